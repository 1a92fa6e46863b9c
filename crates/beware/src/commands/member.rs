//! `beware member`: the replicas of a running cluster.

mod list;

use std::path::PathBuf;

use beware_types::{Action, Amendment, Order, Place, ReplicaId};

use crate::{
    failure::Failure,
    orders::{self, Desk, OrderArgs, Progress},
    output, public_file,
};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    orders: OrderArgs,
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, clap::Subcommand)]
enum Command {
    /// Show the replicas, clients and administrators, and what is under way
    List,
    /// Add a replica. It votes once it has caught up
    Add {
        /// Its public.toml, from `beware keygen`
        public: PathBuf,
    },
    /// Remove a replica
    Remove {
        /// The replica
        id: u32,
    },
    /// Add a replica and remove another in one step, once the new one has caught up
    Replace {
        /// The replica that goes
        id: u32,
        /// The public.toml of the one that comes
        public: PathBuf,
    },
    /// Give a replica a new key. It keeps its id, address and data
    Rotate {
        /// The replica
        id: u32,
        /// The new public key, or a public.toml with it
        key: PathBuf,
    },
    /// Change the number of faults tolerated
    SetF {
        /// It takes 3f+1 replicas
        f: usize,
    },
    /// Wait for the change that is under way, and fail if the last one did
    Wait,
    /// Drop the change that is under way
    Cancel,
    /// Take back your approval of something that waits for other administrators
    Withdraw,
}

pub fn run(Args { orders, command }: Args) -> Result<(), Failure> {
    let amendment = match command {
        Command::List => return list::run(&orders),
        Command::Wait => return finish(&orders, wait),
        Command::Withdraw => {
            return finish(&orders, async |desk| {
                desk.order(&Order::Withdraw).await.map(drop)
            });
        }
        Command::Cancel => return orders.enact(Action::Cancel),
        Command::Add { public } => {
            let (key, place) = public_file::replica(&public)?;
            Amendment::AddReplica(key, place)
        }
        Command::Replace { id, public } => {
            let (key, place) = public_file::replica(&public)?;
            Amendment::ReplaceReplica(ReplicaId(id), key, place)
        }
        Command::Remove { id } => Amendment::RemoveReplica(ReplicaId(id)),
        Command::Rotate { id, key } => Amendment::RotateKey(ReplicaId(id), public_file::key(&key)?),
        Command::SetF { f } => Amendment::SetF(f),
    };
    let action = Action::Amend(amendment.clone());
    let progress = orders.with_desk(async |desk| {
        match &amendment {
            Amendment::AddReplica(_, place) => check_address(desk, place, None).await?,
            Amendment::ReplaceReplica(id, _, place) => {
                check_address(desk, place, Some(*id)).await?
            }
            _ => {}
        }
        desk.enact(&action).await
    })?;
    orders.tell(&action, &progress)
}

fn finish(
    orders: &OrderArgs,
    work: impl AsyncFnOnce(&mut Desk) -> Result<(), Failure>,
) -> Result<(), Failure> {
    orders.with_desk(work)?;
    match orders.json {
        true => output::json(&Progress::Done),
        false => output::line("Done."),
    }
}

async fn wait(desk: &mut Desk) -> Result<(), Failure> {
    let seen = desk.order(&Order::Look).await?;
    match (seen.underway, &seen.ended) {
        (Some(underway), _) => desk.see_through(&underway).await,
        (None, _) if !seen.approvals.is_empty() => Err(Failure::operation(
            "nothing is under way yet: more administrators have to approve; see `beware member list`",
        )),
        (None, &Some((opened, _))) => {
            orders::verdict(opened, seen.ended).map_err(Failure::operation)
        }
        (None, None) => Ok(()),
    }
}

/// The cluster cannot check this, since it does not know its founders' addresses.
async fn check_address(
    desk: &mut Desk,
    place: &Place,
    leaving: Option<ReplicaId>,
) -> Result<(), Failure> {
    let members = desk.order(&Order::Look).await?.membership;
    let mut staying = members.replicas.iter().filter(|it| Some(it.id) != leaving);
    match staying.find(|it| desk.config.cluster.entry(it).address == place.address) {
        None => Ok(()),
        Some(other) => Err(Failure::input(format!(
            "replica {} is at {} already; give the new one another address",
            other.id, place.address
        ))),
    }
}
