//! What the daemon does for a replica: feeds it, writes, and then sends.

use beware_replica::{Event, Recipient, Write};
use beware_types::PeerMessage;

use crate::{
    Simulation, Violation,
    host::Doom,
    kind::Kind,
    queue::{Happening, Input},
};

/// The journal is compacted after one in so many steps that write.
const COMPACTION_ODDS: usize = 30;

impl Simulation {
    pub(crate) fn step(&mut self, index: usize, mut input: Input) -> Result<(), Violation> {
        if self.hosts[index].replica.is_none() {
            return Ok(());
        }
        let mut snapshot = None;
        match &mut input {
            Input::Peer(from, _) if self.hosts[index].key_of(from.id) != Some(from.key) => {
                return Ok(());
            }
            Input::Peer(from, PeerMessage::Ping(probe)) => {
                self.send(index, Recipient::One(from.id), &PeerMessage::Pong(*probe));
                return Ok(());
            }
            Input::Peer(from, message) => self.overhear(index, from.id, message),
            Input::Fetched(from) => snapshot = self.download(index, *from)?,
            _ => {}
        }
        let (now, host) = (self.queue.now, &mut self.hosts[index]);
        let (Some(replica), effects) = (&mut host.replica, &mut host.effects) else {
            return Ok(());
        };
        let is_urgent = matches!(input, Input::Timer | Input::Flush);
        match input {
            Input::Timer if host.wake != Some(now) => return Ok(()),
            Input::Timer => host.wake = None,
            Input::Flush => host.is_gathering = false,
            Input::Peer(from, message) => replica.receive(now, now, from.id, message, effects),
            Input::Request(client, request) => {
                // A daemon checks some requests on their way in, depending on its load and role.
                if !self.dice.chance(30) {
                    replica.submit_unchecked(now, request, client, effects);
                } else if let Some(request) = request.verify(host.setup.signer.cluster) {
                    replica.submit(now, request, client, effects);
                }
            }
            Input::Planned(planned) => replica.planned(now, planned, effects),
            Input::Fetched(_) => replica.fetched(now, snapshot, effects),
        }
        if is_urgent || self.gathering.is_zero() {
            return self.finish_step(index);
        }
        if !std::mem::replace(&mut host.is_gathering, true) {
            let pause = self.dice.time_below(self.gathering);
            self.queue.push(pause, Happening::Host(index, Input::Flush));
        }
        Ok(())
    }

    pub(crate) fn finish_step(&mut self, index: usize) -> Result<(), Violation> {
        let (now, host) = (self.queue.now, &mut self.hosts[index]);
        let (id, member, doom) = (host.id(), host.member(), host.doom);
        let Some(replica) = &mut host.replica else {
            return Ok(());
        };
        let mut effects = std::mem::take(&mut host.effects);
        let wake = replica.poll(now, &mut effects);
        if host.wake.is_none_or(|earlier| wake < earlier) {
            host.wake = Some(wake);
            (self.queue).push(wake - now, Happening::Host(index, Input::Timer));
        }
        if replica.app().is_broken {
            return Err(Violation::NotExactlyOnce(id));
        }
        let is_over = host.is_stopping && replica.is_dispensable();
        self.watch_halt(index, &effects)?;
        if !self.write(index, effects.take_writes())? {
            return Ok(());
        }
        for (to, probe) in effects.probes {
            self.send(index, Recipient::One(to), &PeerMessage::Ping(probe));
        }
        for (to, message) in effects.messages {
            self.checker.sent(member, &message)?;
            self.send(index, to, &message);
            if doom == Some(Doom::AfterSending(Kind::of(&message))) {
                self.crash_hard(index);
                return Ok(());
            }
        }
        for (client, mut reply) in effects.replies {
            self.checker.replied(id, client, &reply)?;
            let behaviour = self.hosts[index].behaviour.as_mut();
            if behaviour.is_none_or(|behaviour| behaviour.reply(&mut reply)) {
                self.send_reply(member, client, &reply);
            }
        }
        (effects.events.into_iter()).try_for_each(|event| self.log(index, event))?;
        (effects.tasks.into_iter()).try_for_each(|task| self.run_task(index, task))?;
        self.watch_chain(index)?;
        if is_over {
            self.hosts[index].disk.sync();
            self.crash(index);
        }
        Ok(())
    }

    /// Returns whether the host lived through it.
    fn write(&mut self, index: usize, mut writes: Vec<Write>) -> Result<bool, Violation> {
        if writes.is_empty() {
            return Ok(true);
        }
        let dies = self.hosts[index].doom == Some(Doom::WhileWriting);
        if dies {
            writes.truncate(self.dice.below(writes.len() + 1));
        }
        for write in writes {
            self.check_write(index, &write)?;
            self.hosts[index].disk.write(write);
        }
        let host = &mut self.hosts[index];
        if dies {
            self.crash(index);
        } else if let Some(replica) = &host.replica {
            if self.dice.below(COMPACTION_ODDS) == 0 {
                host.disk.compact(replica.promises());
            }
            if host.is_rejoining && replica.is_voting() {
                host.is_rejoining = false;
                self.note("rejoins", format_args!("host {index}"));
            }
        }
        Ok(!dies)
    }

    fn check_write(&mut self, index: usize, write: &Write) -> Result<(), Violation> {
        let id = self.hosts[index].id();
        match write {
            Write::Decision(decision) => self.checker.executed(id, decision)?,
            Write::Epoch(info) if self.checker.entered(id, info)? => {
                let (epoch, base, configuration) = (info.epoch, info.base, &info.configuration);
                let weights = Vec::from_iter(configuration.rule().weights().iter().map(|w| w.0));
                let leaders = Vec::from_iter(configuration.leaders().iter().map(|id| id.0));
                self.note(
                    "epochs",
                    format_args!(
                        "{epoch} after slot {base}: weights {weights:?}, order {leaders:?}"
                    ),
                );
                self.watch_order(index, info);
            }
            _ => {}
        }
        Ok(())
    }

    fn log(&mut self, index: usize, event: Event) -> Result<(), Violation> {
        let id = self.hosts[index].id();
        match event {
            Event::Diverged(slot) if !self.checker.unsound.contains(&id) => {
                return Err(Violation::Divergence(id, slot));
            }
            Event::ViewStarted { view, leader } if leader == id => {
                self.note(
                    "view_changes",
                    format_args!("host {index} leads view {view}"),
                );
            }
            _ => {}
        }
        self.hosts[index].events.push(event);
        Ok(())
    }
}
