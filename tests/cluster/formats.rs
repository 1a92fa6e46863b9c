//! What a release stored opens in every later one. `scripts/make-fixture` wrote each directory of
//! `tests/fixtures`; the keys in them guard nothing else.

use std::{fs, os::unix::fs::PermissionsExt, path::Path};

use rustix::process::Signal;
use serde_json::Value;

use crate::{
    command::{beware, stdout},
    harness::{Cluster, replicas},
};

const FIXTURE_BASE_PORT: u16 = 29_000;

/// Git keeps no file modes, and the fixture's ports may be taken.
fn install(from: &Path, to: &Path, base_port: u16) {
    if from.is_dir() {
        fs::create_dir_all(to).unwrap();
        for entry in fs::read_dir(from).unwrap() {
            let name = entry.unwrap().file_name();
            install(&from.join(&name), &to.join(&name), base_port);
        }
        return;
    }
    fs::copy(from, to).unwrap();
    fs::set_permissions(to, fs::Permissions::from_mode(0o600)).unwrap();
    if to.extension().is_some_and(|extension| extension == "toml") {
        let moved = |text: String, offset: u16| {
            let [old, new] =
                [FIXTURE_BASE_PORT, base_port].map(|base| format!(":{}", base + offset));
            text.replace(&old, &new)
        };
        fs::write(to, (0..40).fold(fs::read_to_string(to).unwrap(), moved)).unwrap();
    }
}

fn opens(fixture: &str) {
    let mut cluster = Cluster::plain();
    fs::remove_dir_all(cluster.path("")).unwrap();
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures");
    install(
        &fixtures.join(fixture),
        &cluster.path(""),
        cluster.base_port,
    );
    let stored = fs::read(cluster.path("status.json")).unwrap();
    let stored: Value = serde_json::from_slice(&stored).unwrap();

    // Alone, so that no peer can make up for a directory that was not understood.
    for (replica, then) in replicas(&stored).enumerate() {
        cluster.start(replica);
        let status = cluster.wait_for("an answer", |it| it["replicas"][replica]["up"] == true);
        let now = &status["replicas"][replica];
        for field in ["epoch", "voting", "state_digest"] {
            assert_eq!(now[field], then[field], "{field} of replica {replica}");
        }
        assert!(now["executed"].as_u64() >= then["executed"].as_u64());
        cluster.stop(replica, Signal::TERM);
    }

    cluster.start_all();
    for number in (1..=30).filter(|number| *number != 7) {
        let value = cluster.call("kv", &["get", &format!("key{number}")]);
        assert_eq!(stdout(&value).trim_end(), format!("value{number}"));
    }
    let large = stdout(&cluster.call("kv", &["get", "large"]));
    assert_eq!(large.trim_end(), "0".repeat(20_000));
    assert_eq!(cluster.call("kv", &["get", "key7"]).status.code(), Some(1));

    let list = stdout(&cluster.call("member", &["list", "--json"]));
    let list: Value = serde_json::from_str(&list).unwrap();
    assert_eq!(list["clients"].as_array().unwrap().len(), 2);
    assert_eq!(
        (&list["pinned"], &list["awaited_replica"]),
        (&true.into(), &4.into())
    );
    stdout(&beware([
        "snapshot",
        "verify",
        cluster.path("backup").to_str().unwrap(),
    ]));
}

#[test]
fn a_cluster_stored_in_format_1_opens_whole() {
    opens("format-1");
}
