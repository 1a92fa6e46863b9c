//! Order statistics of the latest samples.

use std::{collections::VecDeque, time::Duration};

#[derive(Debug, Default)]
pub(crate) struct Window<const CAPACITY: usize> {
    samples: VecDeque<u32>,
    /// Kept, since a replica asks for every link's at every step.
    median: Option<u32>,
}

impl<const CAPACITY: usize> Window<CAPACITY> {
    pub(crate) fn push(&mut self, sample: u32) {
        if self.samples.len() == CAPACITY {
            self.samples.pop_front();
        }
        self.samples.push_back(sample);
        self.median = self.percentile(50);
    }

    pub(crate) fn len(&self) -> usize {
        self.samples.len()
    }

    /// Of two middle samples the lower, since noise only ever adds time.
    pub(crate) fn median(&self) -> Option<u32> {
        self.median
    }

    pub(crate) fn percentile(&self, percent: usize) -> Option<u32> {
        percentile(&mut Vec::from_iter(self.samples.iter().copied()), percent)
    }
}

/// The least sample that `percent` of them do not exceed.
pub(crate) fn percentile<T: Copy + Ord>(samples: &mut [T], percent: usize) -> Option<T> {
    let rank = (samples.len() * percent).div_ceil(100).saturating_sub(1);
    (rank < samples.len()).then(|| *samples.select_nth_unstable(rank).1)
}

pub(crate) fn micros(time: Duration) -> u32 {
    u32::try_from(time.as_micros()).unwrap_or(u32::MAX)
}
