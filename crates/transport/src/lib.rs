//! How replicas and clients reach each other: gRPC streams under TLS 1.3, with both ends pinned to
//! Ed25519 keys, and optional emulation of wide-area delays. `docs/protocol.md` is the reference.
//!
//! A replica listens with [`serve`] and talks through [`Peers`]; a client holds one [`ClientLink`]
//! for each replica. Sending never blocks and never fails: a message is dropped while its link is
//! down or its queue is full, and the protocol above repeats what matters. Messages that do arrive
//! over one connection arrive in order.

mod delay;
mod dial;
mod error;
#[doc(hidden)]
pub mod fuzzing;
mod greeting;
mod limits;
mod queue;
mod rpc;
mod scope;
mod server;
mod tls;
mod wire;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use delay::Transit;
pub use dial::{ClientLink, EncodedRequest, LinkEvent, Peers, Remote, SnapshotSource};
pub use error::TransportError;
pub use server::{Access, Handler, ReplySink, serve};
pub use tls::Identity;

/// No critical section in this crate can leave its data half changed, so poison means nothing.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
