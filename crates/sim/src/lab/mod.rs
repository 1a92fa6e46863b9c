//! A cluster at the level of the latency model: fast enough for thousands of draws.
//!
//! Message times come from the true links and the attack. Each site has the daemon's own monitor
//! and stopwatch, and the daemon's own planner reads their reports and nothing else.

mod attack;
mod site;
mod slot;

use std::time::Duration;

use beware_reconfig::{Arrangement, Memory, Plan, PlannerSettings, Reports, Situation, floor};
use beware_types::{Digest, LatencyMatrix, Link, QuorumError, QuorumRule, Slot};

pub use self::attack::Attack;
use self::{attack::Plot, site::Site, slot::Course};
use crate::Dice;

/// A round, and the slots in it, as an idle cluster on wide-area links has them.
const ROUND: Duration = Duration::from_millis(1500);
const SLOTS_PER_ROUND: u32 = 6;

/// The public fields may change between rounds.
#[derive(Debug)]
pub struct Lab {
    pub truth: LatencyMatrix,
    /// Each message takes up to this much more or less than its link says.
    pub jitter_percent: u32,
    /// Each message waits up to this long on a busy host, though most wait far less.
    pub queueing: Duration,
    pub faulty: Vec<usize>,
    pub attack: Attack,
    settings: PlannerSettings,
    sites: Vec<Site>,
    arrangement: Arrangement,
    memory: Memory,
    now: Duration,
    slot: Slot,
    adopted_at_us: Option<u64>,
    epoch: u64,
    view: u64,
    round: u64,
    dice: Dice,
}

impl Lab {
    /// A cluster with equal weights, led by site 0.
    pub fn new(
        truth: LatencyMatrix,
        f: usize,
        settings: PlannerSettings,
        seed: u64,
    ) -> Result<Self, QuorumError> {
        let (n, mut dice) = (truth.size(), Dice::new(seed));
        Ok(Self {
            arrangement: Arrangement {
                rule: QuorumRule::equal(n, f)?,
                leaders: (0..n).collect(),
            },
            sites: (0..n).map(|me| Site::new(n, f, me, dice.seed())).collect(),
            truth,
            jitter_percent: 0,
            queueing: Duration::ZERO,
            faulty: Vec::new(),
            attack: Attack::None,
            settings,
            memory: Memory::default(),
            now: Duration::ZERO,
            slot: Slot(0),
            adopted_at_us: None,
            epoch: 0,
            view: 0,
            round: 0,
            dice,
        })
    }

    /// What the sites would report of their links now, lies included.
    pub fn reports(&mut self) -> Reports {
        while !self.sites.iter().all(Site::is_ready) {
            self.probe();
        }
        let links: Vec<Vec<Link>> = self.sites.iter().map(Site::links).collect();
        let plot = self.plot();
        let matrix = |figure: fn(&Link) -> u32| {
            LatencyMatrix::from_fn(links.len(), |from, to| {
                let found = links[from].binary_search_by_key(&to, |link| link.peer.0 as usize);
                Some(plot.told_us(from, to, figure(&links[from][found.ok()?])))
            })
        };
        Reports {
            proposal: matrix(|link| link.proposal_rtt_us),
            vote: matrix(|link| link.vote_rtt_us),
        }
    }

    /// Lets a round pass, plans, and adopts the plan if it is worth it.
    pub fn round(&mut self) -> Plan {
        self.depose_silent_leaders();
        let began = self.now;
        self.probe();
        for turn in 0..SLOTS_PER_ROUND {
            self.order_slot(began + ROUND * turn / SLOTS_PER_ROUND, turn == 0);
        }
        self.round += 1;
        let (reports, plot, now) = (self.reports(), self.plot(), self.now);
        let leader = self.arrangement.leaders[0];
        let timings = (self.sites.iter_mut().enumerate())
            .map(|(me, site)| Some(plot.told_timings(me, site.timings(now, leader)?)));
        let situation = Situation {
            reports,
            timings: timings.collect(),
            noise_us: self.sites.iter().map(Site::noise_us).collect(),
            current: self.arrangement.clone(),
            adopted_at_us: self.adopted_at_us,
            epoch: self.epoch,
            view: self.view,
            // Here every view is reported before its epoch can end.
            former_view: 0,
            former_leaders: Vec::new(),
            round: self.round,
            seed: self.dice.below(usize::MAX) as u64,
        };
        let plan = beware_reconfig::replan(&situation, &self.memory, &self.settings);
        self.memory = plan.memory.clone();
        if plan.worth_adopting {
            self.arrangement = plan.arrangement.clone();
            self.adopted_at_us = plan.predicted_us;
            (self.epoch, self.view) = (self.epoch + 1, 0);
            self.begin_term();
        }
        plan
    }

    /// The arrangement in force, with the present leader first.
    pub fn arrangement(&self) -> &Arrangement {
        &self.arrangement
    }

    pub fn reconfigurations(&self) -> u64 {
        self.epoch
    }

    pub fn memory(&self) -> &Memory {
        &self.memory
    }

    /// From a request's arrival at the leader to its decision there, without jitter, in a slot in
    /// which the attack is on.
    pub fn latency_us(&self) -> Option<u64> {
        let course = Course::of(&self.truth, &self.arrangement, &self.plot(), |us| us);
        course.decided_us[self.arrangement.leaders[0]]
    }

    /// The floor for one who knows the faulty, and what they do to whoever relies on them.
    pub fn oracle_floor_us(&self) -> Option<u64> {
        floor(
            &self.plot().at_worst(&self.truth),
            self.arrangement.rule.f(),
        )
    }

    fn plot(&self) -> Plot {
        Plot::new(self.attack, &self.faulty, &self.arrangement, &self.truth)
    }

    fn probe(&mut self) {
        let end = self.now + ROUND;
        for (me, site) in self.sites.iter_mut().enumerate() {
            let mut one_way = |from, to| {
                let rtt_us = self.truth.rtt_us(from, to)?;
                let flight_us =
                    jittered(u64::from(rtt_us) / 2, self.jitter_percent, &mut self.dice);
                Some(flight_us + wait_us(self.queueing, &mut self.dice))
            };
            site.probe(self.now, end, |peer| {
                Some(one_way(me, peer)? + one_way(peer, me)?)
            });
            // Among the hundreds of messages of a round, one waits about as long as any can.
            site.queued(self.now, self.queueing);
        }
        self.now = end;
    }

    fn order_slot(&mut self, began: Duration, has_reports: bool) {
        let mut plot = self.plot();
        plot.draw_slot(&mut self.dice);
        let jitter = |us| {
            jittered(us, self.jitter_percent, &mut self.dice)
                + wait_us(self.queueing, &mut self.dice)
        };
        let course = Course::of(&self.truth, &self.arrangement, &plot, jitter);
        self.slot = self.slot.next();
        let digest = Digest([0; 32]);
        for (me, site) in self.sites.iter_mut().enumerate() {
            course.show(me, &mut site.stopwatch, began, (self.slot, digest));
            if has_reports && let Some(wait) = course.wait(me, &self.truth) {
                site.stopwatch.own_request_waited(wait);
            }
        }
    }

    /// A view change, which the lab lets take no time.
    fn depose_silent_leaders(&mut self) {
        for _ in 0..self.arrangement.rule.f() {
            if self.latency_us().is_some() {
                return;
            }
            self.arrangement.leaders.rotate_left(1);
            self.view += 1;
            self.begin_term();
        }
    }

    fn begin_term(&mut self) {
        (self.sites.iter_mut()).for_each(|site| site.begin_term(self.now, self.slot));
    }
}

fn jittered(time_us: u64, percent: u32, dice: &mut Dice) -> u64 {
    let reach_us = time_us * u64::from(percent.min(100)) / 100;
    match reach_us {
        0 => time_us,
        _ => time_us - reach_us + dice.below(2 * reach_us as usize + 1) as u64,
    }
}

/// The median is 1/256 of `longest`, and the mean a ninth.
fn wait_us(longest: Duration, dice: &mut Dice) -> u64 {
    if longest.is_zero() {
        return 0;
    }
    let permille = dice.below(1001) as u64;
    (0..8).fold(longest.as_micros() as u64, |us, _| us * permille / 1000)
}
