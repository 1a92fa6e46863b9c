//! A histogram of latencies.

use std::time::Duration;

use hdrhistogram::Histogram;

use crate::output::millis;

/// The upper ends of the ten bins of a decade, in hundredths: Renard's series R10.
const BIN_ENDS: [u64; 10] = [100, 125, 160, 200, 250, 315, 400, 500, 630, 800];

/// Latencies to so many significant digits, rounded up. It takes no memory while it is empty.
#[derive(Clone, Debug, Default)]
pub struct Latencies<const DIGITS: u8 = 3>(Option<Histogram<u64>>);

impl<const DIGITS: u8> Latencies<DIGITS> {
    pub fn record(&mut self, latency: Duration) {
        self.record_us(latency.as_micros().try_into().unwrap_or(u64::MAX), 1);
    }

    fn record_us(&mut self, latency_us: u64, count: u64) {
        if self.0.is_none() {
            self.0 = Histogram::new(DIGITS).ok();
        }
        // Only `record_n` makes the histogram grow.
        if let Some(histogram) = &mut self.0
            && histogram.record_n(latency_us, count).is_err()
        {
            histogram.saturating_record_n(latency_us, count);
        }
    }

    pub fn add(&mut self, other: &Self) {
        (other.recorded_us()).for_each(|(latency_us, count)| self.record_us(latency_us, count));
    }

    pub fn count(&self) -> u64 {
        self.0.as_ref().map_or(0, Histogram::len)
    }

    /// The latency at a quantile from 0 to 1.
    pub fn quantile_ms(&self, quantile: f64) -> Option<f64> {
        Some(millis(self.0.as_ref()?.value_at_quantile(quantile)))
    }

    pub fn mean_ms(&self) -> Option<f64> {
        Some(millis(self.0.as_ref()?.mean().round() as u64))
    }

    /// The upper end in ms and the count of each bin, from the first that is used to the last.
    pub fn bins(&self) -> Vec<(f64, u64)> {
        let decades = std::iter::successors(Some(1_u64), |decade| decade.checked_mul(10));
        let ends = decades.flat_map(|decade| BIN_ENDS.map(|end| end.saturating_mul(decade)));
        let mut recorded = self.recorded_us().peekable();
        let bins = ends.map_while(|end_us| {
            recorded.peek()?;
            let inside = std::iter::from_fn(|| recorded.next_if(|(us, _)| *us <= end_us));
            Some((millis(end_us), inside.map(|(_, count)| count).sum()))
        });
        bins.skip_while(|(_, count)| *count == 0).collect()
    }

    fn recorded_us(&self) -> impl Iterator<Item = (u64, u64)> {
        let values = self.0.iter().flat_map(Histogram::iter_recorded);
        values.map(|value| (value.value_iterated_to(), value.count_at_value()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(micros: impl IntoIterator<Item = u64>) -> Latencies {
        let mut latencies = Latencies::default();
        (micros.into_iter()).for_each(|us| latencies.record(Duration::from_micros(us)));
        latencies
    }

    #[test]
    fn quantiles_keep_an_outlier_of_either_part() {
        assert_eq!(of([]).quantile_ms(0.5), None);
        let mut all = of(1..=99);
        all.add(&of([100_000_000]));
        assert_eq!((all.count(), all.quantile_ms(0.5)), (100, Some(0.05)));
        assert!((100_000.0..100_100.0).contains(&all.quantile_ms(1.0).unwrap()));
    }

    #[test]
    fn bins_hold_every_latency_and_show_the_gaps() {
        let bins = [(1.0, 2), (1.25, 1), (1.6, 0), (2.0, 1)];
        assert_eq!(of([900, 1000, 1001, 1700]).bins(), bins);
        assert_eq!(of([]).bins(), []);
    }
}
