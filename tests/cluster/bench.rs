//! The figures and files of `beware-bench`, against real daemons.

use std::{
    fs,
    process::{Child, Command, Stdio},
};

use rustix::process::Signal;
use serde_json::Value;

use crate::{
    command::{assert_refused, json, stdout},
    harness::{Cluster, eventually, signal},
};

fn bench(cluster: &Cluster, flags: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_beware-bench"));
    command.current_dir(cluster.path(""));
    command.args(["--config", "client.toml", "--timeout", "120s"]);
    command.args(flags.split_whitespace());
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn figures(cluster: &Cluster, flags: &str) -> Value {
    let output = bench(cluster, flags).arg("--json").output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    json(&output)
}

fn keys_written(cluster: &Cluster) -> u64 {
    let keys = stdout(&cluster.call("kv", &["--timeout", "120s", "list", "bench/"]));
    keys.lines().count() as u64
}

fn column_sum(cluster: &Cluster, name: &str) -> u64 {
    let text = fs::read_to_string(cluster.path("out/timeline.csv")).unwrap();
    let mut rows = text.lines().map(|row| Vec::from_iter(row.split(',')));
    let column = rows.next().unwrap().iter().position(|it| *it == name);
    (rows.map(|row| row[column.unwrap()].parse::<u64>().unwrap())).sum()
}

/// A benchmark that does not outlive a failed test.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

#[test]
fn the_warm_up_reads_and_steps_are_counted_apart() {
    let mut cluster = Cluster::plain();
    cluster.start_all();

    let empty = figures(&cluster, "--reads 1 --requests 5 --threads 2");
    assert_eq!([&empty["ok"], &empty["reads_absent"]], [5, 5]);
    assert_eq!(keys_written(&cluster), 0);

    let warm = figures(&cluster, "--rate 50 --warmup 200ms --duration 300ms");
    assert_eq!([&warm["warmup_ok"], &warm["ok"]], [10, 15]);
    assert_eq!(keys_written(&cluster), 25);

    let warm = figures(&cluster, "--warmup 200ms --requests 30 --keys 99999");
    assert_eq!(warm["ok"], 30);
    assert_eq!(warm["warmup_ok"], keys_written(&cluster) - 30);

    let flags = "--sweep 1,3 --warmup 0s --requests 20 --reads 0.25 --out out";
    let swept = figures(&cluster, flags);
    assert_eq!([&swept["reads"]["ok"], &swept["writes"]["ok"]], [10, 30]);
    assert_eq!(
        [&swept["sweep"][1]["clients"], &swept["sweep"][1]["ok"]],
        [3, 20]
    );
    let bins = swept["histogram"].as_array().unwrap().iter();
    assert_eq!(
        bins.map(|bin| bin["count"].as_u64().unwrap()).sum::<u64>(),
        40
    );
    assert_eq!(column_sum(&cluster, "ok"), 40);
    let page = fs::read_to_string(cluster.path("out/report.html")).unwrap();
    assert_eq!(page.matches("<svg").count(), 5);
}

#[test]
fn an_interrupted_run_reports_its_results_and_what_it_gave_up() {
    let mut cluster = Cluster::plain();
    cluster.start_all();
    let mut command = bench(&cluster, "--clients 3 --duration 1h --out out");
    let mut running = Running(command.spawn().unwrap());
    // A fourth write is sent only once one of the first three has succeeded.
    eventually("a result", || (keys_written(&cluster) > 3).then_some(()));
    cluster.kill_all();
    let put = cluster.call("kv", &["--timeout", "1s", "put", "k", "v"]);
    assert_refused(&put, 1, &["replica"]);
    let status = eventually("the benchmark to end", || {
        signal(&running.0, Signal::INT);
        running.0.try_wait().unwrap()
    });

    assert!(status.success());
    let stored = fs::read(cluster.path("out/bench.json")).unwrap();
    let stored: Value = serde_json::from_slice(&stored).unwrap();
    assert_eq!(stored["interrupted"], true);
    assert_eq!(stored["ok"], column_sum(&cluster, "ok"));
    assert_eq!(stored["failed"], column_sum(&cluster, "failed"));
    assert!((1..=3).contains(&stored["failed"].as_u64().unwrap()));
}

#[test]
fn clients_wait_for_the_links_of_their_site_whose_name_stays_text() {
    let mut cluster = Cluster::lopsided();
    let files = fs::read_dir(cluster.path("")).unwrap();
    for path in files
        .map(|file| file.unwrap().path())
        .filter(|it| it.is_file())
    {
        let text = fs::read_to_string(&path).unwrap();
        fs::write(path, text.replace("far", "<i>Far&")).unwrap();
    }
    cluster.start_all();

    let far = figures(&cluster, "--site <I>FAR& --requests 2 --out out");
    assert_eq!(far["site"], "<i>Far&");
    assert!(far["min_ms"].as_f64().unwrap() >= 200.0);
    let page = fs::read_to_string(cluster.path("out/report.html")).unwrap();
    assert!(page.contains("&lt;i&gt;Far&amp;") && !page.contains("<i>"));
    assert_eq!(figures(&cluster, "--site 4 --requests 1")["site"], "edge");

    let unknown = bench(&cluster, "--site oslo").output().unwrap();
    assert_refused(&unknown, 2, &["oslo", "edge (4)"]);
}

#[test]
fn bad_flags_are_refused_before_anything_is_sent() {
    let cluster = Cluster::plain();
    for (flags, word) in [
        ("--reads 1.5", "from 0 to 1"),
        ("--reads -1", "from 0 to 1"),
        ("--warmup 5", "unit"),
        ("--site 0", "not emulated"),
        ("--sweep 1,x", "1,8,64"),
        ("--sweep 1,2 --rate 5", "excludes --rate"),
        ("--sweep 1,2 --clients 5", "excludes --clients"),
        ("--out client.toml", "cannot write"),
    ] {
        assert_refused(&bench(&cluster, flags).output().unwrap(), 2, &[word]);
    }
}
