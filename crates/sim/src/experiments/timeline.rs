//! The paper's Figure 9, on the model: congestion and then inflation, while the cluster runs.

use std::ops::Range;

use beware_monitor::Lie;
use beware_reconfig::{Optimizer, Sanitizer};

use super::{
    Study,
    draw::{Draw, PAPER_FACTOR, choose, edited},
    method::Method,
    samples::{Group, Samples},
    statistics::{Estimate, mean, percentile},
    work::{Key, Outcome, Part, ROUND_S, Readings, millis},
};
use crate::{
    lab::Attack,
    report::{Chart, Finding, Point, Series, Table},
};

pub(super) const PART: Part = Part {
    name: "timeline",
    sizes: |full| vec![(5, if full { 100 } else { 2 })],
    measure,
    present,
};

/// In rounds: 360 s in all, with 90 s of each trouble from 90 s and from 240 s.
const ROUNDS: usize = 240;
const CONGESTED: Range<usize> = 60..120;
const INFLATED: Range<usize> = 160..220;
const PHASES: [(&str, Range<usize>); 3] = [
    ("calm", 20..CONGESTED.start),
    ("congestion", CONGESTED),
    ("inflation", INFLATED),
];
const CONGESTION_FACTOR: u32 = 3;
const SCENARIO: &str = "timeline";
const CHANGES: &str = "changes";
const FLOOR: &str = "floor";

/// Plain PBFT, the paper's baseline, and the paper's system.
fn methods(study: &Study) -> Vec<Method> {
    study.subject().after([
        study.method(Sanitizer::None, Optimizer::None),
        study.aware(),
        study.method(Sanitizer::Vcs, Optimizer::DeMl),
    ])
}

fn key(method: &str, round: usize) -> Key {
    Key::latency(method, SCENARIO).at(round)
}

fn measure(study: &Study, calm: &Draw) -> Outcome<Readings> {
    let n = calm.size.n;
    let slow = choose((n / 5).max(1), 0..n, &mut calm.dice("slow sites"));
    let congested = calm.on(edited(&calm.truth, |from, to, rtt_us| {
        let is_slow = slow.contains(&from) || slow.contains(&to);
        rtt_us.checked_mul(if is_slow { CONGESTION_FACTOR } else { 1 })
    }));
    let links = |round| match CONGESTED.contains(&round) {
        true => &congested,
        false => calm,
    };
    let mut readings = Readings::default();
    for round in 0..ROUNDS {
        readings.add(key(FLOOR, round), links(round).floor_ms());
    }
    for method in methods(study) {
        let mut lab = calm.lab(method.settings, study.jitter_percent(0))?;
        lab.faulty = calm.faulty.clone();
        for round in 0..ROUNDS {
            lab.truth = links(round).truth.vote.clone();
            lab.attack = match INFLATED.contains(&round) {
                true => Attack::Lie(Lie::Inflate, PAPER_FACTOR),
                false => Attack::None,
            };
            readings.add(key(&method.name, round), millis(lab.latency_us()));
            lab.round();
        }
        let changes = lab.reconfigurations() as f64;
        readings.add(Key::new(&method.name, SCENARIO, CHANGES), changes);
    }
    Ok(readings)
}

fn present(study: &Study, samples: &Samples) -> Finding {
    let methods = methods(study);
    let names = methods.iter().map(|method| method.name.as_str());
    let names: Vec<_> = names.chain([FLOOR]).collect();
    Finding {
        title: "Six minutes of a cluster",
        method: "From 90 s to 180 s the links of a fifth of the replicas are three times as slow. \
                 From 240 s to 330 s the f faulty replicas inflate their reports by 3. Every \
                 planner runs round by round, from equal weights; none+none is plain PBFT."
            .to_owned(),
        paper: Some(
            "Figure 9, from one deployment of 21 replicas: latency passes 800 ms when the \
             congestion begins, and nears 560 ms when the inflation does. It recovers both times.",
        ),
        tables: samples.groups().map(|group| table(group, &names)).collect(),
        charts: samples.groups().map(|group| chart(group, &names)).collect(),
    }
}

fn table(group: &Group, names: &[&str]) -> Table {
    let title = format!("Mean latency in ms ({})", group.label());
    let columns = ["method"].into_iter().chain(PHASES.map(|phase| phase.0));
    let columns = columns.chain(["peak in congestion", "peak in inflation", CHANGES]);
    let mut table = Table::new("adaptation-timeline", title, columns);
    for &name in names {
        let over = |rounds: Range<usize>, summary: fn(&[f64]) -> Option<f64>| {
            let of_draw = |draw| {
                let latency_ms = |round| group.value(&key(name, round), draw);
                summary(&Vec::from_iter(rounds.clone().filter_map(latency_ms)))
            };
            mean(&Vec::from_iter((0..group.draws).filter_map(of_draw)))
        };
        let means = PHASES.map(|(_, rounds)| over(rounds, mean));
        let peaks = [CONGESTED, INFLATED].map(|rounds| over(rounds, |all| percentile(all, 100)));
        let changes = mean(&group.values(&Key::new(name, SCENARIO, CHANGES)));
        let figures = means.into_iter().chain(peaks).chain([changes]);
        table.push([name.into()].into_iter().chain(figures.map(Into::into)));
    }
    table
}

fn chart(group: &Group, names: &[&str]) -> Chart {
    let line = |&name: &&str| {
        let point = |round| {
            let Estimate { mean, .. } = group.mean(&key(name, round))?;
            Some(Point::at(round as f64 * ROUND_S, mean))
        };
        Series {
            is_reference: name == FLOOR,
            ..Series::new(name, (0..ROUNDS).filter_map(point))
        }
    };
    let seconds = |rounds: Range<usize>| rounds.start as f64 * ROUND_S..rounds.end as f64 * ROUND_S;
    let [_, troubles @ ..] = PHASES.map(|(name, rounds)| (name, seconds(rounds)));
    let title = format!("Congestion, then inflation ({})", group.label());
    let axes = ["time (s)", "mean latency (ms)"];
    Chart {
        periods: troubles.map(|(name, span)| (name.into(), span)).into(),
        ..Chart::new("adaptation-timeline", title, axes, names.iter().map(line))
    }
}
