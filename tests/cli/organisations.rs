//! `keygen`, `init`, `join` and `check`: a cluster whose secrets stay where they were made.

use std::fs;

use beware_storage::Storage;
use beware_topology::{ClientConfig, Cluster, NodeConfig};
use beware_types::{Incarnation, ReplicaId};

use crate::{
    command::{assert_refused, stdout},
    desk::Desk,
};

const INIT: &str = "init a/public.toml b/public.toml c/public.toml d/public.toml \
                    app/public.toml ops/public.toml";

/// Four replicas, a client and an administrator, who each hold a copy of the cluster file.
fn assembled() -> Desk {
    let desk = Desk::new();
    for flags in [
        "a --address A.example:7000",
        "b --address [2001:db8::1]:7000 --site \"Oslo\"\\",
        "c --address 192.0.2.1:443 --listen 10.0.0.5:7000",
        "d --address d.example:7000",
        "app --role client",
        "ops --role admin",
    ] {
        stdout(&desk.run(&format!("keygen --out {flags}")));
    }
    stdout(&desk.run(INIT));
    for dir in ["a", "b", "c", "d", "app", "ops"] {
        desk.write(&format!("{dir}/cluster.toml"), &desk.read("cluster.toml"));
    }
    desk
}

#[test]
fn a_cluster_is_assembled_from_public_files_alone() {
    let desk = assembled();
    let shared = ["cluster.toml", "a/public.toml", "app/public.toml"].map(|it| desk.read(it));
    for secret in ["a/node.key", "app/client.key"] {
        assert!(!shared.concat().contains(desk.read(secret).trim()));
    }
    for (id, dir, site, address, listen) in [
        (0, "a", "a.example", "a.example:7000", "0.0.0.0:7000"),
        (1, "b", "\"Oslo\"\\", "[2001:db8::1]:7000", "[::]:7000"),
        (2, "c", "192.0.2.1", "192.0.2.1:443", "10.0.0.5:7000"),
    ] {
        let node = NodeConfig::load(&desk.path(dir)).unwrap();
        let entry = &node.cluster.replicas[id as usize];
        assert_eq!((node.id, &*entry.site), (ReplicaId(id), site));
        assert_eq!(
            (&*entry.address, &*node.listen.to_string()),
            (address, listen)
        );
    }
    let cluster = Cluster::load(&desk.path("cluster.toml")).unwrap();
    let key = |file| ClientConfig::load(&desk.path(file)).unwrap().key.public();
    assert_eq!(cluster.clients, [key("app/client.toml")]);
    assert_eq!(cluster.admins, [key("ops/admin.toml")]);
}

#[test]
fn a_key_founds_only_once() {
    let desk = assembled();
    assert_refused(&desk.run("start --home a"), 2, &["beware join --home a"]);
    desk.write("file", "");
    let blocked = desk.run_with("join --home a", &[("BEWARE_DATA_DIR", "file/data")]);
    assert_refused(&blocked, 2, &["file/data"]);

    let mark = desk.read("a/not-joined");
    stdout(&desk.run("join --home a"));
    let node = NodeConfig::load(&desk.path("a")).unwrap();
    let (storage, _) = Storage::open(&node.data_dir, node.cluster.id, node.id).unwrap();
    assert_eq!(storage.incarnation(), Incarnation::FOUNDING);
    drop(storage);

    fs::remove_dir_all(&node.data_dir).unwrap();
    assert_refused(&desk.run("join --home a"), 2, &["only once"]);
    desk.write("a/not-joined", &desk.read("b/not-joined"));
    assert_refused(&desk.run("join --home a"), 2, &["only once"]);
    desk.write("a/not-joined", &mark);
    assert_refused(
        &desk.run("start --home a"),
        2,
        &["backup", "rm a/not-joined"],
    );
    assert!(!node.data_dir.exists());
}

#[test]
fn mistakes_get_one_line_and_change_nothing() {
    let desk = assembled();
    let (files, cluster) = (desk.list("."), desk.read("cluster.toml"));
    for (command, words) in [
        ("keygen --out new", "needs --address"),
        ("keygen --out new --address ::1:70", "brackets around IPv6"),
        (
            "keygen --out new --address 0.0.0.0:70",
            "nobody can connect",
        ),
        (
            "keygen --out new --role admin --address x:1",
            "only a replica",
        ),
        ("keygen --out a --address x:1", "not empty"),
        ("init --out new a/public.toml", "n ≥ 3f+1 = 4"),
        ("init --out new a/node.key", "seems to be a secret key"),
        (
            "init --out new a/public.toml a/public.toml",
            "also at a/public.toml:4",
        ),
        (INIT, "cluster.toml: it exists"),
    ] {
        assert_refused(&desk.run(command), 2, &[words]);
    }
    assert_eq!(
        (desk.list("."), desk.read("cluster.toml")),
        (files, cluster)
    );
}

#[test]
fn check_tells_copies_of_a_cluster_file_apart() {
    let desk = assembled();
    let fingerprint = |path: &str| {
        let said = stdout(&desk.run(&format!("check {path}")));
        said.split_once("fingerprint ").unwrap().1.to_owned()
    };
    let (text, original) = (desk.read("cluster.toml"), fingerprint("cluster.toml"));
    assert_eq!(fingerprint("a/node.toml"), original);
    desk.write("moved.toml", &text.replace("d.example", "e.example"));
    assert_eq!(fingerprint("moved.toml"), original);
    desk.write("promoted.toml", &text.replace("[[client]]", "[[admin]]"));
    assert_ne!(fingerprint("promoted.toml"), original);

    desk.write("b/cluster.toml", &text.replace("\nf = 1", "\nf = 0"));
    desk.write("c/node.toml", "format = 1\nlisen = 1\n");
    desk.write(
        "d/node.toml",
        &desk.read("d/node.toml").replace("listen =", "#"),
    );
    let output = desk.run("check .");
    let said = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(2));
    for words in [
        "b/node.toml: its cluster differs in f from",
        "c/node.toml:2: unknown key \"lisen\"",
        "d/node.toml: it listens on loopback only, but is called at d.example:7000",
        "promoted.toml: its cluster differs in client.key from",
        "3 of 7 files are faulty",
    ] {
        assert!(said.contains(words), "{said}");
    }
}

#[test]
fn the_environment_overrides_the_node_file() {
    let desk = assembled();
    let check = |name, value| desk.run_with("check a/node.toml", &[(name, value)]);
    assert!(stdout(&check("BEWARE_LISTEN", "[::]:9")).contains("listening on [::]:9"));
    assert!(stdout(&check("BEWARE_LISTEN", "")).contains("listening on 0.0.0.0:7000"));
    assert!(stdout(&check("BEWARE_KEY_FILE", "c/node.key")).contains("replica 2"));
    assert_refused(
        &check("BEWARE_LISTEN", "9"),
        2,
        &["BEWARE_LISTEN: \"listen\" must be"],
    );
    assert_refused(&check("BEWARE_CLUSTER", "x"), 2, &["the working directory"]);
    let variables = [("BEWARE_HOME", "a"), ("BEWARE_DATA_DIR", "scratch/a")];
    stdout(&desk.run_with("join", &variables));
    assert!(desk.path("scratch/a/journal").exists() && !desk.path("a/data").exists());
}

#[test]
fn check_reads_the_examples() {
    let desk = Desk::new();
    let config = concat!(env!("CARGO_MANIFEST_DIR"), "/../../config");
    std::os::unix::fs::symlink(config, desk.path("c")).unwrap();
    stdout(&desk.run("testnet --out net --latency c/latency.csv"));
    let files = "c/cluster.toml c/public.toml c/paper.toml c/latency.csv \
                 net c/scenarios/changing-links.toml";
    let said = stdout(&desk.run(&format!("check {files}")));
    for words in [
        "c/cluster.toml: 5 replicas with f = 1",
        "c/public.toml: public keys: 2",
        "c/paper.toml: plans with vcs and de-ml",
        "c/latency.csv: 5 sites; 20 of 20 links are measured, from 14.2 to 312 ms",
        "net/admin.toml: an administrator of",
        "net/node4/node.toml: replica 4 at 127.0.0.1:17040",
        "changing-links.toml: events: 2",
    ] {
        assert!(said.contains(words), "{said}");
    }
}
