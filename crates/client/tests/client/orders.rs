//! What administrators do.

use beware_client::ClientError;
use beware_transport::TransportError;
use beware_types::{Action, Motion, Order, Refusal, ReplicaId, Ruling};

use crate::{
    cluster::{ADMIN, Cluster, Role::*, key},
    replica::done,
};

#[tokio::test]
async fn an_approval_goes_out_as_a_signed_order_and_its_ruling_comes_back() {
    let cluster = Cluster::healthy().await;
    let (id, me) = (cluster.config.cluster.id, cluster.config.key.public());
    let motion = Motion {
        version: 0,
        action: Action::Unpin,
    };
    let order = cluster.client.approve(motion.clone());
    assert!(matches!(order, Order::Approve(_, signature) if motion.is_approved(id, me, signature)));

    let ruling: Ruling = Err(Refusal::NotAdmin);
    let outcome = done(borsh::to_vec(&ruling).unwrap());
    let answers = cluster.answer(borsh::to_vec(&order).unwrap(), &[0, 1], outcome);
    let mut session = cluster.client.session();
    let (result, request) = tokio::join!(session.order(&order), answers);
    assert_eq!(result.unwrap(), ruling);
    assert!(request.is_order && request.verify(id).is_some());

    let answers = cluster.answer([0], &[0, 1], done("no ruling"));
    let (result, _) = tokio::join!(session.order(&Order::Look), answers);
    assert!(matches!(result, Err(ClientError::UnexpectedRuling)));
}

#[tokio::test]
async fn an_administrator_can_ask_any_present_member_for_its_snapshot() {
    let mut cluster = Cluster::of([At(0); 4]).await;
    let chain = cluster.replace(&cluster.founding(), 0, At(0)).await;
    cluster.publish(&chain, 0..5);
    let refused = cluster.client.snapshot_source(ReplicaId(1)).await;
    assert!(matches!(
        refused,
        Err(ClientError::Transport(TransportError::Refused(_)))
    ));

    cluster.config.key = key(ADMIN);
    let admin = cluster.connect();
    let admitted = admin.snapshot_source(ReplicaId(4)).await;
    assert!(matches!(
        admitted,
        Err(ClientError::Transport(TransportError::NoSnapshot))
    ));
    let removed = admin.snapshot_source(ReplicaId(0)).await;
    assert!(matches!(
        removed,
        Err(ClientError::NoSuchReplica(ReplicaId(0)))
    ));
}
