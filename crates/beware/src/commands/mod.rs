//! One module for each subcommand, with its `Args` and its `run`.

mod callers;
mod check;
mod completions;
mod demo;
mod explain;
mod gateway;
mod init;
mod join;
mod keygen;
mod kv;
mod measure;
mod member;
mod pin;
mod plan;
mod plot;
mod predict;
mod sim;
mod start;
mod status;
mod testnet;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::{
    arguments,
    failure::{self, Failure},
    orders::OrderArgs,
};

/// A Byzantine fault-tolerant replicated service that moves its leader and voting weights to
/// wherever consensus is fastest.
#[derive(Debug, Parser)]
#[command(name = "beware", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Run a cluster on emulated links, and watch it optimise itself
    Demo(demo::Args),
    /// Write the files and keys of a new cluster
    Testnet(testnet::Args),
    /// Make the key and files of one replica or caller, on its own machine
    Keygen(keygen::Args),
    /// Assemble a cluster file from public keys
    Init(init::Args),
    /// Make the first data directory of a replica from keygen, once
    Join(join::Args),
    /// Check files, and say what they hold
    Check(check::Args),
    /// Run one replica
    Start(start::Args),
    /// Show the leader, the weights, and how far each replica has come
    Status(status::Args),
    /// Show the latency, what the planner believes, and why each epoch began
    Explain(explain::Args),
    /// Read and write the key-value store
    Kv(kv::Args),
    /// List, add, remove and replace replicas, rotate their keys, and change f
    Member(member::Args),
    /// Add and remove clients
    Client(callers::Args<callers::Keys>),
    /// Add and remove administrators, and set how many must approve a change
    Admin(callers::Args<callers::Admins>),
    /// Fix the leader and the weights
    Pin(pin::Args),
    /// Let the planner move the leader and the weights again
    Unpin(OrderArgs),
    /// Offer the cluster to local programs as plain gRPC and HTTP/JSON
    Gateway(gateway::Args),
    /// Load a running cluster lightly, and report on it as `demo` does
    Measure(measure::Args),
    /// Draw latency over time from the JSON of `demo` or `measure`
    Plot(plot::Args),
    /// Find the best leader and weights, taking a latency file as the replicas' reports
    Plan(plan::Args),
    /// Work out the consensus latency of a leader and weights
    Predict(predict::Args),
    /// Run the paper's experiments, and write tables and plots
    Sim(sim::Args),
    /// Print a script for shell completion
    Completions(completions::Args),
}

/// Runs the `beware` command.
pub fn main() -> ExitCode {
    failure::exit(arguments::parse().and_then(run))
}

fn run(cli: Cli) -> Result<(), Failure> {
    match cli.command {
        Command::Demo(args) => demo::run(args),
        Command::Start(args) => start::run(args),
        Command::Testnet(args) => testnet::run(args),
        Command::Keygen(args) => keygen::run(args),
        Command::Init(args) => init::run(args),
        Command::Join(args) => join::run(args),
        Command::Check(args) => check::run(args),
        Command::Completions(args) => completions::run(args),
        Command::Status(args) => status::run(args),
        Command::Explain(args) => explain::run(args),
        Command::Kv(args) => kv::run(args),
        Command::Member(args) => member::run(args),
        Command::Client(args) => callers::client(args),
        Command::Admin(args) => callers::admin(args),
        Command::Pin(args) => pin::pin(args),
        Command::Unpin(args) => pin::unpin(args),
        Command::Gateway(args) => gateway::run(args),
        Command::Measure(args) => measure::run(args),
        Command::Plot(args) => plot::run(args),
        Command::Plan(args) => plan::run(args),
        Command::Predict(args) => predict::run(args),
        Command::Sim(args) => sim::run(args),
    }
}

/// Runs the asynchronous part of a command on the calling thread.
pub(crate) fn block_on<T>(work: impl Future<Output = Result<T, Failure>>) -> Result<T, Failure> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .map_err(|error| Failure::operation(format!("cannot start the runtime: {error}")))?;
    let result = runtime.block_on(work);
    // A name lookup that hangs must not hold up the exit.
    runtime.shutdown_background();
    result
}
