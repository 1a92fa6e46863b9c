//! The directions of the forces on one site, and the cosine distance between them.

/// The bits of a distance that are kept. The rest leave room for the number of a force.
pub(super) const DISTANCE_BITS: u32 = !0xff;

/// Unit vectors: for each axis, the components of all of them.
#[derive(Debug)]
pub(super) struct Directions(Vec<Vec<f32>>);

impl Directions {
    pub(super) fn new(dimensions: usize) -> Self {
        Self(vec![Vec::new(); dimensions])
    }

    /// Every axis must be given equally many components.
    #[inline(always)]
    pub(super) fn set_axis(&mut self, axis: usize, components: impl Iterator<Item = f64>) {
        self.0[axis].clear();
        self.0[axis].extend(components.map(|component| component as f32));
    }

    pub(super) fn axes(&self) -> &[Vec<f32>] {
        &self.0
    }

    pub(super) fn count(&self) -> usize {
        self.0.first().map_or(0, Vec::len)
    }

    /// One vector, cut or padded with zeros to `D` axes.
    pub(super) fn get<const D: usize>(&self, index: usize) -> [f32; D] {
        std::array::from_fn(|axis| self.0.get(axis).map_or(0.0, |axis| axis[index]))
    }
}

/// Twice the cosine distance of two unit vectors, to 16 significant bits. Unlike `1 − a·b`, the
/// squared chord stays exact for small angles and is never negative.
pub(super) fn distance<const D: usize>(a: [f32; D], b: [f32; D]) -> f32 {
    let squares = (0..D).map(|axis| (a[axis] - b[axis]) * (a[axis] - b[axis]));
    f32::from_bits(squares.sum::<f32>().to_bits() & DISTANCE_BITS)
}
