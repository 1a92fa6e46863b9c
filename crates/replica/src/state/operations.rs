//! The part of a slot that clients have asked for.

use beware_app::StateMachine;
use beware_types::{Batch, ClientRequest, Order, Outcome, Refusal, Request, Slot};

use super::{Executed, State, council::Sitting};

impl<A: StateMachine> State<A> {
    /// The application's operations run first, all at once, and then the orders.
    pub(super) fn run_operations(
        &mut self,
        batch: &Batch,
        executed: &mut Executed,
        done: &mut impl FnMut(&Request, Option<Outcome>),
    ) {
        let slot = self.executed().next();
        let clients = batch.requests().iter().filter_map(|request| match request {
            Request::Client(signed) => Some((request, signed)),
            _ => None,
        });
        let runs = (self.sessions).choose(slot, &Vec::from_iter(clients.clone().map(|it| it.1)));
        let those = |run: bool| {
            let judged = clients.clone().zip(&runs);
            judged.filter_map(move |(request, runs)| (*runs == run).then_some(request))
        };
        let mut running = those(true).filter(|(_, signed)| !signed.is_order);
        let operations = Vec::from_iter(running.clone().map(|(_, signed)| &*signed.operation));
        if !operations.is_empty() {
            self.app.execute_slot(slot, &operations, &mut |result| {
                if let Some((request, signed)) = running.next() {
                    done(request, Some(self.sessions.keep(signed, result)));
                }
            });
        }
        for (request, signed) in those(true).filter(|(_, signed)| signed.is_order) {
            let result = self.obey(slot, signed, executed);
            done(request, Some(self.sessions.keep(signed, result)));
        }
        for (request, signed) in those(false) {
            done(request, self.sessions.fate(signed).outcome());
        }
    }

    fn obey(&mut self, slot: Slot, request: &ClientRequest, executed: &mut Executed) -> Vec<u8> {
        let sitting = Sitting {
            slot,
            epoch: &self.control.epoch,
            chain: &self.chain,
        };
        let order = borsh::from_slice(&request.operation).map_err(|_| Refusal::Malformed);
        let is_for_snapshot = order == Ok(Order::Snapshot);
        let ruling = order.and_then(|it| self.control.council.hear(request.client, it, sitting));
        executed.wants_snapshot |= is_for_snapshot && ruling.is_ok();
        // Encoding into memory cannot fail.
        borsh::to_vec(&ruling).unwrap_or_default()
    }
}
