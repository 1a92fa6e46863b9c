//! From reports to a plan.

use beware_types::QuorumRule;

use crate::{
    Arrangement, Memory, Optimizer, PlannerSettings, Reports, Sanitizer, Situation, adoption,
    delays::{Delays, micros},
    lateness::{Evidence, Ledger},
    model,
    optimizers::{Candidate, Search},
    sanitizers::{self, Sanitized},
};

/// The planner's answer. Predictions hold for the sanitized reports and the penalties for
/// lateness; `None` means that no quorum is reachable.
#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    /// The best arrangement found, or the current one if the optimiser offers none.
    pub arrangement: Arrangement,
    /// The latency under `arrangement`.
    pub predicted_us: Option<u64>,
    /// The latency that no arrangement can beat.
    pub floor_us: Option<u64>,
    /// The latency under the current arrangement.
    pub current_us: Option<u64>,
    /// What the current arrangement really takes, once enough replicas have timed it.
    pub observed_us: Option<u64>,
    /// Whether `arrangement` justifies an epoch change.
    pub worth_adopting: bool,
    /// The sites whose reports the sanitizer rejected, in rising order.
    pub suspects: Vec<usize>,
    /// The sites that are penalised for late votes, in rising order.
    pub late_voters: Vec<usize>,
    /// The sites that are penalised as leaders, in rising order.
    pub slow_leaders: Vec<usize>,
    /// The round trips that the plan rests on.
    pub sanitized: Reports,
    /// For the next plan, whether or not this one is adopted.
    pub memory: Memory,
}

/// Plans from `reports`, whatever figures they hold. `current.leaders[0]` is taken to lead now.
///
/// There is one site for each weight of `current`. Those that `reports` lacks are unreachable.
pub fn plan(reports: &Reports, current: &Arrangement, settings: &PlannerSettings) -> Plan {
    let situation = Situation::at_start(reports.clone(), current.clone());
    replan(&situation, &Memory::default(), settings)
}

/// Like [`plan`], for a cluster with a past.
pub fn replan(situation: &Situation, remembered: &Memory, settings: &PlannerSettings) -> Plan {
    let (current, mut memory) = (&situation.current, remembered.clone());
    let (n, f) = (current.rule.weights().len(), current.rule.f());
    let reports = situation.reports.resized(n);
    let Sanitized { links, suspects } = sanitizers::sanitize(&reports, f, settings);
    let (measured, dead) = (Delays::new(&links), links.dead(f));

    let yardstick = yardstick(&reports, situation, settings);
    let evidence = Evidence::gather(situation, yardstick.as_ref().unwrap_or(&measured));
    let observed_us = evidence.as_ref().map(Evidence::observed_us);
    // The paper's optimisers are left as the paper has them.
    let (ledger, heeds_lateness) = (&mut memory.ledger, settings.optimizer == Optimizer::Core);
    match heeds_lateness {
        true => ledger.review(
            situation,
            evidence.as_ref(),
            &dead,
            settings.min_gain_permille,
        ),
        false => *ledger = Ledger::default(),
    }
    let delays = ledger.penalise(&measured, situation.round);
    let [late_voters, slow_leaders] = ledger.late_sites(n, situation.round);
    // Otherwise jitter could at any time turn up a plan that is as good, and does without one.
    let has_news = *ledger != remembered.ledger;
    let to_shed = if has_news { &late_voters[..] } else { &[] };

    let search = Search {
        delays: &delays,
        dead: &dead,
        late: &late_voters,
        situation,
        observed_us,
        settings,
    };
    let candidate = search.run(&mut memory.search);
    let adopt = candidate.as_ref().and_then(|candidate| candidate.adopt);
    let arrangement = match candidate {
        Some(Candidate { rule, leader, .. }) => Arrangement {
            leaders: rank_leaders(&delays, &dead, &rule, leader, settings.optimizer),
            rule,
        },
        None => current.clone(),
    };
    let latency_us = |of| model::latency_us(&delays, of);
    let (predicted_us, current_us) = (latency_us(&arrangement), latency_us(current));
    let min_permille = settings.min_gain_permille;
    let is_beyond_doubt = predicted_us.is_some_and(|predicted_us| {
        let at_worst_us = predicted_us + adoption::doubt_us(situation, current_us, min_permille);
        adopt.unwrap_or_else(|| adoption::gains_enough(current_us, at_worst_us, min_permille))
            || adoption::sheds_the_unfit(current, &arrangement, &dead, to_shed)
    });
    let worth_adopting = if is_beyond_doubt || adopt.is_some() {
        memory.challenge.withdraw();
        is_beyond_doubt
    } else {
        (memory.challenge).review(situation, &arrangement, &delays, min_permille)
    };
    if worth_adopting && heeds_lateness {
        ledger.note_change(situation, &arrangement, &measured);
    }
    Plan {
        arrangement,
        predicted_us,
        floor_us: micros(model::lowest(&measured, f)),
        current_us,
        observed_us,
        worth_adopting,
        suspects,
        late_voters,
        slow_leaders,
        sanitized: links,
        memory,
    }
}

/// The delays to hold the timings against, if the sanitizer's own will not do: an embedding's
/// errors would pass for lateness.
fn yardstick(reports: &Reports, situation: &Situation, of: &PlannerSettings) -> Option<Delays> {
    let has_timings = situation.timings.iter().any(Option::is_some);
    (has_timings && of.sanitizer != Sanitizer::Crosscheck).then(|| {
        let f = situation.current.rule.f();
        Delays::new(&sanitizers::sanitize(reports, f, &PlannerSettings::default()).links)
    })
}

/// The fastest leader first and the dead last. `chosen` wins a tie: the weights were made for it.
fn rank_leaders(
    delays: &Delays,
    dead: &[bool],
    rule: &QuorumRule,
    chosen: usize,
    by: Optimizer,
) -> Vec<usize> {
    let mut leaders: Vec<usize> = (0..delays.size()).collect();
    leaders.sort_by_cached_key(|&site| {
        let latency = model::latency(delays, rule, site);
        let gives_way = site != chosen && by.overrules_the_model();
        (dead[site], gives_way, latency, site != chosen)
    });
    leaders
}
