//! A daemon that cannot start says why in one line, and leaves the disk as it was.

use std::{
    collections::BTreeMap,
    fs,
    net::TcpListener,
    path::{Path, PathBuf},
};

use rustix::process::Signal;

use crate::{
    command::{assert_refused, beware},
    harness::Cluster,
};

fn contents(dir: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(dir).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(contents(&path));
        }
        files.insert(path.clone(), fs::read(path).unwrap_or_default());
    }
    files
}

#[track_caller]
fn assert_will_not_start(cluster: &Cluster, words: &[&str]) {
    let before = contents(&cluster.path(""));
    let home = cluster.home(0);
    // With no input, a daemon that does start ends at once, instead of hanging the test.
    let start = ["start", "--stop-with-stdin", "--home"];
    let output = beware(start.into_iter().chain(home.to_str()));
    assert_refused(&output, 2, words);
    assert!(contents(&cluster.path("")) == before, "the disk changed");
}

fn edit(path: PathBuf, from: &str, to: &str) {
    let text = fs::read_to_string(&path).unwrap();
    assert!(text.contains(from));
    fs::write(path, text.replacen(from, to, 1)).unwrap();
}

#[test]
fn a_port_in_use() {
    let cluster = Cluster::plain();
    let _taken = TcpListener::bind(("127.0.0.1", cluster.base_port)).unwrap();
    let port = cluster.base_port.to_string();
    assert_will_not_start(&cluster, &["node.toml", &port, "in use"]);
}

#[test]
fn an_unknown_key() {
    let cluster = Cluster::plain();
    edit(cluster.home(0).join("node.toml"), "listen", "lisen");
    assert_will_not_start(&cluster, &["node.toml:5", "\"lisen\"", "\"listen\""]);
}

#[test]
fn too_few_replicas_for_f() {
    let cluster = Cluster::plain();
    edit(cluster.path("cluster.toml"), "f = 1", "f = 2");
    assert_will_not_start(&cluster, &["cluster.toml:", "3f+1"]);
}

#[test]
fn weights_without_a_threshold() {
    let cluster = Cluster::plain();
    edit(cluster.path("cluster.toml"), "weight = 1", "weight = 9");
    assert_will_not_start(&cluster, &["cluster.toml:", "10.5 < Q ≤ 3"]);
}

#[test]
fn a_key_that_is_no_member() {
    let cluster = Cluster::plain();
    fs::copy(cluster.path("client.key"), cluster.home(0).join("node.key")).unwrap();
    assert_will_not_start(&cluster, &["node.key", "not in the member list"]);
}

#[test]
fn a_data_directory_of_another_cluster_or_replica() {
    let (cluster, other) = (Cluster::plain(), Cluster::plain());
    let data = cluster.home(0).join("data");
    for (home, cause) in [
        (other.home(0), "belongs to cluster"),
        (cluster.home(1), "belongs to replica 1"),
    ] {
        fs::remove_dir_all(&data).unwrap();
        fs::rename(home.join("data"), &data).unwrap();
        assert_will_not_start(&cluster, &["node0/data", cause]);
    }
}

#[test]
fn a_data_directory_that_holds_something_else() {
    let cluster = Cluster::plain();
    let data = cluster.home(0).join("data");
    fs::remove_dir_all(&data).unwrap();
    fs::create_dir(&data).unwrap();
    fs::write(data.join("thesis.tex"), "").unwrap();
    assert_will_not_start(&cluster, &["node0/data", "other files"]);
}

#[test]
fn a_journal_that_the_system_cannot_read() {
    let cluster = Cluster::plain();
    let journal = cluster.home(0).join("data/journal");
    fs::remove_file(&journal).unwrap();
    // Unlike a lack of permission, this stops root too.
    std::os::unix::fs::symlink("journal", journal).unwrap();
    assert_will_not_start(&cluster, &["data/journal", "cannot read"]);
}

#[test]
fn a_data_directory_in_use() {
    let mut cluster = Cluster::plain();
    cluster.start(0);
    cluster.wait_for("it to answer", |status| status["replicas"][0]["up"] == true);
    let (own, spare) = (cluster.base_port, cluster.base_port + 10);
    let listen = |port: u16| format!("127.0.0.1:{port}");
    let config = cluster.home(0).join("node.toml");
    edit(config.clone(), &listen(own), &listen(spare));
    edit(config, &listen(own + 1), &listen(spare + 1));
    // The first daemon may write at any time, so the disk cannot be compared.
    let home = cluster.home(0);
    let second = beware([
        "start",
        "--stop-with-stdin",
        "--home",
        home.to_str().unwrap(),
    ]);
    assert_refused(&second, 2, &["node0/data", "in use"]);
    assert!(cluster.stop(0, Signal::TERM).success());
}

#[test]
fn a_cluster_file_whose_founding_settings_have_changed() {
    let mut cluster = Cluster::plain();
    cluster.start(0);
    cluster.wait_for("it to answer", |status| status["replicas"][0]["up"] == true);
    cluster.stop(0, Signal::TERM);
    let home = cluster.home(0);
    let start = || {
        beware([
            "start",
            "--stop-with-stdin",
            "--home",
            home.to_str().unwrap(),
        ])
    };

    cluster.tune("checkpoint_interval = 64");
    assert_refused(&start(), 2, &["node0/data", "checkpoint_interval = 128"]);
    edit(
        cluster.path("cluster.toml"),
        "interval = 64",
        "interval = 128",
    );
    assert!(start().status.success());
    edit(cluster.path("cluster.toml"), "f = 1", "f = 0");
    assert_refused(&start(), 2, &["node0/data", "another f"]);
}
