//! What goes into the log.

use beware_types::{Batch, Epoch, Incarnation, Rejoin, Request, limits::MAX_BATCH_BYTES};

use super::{
    Malformed, Wire, array, at_most, copy, from_list,
    proto::{self, request::Kind},
    to_list,
};

impl Wire for Batch {
    type Proto = proto::Batch;

    fn to_proto(&self) -> Self::Proto {
        Self::Proto {
            requests: to_list(self.requests()),
        }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        let batch = Self::new(from_list(proto.requests)?);
        at_most(MAX_BATCH_BYTES, "bytes of batch", batch.size_bytes())?;
        Ok(batch)
    }
}

impl Wire for Request {
    type Proto = proto::Request;

    fn to_proto(&self) -> Self::Proto {
        let kind = match self {
            Self::Client(request) => Kind::Client(request.to_proto()),
            Self::Report(report) => Kind::Report(report.to_proto()),
            Self::Endorsement(endorsement) => Kind::Endorsement(endorsement.to_proto()),
            Self::Rejoin(rejoin) => Kind::Rejoin(rejoin.to_proto()),
            Self::Presence(presence) => Kind::Presence(presence.to_proto()),
            Self::Assent(assent) => Kind::Assent(assent.to_proto()),
        };
        Self::Proto { kind: Some(kind) }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        match proto.kind.ok_or(Malformed::Missing("request"))? {
            Kind::Client(request) => Wire::from_proto(request).map(Self::Client),
            Kind::Report(report) => Wire::from_proto(report).map(Self::Report),
            Kind::Endorsement(endorsement) => Wire::from_proto(endorsement).map(Self::Endorsement),
            Kind::Rejoin(rejoin) => Wire::from_proto(rejoin).map(Self::Rejoin),
            Kind::Presence(presence) => Wire::from_proto(presence).map(Self::Presence),
            Kind::Assent(assent) => Wire::from_proto(assent).map(Self::Assent),
        }
    }
}

impl Wire for Rejoin {
    type Proto = proto::Rejoin;

    fn to_proto(&self) -> Self::Proto {
        Self::Proto {
            epoch: self.epoch.0,
            incarnation: copy(&self.incarnation.0.to_le_bytes()),
        }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        let incarnation = array("incarnation", &proto.incarnation)?;
        Ok(Self {
            epoch: Epoch(proto.epoch),
            incarnation: Incarnation(u128::from_le_bytes(incarnation)),
        })
    }
}
