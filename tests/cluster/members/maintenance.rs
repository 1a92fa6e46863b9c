//! Pinning, and stopping replicas on purpose.

use rustix::process::Signal;
use serde_json::json;

use super::assert_fails;
use crate::{
    harness::{Cluster, eventually},
    writer::{Writer, read_back},
};

#[test]
fn a_pin_holds_against_a_better_plan_until_it_is_lifted() {
    let mut cluster = Cluster::lopsided();
    // No leader is deposed here, however slow the machine.
    cluster.tune("round_interval = \"200ms\"\nleader_timeout = \"100s\"");
    cluster.start_all();
    assert_fails(&cluster.order(&["unpin"]), "already");
    assert_fails(
        &cluster.order(&["pin", "--weights", "9,1,1,1,1"]),
        "admit a threshold",
    );
    cluster.enact(&["pin", "--leader", "0", "--weights", "2,1,1,1,2"]);
    let pinned = cluster.wait_for("the pin", |it| it["pinned"] == true && it["agreed"] == true);
    assert_eq!(
        (&pinned["leader"], &pinned["weights"]),
        (&json!(0), &json!([2, 1, 1, 1, 2]))
    );

    let round = || super::json(&cluster.call("explain", &["--json"]))["planned_round"].as_u64();
    let first = eventually("a plan", round);
    eventually("more plans", || round().filter(|round| *round > first + 5));
    let later = cluster.wait_for("a status", |it| it["agreed"] == true);
    assert_eq!(later["epoch"], pinned["epoch"]);

    cluster.enact(&["unpin"]);
    cluster.wait_for("a better leader", |it| {
        it["pinned"] == false && it["leader"] != 0
    });
}

#[test]
fn a_rolling_restart_fails_no_request_and_waits_for_no_timeout() {
    let mut cluster = Cluster::plain();
    // Beyond the writer's patience, so only a handover can move the lead.
    cluster.tune("leader_timeout = \"1h\"");
    cluster.start_all();
    let writer = Writer::start(&cluster);
    for replica in 0..4 {
        let status = cluster.wait_until_ready();
        assert_eq!(status["leader"], replica);
        assert!(cluster.stop(replica, Signal::TERM).success());
        writer.wait_for_more(10);
        cluster.start(replica);
    }
    read_back(&cluster, &writer.finish());
    cluster.wait_for_agreement();
}
