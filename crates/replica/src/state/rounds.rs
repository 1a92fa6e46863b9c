//! Rounds of reports, and the endorsements of what is planned from them.
//!
//! A correct replica reports one interval after a round opens, and repeats one interval after that
//! report has run. The round closes when every member has reported, or 2f+1 have repeated. The
//! faulty cannot stall it, since the correct are 2f+1. Nor can they hurry it: either everyone was
//! heard, or f+1 correct replicas have waited a whole interval for the rest.
//!
//! One planning job is open at a time. A closing round replaces it only after 2f+1 replicas have
//! finished with it, so a planner that takes longer than a round still gets its turn.

use std::{collections::BTreeMap, sync::Arc};

use beware_types::{Digest, Endorsement, ReplicaId, Report, Round, Signed, View};
use borsh::{BorshDeserialize, BorshSerialize};
use bytes::Bytes;

use super::EpochInfo;

/// The rounds for which a report counts, its own included.
const REPORT_LIFETIME: u64 = 3;

#[derive(Clone, Debug, Default, BorshSerialize, BorshDeserialize)]
pub(crate) struct Rounds {
    open: Round,
    /// Each member's latest report, unless it has expired.
    reports: BTreeMap<ReplicaId, Arc<Report>>,
    job: Option<Job>,
    jobs_opened: u64,
    /// What the planner has asked to be told next time.
    memory: Bytes,
    /// Of the plans for `job`.
    endorsements: BTreeMap<ReplicaId, Digest>,
}

/// The reports as they stood when a round closed.
#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub(crate) struct Job {
    pub(crate) round: Round,
    /// A view that a correct replica had reached.
    pub(crate) view: View,
    /// The same for the epoch before.
    pub(crate) former_view: View,
    pub(crate) reports: BTreeMap<ReplicaId, Arc<Report>>,
}

/// How an endorsement compares with the job's others. It is among the equal ones itself.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Counted {
    pub(crate) equal: usize,
    pub(crate) unequal: usize,
}

impl Rounds {
    pub(crate) fn open(&self) -> Round {
        self.open
    }

    pub(crate) fn job(&self) -> Option<&Job> {
        self.job.as_ref()
    }

    pub(crate) fn jobs_opened(&self) -> u64 {
        self.jobs_opened
    }

    pub(crate) fn has_endorsed(&self, member: ReplicaId) -> bool {
        self.endorsements.contains_key(&member)
    }

    /// The round of the report that `member` owes, and whether it is a repeat.
    pub(crate) fn owed_by(&self, member: ReplicaId) -> Option<(Round, bool)> {
        match self.reports.get(&member) {
            Some(report) if report.round == self.open => {
                (!report.repeat).then_some((self.open, true))
            }
            _ => Some((self.open, false)),
        }
    }

    /// Whether `report` is worth a slot. Its sender may have seen a round close before we have.
    pub(crate) fn awaits_report(&self, report: &Signed<Report>) -> bool {
        let Report { round, repeat, .. } = report.body;
        let latest = self.reports.get(&report.signer);
        round <= self.open.next()
            && self.open.since(round) < REPORT_LIFETIME
            && latest.is_none_or(|latest| (latest.round, latest.repeat) < (round, repeat))
    }

    /// Like [`Self::awaits_report`].
    pub(crate) fn awaits_endorsement(&self, endorsement: &Signed<Endorsement>) -> bool {
        endorsement.body.round == self.open || self.counts(endorsement)
    }

    fn counts(&self, endorsement: &Signed<Endorsement>) -> bool {
        (self.job.as_ref()).is_some_and(|job| job.round == endorsement.body.round)
            && !self.has_endorsed(endorsement.signer)
    }

    /// A report that missed its round still stands in for its sender in the next ones.
    pub(crate) fn report(&mut self, report: &Signed<Report>) {
        if report.body.round <= self.open && self.awaits_report(report) {
            self.reports
                .insert(report.signer, Arc::new(report.body.clone()));
        }
    }

    pub(crate) fn endorse(&mut self, endorsement: &Signed<Endorsement>) -> Counted {
        if !self.counts(endorsement) {
            return Counted::default();
        }
        let plan = Digest::of("beware/plan", &endorsement.body);
        self.endorsements.insert(endorsement.signer, plan);
        let equal = (self.endorsements.values()).filter(|other| **other == plan);
        let equal = equal.count();
        Counted {
            equal,
            unequal: self.endorsements.len() - equal,
        }
    }

    pub(crate) fn memory(&self) -> &Bytes {
        &self.memory
    }

    /// Ends the job with a plan that f+1 have endorsed.
    pub(crate) fn conclude(&mut self, plan: &Endorsement) {
        self.memory = plan.memory.clone();
        self.finish_job();
    }

    /// For other replicas or another f. Reports and memory go by position in the member list.
    pub(crate) fn start_afresh(&mut self) {
        *self = Self {
            // Past the reports that are still on their way.
            open: self.open.plus(REPORT_LIFETIME + 1),
            jobs_opened: self.jobs_opened,
            ..Self::default()
        };
    }

    pub(crate) fn finish_job(&mut self) {
        self.job = None;
        self.endorsements.clear();
    }

    pub(crate) fn close_if_complete(&mut self, epoch: &EpochInfo) {
        let (n, f) = (epoch.configuration.members().len(), epoch.configuration.f());
        let reported = self.count(|report| report.round == self.open);
        let repeated = self.count(|report| report.round == self.open && report.repeat);
        if reported < n && repeated <= 2 * f {
            return;
        }
        let is_done = |job: &Job| self.count(|report| report.planned == Some(job.round)) > 2 * f;
        if self.job.as_ref().is_none_or(is_done) {
            self.finish_job();
            self.jobs_opened += 1;
            self.job = Some(Job {
                round: self.open,
                view: self.view_reached(epoch),
                former_view: self.vouched(epoch, |report| report.former_view),
                reports: self.reports.clone(),
            });
        }
        self.open = self.open.next();
        let open = self.open;
        (self.reports).retain(|_, report| open.since(report.round) < REPORT_LIFETIME);
    }

    fn count(&self, matches: impl Fn(&Report) -> bool) -> usize {
        let reports = self.reports.values();
        reports.filter(|report| matches(report)).count()
    }

    /// A view of `epoch` that a correct replica has reported.
    pub(crate) fn view_reached(&self, epoch: &EpochInfo) -> View {
        self.vouched(epoch, |report| report.view)
    }

    fn vouched(&self, epoch: &EpochInfo, view: impl Fn(&Report) -> View) -> View {
        let current = (self.reports.values()).filter(|report| report.epoch == epoch.epoch);
        let mut views: Vec<View> = current.map(|report| view(report)).collect();
        views.sort_unstable();
        let f = epoch.configuration.f();
        views.into_iter().nth_back(f).unwrap_or_default()
    }
}
