//! `status` and `explain` name the culprits.

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::{
    command::{self, assert_refused, stdout},
    harness::{Cluster, eventually},
};

fn explain(cluster: &Cluster, replica: &str) -> Value {
    command::json(&cluster.call("explain", &["--replica", replica, "--json"]))
}

fn reasons(explanation: &Value) -> Vec<String> {
    let epochs = explanation["epochs"].as_array().unwrap().iter();
    epochs
        .map(|it| it["reason"].as_str().unwrap().into())
        .collect()
}

#[test]
fn a_late_replica_is_named_and_the_reason_outlasts_a_restart() {
    let delay = "[[event]]\nat = \"0s\"\nkind = \"delay\"\nreplicas = [3]\nby = \"200ms\"\n";
    let mut cluster = Cluster::playing(delay, &[]);
    cluster.start_all();
    cluster.wait_for("replica 3 to be late and light", |status| {
        let late = status["late_voters"].as_array().unwrap();
        late.contains(&json!(3)) && status["weights"][3] == 1
    });
    assert!(stdout(&cluster.call("status", &[])).contains("late voter"));
    let text = stdout(&cluster.call("explain", &[]));
    assert!(
        text.contains("late voter") && text.contains("Sanitized"),
        "{text}"
    );

    // At least f+1 replicas had made the plan before it was adopted, and so have stored its reason.
    let is_about_c =
        |reason: &String| reason.contains("voting late: c") || reason.contains("leader: c");
    cluster.kill_all();
    let remembers = |replica: usize| {
        cluster.start(replica);
        cluster.wait_for("an answer", |it| it["replicas"][replica]["up"] == true);
        let stored = reasons(&explain(&cluster, &replica.to_string()));
        cluster.stop(replica, Signal::KILL);
        stored.iter().any(is_about_c)
    };
    assert!((0..5).any(remembers));
}

#[test]
fn a_lie_shows_in_the_reported_matrix_and_not_in_the_sanitized_one() {
    let lie = "[[event]]\nat = \"0s\"\nkind = \"inflate\"\nreplicas = [4]\nfactor = 5\n";
    let mut cluster = Cluster::playing(lie, &[]);
    cluster.start_all();
    let explanation = eventually("a plan from all reports", || {
        Some(explain(&cluster, "1")).filter(|it| {
            it["reported_rtt_ms"][4][1].is_f64() && it["replicas"][4]["suspect"] == true
        })
    });
    let figure = |matrix: &str| explanation[matrix][4][1].as_f64().unwrap();
    assert!(figure("reported_rtt_ms") >= 300.0, "{explanation}");
    assert!(
        figure("sanitized_rtt_ms") < figure("reported_rtt_ms"),
        "{explanation}"
    );
    cluster.wait_for("the suspect", |status| status["suspects"] == json!([4]));

    assert_refused(
        &cluster.call("explain", &["--replica", "5"]),
        2,
        &["no replica 5"],
    );
    cluster.kill_all();
    assert_refused(&cluster.call("explain", &[]), 1, &["none of the 5"]);
}
