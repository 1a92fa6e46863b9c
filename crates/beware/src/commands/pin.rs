//! `beware pin` and `beware unpin`: keeping the planner's hands off, for maintenance.

use beware_types::{Action, ReplicaId, Weight, limits::MAX_REPLICAS};

use crate::{failure::Failure, orders::OrderArgs};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    orders: OrderArgs,
    /// The replica that is to lead [default: the present leader]
    #[arg(long, value_name = "ID")]
    leader: Option<u32>,
    /// Whole numbers, one for each replica in the order of ids [default: the present weights]
    #[arg(long, value_name = "W,W,…", value_delimiter = ',')]
    weights: Option<Vec<u64>>,
}

pub fn pin(args: Args) -> Result<(), Failure> {
    if (args.weights.as_ref()).is_some_and(|weights| weights.len() > MAX_REPLICAS) {
        return Err(Failure::input("--weights: give one for each replica"));
    }
    let weights = (args.weights).map(|weights| weights.into_iter().map(Weight).collect());
    (args.orders).enact(Action::Pin(args.leader.map(ReplicaId), weights))
}

pub fn unpin(orders: OrderArgs) -> Result<(), Failure> {
    orders.enact(Action::Unpin)
}
