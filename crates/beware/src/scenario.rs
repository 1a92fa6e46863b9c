//! The `--scenario` flag of the commands that make a cluster, and the timing of those that load one.

use std::{
    path::PathBuf,
    time::{Duration, SystemTime},
};

use beware_topology::{Cluster, Emulation, RunClock, Scenario, Stage};
use beware_types::ReplicaId;

use crate::{failure::Failure, network::Chosen, output};

/// By default, a run goes on for this long after the last event has begun or ended.
const AFTERMATH: Duration = Duration::from_secs(30);
pub const LONGEST_RUN: Duration = Duration::from_secs(365 * 24 * 3600);

#[derive(Debug, clap::Args)]
pub struct ScenarioArgs {
    /// Faults and attacks to play, such as config/scenarios/delaying-leader.toml
    #[arg(long, value_name = "FILE")]
    scenario: Option<PathBuf>,
}

impl ScenarioArgs {
    /// Reads the file for a cluster on these sites. Warnings go to standard error.
    pub fn load(&self, chosen: &Chosen, has_latencies: bool) -> Result<Option<Scenario>, Failure> {
        let Some(path) = &self.scenario else {
            return Ok(None);
        };
        let sites = chosen.sites.iter().map(String::as_str);
        let stage = Stage {
            members: &(0..).map(ReplicaId).zip(sites).collect::<Vec<_>>(),
            f: chosen.f,
            has_latencies,
        };
        let scenario = Scenario::load(path, stage).map_err(Failure::input)?;
        for warning in scenario.warnings() {
            output::note(format_args!("warning: {warning}"));
        }
        Ok(Some(scenario))
    }
}

/// The cluster's scenario, if it has one, and the clock that it is played to.
pub fn script(cluster: &Cluster) -> Option<(&Scenario, &RunClock)> {
    cluster.emulation.as_ref().and_then(Emulation::script)
}

/// How long a run lasts unless the user says otherwise.
pub fn default_length(scenario: &Scenario) -> Duration {
    let events = scenario.events().iter();
    let last_change = events.map(|event| event.end.unwrap_or(event.start)).max();
    last_change.unwrap_or_default() + AFTERMATH
}

/// Parses a time in UTC, or a duration from now.
pub fn start_time(text: &str) -> Result<SystemTime, &'static str> {
    let now = SystemTime::now();
    let ahead = match humantime::parse_rfc3339(text) {
        Ok(time) => time.duration_since(now).or(Err("that time has passed"))?,
        Err(_) => humantime::parse_duration(text).or(Err(
            "write a time in UTC such as 2030-01-31T12:00:00Z, or a duration such as 60s",
        ))?,
    };
    (ahead <= LONGEST_RUN)
        .then(|| now + ahead)
        .ok_or("the limit is one year from now")
}

/// The time until the run begins. One that has begun can no longer be measured whole.
pub fn time_to_start(clock: &RunClock) -> Result<Duration, Failure> {
    let advice = "write the cluster with a --scenario-start that leaves time to start it";
    let start = (clock.origin().map_err(Failure::input)?)
        .ok_or_else(|| Failure::input(format!("the scenario has no start time; {advice}")))?;
    start.duration_since(SystemTime::now()).map_err(|late| {
        let late_s = late.duration().as_secs_f64();
        Failure::operation(format!("the scenario began {late_s:.1} s ago; {advice}"))
    })
}

/// Returns `early` before the run begins, or at once if that is nearer.
pub async fn await_start(clock: &RunClock, early: Duration) -> Result<(), Failure> {
    let left = time_to_start(clock)?;
    output::note(format_args!(
        "The scenario begins in {:.1} s.",
        left.as_secs_f64()
    ));
    tokio::time::sleep(left.saturating_sub(early)).await;
    Ok(())
}
