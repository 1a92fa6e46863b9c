//! The recent epochs, with why they began and what this process measured in them.

use std::{
    collections::{BTreeSet, VecDeque},
    path::Path,
    time::{Duration, SystemTime},
};

use beware_replica::EpochInfo;
use beware_storage::Storage;
use beware_types::{
    Change, Configuration, Epoch, EpochStatus, Findings, LedSlot, Reason, ReplicaId, Report,
    Signed, Survey, Vote,
};
use borsh::{BorshDeserialize, BorshSerialize};
use hdrhistogram::Histogram;
use tracing::info;

use crate::{error::Cause, founding::Founding};

const EPOCHS_SHOWN: usize = 64;
/// Enough that whoever asks for the status every few seconds misses no slot.
const RECENT_US: u64 = 10_000_000;
const MAX_RECENT_SLOTS: usize = 4096;
const LONGEST_LATENCY_US: u64 = 3_600_000_000;

/// An entry of the stored history. Its [`Reason`] follows it.
#[derive(BorshSerialize, BorshDeserialize)]
struct Record {
    info: EpochInfo,
    started_unix_ms: u64,
    founding: Founding,
}

#[derive(Debug)]
pub(crate) struct History {
    founding: Founding,
    epochs: VecDeque<EpochStatus>,
    /// Of the slots that we led in the last of `epochs`.
    latencies_us: Histogram<u64>,
    recent: VecDeque<(Epoch, LedSlot)>,
    /// Our latest plan that asked for a change, with the epoch that it would begin.
    proposal: Option<(Epoch, Change, Findings)>,
    /// Who has asked to vote again, with the epoch that will let them.
    rejoining: BTreeSet<(Epoch, ReplicaId)>,
}

impl History {
    /// Refuses a history that began under other settings.
    pub(crate) fn load(storage: &Storage, dir: &Path, founding: Founding) -> Result<Self, Cause> {
        let latencies_us = Histogram::new_with_max(LONGEST_LATENCY_US, 3);
        let mut history = Self {
            founding,
            epochs: VecDeque::new(),
            recent: VecDeque::new(),
            proposal: None,
            rejoining: BTreeSet::new(),
            latencies_us: latencies_us.map_err(Cause::system("make a histogram"))?,
        };
        for (_, record) in storage.epochs(EPOCHS_SHOWN)? {
            let (record, reason) =
                borsh::from_slice::<(Record, Reason)>(&record).map_err(Cause::damaged(dir))?;
            if let Some(was) = founding.change_since(&record.founding) {
                let path = dir.into();
                return Err(Cause::Refounded { path, was });
            }
            history.push(record, reason);
        }
        Ok(history)
    }

    /// Notes that an epoch is in force, unless that is known.
    pub(crate) fn enter(&mut self, info: EpochInfo, storage: &mut Storage) -> Result<(), Cause> {
        if self.latest() >= Some(info.epoch) {
            return Ok(());
        }
        let weights = info.configuration.rule().weights().iter();
        info!(
            epoch = %info.epoch,
            leader = %info.configuration.leaders()[0],
            weights = ?weights.map(|weight| weight.0).collect::<Vec<_>>(),
            predicted_us = info.predicted_us,
            "epoch began"
        );
        let record = Record {
            info,
            started_unix_ms: unix_us() / 1000,
            founding: self.founding,
        };
        let rejoining = std::mem::take(&mut self.rejoining).into_iter();
        let rejoined = rejoining.filter(|(epoch, _)| *epoch == record.info.epoch);
        let reason = Reason {
            plan: self.plan_behind(record.info.epoch, &record.info.configuration),
            rejoined: rejoined.map(|(_, id)| id).collect(),
            ordered: record.info.ordered.as_ref().map(ToString::to_string),
        };
        let encoded = borsh::to_vec(&(&record, &reason));
        let encoded = encoded.map_err(Cause::system("encode an epoch"))?;
        storage.record_epoch(record.info.epoch, &encoded)?;
        self.push(record, reason);
        Ok(())
    }

    /// Notes a plan of our own. The others may have adopted it before we were done.
    pub(crate) fn planned(&mut self, survey: &Survey, change: Option<&Change>) {
        let Some(change) = change else { return };
        self.proposal = Some((survey.epoch.next(), change.clone(), survey.findings.clone()));
        let last = self.epochs.back();
        let plan = last.and_then(|last| self.plan_behind(last.epoch, &last.configuration));
        if let Some((last, plan)) = self.epochs.back_mut().zip(plan) {
            last.reason.plan = Some(plan);
        }
    }

    pub(crate) fn asked_to_rejoin(&mut self, epoch: Epoch, member: ReplicaId) {
        self.rejoining.insert((epoch.next(), member));
    }

    /// The latency in a report that `decided` ordered, if the leader of that slot made it about its
    /// own term.
    pub(crate) fn reported(&mut self, decided: &Vote, report: &Signed<Report>) -> Option<u64> {
        let last = (self.epochs.back_mut()).filter(|last| last.epoch == decided.epoch)?;
        let is_of_term = (report.body.epoch, report.body.view) == (decided.epoch, decided.view);
        let is_leaders = report.signer == last.configuration.leader(decided.view);
        let timings = (report.body.timings.as_ref()).filter(|_| is_of_term && is_leaders)?;
        // The largest number stands for no decision.
        let latency_us = (timings.decided_us < u32::MAX).then_some(timings.decided_us)?;
        last.reported_us = Some(latency_us.into());
        last.reported_us
    }

    fn plan_behind(&self, epoch: Epoch, configuration: &Configuration) -> Option<Findings> {
        let (next, change, findings) = self.proposal.as_ref()?;
        let is_adopted = change.weights == configuration.rule().weights()
            && change.leaders == configuration.leaders();
        (*next == epoch && is_adopted).then(|| findings.clone())
    }

    pub(crate) fn led(&mut self, epoch: Epoch, latency: Duration) {
        if self.latest() == Some(epoch) {
            let slot = LedSlot {
                decided_unix_us: unix_us(),
                latency_us: latency.as_micros() as u64,
            };
            self.latencies_us.saturating_record(slot.latency_us);
            if self.recent.len() == MAX_RECENT_SLOTS {
                self.recent.pop_front();
            }
            self.recent.push_back((epoch, slot));
        }
    }

    /// The entry of `epoch`, and those before it.
    pub(crate) fn up_to(&mut self, epoch: Epoch) -> Option<(EpochStatus, Vec<EpochStatus>)> {
        self.summarize();
        let reached = self.epochs.iter().filter(|entry| entry.epoch <= epoch);
        let mut earlier: Vec<_> = reached.cloned().collect();
        let since_us = unix_us().saturating_sub(RECENT_US);
        (self.recent).retain(|(_, slot)| slot.decided_unix_us >= since_us);
        for (epoch, slot) in &self.recent {
            if let Some(entry) = earlier.iter_mut().rfind(|entry| entry.epoch == *epoch) {
                entry.recent.push(*slot);
            }
        }
        Some((earlier.pop()?, earlier))
    }

    fn latest(&self) -> Option<Epoch> {
        self.epochs.back().map(|entry| entry.epoch)
    }

    fn summarize(&mut self) {
        if let Some(entry) = self.epochs.back_mut() {
            let latencies = &self.latencies_us;
            entry.led_slots = latencies.len();
            entry.consensus_p50_us = (!latencies.is_empty())
                .then(|| latencies.median_equivalent(latencies.value_at_quantile(0.5)));
        }
    }

    fn push(&mut self, record: Record, reason: Reason) {
        self.summarize();
        self.latencies_us.reset();
        if self.epochs.len() == EPOCHS_SHOWN {
            self.epochs.pop_front();
        }
        self.epochs.push_back(EpochStatus {
            epoch: record.info.epoch,
            first_slot: record.info.base.next(),
            started_unix_ms: record.started_unix_ms,
            configuration: record.info.configuration,
            predicted_us: record.info.predicted_us,
            floor_us: record.info.floor_us,
            led_slots: 0,
            consensus_p50_us: None,
            recent: Vec::new(),
            reported_us: None,
            reason,
        });
    }
}

pub(crate) fn unix_us() -> u64 {
    let since_1970 = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    since_1970.as_micros() as u64
}
