//! `beware plot`.

use std::{fs, path::Path, process::Output};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::command::{assert_refused, beware, stdout};

fn run(consensus_ms: f64) -> Value {
    let second = |start_s| json!({"start_s": start_s, "consensus_p50_ms": consensus_ms});
    json!({
        "requests_failed": 7,
        "epochs": [{"start_s": 0}, {"start_s": 0}, {"start_s": 1.5}],
        "events": [
            {"kind": "<b>slow", "start_s": 1},
            {"kind": "never reached", "start_s": 50, "end_s": 60},
        ],
        "timeline": [second(0), second(1), second(2)],
    })
}

fn plot(dir: &Path, runs: &[(&str, Value)], out: &str) -> Output {
    let mut args = vec!["plot".into(), "--out".into(), dir.join(out)];
    for (name, run) in runs {
        fs::write(dir.join(name), run.to_string()).unwrap();
        args.push(dir.join(name));
    }
    beware(args)
}

#[test]
fn each_run_gets_a_panel_on_the_same_axes_and_names_stay_text() {
    let dir = TempDir::new().unwrap();
    let runs = [("<i>a&.json", run(40.0)), ("b.json", run(1000.0))];
    stdout(&plot(dir.path(), &runs, "both.svg"));

    let svg = fs::read_to_string(dir.path().join("both.svg")).unwrap();
    let count = |text: &str| svg.lines().filter(|line| *line == text).count();
    assert_eq!(
        count("&lt;i&gt;a&amp; (epoch changes: 1, failed writes: 7)"),
        1
    );
    assert_eq!(
        ["&lt;b&gt;slow", "1000", "never reached"].map(count),
        [2, 2, 0]
    );
}

#[test]
fn foreign_files_are_refused_and_no_result_is_overwritten() {
    let dir = TempDir::new().unwrap();
    let mut empty = run(1.0);
    empty["timeline"] = json!([]);
    for (content, out, word) in [
        (json!({"ops_per_s": 1}), "a.svg", "not the JSON of"),
        (run(1e300), "a.svg", "out of range"),
        (empty, "a.svg", "measured nothing"),
        (run(1.0), "run.json", "end in .svg"),
    ] {
        assert_refused(&plot(dir.path(), &[("run.json", content)], out), 2, &[word]);
        assert!(!dir.path().join("a.svg").exists());
    }
}
