//! The `[emulation]` table: links that are slowed to the figures of a latency file, and a scenario.

use std::{sync::Arc, time::Duration};

use beware_types::{LatencyMatrix, ReplicaId};

use super::latecomers::Latecomers;
use crate::{Action, FileError, Moment, Network, RunClock, Scenario, Stage, document::Value};

/// The delay of every link between members, and what is scripted to go wrong.
#[derive(Clone, Debug)]
pub struct Emulation {
    members: Vec<ReplicaId>,
    /// `None` on plain links.
    matrix: Option<LatencyMatrix>,
    latecomers: Option<Arc<Latecomers>>,
    script: Option<(Scenario, RunClock)>,
    notes: Vec<String>,
}

impl Emulation {
    /// `sites` holds each member's `site`, in the members' order.
    pub(super) fn read(
        value: Value<'_>,
        sites: &[(ReplicaId, Value<'_>)],
        f: usize,
    ) -> Result<Self, FileError> {
        let table = value.table(&["latency", "scenario"])?;
        let mut emulation = Self {
            members: sites.iter().map(|(id, _)| *id).collect(),
            matrix: None,
            latecomers: None,
            script: None,
            notes: Vec::new(),
        };
        let scenario = table.get("scenario");
        if scenario.is_none() || table.get("latency").is_some() {
            emulation.read_latencies(table.require("latency")?, sites)?;
        }
        if let Some(file) = scenario {
            let members = sites.iter().map(|(id, site)| Ok((*id, site.text()?)));
            let stage = Stage {
                members: &members.collect::<Result<Vec<_>, FileError>>()?,
                f,
                has_latencies: emulation.matrix.is_some(),
            };
            let scenario = Scenario::load(&file.existing_path()?, stage)?;
            emulation.notes.extend_from_slice(scenario.warnings());
            emulation.script = Some((scenario, RunClock::open(file.directory())?));
        }
        Ok(emulation)
    }

    fn read_latencies(
        &mut self,
        latency: Value<'_>,
        sites: &[(ReplicaId, Value<'_>)],
    ) -> Result<(), FileError> {
        let network = Network::load(&latency.existing_path()?)?;
        let position = |(_, site): &(ReplicaId, Value<'_>)| {
            network
                .find(site.text()?)
                .map_err(|cause| site.error(cause))
        };
        let positions: Vec<usize> = sites.iter().map(position).collect::<Result<_, _>>()?;
        let truth = network.truth(&positions);
        truth
            .check_complete()
            .map_err(|cause| latency.error(cause))?;
        (self.notes).extend(network.warnings().iter().cloned().chain(truth.note()));
        self.matrix = Some(truth.matrix);
        let founders = self.members.iter().copied().zip(positions);
        self.latecomers = Some(Arc::new(Latecomers::new(network, founders)));
        Ok(())
    }

    /// Puts a replica that was added later at its site, here and in every clone. False if the
    /// latency file lacks that site, which leaves its links plain.
    pub fn place(&self, id: ReplicaId, site: &str) -> bool {
        (self.latecomers.as_ref()).is_none_or(|latecomers| latecomers.place(id, site))
    }

    /// Half the round trip that `from` sees to `to` at present, or `None` if a partition parts them.
    /// Zero within a site, and for a stranger.
    pub fn one_way(&self, from: ReplicaId, to: ReplicaId) -> Option<Duration> {
        let now = self.now();
        (!now.is_some_and(|now| now.separates(from, to))).then(|| self.delay(now, from, to))
    }

    /// Like [`Self::one_way`], between `replica` and a client, one of whom is at each site. Clients
    /// stay with the rest in a partition, wherever they are.
    pub fn client_way(
        &self,
        replica: ReplicaId,
        from_site: ReplicaId,
        to_site: ReplicaId,
    ) -> Option<Duration> {
        let now = self.now();
        let is_cut = now.is_some_and(|now| now.has(replica, &Action::Partition));
        (!is_cut).then(|| self.delay(now, from_site, to_site))
    }

    /// The round trips without events, in the members' order, unless links are plain.
    pub fn matrix(&self) -> Option<&LatencyMatrix> {
        self.matrix.as_ref()
    }

    /// The scenario, if there is one, and the clock that it is played to.
    pub fn script(&self) -> Option<(&Scenario, &RunClock)> {
        (self.script.as_ref()).map(|(scenario, clock)| (scenario, clock))
    }

    /// Lines for the log on what had to be assumed about the files, or looks wrong in them.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    fn now(&self) -> Option<Moment<'_>> {
        (self.script()).map(|(scenario, clock)| scenario.at(clock.elapsed()))
    }

    fn delay(&self, now: Option<Moment<'_>>, from: ReplicaId, to: ReplicaId) -> Duration {
        let position = |id| self.members.binary_search(&id).ok();
        let link = self.matrix.as_ref().zip(position(from).zip(position(to)));
        let rtt_us = match (link, now) {
            (Some((matrix, (from, to))), Some(now)) => now.rtt_us(matrix, from, to),
            (Some((matrix, (from, to))), None) => matrix.rtt_us(from, to),
            (None, _) => (self.latecomers.as_ref()).and_then(|it| it.rtt_us(from, to)),
        };
        Duration::from_micros(rtt_us.unwrap_or(0).into()) / 2
    }
}
