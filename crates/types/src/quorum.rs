//! The weighted quorum rule (Theorem 1 of the paper).
//!
//! With W the sum of all weights and W_f the sum of the f largest, a threshold Q is valid when
//!
//! - `W + W_f < 2Q`: two quorums overlap in more than W_f, so in a correct replica;
//! - `Q ≤ W − W_f`: the correct replicas are a quorum by themselves.
//!
//! Where replicas only crash, any overlap will do, and the first condition becomes `W < 2Q`. That
//! rule has a type of its own, [`CrashRule`], which consensus takes nowhere.

mod crash;

pub use self::crash::CrashRule;
use crate::Weight;

/// Why weights, or a threshold, make no quorum system.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message says it")]
pub enum QuorumError {
    #[error("{n} replicas cannot tolerate f = {f}: that takes n ≥ 3f+1 = {}", *f as u128 * 3 + 1)]
    TooFewReplicas { n: usize, f: usize },
    #[error("{n} replicas cannot tolerate f = {f} crashes: that takes n ≥ 2f+1 = {}", *f as u128 * 2 + 1)]
    TooFewForCrashes { n: usize, f: usize },
    #[error("the weight at position {position} is zero; weights must be positive")]
    ZeroWeight { position: usize },
    #[error("the weights add up to more than 2^52")]
    TooHeavy,
    #[error("these weights admit no threshold Q: safety and availability need {0}")]
    NoThreshold(ThresholdBounds),
    #[error("threshold {threshold} is not valid: safety and availability need {bounds}")]
    BadThreshold {
        threshold: Weight,
        bounds: ThresholdBounds,
    },
}

/// The two bounds on a threshold: `twice_above / 2 < Q ≤ at_most`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ThresholdBounds {
    /// W + W_f, or W if replicas only crash.
    pub twice_above: u64,
    /// W − W_f.
    pub at_most: u64,
}

impl ThresholdBounds {
    /// The bounds for these weights, which may leave no room for a threshold.
    pub fn of(weights: &[Weight], f: usize) -> Result<Self, QuorumError> {
        let n = weights.len();
        if n <= f.saturating_mul(3) {
            return Err(QuorumError::TooFewReplicas { n, f });
        }
        let crashes = Self::under_crashes(weights, f)?;
        let heaviest = crashes.twice_above - crashes.at_most;
        Ok(Self {
            twice_above: crashes.twice_above + heaviest,
            ..crashes
        })
    }

    /// The wider bounds for replicas that only crash.
    fn under_crashes(weights: &[Weight], f: usize) -> Result<Self, QuorumError> {
        let n = weights.len();
        if n <= f.saturating_mul(2) {
            return Err(QuorumError::TooFewForCrashes { n, f });
        }
        if let Some(position) = weights.iter().position(|weight| weight.0 == 0) {
            return Err(QuorumError::ZeroWeight { position });
        }
        let mut sorted: Vec<u64> = weights.iter().map(|weight| weight.0).collect();
        sorted.sort_unstable();
        let total = sorted.iter().fold(0, |sum, w| w.saturating_add(sum));
        // Keeps every sum exact, also in the doubles that read our JSON.
        if total > 1 << 52 {
            return Err(QuorumError::TooHeavy);
        }
        let heaviest: u64 = sorted.iter().rev().take(f).sum();
        Ok(Self {
            twice_above: total,
            at_most: total - heaviest,
        })
    }

    fn smallest(self) -> Result<Weight, QuorumError> {
        let smallest = self.admit(Weight(self.twice_above / 2 + 1));
        smallest.map_err(|_| QuorumError::NoThreshold(self))
    }

    fn admit(self, threshold: Weight) -> Result<Weight, QuorumError> {
        if threshold.0 <= self.twice_above / 2 || threshold.0 > self.at_most {
            let bounds = self;
            return Err(QuorumError::BadThreshold { threshold, bounds });
        }
        Ok(threshold)
    }
}

impl std::fmt::Display for ThresholdBounds {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let above = self.twice_above as f64 / 2.0;
        write!(formatter, "{above} < Q ≤ {}", self.at_most)
    }
}

/// Weights and a threshold that are safe and available under f faults.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct QuorumRule {
    weights: Vec<Weight>,
    threshold: Weight,
    f: usize,
}

impl QuorumRule {
    /// The rule with the smallest valid threshold.
    pub fn new(weights: Vec<Weight>, f: usize) -> Result<Self, QuorumError> {
        let threshold = ThresholdBounds::of(&weights, f)?.smallest()?;
        Ok(Self {
            weights,
            threshold,
            f,
        })
    }

    /// Plain PBFT: every replica weighs 1.
    pub fn equal(n: usize, f: usize) -> Result<Self, QuorumError> {
        Self::new(vec![Weight(1); n], f)
    }

    /// The same weights under another valid threshold.
    pub fn with_threshold(self, threshold: Weight) -> Result<Self, QuorumError> {
        let threshold = ThresholdBounds::of(&self.weights, self.f)?.admit(threshold)?;
        Ok(Self { threshold, ..self })
    }

    /// The weights, by position.
    pub fn weights(&self) -> &[Weight] {
        &self.weights
    }

    /// The weight that a quorum must reach.
    pub fn threshold(&self) -> Weight {
        self.threshold
    }

    /// The number of faults tolerated.
    pub fn f(&self) -> usize {
        self.f
    }
}
