//! The range and the ticks of an axis.

use std::ops::Range;

use plotters::coord::{
    ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter},
    types::RangedCoordf64,
};

const MAX_TICKS: usize = 9;
/// A logarithmic axis of more than about three decades gets one tick in each, not two.
const WIDE_PLACES: f64 = 7.0;
/// The share of the range that is left free at each end.
const MARGIN: f64 = 0.03;

/// How values are laid out along an axis.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Scale {
    #[default]
    Linear,
    /// Linear, and reaching down to zero.
    FromZero,
    /// Logarithmic from 1 up, with room for zero below.
    Logarithmic,
    /// Names for 0, 1, 2…
    Named(&'static [&'static str]),
}

#[derive(Debug)]
pub(super) struct Axis {
    scale: Scale,
    /// After [`Scale::place`].
    places: Range<f64>,
    is_whole: bool,
}

impl Scale {
    fn place(self, value: f64) -> f64 {
        match self {
            Self::Logarithmic => libm::asinh(value),
            _ => value,
        }
    }
}

impl Axis {
    /// Holds all of `values`, and is never empty.
    pub(super) fn over(values: impl Iterator<Item = f64> + Clone, scale: Scale) -> Self {
        let zero = (scale == Scale::FromZero).then_some(0.0);
        let places = values.clone().chain(zero).map(|value| scale.place(value));
        let low = places.clone().reduce(f64::min).unwrap_or_default();
        let high = places.reduce(f64::max).unwrap_or_default();
        let margin = match scale {
            Scale::Named(_) => 0.3,
            _ if high - low > 1e-9 => (high - low) * MARGIN,
            _ => 0.9,
        };
        Self {
            scale,
            places: low - margin..high + margin,
            is_whole: matches!(scale, Scale::Named(_))
                || values.into_iter().all(|value| value.fract() == 0.0),
        }
    }

    fn ticks(&self) -> Vec<f64> {
        let mut ticks = match self.scale {
            Scale::Logarithmic => {
                let is_wide = self.places.end - self.places.start > WIDE_PLACES;
                let steps: &[f64] = if is_wide { &[1.0] } else { &[1.0, 3.0] };
                let decades = (0..12).map(|power| 10_u64.pow(power) as f64);
                let ticks = decades.flat_map(|decade| steps.iter().map(move |step| step * decade));
                [0.0].into_iter().chain(ticks).collect()
            }
            _ => RangedCoordf64::from(self.places.clone()).key_points(MAX_TICKS),
        };
        ticks.retain(|&tick| {
            self.places.contains(&self.scale.place(tick))
                && (!self.is_whole || (tick - tick.round()).abs() < 1e-6)
        });
        ticks
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, pixels: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.places.clone()).map(&self.scale.place(*value), pixels)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        match hint.weight().allow_light_points() {
            true => Vec::new(),
            false => self.ticks(),
        }
    }

    fn range(&self) -> Range<f64> {
        match self.scale {
            Scale::Logarithmic => libm::sinh(self.places.start)..libm::sinh(self.places.end),
            _ => self.places.clone(),
        }
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, &value: &f64) -> String {
        match self.scale {
            Scale::Named(names) => names.get(value.round() as usize).unwrap_or(&"").to_string(),
            _ => ((value * 1e6).round() / 1e6 + 0.0).to_string(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(values: &[f64], scale: Scale) -> Vec<String> {
        let axis = Axis::over(values.iter().copied(), scale);
        let ticks = axis.ticks();
        ticks.iter().map(|tick| axis.format_ext(tick)).collect()
    }

    #[test]
    fn whole_values_get_whole_ticks() {
        assert_eq!(labels(&[0.0, 2.0], Scale::Linear), ["0", "1", "2"]);
        assert_eq!(labels(&[0.0, 1.0], Scale::Named(&["a", "b"])), ["a", "b"]);
    }

    #[test]
    fn a_logarithmic_axis_has_room_for_zero() {
        let expected = ["0", "1", "3", "10", "30"];
        assert_eq!(labels(&[0.0, 40.0], Scale::Logarithmic), expected);
        let expected = ["10", "100", "1000", "10000"];
        assert_eq!(labels(&[5.0, 20_000.0], Scale::Logarithmic), expected);
    }

    #[test]
    fn an_axis_from_zero_shows_it_and_names_stand_once() {
        assert_eq!(labels(&[2.0], Scale::FromZero), ["0", "1", "2"]);
        assert_eq!(
            labels(&[0.0, 0.5, 1.0], Scale::Named(&["a", "b"])),
            ["a", "b"]
        );
    }

    #[test]
    fn one_value_still_gets_a_tick() {
        assert!(labels(&[7.0], Scale::Linear).contains(&"7".to_owned()));
    }
}
