//! sled panics at some damage to its files: on any of its threads, and not always at once. A panic
//! ends the process, so the daemon starts over, as the same process. If sled soon panics again,
//! the data directory counts as damaged.

use std::{
    backtrace::Backtrace,
    env,
    os::unix::process::CommandExt,
    panic::{self, PanicHookInfo},
    path::PathBuf,
    process::{self, Command},
    time::{Duration, Instant},
};

use beware_storage::Storage;
use tracing::warn;

const RESTARTS: &str = "BEWARE_RESTARTS";
/// A panic after this long has nothing to do with the one before.
const PROBATION: Duration = Duration::from_secs(600);

pub fn if_sled_panics(data_dir: PathBuf) {
    let (restarts, started) = (env::var(RESTARTS).ok(), Instant::now());
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if let Some((is_to_blame, count)) = verdict(restarts.as_deref(), started.elapsed())
            && suggests_damage(panic)
            && let Ok(program) = env::current_exe()
            && (!is_to_blame || Storage::condemn(&data_dir).is_ok())
        {
            let cause = panic.to_string().replace('\n', " ");
            warn!("{}: sled {cause}; starting over", data_dir.display());
            let mut command = Command::new(program);
            // Returns only if it fails.
            let _ = (command.args(env::args_os().skip(1)).env(RESTARTS, count)).exec();
        }
        report(panic);
        // A published package is built without our profile, which would see to this.
        process::abort();
    }));
}

/// Whether the directory is to blame, and the count to pass on. `None` if starting over is no use.
fn verdict(restarts: Option<&str>, uptime: Duration) -> Option<(bool, &'static str)> {
    match restarts.filter(|_| uptime < PROBATION) {
        None => Some((false, "1")),
        Some("1") => Some((true, "2")),
        // With a new directory as well: the cause lies elsewhere.
        Some(_) => None,
    }
}

/// A full disk or a lack of threads is no damage.
fn suggests_damage(panic: &PanicHookInfo<'_>) -> bool {
    let is_sleds = panic
        .location()
        .is_some_and(|at| at.file().contains("sled-"))
        || Backtrace::force_capture().to_string().contains(" sled::");
    is_sleds && !panic.to_string().contains("Os { code")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_second_panic_soon_after_the_first_condemns_the_directory() {
        let soon = Duration::from_secs(1);
        assert_eq!(verdict(None, soon), Some((false, "1")));
        assert_eq!(verdict(Some("1"), soon), Some((true, "2")));
        assert_eq!(verdict(Some("2"), soon), None);
        for restarts in ["1", "2"] {
            assert_eq!(verdict(Some(restarts), PROBATION), Some((false, "1")));
        }
    }
}
