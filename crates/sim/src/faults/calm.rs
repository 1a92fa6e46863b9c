//! The network heals and every host runs. The Byzantine members carry on.

use std::{sync::atomic::Ordering, time::Duration};

use super::{closing, storm, upkeep};
use crate::{Dice, Simulation, Violation, client::Client, host::Host};

/// For each stage of the recovery. Timeouts may have doubled four times, and f leaders in a row may
/// be faulty.
pub(super) const LIMIT: Duration = Duration::from_secs(90);
/// Many times what the limit holds, unless the replicas go round in circles.
const MAX_STEPS: u64 = 3_000_000;
const LOOK_EVERY: Duration = Duration::from_millis(20);

pub(super) fn settle(
    sim: &mut Simulation,
    dice: &mut Dice,
    is_governed: bool,
) -> Result<(), Violation> {
    if dice.chance(15) {
        storm::power_cut(sim, dice);
    }
    sim.note("healings", format_args!("the faults end"));
    sim.network.heal();
    sim.bad_signature_percent = 0;
    for host in 0..sim.hosts.len() {
        sim.hosts[host].fuse.store(false, Ordering::Relaxed);
        // A daemon waits only so long for its successor.
        if sim.hosts[host].is_stopping {
            sim.crash(host);
        }
    }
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
    if is_governed {
        closing::conclude(sim)?;
    }
    recover(sim)?;
    if is_governed && dice.chance(30) {
        closing::change_once_more(sim, dice)?;
        recover(sim)?;
    }
    Ok(())
}

fn recover(sim: &mut Simulation) -> Result<(), Violation> {
    wait(sim, "a replica keeps a wrong state", |sim| {
        correct(sim).all(|host| host.replica.iter().all(|it| !it.app().is_deranged))
    })?;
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

/// Of the latest members.
fn correct(sim: &Simulation) -> impl Iterator<Item = &Host> {
    let members = (sim.hosts.iter()).filter(|host| host.is_listed(sim.checker.roster()));
    members.filter(|host| !sim.checker.faulty.contains(&host.id()))
}

pub(super) fn wait(
    sim: &mut Simulation,
    otherwise: &'static str,
    condition: impl Fn(&Simulation) -> bool,
) -> Result<(), Violation> {
    let end = sim.queue.now + LIMIT;
    while !condition(sim) {
        if sim.queue.now >= end || sim.steps > MAX_STEPS {
            for host in 0..sim.hosts.len() {
                let (id, position) = (sim.hosts[host].id(), sim.position(host));
                let (votes, halted) = (sim.is_voting(host), sim.is_halted(host));
                let detail = format_args!(
                    "host {host}, replica {id}, votes: {votes}, halted: {halted}, {position:?}"
                );
                sim.note("stuck_hosts", detail);
            }
            return Err(Violation::Stuck(otherwise));
        }
        pass_time(sim, LOOK_EVERY)?;
    }
    Ok(())
}

pub(super) fn pass_time(sim: &mut Simulation, span: Duration) -> Result<(), Violation> {
    for _ in 0..span.as_millis().div_ceil(LOOK_EVERY.as_millis()) {
        upkeep::tend(sim)?;
        match sim.run_until(LOOK_EVERY, |sim| sim.steps > MAX_STEPS) {
            Ok(()) | Err(Violation::NoProgress) => {}
            Err(violation) => return Err(violation),
        }
    }
    Ok(())
}
