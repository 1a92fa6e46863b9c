//! `/livez` and `/readyz`, with no client anywhere.

use std::{fs, net::TcpListener};

use rustix::process::Signal;

use super::{await_readiness, get, http_address};
use crate::{
    command::{assert_refused, beware},
    harness::Cluster,
};

#[test]
fn an_idle_replica_is_ready_only_while_a_quorum_can_vote() {
    let mut cluster = Cluster::plain();
    cluster.tune("leader_timeout = \"500ms\"\nround_interval = \"500ms\"");
    cluster.start_all();
    await_readiness(&cluster, 0, "ready");

    for replica in [2, 3] {
        cluster.stop(replica, Signal::KILL);
    }
    await_readiness(&cluster, 0, "no_quorum");
    assert_eq!(get(&cluster, 0, "/livez"), Some((200, "alive\n".into())));
    let status = cluster.wait_for("an answer", |it| it["replicas"][0]["up"] == true);
    assert_eq!(status["replicas"][0]["ready"], false);
    assert_eq!(status["replicas"][0]["readiness"], "no_quorum");

    // Three replicas talk, but one of them has lost its vote with its disk.
    fs::remove_dir_all(cluster.home(3).join("data")).unwrap();
    cluster.start(3);
    await_readiness(&cluster, 0, "stalled");
    await_readiness(&cluster, 3, "no_quorum");

    cluster.start(2);
    (0..4).for_each(|replica| await_readiness(&cluster, replica, "ready"));
    let (_, explanation) = get(&cluster, 3, "/explain.json").unwrap();
    assert!(
        explanation.contains("\"reason\":\"rejoined: "),
        "{explanation}"
    );
}

#[test]
fn a_taken_http_port_is_named_and_without_the_key_none_is_needed() {
    let mut cluster = Cluster::plain();
    let address = http_address(&cluster, 0);
    let _taken = TcpListener::bind(&address).unwrap();
    let home = cluster.home(0);
    let refused = beware([
        "start",
        "--stop-with-stdin",
        "--home",
        home.to_str().unwrap(),
    ]);
    assert_refused(&refused, 2, &["cannot listen", &address, "\"http\""]);

    let file = home.join("node.toml");
    let text = fs::read_to_string(&file).unwrap();
    fs::write(file, text.replace("http =", "# http =")).unwrap();
    cluster.start(0);
    cluster.wait_for("an answer", |it| it["replicas"][0]["up"] == true);
}
