//! `beware gateway`: plain gRPC and HTTP/JSON on loopback, in front of a cluster.

use std::net::{Ipv4Addr, SocketAddr};

use beware_gateway::Gateway;
use tokio::sync::oneshot;
use tracing::info;

use super::block_on;
use crate::{connect::ConnectArgs, failure::Failure, logging, output, signals};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Every user and program on this machine can use the gateway, and so acts with its key.

Examples:
  curl -d green 127.0.0.1:6900/v1/kv/colour
  curl 127.0.0.1:6900/v1/kv/colour
  grpcurl -plaintext 127.0.0.1:6900 describe")]
pub struct Args {
    #[command(flatten)]
    cluster: ConnectArgs,
    /// A loopback address; port 0 takes any free port
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:6900", value_parser = address)]
    listen: SocketAddr,
}

/// Serves until SIGTERM or SIGINT. A second signal gives up the calls in flight.
pub fn run(args: Args) -> Result<(), Failure> {
    logging::start()?;
    let config = args.cluster.load()?;
    block_on(async {
        let signal = signals::stop_requested()?;
        let gateway = Gateway::bind(args.listen).await.map_err(Failure::input)?;
        let client = args.cluster.connect(&config)?;
        output::line(format_args!("listening on {}", gateway.address()))?;
        let (stop, stopped) = oneshot::channel::<()>();
        let shutdown = async { drop(stopped.await) };
        let impatience = async {
            signal.await;
            let second = signals::stop_requested()?;
            drop(stop);
            second.await;
            Err(Failure::operation(
                "stopped at once; the calls in flight may or may not have run",
            ))
        };
        tokio::select! {
            end = gateway.serve(client, shutdown) => {
                end.map_err(Failure::operation)?;
                info!("stopped");
                Ok(())
            }
            end = impatience => end,
        }
    })
}

/// No name is looked up, since its owner would choose where the gateway listens.
fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let parsed = match text.strip_prefix("localhost:") {
        Some(port) => (port.parse().ok()).map(|port| (Ipv4Addr::LOCALHOST, port).into()),
        None => text.parse().ok(),
    };
    parsed.ok_or("write a loopback address and a port, such as 127.0.0.1:6900")
}
