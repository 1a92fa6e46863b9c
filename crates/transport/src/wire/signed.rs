//! Signed statements and certificates, which look alike whatever they state.

use beware_types::{
    Assent, Certificate, Checkpoint, Endorsement, Presence, Rejoin, ReplicaId, Report, Signature,
    Signed, ViewClaim, Vote, limits::MAX_REPLICAS,
};

use super::{Malformed, Wire, array, at_most, copy, from_list, proto, required, to_list};

impl Wire for (ReplicaId, Signature) {
    type Proto = proto::ReplicaSignature;

    fn to_proto(&self) -> Self::Proto {
        let (signer, signature) = self;
        Self::Proto {
            signer: signer.0,
            signature: copy(&signature.0),
        }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        let signature = Signature(array("signature", &proto.signature)?);
        Ok((ReplicaId(proto.signer), signature))
    }
}

macro_rules! signed {
    ($body:ty, $proto:ty) => {
        impl Wire for Signed<$body> {
            type Proto = $proto;

            fn to_proto(&self) -> Self::Proto {
                Self::Proto {
                    body: Some(self.body.to_proto()),
                    signature: Some((self.signer, self.signature).to_proto()),
                }
            }

            fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
                let (signer, signature) = required("signature", proto.signature)?;
                Ok(Self {
                    body: required("signed statement", proto.body)?,
                    signer,
                    signature,
                })
            }
        }
    };
}

macro_rules! certificate {
    ($body:ty, $proto:ty) => {
        impl Wire for Certificate<$body> {
            type Proto = $proto;

            fn to_proto(&self) -> Self::Proto {
                Self::Proto {
                    body: Some(self.body.to_proto()),
                    signatures: to_list(&self.signatures),
                }
            }

            fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
                at_most(MAX_REPLICAS, "signatures", proto.signatures.len())?;
                Ok(Self {
                    body: required("certified statement", proto.body)?,
                    signatures: from_list(proto.signatures)?,
                })
            }
        }
    };
}

signed!(Assent, proto::SignedAssent);
signed!(Presence, proto::SignedPresence);
signed!(Checkpoint, proto::SignedCheckpoint);
signed!(Endorsement, proto::SignedEndorsement);
signed!(Rejoin, proto::SignedRejoin);
signed!(Report, proto::SignedReport);
signed!(ViewClaim, proto::SignedViewClaim);
signed!(Vote, proto::SignedVote);
certificate!(Checkpoint, proto::CheckpointCertificate);
certificate!(Vote, proto::VoteCertificate);
