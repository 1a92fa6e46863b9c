//! One fault after another, with no regard for whether the cluster can make progress.

use std::time::Duration;

use beware_replica::{Recipient, Replica};
use beware_types::{PeerMessage, Report, Request, Round, Signer, View};

use super::{budget, cast, cuts, motions, upkeep};
use crate::{Dice, Simulation, Violation, host::Doom, kind::Kind, planner::Planner, tape::Tape};

type Fault = fn(&mut Simulation, &mut Dice);

const FAULTS: [Fault; 12] = [
    crash,
    doom,
    power_cut,
    wipe,
    weather,
    bad_signatures,
    cuts::partition,
    cuts::isolate,
    cuts::one_way,
    cuts::starve,
    cuts::starve,
    cuts::strand_leader,
];

pub(super) fn blow(
    sim: &mut Simulation,
    dice: &mut Dice,
    is_governed: bool,
) -> Result<(), Violation> {
    // Each seed leaves some faults out, so that the rest get to work together.
    let mut faults: Vec<Fault> = FAULTS.into_iter().filter(|_| dice.chance(60)).collect();
    faults.push(doom);
    let has_real_planner = matches!(sim.planner, Planner::Real(_));
    // Links take two seconds to measure, and vote timings longer.
    // A newcomer takes two to catch up.
    let (length, patience) = match (has_real_planner, is_governed) {
        (true, _) => (8, 3),
        (false, true) => (6, 2),
        (false, false) => (4, 1),
    };
    let stop_percent = dice.pick(&[0, 0, 15]);
    if dice.chance(6) {
        faults.push(derange);
    }
    let end = Duration::from_secs(length);
    let last_step = (2000 + 600 * sim.hosts.len() as u64) * u64::from(patience);
    let (pause, hurry_percent) = (dice.millis(150..750) * patience, dice.pick(&[20, 60, 100]));
    while sim.queue.now < end && sim.steps < last_step {
        for is_fault in [false, true] {
            if is_fault && dice.chance(stop_percent) {
                let host = victim(sim, dice);
                draw_downtime(sim, host, dice);
                sim.stop(host)?;
            } else if is_fault {
                dice.pick(&faults)(sim, dice);
            } else if !has_real_planner && dice.chance(hurry_percent) {
                hurry(sim, dice);
            }
            let span = dice.time_below(pause / 2);
            if is_governed {
                let first = dice.time_below(span);
                sim.run_for(first)?;
                motions::govern(sim, dice);
                upkeep::dabble(sim, dice)?;
                sim.run_for(span - first)?;
            } else {
                sim.run_for(span)?;
            }
        }
    }
    Ok(())
}

/// The running replica that has come furthest, and the host that it takes for the leader.
pub(super) fn front(sim: &Simulation) -> Option<(&Replica<Tape, usize>, usize)> {
    let running = sim.hosts.iter().filter_map(|host| host.replica.as_ref());
    let replica = running.max_by_key(|it| (it.position().executed, it.position().view))?;
    let configuration = &replica.epoch().configuration;
    let key = configuration.key_of(configuration.leader(replica.position().view))?;
    let leader = (sim.hosts.iter()).position(|host| host.secret(key).is_some())?;
    Some((replica, leader))
}

/// Any host, but often the leader.
pub(super) fn victim(sim: &Simulation, dice: &mut Dice) -> usize {
    let leader = front(sim).filter(|_| dice.chance(40));
    leader.map_or_else(|| dice.below(sim.hosts.len()), |(_, leader)| leader)
}

/// Reports in the name of 2f+1 members, which closes the round and so brings on a plan. A replica
/// would first measure its links for seconds, after each of its starts.
fn hurry(sim: &mut Simulation, dice: &mut Dice) {
    let Some((replica, _)) = front(sim) else {
        return;
    };
    let (position, configuration) = (replica.position(), &replica.epoch().configuration);
    let report = Report {
        round: position.round,
        repeat: true,
        epoch: position.epoch,
        view: position.view,
        former_view: View(0),
        planned: position
            .round
            .0
            .checked_sub(1 + dice.below(2) as u64)
            .map(Round),
        links: Vec::new(),
        timings: None,
        noise_us: 0,
    };
    let members = configuration
        .members()
        .iter()
        .take(2 * configuration.f() + 1);
    let signed = members.filter_map(|member| {
        let key = (sim.hosts.iter())
            .find_map(|host| host.secret(member.key))?
            .clone();
        let (cluster, id) = (sim.chain.cluster(), member.id);
        Some(
            Signer { cluster, id, key }
                .sign(report.clone())
                .into_inner(),
        )
    });
    let reports = PeerMessage::Requests(signed.map(Request::Report).collect());
    for _ in 0..2 {
        sim.send(dice.below(sim.hosts.len()), Recipient::All, &reports);
    }
}

/// Mostly short, so that a host is back while its last votes still matter.
fn draw_downtime(sim: &mut Simulation, host: usize, dice: &mut Dice) {
    let longest = dice.pick(&[5, 50, 300, 1500]);
    sim.hosts[host].downtime = Some(dice.millis(0..longest));
}

fn crash(sim: &mut Simulation, dice: &mut Dice) {
    let host = victim(sim, dice);
    draw_downtime(sim, host, dice);
    sim.crash(host);
}

fn doom(sim: &mut Simulation, dice: &mut Dice) {
    let doom = match dice.chance(40) {
        true => Doom::WhileWriting,
        false => Doom::AfterSending(dice.pick(&Kind::TARGETS)),
    };
    let mut hosts = dice.subset(sim.hosts.len(), 15);
    hosts.insert(victim(sim, dice));
    sim.note("aimed_crashes", format_args!("hosts {hosts:?}: {doom:?}"));
    for host in hosts {
        draw_downtime(sim, host, dice);
        sim.hosts[host].doom = Some(doom);
    }
}

pub(super) fn power_cut(sim: &mut Simulation, dice: &mut Dice) {
    sim.note("power_cuts", format_args!("everywhere"));
    for host in 0..sim.hosts.len() {
        sim.hosts[host].downtime = Some(dice.millis(0..50));
        sim.crash(host);
    }
}

fn wipe(sim: &mut Simulation, dice: &mut Dice) {
    let host = victim(sim, dice);
    if budget::bears(sim, sim.hosts[host].id()) {
        draw_downtime(sim, host, dice);
        sim.wipe(host);
    }
}

fn derange(sim: &mut Simulation, dice: &mut Dice) {
    let host = victim(sim, dice);
    if budget::bears(sim, sim.hosts[host].id()) {
        sim.note("wrong_operations", format_args!("host {host}, its next"));
        sim.derange(host);
    }
}

fn weather(sim: &mut Simulation, dice: &mut Dice) {
    let loss = dice.pick(&[0, 0, 2, 5, 25]);
    let duplicates = dice.pick(&[0, 5, 30]);
    let jitter = Duration::from_millis(dice.pick(&[0, 5, 30, 150]));
    let network = &mut sim.network;
    (network.loss_percent, network.duplicate_percent) = (loss, duplicates);
    (network.jitter, network.links) = (jitter, cast::links(network.links.size(), dice));
    let detail = format_args!("{loss}% lost, {duplicates}% doubled, up to {jitter:?} late");
    sim.note("link_changes", detail);
}

fn bad_signatures(sim: &mut Simulation, dice: &mut Dice) {
    let percent = dice.pick(&[0, 10, 50]);
    sim.bad_signature_percent = percent;
    sim.note("faulty_clients", format_args!("{percent}% bad signatures"));
}
