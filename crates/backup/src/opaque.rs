//! Stands in for an application that is not at hand.

use std::io;

use beware_app::StateMachine;
use beware_types::Digest;

/// Takes any bytes for a state with this digest. A snapshot that loads with it proves that the
/// replicas signed the digest, and nothing about the bytes.
#[derive(Clone, Debug)]
pub(crate) struct Opaque(pub(crate) Digest);

impl StateMachine for Opaque {
    fn execute(&mut self, _: &[u8]) -> Vec<u8> {
        Vec::new()
    }

    fn digest(&self) -> Digest {
        self.0
    }

    fn save(&self, _: &mut dyn io::Write) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn load(_: &mut dyn io::Read) -> io::Result<Self> {
        Err(io::ErrorKind::Unsupported.into())
    }

    /// The application's part is a snapshot's last.
    fn load_beside(&self, reader: &mut dyn io::Read) -> io::Result<Self> {
        io::copy(reader, &mut io::sink()).map(|_| self.clone())
    }
}
