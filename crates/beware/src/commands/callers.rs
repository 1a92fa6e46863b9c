//! `beware client` and `beware admin`: who may call a running cluster.

use std::path::PathBuf;

use beware_types::{Action, Amendment};

use crate::{failure::Failure, orders::OrderArgs, public_file};

#[derive(Debug, clap::Args)]
pub struct Args<C: clap::Subcommand> {
    #[command(flatten)]
    orders: OrderArgs,
    #[command(subcommand)]
    command: C,
}

#[derive(Debug, clap::Subcommand)]
pub enum Keys {
    /// List a key
    Add {
        /// The public key, or the public.toml from `beware keygen`
        key: PathBuf,
    },
    /// Take a key off the list, and end its connections
    Remove {
        /// The public key, or its public.toml
        key: PathBuf,
    },
}

#[derive(Debug, clap::Subcommand)]
pub enum Admins {
    #[command(flatten)]
    Keys(Keys),
    /// Change how many administrators must approve a change
    Threshold {
        /// From 1 to all
        count: usize,
    },
}

pub fn client(Args { orders, command }: Args<Keys>) -> Result<(), Failure> {
    orders.enact(Action::Amend(match command {
        Keys::Add { key } => Amendment::AddClient(public_file::key(&key)?),
        Keys::Remove { key } => Amendment::RemoveClient(public_file::key(&key)?),
    }))
}

pub fn admin(Args { orders, command }: Args<Admins>) -> Result<(), Failure> {
    orders.enact(Action::Amend(match command {
        Admins::Keys(Keys::Add { key }) => Amendment::AddAdmin(public_file::key(&key)?),
        Admins::Keys(Keys::Remove { key }) => Amendment::RemoveAdmin(public_file::key(&key)?),
        Admins::Threshold { count } => Amendment::SetAdminThreshold(count),
    }))
}
