//! Setting a cluster up, running it, and looking at it.

use std::{collections::BTreeSet, fmt, time::Duration};

use beware_reconfig::PlannerSettings;
use beware_replica::{EpochInfo, Event, Position, Setup};
use beware_types::{
    Callers, Chain, ClusterId, Configuration, ConfigurationError, Digest, Incarnation,
    LatencyMatrix, Member, Membership, PeerMessage, ReplicaId, SecretKey, Signer, Slot, Tuning,
    Weight,
};

use crate::{
    Coverage, Dice, Network, Violation,
    caller::{ADMINS, CALLERS, Caller, GUEST},
    checker::Checker,
    client::Client,
    host::Host,
    line::Line,
    planner::Planner,
    queue::{Happening, Input, Queue},
};

const CLUSTER: ClusterId = ClusterId([1; 16]);

/// What a simulation starts from. Replica 0 leads.
#[derive(Clone, Debug)]
pub struct Spec {
    pub seed: u64,
    pub links: LatencyMatrix,
    pub f: usize,
    pub weights: Vec<Weight>,
    pub tuning: Tuning,
    pub planner: PlannerSettings,
}

/// The founders' hosts are numbered like their replicas. Twins and newcomers come after them.
#[derive(Debug)]
pub struct Simulation {
    pub network: Network,
    /// How long a planning job takes.
    pub planning_time: Duration,
    /// How many of the certified checkpoints become snapshots.
    pub snapshot_percent: usize,
    /// The replicas that no client request reaches.
    pub deaf_to_clients: BTreeSet<ReplicaId>,
    /// How long a client waits before it sends its request again.
    pub(crate) client_patience: Duration,
    /// How many of the requests that clients send have a bad signature.
    pub(crate) bad_signature_percent: usize,
    /// A host gathers inputs for up to this long, as a busy daemon does, before it acts on them.
    pub(crate) gathering: Duration,
    /// Hears an account of the run.
    pub(crate) narrator: Option<fn(fmt::Arguments)>,
    pub(crate) coverage: Coverage,
    /// How many things have happened, and a hash of their times.
    pub(crate) steps: u64,
    timeline: blake3::Hasher,
    pub(crate) planner: Planner,
    pub(crate) hosts: Vec<Host>,
    pub(crate) clients: Vec<Client>,
    pub(crate) client_key: SecretKey,
    pub(crate) callers: [Caller; CALLERS],
    pub(crate) lines: Vec<Line>,
    /// Up to the latest list that is in force anywhere.
    pub(crate) chain: Chain,
    /// Every list that has been in force, or has been asked for.
    pub(crate) prospects: Vec<Membership>,
    /// The slot that approved the last change which a caller has seen dropped.
    pub(crate) last_ending: Slot,
    pub(crate) queue: Queue,
    pub(crate) checker: Checker,
    pub(crate) dice: Dice,
}

impl Simulation {
    /// A cluster whose hosts have yet to be started.
    pub fn new(spec: Spec) -> Result<Self, ConfigurationError> {
        let mut dice = Dice::new(spec.seed);
        let client_key = SecretKey::from_seed(dice.seed());
        let ids: Vec<ReplicaId> = (0..spec.links.size() as u32).map(ReplicaId).collect();
        let signers = ids.iter().map(|&id| Signer {
            cluster: CLUSTER,
            id,
            key: SecretKey::from_seed(dice.seed()),
        });
        let signers: Vec<Signer> = signers.collect();
        let members = signers.iter().map(|signer| Member {
            id: signer.id,
            key: signer.key.public(),
        });
        let genesis = Configuration::new(members.collect(), spec.f, spec.weights, ids)?;
        let callers: [Caller; CALLERS] = std::array::from_fn(Caller::new);
        let listed = Callers {
            admins: ADMINS.map(|admin| callers[admin].key.public()).into(),
            ..Callers::of_clients([client_key.public(), callers[GUEST].key.public()])
        };
        let founding = Membership::founding(&genesis, listed.clone());
        let chain = Chain::new(CLUSTER, founding.clone());
        let lines = (0..CALLERS as u32).map(|site| Line::new(ReplicaId(site), chain.clone()));
        let mut checker = Checker::default();
        checker.found(&chain);
        let setups = signers.into_iter().map(|signer| Setup {
            signer,
            incarnation: Incarnation::FOUNDING,
            genesis: genesis.clone(),
            callers: listed.clone(),
            origin: None,
            tuning: spec.tuning,
        });
        Ok(Self {
            network: Network::new(spec.links),
            planning_time: Duration::from_millis(5),
            snapshot_percent: 50,
            deaf_to_clients: BTreeSet::new(),
            client_patience: Duration::from_secs(2),
            bad_signature_percent: 0,
            gathering: Duration::ZERO,
            narrator: None,
            coverage: Coverage::default(),
            steps: 0,
            timeline: blake3::Hasher::new(),
            planner: Planner::Real(Box::new(spec.planner)),
            hosts: setups.map(Host::new).collect(),
            clients: Vec::new(),
            client_key,
            callers,
            lines: lines.collect(),
            chain,
            prospects: vec![founding],
            last_ending: Slot(0),
            queue: Queue::default(),
            checker,
            dice,
        })
    }

    /// Starts every host that is not running, nor retired.
    pub fn start_all(&mut self) -> Result<(), Violation> {
        (0..self.hosts.len()).try_for_each(|host| self.restart(host))
    }

    /// Counts a member as Byzantine, so that the caller may cast votes in its name.
    pub fn distrust(&mut self, host: usize) {
        self.checker.faulty.insert(self.hosts[host].id());
    }

    /// Hands a host a message of the caller's making, as a Byzantine member could.
    pub fn inject(&mut self, from: ReplicaId, host: usize, message: PeerMessage) {
        let input = Input::Peer(self.hosts[from.0 as usize].member(), message);
        (self.queue).push(Duration::ZERO, Happening::Host(host, input));
    }

    /// Lets `span` pass.
    pub fn run_for(&mut self, span: Duration) -> Result<(), Violation> {
        match self.run_until(span, |_| false) {
            Err(Violation::NoProgress) => Ok(()),
            result => result,
        }
    }

    /// Runs until `condition` holds, which must be within `limit`.
    pub fn run_until(
        &mut self,
        limit: Duration,
        mut condition: impl FnMut(&Self) -> bool,
    ) -> Result<(), Violation> {
        let end = self.queue.now + limit;
        while !condition(self) {
            let happening = self.queue.pop(end).ok_or(Violation::NoProgress)?;
            self.steps += 1;
            (self.timeline).update(&(self.queue.now.as_nanos() as u64).to_le_bytes());
            match happening {
                Happening::Host(host, input) => self.step(host, input)?,
                Happening::Reply(client, from, reply) => self.hear_reply(client, from, reply),
                Happening::Client(client) => self.send_request(client),
                Happening::Restart(host) => self.restart(host)?,
            }
        }
        Ok(())
    }

    /// How far a host has come, unless it is down.
    pub fn position(&self, host: usize) -> Option<Position> {
        Some(self.hosts[host].replica.as_ref()?.position())
    }

    /// A host's epoch, unless it is down.
    pub fn epoch(&self, host: usize) -> Option<&EpochInfo> {
        Some(self.hosts[host].replica.as_ref()?.epoch())
    }

    /// What a host's planner remembers, unless it is down.
    pub fn memory(&self, host: usize) -> Option<beware_reconfig::Memory> {
        Some(self.hosts[host].replica.as_ref()?.memory())
    }

    /// Everything that a host has logged.
    pub fn events(&self, host: usize) -> &[Event] {
        &self.hosts[host].events
    }

    pub fn snapshots_fetched(&self, host: usize) -> usize {
        self.hosts[host].snapshots_fetched
    }

    /// A host's key, for forging messages in its name.
    pub fn signer(&self, host: usize) -> &Signer {
        &self.hosts[host].setup.signer
    }

    /// A digest of every vote, decision and checkpoint so far, and of the time of every step.
    pub fn trace(&self) -> Digest {
        let timeline: [u8; 32] = self.timeline.finalize().into();
        Digest::of("beware/trace", &(self.checker.digest(), timeline))
    }

    /// Counts something that happened, and tells the narrator.
    pub(crate) fn note(&mut self, what: &'static str, detail: fmt::Arguments) {
        self.coverage.count(what);
        if let Some(narrator) = self.narrator {
            let seconds = self.queue.now.as_secs_f64();
            narrator(format_args!("{seconds:8.3} s  {what:<20} {detail}"));
        }
    }
}
