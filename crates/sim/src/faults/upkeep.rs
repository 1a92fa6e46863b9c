//! The operator's part in a change: switching keys, switching machines off, and handing the chain
//! to whoever has lost touch.

use beware_types::{Member, PublicKey, ReplicaId};

use crate::{Dice, Simulation, Violation, caller::Errand, caller::GUEST};

/// In the storm the operator is slow, and at times switches a key before its change has passed.
pub(super) fn dabble(sim: &mut Simulation, dice: &mut Dice) -> Result<(), Violation> {
    if sim.is_idle(GUEST) {
        sim.assign(GUEST, Errand::Visit);
    }
    for index in 0..sim.hosts.len() {
        let host = &sim.hosts[index];
        let newest = host.keys.last().map(|key| key.public());
        if is_dismissed(sim, index) && dice.chance(30) {
            sim.retire(index);
        } else if let Some(key) = newest.filter(|key| *key != host.member().key)
            && dice.chance(if due_key(sim, index) == newest { 50 } else { 8 })
        {
            sim.switch_key(index, key)?;
        }
    }
    Ok(())
}

/// In the calm the operator does what is needed, and no more: removed replicas stay up.
pub(super) fn tend(sim: &mut Simulation) -> Result<(), Violation> {
    for index in 0..sim.hosts.len() {
        let host = &sim.hosts[index];
        let Some(replica) = &host.replica else {
            continue;
        };
        let directory = replica.directory();
        let is_stale = directory.chain.head().version < sim.members().version;
        let knows = |it: Member| it.id != host.id() && host.key_of(it.id) == Some(it.key);
        if is_stale && !is_dismissed(sim, index) && !has_guide(sim, knows) {
            sim.note("chains_handed_over", format_args!("to host {index}"));
            sim.hand_chain(index);
        }
        let present = sim.hosts[index].member().key;
        if let Some(key) = due_key(sim, index).filter(|key| *key != present) {
            sim.switch_key(index, key)?;
        }
    }
    for line in 0..sim.lines.len() {
        let list = sim.lines[line].chain.head();
        let knows = |it: Member| list.key_of(it.id) == Some(it.key);
        if list.version < sim.members().version && !has_guide(sim, knows) {
            sim.note("chains_handed_over", format_args!("to client {line}"));
            sim.lines[line].chain = sim.chain.clone();
        }
    }
    Ok(())
}

/// Whether somebody who `knows` these members can learn the latest list from a correct one.
fn has_guide(sim: &Simulation, knows: impl Fn(Member) -> bool) -> bool {
    let replicas = sim.checker.roster().replicas.iter();
    let mut members = replicas.map(|(&id, &key)| Member { id, key });
    members.any(|it| !sim.checker.faulty.contains(&it.id) && knows(it))
}

/// Whether a request has run under a list that has no place for the host.
fn is_dismissed(sim: &Simulation, index: usize) -> bool {
    let (host, roster) = (&sim.hosts[index], sim.checker.settled_roster());
    !host.is_retired && host.since <= roster.version && !host.is_listed(roster)
}

/// The new key is due once another correct member has put it into force. Until then the host may
/// be the only one to have the slot that did so, and the others hear only its old key.
fn due_key(sim: &Simulation, index: usize) -> Option<PublicKey> {
    let host = &sim.hosts[index];
    if host.keys.len() == 1 {
        return None;
    }
    let is_witness = |id: ReplicaId| id != host.id() && !sim.checker.faulty.contains(&id);
    let [settled, latest] = [sim.checker.settled_roster(), sim.checker.roster()]
        .map(|roster| roster.replicas.get(&host.id()).copied());
    let witnesses = sim.hosts.iter().filter(|other| is_witness(other.id()));
    let is_known = witnesses.filter_map(|it| it.replica.as_ref()).any(|it| {
        let key = it.epoch().configuration.key_of(host.id());
        it.is_member() && key == latest
    });
    if is_known { latest } else { settled }.filter(|key| host.secret(*key).is_some())
}
