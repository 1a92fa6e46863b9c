//! A backup of an application in another process.

use std::fs;

use super::python::{Ledgers, REPLICAS};
use crate::command::{assert_refused, beware, json, stdout};

fn call(ledgers: &Ledgers, operation: &str) -> String {
    let output = ledgers
        .cluster
        .call("call", &["--timeout", "3m", operation]);
    stdout(&output).trim_end().to_owned()
}

#[test]
fn a_ledger_is_backed_up_and_restored_with_its_application() {
    let (Some(old), Some(mut new)) = (Ledgers::running(""), Ledgers::new("")) else {
        return;
    };
    assert_eq!(call(&old, "deposit ann 10"), "10");
    let path = |ledgers: &Ledgers, name: &str| ledgers.cluster.path(name).display().to_string();
    let (file, admin, app) = (
        path(&old, "backup"),
        path(&old, "admin.toml"),
        old.address(0),
    );
    let snapshot = |action, flags: &[&str]| beware(["snapshot", action, &file].iter().chain(flags));

    let flags = [
        "--config",
        &admin,
        "--app",
        &app,
        "--timeout",
        "3m",
        "--json",
    ];
    let saved = json(&snapshot("save", &flags));
    assert_eq!(saved["state_digest"], old.audit(0).digest);
    // The application that did the checking serves on.
    assert_eq!(call(&old, "deposit ann 1"), "11");
    stdout(&snapshot("verify", &["--app", &app]));
    assert_refused(&snapshot("verify", &[]), 2, &["is intact", "--app"]);
    let absent = snapshot("verify", &["--app", &new.address(0)]);
    assert_refused(&absent, 1, &["the application failed"]);

    let (out, port) = (path(&new, ""), new.cluster.base_port.to_string());
    fs::remove_dir_all(&out).unwrap();
    let flags = ["--app", &app, "--out", &out, "--base-port", &port];
    let shape = ["--replicas", "4", "--no-emulation"];
    stdout(&snapshot("restore", &[&flags[..], &shape].concat()));
    // With --home, node.toml names the application.
    let home = new.cluster.home(0);
    fs::remove_file(home.join("data/snapshots/origin")).unwrap();
    let node = fs::read_to_string(home.join("node.toml")).unwrap();
    fs::write(home.join("node.toml"), format!("{node}app = \"{app}\"\n")).unwrap();
    stdout(&snapshot("restore", &["--home", &path(&new, "node0")]));
    fs::write(home.join("node.toml"), node).unwrap();
    drop(old);

    for replica in 0..REPLICAS {
        new.start_application(replica);
        new.start_daemon(replica);
    }
    assert_eq!(call(&new, "deposit ann 5"), "15");
    new.cluster.wait_for_agreement();
}
