//! Turns the values of `beware-types` into protobuf bytes and back. Decoding checks shape and size;
//! signatures are the replica's business.

mod client;
mod consensus;
mod footprint;
mod insight;
mod membership;
mod peer;
mod report;
mod request;
mod signed;
mod status;
#[cfg(test)]
mod tests;
mod view_change;

mod proto {
    // Requests without fields are never built: they encode as no bytes.
    #![allow(dead_code, clippy::large_enum_variant)]
    include!(concat!(env!("OUT_DIR"), "/beware.v1.rs"));
}

use beware_types::ConfigurationError;
use bytes::Bytes;
use prost::Message;

pub(crate) use self::{
    client::SubmitResponse,
    membership::ChainRequest,
    peer::{SnapshotChunk, SnapshotRequest},
};

/// Why bytes are not a message.
#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum Malformed {
    #[error(transparent)]
    Protobuf(#[from] prost::DecodeError),
    #[error("a field runs past the end of its message")]
    Truncated,
    #[error("its lists would take far more memory than its length warrants")]
    Inflated,
    #[error("the {0} is missing or of an unknown kind")]
    Missing(&'static str),
    #[error("a change of the member list is not in the canonical encoding, or of an unknown kind")]
    Step,
    #[error("the {what} has {found} bytes instead of {expected}")]
    Length {
        what: &'static str,
        found: usize,
        expected: usize,
    },
    #[error("{found} {what} are more than the limit of {limit}")]
    TooMany {
        what: &'static str,
        found: usize,
        limit: usize,
    },
    #[error(transparent)]
    Configuration(#[from] ConfigurationError),
}

/// A value with a protobuf form.
pub(crate) trait Wire: Sized {
    type Proto: Message + Default + footprint::Nesting;

    fn to_proto(&self) -> Self::Proto;
    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed>;
}

pub(crate) fn encode(value: &impl Wire) -> Bytes {
    value.to_proto().encode_to_vec().into()
}

pub(crate) fn decode<T: Wire>(bytes: Bytes) -> Result<T, Malformed> {
    decode_within(bytes, footprint::MAX_FOOTPRINT_BYTES).map(|(value, _)| value)
}

/// Refuses lists of more than `max_list_bytes`, and also returns about what the value takes in
/// memory.
pub(crate) fn decode_within<T: Wire>(
    bytes: Bytes,
    max_list_bytes: usize,
) -> Result<(T, usize), Malformed> {
    let memory_bytes = bytes.len() + footprint::check::<T::Proto>(&bytes, max_list_bytes)?;
    Ok((T::from_proto(T::Proto::decode(bytes)?)?, memory_bytes))
}

fn required<T: Wire>(what: &'static str, field: Option<T::Proto>) -> Result<T, Malformed> {
    T::from_proto(field.ok_or(Malformed::Missing(what))?)
}

fn to_list<T: Wire>(values: &[T]) -> Vec<T::Proto> {
    values.iter().map(T::to_proto).collect()
}

fn from_list<T: Wire>(protos: Vec<T::Proto>) -> Result<Vec<T>, Malformed> {
    protos.into_iter().map(T::from_proto).collect()
}

fn array<const N: usize>(what: &'static str, bytes: &[u8]) -> Result<[u8; N], Malformed> {
    bytes.try_into().map_err(|_| Malformed::Length {
        what,
        found: bytes.len(),
        expected: N,
    })
}

fn at_most(limit: usize, what: &'static str, found: usize) -> Result<(), Malformed> {
    if found > limit {
        return Err(Malformed::TooMany { what, found, limit });
    }
    Ok(())
}

fn copy(bytes: &[u8]) -> Bytes {
    Bytes::copy_from_slice(bytes)
}
