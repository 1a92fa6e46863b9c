//! The replicated state: a function of the log, and of nothing else.

mod change;
mod control;
mod council;
mod enactment;
mod operations;
mod rounds;
mod sessions;
mod voters;

use std::io;

use beware_app::StateMachine;
use beware_types::{
    Batch, Chain, Checkpoint, Configuration, Epoch, Membership, Outcome, ReplicaId, Request, Round,
    Slot,
};
use borsh::{BorshDeserialize, BorshSerialize};

pub use self::control::EpochInfo;
pub(crate) use self::{
    change::Change,
    control::Control,
    rounds::{Job, Rounds},
    sessions::Fate,
};
use self::{
    rounds::Counted,
    sessions::{SavedSessions, Sessions},
};

/// Cheap to clone.
#[derive(Clone, Debug)]
pub(crate) struct State<A> {
    pub(crate) control: Control,
    pub(crate) chain: Chain,
    pub(crate) sessions: Sessions,
    pub(crate) app: A,
}

/// What came of one slot.
#[derive(Debug, Default)]
pub(crate) struct Executed {
    pub(crate) unequal_endorsements: Vec<(Round, ReplicaId)>,
    pub(crate) is_checkpoint: bool,
    pub(crate) wants_snapshot: bool,
}

impl<A: StateMachine> State<A> {
    pub(crate) fn genesis(configuration: Configuration, chain: Chain, app: A) -> Self {
        Self {
            control: Control::genesis(configuration),
            chain,
            sessions: Sessions::default(),
            app,
        }
    }

    pub(crate) fn executed(&self) -> Slot {
        self.control.executed
    }

    pub(crate) fn epoch(&self) -> Epoch {
        self.control.epoch.epoch
    }

    pub(crate) fn configuration(&self) -> &Configuration {
        &self.control.epoch.configuration
    }

    pub(crate) fn members(&self) -> &Membership {
        self.chain.head()
    }

    pub(crate) fn change(&self) -> Option<&Change> {
        self.control.council.change.as_ref()
    }

    /// What executing `request` in a coming slot would do.
    pub(crate) fn fate(&self, request: &Request) -> Fate {
        let rounds = &self.control.rounds;
        let is_news = match request {
            Request::Client(request) => return self.sessions.fate(request),
            Request::Report(report) => rounds.awaits_report(report),
            Request::Endorsement(endorsement) => {
                endorsement.body.epoch == self.epoch() && rounds.awaits_endorsement(endorsement)
            }
            Request::Rejoin(rejoin) => {
                rejoin.body.epoch == self.epoch() && self.control.voters.awaits(rejoin)
            }
            Request::Presence(it) => self
                .change()
                .is_some_and(|change| change.awaits_presence(it)),
            Request::Assent(it) => self.change().is_some_and(|change| change.awaits_assent(it)),
        };
        if is_news { Fate::New } else { Fate::Stale }
    }

    /// Runs the next slot. An epoch or round ends only with a slot, never inside one.
    ///
    /// `done` hears of each request as it runs, since a batch's results together could be gigabytes.
    pub(crate) fn execute(
        &mut self,
        batch: &Batch,
        checkpoint_interval: u64,
        mut done: impl FnMut(&Request, Option<Outcome>),
    ) -> Executed {
        let mut executed = Executed::default();
        self.run_operations(batch, &mut executed, &mut done);
        let control = &mut self.control;
        let (slot, epoch) = (control.executed.next(), control.epoch.epoch);
        let f = control.epoch.configuration.f();
        let mut adopted = None;
        for request in batch.requests() {
            match request {
                Request::Client(_) => continue,
                Request::Report(report) => control.rounds.report(report),
                Request::Endorsement(signed) if signed.body.epoch == epoch => {
                    let Counted { equal, unequal } = control.rounds.endorse(signed);
                    if equal > f {
                        adopted.get_or_insert(&signed.body);
                    }
                    if unequal > 0 {
                        let dissent = (signed.body.round, signed.signer);
                        executed.unequal_endorsements.push(dissent);
                    }
                }
                Request::Rejoin(rejoin) if rejoin.body.epoch == epoch => {
                    control.voters.enlist(rejoin)
                }
                Request::Endorsement(_) | Request::Rejoin(_) => {}
                Request::Presence(presence) => {
                    (control.council.change.iter_mut()).for_each(|it| it.note_presence(presence));
                }
                Request::Assent(assent) => {
                    (control.council.change.iter_mut()).for_each(|it| it.note_assent(assent));
                }
            }
            done(request, None);
        }
        control.executed = slot;
        self.advance_change();
        let control = &mut self.control;
        if let Some(plan) = adopted.filter(|_| control.epoch.epoch == epoch) {
            control.adopt(plan);
        }
        if (control.voters).take_turn(control.rounds.open(), control.rounds.jobs_opened()) {
            control.renew();
        }
        control.rounds.close_if_complete(&control.epoch);
        executed.is_checkpoint =
            control.take_checkpoint(batch, checkpoint_interval, executed.wants_snapshot);
        executed
    }

    /// A copy for a checkpoint.
    pub(crate) fn hold(&mut self) -> Self {
        Self {
            control: self.control.clone(),
            chain: self.chain.clone(),
            sessions: self.sessions.clone(),
            app: self.app.hold(),
        }
    }

    pub(crate) fn checkpoint(&self) -> Checkpoint {
        (self.control).checkpoint(&self.chain, self.sessions.digest(), self.app.digest())
    }

    pub(crate) fn save(&self, mut writer: &mut dyn io::Write) -> io::Result<()> {
        self.control.serialize(&mut writer)?;
        self.sessions.save(writer)?;
        self.app.save(writer)
    }

    /// Reads the state at `certified`. Nothing is computed from the bytes but their digest, until
    /// that has matched.
    pub(crate) fn load(
        mut reader: &mut dyn io::Read,
        certified: Checkpoint,
        chain: Chain,
        initial: &A,
    ) -> io::Result<Self> {
        let control = Control::deserialize_reader(&mut reader)?;
        let (sessions, app) = (SavedSessions::read(reader)?, initial.load_beside(reader)?);
        if control.checkpoint(&chain, sessions.digest(), app.digest()) != certified {
            let cause = "the snapshot does not match its certificate";
            return Err(io::Error::new(io::ErrorKind::InvalidData, cause));
        }
        Ok(Self {
            control,
            chain,
            sessions: sessions.index(),
            app,
        })
    }
}
