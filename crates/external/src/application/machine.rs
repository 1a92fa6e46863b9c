//! What the replica can do with the value.

use std::{
    io::{self, ErrorKind},
    sync::{Arc, atomic::Ordering},
};

use beware_app::StateMachine;
use beware_types::{Digest, Slot};

use super::{Application, Mark, State, lock};
use crate::{engine::Base, error::Fault, image::Unloaded};

impl StateMachine for Application {
    /// Runs `operation` as the slot after the last.
    fn execute(&mut self, operation: &[u8]) -> Vec<u8> {
        let last = match &self.state {
            State::Live(mark) => mark.position.slot,
            _ => Slot(0),
        };
        let mut result = Vec::new();
        self.execute_slot(last.next(), &[operation], &mut |it| result = it);
        result
    }

    fn execute_slot(&mut self, slot: Slot, operations: &[&[u8]], result: &mut dyn FnMut(Vec<u8>)) {
        let shared = self.shared.clone();
        self.advance(slot, |engine, _| {
            engine.execute(&shared.link, slot, operations, result)
        });
    }

    fn digest(&self) -> Digest {
        match &self.state {
            State::Loaded(_, digest) => *digest,
            State::Live(mark) => mark.position.digest,
            State::Held(mark) => mark.position.digest,
        }
    }

    fn hold(&mut self) -> Self {
        let State::Live(mark) = self.state else {
            return self.clone();
        };
        let (shared, copy) = (self.shared.clone(), Arc::new(mark));
        self.advance(mark.position.slot.next(), |engine, held| {
            held.retain(|mark| mark.strong_count() > 0);
            held.push(Arc::downgrade(&copy));
            let keep = held
                .iter()
                .filter_map(|mark| Some(mark.upgrade()?.position.digest));
            engine.hold(&shared.link, &Vec::from_iter(keep))
        });
        let state = State::Held(copy);
        Self { shared, state }
    }

    /// Fails with [`ErrorKind::NotFound`] if the application is down, or has lost the copy.
    fn save(&self, writer: &mut dyn io::Write) -> io::Result<()> {
        let Mark { line, position } = match &self.state {
            State::Loaded(image, digest) => return image.save(*digest, writer),
            State::Live(_) => return self.clone().hold().save(writer),
            State::Held(mark) => **mark,
        };
        let image = self.fetch(position.digest).map_err(|fault| match fault {
            Fault::Fatal(_) => io::Error::other(self.shared.link.fail(fault)),
            _ => io::Error::new(ErrorKind::NotFound, fault),
        })?;
        image.save(position.digest, writer)?;
        *lock(&self.shared.saved) = Some((line, Base { position, image }));
        Ok(())
    }

    /// Always fails, for want of an address: use [`load_beside`](StateMachine::load_beside).
    fn load(_: &mut dyn io::Read) -> io::Result<Self> {
        let cause = "only the application can read its snapshot";
        Err(io::Error::new(ErrorKind::Unsupported, cause))
    }

    fn load_beside(&self, reader: &mut dyn io::Read) -> io::Result<Self> {
        let shared = self.shared.clone();
        let is_own = shared.is_recovering.load(Ordering::Relaxed);
        let fault = match self.examine(reader, is_own) {
            Ok(state) => return Ok(Self { shared, state }),
            Err(Unloaded::Input(cause)) => return Err(cause),
            Err(Unloaded::Fault(Fault::NoSnapshot(cause))) if is_own => Fault::Fatal(format!(
                "it cannot take the replica's snapshot ({cause}); start the application that wrote it"
            )),
            Err(Unloaded::Fault(fault @ Fault::NoSnapshot(_))) => {
                return Err(io::Error::new(ErrorKind::InvalidData, fault));
            }
            Err(Unloaded::Fault(fault)) => fault,
        };
        Err(io::Error::other(shared.link.fail(fault)))
    }

    fn failure(&self) -> Option<String> {
        self.shared.link.failure().map(ToString::to_string)
    }
}
