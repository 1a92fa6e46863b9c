//! Who votes in an epoch, with what weight, and who leads.

use std::{collections::BTreeSet, io};

use borsh::{BorshDeserialize, BorshSerialize};

use crate::{PublicKey, QuorumError, QuorumRule, ReplicaId, View, Weight, limits::MAX_REPLICAS};

/// A replica and its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Member {
    /// Its stable name.
    pub id: ReplicaId,
    /// What it signs and connects with.
    pub key: PublicKey,
}

/// Why a [`Configuration`] was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message says it")]
pub enum ConfigurationError {
    #[error(transparent)]
    Quorum(#[from] QuorumError),
    #[error("{0} replicas are more than the limit of {MAX_REPLICAS}")]
    TooManyReplicas(usize),
    #[error("replica {0} is listed twice, or out of order")]
    Unordered(ReplicaId),
    #[error("replica {0} has the key of another replica")]
    SharedKey(ReplicaId),
    #[error("replica {0} has no usable Ed25519 key")]
    WeakKey(ReplicaId),
    #[error("there are {weights} weights for {members} replicas")]
    WeightCount { weights: usize, members: usize },
    #[error("the order of leaders must name every replica once")]
    LeaderOrder,
}

/// Members, weights, threshold and order of leaders. Every value has passed the quorum rule,
/// decoded ones included.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Configuration {
    members: Vec<Member>,
    rule: QuorumRule,
    leaders: Vec<ReplicaId>,
}

impl Configuration {
    /// `members` come in rising order of id, and `weights` in the same order. The threshold is the
    /// smallest valid one.
    pub fn new(
        members: Vec<Member>,
        f: usize,
        weights: Vec<Weight>,
        leaders: Vec<ReplicaId>,
    ) -> Result<Self, ConfigurationError> {
        check_members(&members)?;
        if weights.len() != members.len() {
            return Err(ConfigurationError::WeightCount {
                weights: weights.len(),
                members: members.len(),
            });
        }
        let rule = QuorumRule::new(weights, f)?;
        let mut sorted = leaders.clone();
        sorted.sort_unstable();
        if !sorted.iter().eq(members.iter().map(|member| &member.id)) {
            return Err(ConfigurationError::LeaderOrder);
        }
        Ok(Self {
            members,
            rule,
            leaders,
        })
    }

    /// The same members under other weights and leaders.
    pub fn reweighted(
        &self,
        weights: Vec<Weight>,
        leaders: Vec<ReplicaId>,
    ) -> Result<Self, ConfigurationError> {
        Self::new(self.members.clone(), self.f(), weights, leaders)
    }

    /// The members, in rising order of id.
    pub fn members(&self) -> &[Member] {
        &self.members
    }

    /// The members' ids, in rising order.
    pub fn ids(&self) -> impl Iterator<Item = ReplicaId> + '_ {
        self.members.iter().map(|member| member.id)
    }

    /// The weights, in the members' order, and the threshold.
    pub fn rule(&self) -> &QuorumRule {
        &self.rule
    }

    /// The number of faults tolerated.
    pub fn f(&self) -> usize {
        self.rule.f()
    }

    /// Every member, in the order in which they lead.
    pub fn leaders(&self) -> &[ReplicaId] {
        &self.leaders
    }

    /// Who leads `view`.
    pub fn leader(&self, view: View) -> ReplicaId {
        self.leaders[(view.0 % self.leaders.len() as u64) as usize]
    }

    /// Where `id` stands in [`Self::members`].
    pub fn position(&self, id: ReplicaId) -> Option<usize> {
        self.members.binary_search_by_key(&id, |m| m.id).ok()
    }

    /// The key of a member.
    pub fn key_of(&self, id: ReplicaId) -> Option<PublicKey> {
        self.position(id).map(|position| self.members[position].key)
    }

    /// Whether these replicas weigh a quorum. Strangers and repeats add nothing.
    pub fn is_quorum(&self, replicas: impl IntoIterator<Item = ReplicaId>) -> bool {
        let mut counted = [false; MAX_REPLICAS];
        let mut weight = 0;
        for position in replicas.into_iter().filter_map(|id| self.position(id)) {
            if !std::mem::replace(&mut counted[position], true) {
                weight += self.rule.weights()[position].0;
            }
        }
        weight >= self.rule.threshold().0
    }
}

fn check_members(members: &[Member]) -> Result<(), ConfigurationError> {
    if members.len() > MAX_REPLICAS {
        return Err(ConfigurationError::TooManyReplicas(members.len()));
    }
    if let Some(pair) = members.windows(2).find(|pair| pair[0].id >= pair[1].id) {
        return Err(ConfigurationError::Unordered(pair[1].id));
    }
    let mut keys = BTreeSet::new();
    for member in members {
        if !member.key.is_usable() {
            return Err(ConfigurationError::WeakKey(member.id));
        }
        if !keys.insert(member.key) {
            return Err(ConfigurationError::SharedKey(member.id));
        }
    }
    Ok(())
}

impl BorshSerialize for Configuration {
    fn serialize<W: io::Write>(&self, writer: &mut W) -> io::Result<()> {
        (&self.members, self.f(), self.rule.weights(), &self.leaders).serialize(writer)
    }
}

impl BorshDeserialize for Configuration {
    fn deserialize_reader<R: io::Read>(reader: &mut R) -> io::Result<Self> {
        let (members, f, weights, leaders) = BorshDeserialize::deserialize_reader(reader)?;
        Self::new(members, f, weights, leaders)
            .map_err(|error| io::Error::new(io::ErrorKind::InvalidData, error))
    }
}
