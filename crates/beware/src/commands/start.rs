//! `beware start`: one replica, of the key-value store or of an application in another process.

use std::{io, pin::pin};

use beware_app::{KvStore, StateMachine};
use beware_external::{AppAddress, Application, Stopper};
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

/// Under the data directory, if the application is in another process.
const APPLICATION_DIR: &str = "application";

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
        let clock = clock.filter(|_| args.child_of != Some(Parent::Demo));
        match config.app.clone() {
            Some(address) => drive(config, address, clock, shutdown).await,
            None => {
                refuse_other_application(&config)?;
                let node = Node::open(config, KvStore::default()).await;
                serve(node.map_err(Failure::input)?, clock, shutdown).await
            }
        }
    })
}

async fn serve(
    node: Node<impl StateMachine>,
    clock: Option<RunClock>,
    shutdown: impl Future<Output = ()>,
) -> Result<(), Failure> {
    // Only now, so that a daemon that is refused does not set the scenario going.
    if let Some(clock) = clock {
        clock.begin().map_err(Failure::input)?;
    }
    node.run(shutdown).await.map_err(Failure::operation)
}

/// Any step may be waiting for the application when `shutdown` completes.
async fn drive(
    config: NodeConfig,
    address: AppAddress,
    clock: Option<RunClock>,
    shutdown: impl Future<Output = ()>,
) -> Result<(), Failure> {
    let stopper = Stopper::default();
    let (dir, owner) = (
        config.data_dir.join(APPLICATION_DIR),
        (config.cluster.id, config.id),
    );
    let mut work = pin!(async {
        let switch = stopper.clone();
        let attach = move || Application::attach(address, dir, owner.0, owner.1, switch);
        let app = tokio::task::spawn_blocking(attach)
            .await
            .map_err(Failure::operation)?;
        let app =
            app.map_err(|cause| Failure::input(format!("the application failed: {cause}")))?;
        let node = Node::open(config, app.clone())
            .await
            .map_err(Failure::input)?;
        app.recovered();
        serve(node, clock, stopper.stopped()).await
    });
    tokio::select! {
        ended = &mut work => return ended,
        () = shutdown => stopper.stop(),
    }
    match work.await {
        Err(_) if stopper.has_interrupted() => {
            info!("stopped while waiting for the application");
            Ok(())
        }
        ended => ended,
    }
}

/// The key-value store would take another application's snapshot for damage.
fn refuse_other_application(config: &NodeConfig) -> Result<(), Failure> {
    let dir = config.data_dir.join(APPLICATION_DIR);
    if dir.exists() {
        return Err(Failure::input(format!(
            "{}: this replica has run an application in another process; set \"app\" in {}, \
             or remove this directory if that was a mistake",
            dir.display(),
            config.path.display()
        )));
    }
    Ok(())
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
