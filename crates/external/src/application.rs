//! The value that the replica takes for its application.

mod machine;

use std::{
    io,
    path::PathBuf,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError, Weak,
        atomic::{AtomicBool, Ordering},
    },
};

use beware_types::{ClusterId, Digest, ReplicaId, Slot};

use crate::{
    AppAddress, ApplicationError, Stopper,
    connection::Position,
    engine::{Base, Engine},
    error::Fault,
    image::{Image, Unloaded},
    link::Link,
};

/// A state of an application in another process. Its methods block.
///
/// Only the value that executed last can go on executing. One from a constructor or from
/// [`load_beside`](beware_app::StateMachine::load_beside) takes that place with its first slot, and until then
/// leaves the process alone.
#[derive(Clone, Debug)]
pub struct Application {
    shared: Arc<Shared>,
    state: State,
}

#[derive(Clone, Debug)]
enum State {
    Loaded(Image, Digest),
    Live(Mark),
    Held(Arc<Mark>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Mark {
    /// Counts the loaded values that were executed on.
    line: u64,
    position: Position,
}

#[derive(Debug)]
struct Shared {
    link: Link,
    dir: PathBuf,
    is_recovering: AtomicBool,
    live: Mutex<Live>,
    /// The last state saved, with its line. Apart from `live`, which is locked while a call waits.
    saved: Mutex<Option<(u64, Base)>>,
}

#[derive(Debug, Default)]
struct Live {
    line: u64,
    engine: Option<Engine>,
    held: Vec<Weak<Mark>>,
}

impl Application {
    /// The application of a replica, before its first slot. Waits until it answers.
    ///
    /// `dir` is for the journal and for snapshots on their way, and is made when first needed. Call
    /// [`Self::recovered`] once the replica has read its data directory.
    pub fn attach(
        address: AppAddress,
        dir: PathBuf,
        cluster: ClusterId,
        replica: ReplicaId,
        stopper: Stopper,
    ) -> Result<Self, ApplicationError> {
        Self::new(
            Link::new(address, Some((cluster, replica)), stopper)?,
            dir,
            true,
        )
    }

    /// Any application, only to load snapshots, take their digests and save them again. It may be
    /// serving a replica. If it is down, that is an error.
    pub fn inspect(address: AppAddress, scratch: PathBuf) -> Result<Self, ApplicationError> {
        Self::new(
            Link::new(address, None, Stopper::default())?,
            scratch,
            false,
        )
    }

    fn new(link: Link, dir: PathBuf, is_recovering: bool) -> Result<Self, ApplicationError> {
        let image = Image::default();
        let digest = link.persist(async || link.aside().await?.digest(&image).await);
        let digest = digest.map_err(|fault| match fault {
            Fault::NoSnapshot(_) => link.fail(Fault::breach("refuses the empty snapshot")),
            other => link.fail(other),
        })?;
        let shared = Shared {
            link,
            dir,
            is_recovering: is_recovering.into(),
            live: Mutex::default(),
            saved: Mutex::default(),
        };
        let (shared, state) = (Arc::new(shared), State::Loaded(image, digest));
        Ok(Self { shared, state })
    }

    /// Says that snapshots now come from peers. Until then, a sound snapshot that the application
    /// refuses is a [failure](beware_app::StateMachine::failure), and no sign of a damaged data directory.
    pub fn recovered(&self) {
        self.shared.is_recovering.store(false, Ordering::Relaxed);
    }

    /// Does `work` with the engine at this value. If that fails, the replica must stop.
    fn advance(
        &mut self,
        next: Slot,
        work: impl FnOnce(&mut Engine, &mut Vec<Weak<Mark>>) -> Result<(), Fault>,
    ) {
        let Shared {
            link,
            dir,
            live,
            saved,
            ..
        } = &*self.shared;
        let attempt = || {
            let Live { line, engine, held } = &mut *lock(live);
            if let State::Loaded(image, digest) = &self.state {
                let position = Position {
                    slot: Slot(next.since(Slot(1))),
                    digest: *digest,
                };
                let base = Base {
                    position,
                    image: image.clone(),
                };
                let is_back = engine.take().is_some_and(|it| it.head().slot >= next);
                *engine = Some(Engine::begin(dir, base, is_back).map_err(Fault::disk(dir))?);
                *line += 1;
            }
            let mark = |engine: &Engine| Mark {
                line: *line,
                position: engine.head(),
            };
            let engine = engine.as_mut().filter(|engine| match &self.state {
                State::Loaded(..) => true,
                State::Live(own) => *own == mark(engine),
                State::Held(_) => false,
            });
            let engine = engine.ok_or_else(|| Fault::Fatal("an old copy of it was used".into()))?;
            if let Some((_, base)) = lock(saved).take().filter(|(of, _)| of == line) {
                engine.rebase(base)?;
            }
            work(engine, held)?;
            Ok(State::Live(mark(engine)))
        };
        if link.failure().is_none()
            && let Ok(state) = attempt().map_err(|fault| link.fail(fault))
        {
            self.state = state;
        }
    }

    /// Makes one attempt, since an application that was down has most likely lost the copy.
    fn fetch(&self, digest: Digest) -> Result<Image, Fault> {
        let Shared { link, dir, .. } = &*self.shared;
        link.once(async {
            let (mut connection, mut draft) = (link.aside().await?, Image::draft(dir)?);
            connection.snapshot(digest, &mut draft, dir).await?;
            let image = Image::of(draft, dir)?;
            // Found out later, it would cost the replica its data directory.
            match connection.digest(&image).await {
                Ok(found) if found == digest => Ok(image),
                Ok(_) | Err(Fault::NoSnapshot(_)) => Err(Fault::breach(
                    "gave a snapshot that lacks the digest of its state",
                )),
                Err(other) => Err(other),
            }
        })
    }

    fn examine(&self, reader: &mut dyn io::Read, is_own: bool) -> Result<State, Unloaded> {
        let Shared { link, dir, .. } = &*self.shared;
        let (image, claimed) = Image::load(reader, dir)?;
        let digest = link.persist(async || match link.aside().await?.digest(&image).await {
            // A peer's bytes may fail it every time, and another peer must get its turn.
            Err(Fault::Passing(cause)) if !is_own => Err(Fault::NoSnapshot(cause)),
            other => other,
        })?;
        if digest != claimed {
            return Err(
                Fault::NoSnapshot("the bytes were saved with another digest".into()).into(),
            );
        }
        Ok(State::Loaded(image, digest))
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
