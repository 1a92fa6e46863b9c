//! A client whose member list is old, or grows old while it runs.

use beware_client::ClientError;
use beware_types::{Amendment, Chain, ReplicaId, Slot};

use crate::{
    cluster::{Cluster, Role::*, key},
    history::{amended, padded},
    replica::{done, until},
};

#[tokio::test]
async fn one_removed_replica_leads_through_many_pages_to_the_present_members() {
    let mut cluster = Cluster::of([At(3), Dead, Dead, Dead]).await;
    let first = cluster.replace(&cluster.founding(), 0, Dead).await;
    let mut chain = padded(&first, Chain::PAGE);
    for old in 1..=4 {
        chain = cluster.replace(&chain, old, At(900)).await;
    }
    cluster.publish(&chain, 0..9);
    let client = cluster.connect();
    let mut session = client.session();
    let (result, request) = cluster
        .execute(&mut session, "op", &[5, 8], done("ok"))
        .await;
    assert_eq!(result.unwrap(), "ok");
    assert_eq!(request.session.opened_at, Slot(900));
    assert_eq!(client.members().head(), chain.head());
}

#[tokio::test]
async fn no_session_opens_at_the_slots_of_removed_replicas() {
    let mut cluster = Cluster::of([At(3); 4]).await;
    let chain = cluster.replace_all(At(900)).await;
    cluster.publish(&chain, 0..8);
    let mut session = cluster.connect().session();
    let (_, request) = cluster.execute(&mut session, "op", &[4, 5], done("")).await;
    assert_eq!(request.session.opened_at, Slot(900));
}

#[tokio::test]
async fn removed_replicas_that_never_knew_the_key_do_not_turn_it_away() {
    let mut cluster = Cluster::of([At(3); 4]).await;
    let chain = cluster.replace_all(At(900)).await;
    let chain = amended(&chain, Amendment::AddClient(key(50).public()));
    cluster.publish(&chain, 3..8);
    cluster.config.key = key(50);
    let mut session = cluster.connect().session();
    let (result, _) = cluster
        .execute(&mut session, "op", &[4, 5], done("ok"))
        .await;
    assert_eq!(result.unwrap(), "ok");
}

#[tokio::test]
async fn a_client_starts_from_the_chain_in_its_files_and_newcomers_may_know_less() {
    let mut cluster = Cluster::of([Dead; 4]).await;
    let chain = cluster.replace_all(At(900)).await;
    cluster.publish(&padded(&cluster.founding(), 1), 4..6);
    cluster.config.cluster.chain = chain.clone();
    let client = cluster.connect();
    let mut session = client.session();
    let (result, _) = cluster
        .execute(&mut session, "op", &[4, 7], done("ok"))
        .await;
    assert_eq!(result.unwrap(), "ok");
    assert_eq!(client.refresh_members().await.head(), chain.head());
}

#[tokio::test]
async fn a_call_in_flight_goes_to_the_new_members_and_forgets_the_old_ones() {
    let mut cluster = Cluster::healthy().await;
    let chain = cluster.replace_all(At(0)).await;
    let mut session = cluster.client.session();
    let (result, ()) = tokio::join!(session.execute("op"), async {
        let (early, late) = (
            cluster[0].receive("op").await,
            cluster[1].receive("op").await,
        );
        early.answer(done("old"));
        cluster.await_links(&[0, 1]).await;
        cluster.publish(&chain, [2]);
        let new = cluster[4].receive("op").await;
        assert_eq!(new.request, early.request);
        late.answer(done("old"));
        new.answer(done("old"));
        cluster.await_links(&[4, 5]).await;
        cluster.answer("op", &[6, 7], done("new")).await;
        until(|| early.client_is_gone() && late.client_is_gone()).await;
    });
    assert_eq!(result.unwrap(), "new");
}

#[tokio::test]
async fn former_members_that_are_still_connected_give_no_result() {
    let mut cluster = Cluster::healthy().await;
    let chain = cluster.replace_all(Hung).await;
    let mut session = cluster.client.session();
    let (result, ()) = tokio::join!(session.execute("op"), async {
        let old = [
            cluster[0].receive("op").await,
            cluster[1].receive("op").await,
        ];
        cluster.publish(&chain, [0]);
        until(|| cluster.client.members().head() == chain.head()).await;
        for received in &old {
            received.answer(done("old"));
        }
        // Whoever proves this step has had its reply read, which went first.
        for (id, steps) in [(0, 1), (1, 2)] {
            let longer = padded(&chain, steps);
            cluster.publish(&longer, [id]);
            until(|| cluster.client.members().head() == longer.head()).await;
        }
        for id in [4, 5] {
            cluster[id].start().await;
        }
        cluster.answer("op", &[4, 5], done("new")).await;
    });
    assert_eq!(result.unwrap(), "new");
}

#[tokio::test]
async fn a_rotated_key_is_dialled_and_what_the_old_one_said_is_void() {
    let cluster = Cluster::healthy().await;
    let rotation = Amendment::RotateKey(ReplicaId(0), key(50).public());
    let chain = amended(&cluster.founding(), rotation);
    let mut session = cluster.client.session();
    let (result, ()) = tokio::join!(session.execute("op"), async {
        let other = cluster[1].receive("op").await;
        let last = cluster[2].receive("op").await;
        cluster[0].receive("op").await.answer(done("stolen"));
        cluster.await_links(&[0, 3]).await;
        cluster[0].restart_as(cluster.identity(50)).await;
        cluster.publish(&chain, [3]);
        let anew = cluster[0].receive("op").await;
        other.answer(done("stolen"));
        cluster.await_links(&[1, 3]).await;
        anew.answer(done("true"));
        last.answer(done("true"));
    });
    assert_eq!(result.unwrap(), "true");
}

#[tokio::test]
async fn a_call_in_flight_needs_as_many_answers_as_the_present_f_asks() {
    let mut cluster = Cluster::healthy().await;
    let mut chain = cluster.founding();
    for _ in 4..7 {
        let (key, place) = cluster.add(At(0)).await;
        chain = amended(&chain, Amendment::AddReplica(key, place));
    }
    let chain = amended(&chain, Amendment::SetF(2));
    let mut session = cluster.client.session();
    let (result, ()) = tokio::join!(session.execute("op"), async {
        cluster.answer("op", &[0], done("lie")).await;
        cluster.publish(&chain, [0]);
        cluster.answer("op", &[4], done("lie")).await;
        let mut other = cluster.client.session();
        let read = cluster.execute(&mut other, "after", &[0, 4, 1], done(""));
        read.await.0.unwrap();
        cluster.answer("op", &[2, 5, 6], done("true")).await;
    });
    assert_eq!(result.unwrap(), "true");
}

#[tokio::test]
async fn a_removed_key_is_turned_away_in_flight_and_afterwards() {
    let cluster = Cluster::healthy().await;
    let removal = Amendment::RemoveClient(cluster.config.key.public());
    let chain = amended(&cluster.founding(), removal);
    let mut session = cluster.client.session();
    let (result, ()) = tokio::join!(session.execute("op"), async {
        cluster[0].receive("op").await;
        cluster.publish(&chain, 0..4);
    });
    let error = result.unwrap_err();
    assert!(matches!(error, ClientError::TurnedAway { sent: true, .. }));
    assert!(error.to_string().contains("may or may not have run"));
    let error = session.execute("next").await.unwrap_err();
    assert!(matches!(error, ClientError::TurnedAway { sent: false, .. }));
    assert!(error.to_string().contains("does not accept the key"));
}

#[tokio::test]
async fn the_status_is_that_of_the_present_members() {
    let mut cluster = Cluster::of([At(3), At(3), At(3), Dead]).await;
    let chain = cluster.replace(&cluster.founding(), 0, At(9)).await;
    cluster.publish(&chain, 0..5);
    let statuses = cluster.connect().status().await;
    assert!(statuses.keys().map(|id| id.0).eq(1..=4));
    assert_eq!(statuses[&ReplicaId(4)].as_ref().unwrap().executed, Slot(9));
}
