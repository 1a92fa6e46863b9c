//! The vocabulary of Beware: ids, keys, signed messages, the latency matrix, and [`Configuration`]
//! with its quorum rule.
//!
//! Whatever is signed, hashed or stored is encoded with Borsh, which gives each value exactly one
//! encoding. Protobuf exists only at the edge, in `beware-transport`.

mod amendment;
mod batch;
mod certificate;
mod chain;
mod claim;
mod configuration;
mod consensus;
mod digest;
mod ids;
mod insight;
mod keys;
pub mod limits;
mod matrix;
mod membership;
mod order;
mod peer;
mod quorum;
mod refusal;
mod rejoin;
mod report;
mod request;
mod setting;
mod signed;
mod stand_in;
mod status;
mod timings;
mod tuning;

pub use amendment::Amendment;
pub use batch::Batch;
pub use certificate::Certificate;
pub use chain::{Assent, Chain, Succession, Unproven};
pub use configuration::{Configuration, ConfigurationError, Member};
pub use consensus::{
    Checkpoint, ConsensusMessage, Decision, Evidence, NewView, Phase, PreparedClaim, Proposal,
    Standing, ViewChange, ViewClaim, Vote,
};
pub use digest::{ClusterId, Digest};
pub use ids::{Epoch, ReplicaId, Round, Slot, View, Weight};
pub use insight::{Findings, Insight, Latency, Readiness, Reason, Survey};
pub use keys::{KeyError, PublicKey, SecretKey, Signature};
pub use matrix::LatencyMatrix;
pub use membership::{Callers, Listing, Membership, Place};
pub use order::{Action, Ending, Motion, Order, Overview, Presence, Ruling, Underway};
pub use peer::{PeerMessage, Probe};
pub use quorum::{CrashRule, QuorumError, QuorumRule, ThresholdBounds};
pub use refusal::Refusal;
pub use rejoin::{Incarnation, Rejoin};
pub use report::{Change, Endorsement, Link, Report};
pub use request::{ClientRequest, Outcome, Reply, Request, SessionId};
pub use setting::SharedSetting;
pub use signed::{Signable, Signed, Signer, Verified};
#[doc(hidden)]
pub use stand_in::with_stand_in_signatures;
pub use status::{EpochStatus, LedSlot, ReplicaStatus};
pub use timings::{Timings, VoteTiming};
pub use tuning::Tuning;
