//! The daemon's planner, or a stand-in that asks for arbitrary configurations.

use std::collections::BTreeSet;

use beware_reconfig::PlannerSettings;
use beware_replica::{Planned, PlanningJob};
use beware_types::{Change, Configuration, Endorsement, ReplicaId, Weight};

use crate::{Dice, checker::quorum};

#[derive(Debug)]
pub(crate) enum Planner {
    Real(Box<PlannerSettings>),
    Arbitrary(Arbitrary),
}

/// Draws configurations for one cluster.
#[derive(Debug, Default)]
pub(crate) struct Arbitrary {
    pub(crate) seed: u64,
    /// These are mostly made the heaviest, and often the first leaders.
    pub(crate) favourites: BTreeSet<usize>,
}

impl Planner {
    pub(crate) fn run(&self, job: &PlanningJob, current: &Configuration) -> Planned {
        match self {
            Self::Real(settings) => job.run(settings),
            Self::Arbitrary(arbitrary) => arbitrary.plan(job, current),
        }
    }
}

impl Arbitrary {
    /// The same at every replica.
    fn plan(&self, job: &PlanningJob, current: &Configuration) -> Planned {
        let (epoch, round) = job.subject();
        let dice = &mut Dice::new(self.seed ^ (epoch.0 << 32) ^ round.0);
        let ids = Vec::from_iter(current.ids());
        let mut weights = self.weights(&ids, current.f(), dice);
        if dice.chance(3) {
            // No replica may adopt this, whoever endorses it.
            weights[0] = Weight(weights.iter().map(|weight| weight.0).sum());
        }
        let leaders = self.ranking(&ids, 30, dice).into_iter();
        let change = Change {
            weights,
            leaders: leaders.map(|member| ids[member]).collect(),
            predicted_us: 0,
            floor_us: 0,
        };
        Planned {
            round,
            endorsement: Some(Endorsement {
                epoch,
                round,
                memory: Default::default(),
                change: Some(change),
            }),
            survey: None,
        }
    }

    /// Valid weights. Uneven ones are levelled only as far as it takes, so many are barely valid.
    pub(crate) fn weights(&self, ids: &[ReplicaId], f: usize, dice: &mut Dice) -> Vec<Weight> {
        let most = dice.pick(&[1, 2, 3, 5, 10, 100, 1 << 30]);
        let draws = ids.iter().map(|_| Weight(1 + dice.below(most) as u64));
        let mut falling: Vec<Weight> = draws.collect();
        loop {
            falling.sort_unstable_by(|a, b| b.cmp(a));
            if quorum::is_valid(&falling, f) {
                break;
            }
            let gap = falling[0].0 - falling[ids.len() - 1].0;
            falling[ids.len() - 1].0 += 1 + dice.below(gap as usize / 2) as u64;
        }
        let mut weights = falling.clone();
        for (member, weight) in self.ranking(ids, 75, dice).into_iter().zip(falling) {
            weights[member] = weight;
        }
        weights
    }

    /// The members' positions in any order, but with this chance the favourites first.
    fn ranking(&self, ids: &[ReplicaId], percent: usize, dice: &mut Dice) -> Vec<usize> {
        let mut members: Vec<usize> = (0..ids.len()).collect();
        dice.shuffle(&mut members);
        if dice.chance(percent) {
            members.sort_by_key(|member| !self.favourites.contains(&(ids[*member].0 as usize)));
        }
        members
    }
}
