//! Changes of the member list. The checker watches over the chain, the keys and the approvals.

use std::{cell::Cell, rc::Rc};

use beware_sim::Simulation;
use beware_types::{
    Action, Amendment, ConsensusMessage, Ending, Overview, PeerMessage, Refusal, ReplicaId,
    Request, Slot, View, Weight,
};

use crate::cluster::*;

fn look(sim: &mut Simulation) -> Overview {
    sim.look(0);
    sim.ruling(0, secs(20)).unwrap().unwrap()
}

/// How the change that has been asked for ends.
fn ending(sim: &mut Simulation) -> Ending {
    for _ in 0..100 {
        let overview = look(sim);
        if overview.underway.is_none() {
            return overview.ended.unwrap().1;
        }
        sim.run_for(ms(300)).unwrap();
    }
    panic!("the change does not end");
}

fn amend(sim: &mut Simulation, amendment: Amendment) -> Ending {
    sim.approve(0, Action::Amend(amendment));
    ending(sim)
}

/// Starts a newcomer, and asks that it take the place of `id`.
fn ask_to_replace(sim: &mut Simulation, id: u32) -> usize {
    let (host, key, place) = sim.add_newcomer();
    sim.restart(host).unwrap();
    let amendment = Amendment::ReplaceReplica(ReplicaId(id), key, place);
    sim.approve(0, Action::Amend(amendment));
    host
}

fn replace(sim: &mut Simulation, id: u32) {
    ask_to_replace(sim, id);
    assert_eq!(ending(sim), Ending::Applied);
    serve(sim, 2, secs(10));
}

fn ids(sim: &Simulation) -> Vec<u32> {
    sim.members().ids().map(|id| id.0).collect()
}

fn wait_for_vote(sim: &mut Simulation, host: usize) {
    sim.run_until(secs(20), |sim| sim.is_voting(host)).unwrap();
}

#[test]
fn each_founder_is_replaced_in_turn() {
    let mut sim = fixed(&[1; 4], 1);
    for founder in 0..4 {
        replace(&mut sim, founder);
        sim.retire(founder as usize);
    }
    assert_eq!(ids(&sim), [4, 5, 6, 7]);
    sim.crash(4);
    serve(&mut sim, 10, secs(10));
}

#[test]
fn a_replica_that_sleeps_through_all_changes_catches_up_from_the_one_survivor_that_it_knows() {
    for snapshot_percent in [0, 100] {
        let mut sim = fixed(&[1; 4], 1);
        sim.snapshot_percent = snapshot_percent;
        sim.crash(3);
        for founder in 0..2 {
            replace(&mut sim, founder);
            sim.retire(founder as usize);
        }
        sim.restart(3).unwrap();
        catch_up(&mut sim, 3, 2, secs(10));
        assert_eq!(sim.snapshots_fetched(3) > 0, snapshot_percent > 0);
        sim.crash(2);
        serve(&mut sim, 5, secs(10));
    }
}

#[test]
fn the_leader_may_die_at_any_step_of_a_change() {
    // The slots of the approval, the newcomer's presence, the others', and the assents.
    let steps: [fn(&Request) -> bool; 4] = [
        |it| matches!(it, Request::Client(it) if it.is_order),
        |it| matches!(it, Request::Presence(it) if it.signer == ReplicaId(4)),
        |it| matches!(it, Request::Presence(it) if it.signer == ReplicaId(2)),
        |it| matches!(it, Request::Assent(it) if it.signer != ReplicaId(0)),
    ];
    // Before its proposal arrives, once it is prepared, and once it is decided.
    let moments = steps
        .into_iter()
        .flat_map(|it| [0, 25, 35].map(|ms| (it, ms)));
    for (is_step, delay_ms) in moments {
        let mut sim = fixed(&[1; 4], 1);
        let is_reached = Rc::new(Cell::new(false));
        let seen = is_reached.clone();
        sim.network.drops = Box::new(move |from, _, message| {
            if let PeerMessage::Consensus(ConsensusMessage::Proposal(it)) = message {
                seen.set(seen.get() || it.batch.requests().iter().any(is_step));
            }
            seen.get() && delay_ms == 0 && from.0 == 0
        });
        ask_to_replace(&mut sim, 0);
        sim.run_until(secs(10), |_| is_reached.get()).unwrap();
        sim.run_for(ms(delay_ms)).unwrap();
        sim.retire(0);
        assert_eq!(ending(&mut sim), Ending::Applied);
        assert_eq!(ids(&sim), [1, 2, 3, 4]);
        serve(&mut sim, 3, secs(10));
    }
}

#[test]
fn a_change_that_would_leave_no_live_quorum_is_dropped() {
    let mut sim = fixed(&[1; 4], 1);
    sim.crash(3);
    let key = sim.add_key(2);
    let absent = Ending::Absent([2, 3].map(ReplicaId).into());
    assert_eq!(
        amend(&mut sim, Amendment::RotateKey(ReplicaId(2), key)),
        absent
    );
    assert_eq!(sim.members().version, 0);
    serve(&mut sim, 3, secs(3));
}

#[test]
fn a_change_waits_for_its_newcomer_until_it_is_cancelled() {
    let mut sim = fixed(&[1; 4], 1);
    let (late, key, place) = sim.add_newcomer();
    sim.approve(0, Action::Amend(Amendment::AddReplica(key, place)));
    sim.run_for(secs(8)).unwrap();
    assert_eq!(look(&mut sim).underway.unwrap().awaited, Some(ReplicaId(4)));
    sim.approve(1, Action::Amend(Amendment::SetF(0)));
    assert_eq!(sim.ruling(1, secs(5)).unwrap(), Err(Refusal::Busy));
    sim.approve(1, Action::Cancel);
    assert_eq!(ending(&mut sim), Ending::Cancelled);

    // The next newcomer gets the same id, and the first one's key counts for nothing.
    sim.restart(late).unwrap();
    let next = ask_to_replace(&mut sim, 3);
    assert_eq!(ending(&mut sim), Ending::Applied);
    wait_for_vote(&mut sim, next);
    assert_eq!(at(&sim, late).executed, Slot(0));
}

#[test]
fn one_of_two_administrators_changes_nothing_however_often() {
    let mut sim = fixed(&[1; 5], 1);
    assert_eq!(
        amend(&mut sim, Amendment::SetAdminThreshold(2)),
        Ending::Applied
    );
    let remove = Action::Amend(Amendment::RemoveReplica(ReplicaId(4)));
    (0..2).for_each(|_| sim.approve(0, remove.clone()));
    let overview = look(&mut sim);
    assert_eq!((overview.approvals.len(), overview.underway), (1, None));
    sim.approve(1, remove);
    sim.ruling(1, secs(5)).unwrap().unwrap();
    assert_eq!(ending(&mut sim), Ending::Applied);
    assert_eq!(ids(&sim), [0, 1, 2, 3]);
}

#[test]
fn a_replica_may_take_its_new_key_before_or_after_it_has_executed_the_change() {
    for has_executed in [false, true] {
        let mut sim = fixed(&[1; 4], 1);
        serve(&mut sim, 3, secs(3));
        if !has_executed {
            sim.network.cut_off = [3].into();
        }
        let key = sim.add_key(3);
        assert_eq!(
            amend(&mut sim, Amendment::RotateKey(ReplicaId(3), key)),
            Ending::Applied
        );
        assert_eq!(sim.is_member(3), !has_executed);
        sim.network.heal();
        sim.switch_key(3, key).unwrap();
        wait_for_vote(&mut sim, 3);
        sim.crash(2);
        serve(&mut sim, 5, secs(10));
        // It did not have to rejoin.
        assert_eq!(at(&sim, 3).epoch.0, 1);
    }
}

#[test]
fn pinned_weights_outlast_plans_and_move_again_once_unpinned() {
    let mut sim = start(lopsided());
    sim.add_client(ReplicaId(2), ms(200));
    let weights = [2, 1, 1, 1, 2].map(Weight).to_vec();
    sim.approve(0, Action::Pin(Some(ReplicaId(4)), Some(weights.clone())));
    assert_eq!(ending(&mut sim), Ending::Applied);
    sim.run_for(secs(15)).unwrap();
    let pinned = look(&mut sim);
    assert_eq!(pinned.configuration.rule().weights(), weights);
    assert_eq!((pinned.epoch.0, leader(&sim, 1)), (1, 4));
    sim.approve(0, Action::Unpin);
    reach_epoch(&mut sim, 1, 2, 15);
}

#[test]
fn a_leader_that_resigns_costs_no_timeout() {
    let mut sim = fixed(&[1; 4], 1);
    serve(&mut sim, 3, secs(3));
    sim.stop(0).unwrap();
    (sim.run_until(ms(100), |sim| sim.position(0).is_none())).unwrap();
    serve(&mut sim, 3, ms(500));
    assert_eq!(at(&sim, 1).view, View(1));
    assert!((1..4).all(|host| !has_suspected(&sim, host)));
}

#[test]
fn a_replica_that_diverges_halts_and_comes_back_with_a_snapshot_that_it_has_asked_for() {
    for host in [0, 2] {
        let mut sim = fixed(&[1; 4], 1);
        sim.snapshot_percent = 0;
        sim.derange(host);
        sim.run_until(secs(3), |sim| sim.is_halted(host)).unwrap();
        serve(&mut sim, 3, ms(700));
        sim.run_until(secs(10), |sim| !sim.is_halted(host)).unwrap();
        assert!(sim.snapshots_fetched(host) > 0);
        sim.crash(3);
        serve(&mut sim, 20, secs(10));
    }
}

#[test]
fn a_founder_or_newcomer_without_the_origin_of_a_restored_cluster_gets_it_from_a_peer() {
    let mut sim = Simulation::new(spec(line(&[0, 10, 20, 30]), 1)).unwrap();
    sim.snapshot_percent = 0;
    sim.restore(1..4);
    sim.start_all().unwrap();
    assert!(sim.is_halted(0));
    sim.add_client(ReplicaId(1), ms(50));
    sim.run_until(secs(10), |sim| !sim.is_halted(0)).unwrap();

    let newcomer = ask_to_replace(&mut sim, 1);
    assert!(sim.is_halted(newcomer));
    assert_eq!(ending(&mut sim), Ending::Applied);
    sim.retire(1);
    sim.crash(2);
    serve(&mut sim, 20, secs(15));
}
