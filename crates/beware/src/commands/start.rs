//! `beware start`: one replica of the key-value store.

use std::io;

use beware_app::KvStore;
use beware_node::Node;
use beware_topology::{Emulation, NodeConfig, RunClock, Scenario};
use beware_types::ReplicaId;
use tokio::sync::oneshot;
use tracing::info;

use super::block_on;
use crate::{
    failure::Failure,
    home::{HomeArgs, Mark},
    logging, restart, signals,
    supervisor::{Parent, Supervisor},
};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    replica: HomeArgs,
    /// Also stop when standard input closes, so as never to outlive the launcher
    #[arg(long)]
    stop_with_stdin: bool,
    #[arg(long, hide = true)]
    child_of: Option<Parent>,
}

/// Serves until SIGTERM or SIGINT.
pub fn run(args: Args) -> Result<(), Failure> {
    logging::start()?;
    let config = configure(&args)?;
    block_on(async {
        let signal = signals::stop_requested()?;
        let shutdown = async {
            tokio::select! {
                () = signal => {}
                () = stdin_closed(), if args.stop_with_stdin => {}
            }
        };
        let script = (config.cluster.emulation.as_ref()).and_then(Emulation::script);
        if let Some(script @ (scenario, _)) = script
            && scenario.ever_crashes(config.id)
            && args.child_of.is_none()
        {
            return supervise(&args, config.id, script, shutdown).await;
        }
        let clock = script.map(|(_, clock)| clock.clone());
        restart::if_sled_panics(config.data_dir.clone());
        let node = Node::open(config, KvStore::default()).await;
        let node = node.map_err(Failure::input)?;
        // Only now, so that a daemon that is refused does not set the scenario going.
        if let Some(clock) = clock.filter(|_| args.child_of != Some(Parent::Demo)) {
            clock.begin().map_err(Failure::input)?;
        }
        node.run(shutdown).await.map_err(Failure::operation)
    })
}

fn configure(args: &Args) -> Result<NodeConfig, Failure> {
    let home = &args.replica.home;
    let config = match args.child_of {
        // What was set for a real replica must not send a demo's to its port or its data.
        Some(Parent::Demo) => NodeConfig::load(home),
        _ => NodeConfig::load_with_environment(home),
    };
    let config = config.map_err(Failure::input)?;
    if let Some(mark) = Mark::find(home, &config)? {
        return Err(Failure::input(mark.advice()));
    }
    for variable in &config.overrides {
        info!("{variable} overrides node.toml");
    }
    Ok(config)
}

/// A killed process cannot restart itself, so the replica runs as our child.
async fn supervise(
    args: &Args,
    id: ReplicaId,
    script: (&Scenario, &RunClock),
    shutdown: impl Future<Output = ()>,
) -> Result<(), Failure> {
    let failed = |cause| Failure::operation(format!("cannot run replica {id}: {cause}"));
    let mut supervisor = Supervisor::new(&args.replica.home, id, Parent::Start).map_err(failed)?;
    let end = tokio::select! {
        end = supervisor.keep(Some(script)) => end.map(Some),
        () = shutdown => supervisor.stop().await,
    };
    let Some(status) = end.map_err(failed)? else {
        info!("stopped");
        return Ok(());
    };
    match status.code() {
        // The child has said why.
        Some(code) => std::process::exit(code),
        None => Err(Failure::operation(format!("replica {id} ended ({status})"))),
    }
}

async fn stdin_closed() {
    let (closed, heard) = oneshot::channel::<()>();
    std::thread::spawn(move || {
        // An error ends the input just as well.
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        drop(closed);
    });
    let _ = heard.await;
}
