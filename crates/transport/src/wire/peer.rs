//! The outermost messages between replicas.

use std::ops::Range;

use beware_types::{Epoch, PeerMessage, Probe, Slot, View, limits::MAX_PROBE_BYTES};

pub(crate) use super::proto::SnapshotChunk;
use super::{
    Malformed, Wire, at_most, from_list,
    proto::{self, peer_message::Kind},
    to_list,
};
use crate::limits::{MAX_SNAPSHOT_RANGES, SNAPSHOT_CHUNK_BYTES};

impl Wire for PeerMessage {
    type Proto = proto::PeerMessage;

    fn to_proto(&self) -> Self::Proto {
        let kind = match self {
            Self::Consensus(message) => Kind::Consensus(message.to_proto()),
            Self::Requests(requests) => Kind::Requests(proto::Requests {
                requests: to_list(requests),
            }),
            Self::FetchLog(slot) => Kind::FetchLog(slot.0),
            Self::Log(decisions) => Kind::Log(proto::Log {
                decisions: to_list(decisions),
            }),
            Self::LogTrimmed(slot) => Kind::LogTrimmed(slot.0),
            Self::FetchChain(version) => Kind::FetchChain(*version),
            Self::Chain(steps) => Kind::Chain(steps.to_proto()),
            Self::WantSnapshot(slot) => Kind::WantSnapshot(slot.0),
            &Self::Resign(Epoch(epoch), View(view)) => Kind::Resign(proto::Resign { epoch, view }),
            Self::Ping(probe) => Kind::Ping(probe.to_proto()),
            Self::Pong(probe) => Kind::Pong(probe.to_proto()),
        };
        Self::Proto { kind: Some(kind) }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        match proto.kind.ok_or(Malformed::Missing("peer message"))? {
            Kind::Consensus(message) => Wire::from_proto(message).map(Self::Consensus),
            Kind::Requests(list) => from_list(list.requests).map(Self::Requests),
            Kind::FetchLog(slot) => Ok(Self::FetchLog(Slot(slot))),
            Kind::Log(log) => from_list(log.decisions).map(Self::Log),
            Kind::LogTrimmed(slot) => Ok(Self::LogTrimmed(Slot(slot))),
            Kind::FetchChain(version) => Ok(Self::FetchChain(version)),
            Kind::Chain(steps) => Wire::from_proto(steps).map(Self::Chain),
            Kind::WantSnapshot(slot) => Ok(Self::WantSnapshot(Slot(slot))),
            Kind::Resign(term) => Ok(Self::Resign(Epoch(term.epoch), View(term.view))),
            Kind::Ping(probe) => Wire::from_proto(probe).map(Self::Ping),
            Kind::Pong(probe) => Wire::from_proto(probe).map(Self::Pong),
        }
    }
}

impl Wire for Probe {
    type Proto = proto::Probe;

    fn to_proto(&self) -> Self::Proto {
        Self::Proto {
            nonce: self.nonce,
            padding: vec![0; self.padding_bytes.min(MAX_PROBE_BYTES) as usize].into(),
        }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        let size = proto.padding.len();
        at_most(MAX_PROBE_BYTES as usize, "bytes of padding", size)?;
        Ok(Self {
            nonce: proto.nonce,
            padding_bytes: size as u32,
        })
    }
}

/// Parts of a snapshot file, none longer than a chunk.
pub(crate) struct SnapshotRequest(pub(crate) Vec<Range<u64>>);

impl Wire for SnapshotRequest {
    type Proto = proto::SnapshotRequest;

    fn to_proto(&self) -> Self::Proto {
        let ranges = to_list(&self.0);
        Self::Proto { ranges }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        at_most(MAX_SNAPSHOT_RANGES, "ranges", proto.ranges.len())?;
        from_list(proto.ranges).map(Self)
    }
}

impl Wire for Range<u64> {
    type Proto = proto::ByteRange;

    fn to_proto(&self) -> Self::Proto {
        Self::Proto {
            offset: self.start,
            length: (self.end - self.start) as u32,
        }
    }

    fn from_proto(Self::Proto { offset, length }: Self::Proto) -> Result<Self, Malformed> {
        at_most(SNAPSHOT_CHUNK_BYTES as usize, "bytes", length as usize)?;
        Ok(offset..offset.saturating_add(length.into()))
    }
}

impl Wire for SnapshotChunk {
    type Proto = Self;

    fn to_proto(&self) -> Self {
        self.clone()
    }

    fn from_proto(proto: Self) -> Result<Self, Malformed> {
        Ok(proto)
    }
}
