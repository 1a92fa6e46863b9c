//! The progress bar, on standard error if that is a terminal.

use std::{convert::Infallible, future::pending, time::Duration};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use tokio::{
    sync::watch,
    time::{Instant, sleep},
};

use crate::load::{Counts, Length, Load, Tally, Wish};

const DRAW_EVERY: Duration = Duration::from_millis(500);
const BAR_STEPS: u64 = 1000;

/// Follows step `step` of `steps`, and takes the bar away when it is dropped.
pub(super) async fn show(
    load: Load,
    [step, steps]: [usize; 2],
    tally: &Tally,
    wish: &watch::Receiver<Wish>,
) -> Infallible {
    let style = ProgressStyle::with_template("{prefix}{bar:24} {percent:>3}%  {wide_msg}");
    let bar = ProgressBar::new(BAR_STEPS)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear);
    if bar.is_hidden() {
        return pending().await;
    }
    if steps > 1 {
        bar.set_prefix(format!("step {step}/{steps}  "));
    }
    let started = Instant::now();
    let (mut then, mut answered_then) = (started, 0);
    loop {
        let (ok, failed) = (tally.sum(Counts::ok), tally.sum(Counts::failed));
        let answered = ok + tally.sum(|counts| counts.warmup_ok);
        let now = Instant::now();
        let rate = (answered - answered_then) as f64 / (now - then).max(DRAW_EVERY).as_secs_f64();
        (then, answered_then) = (now, answered);
        let measured = (now - started).checked_sub(load.warmup);
        let done = match load.length {
            Length::Time(time) => measured.unwrap_or_default().div_duration_f64(time),
            Length::Requests(count) => (ok + failed) as f64 / count as f64,
        };
        bar.set_position((done.min(1.0) * BAR_STEPS as f64) as u64);
        bar.set_message(match (*wish.borrow(), measured) {
            (Wish::GoOn, None) => format!("{rate:.0}/s, warming up"),
            (Wish::GoOn, _) => format!("{rate:.0}/s, {ok} ok, {failed} failed"),
            _ => "waiting for results; Ctrl-C gives them up".to_owned(),
        });
        sleep(DRAW_EVERY).await;
    }
}
