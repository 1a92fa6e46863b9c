//! What the demo found. `docs/running.md` lists the fields.

use beware_topology::{Action, Event};
use beware_types::ReplicaId;
use serde::Serialize;

use super::{Scene, epochs::EpochRow, record::Record, stretches::StretchRow, timeline::Second};
use crate::{failure::Failure, load::Counts, output::millis};

#[derive(Debug, Serialize)]
pub struct Summary {
    pub(super) sites: Vec<String>,
    f: usize,
    source: String,
    /// Without events.
    pub(super) floor_ms: Option<f64>,
    pub(super) requests_ok: u64,
    pub(super) requests_failed: u64,
    pub(super) states_agree: bool,
    pub(super) states_compared: Vec<u32>,
    pub(super) epochs: Vec<EpochRow>,
    pub(super) events: Vec<EventRow>,
    pub(super) stretches: Vec<StretchRow>,
    timeline: Vec<Second>,
    #[serde(skip)]
    disagreement: Option<String>,
    #[serde(skip)]
    last_failure: Option<String>,
}

#[derive(Debug, Serialize)]
pub(super) struct EventRow {
    kind: &'static str,
    start_s: f64,
    end_s: Option<f64>,
    replicas: Vec<u32>,
    factor: Option<f64>,
    by_ms: Option<f64>,
    latency: Option<String>,
    #[serde(skip)]
    pub(super) text: String,
}

impl EventRow {
    fn new(event: &Event) -> Self {
        let (by_ms, latency) = match &event.action {
            Action::Delay { by } => (Some(millis(by.as_micros() as u64)), None),
            Action::Replay { file, .. } => (None, Some(file.clone())),
            _ => (None, None),
        };
        Self {
            kind: event.action.kind(),
            start_s: event.start.as_secs_f64(),
            end_s: event.end.map(|end| end.as_secs_f64()),
            replicas: event.replicas.iter().map(|id| id.0).collect(),
            factor: event.action.factor(),
            by_ms,
            latency,
            text: event.to_string(),
        }
    }
}

impl Summary {
    pub(super) fn new(
        scene: &Scene,
        record: Record,
        counts: &Counts,
        compared: Vec<ReplicaId>,
        agreement: Result<(), String>,
    ) -> Self {
        let timeline = record.timeline.finish(scene);
        Self {
            sites: scene.sites.clone(),
            f: scene.f,
            source: scene.source.clone(),
            floor_ms: scene.floor_ms(None),
            requests_ok: counts.ok(),
            requests_failed: counts.failed(),
            states_agree: agreement.is_ok(),
            states_compared: compared.iter().map(|id| id.0).collect(),
            epochs: record.epochs.rows(scene, 0),
            events: scene.scenario.events().iter().map(EventRow::new).collect(),
            stretches: record.stretches.rows(scene, &timeline),
            timeline,
            disagreement: agreement.err(),
            last_failure: counts.last_failure.clone(),
        }
    }

    /// A run with a failed request or unequal states is a failed run.
    pub fn verdict(&self) -> Result<(), Failure> {
        if let Some(cause) = &self.disagreement {
            let message = format!("the replicas' states do not agree: {cause}");
            return Err(Failure::operation(message));
        }
        self.last_failure.as_ref().map_or(Ok(()), |cause| {
            let failed = self.requests_failed;
            let message = format!("{failed} requests failed; the last: {cause}");
            Err(Failure::operation(message))
        })
    }
}
