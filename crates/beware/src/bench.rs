//! `beware-bench`: measures throughput and latency. `docs/benchmark.md` describes it.

mod args;
mod charts;
mod files;
mod progress;
mod site;
mod summary;
mod sweep;
mod text;

use std::{process::ExitCode, sync::Arc, time::SystemTime};

use beware_client::{Client, ClientConfig};
use tokio::{runtime::Builder, sync::watch};

pub(crate) use self::args::Args;
use self::summary::Summary;
use crate::{
    arguments,
    failure::{self, Failure},
    load::{self, Counts, Load, Tally, Wish},
    output, scenario, signals,
};

/// One load, and what became of it. Without `--sweep`, a run has one step.
#[derive(Debug)]
struct Step {
    load: Load,
    counts: Counts,
    /// The end of its warm-up.
    began: SystemTime,
}

/// Runs the `beware-bench` command.
pub fn main() -> ExitCode {
    failure::exit(arguments::parse().and_then(|args| run(&args)))
}

fn run(args: &Args) -> Result<(), Failure> {
    let mut config = args.cluster.load()?;
    let loads = args.loads(&config.cluster)?;
    let site = site::place(&mut config, args.site.as_deref())?;
    args.out.as_deref().map(files::prepare).transpose()?;
    let mut builder = match args.threads {
        1 => Builder::new_current_thread(),
        _ => Builder::new_multi_thread(),
    };
    let runtime = (builder.worker_threads(args.threads).enable_all().build())
        .map_err(|error| Failure::operation(format!("cannot start the runtime: {error}")))?;
    let measured = runtime.block_on(measure(args, &config, &loads));
    runtime.shutdown_background();
    let (steps, interrupted) = measured?;

    let summary = Summary::new(&steps, args.sweep.is_some(), site, interrupted);
    let printed = match args.json {
        true => output::json(&summary),
        false => output::line(&summary),
    };
    if let Some(dir) = &args.out {
        files::write(dir, &summary, &steps, scenario::script(&config.cluster))?;
    }
    printed.and_then(|()| summary.verdict())
}

/// Returns at least one step, and whether the user cut the run short.
async fn measure(
    args: &Args,
    config: &ClientConfig,
    loads: &[Load],
) -> Result<(Vec<Step>, bool), Failure> {
    let wish = listen()?;
    let is_interrupted = || *wish.borrow() != Wish::GoOn;
    let client = args.cluster.connect(config)?;
    if let Some(counts) = greet(&client, &wish).await {
        let (load, began) = (loads[0], SystemTime::now());
        return Ok((
            vec![Step {
                load,
                counts,
                began,
            }],
            is_interrupted(),
        ));
    }
    if let Some((_, clock)) = args.awaited(&config.cluster)? {
        tokio::select! {
            waited = scenario::await_start(clock, loads[0].warmup) => waited?,
            () = load::wished(&wish, Wish::Stop) => return Err(Failure::operation("interrupted")),
        }
    }
    let mut steps = Vec::new();
    for (index, &load) in loads.iter().enumerate() {
        // This thread counts too: the requests that were never sent.
        let tally = Arc::new(Tally::new(args.threads + 1));
        let began = SystemTime::now() + load.warmup;
        let counts = tokio::select! {
            counts = load::run(&client, load, tally.clone(), &wish) => counts,
            never = progress::show(load, [index + 1, loads.len()], &tally, &wish) => match never {},
        };
        let is_hopeless = counts.ok() == 0 && counts.failed() > 0;
        steps.push(Step {
            load,
            counts,
            began,
        });
        if is_hopeless || is_interrupted() {
            break;
        }
    }
    Ok((steps, is_interrupted()))
}

/// An empty operation keeps the handshakes out of the figures. Returns the counts of a run that
/// ends here.
async fn greet(client: &Client, wish: &watch::Receiver<Wish>) -> Option<Counts> {
    let (mut session, mut counts) = (client.session(), Counts::default());
    tokio::select! {
        result = session.execute(Vec::new()) => {
            counts.last_failure = Some(result.err()?.to_string());
            counts.writes.failed = 1;
        }
        () = load::wished(wish, Wish::Stop) => {}
    }
    Some(counts)
}

/// The first signal stops the sending, and the second the waiting.
fn listen() -> Result<watch::Receiver<Wish>, Failure> {
    let (wish, heard) = watch::channel(Wish::GoOn);
    let first = signals::stop_requested()?;
    tokio::spawn(async move {
        first.await;
        let second = signals::stop_requested();
        wish.send_replace(Wish::Stop);
        if let Ok(second) = second {
            second.await;
            wish.send_replace(Wish::Abandon);
        }
    });
    Ok(heard)
}
