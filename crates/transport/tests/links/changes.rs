//! Lists of peers and callers that change.

use std::time::Duration;

use beware_transport::{EncodedRequest, LinkEvent, Peers, SnapshotSource, Transit, TransportError};
use beware_types::*;
use tokio::{io::copy_bidirectional, net::TcpStream, sync::watch};

use crate::{
    peers::{megabytes, ping},
    support::*,
};

#[tokio::test]
async fn from_any_thread_new_remotes_are_dialled_and_unchanged_ones_lose_nothing() {
    let (mut kept, mut added) = (Replica::start(1), Replica::start(2));
    let peers = Peers::dial(&identity(0), vec![kept.remote.clone()]);
    kept.reached_by(&peers).await;
    let (driver, both) = (
        peers.clone(),
        vec![kept.remote.clone(), added.remote.clone()],
    );
    let changing = std::thread::spawn(move || {
        for nonce in 0..100 {
            driver.set(both.clone());
            driver.send(ReplicaId(1), &ping(nonce, 0));
        }
    });
    changing.join().unwrap();
    for nonce in 0..100 {
        assert_eq!(kept.next().await.1, ping(nonce, 0));
    }
    added.reached_by(&peers).await;
}

#[tokio::test]
async fn a_dropped_remote_gets_what_was_queued_and_nothing_newer() {
    let mut replica = Replica::start(1);
    replica.remote.delay_out = Transit::fixed(Duration::from_millis(20));
    let peers = Peers::dial(&identity(0), vec![replica.remote.clone()]);
    replica.reached_by(&peers).await;
    peers.broadcast(&ping(1, 0));
    peers.set(Vec::new());
    peers.broadcast(&ping(2, 0));
    peers.send(replica.remote.id, &ping(2, 0));
    assert_eq!(replica.next().await.1, ping(1, 0));

    peers.set(vec![replica.remote.clone()]);
    replica.reached_by(&peers).await;
    peers.broadcast(&ping(3, 0));
    assert_eq!(replica.next().await.1, ping(3, 0));
}

#[tokio::test]
async fn the_connection_to_a_dropped_remote_closes() {
    let (mut replica, port) = (Replica::start(1), Port::reserve());
    let (listener, target) = (port.listen(), replica.remote.address.clone());
    let relay = tokio::spawn(async move {
        let (mut near, _) = listener.accept().await.unwrap();
        let mut far = TcpStream::connect(target).await.unwrap();
        let _ = copy_bidirectional(&mut near, &mut far).await;
    });
    let peers = Peers::dial(&identity(0), vec![port.remote(1)]);
    replica.reached_by(&peers).await;
    peers.set(Vec::new());
    eventually(relay).await.unwrap();
}

#[tokio::test]
async fn a_remote_with_another_key_or_address_is_dialled_anew() {
    let mut replica = Replica::start(1);
    let peers = Peers::dial(&identity(0), vec![replica.remote.clone()]);
    replica.reached_by(&peers).await;

    let mut rotated = Replica::start_on(replica.stop().await, 9);
    let mut moved = Replica::start(9);
    for replica in [&mut rotated, &mut moved] {
        replica.remote.id = ReplicaId(1);
        peers.set(vec![replica.remote.clone()]);
        replica.reached_by(&peers).await;
    }
}

#[tokio::test]
async fn a_new_key_gets_in_and_the_last_list_outlasts_its_sender() {
    let mut replica = Replica::start(0);
    let mut old = Client::connect(&replica.remote).await;
    let mut new = Client::dial(&identity(STRANGER), &replica.remote);
    assert!(new.down().await.contains("does not accept the key"));
    (replica.access).send_modify(|access| access.clients.push(key(STRANGER).public()));
    replica.access = watch::Sender::default();
    new.recovered().await;
    old.assert_served().await;
    Client::connect(&replica.remote).await.assert_served().await;
}

#[tokio::test]
async fn a_removed_client_gets_its_last_reply_and_is_then_refused() {
    let replica = Replica::start(0);
    let mut client = Client::connect(&replica.remote).await;
    client.assert_served().await;
    let sink = replica.recorder.sink.lock().unwrap().take().unwrap();

    replica.access.send_modify(|access| access.clients.clear());
    let last = echo(request(CLIENT, 2, "last"));
    sink.send(last.clone());
    assert_eq!(client.next().await, LinkEvent::Reply(last));
    // Only a call that is refused shows that the change has been applied.
    eventually(async { while client.link.status().await.is_ok() {} }).await;
    (client.link).send(&EncodedRequest::new(&request(CLIENT, 3, "unheard")));
    let cause = client.down().await;
    assert!(cause.contains("no longer listed"), "{cause}");
    let again = client.next().await;
    assert!(matches!(
        again,
        LinkEvent::Down {
            is_refusal: true,
            ..
        }
    ));
    assert!(sink.is_closed() && replica.recorder.sink.lock().unwrap().is_none());
}

#[tokio::test]
async fn a_key_whose_role_changes_is_let_in_again_and_not_reported_as_refused() {
    let replica = Replica::start(0);
    let mut client = Client::connect(&replica.remote).await;
    (replica.access).send_modify(|access| access.admins = std::mem::take(&mut access.clients));
    let ended = client.next().await;
    assert!(matches!(
        ended,
        LinkEvent::Down {
            is_refusal: false,
            ..
        }
    ));
    client.recovered().await;
    let admitted = SnapshotSource::open(&identity(CLIENT), &replica.remote).await;
    assert_eq!(admitted.unwrap_err(), TransportError::NoSnapshot);
}

#[tokio::test]
async fn a_members_messages_come_under_the_id_that_its_key_has_now() {
    let mut replica = Replica::start(0);
    let peers = Peers::dial(&identity(1), vec![replica.remote.clone()]);
    replica.reached_by(&peers).await;
    (replica.access).send_modify(|access| access.members[1].id = ReplicaId(7));
    until(|| {
        peers.broadcast(&ping(1, 0));
        (replica.heard.try_recv()).is_ok_and(|heard| heard.0 == ReplicaId(7))
    })
    .await;
}

#[tokio::test]
async fn an_open_streams_size_limit_grows_with_the_list_and_allows_for_one_more() {
    let mut replica = Replica::start(0);
    let peers = Peers::dial(&identity(1), vec![replica.remote.clone()]);
    replica.reached_by(&peers).await;

    // Messages of 5 MiB take a cluster of 11.
    let member = |seed: u8| Member {
        id: ReplicaId(seed.into()),
        key: key(seed).public(),
    };
    (replica.access).send_modify(|access| access.members.extend((4..10).map(member)));
    Client::connect(&replica.remote).await;
    let closed = Port::reserve();
    let others = (2..11).map(|seed| closed.remote(seed));
    peers.set(others.chain([replica.remote.clone()]).collect());
    peers.broadcast(&megabytes(5));
    assert!(replica.next().await.1 == megabytes(5));
}

#[tokio::test]
async fn a_client_hears_of_each_new_version_and_can_fetch_its_step() {
    let replica = Replica::start(0);
    let mut client = Client::connect(&replica.remote).await;
    assert_eq!(client.link.chain(0).await, Ok(Vec::new()));

    let chain = chain_of_one_step();
    (replica.access).send_modify(|access| access.chain = Some(chain.clone()));
    assert_eq!(client.next().await, LinkEvent::Amended(1));
    assert_eq!(client.link.chain(0).await, Ok(chain.page(0)));
    assert_eq!(client.link.chain(u64::MAX).await, Ok(Vec::new()));

    replica.access.send_modify(|access| access.admins.clear());
    let (executed, version) = (EXECUTED, 1);
    let welcome = Client::dial(&identity(CLIENT), &replica.remote)
        .next()
        .await;
    assert_eq!(welcome, LinkEvent::Up { executed, version });
    client.assert_served().await;
}

fn chain_of_one_step() -> Chain {
    let (mut callers, admin) = (Callers::of_clients([]), key(ADMIN));
    callers.admins.insert(admin.public());
    let founding = Membership::founding(&status().current.configuration, callers);
    let amendment = Amendment::SetF(0);
    let (version, action) = (0, Action::Amend(amendment.clone()));
    let Order::Approve(_, approval) = (Motion { version, action }).approve(CLUSTER, &admin) else {
        panic!("not an approval");
    };
    let body = Assent::to(&founding.amended(&amendment).unwrap());
    let assent = |seed: u8| {
        let (cluster, id, key) = (CLUSTER, ReplicaId(seed.into()), key(seed));
        (id, Signer { cluster, id, key }.sign(body).signature)
    };
    let signatures = vec![assent(0), assent(1)];
    let step = Succession {
        amendment,
        approvals: vec![(admin.public(), approval)],
        assents: Certificate { body, signatures },
    };
    let mut chain = Chain::new(CLUSTER, founding);
    chain.follow(step).unwrap();
    chain
}
