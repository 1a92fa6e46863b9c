//! The emulated network and the scenario, which the demo knows and the replicas have to find out.

use std::time::Duration;

use beware_reconfig::{Reports, floor, predict};
use beware_topology::Scenario;
use beware_types::{Configuration, LatencyMatrix};

use crate::output::{self, millis};

#[derive(Debug)]
pub struct Scene {
    pub sites: Vec<String>,
    pub f: usize,
    pub source: String,
    /// The round trips without events, if they are emulated.
    pub links: Option<LatencyMatrix>,
    pub scenario: Scenario,
    pub duration: Duration,
}

impl Scene {
    /// Says on standard error what is being done, and to which cluster.
    pub fn introduce(&self, doing: &str) {
        let (n, f) = (self.sites.len(), self.f);
        let links = match self.links {
            Some(_) => format!("links emulated from {}", self.source),
            None => self.source.clone(),
        };
        output::note(format_args!("{doing} {n} replicas (f = {f}) on {links}:"));
        output::note(format_args!("  {}", self.sites.join(", ")));
    }

    /// What an oracle could reach at this time of the run, or with `None`, without events.
    pub fn floor_ms(&self, time: Option<Duration>) -> Option<f64> {
        floor(&self.truth(time)?, self.f).map(millis)
    }

    /// Under the configuration's first leader.
    pub fn predicted_ms(&self, configuration: &Configuration, time: Duration) -> Option<f64> {
        let leader = configuration.position(configuration.leaders()[0])?;
        predict(&self.truth(Some(time))?, configuration.rule(), leader).map(millis)
    }

    pub fn site(&self, replica: u32) -> &str {
        self.sites.get(replica as usize).map_or("?", String::as_str)
    }

    fn truth(&self, time: Option<Duration>) -> Option<Reports> {
        let links = self
            .scenario
            .at(time)
            .consensus_network(self.links.as_ref()?);
        Some(Reports::uniform(links))
    }
}
