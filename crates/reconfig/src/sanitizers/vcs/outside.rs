//! The step of Prim's algorithm, in vector instructions. Algorithm 1 spends most of its time here.

use pulp::Simd;

use super::directions::{DISTANCE_BITS, Directions};

/// The most forces whose numbers fit beside a distance.
pub(super) const MAX_COUNT: usize = !DISTANCE_BITS as usize + 1;

/// A coordinate that is far from any unit vector.
const FAR: f32 = 1000.0;

/// Each place's own number.
static PLACES: [u32; MAX_COUNT] = {
    let (mut places, mut place) = ([0; MAX_COUNT], 0);
    while place < MAX_COUNT {
        places[place] = place as u32;
        place += 1;
    }
    places
};

/// The forces that are not yet in the tree, at the places `0..count`. Beyond that all is [`FAR`],
/// so that the last vector needs no special end.
#[repr(C, align(32))]
pub(super) struct Outside<const D: usize> {
    axes: [[f32; MAX_COUNT]; D],
    /// The distance from the tree.
    gaps: [f32; MAX_COUNT],
    indices: [u8; MAX_COUNT],
    count: usize,
}

impl<const D: usize> Outside<D> {
    /// Pads the directions with zeros to `D` axes.
    #[inline(always)]
    pub(super) fn new(directions: &Directions) -> Self {
        let mut outside = Self {
            axes: [[FAR; MAX_COUNT]; D],
            gaps: [FAR; MAX_COUNT],
            indices: std::array::from_fn(|index| index as u8),
            count: directions.count(),
        };
        for (index, axis) in outside.axes.iter_mut().enumerate() {
            match directions.axes().get(index) {
                Some(components) => axis[..outside.count].copy_from_slice(components),
                None => axis[..outside.count].fill(0.0),
            }
        }
        outside
    }

    /// Takes out a force's number and direction. The last force moves to its place.
    #[inline(always)]
    pub(super) fn remove(&mut self, place: usize) -> (u8, [f32; D]) {
        self.count -= 1;
        let last = self.count;
        let take = |values: &mut [f32; MAX_COUNT]| {
            let taken = values[place];
            values[place] = values[last];
            values[last] = FAR;
            taken
        };
        take(&mut self.gaps);
        let index = self.indices[place];
        self.indices[place] = self.indices[last];
        (
            index,
            std::array::from_fn(|axis| take(&mut self.axes[axis])),
        )
    }

    /// Adds `unit` to the tree. Returns the bits of the least gap, with its place in the low ones,
    /// so that one minimum finds both.
    #[inline(always)]
    pub(super) fn approach<S: Simd>(&mut self, simd: S, unit: [f32; D]) -> u32 {
        let (gaps, places) = (
            S::as_mut_simd_f32s(&mut self.gaps).0,
            S::as_simd_u32s(&PLACES).0,
        );
        let mut nearest = simd.splat_u32s(f32::MAX.to_bits());
        for at in 0..self.count.div_ceil(S::F32_LANES).min(gaps.len()) {
            // This is `directions::distance`, to the bit.
            let mut squares = simd.splat_f32s(-0.0);
            for (axis, own) in self.axes.iter().zip(unit) {
                let offset = simd.sub_f32s(simd.splat_f32s(own), S::as_simd_f32s(axis).0[at]);
                squares = simd.add_f32s(squares, simd.mul_f32s(offset, offset));
            }
            let distance = simd.transmute_u32s_f32s(squares);
            let distance = simd.and_u32s(distance, simd.splat_u32s(DISTANCE_BITS));
            let gap = simd.min_u32s(simd.transmute_u32s_f32s(gaps[at]), distance);
            gaps[at] = simd.transmute_f32s_u32s(gap);
            nearest = simd.min_u32s(nearest, simd.or_u32s(gap, places[at]));
        }
        simd.reduce_min_f32s(simd.transmute_f32s_u32s(nearest))
            .to_bits()
    }
}
