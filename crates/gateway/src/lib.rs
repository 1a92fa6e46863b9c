//! A local proxy that holds a client key, and offers the cluster as plain gRPC and HTTP/JSON.
//!
//! Whoever reaches the port acts with the key. So the [`Gateway`] listens on loopback only, and
//! refuses what a browser sends on behalf of a web page.
//!
//! A request passes `server`, `connection`, `front` with its `guard`, then `http` or `grpc`, and
//! reaches the replicas through `cluster`.

mod cluster;
mod connection;
mod error;
mod front;
mod grpc;
mod guard;
mod http;
mod limits;
mod pool;
mod readiness;
mod server;
mod ticket;

pub use server::{Gateway, StartError};
