//! The port: accepts connections until it is told to stop.

use std::{io, net::SocketAddr, pin::pin, sync::Arc, time::Duration};

use beware_client::Client;
use tokio::{net::TcpListener, time::sleep};
use tokio_util::task::TaskTracker;
use tracing::{debug, info};

use crate::{
    connection::{self, Line},
    front::Front,
    limits::MAX_CONNECTIONS,
};

/// After a failed `accept`, which is a caller that has left or a lack of descriptors that passes.
const ACCEPT_PAUSE: Duration = Duration::from_millis(50);

/// Why the gateway did not start.
#[derive(Debug, thiserror::Error)]
pub enum StartError {
    /// Other machines could reach this address.
    #[error(
        "{0} is not a loopback address, and whoever reaches the gateway acts with its key; \
         listen on 127.0.0.1 or [::1]"
    )]
    NotLoopback(SocketAddr),
    /// The system refused the address.
    #[error("cannot listen on {0}: {1}; choose another address, or port 0 for any free one")]
    Listen(SocketAddr, io::Error),
    /// Reflection could not be set up.
    #[error("the built-in gRPC schema is unreadable: {0}")]
    Schema(#[from] tonic_reflection::server::Error),
}

/// One loopback port for HTTP/1.1, HTTP/2 and gRPC.
#[derive(Debug)]
pub struct Gateway {
    listener: TcpListener,
    address: SocketAddr,
}

impl Gateway {
    /// Takes the port. Callers wait until [`Self::serve`].
    pub async fn bind(address: SocketAddr) -> Result<Self, StartError> {
        if !address.ip().is_loopback() {
            return Err(StartError::NotLoopback(address));
        }
        let failed = |cause| StartError::Listen(address, cause);
        let listener = TcpListener::bind(address).await.map_err(failed)?;
        let address = listener.local_addr().map_err(failed)?;
        Ok(Self { listener, address })
    }

    /// Where it listens, with the port that the system chose for port 0.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Serves until `shutdown`, then finishes the calls in flight.
    pub async fn serve(
        self,
        client: Client,
        shutdown: impl Future<Output = ()>,
    ) -> Result<(), StartError> {
        let front = Arc::new(Front::new(client)?);
        let (tasks, mut lines) = (TaskTracker::new(), Vec::new());
        let mut shutdown = pin!(shutdown);
        loop {
            let accepted = tokio::select! {
                accepted = self.listener.accept() => accepted,
                () = &mut shutdown => break,
            };
            match accepted {
                Ok((socket, _)) => {
                    make_room(&mut lines);
                    let line = Line::new();
                    lines.push(line.clone());
                    tasks.spawn(connection::attend(socket, line, Arc::clone(&front)));
                }
                Err(cause) => {
                    debug!(%cause, "cannot accept a connection");
                    sleep(ACCEPT_PAUSE).await;
                }
            }
        }
        drop(self.listener);
        front.stopping.cancel();
        info!("stopping once the calls in flight have finished");
        tasks.close();
        tasks.wait().await;
        Ok(())
    }
}

/// Closes the connection that has been idle longest, so that idle ones lock nobody out.
fn make_room(lines: &mut Vec<Line>) {
    lines.retain(|line| !line.is_cut());
    if lines.len() >= MAX_CONNECTIONS
        && let Some(idlest) = lines.iter().min_by_key(|line| line.worth())
    {
        idlest.cut();
    }
}
