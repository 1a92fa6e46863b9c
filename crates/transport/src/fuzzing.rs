//! The decoders, for `beware-fuzz`.

use std::fmt::Debug;

use beware_types::{ClientRequest, PeerMessage, ReplicaStatus, Succession};

use crate::wire::{self, ChainRequest, SubmitResponse, Wire};

/// Gives `bytes` to every decoder, and returns them as a peer's message if they are one.
pub fn decode(bytes: &[u8]) -> Option<PeerMessage> {
    sound::<ClientRequest>(bytes);
    sound::<SubmitResponse>(bytes);
    sound::<ChainRequest>(bytes);
    sound::<Vec<Succession>>(bytes);
    sound::<ReplicaStatus>(bytes);
    sound(bytes)
}

/// The bytes that carry `message`.
pub fn encode(message: &PeerMessage) -> Vec<u8> {
    wire::encode(message).into()
}

/// Bytes may be refused, but whatever is accepted must be a value that can be passed on.
fn sound<T: Wire + Debug + PartialEq>(bytes: &[u8]) -> Option<T> {
    let value = wire::decode(bytes.to_vec().into()).ok()?;
    assert_eq!(wire::decode(wire::encode(&value)).as_ref(), Ok(&value));
    Some(value)
}
