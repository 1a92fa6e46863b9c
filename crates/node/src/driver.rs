//! The thread that owns the replica: take in all that is ready, write, sync once, send.

mod tasks;

use std::{
    ops::ControlFlow,
    sync::{Arc, atomic::Ordering},
    time::{Duration, Instant},
};

use beware_app::StateMachine;
use beware_replica::{EpochPromise, Recipient, Replica, Write};
use beware_storage::Storage;
use beware_transport::{Peers, ReplySink};
use beware_types::PeerMessage;
use tracing::info;

use crate::{
    background::Background,
    error::Cause,
    inbox::{Gauges, Input},
    network::Network,
    observer::Observer,
    restore::{self, Restored},
    scenario::Actor,
    snapshot_policy::SnapshotPolicy,
};

type Effects<A> = beware_replica::Effects<A, ReplySink>;

/// A queue that never runs dry must not keep votes from leaving.
const MAX_INPUTS_PER_STEP: usize = 512;
/// A view change takes four hops. If it takes longer, the others are likely stopping too.
const HANDOVER: Duration = Duration::from_secs(2);

pub(crate) struct Driver<A> {
    replica: Replica<A, ReplySink>,
    effects: Effects<A>,
    storage: Storage,
    observer: Observer,
    snapshot_policy: SnapshotPolicy,
    network: Network,
    actor: Option<Actor>,
    background: Background<A>,
    gauges: Arc<Gauges>,
    started: Instant,
    met_damage: bool,
    has_voted: bool,
    leave_by: Option<Instant>,
}

impl<A: StateMachine> Driver<A> {
    pub(crate) fn new(
        restored: Restored<A>,
        network: Network,
        actor: Option<Actor>,
        background: Background<A>,
        gauges: Arc<Gauges>,
    ) -> Self {
        let executed = restored.replica.position().executed;
        gauges.executed.store(executed.0, Ordering::Relaxed);
        Self {
            replica: restored.replica,
            effects: restored.effects,
            storage: restored.storage,
            observer: Observer::new(restored.history, gauges.board.clone(), &background.setup),
            snapshot_policy: restored.snapshot_policy,
            network,
            actor,
            background,
            gauges,
            started: Instant::now(),
            met_damage: false,
            has_voted: false,
            leave_by: None,
        }
    }

    /// Runs until told to stop. A failed write ends it before anything more is said.
    pub(crate) fn run(mut self, inputs: &flume::Receiver<Input<A>>) -> Result<(), Cause> {
        loop {
            if let Some(lies) = (self.actor.as_mut()).and_then(|actor| actor.cue(Instant::now())) {
                self.replica.tell(lies);
            }
            let wake = self.replica.poll(self.started.elapsed(), &mut self.effects);
            self.carry_out()?;
            if (self.leave_by)
                .is_some_and(|end| self.replica.is_dispensable() || Instant::now() >= end)
            {
                return Ok(self.storage.commit(true)?);
            }
            (self.observer).look(self.started.elapsed(), &self.replica, &self.network.sites);
            let cue = self.actor.iter().map(Actor::wake).chain(self.leave_by);
            let wake = cue.fold(self.started + wake, Instant::min);
            let first = inputs.recv_deadline(wake).ok();
            // Only what is here now, so that a step takes one budget's worth from a flooding peer.
            let ready = (first.into_iter()).chain(inputs.try_iter().take(inputs.len()));
            let mut ready = Vec::from_iter(ready.take(MAX_INPUTS_PER_STEP));
            // A proposal that comes after its requests needs no check of their signatures.
            ready.sort_by_key(|input| !matches!(input, Input::Unchecked(_)));
            for input in ready {
                if self.take_in(input)?.is_break() {
                    self.carry_out()?;
                    return Ok(self.storage.commit(true)?);
                }
            }
        }
    }

    fn take_in(&mut self, input: Input<A>) -> Result<ControlFlow<()>, Cause> {
        let (now, effects) = (self.started.elapsed(), &mut self.effects);
        match input {
            Input::Peer(from, message, arrived, _share) => {
                let arrived = arrived.saturating_duration_since(self.started);
                self.observer.heard(now, from, &message);
                self.replica.receive(now, arrived, from, message, effects);
            }
            Input::Checked(calls) => {
                for (request, route, _share) in calls {
                    self.replica.submit(now, request, route, effects);
                }
            }
            Input::Unchecked(calls) => {
                for (request, route, _share) in calls {
                    self.replica.submit_unchecked(now, request, route, effects);
                }
            }
            Input::Planned(planned) => {
                self.observer.planned(&planned);
                self.replica.planned(now, planned, effects);
            }
            Input::Fetched(None) => self.replica.fetched(now, None, effects),
            Input::Fetched(Some((snapshot, bytes))) => {
                self.snapshot_policy.fetched(bytes);
                self.replica.fetched(now, Some(*snapshot), effects);
            }
            Input::Stored(bytes) => self.snapshot_policy.stored(bytes),
            Input::NotStored => self.snapshot_policy.not_stored(),
            Input::Status(answer, _share) => {
                // What it reports must not be ahead of the disk and the history.
                self.carry_out()?;
                let digest = self.replica.app().digest();
                if let Some(status) = self.observer.status(now, &self.replica, digest) {
                    // The caller may have hung up.
                    let _ = answer.send(status);
                }
            }
            Input::Failed(cause) => return Err(cause),
            Input::Leave if !self.replica.is_dispensable() => {
                info!("handing the lead over before stopping");
                self.replica.resign(effects);
                self.leave_by = Some(Instant::now() + HANDOVER);
            }
            Input::Leave | Input::Stop => return Ok(ControlFlow::Break(())),
        }
        Ok(ControlFlow::Continue(()))
    }

    fn carry_out(&mut self) -> Result<(), Cause> {
        restore::check(self.replica.app())?;
        let mut effects = std::mem::take(&mut self.effects);
        for (peer, probe) in effects.probes.drain(..) {
            self.network.peers.send(peer, &PeerMessage::Ping(probe));
        }
        (effects.events.drain(..)).for_each(|event| self.note(event));
        (effects.take_writes().into_iter()).try_for_each(|write| self.write(write))?;
        self.storage.commit(false)?;
        if !self.has_voted && self.replica.is_voting() {
            self.has_voted = true;
            self.storage.supersede_damaged()?;
        }
        for (to, message) in effects.messages {
            match (&mut self.actor, message) {
                (Some(actor), PeerMessage::Consensus(message)) => {
                    actor.intercept(Instant::now(), to, message);
                }
                (_, message) => send(&self.network.peers, to, &message),
            }
        }
        if let Some(actor) = &mut self.actor {
            actor.release(Instant::now(), &self.network.peers);
        }
        let executed = self.replica.position().executed;
        self.gauges.executed.store(executed.0, Ordering::Relaxed);
        (self.gauges.is_leader).store(self.replica.is_leader(), Ordering::Relaxed);
        // Those who leave have got what this step had for them, those who come are welcomed with
        // the slot that admitted them, and whoever hears of the change can fetch its proof.
        self.network.follow(self.replica.directory());
        ReplySink::send_all(effects.replies);
        (effects.tasks.into_iter()).try_for_each(|task| self.start(task))?;
        if self.storage.wants_compaction() {
            self.compact()?;
        }
        Ok(())
    }

    /// Encodes one promise at a time, since together they hold every open batch.
    fn compact(&mut self) -> Result<(), Cause> {
        let live: Vec<_> = self.replica.promises().collect();
        // Measuring fails wherever encoding would, and does so before the journal is replaced.
        borsh::object_length(&live).map_err(Cause::system("encode a promise"))?;
        let records = live.iter().map(|it| encode(it).unwrap_or_default());
        Ok(self.storage.compact(records)?)
    }

    fn write(&mut self, write: Write) -> Result<(), Cause> {
        match write {
            Write::Promise(promise) => self.storage.promise(&encode(&promise)?)?,
            Write::Decision(decision) => {
                self.storage.decided(&decision)?;
                self.snapshot_policy.logged(&decision);
                self.observer.decided(&decision);
            }
            Write::Epoch(epoch) => self.observer.history.enter(epoch, &mut self.storage)?,
            Write::Sync => self.storage.commit(true)?,
        }
        Ok(())
    }
}

pub(crate) fn send(peers: &Peers, to: Recipient, message: &PeerMessage) {
    match to {
        Recipient::All => peers.broadcast(message),
        Recipient::One(peer) => peers.send(peer, message),
    }
}

fn encode(promise: &EpochPromise) -> Result<Vec<u8>, Cause> {
    borsh::to_vec(promise).map_err(Cause::system("encode a promise"))
}
