//! Who gets in, and what the others are told.

use beware_transport::{EncodedRequest, Identity, Remote, SnapshotSource, TransportError};
use beware_types::ClusterId;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};

use crate::support::*;

async fn call_as_peer(identity: &Identity, remote: &Remote) -> TransportError {
    SnapshotSource::open(identity, remote).await.unwrap_err()
}

#[tokio::test]
async fn an_unlisted_key_is_refused() {
    let replica = Replica::start(0);
    let unlisted = TransportError::Unlisted {
        address: replica.remote.address.clone(),
        key: key(STRANGER).public(),
    };
    let stranger = identity(STRANGER);
    assert_eq!(call_as_peer(&stranger, &replica.remote).await, unlisted);
    let cause = Client::dial(&stranger, &replica.remote).down().await;
    assert_eq!(cause, unlisted.to_string());
}

#[tokio::test]
async fn one_member_cannot_answer_for_another() {
    let mut replica = Replica::start(0);
    replica.remote.key = key(1).public();
    let wrong = TransportError::WrongKey {
        address: replica.remote.address.clone(),
        expected: key(1).public(),
    };
    assert_eq!(call_as_peer(&identity(2), &replica.remote).await, wrong);
}

#[tokio::test]
async fn each_key_reaches_only_its_own_service() {
    let replica = Replica::start(0);
    let refusal = call_as_peer(&identity(CLIENT), &replica.remote).await;
    assert!(
        refusal.to_string().ends_with("is not a member's"),
        "{refusal}"
    );
    let cause = Client::dial(&identity(1), &replica.remote).down().await;
    assert!(cause.ends_with("is not a client's"), "{cause}");
}

#[tokio::test]
async fn another_cluster_is_refused_by_name() {
    let replica = Replica::start(0);
    let other = ClusterId([8; 16]);
    let names = format!("belongs to cluster {CLUSTER}, not {other}");
    let outsider = |seed| Identity::new(other, &key(seed)).unwrap();
    let refusal = call_as_peer(&outsider(1), &replica.remote).await;
    assert!(refusal.to_string().contains(&names), "{refusal}");
    let cause = Client::dial(&outsider(CLIENT), &replica.remote)
        .down()
        .await;
    assert!(cause.contains(&names), "{cause}");
}

#[tokio::test]
async fn a_request_under_another_key_ends_the_stream_unheard() {
    let replica = Replica::start(0);
    let mut client = Client::connect(&replica.remote).await;
    client
        .link
        .send(&EncodedRequest::new(&request(STRANGER, 1, "not mine")));
    let cause = client.down().await;
    assert!(
        cause.contains(&key(STRANGER).public().to_string()),
        "{cause}"
    );
    assert!(replica.recorder.sink.lock().unwrap().is_none());
}

#[tokio::test]
async fn callers_that_speak_no_tls_are_dropped_and_block_nobody() {
    let replica = Replica::start(0);
    let mut idle = TcpStream::connect(&replica.remote.address).await.unwrap();
    let mut plain = TcpStream::connect(&replica.remote.address).await.unwrap();
    plain.write_all(b"GET / HTTP/1.1\r\n\r\n").await.unwrap();
    Client::connect(&replica.remote).await.assert_served().await;

    const TLS_ALERT: u8 = 21;
    assert_eq!(eventually(plain.read_u8()).await.unwrap(), TLS_ALERT);
    assert_eq!(eventually(idle.read(&mut [0])).await.unwrap(), 0);
}
