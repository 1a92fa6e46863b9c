//! A replica and an application that do not belong together.

use std::{
    fs::{self, File},
    process::Command,
};

use rustix::process::Signal;

use super::{
    Process,
    python::{Ledgers, SHORT_LOG},
};
use crate::{
    command::{binary, stdout},
    harness::{Cluster, eventually},
};

/// The exit code and the log of a daemon that ends by itself.
fn start(cluster: &Cluster, replica: usize, app: Option<&str>) -> (Option<i32>, String) {
    let (mut command, log) = (Command::new(binary()), cluster.path("refused.log"));
    command.args(["start", "--home"]).arg(cluster.home(replica));
    command.envs(app.map(|app| ("BEWARE_APP", app)));
    let mut daemon = Process(command.stderr(File::create(&log).unwrap()).spawn().unwrap());
    let status = eventually("a refusal", || daemon.0.try_wait().unwrap());
    (status.code(), fs::read_to_string(log).unwrap())
}

#[track_caller]
fn assert_ends_with((code, log): &(Option<i32>, String), words: &str) {
    assert_eq!(*code, Some(2), "{log}");
    assert!(log.lines().last().unwrap().contains(words), "{log}");
}

#[test]
fn an_application_serves_one_replica_of_one_cluster_and_that_replica_no_other() {
    let Some(mut ledgers) = Ledgers::running("") else {
        return;
    };
    stdout(
        &ledgers
            .cluster
            .call("call", &["--timeout", "3m", "deposit a 5"]),
    );
    ledgers.cluster.wait_for_agreement();
    ledgers.cluster.stop(1, Signal::TERM);
    let (cluster, address) = (&ledgers.cluster, ledgers.address(0));
    assert_ends_with(
        &start(cluster, 1, Some(&address)),
        "belongs to replica 0 of",
    );
    assert_ends_with(
        &start(&Cluster::plain(), 0, Some(&address)),
        "belongs to replica 0 of",
    );
    assert_ends_with(
        &start(cluster, 1, None),
        "has run an application in another process",
    );
    assert_eq!(ledgers.audit(0).applied.len(), 1);
}

#[test]
fn the_data_of_a_key_value_store_is_refused_and_kept() {
    let Some(mut ledgers) = Ledgers::new(SHORT_LOG) else {
        return;
    };
    ledgers.start_application(0);
    ledgers.cluster.start_all();
    let data = ledgers.cluster.home(0).join("data");
    eventually("a snapshot", || {
        let mut files = fs::read_dir(data.join("snapshots")).unwrap();
        files.find(|it| it.as_ref().unwrap().path().extension() == Some("snapshot".as_ref()))
    })
    .unwrap();
    ledgers.cluster.stop(0, Signal::TERM);
    let output = start(&ledgers.cluster, 0, Some(&ledgers.address(0)));
    assert_ends_with(&output, "start the application that wrote it");
    assert!(!data.join("damaged").exists() && !data.join("application").exists());
}

#[test]
fn an_address_that_is_not_loopback_is_refused() {
    let cluster = Cluster::plain();
    assert_ends_with(&start(&cluster, 0, Some("0.0.0.0:0")), "loopback");
}
