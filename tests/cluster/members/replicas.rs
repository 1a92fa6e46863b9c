//! Adding, removing and replacing replicas, and rotating their keys.

use std::fs;

use rustix::process::Signal;

use super::{assert_fails, ids, json, text};
use crate::{
    command::{beware, stdout},
    harness::{Cluster, LOPSIDED, eventually, replicas},
    writer::{Writer, read_back},
};

#[test]
fn each_founder_is_replaced_under_load_and_the_first_list_serves_while_one_is_left() {
    let mut cluster = Cluster::on(&LOPSIDED.replace("200", "20").replace("220", "30"));
    // Snapshots come early, so that most newcomers need one.
    cluster.tune("checkpoint_interval = 16\nsnapshot_log_bytes = 16384");
    let first = cluster.path("first");
    cluster.copy_files(&first);
    for name in ["client.toml", "client.key"] {
        fs::copy(cluster.path(name), first.join(name)).unwrap();
    }
    let config = first.join("client.toml");
    let put = |timeout| {
        beware([
            "kv",
            "--config",
            text(&config),
            "--timeout",
            timeout,
            "put",
            "k",
            "v",
        ])
    };
    cluster.start_all();
    let writer = Writer::start(&cluster);
    for (old, site) in ["a", "b", "c", "a", "b"].into_iter().enumerate() {
        writer.wait_for_more(10);
        stdout(&put("180s"));
        // One is dead before it is replaced. The others run on for a while after.
        if old == 2 {
            cluster.stop(old, Signal::KILL);
        }
        cluster.admit(&["replace", &old.to_string()], old + 5, site);
        if old != 2 {
            let is_refused = || cluster.log(old).contains("does not accept the key");
            eventually("a removed key to be refused", || is_refused().then_some(()));
            assert!(cluster.stop(old, Signal::TERM).success());
        }
    }
    writer.wait_for_more(10);
    let keys = writer.finish();
    assert_eq!(ids(&cluster.wait_for_agreement()), [5, 6, 7, 8, 9]);
    assert_eq!(json(&cluster.order(&["member", "list"]))["version"], 5);

    assert_fails(&put("1s"), "0 of 5 replicas answered");
    fs::copy(
        cluster.path("cluster.members"),
        first.join("cluster.members"),
    )
    .unwrap();
    stdout(&put("180s"));

    cluster.kill_all();
    (5..10).for_each(|replica| cluster.start(replica));
    read_back(&cluster, &keys);
}

#[test]
fn the_planner_makes_use_of_a_well_placed_newcomer() {
    let mut cluster = Cluster::lopsided();
    // Any quorum of the founders reaches across 200 ms. With the hub, three near ones make one.
    let far = |from, to| {
        if from == to {
            "0"
        } else if from < 2 && to < 2 {
            "10"
        } else {
            "200"
        }
    };
    let sites = Vec::from_iter(LOPSIDED.lines().next().unwrap().split(',').skip(1));
    let mut links = format!(
        "site,{},hub,{}\n",
        sites[..2].join(","),
        sites[2..].join(",")
    );
    let order = [&sites[..2], &["hub"], &sites[2..]].concat();
    for (from, site) in order.iter().enumerate() {
        let rtt = |to: usize| {
            if from != to && from.max(to) == 2 {
                "10"
            } else {
                far(from, to)
            }
        };
        links += &format!("{site},{}\n", Vec::from_iter((0..6).map(rtt)).join(","));
    }
    fs::write(cluster.path("latency.csv"), links).unwrap();
    cluster.start_all();
    let before = cluster.wait_for("a prediction", |it| it["predicted_ms"].is_number());
    assert!(before["floor_ms"].as_f64().unwrap() > 190.0, "{before}");

    cluster.admit(&["add"], 5, "hub");
    cluster.wait_for("the newcomer to weigh much", |status| {
        let weight = |position: usize| status["weights"][position].as_u64();
        weight(5) > weight(4) && status["predicted_ms"].as_f64().is_some_and(|ms| ms < 150.0)
    });
}

#[test]
fn a_replica_that_slept_through_the_changes_finds_the_cluster_through_one_survivor() {
    let mut cluster = Cluster::plain();
    cluster.tune("checkpoint_interval = 8\nsnapshot_log_bytes = 4096");
    cluster.start_all();
    let writer = Writer::start(&cluster);
    cluster.stop(3, Signal::KILL);
    for old in 0..2 {
        cluster.admit(&["replace", &old.to_string()], old + 4, "elsewhere");
        cluster.stop(old, Signal::KILL);
        writer.wait_for_more(60);
    }
    let keys = writer.finish();
    // Its own copy of the files, without the list that the others keep up to date.
    let own = cluster.home(3).join("cluster.toml");
    fs::copy(cluster.path("cluster.toml"), &own).unwrap();
    cluster.start_with(3, &[("BEWARE_CLUSTER", text(&own))]);
    assert_eq!(ids(&cluster.wait_until_ready()), [2, 3, 4, 5]);
    cluster.stop(2, Signal::KILL);
    read_back(&cluster, &keys);
}

#[test]
fn a_rotated_key_takes_over_its_replicas_data_and_vote() {
    let mut cluster = Cluster::plain();
    cluster.start_all();
    let writer = Writer::start(&cluster);
    let public = cluster.keygen("next", &["--address", "127.0.0.1:1"]);
    cluster.enact(&["member", "rotate", "0", text(&public)]);
    cluster.wait_for("the old key to be no use", |it| {
        it["replicas"][0]["up"] == false
    });
    writer.wait_for_more(10);
    cluster.stop(0, Signal::TERM);
    fs::rename(
        cluster.path("next/node.key"),
        cluster.home(0).join("node.key"),
    )
    .unwrap();
    cluster.start(0);
    cluster.wait_until_ready();
    assert!(!cluster.log(0).contains("forgotten votes"));
    cluster.stop(1, Signal::KILL);
    writer.wait_for_more(10);
    read_back(&cluster, &writer.finish());
}

#[test]
fn a_change_that_leaves_too_few_or_no_live_quorum_is_refused() {
    let mut cluster = Cluster::lopsided();
    cluster.tune("round_interval = \"200ms\"");
    cluster.start_all();
    assert_fails(&cluster.order(&["member", "set-f", "2"]), "n ≥ 3f+1");
    assert_fails(&cluster.order(&["member", "remove", "9"]), "no replica 9");

    let public = cluster.newcomer(5, "a");
    json(&cluster.order(&["member", "add", text(&public)]));
    assert_fails(&cluster.order(&["member", "remove", "0"]), "under way");
    assert_eq!(
        json(&cluster.order(&["member", "list"]))["awaited_replica"],
        5
    );
    cluster.enact(&["member", "cancel"]);
    assert_fails(&cluster.order(&["member", "wait"]), "cancelled");

    // These weights carry the cluster through two crashes, which four equal replicas would not.
    cluster.enact(&["pin", "--leader", "1", "--weights", "1,2,2,1,1"]);
    for replica in [0, 4] {
        cluster.stop(replica, Signal::KILL);
    }
    assert_fails(&cluster.order(&["member", "remove", "3"]), "no live quorum");
    assert_fails(&cluster.order(&["pin", "--leader", "4"]), "no live quorum");

    cluster.enact(&["member", "remove", "0"]);
    assert_fails(&cluster.order(&["member", "remove", "4"]), "n ≥ 3f+1");
    cluster.enact(&["member", "set-f", "0"]);
    cluster.enact(&["member", "remove", "4"]);
    let list = json(&cluster.order(&["member", "list"]));
    assert_eq!((ids(&list), &list["f"]), (vec![1, 2, 3], &0.into()));
    cluster.wait_for("three to be up", |it| {
        replicas(it).all(|it| it["up"] == true)
    });
}
