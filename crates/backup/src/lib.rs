//! Backups of a cluster, for any [`StateMachine`](beware_app::StateMachine).
//!
//! A backup is a replica's certified snapshot, with the member list that its proof starts from. A
//! new cluster takes only the application's state from it.
//!
//! ```no_run
//! use beware_app::KvStore;
//! use beware_backup::{Backup, Draft};
//! use beware_client::{Client, ClientConfig};
//! use beware_topology::NodeConfig;
//!
//! # async fn example() -> Result<(), Box<dyn std::error::Error>> {
//! let (config, file) = (ClientConfig::load("net/admin.toml".as_ref())?, "monday".as_ref());
//! let (client, initial) = (Client::connect(&config)?, KvStore::default());
//! Draft::new(file)?.save(&client, &config.cluster, &initial).await?;
//!
//! // The new cluster's file has the backup's state digest as `restored_from`.
//! Backup::read(file, &initial)?.restore(&NodeConfig::load("new/node0".as_ref())?)?;
//! # Ok(())
//! # }
//! ```

#![warn(missing_docs)]

mod backup;
mod draft;
mod error;
mod fetch;
mod format;
mod opaque;
mod restore;
mod save;
mod summary;

pub use backup::Backup;
pub use draft::Draft;
pub use error::{BackupError, ErrorKind};
pub use save::Saved;
pub use summary::Summary;
