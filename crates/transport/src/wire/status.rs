//! A replica's account of itself.

use beware_types::{
    Configuration, Digest, Epoch, EpochStatus, LedSlot, Member, PublicKey, ReplicaId,
    ReplicaStatus, Round, Slot, View, Weight,
};

use super::{
    Malformed, Wire, array, copy, from_list, insight::or_default, proto, required, to_list,
};

impl Wire for Member {
    type Proto = proto::Member;

    fn to_proto(&self) -> Self::Proto {
        Self::Proto {
            id: self.id.0,
            key: copy(&self.key.0),
        }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        Ok(Self {
            id: ReplicaId(proto.id),
            key: PublicKey(array("member key", &proto.key)?),
        })
    }
}

impl Wire for Configuration {
    type Proto = proto::Configuration;

    fn to_proto(&self) -> Self::Proto {
        Self::Proto {
            members: to_list(self.members()),
            f: self.f() as u32,
            weights: self
                .rule()
                .weights()
                .iter()
                .map(|weight| weight.0)
                .collect(),
            leaders: self.leaders().iter().map(|leader| leader.0).collect(),
        }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        Ok(Self::new(
            from_list(proto.members)?,
            proto.f as usize,
            proto.weights.into_iter().map(Weight).collect(),
            proto.leaders.into_iter().map(ReplicaId).collect(),
        )?)
    }
}

impl Wire for LedSlot {
    type Proto = proto::LedSlot;

    fn to_proto(&self) -> Self::Proto {
        Self::Proto {
            decided_unix_us: self.decided_unix_us,
            latency_us: self.latency_us,
        }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        Ok(Self {
            decided_unix_us: proto.decided_unix_us,
            latency_us: proto.latency_us,
        })
    }
}

impl Wire for EpochStatus {
    type Proto = proto::EpochStatus;

    fn to_proto(&self) -> Self::Proto {
        Self::Proto {
            epoch: self.epoch.0,
            first_slot: self.first_slot.0,
            started_unix_ms: self.started_unix_ms,
            configuration: Some(self.configuration.to_proto()),
            predicted_us: self.predicted_us,
            floor_us: self.floor_us,
            led_slots: self.led_slots,
            consensus_p50_us: self.consensus_p50_us,
            recent: to_list(&self.recent),
            reported_us: self.reported_us,
            reason: Some(self.reason.to_proto()),
        }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        Ok(Self {
            epoch: Epoch(proto.epoch),
            first_slot: Slot(proto.first_slot),
            started_unix_ms: proto.started_unix_ms,
            configuration: required("configuration", proto.configuration)?,
            predicted_us: proto.predicted_us,
            floor_us: proto.floor_us,
            led_slots: proto.led_slots,
            consensus_p50_us: proto.consensus_p50_us,
            recent: from_list(proto.recent)?,
            reported_us: proto.reported_us,
            reason: or_default(proto.reason)?,
        })
    }
}

impl Wire for ReplicaStatus {
    type Proto = proto::ReplicaStatus;

    fn to_proto(&self) -> Self::Proto {
        Self::Proto {
            view: self.view.0,
            round: self.round.0,
            executed: self.executed.0,
            stable: self.stable.0,
            state_digest: copy(&self.state_digest.0),
            unequal_endorsements: self.unequal_endorsements,
            voting: self.voting,
            current: Some(self.current.to_proto()),
            earlier: to_list(&self.earlier),
            insight: Some(self.insight.to_proto()),
        }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        Ok(Self {
            view: View(proto.view),
            round: Round(proto.round),
            executed: Slot(proto.executed),
            stable: Slot(proto.stable),
            state_digest: Digest(array("state digest", &proto.state_digest)?),
            unequal_endorsements: proto.unequal_endorsements,
            voting: proto.voting,
            current: required("current epoch", proto.current)?,
            earlier: from_list(proto.earlier)?,
            insight: or_default(proto.insight)?,
        })
    }
}
