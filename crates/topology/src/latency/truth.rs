//! Fills the gaps of a matrix that is to stand for the real network.

use std::fmt;

use beware_types::LatencyMatrix;

use super::Network;

/// The round trips between chosen sites, with gaps filled where the network allows it.
#[derive(Clone, Debug)]
pub struct Truth {
    /// In the order of choice. A link that could not be filled still has no figure.
    pub matrix: LatencyMatrix,
    /// Every link between the chosen sites that was not measured, row by row.
    pub gaps: Vec<FilledLink>,
}

/// A link that was not measured.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FilledLink {
    /// The site that would have measured it.
    pub from: String,
    /// The other end.
    pub to: String,
    /// What stands in for it.
    pub fill: Fill,
}

/// What stands in for a measurement.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fill {
    /// The measurement from the other end.
    Reverse,
    /// The shortest route of two links, which passes this site.
    Via(String),
    /// Nothing.
    Unknown,
}

impl Network {
    /// The matrix of the sites at these positions. A gap takes the reverse direction, or else the
    /// shortest route through one other site, chosen or not.
    pub fn truth(&self, chosen: &[usize]) -> Truth {
        let mut gaps = Vec::new();
        let matrix = LatencyMatrix::from_fn(chosen.len(), |from, to| {
            let (from, to) = (chosen[from], chosen[to]);
            self.matrix.rtt_us(from, to).or_else(|| {
                let (rtt_us, fill) = self.fill(from, to);
                let (from, to) = (self.sites[from].clone(), self.sites[to].clone());
                gaps.push(FilledLink { from, to, fill });
                rtt_us
            })
        });
        Truth { matrix, gaps }
    }

    fn fill(&self, from: usize, to: usize) -> (Option<u32>, Fill) {
        let either_way = |a, b| self.matrix.rtt_us(a, b).or(self.matrix.rtt_us(b, a));
        if let Some(rtt_us) = either_way(from, to) {
            return (Some(rtt_us), Fill::Reverse);
        }
        let route = |via| Some((either_way(from, via)? + either_way(via, to)?, via));
        match (0..self.sites.len()).filter_map(route).min() {
            Some((rtt_us, via)) => (Some(rtt_us), Fill::Via(self.sites[via].clone())),
            None => (None, Fill::Unknown),
        }
    }
}

impl Truth {
    /// Refuses a matrix that still has a gap, which no link can emulate.
    pub fn check_complete(&self) -> Result<(), String> {
        match self.gaps.iter().find(|gap| gap.fill == Fill::Unknown) {
            None => Ok(()),
            Some(FilledLink { from, to, .. }) => Err(format!(
                "no round trip is known between \"{from}\" and \"{to}\", even by way of \
                 another site; add one to the latency file, or choose other sites"
            )),
        }
    }

    /// One line on the gaps and how they were filled, if there were any.
    pub fn note(&self) -> Option<String> {
        self.list(FilledLink::to_string)
    }

    /// One line on the gaps, for a use that leaves them open.
    pub fn unmeasured_note(&self) -> Option<String> {
        self.list(|gap| format!("{} → {}", gap.from, gap.to))
    }

    fn list(&self, describe: impl Fn(&FilledLink) -> String) -> Option<String> {
        const SHOWN: usize = 6;
        let mut items: Vec<_> = self.gaps.iter().take(SHOWN).map(describe).collect();
        if self.gaps.len() > SHOWN {
            items.push(format!("and {} more", self.gaps.len() - SHOWN));
        }
        (!items.is_empty()).then(|| format!("not measured: {}", items.join(", ")))
    }
}

impl fmt::Display for FilledLink {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} → {} ", self.from, self.to)?;
        match &self.fill {
            Fill::Reverse => write!(formatter, "(filled from the reverse direction)"),
            Fill::Via(site) => write!(formatter, "(filled by way of {site})"),
            Fill::Unknown => write!(formatter, "(left unknown)"),
        }
    }
}
