//! `beware sim faults`: a seed draws a cluster, a storm of faults, and the calm after it, in which
//! the cluster must recover.

mod budget;
mod calm;
mod cast;
mod closing;
mod cuts;
mod motions;
mod storm;
mod sweep;
mod upkeep;

use std::{
    cell::Cell,
    fmt,
    panic::{self, AssertUnwindSafe},
};

use beware_types::Digest;

pub use self::sweep::{Summary, sweep};
use crate::{Coverage, Dice, Violation};

/// One seed in so many runs with Ed25519.
const REAL_SIGNATURE_ODDS: u64 = 1000;

/// In so many seeds, administrators change the member list.
const GOVERNED_PERCENT: usize = 22;

thread_local! {
    static SEED: Cell<Option<u64>> = const { Cell::new(None) };
}

/// What came of one seed.
#[derive(Debug, PartialEq, Eq)]
pub struct Run {
    pub trace: Digest,
    pub coverage: Coverage,
    pub verdict: Result<(), Violation>,
}

/// The seed that this thread is running, for a panic hook to name.
pub fn running_seed() -> Option<u64> {
    SEED.get()
}

/// Runs one seed. The `narrator` hears of each fault, view and epoch as it happens.
#[allow(clippy::disallowed_methods, reason = "this is the simulator")]
pub fn run(seed: u64, narrator: Option<fn(fmt::Arguments)>) -> Run {
    let is_real = seed % REAL_SIGNATURE_ODDS == 100;
    let play = || match is_real {
        true => play(seed, narrator),
        false => beware_types::with_stand_in_signatures(|| play(seed, narrator)),
    };
    SEED.set(Some(seed));
    let played = panic::catch_unwind(AssertUnwindSafe(play)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<&str>().map(ToString::to_string);
        let text = text.or_else(|| panic.downcast_ref::<String>().cloned());
        Err(Violation::Panic(text.unwrap_or_default()))
    });
    SEED.set(None);
    let mut run = played.unwrap_or_else(|violation| Run {
        trace: Digest([0; 32]),
        coverage: Coverage::default(),
        verdict: Err(violation),
    });
    run.coverage.add("real_signatures", is_real.into());
    run
}

fn play(seed: u64, narrator: Option<fn(fmt::Arguments)>) -> Result<Run, Violation> {
    let dice = &mut Dice::new(seed);
    let is_governed = dice.chance(GOVERNED_PERCENT);
    let mut sim = cast::draw(dice, narrator, is_governed)?;
    let verdict = (sim.start_all())
        .and_then(|()| storm::blow(&mut sim, dice, is_governed))
        .and_then(|()| calm::settle(&mut sim, dice, is_governed));
    let totals = [
        ("steps", sim.steps),
        ("slots", sim.checker.last_slot().0),
        ("void_slots", sim.checker.void_slots() as u64),
        ("requests", sim.acknowledged().iter().sum()),
    ];
    (totals.into_iter()).for_each(|(name, times)| sim.coverage.add(name, times));
    Ok(Run {
        trace: sim.trace(),
        coverage: sim.coverage,
        verdict,
    })
}
