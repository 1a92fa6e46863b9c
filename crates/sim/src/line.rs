//! A client's way to the cluster. It starts from the founding member list, follows the chain only
//! when a request has gone unanswered, and believes f+1 equal replies from the list that it has.

use std::{collections::BTreeMap, time::Duration};

use beware_types::{Chain, ClientRequest, Member, Outcome, ReplicaId, Reply};

use crate::{
    Simulation,
    caller::CALLERS,
    client::spoil_signature,
    queue::{Happening, Input},
};

/// The [callers](crate::caller) have the first lines, and the clients the rest.
#[derive(Debug)]
pub(crate) struct Line {
    site: ReplicaId,
    pub(crate) chain: Chain,
    /// Not yet answered.
    pub(crate) request: Option<ClientRequest>,
    replies: BTreeMap<ReplicaId, Reply>,
    next_send: Duration,
}

impl Line {
    pub(crate) fn new(site: ReplicaId, chain: Chain) -> Self {
        Self {
            site,
            chain,
            request: None,
            replies: BTreeMap::new(),
            next_send: Duration::ZERO,
        }
    }
}

impl Simulation {
    pub(crate) fn schedule_line(&mut self, line: usize, after: Duration) {
        self.lines[line].next_send = self.queue.now + after;
        self.queue.push(after, Happening::Client(line));
    }

    pub(crate) fn send_request(&mut self, line: usize) {
        if self.lines[line].next_send != self.queue.now {
            return;
        }
        if self.lines[line].request.is_some() {
            self.follow_chain(line);
        } else {
            self.lines[line].request = match line.checked_sub(CALLERS) {
                Some(client) => self.next_call(client),
                None => self.next_errand(line),
            };
        }
        let Some(request) = self.lines[line].request.clone() else {
            return;
        };
        self.send_to_members(line, &request);
        if let Some(old) = self.request_to_replay(line) {
            self.send_to_members(line, &old);
        }
        self.schedule_line(line, self.client_patience);
    }

    fn send_to_members(&mut self, line: usize, request: &ClientRequest) {
        let site = self.lines[line].site;
        for host in 0..self.hosts.len() {
            let id = self.hosts[host].id();
            if self.is_in_reach(line, host) && !self.deaf_to_clients.contains(&id) {
                for delay in self.network.delays(site, id, &mut self.dice) {
                    let mut request = request.clone();
                    if self.dice.chance(self.bad_signature_percent) {
                        spoil_signature(&mut request);
                    }
                    let input = Input::Request(line, request);
                    self.queue.push(delay, Happening::Host(host, input));
                }
            }
        }
    }

    fn is_in_reach(&self, line: usize, host: usize) -> bool {
        let (Line { site, chain, .. }, member) = (&self.lines[line], self.hosts[host].member());
        chain.head().key_of(member.id) == Some(member.key)
            && self.network.connects(site.0 as usize, host)
    }

    fn follow_chain(&mut self, line: usize) {
        for host in 0..self.hosts.len() {
            let is_correct = !self.checker.faulty.contains(&self.hosts[host].id());
            let Some(replica) = (self.hosts[host].replica.as_ref())
                .filter(|_| is_correct && self.is_in_reach(line, host))
            else {
                continue;
            };
            let Line { chain, replies, .. } = &mut self.lines[line];
            for step in replica.directory().chain.page(chain.head().version) {
                if chain.follow(step).is_ok() {
                    replies.clear();
                    self.coverage.count("steps_followed_by_clients");
                }
            }
        }
    }

    pub(crate) fn send_reply(&mut self, from: Member, line: usize, reply: &Reply) {
        for delay in (self.network).delays(from.id, self.lines[line].site, &mut self.dice) {
            (self.queue).push(delay, Happening::Reply(line, from, reply.clone()));
        }
    }

    pub(crate) fn hear_reply(&mut self, index: usize, from: Member, reply: Reply) {
        let line = &mut self.lines[index];
        let members = line.chain.head();
        let is_awaited = (line.request.as_ref()).is_some_and(|it| it.sequence == reply.sequence);
        if !is_awaited
            || reply.outcome == Outcome::Busy
            || members.key_of(from.id) != Some(from.key)
        {
            return;
        }
        line.replies.insert(from.id, reply.clone());
        let equal = (line.replies.values()).filter(|other| other.outcome == reply.outcome);
        if equal.clone().count() <= members.f {
            return;
        }
        let executed = equal.map(|it| it.executed).min().unwrap_or_default();
        line.replies.clear();
        let Some(request) = line.request.take() else {
            return;
        };
        match index.checked_sub(CALLERS) {
            Some(client) => self.end_call(client, &reply.outcome),
            None => self.end_errand(index, request, &reply.outcome, executed),
        }
    }
}
