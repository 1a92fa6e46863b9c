//! What people call the columns of a list. Of several headings, the lowest rank is meant.

use crate::latency::units::{self, Unit};

const FROM: &[&str] = &["from", "src", "source", "origin", "sender", "client"];
const TO: &[&str] = &[
    "to",
    "dst",
    "dest",
    "destination",
    "target",
    "receiver",
    "peer",
    "server",
];
/// What may stand beside those words.
const SITE: &[&[&str]] = &[
    &["site", "name", "city", "region", "location"],
    &["host", "hostname", "node", "replica"],
    &["id", "ip", "addr", "address"],
];
const RTT: &[&[&str]] = &[
    &["rtt"],
    &["latency", "delay", "round", "trip", "roundtrip"],
    &["median", "p50"],
    &["avg", "average", "mean"],
    &["ping", "value"],
    &["min", "minimum"],
];

#[derive(Clone, Copy)]
pub(super) enum End {
    From,
    To,
}

impl End {
    pub fn rank(self, words: &[String]) -> Option<usize> {
        let own = match self {
            Self::From => FROM,
            Self::To => TO,
        };
        let (ends, rest): (Vec<_>, Vec<_>) = words.iter().partition(|w| own.contains(&w.as_str()));
        worst(SITE, rest).filter(|_| ends.len() == 1)
    }
}

pub(super) fn has_end(line: &str) -> bool {
    (units::words(line).iter()).any(|word| FROM.contains(&word.as_str()))
}

pub(super) fn rtt_rank(words: &[String]) -> Option<usize> {
    let has_unit = words.iter().any(|word| Unit::named(word).is_some());
    let is_filler = |word: &str| ["in", "time"].contains(&word) || Unit::named(word).is_some();
    match worst(RTT, words.iter().filter(|word| !is_filler(word)))? {
        // "time" alone may be the time of day, and "time_ms" too.
        0 => has_unit.then_some(RTT.len() + 1),
        rank => Some(rank),
    }
}

/// Whether the heading needs no choice between several figures.
pub(super) fn is_plainly_rtt(words: &[String]) -> bool {
    rtt_rank(words).is_some_and(|rank| rank <= 2)
}

/// The last of the `ranks` that holds one of the words, counted from 1. `None` for a strange word.
fn worst<'a>(ranks: &[&[&str]], words: impl IntoIterator<Item = &'a String>) -> Option<usize> {
    words.into_iter().try_fold(0, |worst, word| {
        let rank = ranks.iter().position(|it| it.contains(&word.as_str()))?;
        Some(worst.max(rank + 1))
    })
}
