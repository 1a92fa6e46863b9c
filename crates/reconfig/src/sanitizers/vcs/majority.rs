//! The largest cluster of forces.
//!
//! The paper gives no parameters for HDBSCAN, but wants the cluster that holds the majority. So a
//! cluster needs more than half of the forces, may be the only one, and one sample makes a core.

use hdbscan::{DistanceMetric, Hdbscan, HdbscanHyperParams};
use pulp::Simd;

use super::{
    Clustering,
    directions::{self, Directions},
    outside::MAX_COUNT,
    spanning_tree,
};
use crate::sanitizers::embedding::MAX_DIMENSIONS;

/// The numbers of the cluster's forces, in rising order.
#[inline(always)]
pub(super) fn find(simd: impl Simd, directions: &Directions, clustering: Clustering) -> Vec<usize> {
    let count = directions.count();
    let size = count / 2 + 1;
    match clustering {
        _ if count <= size => (0..count).collect(),
        Clustering::SpanningTree if count <= MAX_COUNT => spanning_tree::cluster(simd, directions),
        _ => by_hdbscan(directions, size),
    }
}

fn by_hdbscan(directions: &Directions, size: usize) -> Vec<usize> {
    let all = 0..directions.count();
    let units: Vec<[f32; MAX_DIMENSIONS]> = all.clone().map(|at| directions.get(at)).collect();
    let from = |&a| {
        let distances = units.iter().map(move |&b| directions::distance(a, b));
        distances.map(f64::from).collect()
    };
    let distances: Vec<Vec<f64>> = units.iter().map(from).collect();
    let parameters = HdbscanHyperParams::builder()
        .min_cluster_size(size)
        .min_samples(1)
        .allow_single_cluster(true)
        .dist_metric(DistanceMetric::Precalculated)
        .build();
    match Hdbscan::new(&distances, parameters).cluster() {
        Ok(labels) => all.filter(|&index| labels[index] >= 0).collect(),
        // It refuses only distances that are infinite or not symmetric.
        Err(_) => Vec::new(),
    }
}
