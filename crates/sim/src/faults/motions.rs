//! What the administrators ask for, whatever else is going on.

use beware_types::{Action, Amendment, Membership, Order, Place, PublicKey, ReplicaId};

use super::{budget, cast};
use crate::{
    Dice, Simulation,
    caller::{ADMINS, Errand, GUEST},
    planner::Arbitrary,
    queue::Happening,
};

const MAX_REPLICAS: usize = 10;

/// Gives an order, unless an earlier one is still unanswered.
pub(super) fn govern(sim: &mut Simulation, dice: &mut Dice) {
    if !ADMINS.iter().all(|admin| sim.is_idle(*admin)) {
        return;
    }
    let overviews = (sim.callers.iter()).filter_map(|it| it.ruling.as_ref()?.as_ref().ok());
    let latest = overviews.max_by_key(|overview| overview.slot);
    let base = sim.checker.last_order();
    let is_busy = latest.is_some_and(|it| it.underway.as_ref().is_some_and(|it| it.opened > base));
    let is_pinned = sim.checker.is_pinned;
    let action = match dice.below(100) {
        0..7 if is_busy => Some(Action::Cancel),
        7..85 if is_busy => return sim.look(dice.pick(&ADMINS)),
        0..25 if is_pinned => Some(Action::Unpin),
        _ => draw(sim, dice, true),
    };
    let Some(action) = action else {
        return;
    };
    let first = dice.pick(&ADMINS);
    match dice.below(20) {
        0 => sim.approve(GUEST, action),
        1 => [first; 2].map(|admin| sim.approve(admin, action.clone()))[0],
        2 => {
            sim.approve(first, action.clone());
            sim.assign(first, Errand::Order(Order::Withdraw));
            sim.approve(1 - first, action);
        }
        3 => {
            sim.assign(first, Errand::Order(Order::Snapshot));
            pass(sim, first, &action);
        }
        _ => pass(sim, first, &action),
    }
}

/// Has as many administrators approve `action` as it takes.
pub(super) fn pass(sim: &mut Simulation, first: usize, action: &Action) {
    sim.note("motions", format_args!("{action}"));
    let threshold = sim.members().callers.admin_threshold;
    for admin in [first, 1 - first].into_iter().take(threshold) {
        sim.approve(admin, action.clone());
    }
}

/// A change that the rules and the budget of faults allow, with the host or key that it needs.
pub(super) fn draw(sim: &mut Simulation, dice: &mut Dice, is_stormy: bool) -> Option<Action> {
    (0..8).find_map(|_| try_draw(sim, dice, is_stormy))
}

fn try_draw(sim: &mut Simulation, dice: &mut Dice, is_stormy: bool) -> Option<Action> {
    let (members, guest) = (sim.members().clone(), sim.guest_key());
    let member = dice.pick(&members.replicas);
    // They stand in until the change is known to be allowed.
    let (key, site, address) = (unused_key(dice), "site".into(), "address".into());
    let place = Place { site, address };
    let mut amendment = match dice.below(20) {
        0..3 => Amendment::AddReplica(key, place),
        3..6 => Amendment::RemoveReplica(member.id),
        6..9 => Amendment::ReplaceReplica(member.id, key, place),
        9..12 => Amendment::RotateKey(member.id, key),
        12..14 => Amendment::SetF(dice.pick(&[0, 1, 1, 2, 2, 3])),
        14..17 if members.callers.contains(&guest) => Amendment::RemoveClient(guest),
        _ if !members.callers.contains(&guest) && dice.chance(70) => Amendment::AddClient(guest),
        17 => Amendment::SetAdminThreshold(1 + dice.below(2)),
        _ => return Some(pin(&members, member.id, dice)),
    };
    let next = members.amended(&amendment).ok()?;
    if !(3..=MAX_REPLICAS).contains(&next.replicas.len()) || !budget::allows(sim, &next) {
        return None;
    }
    sim.prospects.push(next);
    match &mut amendment {
        Amendment::AddReplica(key, place) | Amendment::ReplaceReplica(_, key, place) => {
            let host;
            (host, *key, *place) = sim.add_newcomer();
            if is_stormy && dice.chance(25) && budget::bears(sim, sim.hosts[host].id()) {
                sim.note("byzantine_newcomers", format_args!("host {host}"));
                cast::corrupt(sim, host, dice);
            }
            // Its twin too, if it has one.
            for host in host..sim.hosts.len() {
                (sim.queue).push(dice.millis(0..200), Happening::Restart(host));
            }
        }
        Amendment::RotateKey(_, key) => {
            let host = (sim.hosts.iter()).position(|it| it.secret(member.key).is_some())?;
            *key = sim.add_key(host);
        }
        _ => {}
    }
    Some(Action::Amend(amendment))
}

fn unused_key(dice: &mut Dice) -> PublicKey {
    beware_types::SecretKey::from_seed(dice.seed()).public()
}

fn pin(members: &Membership, leader: ReplicaId, dice: &mut Dice) -> Action {
    let ids = Vec::from_iter(members.ids());
    let weights = Arbitrary::default().weights(&ids, members.f, dice);
    Action::Pin(
        Some(leader).filter(|_| dice.chance(60)),
        Some(weights).filter(|_| dice.chance(60)),
    )
}
