//! Metrics and alerts, as Prometheus takes them.

use std::{
    fs::{self, File},
    process::Command,
};

use super::{await_readiness, get, has, oddly_named, repository};
use crate::{command::stdout, harness::eventually};

fn promtool() -> Command {
    let mut command = Command::new("promtool");
    command.current_dir(repository().join("deploy/prometheus"));
    command
}

fn value(page: &str, series: &str) -> Option<f64> {
    let mut lines = page.lines();
    lines.find_map(|line| line.strip_prefix(series)?.strip_prefix(' ')?.parse().ok())
}

#[test]
fn promtool_accepts_the_alerts_and_they_fire_when_they_should() {
    if has("promtool") {
        for check in [
            ["check", "config", "prometheus.yml"],
            ["test", "rules", "alerts.test.yml"],
        ] {
            stdout(&promtool().args(check).output().unwrap());
        }
    }
}

#[test]
fn the_metrics_count_what_happened_and_promtool_accepts_them() {
    let mut cluster = oddly_named();
    cluster.start_all();
    await_readiness(&cluster, 0, "ready");
    let put = ["--timeout", "120s", "put", "hidden-key", "hidden-value"];
    stdout(&cluster.call("kv", &put));
    let page = eventually("a write, a new epoch and its latency", || {
        let (_, page) = get(&cluster, 0, "/metrics")?;
        let names = ["requests_total", "epoch", "consensus_measured_seconds"];
        let is_there = |name| value(&page, &format!("beware_{name}")) > Some(0.0);
        let is_light = value(&page, r#"beware_member_weight{member="0",site="far"}"#) == Some(1.0);
        let is_settled = is_light && value(&page, "beware_quorum_threshold") == Some(6.0);
        (is_settled && names.into_iter().all(is_there)).then_some(page)
    });
    // Replica 0 led epoch 0, in which the links allow no less than 205 ms.
    let led = |series| {
        value(
            &page,
            &format!("beware_consensus_duration_seconds_{series}"),
        )
    };
    assert!(led("count") > Some(0.0));
    assert_eq!(led(r#"bucket{le="0.2"}"#), Some(0.0));
    assert!(value(&page, "beware_consensus_floor_seconds") >= Some(0.015));
    assert!(
        page.contains(r#"{member="4",site="<b id=\"odd\">\\&amp;'"} 2"#),
        "{page}"
    );
    assert!(value(&page, "process_resident_memory_bytes") > Some(1e6));

    let status = cluster.wait_for_agreement();
    let digest = status["replicas"][0]["state_digest"].as_str().unwrap();
    let public = page.clone() + &get(&cluster, 0, "/explain.json").unwrap().1;
    assert!(!public.contains("hidden") && !public.contains(digest));

    for file in ["deploy/prometheus/alerts.yml", "docs/operation.md"] {
        let text = fs::read_to_string(repository().join(file)).unwrap();
        let words = text.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
        for name in words.filter(|word| word.starts_with("beware_")) {
            assert!(
                page.contains(&format!("# TYPE {name} ")),
                "{name} in {file}"
            );
        }
    }
    if has("promtool") {
        fs::write(cluster.path("metrics"), page).unwrap();
        let page = File::open(cluster.path("metrics")).unwrap();
        let check = promtool().args(["check", "metrics"]).stdin(page).output();
        stdout(&check.unwrap());
    }
}
