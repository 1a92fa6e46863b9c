//! Gathers the requests of all connections, and hands them to the driver in bunches. At the leader,
//! it checks their signatures on the way, so that ordering does not have to.

use std::sync::{Arc, atomic::Ordering};

use beware_app::StateMachine;
use beware_types::{ClientRequest, ClusterId, Request, Verified};
use tokio::sync::mpsc;

use crate::inbox::{Call, Gauges, Input};

/// Larger bunches are hardly cheaper to check.
const MAX_BUNCH: usize = 256;
/// The driver checks a bunch this small sooner than another thread would wake up.
const FEW: usize = 4;

/// The queue is bounded by the shares that its calls hold. The task ends when it is dropped.
pub(crate) fn spawn<A: StateMachine>(
    cluster: ClusterId,
    gauges: Arc<Gauges>,
    driver: flume::Sender<Input<A>>,
) -> mpsc::UnboundedSender<Call<ClientRequest>> {
    let (queue, mut arrivals) = mpsc::unbounded_channel();
    tokio::spawn(async move {
        let mut calls = Vec::new();
        while arrivals.recv_many(&mut calls, MAX_BUNCH).await > 0 {
            let (calls, driver) = (std::mem::take(&mut calls), driver.clone());
            // Either way it fails only while the daemon stops.
            if calls.len() > FEW && gauges.is_leader.load(Ordering::Relaxed) {
                let pass_on = move || drop(driver.send(Input::Checked(check(calls, cluster))));
                let _ = tokio::task::spawn_blocking(pass_on).await;
            } else {
                let _ = driver.send(Input::Unchecked(calls));
            }
        }
    });
    queue
}

/// Leaves out the forged ones.
fn check(calls: Vec<Call<ClientRequest>>, cluster: ClusterId) -> Vec<Call<Verified<Request>>> {
    let requests = Vec::from_iter(calls.iter().map(|(request, ..)| request));
    let verified = ClientRequest::verify_all(&requests, cluster);
    let mut verified = verified.into_iter().flatten();
    let checked = calls.into_iter().filter_map(|(request, route, share)| {
        let request = verified.next().or_else(|| request.verify(cluster))?;
        Some((request, route, share))
    });
    checked.collect()
}
