//! The examples as a user runs them, and `beware call`.

use std::{
    fs::{self, File},
    path::PathBuf,
    process::{Command, Output},
};

use beware_app::{KvOperation, KvResult, MAX_OPERATION_BYTES};
use rustix::process::Signal;
use serde_json::json;

use super::{
    Process,
    deposits::Deposits,
    python::{self, REPLICAS, SHORT_LOG},
};
use crate::{
    command::{self, assert_refused, binary, stdout},
    harness::{Cluster, eventually, replicas, signal},
};

/// `cargo test` builds it, unless it is told which test to build.
fn rust_ledger() -> Command {
    let built = PathBuf::from(binary()).with_file_name("examples/ledger");
    assert!(built.is_file(), "run cargo build --example ledger");
    Command::new(built)
}

fn keeps_accounts(call: impl Fn(&str) -> String) {
    assert_eq!(call("deposit ann 10"), "10");
    assert_eq!(call("transfer ann bob 3"), "7");
    for wrong in [
        "transfer ann bob 8",
        "deposit ann -1",
        "deposit ann 99999999999999999999",
        "",
    ] {
        assert!(call(wrong).starts_with("refused"), "{wrong}");
    }
    assert_eq!([call("balance ann"), call("balance bob")], ["7", "3"]);
}

fn wait_until_up(cluster: &Cluster) {
    cluster.wait_for("all to answer", |it| {
        replicas(it).all(|it| it["up"] == true)
    });
}

#[test]
fn the_rust_ledger_keeps_accounts_and_passes_them_to_a_wiped_replica() {
    let cluster = Cluster::plain();
    cluster.tune(SHORT_LOG);
    let log = |replica| cluster.path(format!("{replica}.log"));
    let serve = |replica| {
        let mut ledger = rust_ledger();
        ledger.arg("serve").arg(cluster.home(replica));
        Process(
            ledger
                .stderr(File::create(log(replica)).unwrap())
                .spawn()
                .unwrap(),
        )
    };
    let mut nodes = Vec::from_iter((0..REPLICAS).map(serve));
    wait_until_up(&cluster);
    keeps_accounts(|operation| {
        let mut ledger = rust_ledger();
        ledger
            .arg("call")
            .arg(cluster.path("client.toml"))
            .arg(operation);
        stdout(&ledger.output().unwrap()).trim_end().to_owned()
    });

    let deposits = Deposits::start(&cluster);
    deposits.wait_for_more(100);
    let mut last = nodes.pop().unwrap();
    signal(&last.0, Signal::INT);
    assert!(last.0.wait().unwrap().success());
    fs::remove_dir_all(cluster.home(3).join("data")).unwrap();
    nodes.push(serve(3));
    eventually("a snapshot", || {
        fs::read_to_string(log(3)).ok()?.find("fetched a snapshot")
    });
    deposits.finish();
    cluster.wait_for_agreement();

    drop(nodes);
    let home = cluster.home(3);
    let identity = || fs::read(home.join("data/identity")).unwrap();
    let before = identity();
    let wrong = command::beware([
        "start",
        "--stop-with-stdin",
        "--home",
        home.to_str().unwrap(),
    ]);
    assert_refused(&wrong, 2, &["which is intact"]);
    assert_eq!(identity(), before);
}

#[test]
fn the_python_ledger_keeps_accounts_over_tcp() {
    if !python::is_installed() {
        return;
    }
    let mut cluster = Cluster::plain();
    let _applications = Vec::from_iter((0..REPLICAS).map(|replica| {
        let address = format!(
            "127.0.0.1:{}",
            usize::from(cluster.base_port) + 10 * replica + 2
        );
        let file = cluster.home(replica).join("node.toml");
        let text = fs::read_to_string(&file).unwrap();
        fs::write(file, format!("{text}app = \"{address}\"\n")).unwrap();
        cluster.start(replica);
        let mut ledger = python::python("examples/python/ledger.py");
        ledger.args(["--listen", &address, "--state"]);
        Process(
            ledger
                .arg(cluster.home(replica).join("ledger.db"))
                .spawn()
                .unwrap(),
        )
    }));
    wait_until_up(&cluster);
    keeps_accounts(|operation| stdout(&cluster.call("call", &["--timeout", "3m", operation])));
    let answer =
        command::json(&cluster.call("call", &["--json", "--timeout", "3m", "balance bob"]));
    assert_eq!(answer, json!({"result": "3", "result_hex": "33"}));
    cluster.wait_for_agreement();
}

fn call_with_input(cluster: &Cluster, input: &[u8], flags: &[&str]) -> Output {
    fs::write(cluster.path("input"), input).unwrap();
    let mut call = Command::new(binary());
    call.args(["call", "--config"])
        .arg(cluster.path("client.toml"))
        .args(flags);
    call.stdin(File::open(cluster.path("input")).unwrap())
        .output()
        .unwrap()
}

#[test]
fn call_carries_any_bytes_both_ways() {
    let mut cluster = Cluster::plain();
    let too_long = call_with_input(&cluster, &vec![0; MAX_OPERATION_BYTES + 1], &[]);
    assert_refused(&too_long, 2, &["over the limit"]);
    assert_refused(
        &cluster.call("call", &["--timeout", "100ms", "x"]),
        1,
        &["not sent"],
    );

    cluster.start_all();
    let (key, value) = (b"k".to_vec(), Vec::from_iter(0..=u8::MAX));
    let get = KvOperation::Get { key: key.clone() }.encode();
    let found = KvResult::Value(Some(value.clone())).encode();
    let put = KvOperation::Put { key, value }.encode();
    let call = |input, flag| call_with_input(&cluster, input, &["--timeout", "3m", flag]);
    assert_eq!(call(&put, "--").stdout, KvResult::Done.encode());
    assert_eq!(call(&get, "--").stdout, found);
    let expected = json!({"result": null, "result_hex": hex::encode(found)});
    assert_eq!(command::json(&call(&get, "--json")), expected);
}
