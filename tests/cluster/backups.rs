//! Backups of running clusters, and the clusters that are restored from them.

mod files;
mod organisations;
mod sources;

use std::{
    fs,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
    process::Output,
};

use rustix::process::Signal;
use serde_json::Value;

use crate::{
    command::{assert_refused, beware, json, stdout},
    harness::{Cluster, eventually, replicas},
    writer::{Writer, read_back},
};

const PLAIN: [&str; 5] = ["--replicas", "4", "--no-emulation", "--optimizer", "none"];
/// A replica that lacks the state waits for a checkpoint, which a quiet cluster counts in rounds.
const SHORT_ROUNDS: &str = "round_interval = \"200ms\"";

fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

fn snapshot(action: &str, file: &Path, flags: &[&str]) -> Output {
    beware(["snapshot", action, text(file)].iter().chain(flags))
}

fn try_save(cluster: &Cluster, file: &Path, flags: &[&str]) -> Output {
    let config = cluster.path("admin.toml");
    snapshot(
        "save",
        file,
        &[&["--config", text(&config)], flags].concat(),
    )
}

/// Returns the file, and what `save` said of it.
#[track_caller]
fn save(cluster: &Cluster, name: &str) -> (PathBuf, Value) {
    let file = cluster.path(name);
    let said = json(&try_save(cluster, &file, &["--timeout", "180s", "--json"]));
    (file, said)
}

/// Four new replicas, not yet started.
fn restore(file: &Path) -> Cluster {
    let cluster = Cluster::plain();
    let (out, port) = (cluster.path(""), cluster.base_port.to_string());
    fs::remove_dir_all(&out).unwrap();
    let place = ["--out", text(&out), "--base-port", &port];
    stdout(&snapshot("restore", file, &[&place[..], &PLAIN].concat()));
    cluster
}

#[track_caller]
fn kv(cluster: &Cluster, words: &[&str]) -> String {
    stdout(&cluster.call("kv", &[words, &["--timeout", "180s"]].concat()))
}

fn with_one_write() -> Cluster {
    let mut cluster = Cluster::plain();
    cluster.start_all();
    kv(&cluster, &["put", "colour", "green"]);
    cluster
}

fn names(dir: &Path) -> Vec<String> {
    let entries = fs::read_dir(dir).unwrap();
    let mut names =
        Vec::from_iter(entries.map(|it| it.unwrap().file_name().into_string().unwrap()));
    names.sort();
    names
}

#[test]
fn a_backup_under_load_restores_every_write_that_was_acknowledged_before_it() {
    let mut old = Cluster::plain();
    old.start_all();
    let writer = Writer::start(&old);
    writer.wait_for_more(30);
    // A snapshot that lacks later writes is there for the taking.
    save(&old, "earlier");
    writer.wait_for_more(30);
    let keys = writer.acknowledged();
    let (file, saved) = save(&old, "backup");
    writer.wait_for_more(3);
    writer.finish();
    old.kill_all();
    assert_eq!(
        fs::metadata(&file).unwrap().permissions().mode() & 0o777,
        0o600
    );
    assert_eq!(saved["bytes"], fs::metadata(&file).unwrap().len());

    let mut new = restore(&file);
    new.tune(SHORT_ROUNDS);
    new.start_all();
    let status = new.wait_for_agreement();
    assert_eq!(status["replicas"][0]["state_digest"], saved["state_digest"]);
    read_back(&new, &keys);

    // Its log now builds on the backup, and no snapshot stands in for that.
    kv(&new, &["put", "colour", "green"]);
    new.kill_all();
    let origin = |cluster: &Cluster, id| cluster.home(id).join("data/snapshots/origin");
    assert!(origin(&new, 0).exists());
    new.start_all();
    assert_eq!(kv(&new, &["get", "colour"]), "green\n");
    assert!(!new.log(0).contains("forgotten votes"));

    new.stop(3, Signal::KILL);
    fs::remove_dir_all(new.home(3).join("data")).unwrap();
    new.start(3);
    new.wait_for_agreement();
    new.wait_for("all to vote", |it| {
        replicas(it).all(|it| it["voting"] == true)
    });

    let (again, resaved) = save(&new, "backup");
    assert_ne!(resaved["cluster"], saved["cluster"]);
    eventually("the origins to go", || {
        (0..4).all(|id| !origin(&new, id).exists()).then_some(())
    });
    new.kill_all();
    let refusal = snapshot("restore", &file, &["--home", text(&new.home(0))]);
    assert_refused(&refusal, 2, &["has run"]);

    let mut third = restore(&again);
    third.start_all();
    read_back(&third, &keys);
    assert_eq!(kv(&third, &["get", "colour"]), "green\n");
}

#[test]
fn a_backup_proves_its_cluster_after_the_members_have_changed() {
    let (cluster, other) = (with_one_write(), Cluster::plain());
    let (dir, admin) = (cluster.path("guest"), cluster.path("admin.toml"));
    stdout(&beware(["keygen", "--role", "client", "--out", text(&dir)]));
    let public = dir.join("public.toml");
    let add = ["client", "--config", text(&admin), "add", text(&public)];
    stdout(&beware(add.iter().chain(&["--timeout", "180s"])));
    let (file, saved) = save(&cluster, "backup");

    let alone = stdout(&snapshot("verify", &file, &[]));
    assert!(
        alone.contains("proves only that it is consistent"),
        "{alone}"
    );
    for field in ["cluster", "state_digest", "slot", "bytes"] {
        assert!(
            alone.contains(saved[field].to_string().trim_matches('"')),
            "{alone}"
        );
    }
    let verify = |config: &Path| snapshot("verify", &file, &["--json", "--config", text(config)]);
    assert_eq!(
        json(&snapshot("verify", &file, &["--json"]))["cluster_proven"],
        false
    );
    for name in ["admin.toml", "cluster.toml"] {
        assert_eq!(json(&verify(&cluster.path(name)))["cluster_proven"], true);
    }
    let theirs = other.path("cluster.toml");
    assert_refused(&verify(&theirs), 2, &["not of cluster"]);
    let id = beware_topology::Cluster::load(&theirs)
        .unwrap()
        .id
        .to_string();
    let renamed = fs::read_to_string(&theirs).unwrap();
    fs::write(
        &theirs,
        renamed.replace(&id, saved["cluster"].as_str().unwrap()),
    )
    .unwrap();
    assert_refused(&verify(&theirs), 2, &["other founding keys"]);
}
