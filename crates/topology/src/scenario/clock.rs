//! When the run began. A file holds that moment, so that all processes share it, restarts included.

use std::{
    fs,
    io::{self, ErrorKind, Write as _},
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
    time::{Duration, SystemTime},
};

use crate::{FileError, error::Problem, text::Text};

const FILE: &str = "scenario.start";
const MAX_FILE_BYTES: u64 = 256;

/// Tells the time of the run.
#[derive(Clone, Debug)]
pub struct RunClock {
    dir: PathBuf,
    origin: Arc<OnceLock<SystemTime>>,
}

impl RunClock {
    /// The clock of the cluster whose file is in `dir`. The run need not have begun.
    pub fn open(dir: &Path) -> Result<Self, FileError> {
        let clock = Self {
            dir: Path::new(".").join(dir).components().collect(),
            origin: Arc::default(),
        };
        clock.origin().map(|_| clock)
    }

    /// Begins the run unless another process has, and returns when it began.
    pub fn begin(&self) -> Result<SystemTime, FileError> {
        self.begin_at(SystemTime::now())
    }

    /// Like [`Self::begin`], at a time that may lie ahead.
    pub fn begin_at(&self, time: SystemTime) -> Result<SystemTime, FileError> {
        let failed = |cause: io::Error| {
            let message = format!("cannot note when the scenario began: {}", cause.kind());
            Problem::new(message).in_file(&self.dir.join(FILE))
        };
        if self.origin()?.is_none() {
            self.create(time).map_err(failed)?;
        }
        (self.origin()?).ok_or_else(|| failed(ErrorKind::NotFound.into()))
    }

    /// The time since the run began, if it has.
    pub fn elapsed(&self) -> Option<Duration> {
        self.origin().ok()??.elapsed().ok()
    }

    /// When the run began or will begin, if that is settled.
    pub fn origin(&self) -> Result<Option<SystemTime>, FileError> {
        if let Some(origin) = self.origin.get() {
            return Ok(Some(*origin));
        }
        let path = self.dir.join(FILE);
        if !path.exists() {
            return Ok(None);
        }
        let origin = read(&path).map_err(|problem| problem.in_file(&path))?;
        Ok(Some(*self.origin.get_or_init(|| origin)))
    }

    /// The file appears whole, and of several processes that try at once, one wins.
    fn create(&self, time: SystemTime) -> io::Result<()> {
        let mut draft = tempfile::NamedTempFile::new_in(&self.dir)?;
        writeln!(draft, "{}", humantime::format_rfc3339_millis(time))?;
        // Clients of other users read it too.
        let readable = std::os::unix::fs::PermissionsExt::from_mode(0o644);
        fs::set_permissions(draft.path(), readable)?;
        draft.as_file().sync_all()?;
        match draft.persist_noclobber(self.dir.join(FILE)) {
            Err(lost) if lost.error.kind() != ErrorKind::AlreadyExists => Err(lost.error),
            _ => Ok(()),
        }
    }
}

fn read(path: &Path) -> Result<SystemTime, Problem> {
    let text = Text::read(path, MAX_FILE_BYTES)?;
    humantime::parse_rfc3339(text.content.trim()).map_err(|_| {
        let advice = "write one such as 2030-01-31T12:00:00Z, or remove the file to begin anew";
        Problem::at(1, format!("this is not a time in UTC; {advice}"))
    })
}
