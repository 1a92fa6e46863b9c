//! Replicas that lie about the member list.

use beware_types::{Amendment, Chain, ClusterId, Membership};

use crate::{
    cluster::{Cluster, Role::*, key},
    history::{amended, padded},
    replica::{done, until},
};

/// Replica 0 offers `lie`. The client stays with its list, and still hears replica 1's true change.
async fn assert_harmless(lie: impl FnOnce(ClusterId, Membership) -> Chain) {
    let mut cluster = Cluster::of([At(0); 4]).await;
    let founding = cluster.founding();
    cluster.publish(&lie(founding.cluster(), founding.head().clone()), [0]);
    cluster.client = cluster.connect();
    cluster.await_links(&[0, 1, 2, 3]).await;
    let known = cluster.client.refresh_members().await;
    assert_eq!(known.head(), founding.head());

    let truth = cluster.replace(&founding, 0, At(0)).await;
    cluster.publish(&truth, [1]);
    cluster.await_links(&[1, 4]).await;
    assert_eq!(cluster.client.members().head(), truth.head());
}

#[tokio::test]
async fn steps_signed_by_strangers_are_not_followed() {
    assert_harmless(|cluster, mut founding| {
        founding.callers.admins = [key(60).public()].into();
        for (listing, seed) in founding.replicas.iter_mut().zip(61..) {
            listing.key = key(seed).public();
        }
        padded(&Chain::new(cluster, founding), 3)
    })
    .await;
}

#[tokio::test]
async fn steps_replayed_from_another_cluster_with_the_same_keys_are_not_followed() {
    assert_harmless(|_, founding| padded(&Chain::new(ClusterId([9; 16]), founding), 3)).await;
}

#[tokio::test]
async fn steps_that_lack_those_before_them_are_not_followed() {
    assert_harmless(|cluster, founding| {
        let later = padded(&Chain::new(cluster, founding), 2).head().clone();
        amended(&Chain::new(cluster, later), Amendment::SetF(0))
    })
    .await;
}

#[tokio::test]
async fn a_version_that_is_announced_and_never_proven_stops_nothing() {
    assert_harmless(|cluster, mut founding| {
        founding.version = u64::MAX;
        Chain::new(cluster, founding)
    })
    .await;
}

#[tokio::test]
async fn a_chain_that_is_cut_short_does_not_part_the_client_from_the_last_honest_replica() {
    let mut cluster = Cluster::of([At(0), Hung, Dead, Dead]).await;
    let short = cluster.replace_all(Dead).await;
    let mut whole = short.clone();
    for old in 4..8 {
        whole = cluster.replace(&whole, old, At(900)).await;
    }
    cluster.publish(&short, [0]);
    cluster.publish(&whole, [1]);
    until(|| cluster.client.members().head() == short.head()).await;
    cluster[1].start().await;
    cluster.await_links(&[8, 11]).await;
    assert_eq!(cluster.client.members().head(), whole.head());
}

#[tokio::test]
async fn an_earlier_chain_does_not_take_the_client_back() {
    let mut cluster = Cluster::of([At(0), At(0), At(0), Hung]).await;
    let earlier = padded(&cluster.founding(), 1);
    let later = cluster.replace(&earlier, 0, At(0)).await;
    cluster.publish(&later, 0..3);
    until(|| cluster.client.members().head() == later.head()).await;
    cluster.publish(&earlier, 0..5);
    assert_eq!(cluster.client.refresh_members().await.head(), later.head());
    let mut session = cluster.client.session();
    let (result, _) = cluster
        .execute(&mut session, "op", &[2, 4], done("ok"))
        .await;
    assert_eq!(result.unwrap(), "ok");
}
