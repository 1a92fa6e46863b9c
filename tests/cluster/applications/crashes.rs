//! SIGKILL of either side under load, and the loss of either side's files.

use std::fs;

use rustix::process::Signal;

use super::{
    deposits::Deposits,
    python::{Ledgers, REPLICAS, SHORT_LOG},
};
use crate::harness::eventually;

fn restart_application(ledgers: &mut Ledgers, replica: usize) {
    ledgers.kill_application(replica);
    ledgers.start_application(replica);
}

#[test]
fn sigkill_of_either_side_neither_repeats_nor_skips_a_slot() {
    let Some(mut ledgers) = Ledgers::running("checkpoint_interval = 16") else {
        return;
    };
    let deposits = Deposits::start(&ledgers.cluster);
    // The first leader, and another.
    for replica in [0, 2] {
        deposits.wait_for_more(20);
        ledgers.in_mid_slot(replica, |it| it.kill_application(replica));
        ledgers.wait_for_log(replica, "waiting for the application");
        deposits.wait_for_more(20);
        ledgers.start_application(replica);
        ledgers.wait_until_current(replica);

        ledgers.in_mid_slot(replica, |it| _ = it.cluster.stop(replica, Signal::KILL));
        deposits.wait_for_more(20);
        ledgers.start_daemon(replica);
        ledgers.wait_until_current(replica);
    }
    // Then at any moment: one side, the other, and everything.
    restart_application(&mut ledgers, 1);
    ledgers.cluster.stop(3, Signal::KILL);
    ledgers.start_daemon(3);
    deposits.wait_for_more(20);
    ledgers.cluster.kill_all();
    (0..REPLICAS).for_each(|replica| restart_application(&mut ledgers, replica));
    (0..REPLICAS).for_each(|replica| ledgers.start_daemon(replica));
    deposits.wait_for_more(20);

    let (acknowledged, audits) = ledgers.settle(deposits);
    for audit in &audits {
        assert_eq!(audit.applied, audits[0].applied);
        assert_eq!(
            audit.applied.iter().map(|it| it.1).sum::<u64>(),
            acknowledged
        );
        assert_eq!(audit.events("restored"), []);
    }
    for replica in [0, 2] {
        assert!(audits[replica].events("repeated").len() >= 2);
    }
}

#[test]
fn a_wiped_application_or_replica_is_rebuilt_and_a_crash_between_snapshots_undoes_nothing() {
    let Some(mut ledgers) = Ledgers::running(SHORT_LOG) else {
        return;
    };
    let deposits = Deposits::start(&ledgers.cluster);
    deposits.wait_for_more(100);
    let data = ledgers.cluster.home(1).join("data");
    let first = data.join(format!(
        "application/{:020}.slots",
        ledgers.audit(1).applied[0].0
    ));
    eventually("the journal to be trimmed", || {
        (!first.exists()).then_some(())
    });

    // The application alone: from its replica's last snapshot and the journal.
    ledgers.kill_application(1);
    fs::remove_dir_all(ledgers.dir(1)).unwrap();
    ledgers.start_application(1);
    ledgers.wait_for_log(1, "restoring the application");
    ledgers.wait_until_current(1);

    // Both: from the peers.
    ledgers.cluster.stop(3, Signal::KILL);
    ledgers.kill_application(3);
    fs::remove_dir_all(ledgers.cluster.home(3).join("data")).unwrap();
    fs::remove_dir_all(ledgers.dir(3)).unwrap();
    ledgers.start_application(3);
    ledgers.start_daemon(3);
    ledgers.wait_for_log(3, "fetched a snapshot");
    ledgers
        .cluster
        .wait_for("it to vote", |it| it["replicas"][3]["voting"] == true);
    ledgers.wait_until_current(3);

    // With one side of replica 2 down, there is no quorum without those two.
    ledgers.in_mid_slot(2, |it| it.kill_application(2));
    deposits.wait_for_more(30);
    ledgers.start_application(2);
    ledgers.wait_until_current(2);
    ledgers.in_mid_slot(2, |it| _ = it.cluster.stop(2, Signal::KILL));
    ledgers.start_daemon(2);

    let (_, audits) = ledgers.settle(deposits);
    for (replica, audit) in audits.iter().enumerate() {
        let restored = audit.events("restored");
        assert!(
            restored.iter().all(|(from, to)| from <= to),
            "{replica}: {restored:?}"
        );
    }
    for wiped in [1, 3] {
        assert_eq!(audits[wiped].events("restored")[0].0, 0);
    }
}

#[test]
fn a_replica_that_waits_for_its_application_stops_on_sigterm() {
    let Some(mut ledgers) = Ledgers::running("") else {
        return;
    };
    let deposits = Deposits::start(&ledgers.cluster);
    let stops = |it: &mut Ledgers| assert!(it.cluster.stop(3, Signal::TERM).success());
    let warnings = |it: &Ledgers| {
        it.cluster
            .log(3)
            .matches("waiting for the application ")
            .count()
    };
    let wait_for_warning = |it: &Ledgers, past| {
        eventually("a warning", || (warnings(it) > past).then_some(()));
    };
    // For an answer, for a connection, and before it has started.
    ledgers.in_mid_slot(3, stops);
    ledgers.start_daemon(3);
    ledgers.wait_until_current(3);
    let past = warnings(&ledgers);
    ledgers.kill_application(3);
    wait_for_warning(&ledgers, past);
    stops(&mut ledgers);
    let past = warnings(&ledgers);
    ledgers.start_daemon(3);
    wait_for_warning(&ledgers, past);
    stops(&mut ledgers);
    assert_eq!(
        ledgers
            .cluster
            .log(3)
            .matches("stopped while waiting")
            .count(),
        3
    );

    ledgers.start_application(3);
    ledgers.start_daemon(3);
    let (_, audits) = ledgers.settle(deposits);
    assert_eq!(audits[3].applied, audits[0].applied);
}
