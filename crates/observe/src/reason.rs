//! Why an epoch began, in words.

use beware_types::{Configuration, Epoch, EpochStatus, Findings, ReplicaId};

use crate::{Roster, explanation::millis};

type List = fn(&Findings) -> &[ReplicaId];

const CHARGES: [(&str, List); 4] = [
    ("unreachable", |it| &it.unreachable),
    ("voting late", |it| &it.late_voters),
    ("slow as leader", |it| &it.slow_leaders),
    ("reports not believed", |it| &it.suspects),
];

/// `before` is the entry ahead of `epoch` in the same history.
pub(crate) fn tell(roster: &Roster, before: Option<&EpochStatus>, epoch: &EpochStatus) -> String {
    if epoch.epoch == Epoch(0) {
        return "the cluster file's leader and weights".into();
    }
    let ordered = epoch.reason.ordered.iter();
    let mut parts = Vec::from_iter(ordered.map(|order| format!("ordered: {order}")));
    let mut name = |what: &str, ids: Vec<ReplicaId>| {
        let sites: Vec<_> = ids.into_iter().map(|id| roster.site(id)).collect();
        parts.extend((!sites.is_empty()).then(|| format!("{what}: {}", sites.join(", "))));
    };
    name("rejoined", epoch.reason.rejoined.clone());
    if let Some(findings) = &epoch.reason.plan {
        for (what, list) in CHARGES {
            // A penalty outlasts many epochs that it has no part in.
            let is_old = |id: &ReplicaId, before: &EpochStatus| {
                (before.reason.plan.as_ref()).is_some_and(|then| list(then).contains(id))
                    && !is_demoted(*id, &before.configuration, &epoch.configuration)
            };
            let charged = list(findings).iter().copied();
            let news = charged.filter(|id| before.is_none_or(|before| !is_old(id, before)));
            name(what, news.collect());
        }
        parts.push(gain(findings.current_us, epoch.predicted_us));
    }
    if parts.is_empty() {
        return "not seen: this replica was down or behind".into();
    }
    parts.join("; ")
}

fn gain(from_us: Option<u64>, to_us: Option<u64>) -> String {
    let Some((from, to)) = from_us.map(millis).zip(to_us.map(millis)) else {
        return "the former leader could reach no quorum".into();
    };
    let verdict = if to < from { "faster" } else { "no faster" };
    format!("{verdict}, predicted {from:.1} ms to {to:.1} ms")
}

fn is_demoted(id: ReplicaId, from: &Configuration, to: &Configuration) -> bool {
    let leads = |of: &Configuration| of.leaders().first() == Some(&id);
    let is_heavy = |of: &Configuration| {
        let weights = of.rule().weights();
        of.position(id).map(|at| &weights[at]) == weights.iter().max()
    };
    (leads(from) && !leads(to)) || (is_heavy(from) && !is_heavy(to))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::{epoch, roster};

    fn planned(mut epoch: EpochStatus, [from_us, to_us]: [u64; 2], late: &[u32]) -> EpochStatus {
        epoch.predicted_us = Some(to_us);
        epoch.reason.plan = Some(Findings {
            current_us: Some(from_us),
            late_voters: late.iter().copied().map(ReplicaId).collect(),
            ..Findings::default()
        });
        epoch
    }

    #[test]
    fn a_penalty_is_named_when_it_is_new_or_costs_its_bearer_something() {
        let one = planned(epoch(1, 1, [1, 2, 2, 2, 2]), [205_000, 15_000], &[0, 4]);
        assert_eq!(
            tell(&roster(), Some(&epoch(0, 0, [1; 5])), &one),
            "voting late: Oslo, Kyiv; faster, predicted 205.0 ms to 15.0 ms"
        );
        let two = planned(epoch(2, 1, [2, 2, 2, 2, 1]), [15_000, 15_000], &[0, 4]);
        assert_eq!(
            tell(&roster(), Some(&one), &two),
            "voting late: Kyiv; no faster, predicted 15.0 ms to 15.0 ms"
        );
    }

    #[test]
    fn no_reason_is_made_up_for_an_epoch_that_was_missed() {
        let mut missed = epoch(7, 1, [1; 5]);
        assert!(tell(&roster(), None, &missed).starts_with("not seen"));
        missed.reason.rejoined = vec![ReplicaId(2), ReplicaId(9)];
        assert_eq!(tell(&roster(), None, &missed), "rejoined: Pune, replica 9");
    }
}
