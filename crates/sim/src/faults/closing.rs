//! The administrators in the calm: the change that is under way must end, and a last one must pass.

use std::time::Duration;

use beware_types::{Action, Amendment, Ending, Overview};

use super::{
    calm::{LIMIT, pass_time, wait},
    motions,
};
use crate::{
    Dice, Simulation, Violation,
    caller::{ADMINS, GUEST},
};

const LOOK_EVERY: Duration = Duration::from_millis(400);

/// Returns how things stand once no change is under way, and the guest, if listed, has its answer.
pub(super) fn conclude(sim: &mut Simulation) -> Result<Overview, Violation> {
    let end = sim.queue.now + LIMIT;
    while sim.queue.now < end {
        let overview = look(sim)?;
        let Some(underway) = &overview.underway else {
            wait(sim, "a client that was added gets no answer", |sim| {
                sim.is_idle(GUEST) || !sim.members().callers.contains(&sim.guest_key())
            })?;
            return Ok(overview);
        };
        if (underway.awaited).is_some_and(|id| sim.checker.faulty.contains(&id)) {
            motions::pass(sim, 0, &Action::Cancel);
        }
        pass_time(sim, LOOK_EVERY)?;
    }
    Err(Violation::Stuck("a change does not end"))
}

/// Every correct member votes by now, and they are a quorum under any list within the budget.
pub(super) fn change_once_more(sim: &mut Simulation, dice: &mut Dice) -> Result<(), Violation> {
    let Some(action) = motions::draw(sim, dice, false) else {
        return Ok(());
    };
    let before = sim.checker.last_slot();
    motions::pass(sim, dice.pick(&ADMINS), &action);
    let faulty = &sim.checker.faulty;
    let needs_the_faulty = match action {
        // The replica that gets a new key misses the roll call too.
        Action::Amend(Amendment::RotateKey(..)) => !faulty.is_empty() || sim.members().f == 0,
        Action::Amend(Amendment::AddReplica(..) | Amendment::ReplaceReplica(..)) => {
            faulty.last() > Some(&sim.checker.roster().highest_id)
        }
        Action::Pin(Some(leader), _) => faulty.contains(&leader),
        _ => false,
    };
    match conclude(sim)?.ended {
        Some((opened, Ending::Applied)) if opened > before => Ok(()),
        _ if needs_the_faulty => Ok(()),
        _ => Err(Violation::Stuck("a change that could pass is dropped")),
    }
}

fn look(sim: &mut Simulation) -> Result<Overview, Violation> {
    const UNANSWERED: &str = "an administrator gets no answer";
    let are_idle = |sim: &Simulation| ADMINS.iter().all(|admin| sim.is_idle(*admin));
    wait(sim, UNANSWERED, are_idle)?;
    sim.look(0);
    wait(sim, UNANSWERED, are_idle)?;
    let overview = sim.callers[0].ruling.clone().and_then(Result::ok);
    overview.ok_or(Violation::Stuck(UNANSWERED))
}
