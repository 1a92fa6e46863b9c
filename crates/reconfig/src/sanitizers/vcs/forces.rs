//! The forces on one site. All of them need a direction, but only the cluster's need the rest.

use super::{Space, directions::Directions};
use crate::sanitizers::embedding::Spring;

/// What one peer does to a site.
pub(super) struct Force {
    pub(super) peer: usize,
    /// The paper's w.
    pub(super) weight: f64,
    /// The paper's e_s.
    pub(super) error: f64,
    pub(super) norm: f64,
    /// Turns the offset from the peer to the site into a unit vector along the force.
    pub(super) to_unit: f64,
}

/// One value serves every site in turn, to spare allocations.
pub(super) struct Forces {
    /// By peer.
    distances_ms: Vec<f64>,
    /// By peer: one over the distance.
    inverses: Vec<f64>,
    /// By force: its spring, and [`Force::to_unit`].
    pulls: Vec<(Spring, f64)>,
    directions: Directions,
}

impl Forces {
    pub(super) fn new(space: &Space) -> Self {
        let sites = space.errors.len();
        Self {
            distances_ms: vec![0.0; sites],
            inverses: vec![0.0; sites],
            pulls: Vec::with_capacity(sites),
            directions: Directions::new(space.axes.len()),
        }
    }

    /// Finds the forces of `springs` on `site`, but for those whose formula would divide by zero.
    #[inline(always)]
    pub(super) fn measure(&mut self, space: &Space, site: usize, springs: &[Spring]) {
        self.distances_ms.fill(0.0);
        for axis in &space.axes {
            let own = axis[site];
            for (squares, other) in self.distances_ms.iter_mut().zip(axis) {
                *squares += (own - other) * (own - other);
            }
        }
        for (distance_ms, inverse) in self.distances_ms.iter_mut().zip(&mut self.inverses) {
            *distance_ms = distance_ms.sqrt();
            *inverse = 1.0 / *distance_ms;
        }

        self.pulls.clear();
        for &spring in springs {
            let distance_ms = self.distances_ms[spring.peer];
            if distance_ms.is_normal() && space.errors[site] + space.errors[spring.peer] > 0.0 {
                let to_unit = self.inverses[spring.peer].copysign(spring.rtt_ms - distance_ms);
                self.pulls.push((spring, to_unit));
            }
        }
        for (index, axis) in space.axes.iter().enumerate() {
            let own = axis[site];
            let unit = |(spring, to_unit): &(Spring, f64)| (own - axis[spring.peer]) * to_unit;
            self.directions.set_axis(index, self.pulls.iter().map(unit));
        }
    }

    pub(super) fn directions(&self) -> &Directions {
        &self.directions
    }

    /// The force with this number, for the `space` and `site` that were last measured.
    #[inline(always)]
    pub(super) fn get(&self, space: &Space, site: usize, index: usize) -> Force {
        let (Spring { peer, rtt_ms }, to_unit) = self.pulls[index];
        let weight = space.errors[site] / (space.errors[site] + space.errors[peer]);
        let gap_ms = (rtt_ms - self.distances_ms[peer]).abs();
        Force {
            peer,
            weight,
            error: gap_ms / rtt_ms,
            norm: weight * gap_ms,
            to_unit,
        }
    }
}
