//! The interface between consensus and an application.

use std::io;

use beware_types::{Digest, Slot};

/// An application whose state follows from the operations that it has executed, and nothing else.
///
/// Cloning must be cheap, as with a persistent map: a replica holds on to a checkpoint by cloning
/// the state, and carries on executing.
pub trait StateMachine: Clone + Send + 'static {
    /// Applies one operation and returns its result, of at most
    /// [`MAX_RESULT_BYTES`](beware_types::limits::MAX_RESULT_BYTES).
    ///
    /// Clients choose the bytes, so every input needs a result, and the same one on every replica.
    fn execute(&mut self, operation: &[u8]) -> Vec<u8>;

    /// A collision-resistant digest of the whole state. Ordering waits for it, so keep it up to
    /// date in [`execute`](Self::execute), for instance with a [`SetDigest`](crate::SetDigest).
    fn digest(&self) -> Digest;

    /// Writes the whole state.
    fn save(&self, writer: &mut dyn io::Write) -> io::Result<()>;

    /// Reads what [`save`](Self::save) wrote, and not a byte more.
    ///
    /// The bytes may come from a faulty peer. The caller finds that out by comparing digests, so
    /// the digest must be computed from the loaded state, never read from the input.
    fn load(reader: &mut dyn io::Read) -> io::Result<Self>;

    /// Applies the operations of one slot, and passes on one result for each, in order. Slots
    /// without operations are left out.
    fn execute_slot(&mut self, slot: Slot, operations: &[&[u8]], result: &mut dyn FnMut(Vec<u8>)) {
        let _ = slot;
        (operations.iter()).for_each(|operation| result(self.execute(operation)));
    }

    /// A copy that stays as it is, to be saved or dropped. One is taken at each checkpoint.
    ///
    /// If the copy is kept elsewhere and gets lost, its `save` fails with an error made from
    /// [`io::ErrorKind::NotFound`], and the replica saves the next one instead.
    fn hold(&mut self) -> Self {
        self.clone()
    }

    /// Like [`load`](Self::load), for a state that needs something of the initial value, such as a
    /// connection. The result may be dropped unused, so the state in use must not change.
    fn load_beside(&self, reader: &mut dyn io::Read) -> io::Result<Self> {
        Self::load(reader)
    }

    /// Why results can no longer be trusted. The replica then stops, and sends none of them.
    fn failure(&self) -> Option<String> {
        None
    }
}
