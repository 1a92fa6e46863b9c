//! Units of time, as headers and titles name them.

use std::fmt;

use super::names;
use crate::error::{Problem, quoted};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Unit {
    name: &'static str,
    micros: f64,
}

impl Unit {
    pub const MILLISECONDS: Self = Self {
        name: "milliseconds",
        micros: 1e3,
    };

    /// The unit that one of [`words`] stands for.
    pub fn named(word: &str) -> Option<Self> {
        let (name, micros) = match word {
            "ms" | "msec" | "millis" | "milliseconds" => return Some(Self::MILLISECONDS),
            "us" | "μs" | "µs" | "usec" | "micros" | "microseconds" => ("microseconds", 1.0),
            "ns" | "nsec" | "nanos" | "nanoseconds" => ("nanoseconds", 1e-3),
            "s" | "sec" | "secs" | "seconds" => ("seconds", 1e6),
            _ => return None,
        };
        Some(Self { name, micros })
    }

    /// The first unit that a heading names.
    pub fn in_text(heading: &str) -> Option<Self> {
        words(heading).iter().find_map(|word| Self::named(word))
    }

    pub fn micros(self, number: f64) -> f64 {
        number * self.micros
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name)
    }
}

/// The words of `avgRTT (ms)` or `avg_rtt_ms`, in lower case.
pub(super) fn words(heading: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut previous = ' ';
    for character in heading.chars() {
        if previous.is_lowercase() && character.is_uppercase() {
            spaced.push(' ');
        }
        spaced.push(character);
        previous = character;
    }
    let key = names::key(&spaced);
    let words = key.split(|c: char| !c.is_alphanumeric());
    words.filter(|w| !w.is_empty()).map(str::to_owned).collect()
}

/// Whether a heading speaks of half a round trip.
pub(super) fn is_one_way(words: &[String]) -> bool {
    words.iter().any(|word| word == "oneway" || word == "owd")
        || words.windows(2).any(|pair| pair == ["one", "way"])
}

/// A warning if the lines above the first value speak of anything but round trips in ms. It is no
/// refusal, since a title may as well say how often the sites were pinged.
pub(super) fn doubt(text: &str, first_value_line: usize) -> Option<Problem> {
    const LONGEST_TITLE_BYTES: usize = 1 << 16;
    let above = (1..first_value_line).zip(text.lines());
    let mut above = above.filter(|(_, title)| title.len() <= LONGEST_TITLE_BYTES);
    above.find_map(|(line, title)| {
        let (words, lower) = (words(title), title.to_lowercase());
        let units = || words.iter().filter_map(|w| Some((w, Unit::named(w)?)));
        // A bare "us" or "s" is more often a part of a name.
        let is_meant = |word: &str| {
            let bracketed = [format!("({word})"), format!("[{word}]")];
            word.len() > 3 || word == "μs" || bracketed.iter().any(|form| lower.contains(form))
        };
        let other = units().find(|(word, _)| is_meant(word));
        let other = other.filter(|_| units().all(|(_, unit)| unit != Unit::MILLISECONDS));
        let said = match other {
            _ if is_one_way(&words) => "one way",
            Some((word, _)) => word,
            None => return None,
        };
        let message = format!(
            "this line says {}, but the figures are read as round trips in milliseconds",
            quoted(said)
        );
        Some(Problem::at(line, message))
    })
}
