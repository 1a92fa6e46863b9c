//! Witnesses refute only some of the links in a ring of liars. Those give away its members, and so
//! the other links between them.

/// The shortfall at which doubt is complete. It grows gradually, so that jitter moves it little.
const FULL_US: u32 = 20_000;

/// How strongly a site looks like one of a ring.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Doubt(u32);

impl Doubt {
    pub(super) const NONE: Self = Self(0);

    /// Goes by the second largest shortfall of the site's links: one odd route is common.
    pub(super) fn of(f: usize, shortfalls_us: impl Iterator<Item = u32>) -> Self {
        // Two false links take three liars.
        if f < 3 {
            return Self::NONE;
        }
        let (_, second_us) = shortfalls_us.fold((0, 0), |(first, second), next| {
            (next.max(first), next.min(first).max(second))
        });
        Self(second_us.min(FULL_US))
    }

    /// Moves a round trip up towards `estimate_us`, all the way under complete doubt.
    pub(super) fn raise_us(self, rtt_us: u32, estimate_us: u32) -> u32 {
        let gap_us = u64::from(estimate_us.saturating_sub(rtt_us));
        rtt_us + (gap_us * u64::from(self.0) / u64::from(FULL_US)) as u32
    }
}
