//! What the witnesses' range does to a claim.

/// Real routes break the triangle inequality, so a claim gets this much room below its lower bound.
pub(super) const SLACK_US: u32 = 5_000;

/// How much a claim is raised for each microsecond that it falls short. A jump would let jitter on
/// a link near the limit swing the plan back and forth for ever.
const STEEPNESS: u32 = 3;

/// The range in which witnesses put a round trip.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    pub(super) lower_us: u32,
    pub(super) upper_us: u32,
}

impl Bounds {
    /// The estimate for a link of which nothing else is known.
    pub(super) fn midpoint_us(self) -> u32 {
        self.lower_us.midpoint(self.upper_us)
    }

    /// By how much a round trip is too short to be true.
    pub(super) fn shortfall_us(self, claim_us: u32) -> u32 {
        (self.lower_us).saturating_sub(claim_us.saturating_add(SLACK_US))
    }

    /// Raises such a round trip, at most three quarters of the way up the range. That is past the
    /// midpoint, because it costs more to count on a slow link than to pass over a fast one.
    pub(super) fn correct_us(self, claim_us: u32) -> u32 {
        let rise_us = self.shortfall_us(claim_us).saturating_mul(STEEPNESS);
        let limit_us = self.midpoint_us().midpoint(self.upper_us);
        claim_us.saturating_add(rise_us).min(limit_us).max(claim_us)
    }

    /// Like [`Self::correct_us`], and no higher than the upper bound.
    pub(super) fn confine_us(self, claim_us: u32) -> u32 {
        self.correct_us(claim_us).min(self.upper_us)
    }
}
