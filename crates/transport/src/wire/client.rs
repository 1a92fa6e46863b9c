//! A client's requests and what it hears back.

use beware_types::{
    ClientRequest, Outcome, PublicKey, Reply, SessionId, Signature, Slot,
    limits::{MAX_OPERATION_BYTES, MAX_RESULT_BYTES},
};

use super::{
    Malformed, Wire, array, at_most, copy,
    proto::{self, reply, submit_response::Kind},
    required,
};

/// One item of the stream to a client.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum SubmitResponse {
    Welcome { executed: Slot, version: u64 },
    Amended { version: u64 },
    Reply(Reply),
}

impl Wire for SubmitResponse {
    type Proto = proto::SubmitResponse;

    fn to_proto(&self) -> Self::Proto {
        let kind = match self {
            Self::Welcome { executed, version } => Kind::Welcome(proto::Welcome {
                executed: executed.0,
                membership_version: *version,
            }),
            Self::Amended { version } => Kind::MembershipVersion(*version),
            Self::Reply(reply) => Kind::Reply(reply.to_proto()),
        };
        Self::Proto { kind: Some(kind) }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        Ok(match proto.kind.ok_or(Malformed::Missing("response"))? {
            Kind::Welcome(welcome) => Self::Welcome {
                executed: Slot(welcome.executed),
                version: welcome.membership_version,
            },
            Kind::MembershipVersion(version) => Self::Amended { version },
            Kind::Reply(reply) => Self::Reply(Wire::from_proto(reply)?),
        })
    }
}

impl Wire for SessionId {
    type Proto = proto::SessionId;

    fn to_proto(&self) -> Self::Proto {
        Self::Proto {
            opened_at: self.opened_at.0,
            nonce: copy(&self.nonce.to_le_bytes()),
        }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        Ok(Self {
            opened_at: Slot(proto.opened_at),
            nonce: u128::from_le_bytes(array("session nonce", &proto.nonce)?),
        })
    }
}

impl Wire for ClientRequest {
    type Proto = proto::ClientRequest;

    fn to_proto(&self) -> Self::Proto {
        Self::Proto {
            client: copy(&self.client.0),
            session: Some(self.session.to_proto()),
            sequence: self.sequence,
            operation: self.operation.clone(),
            order: self.is_order,
            signature: copy(&self.signature.0),
        }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        let size = proto.operation.len();
        at_most(MAX_OPERATION_BYTES, "bytes of operation", size)?;
        Ok(Self {
            client: PublicKey(array("client key", &proto.client)?),
            session: required("session", proto.session)?,
            sequence: proto.sequence,
            // A slice would keep the whole receive buffer alive for as long as the value is stored.
            operation: copy(&proto.operation),
            is_order: proto.order,
            signature: Signature(array("signature", &proto.signature)?),
        })
    }
}

impl Wire for Reply {
    type Proto = proto::Reply;

    fn to_proto(&self) -> Self::Proto {
        Self::Proto {
            session: Some(self.session.to_proto()),
            sequence: self.sequence,
            executed: self.executed.0,
            outcome: Some(match &self.outcome {
                Outcome::Done(result) => reply::Outcome::Done(result.clone()),
                Outcome::Expired => reply::Outcome::Expired(proto::Empty {}),
                Outcome::Busy => reply::Outcome::Busy(proto::Empty {}),
            }),
        }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        Ok(Self {
            session: required("session", proto.session)?,
            sequence: proto.sequence,
            executed: Slot(proto.executed),
            outcome: match proto.outcome.ok_or(Malformed::Missing("outcome"))? {
                reply::Outcome::Done(result) => {
                    at_most(MAX_RESULT_BYTES, "bytes of result", result.len())?;
                    Outcome::Done(copy(&result))
                }
                reply::Outcome::Expired(_) => Outcome::Expired,
                reply::Outcome::Busy(_) => Outcome::Busy,
            },
        })
    }
}
