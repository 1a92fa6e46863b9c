//! The network heals and every host runs. The Byzantine members carry on.

use std::time::Duration;

use super::storm;
use crate::{Dice, Simulation, Violation, client::Client, host::Host};

/// For each stage of the recovery. Timeouts may have doubled four times, and f leaders in a row may
/// be faulty.
const LIMIT: Duration = Duration::from_secs(90);
/// Many times what the limit holds, unless the replicas go round in circles.
const MAX_STEPS: u64 = 3_000_000;
const LOOK_EVERY: Duration = Duration::from_millis(20);

pub(super) fn settle(sim: &mut Simulation, dice: &mut Dice) -> Result<(), Violation> {
    if dice.chance(15) {
        storm::power_cut(sim, dice);
    }
    sim.note("healings", format_args!("the faults end"));
    sim.network.heal();
    sim.bad_signature_percent = 0;
    sim.start_all()?;
    sim.clients.iter_mut().for_each(Client::wind_down);
    let healed = sim.queue.now;
    wait(sim, "a client gets no answer", |sim| {
        sim.clients.iter().all(Client::has_stopped)
    })?;
    let speed = match (sim.queue.now - healed).as_secs() {
        0..3 => "served_within_3_s",
        3..10 => "served_within_10_s",
        _ => "served_later",
    };
    sim.note(speed, format_args!("every client has read every key"));
    sim.checker.history.check()?;

    let goal = sim.checker.last_slot();
    wait(sim, "a correct replica does not catch up", |sim| {
        correct(sim).all(|host| (host.replica.iter()).any(|it| it.position().executed >= goal))
    })?;
    for host in correct(sim) {
        let has_run = |(index, client): (usize, &Client)| {
            (host.replica.iter()).any(|it| it.app().count(index) == client.acknowledged)
        };
        if !sim.clients.iter().enumerate().all(has_run) {
            return Err(Violation::LostWrite(host.id()));
        }
    }
    wait(sim, "a correct replica does not get its vote back", |sim| {
        correct(sim).all(|host| host.replica.iter().any(|replica| replica.is_voting()))
    })
}

fn correct(sim: &Simulation) -> impl Iterator<Item = &Host> {
    (sim.hosts.iter()).filter(|host| !sim.checker.faulty.contains(&host.id()))
}

fn wait(
    sim: &mut Simulation,
    otherwise: &'static str,
    condition: impl Fn(&Simulation) -> bool,
) -> Result<(), Violation> {
    let end = sim.queue.now + LIMIT;
    while !condition(sim) {
        if sim.queue.now >= end || sim.steps > MAX_STEPS {
            for host in 0..sim.hosts.len() {
                let position = sim.position(host);
                sim.note("stuck_hosts", format_args!("host {host}: {position:?}"));
            }
            return Err(Violation::Stuck(otherwise));
        }
        match sim.run_until(LOOK_EVERY, |sim| sim.steps > MAX_STEPS) {
            Ok(()) | Err(Violation::NoProgress) => {}
            Err(violation) => return Err(violation),
        }
    }
    Ok(())
}
