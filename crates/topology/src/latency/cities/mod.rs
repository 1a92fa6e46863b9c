//! The embedded network. Nothing in it was measured: a round trip follows from the distance.

mod list;

use beware_types::LatencyMatrix;
use list::CITIES;
use rand_chacha::{
    ChaCha8Rng,
    rand_core::{RngCore as _, SeedableRng as _},
};

use super::Network;

const EARTH_RADIUS_KM: f64 = 6371.0;
/// Two thirds of the speed of light.
const FIBRE_KM_PER_MS: f64 = 200.0;
/// How much longer than the great circle a cable runs.
const ROUTE_FACTOR: f64 = 1.5;
/// How far one route's length may stray from that, either way.
const VARIATION: f64 = 0.1;
/// Access links and routers, at any distance.
const OVERHEAD_MS: f64 = 2.0;
/// Fixed, so that two cities are equally far apart in every run.
const VARIATION_SEED: u64 = 0;

impl Network {
    /// The embedded cities, with modelled round trips that are the same on every machine.
    pub fn cities() -> Self {
        let rtt_us = |from: usize, to: usize| Some(rtt_us(from.min(to), from.max(to)));
        Self {
            source: "the embedded cities (modelled round trips)".to_owned(),
            sites: CITIES.iter().map(|city| city.0.to_owned()).collect(),
            matrix: LatencyMatrix::from_fn(CITIES.len(), rtt_us),
            warnings: Vec::new(),
        }
    }
}

fn rtt_us(low: usize, high: usize) -> u32 {
    let mut generator = ChaCha8Rng::seed_from_u64(VARIATION_SEED);
    generator.set_stream((high as u64) << 32 | low as u64);
    let stray = 2.0 * f64::from(generator.next_u32()) / f64::from(u32::MAX) - 1.0;
    let route_km = great_circle_km(low, high) * ROUTE_FACTOR * (1.0 + VARIATION * stray);
    libm::round((OVERHEAD_MS + 2.0 * route_km / FIBRE_KM_PER_MS) * 1e3) as u32
}

/// The haversine formula. The platform's own sine may differ in its last bit, `libm`'s does not.
fn great_circle_km(from: usize, to: usize) -> f64 {
    let radians = |city: usize| (CITIES[city].1.to_radians(), CITIES[city].2.to_radians());
    let ((from_north, from_east), (to_north, to_east)) = (radians(from), radians(to));
    let haversine = |angle: f64| (1.0 - libm::cos(angle)) / 2.0;
    let arc = haversine(to_north - from_north)
        + libm::cos(from_north) * libm::cos(to_north) * haversine(to_east - from_east);
    2.0 * EARTH_RADIUS_KM * libm::asin(libm::sqrt(arc.min(1.0)))
}
