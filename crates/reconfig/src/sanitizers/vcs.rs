//! The paper's Algorithm 1: a virtual coordinate system in which a site is moved only by the
//! majority of its forces that agree best in direction.
//!
//! By default it departs from the printed form twice. A site is placed by what the others measured
//! ([`Placement`](super::Placement)), and forces are clipped to their median norm as the paper's
//! text says, not divided by it ([`Scaling`]).
//!
//! The loops are compiled once for each instruction set, and the CPU's best is chosen at run time.
//! That reaches only what is `#[inline(always)]`. All copies give the same bits, since no
//! floating-point operations are fused or reordered.

mod directions;
mod forces;
mod majority;
mod outside;
mod settings;
mod spanning_tree;
#[cfg(test)]
mod tests;

use ndarray::Array2;
use pulp::{Arch, Simd, WithSimd};
use rand_chacha::{ChaCha8Rng, rand_core::SeedableRng};

use self::forces::{Force, Forces};
pub use self::settings::{Clustering, Scaling, VcsSettings};
use super::embedding::{self, Spring};
use crate::Reports;

pub(super) fn sanitize(reports: &Reports, f: usize, settings: &VcsSettings) -> Reports {
    embedding::sanitize(reports, f, settings.placement, |springs| {
        Arch::new().dispatch(Placing { springs, settings })
    })
}

/// All the iterations, from the sites' springs to their points.
struct Placing<'a> {
    springs: &'a [Vec<Spring>],
    settings: &'a VcsSettings,
}

impl WithSimd for Placing<'_> {
    type Output = Array2<f64>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Array2<f64> {
        let Self { springs, settings } = self;
        let random = &mut ChaCha8Rng::seed_from_u64(settings.seed);
        let start = embedding::scatter(springs.len(), settings.dimensions, random);
        let mut space = Space {
            axes: start.outer_iter().map(|axis| axis.to_vec()).collect(),
            errors: vec![settings.initial_error; springs.len()],
        };
        let mut forces = Forces::new(&space);
        for _ in 0..settings.iterations.min(*VcsSettings::ITERATIONS.end()) {
            for (site, springs) in springs.iter().enumerate() {
                forces.measure(&space, site, springs);
                let members = majority::find(simd, forces.directions(), settings.clustering);
                let cluster = members.iter().map(|&index| forces.get(&space, site, index));
                space.update(site, &cluster.collect::<Vec<_>>(), settings);
            }
        }
        Array2::from_shape_fn(start.dim(), |(axis, site)| space.axes[axis][site])
    }
}

struct Space {
    /// The paper's x: for each axis, the coordinates of all sites.
    axes: Vec<Vec<f64>>,
    /// The paper's e: how far off each site's distances are, as a fraction.
    errors: Vec<f64>,
}

impl Space {
    #[inline(always)]
    fn update(&mut self, site: usize, cluster: &[Force], settings: &VcsSettings) {
        let weight: f64 = cluster.iter().map(|force| force.weight).sum();
        if weight > 0.0 {
            let error: f64 = cluster.iter().map(|force| force.weight * force.error).sum();
            let gain = settings.error_gain;
            self.errors[site] = gain * error / weight + (1.0 - gain) * self.errors[site];
        }

        let mut norms: Vec<f64> = cluster.iter().map(|force| force.norm).collect();
        let median = embedding::median(&mut norms);
        if median > 0.0 {
            let scaled = |force: &Force| match settings.scaling {
                Scaling::Clip => force.norm.min(median),
                Scaling::Divide => force.norm / median,
            };
            for axis in &mut self.axes {
                let unit = |force: &Force| (axis[site] - axis[force.peer]) * force.to_unit;
                let pulls = cluster.iter().map(|force| scaled(force) * unit(force));
                let mean = pulls.sum::<f64>() / cluster.len() as f64;
                axis[site] += settings.coordinate_gain * mean;
            }
        }
    }
}
