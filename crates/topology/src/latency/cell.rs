//! What one cell of a latency file says.

use super::units::Unit;

const NOT_MEASURED: &[&str] = &[
    "na",
    "n/a",
    "#n/a",
    "n.a.",
    "<na>",
    "nan",
    "null",
    "none",
    "inf",
    "+inf",
    "infinity",
    "∞",
    "-",
    "--",
    "–",
    "—",
    "*",
    "timeout",
    "timed out",
    "not measured",
    "lost",
    "unreachable",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cell {
    Blank,
    /// A word for "not measured".
    Missing,
    Number(f64),
    Text,
}

impl Cell {
    pub fn of(text: &str) -> Self {
        if text.is_empty() {
            return Self::Blank;
        }
        let (number, _) = split_unit(text);
        if NOT_MEASURED.iter().any(|w| w.eq_ignore_ascii_case(number)) {
            return Self::Missing;
        }
        match String::from_iter(number.chars().map(plain)).parse::<f64>() {
            Ok(value) if !value.is_nan() && !number.ends_with(',') => Self::Number(value),
            _ => Self::Text,
        }
    }

    pub fn is_number(text: &str) -> bool {
        matches!(Self::of(text), Self::Number(_))
    }

    pub fn is_text(text: &str) -> bool {
        Self::of(text) == Self::Text
    }

    /// A number, or a word for its absence.
    pub fn is_value(text: &str) -> bool {
        matches!(Self::of(text), Self::Number(_) | Self::Missing)
    }

    /// Whether it is what people put on a diagonal.
    pub fn is_nil(text: &str) -> bool {
        !matches!(Self::of(text), Self::Number(number) if number != 0.0)
    }
}

/// The cell without its unit, and that unit.
pub(super) fn split_unit(text: &str) -> (&str, Option<Unit>) {
    // As `ping` prints it.
    let text = text.strip_prefix("time=").unwrap_or(text);
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = match &text[number.len()..] {
        "MS" | "Ms" | "mS" => Some(Unit::MILLISECONDS),
        word => Unit::named(word),
    };
    match unit.filter(|_| !number.is_empty()) {
        Some(unit) => (number.trim_end(), Some(unit)),
        None => (text, None),
    }
}

/// What Rust's parser expects in place of a number's character.
fn plain(character: char) -> char {
    match character {
        ',' | '．' => '.',
        '−' => '-',
        '０'..='９' => char::from(b'0' + (u32::from(character) - u32::from('０')) as u8),
        other => other,
    }
}
