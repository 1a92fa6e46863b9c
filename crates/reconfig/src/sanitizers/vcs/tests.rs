//! The spanning tree against the `hdbscan` crate, and this CPU's instructions against the baseline.

use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

use super::{directions::Directions, *};
use crate::sanitizers::embedding::MAX_DIMENSIONS;

struct Finding<'a>(&'a Directions);

impl WithSimd for Finding<'_> {
    type Output = Vec<usize>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<usize> {
        majority::find(simd, self.0, Clustering::SpanningTree)
    }
}

fn directions(vectors: &[Vec<i32>]) -> Directions {
    let mut directions = Directions::new(vectors[0].len());
    for axis in 0..vectors[0].len() {
        let component = |vector: &Vec<i32>| {
            let squares = vector.iter().map(|&x| f64::from(x * x));
            f64::from(vector[axis]) / squares.sum::<f64>().sqrt().max(1.0)
        };
        directions.set_axis(axis, vectors.iter().map(component));
    }
    directions
}

/// A coarse grid gives many equal distances, and many of zero.
fn vectors(count: std::ops::Range<usize>) -> impl Strategy<Value = Vec<Vec<i32>>> {
    let grid = prop_oneof![Just(1), Just(3), Just(10_000)];
    (2..=MAX_DIMENSIONS, grid)
        .prop_flat_map(move |(axes, grid)| vec(vec(-grid..=grid, axes), count.clone()))
}

fn check_against_hdbscan(vectors: &[Vec<i32>]) -> Result<(), TestCaseError> {
    let directions = directions(vectors);
    let expected = majority::find(pulp::Scalar, &directions, Clustering::Hdbscan);
    prop_assert!(expected.len() > vectors.len() / 2);
    for arch in [Arch::Scalar, Arch::new()] {
        prop_assert_eq!(
            &arch.dispatch(Finding(&directions)),
            &expected,
            "{:?}",
            arch
        );
    }
    Ok(())
}

/// Up to 40 sites, with a tenth of the springs missing.
fn springs() -> impl Strategy<Value = Vec<Vec<Spring>>> {
    let rtt_ms = || proptest::option::weighted(0.9, 0.001..400.0);
    let of_site = |(site, row): (usize, Vec<Option<f64>>)| {
        let peers = row
            .into_iter()
            .enumerate()
            .filter(|(peer, _)| *peer != site);
        let springs = peers.map(|(peer, rtt_ms)| rtt_ms.map(|rtt_ms| Spring { peer, rtt_ms }));
        springs.flatten().collect()
    };
    (1..=40_usize)
        .prop_flat_map(move |n| vec(vec(rtt_ms(), n), n))
        .prop_map(move |rows| rows.into_iter().enumerate().map(of_site).collect())
}

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

#[test]
fn forces_that_point_elsewhere_are_left_out() {
    let vectors = [[9, 1], [-9, 0], [9, 0], [0, 9], [9, -1]].map(Vec::from);
    for clustering in [Clustering::Hdbscan, Clustering::SpanningTree] {
        assert_eq!(
            majority::find(pulp::Scalar, &directions(&vectors), clustering),
            [0, 2, 4]
        );
    }
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn the_spanning_tree_finds_the_cluster_of_hdbscan(vectors in vectors(1..128)) {
        check_against_hdbscan(&vectors)?;
    }

    /// Few forces make it likely that the cluster starts or ends at the middle of Prim's order.
    #[test]
    fn it_does_so_among_few_forces(vectors in vectors(3..9)) {
        check_against_hdbscan(&vectors)?;
    }
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn it_does_so_around_its_limit(
        vectors in vectors(outside::MAX_COUNT - 1..outside::MAX_COUNT + 2),
    ) {
        check_against_hdbscan(&vectors)?;
    }

    #[test]
    fn every_instruction_set_reaches_the_same_bits(
        springs in springs(),
        dimensions in VcsSettings::DIMENSIONS,
        scaling in prop_oneof![Just(Scaling::Clip), Just(Scaling::Divide)],
    ) {
        let settings = VcsSettings { dimensions, scaling, iterations: 50, ..Default::default() };
        let [baseline, best] = [Arch::Scalar, Arch::new()].map(|arch| {
            let placing = Placing { springs: &springs, settings: &settings };
            arch.dispatch(placing).mapv(f64::to_bits)
        });
        prop_assert_eq!(baseline, best);
    }
}
