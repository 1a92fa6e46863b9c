//! What ordering costs in a cluster that is too large for one machine: runs the daemon's replicas,
//! with real signatures, on the simulator's clock, links and disks. `scripts/bench` calls it.

use std::{
    env,
    error::Error,
    time::{Duration, Instant},
};

use beware_reconfig::{Optimizer, PlannerSettings, Sanitizer};
use beware_sim::{Simulation, Spec};
use beware_types::{LatencyMatrix, ReplicaId, Tuning, Weight, limits::MAX_REPLICAS};
use serde_json::json;

const USAGE: &str = "usage: simulated REPLICAS REQUESTS";
const ROUND_TRIP_US: u32 = 1000;
const VIRTUAL_LIMIT: Duration = Duration::from_secs(3600);

fn main() -> Result<(), Box<dyn Error>> {
    let numbers: Result<Vec<usize>, _> = env::args().skip(1).map(|word| word.parse()).collect();
    let Ok(&[n @ 4..=MAX_REPLICAS, requests @ 1..=10_000]) = numbers.as_deref() else {
        return Err(USAGE.into());
    };
    let mut sim = Simulation::new(Spec {
        seed: 1,
        links: LatencyMatrix::from_fn(n, |_, _| Some(ROUND_TRIP_US)),
        f: ((n - 1) / 4).max(1),
        weights: vec![Weight(1); n],
        tuning: Tuning::default(),
        // Planning is timed apart.
        planner: PlannerSettings {
            sanitizer: Sanitizer::None,
            optimizer: Optimizer::None,
            ..PlannerSettings::default()
        },
    })?;
    sim.start_all()?;
    sim.add_client(ReplicaId(0), Duration::ZERO);
    // The first request would also pay for the start.
    sim.run_until(VIRTUAL_LIMIT, |sim| sim.acknowledged() == [1])?;

    let (started, mut inputs) = (Instant::now(), 0);
    sim.run_until(VIRTUAL_LIMIT, |sim| {
        inputs += 1;
        sim.acknowledged()[0] > requests as u64
    })?;
    let shares = (n * requests) as f64;
    let figures = json!({
        "inputs_per_replica_and_request": f64::from(inputs) / shares,
        "ms_per_replica_and_request": started.elapsed().as_secs_f64() * 1000.0 / shares,
    });
    println!("{figures}");
    Ok(())
}
