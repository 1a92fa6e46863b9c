use beware_types::{
    Configuration, Digest, Epoch, EpochStatus, Findings, LatencyMatrix, Member, ReplicaId, Round,
    SecretKey, Slot, Survey, View, Weight,
};
use serde_json::{Value, json};

use super::*;

fn status(epoch: u64, view: u64, weight: u64) -> Result<ReplicaStatus, String> {
    let ids = || (0..4).map(ReplicaId);
    let key = |id: ReplicaId| SecretKey::from_seed([id.0 as u8; 32]).public();
    let members = ids().map(|id| Member { id, key: key(id) }).collect();
    let weights = vec![Weight(weight); 4];
    Ok(ReplicaStatus {
        view: View(view),
        round: Round(0),
        executed: Slot(40),
        stable: Slot(0),
        state_digest: Digest([0xab; 32]),
        unequal_endorsements: 0,
        voting: true,
        current: EpochStatus {
            epoch: Epoch(epoch),
            first_slot: Slot(1),
            started_unix_ms: 0,
            configuration: Configuration::new(members, 1, weights, ids().collect()).unwrap(),
            predicted_us: None,
            floor_us: None,
            led_slots: 0,
            consensus_p50_us: None,
            recent: Vec::new(),
            reported_us: None,
            reason: Default::default(),
        },
        earlier: Vec::new(),
        insight: Default::default(),
    })
}

fn down() -> Result<ReplicaStatus, String> {
    Err("connection refused".into())
}

fn summary(answers: [Result<ReplicaStatus, String>; 4]) -> Summary {
    let statuses: Statuses = (0..).map(ReplicaId).zip(answers).collect();
    let entry = |&id| ReplicaEntry {
        id,
        site: format!("site{id}"),
        address: format!("127.0.0.1:700{id}"),
    };
    Summary::new(&Vec::from_iter(statuses.keys().map(entry)), 1, &statuses)
}

#[test]
fn one_liar_sets_neither_the_epoch_nor_the_weights() {
    for lie in [status(99, 0, 1), status(2, 1, 5)] {
        let summary = summary([status(2, 1, 1), status(1, 0, 1), status(2, 1, 1), lie]);
        assert_eq!((summary.epoch, summary.leader), (Some(2), Some(1)));
        assert_eq!((summary.weights, summary.agreed), (Some(vec![1; 4]), true));
    }
}

#[test]
fn without_agreement_the_most_advanced_replica_is_shown_as_unconfirmed() {
    let summary = summary([status(1, 7, 1), status(2, 0, 1), down(), down()]);
    assert_eq!((summary.epoch, summary.agreed), (Some(2), false));
    assert!(summary.text().contains("unconfirmed"));
}

#[test]
fn a_replica_that_is_down_has_nulls_and_a_cause() {
    let summary = summary([down(), status(0, 0, 1), status(0, 0, 1), status(0, 0, 1)]);
    assert!(summary.text().contains("leader, down: connection refused"));
    let replicas = &json!(summary)["replicas"];
    assert_eq!(replicas[0]["up"], false);
    for field in ["voting", "epoch", "executed", "state_digest"] {
        assert_eq!(replicas[0].get(field), Some(&Value::Null));
    }
    assert_eq!(replicas[1]["state_digest"], "ab".repeat(32));
}

#[test]
fn one_liar_neither_accuses_nor_acquits_nor_sets_the_latency() {
    let saying = |executed, late: u32, measured_us| {
        let mut status = status(2, 0, 1).unwrap();
        let nothing = || LatencyMatrix::from_fn(0, |_, _| None);
        let survey = Survey {
            epoch: Epoch(2),
            round: Round(5),
            findings: Findings {
                late_voters: vec![ReplicaId(late); 2],
                ..Findings::default()
            },
            floor_us: None,
            members: Vec::new(),
            reported: nothing(),
            sanitized: nothing(),
        };
        status.insight.survey = Some(survey.into());
        status.insight.latency.measured_us = Some(measured_us);
        status.executed = Slot(executed);
        Ok(status)
    };
    let answers = [
        saying(40, 3, 61_000),
        saying(41, 3, 62_000),
        down(),
        saying(99, 0, 900_000),
    ];
    let statuses: Statuses = (0..).map(ReplicaId).zip(answers.clone()).collect();
    let (_, speaker, _) = representative(&statuses, 1).unwrap();
    assert_eq!(speaker, ReplicaId(1));
    let summary = summary(answers);
    assert_eq!(summary.late_voters, [3]);
    assert_eq!(summary.latency.measured_ms, Some(62.0));
    assert_eq!(summary.text().matches("late voter").count(), 1);
}
