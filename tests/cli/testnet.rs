//! `beware testnet`, and through it the flags that choose a network.

use std::{fs, process::Output};

use beware_reconfig::{Optimizer, Sanitizer};
use beware_storage::Storage;
use beware_topology::{ClientConfig, Cluster, Network, NodeConfig};
use beware_types::{ReplicaId, View, Weight};

use crate::{
    command::{assert_refused, stdout},
    desk::Desk,
};

const MATRIX: &str = "\
,=A1,EU (Milan) [1],\"Portland, OR\",\"Say \"\"hi\"\"\\\",Lima
=A1,3,10,20,30,40
EU (Milan) [1],11,3,50,60,70
\"Portland, OR\",21,51,3,80,90
\"Say \"\"hi\"\"\\\",31,61,81,3,100
Lima,NA,71,91,101,3
";

impl Desk {
    fn with_matrix() -> Self {
        let desk = Self::new();
        desk.write("m.csv", MATRIX);
        desk
    }

    fn testnet(&self, out: &str, flags: &[&str]) -> Output {
        let mut command = self.beware();
        command.args(["testnet", "--out", out]).args(flags);
        command.output().unwrap()
    }

    #[track_caller]
    fn cluster(&self, out: &str, flags: &[&str]) -> Cluster {
        stdout(&self.testnet(out, flags));
        Cluster::load(&self.path(out).join("cluster.toml")).unwrap()
    }

    #[track_caller]
    fn assert_refused(&self, flags: &[&str], words: &[&str]) {
        let before = self.list(".");
        assert_refused(&self.testnet("new/net", flags), 2, words);
        assert_eq!(self.list("."), before);
    }
}

fn sites(cluster: &Cluster) -> Vec<&str> {
    cluster.replicas.iter().map(|r| r.site.as_str()).collect()
}

#[test]
fn by_default_nine_replicas_get_files_that_work_after_a_move() {
    let desk = Desk::with_matrix();
    let said = stdout(&desk.testnet("my net", &[]));
    assert!(said.contains("modelled"), "{said}");
    assert!(said.contains("beware start --home 'my net'/node"), "{said}");
    fs::rename(desk.path("my net"), desk.path("moved")).unwrap();

    for id in 0..9 {
        let node = NodeConfig::load(&desk.path(&format!("moved/node{id}"))).unwrap();
        assert_eq!(node.id, ReplicaId(id));
        let address = format!("127.0.0.1:{}", 17000 + 10 * id);
        assert_eq!(node.listen.to_string(), address);
        assert_eq!(node.cluster.replicas[id as usize].address, address);
        Storage::open(&node.data_dir, node.cluster.id, node.id).unwrap();
    }
    let client = ClientConfig::load(&desk.path("moved/client.toml")).unwrap();
    let admin = ClientConfig::load(&desk.path("moved/admin.toml")).unwrap();
    let cluster = client.cluster;
    assert_eq!(cluster.clients, [client.key.public()]);
    assert_eq!(cluster.admins, [admin.key.public()]);
    assert_eq!(cluster.genesis.f(), 2);
    assert_eq!(cluster.genesis.rule().weights(), [Weight(1); 9]);
    assert_eq!(cluster.genesis.leader(View(0)), ReplicaId(0));
    assert!(cluster.emulation.is_some());
}

#[test]
fn a_seed_decides_the_sites_but_not_the_keys() {
    let desk = Desk::with_matrix();
    let draw = |out, seed| desk.cluster(out, &["--replicas", "4", "--seed", seed]);
    let (first, again, other) = (draw("a", "5"), draw("b", "5"), draw("c", "6"));
    assert_eq!(sites(&first), sites(&again));
    assert_ne!(sites(&first), sites(&other));
    assert_ne!(first.id, again.id);
    assert_ne!(first.genesis.members(), again.genesis.members());
}

#[test]
fn named_sites_keep_their_order_their_spelling_and_their_links() {
    let desk = Desk::with_matrix();
    let list = "lima,\"Portland, OR\",=A1,EU (Milan) [1]";
    let cluster = desk.cluster("net", &["--latency", "m.csv", "--sites", list]);
    assert_eq!(
        sites(&cluster),
        ["Lima", "Portland, OR", "=A1", "EU (Milan) [1]"]
    );
    let emulation = cluster.emulation.unwrap();
    let links = emulation.matrix().unwrap();
    assert_eq!(links.row(0), [0, 91_000, 40_000, 71_000].map(Some));
    assert_eq!(links.row(1), [90_000, 0, 21_000, 51_000].map(Some));
}

#[test]
fn the_sites_that_were_not_chosen_are_copied_too() {
    let desk = Desk::with_matrix();
    desk.cluster("net", &["--latency", "m.csv", "--replicas", "4"]);
    let [source, copy] =
        ["m.csv", "net/latency.csv"].map(|it| Network::load(&desk.path(it)).unwrap());
    assert_eq!(copy.sites(), source.sites());
    let all = [0, 1, 2, 3, 4];
    assert_eq!(copy.truth(&all).matrix, source.truth(&all).matrix);
}

#[test]
fn a_small_file_is_taken_whole_and_its_gaps_are_told() {
    let desk = Desk::with_matrix();
    let output = desk.testnet("net", &["--latency", "m.csv"]);
    let note = "note: m.csv: not measured: Lima → =A1 (filled from the reverse direction)\n";
    assert_eq!(String::from_utf8_lossy(&output.stderr), note);
    let cluster = Cluster::load(&desk.path("net/cluster.toml")).unwrap();
    assert_eq!(sites(&cluster)[3..], ["Say \"hi\"\\", "Lima"]);
}

#[test]
fn the_flags_reach_the_cluster_file() {
    let desk = Desk::with_matrix();
    let flags = "--replicas 7 --f 2 --no-emulation --sanitizer none --optimizer none \
                 --base-port 65466";
    let cluster = desk.cluster("net", &Vec::from_iter(flags.split(' ')));
    assert_eq!(cluster.genesis.f(), 2);
    assert_eq!(cluster.planner.sanitizer, Sanitizer::None);
    assert_eq!(cluster.planner.optimizer, Optimizer::None);
    assert_eq!(cluster.replicas[6].address, "127.0.0.1:65526");
    assert_eq!(sites(&cluster), ["127.0.0.1"; 7]);
    assert!(cluster.emulation.is_none() && !desk.path("net/latency.csv").exists());
}

#[test]
fn hosts_take_the_replicas_in_turn() {
    let desk = Desk::with_matrix();
    desk.write("hosts", "a.example\n192.0.2.1\n2001:db8::1\nlocalhost\n");
    assert_eq!(
        desk.cluster("four", &["--hosts", "hosts"]).replicas.len(),
        4
    );
    let cluster = desk.cluster("net", &["--hosts", "hosts", "--replicas", "5"]);
    for (id, address, listen) in [
        (1, "192.0.2.1:17010", "0.0.0.0:17010"),
        (2, "[2001:db8::1]:17020", "[::]:17020"),
        (3, "localhost:17030", "127.0.0.1:17030"),
        (4, "a.example:17040", "0.0.0.0:17040"),
    ] {
        let node = NodeConfig::load(&desk.path(&format!("net/node{id}"))).unwrap();
        assert_eq!(cluster.replicas[id].address, address);
        assert_eq!(node.listen.to_string(), listen);
    }
}

#[test]
fn only_a_new_or_empty_directory_is_written_to() {
    let desk = Desk::with_matrix();
    fs::create_dir(desk.path("net")).unwrap();
    let id = desk.cluster("net", &["--replicas", "4"]).id;
    let files = "admin.key admin.toml client.key client.toml cluster.toml latency.csv \
                 node0 node1 node2 node3";
    for (out, cause) in [
        ("net", "net: the directory is not empty"),
        ("m.csv/", "m.csv: this is not a directory"),
        ("m.csv/net", "m.csv: this is not a directory"),
        ("new/../net", "\"..\" follows a missing directory"),
    ] {
        assert_refused(&desk.testnet(out, &[]), 2, &[cause]);
        assert_eq!(desk.list("."), ["m.csv", "net"]);
        assert_eq!(desk.list("net").join(" "), files);
    }
    assert_eq!(
        Cluster::load(&desk.path("net/cluster.toml")).unwrap().id,
        id
    );
}

#[test]
fn bad_flags_get_one_line_and_change_nothing() {
    let desk = Desk::with_matrix();
    for (flags, words) in [
        ("--sites Lima,Olso", ["--sites", "did you mean \"Oslo\"?"]),
        ("--sites Lima,Oslo,lima", ["\"lima\"", "named twice"]),
        ("--sites Lima,Oslo,Rome", ["--sites", "n ≥ 3f+1 = 4"]),
        ("--sites Lima --replicas 4", ["--sites", "--replicas is 4"]),
        ("--replicas 6 --f 2", ["--replicas", "n ≥ 3f+1 = 7"]),
        ("--replicas 0 --f 0", ["--replicas", "0 replicas"]),
        ("--replicas 129", ["--replicas", "limit of 128"]),
        ("--latency m.csv --replicas 6", ["6 sites", "5 in m.csv"]),
        ("--latency m.csv --f 2", ["m.csv: 5 replicas", "f = 2"]),
        ("--latency none.csv", ["none.csv", "no such file"]),
        ("--base-port 65447", ["--base-port", "from 1 to 65446"]),
        ("--base-port 0", ["--base-port", "from 1 to 65446"]),
    ] {
        desk.assert_refused(&Vec::from_iter(flags.split(' ')), &words);
    }
}

#[test]
fn bad_files_get_one_line_and_change_nothing() {
    let desk = Desk::with_matrix();
    let island = "0,1,1,NA\n1,0,1,NA\n1,1,0,NA\nNA,NA,NA,0\n".to_owned();
    for (flag, content, words) in [
        (
            "--latency",
            MATRIX.replace(",70", ""),
            ["bad:3: column 6", "4 values"],
        ),
        (
            "--latency",
            MATRIX.replace("80", "slow"),
            ["bad:4: column 5", "\"slow\""],
        ),
        (
            "--latency",
            island,
            ["bad: no round trip", "\"0\" and \"3\""],
        ),
        (
            "--hosts",
            "a\nb c\n".to_owned(),
            ["bad:2:", "is not a host"],
        ),
        (
            "--hosts",
            "a\nb\n".to_owned(),
            ["bad (one replica a host)", "2 replicas"],
        ),
    ] {
        desk.write("bad", &content);
        desk.assert_refused(&[flag, "bad"], &words);
    }
}
