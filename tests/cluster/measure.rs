//! A scenario's common start time, and the loads that wait for it.

use std::{
    fs,
    process::{Command, Output},
    time::{Duration, SystemTime},
};

use serde_json::Value;

use crate::{
    command::{assert_refused, beware, json},
    harness::{Cluster, eventually},
};

const CONGESTION: &str =
    "[[event]]\nat = \"1s\"\nkind = \"congest\"\nreplicas = [1, 2]\nfactor = 2\n";

fn bench(cluster: &Cluster, flags: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_beware-bench"));
    command.args(["--config", "client.toml", "--await-scenario", "--json"]);
    command.args(flags.split_whitespace());
    command.current_dir(cluster.path("")).output().unwrap()
}

fn set_start(cluster: &Cluster, start: SystemTime) {
    let text = humantime::format_rfc3339_millis(start).to_string();
    fs::write(cluster.path("scenario.start"), text).unwrap();
}

/// Gives a load of two seconds ever more time to connect, until that is enough.
fn from_the_start(cluster: &Cluster, load: impl Fn() -> Output) -> Value {
    let mut lead = Duration::from_secs(1);
    eventually("a load to connect in time", || {
        lead *= 2;
        let start = SystemTime::now() + lead;
        set_start(cluster, start);
        let output = load();
        (!String::from_utf8_lossy(&output.stderr).contains("scenario began")).then(|| {
            let figures = json(&output);
            assert!(start.elapsed().unwrap() > Duration::from_millis(1900));
            figures
        })
    })
}

#[test]
fn loads_begin_with_the_scenario_and_show_its_events() {
    let mut cluster = Cluster::playing(CONGESTION, &["--scenario-start", "1day"]);
    let start = fs::read_to_string(cluster.path("scenario.start")).unwrap();
    let start = humantime::parse_rfc3339(start.trim()).unwrap();
    let ahead = start.duration_since(SystemTime::now()).unwrap();
    assert_eq!(ahead.as_secs().div_ceil(3600), 24);
    cluster.start_all();

    let measure = || cluster.call("measure", &["--duration", "2s", "--json"]);
    let report = from_the_start(&cluster, measure);
    assert_eq!(
        [&report["requests_ok"], &report["requests_failed"]],
        [20, 0]
    );
    let floors = [0, 1].map(|second| report["timeline"][second]["floor_ms"].as_f64().unwrap());
    assert_eq!(floors, [15.0, 30.0]);

    let flags = "--rate 10 --warmup 500ms --duration 2s --timeout 120s --out out";
    let figures = from_the_start(&cluster, || bench(&cluster, flags));
    assert_eq!(figures["ok"], 20);
    let page = fs::read_to_string(cluster.path("out/report.html")).unwrap();
    assert_eq!(page.matches("\ncongest\n").count(), 2);
}

#[test]
fn plain_links_are_measured_without_a_floor() {
    let mut cluster = Cluster::plain();
    cluster.start_all();
    let report = json(&cluster.call("measure", &["--duration", "1s", "--json"]));
    assert_eq!(report["requests_ok"], 10);
    assert_eq!(report["floor_ms"], Value::Null);
    assert!(report["epochs"][0]["consensus_p50_ms"].as_f64().unwrap() > 0.0);
}

#[test]
fn a_start_that_is_unset_or_past_is_refused() {
    assert_refused(&bench(&Cluster::plain(), ""), 2, &["no scenario"]);
    let cluster = Cluster::playing(CONGESTION, &[]);
    for (code, word) in [(2, "no start time"), (1, "ago")] {
        for output in [bench(&cluster, ""), cluster.call("measure", &[])] {
            assert_refused(&output, code, &[word, "--scenario-start"]);
        }
        set_start(&cluster, SystemTime::now());
    }
    for (start, word) in [
        ("2001-01-01T00:00:00Z", "has passed"),
        ("soon", "such as 60s"),
        ("2years", "one year"),
        ("60s", "--scenario"),
    ] {
        let out = cluster.path("other");
        let flags = [
            "testnet",
            "--out",
            out.to_str().unwrap(),
            "--scenario-start",
            start,
        ];
        assert_refused(&beware(flags), 2, &[word]);
    }
}
