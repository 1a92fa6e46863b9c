//! HDBSCAN's majority cluster, without its hierarchy.
//!
//! Two clusters cannot both hold a majority, so the hierarchy never splits. What HDBSCAN labels is
//! the first group to reach a majority as ever longer edges of the minimum spanning tree are added.
//! Prim's algorithm finishes such a group before it leaves it, so the group is a run in its order.
//! Every run of a majority takes in the middle of that order, so the tree need not be finished.

use pulp::Simd;

use super::{
    directions::{DISTANCE_BITS, Directions},
    outside::{MAX_COUNT, Outside},
};
use crate::sanitizers::embedding::MAX_DIMENSIONS;

/// The first group to hold a majority, in rising order. There are from 2 to `MAX_COUNT` forces.
#[inline(always)]
pub(super) fn cluster(simd: impl Simd, directions: &Directions) -> Vec<usize> {
    match directions.axes().len() {
        ..=3 => prim::<3>(simd, directions),
        _ => prim::<MAX_DIMENSIONS>(simd, directions),
    }
}

#[inline(always)]
fn prim<const D: usize>(simd: impl Simd, directions: &Directions) -> Vec<usize> {
    let count = directions.count();
    let half = count / 2;
    let mut outside = Outside::<D>::new(directions);
    // The forces as they join the tree, and the edge by which each next one does. An edge is the
    // bits of its length, which sort as the lengths do.
    let (mut order, mut edges) = ([0; MAX_COUNT], [0; MAX_COUNT]);
    // A run has `half` edges. `limit` is the least that any so far has as its longest.
    let (mut place, mut last, mut limit, mut longest_past_half) = (0, 0, u32::MAX, 0);
    loop {
        let unit;
        (order[last], unit) = outside.remove(place);
        if last == half {
            // From here on, each of these is the longest from its own place to the middle.
            limit = 0;
            for edge in edges[..half].iter_mut().rev() {
                limit = limit.max(*edge);
                *edge = limit;
            }
        } else if last > half {
            longest_past_half = longest_past_half.max(edges[last - 1]);
            limit = limit.min(longest_past_half.max(edges[last - half]));
        }
        if last + 1 == count {
            break;
        }
        let nearest = outside.approach(simd, unit);
        (edges[last], place) = (nearest & DISTANCE_BITS, (nearest & !DISTANCE_BITS) as usize);
        if edges[last] > limit {
            break;
        }
        last += 1;
    }
    let first = edges[..half].partition_point(|&longest| longest > limit);
    in_rising_order(&order[first..=last])
}

#[inline(always)]
fn in_rising_order(indices: &[u8]) -> Vec<usize> {
    let mut words = [0_u64; MAX_COUNT / 64];
    for &index in indices {
        words[usize::from(index / 64)] |= 1 << (index % 64);
    }
    let mut sorted = Vec::with_capacity(indices.len());
    for (base, mut word) in (0..).step_by(64).zip(words) {
        while word != 0 {
            sorted.push(base + word.trailing_zeros() as usize);
            word &= word - 1;
        }
    }
    sorted
}
