//! A cluster from `keygen`, `init` and `join`, running.

use std::fs;

use rustix::process::Signal;
use serde_json::Value;

use crate::{
    command::{beware, stdout},
    harness::{Cluster, eventually, replicas},
};

/// Replaces the files that `testnet` wrote. Replica 0 is called by name.
fn assemble(cluster: &Cluster) {
    fs::remove_dir_all(cluster.path("")).unwrap();
    let path = |name: &str| cluster.path(name).to_str().unwrap().to_owned();
    stdout(&beware(["keygen", "--role", "client", "--out", &path("")]));
    let mut init = vec![
        "init".into(),
        "--out".into(),
        path("cluster.toml"),
        path("public.toml"),
    ];
    for (id, host) in (0..).zip(["localhost", "127.0.0.1", "127.0.0.1", "127.0.0.1"]) {
        let (home, port) = (path(&format!("node{id}")), cluster.base_port + 10 * id);
        stdout(&beware([
            "keygen",
            "--out",
            &home,
            "--address",
            &format!("{host}:{port}"),
        ]));
        init.push(format!("{home}/public.toml"));
    }
    stdout(&beware(init));
    for home in (0..4).map(|id| path(&format!("node{id}"))) {
        fs::copy(path("cluster.toml"), format!("{home}/cluster.toml")).unwrap();
        stdout(&beware(["join", "--home", &home]));
    }
}

#[test]
fn all_vote_from_the_start_and_one_that_lost_its_disk_must_rejoin() {
    let mut cluster = Cluster::plain();
    assemble(&cluster);
    cluster.start_all();
    stdout(&cluster.call("kv", &["put", "k", "v", "--timeout", "120s"]));
    let all_vote = |status: &Value| replicas(status).all(|it| it["voting"] == true);
    cluster.wait_for("all to vote", all_vote);
    assert!(!cluster.log(3).contains("forgotten votes"));

    cluster.stop(3, Signal::KILL);
    fs::remove_dir_all(cluster.home(3).join("data")).unwrap();
    let variables = [("BEWARE_LOG", "info"), ("BEWARE_LOG_FORMAT", "json")];
    let before = cluster.log(3).len();
    cluster.start_with(3, &variables);
    cluster.wait_for("it to vote again", all_vote);
    cluster.stop(3, Signal::TERM);
    // The last word of a daemon that is refused is JSON too.
    fs::remove_file(cluster.home(3).join("node.key")).unwrap();
    cluster.start_with(3, &variables);
    let log = eventually("a refusal", || {
        Some(cluster.log(3)).filter(|log| log.contains("no file") && log.ends_with('\n'))
    });
    let lines = log[before..]
        .lines()
        .map(|line| serde_json::from_str(line).unwrap());
    let lines: Vec<Value> = lines.collect();
    assert!(
        lines[0]["message"]
            .as_str()
            .unwrap()
            .contains("forgotten votes")
    );
    assert!(
        lines
            .iter()
            .any(|it| it["message"] == "started" && it["replica"] == "3")
    );
    assert_eq!(lines.last().unwrap()["level"], "ERROR");
}
