//! Changes of the member list.

use beware_types::{Assent, Chain, Digest, Incarnation, Presence, PublicKey, Slot, Succession};
use bytes::Bytes;

use super::{Malformed, Wire, array, at_most, copy, proto};

impl Wire for Presence {
    type Proto = proto::Presence;

    fn to_proto(&self) -> Self::Proto {
        Self::Proto {
            opened: self.opened.0,
            incarnation: copy(&self.incarnation.0.to_le_bytes()),
            key: copy(&self.key.0),
        }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        let incarnation = array("incarnation", &proto.incarnation)?;
        Ok(Self {
            opened: Slot(proto.opened),
            incarnation: Incarnation(u128::from_le_bytes(incarnation)),
            key: PublicKey(array("key", &proto.key)?),
        })
    }
}

impl Wire for Assent {
    type Proto = proto::Assent;

    fn to_proto(&self) -> Self::Proto {
        Self::Proto {
            version: self.version,
            digest: copy(&self.digest.0),
        }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        Ok(Self {
            version: proto.version,
            digest: Digest(array("digest", &proto.digest)?),
        })
    }
}

/// A client's wish for the steps after a version.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ChainRequest {
    pub(crate) after: u64,
}

impl Wire for ChainRequest {
    type Proto = proto::ChainRequest;

    fn to_proto(&self) -> Self::Proto {
        Self::Proto { after: self.after }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        Ok(Self { after: proto.after })
    }
}

impl Wire for Vec<Succession> {
    type Proto = proto::Chain;

    fn to_proto(&self) -> Self::Proto {
        // Encoding into memory cannot fail.
        let encode = |step| Bytes::from(borsh::to_vec(step).unwrap_or_default());
        let steps = self.iter().map(encode).collect();
        Self::Proto { steps }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        at_most(Chain::PAGE, "changes", proto.steps.len())?;
        let decode = |step: &Bytes| borsh::from_slice(step);
        let steps: Result<_, _> = proto.steps.iter().map(decode).collect();
        steps.map_err(|_| Malformed::Step)
    }
}
