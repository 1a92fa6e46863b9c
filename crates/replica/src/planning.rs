//! From a closed round to an endorsement. Consensus never waits for this.

use std::{sync::Arc, time::Duration};

use beware_app::StateMachine;
use beware_reconfig::{Arrangement, Memory, PlannerSettings, Reports, Situation};
use beware_types::{
    Change, Digest, Endorsement, Epoch, Findings, LatencyMatrix, Link, ReplicaId, Round, Survey,
    View, limits::MAX_MEMORY_BYTES,
};
use bytes::Bytes;

use crate::{Effects, EpochInfo, Replica, Task, state::Job};

/// Committed data to plan from, on any thread.
#[derive(Debug)]
pub struct PlanningJob {
    epoch: EpochInfo,
    former_leaders: Vec<ReplicaId>,
    job: Job,
    memory: Bytes,
}

/// The result of a [`PlanningJob`].
#[derive(Debug)]
pub struct Planned {
    /// The round that it was made from.
    pub round: Round,
    /// Absent when there is nothing to change or to remember.
    pub endorsement: Option<Endorsement>,
    /// What the plan rests on. It is only shown.
    pub survey: Option<Arc<Survey>>,
}

impl PlanningJob {
    /// The epoch and round that the plan is for.
    pub fn subject(&self) -> (Epoch, Round) {
        (self.epoch.epoch, self.job.round)
    }

    /// Plans. Equal settings give every replica the same result.
    pub fn run(&self, settings: &PlannerSettings) -> Planned {
        let memory = Memory::decode(&self.memory);
        let situation = self.situation();
        let plan = beware_reconfig::replan(&situation, &memory, settings);
        let members = self.epoch.configuration.members();
        let ids = |sites: &[usize]| sites.iter().map(|site| members[*site].id).collect();
        let worthwhile = (plan.predicted_us.zip(plan.floor_us)).filter(|_| plan.worth_adopting);
        let change = worthwhile.map(|(predicted_us, floor_us)| Change {
            weights: plan.arrangement.rule.weights().to_vec(),
            leaders: ids(&plan.arrangement.leaders),
            predicted_us,
            floor_us,
        });
        let dead = plan.sanitized.dead(self.epoch.configuration.f());
        let unreachable = members.iter().zip(dead).filter(|(_, is_dead)| *is_dead);
        let survey = Survey {
            epoch: self.epoch.epoch,
            round: self.job.round,
            findings: Findings {
                current_us: plan.current_us,
                suspects: ids(&plan.suspects),
                late_voters: ids(&plan.late_voters),
                slow_leaders: ids(&plan.slow_leaders),
                unreachable: unreachable.map(|(member, _)| member.id).collect(),
            },
            floor_us: plan.floor_us,
            members: self.epoch.configuration.ids().collect(),
            reported: situation.reports.vote,
            sanitized: plan.sanitized.vote,
        };
        Planned {
            round: self.job.round,
            endorsement: (change.is_some() || plan.memory != memory).then(|| Endorsement {
                epoch: self.epoch.epoch,
                round: self.job.round,
                // Nobody would order an endorsement over the limit. To forget is better.
                memory: Some(plan.memory.encode())
                    .filter(|memory| memory.len() <= MAX_MEMORY_BYTES)
                    .unwrap_or_default()
                    .into(),
                change,
            }),
            survey: Some(Arc::new(survey)),
        }
    }

    fn situation(&self) -> Situation {
        let Job { round, view, .. } = self.job;
        let timings = |id| {
            let report = self.job.reports.get(&id)?;
            let is_present = (report.epoch, report.view) == (self.epoch.epoch, view);
            report.timings.clone().filter(|_| is_present)
        };
        let lot = Digest::of("beware/seed", &(&self.epoch, round));
        Situation {
            reports: Reports {
                proposal: self.matrix(|link| link.proposal_rtt_us),
                vote: self.matrix(|link| link.vote_rtt_us),
            },
            timings: self.epoch.configuration.ids().map(timings).collect(),
            noise_us: self
                .job
                .reports
                .values()
                .map(|report| report.noise_us)
                .collect(),
            current: self.arrangement(),
            adopted_at_us: self.epoch.predicted_us,
            epoch: self.epoch.epoch.0,
            view: view.0,
            former_view: self.job.former_view.0,
            former_leaders: (self.former_leaders.iter())
                .filter_map(|id| self.epoch.configuration.position(*id))
                .collect(),
            round: round.0,
            seed: lot.0.first_chunk().copied().map_or(0, u64::from_le_bytes),
        }
    }

    fn matrix(&self, figure: impl Fn(&Link) -> u32) -> LatencyMatrix {
        let members = self.epoch.configuration.members();
        LatencyMatrix::from_fn(members.len(), |from, to| {
            let links = &self.job.reports.get(&members[from].id)?.links;
            let link = links.iter().find(|link| link.peer == members[to].id);
            link.map(&figure)
        })
    }

    /// The configuration in force, with the present view's leader first.
    fn arrangement(&self) -> Arrangement {
        let configuration = &self.epoch.configuration;
        let turns = 0..configuration.members().len() as u64;
        let first = self.job.view.0 % turns.end;
        let leaders = turns.map(|turn| configuration.leader(View(first + turn)));
        Arrangement {
            rule: configuration.rule().clone(),
            leaders: (leaders.filter_map(|id| configuration.position(id))).collect(),
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Planner {
    is_running: bool,
    /// The latest job that we planned for, and whether we endorsed its plan.
    finished: Option<(Round, bool)>,
}

impl<A: StateMachine, R> Replica<A, R> {
    /// Takes the result of [`Task::Plan`].
    pub fn planned(&mut self, now: Duration, mut planned: Planned, effects: &mut Effects<A, R>) {
        // A pinned cluster still plans, to show what it is missing.
        planned
            .endorsement
            .take_if(|_| self.is_pinned() || self.is_halted);
        self.planner = Planner {
            is_running: false,
            finished: Some((planned.round, planned.endorsement.is_some())),
        };
        let rounds = &self.state.control.rounds;
        if let Some(endorsement) = planned.endorsement
            && rounds.job().is_some_and(|job| job.round == planned.round)
            && !rounds.has_endorsed(self.id())
        {
            let endorsement = self.setup.signer.sign(endorsement);
            self.submit_own(now, endorsement.into(), effects);
        }
    }

    pub(crate) fn plan_if_due(&mut self, effects: &mut Effects<A, R>) {
        if let Some(job) = self.state.control.rounds.job()
            && self.is_member()
            && !self.planner.is_running
            && self.planner.finished.map(|(round, _)| round) != Some(job.round)
            && !self.is_behind()
        {
            effects.tasks.push(Task::Plan(Box::new(PlanningJob {
                epoch: self.epoch().clone(),
                former_leaders: self.state.control.former_leaders.clone(),
                job: job.clone(),
                memory: self.state.control.rounds.memory().clone(),
            })));
            self.planner.is_running = true;
        }
    }

    /// The job that may go as far as we care. Our endorsement must have run first, or a leader
    /// could put it off until the job has been replaced.
    pub(crate) fn finished_job(&self) -> Option<Round> {
        let (round, endorsed) = self.planner.finished?;
        (!endorsed || self.state.control.rounds.has_endorsed(self.id())).then_some(round)
    }
}
