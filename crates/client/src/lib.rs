//! The client library of Beware.
//!
//! A request is signed once and sent to every replica. Its result is what f+1 of them answer alike,
//! so the client needs to know neither the leader nor the weights. When the members change, it
//! follows the signed chain that leads from its own list to the present one.
//!
//! ```no_run
//! use beware_client::{Client, ClientConfig};
//!
//! # async fn example() -> Result<(), Box<dyn std::error::Error>> {
//! let client = Client::connect(&ClientConfig::load("net/client.toml".as_ref())?)?;
//! let mut kv = client.kv();
//! kv.put(b"colour", b"green").await?;
//! assert!(kv.cas(b"colour", Some(b"green"), b"blue").await?);
//! # Ok(())
//! # }
//! ```

mod answers;
mod attendant;
mod backoff;
mod call;
mod client;
mod contact;
mod contacts;
mod error;
mod inbox;
mod kv;
mod members;
mod session;
mod status;
mod survey;

pub use beware_app::KvError;
pub use beware_topology::ClientConfig;
pub use client::Client;
pub use error::{ClientError, Timeout};
pub use kv::{Kv, Page};
pub use session::Session;
