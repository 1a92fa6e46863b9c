//! Random insights.

use beware_types::*;
use proptest::{collection::vec, option, prelude::*, sample::select};

use super::{id, number, numbers};

fn latency() -> impl Strategy<Value = Latency> {
    proptest::array::uniform(option::of(number())).prop_map(
        |[measured_us, predicted_us, floor_us]| Latency {
            measured_us,
            predicted_us,
            floor_us,
        },
    )
}

fn findings() -> impl Strategy<Value = Findings> {
    let lists = proptest::array::uniform(vec(id(), 0..3).boxed());
    (option::of(number()), lists).prop_map(|(current_us, lists)| {
        let [suspects, late_voters, slow_leaders, unreachable] = lists;
        Findings {
            current_us,
            suspects,
            late_voters,
            slow_leaders,
            unreachable,
        }
    })
}

fn survey() -> impl Strategy<Value = Survey> {
    let cells = vec(option::of(0..u32::MAX), 32);
    let parts = (
        numbers(),
        findings(),
        option::of(number()),
        vec(id(), 0..5),
        cells,
    );
    parts.prop_map(|([epoch, round], findings, floor_us, members, cells)| {
        let matrix = |cells: &[_]| LatencyMatrix::from_fn(members.len(), |i, j| cells[4 * i + j]);
        Survey {
            epoch: Epoch(epoch),
            round: Round(round),
            findings,
            floor_us,
            reported: matrix(&cells),
            sanitized: matrix(&cells[16..]),
            members,
        }
    })
}

pub fn reason() -> BoxedStrategy<Reason> {
    let parts = (
        option::of(findings()),
        vec(id(), 0..3),
        option::of(number()),
    );
    parts
        .prop_map(|(plan, rejoined, ordered)| Reason {
            plan,
            rejoined,
            ordered: ordered.map(|it| it.to_string()),
        })
        .boxed()
}

pub fn insight() -> BoxedStrategy<Insight> {
    let timeline = vec((number(), latency()), 0..3);
    let parts = (
        select(&Readiness::ALL[..]),
        vec(id(), 0..3),
        latency(),
        timeline,
        option::of(survey()),
        option::of(number()),
    );
    let insight = |(readiness, unheard, latency, timeline, survey, slot): (
        _,
        _,
        _,
        _,
        Option<_>,
        Option<u64>,
    )| Insight {
        readiness,
        unheard,
        latency,
        timeline,
        survey: survey.map(Into::into),
        is_pinned: slot.is_some_and(|it| it % 2 == 0),
        diverged_at: slot.map(beware_types::Slot),
    };
    parts.prop_map(insight).boxed()
}
