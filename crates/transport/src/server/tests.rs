//! What the server does with calls that the public interface never makes.

use std::fs::File;

use beware_types::*;
use futures::{StreamExt, stream};
use tokio::sync::Semaphore;
use tonic::Code;

use super::*;
use crate::{Remote, Transit, dial::Connection};

/// Counts the messages of peers and the requests of clients, which get large replies.
struct Counter(Semaphore);

impl Handler for Counter {
    async fn peer_message(&self, _: ReplicaId, _: PeerMessage, _: usize) {
        self.0.add_permits(1);
    }

    async fn client_request(&self, request: ClientRequest, replies: &ReplySink) {
        replies.send(Reply {
            session: request.session,
            sequence: request.sequence,
            executed: Slot(0),
            outcome: Outcome::Done(vec![0; 1 << 20].into()),
        });
        self.0.add_permits(1);
    }

    fn executed(&self) -> Slot {
        Slot(0)
    }

    async fn status(&self) -> Option<ReplicaStatus> {
        None
    }

    async fn snapshot(&self) -> Option<File> {
        None
    }
}

const MEMBER: u8 = 1;
const CLIENT: u8 = 2;
const ADMIN: u8 = 3;

fn identity(seed: u8) -> Identity {
    Identity::new(ClusterId([0; 16]), &SecretKey::from_seed([seed; 32])).unwrap()
}

fn server() -> Arc<Server<Counter>> {
    let access = Access {
        members: vec![Member {
            id: ReplicaId(1),
            key: identity(MEMBER).key,
        }],
        clients: vec![identity(CLIENT).key],
        admins: vec![identity(ADMIN).key],
        chain: None,
    };
    let handler = Arc::new(Counter(Semaphore::new(0)));
    Arc::new(Server::new(&identity(0), access, handler).unwrap())
}

async fn connect(server: &Arc<Server<Counter>>, caller: u8) -> Connection {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let remote = Remote {
        id: ReplicaId(0),
        key: identity(0).key,
        address: listener.local_addr().unwrap().to_string(),
        delay_out: Transit::default(),
        delay_back: Transit::default(),
    };
    let server = Arc::clone(server);
    tokio::spawn(async move {
        let (socket, address) = listener.accept().await.unwrap();
        let (scope, _tasks) = Scope::new();
        server
            .attend(socket, address, Seats::new(1).take(), scope)
            .await;
    });
    Connection::open(&identity(caller), &remote).await.unwrap()
}

/// Sends the messages and keeps the stream open.
async fn deliver(connection: &Connection, messages: Vec<Bytes>) -> tonic::Streaming<Bytes> {
    let messages = stream::iter(messages).chain(stream::pending());
    let accepted = connection.peer_service().deliver(messages).await;
    accepted.unwrap().into_inner()
}

#[tokio::test]
async fn a_malformed_message_ends_the_stream_after_what_came_before() {
    let server = server();
    let connection = connect(&server, MEMBER).await;
    let good = wire::encode(&PeerMessage::FetchLog(Slot(1)));
    let mut answers = deliver(&connection, vec![good.clone(), "garbage".into(), good]).await;
    assert_eq!(
        answers.message().await.unwrap_err().code(),
        Code::InvalidArgument
    );
    assert_eq!(server.handler.0.available_permits(), 1);
}

#[tokio::test]
async fn a_members_new_stream_ends_its_old_one() {
    let server = server();
    let (old, new) = (
        connect(&server, MEMBER).await,
        connect(&server, MEMBER).await,
    );
    let mut old_answers = deliver(&old, Vec::new()).await;
    let _new_answers = deliver(&new, Vec::new()).await;
    assert_eq!(
        old_answers.message().await.unwrap_err().code(),
        Code::Aborted
    );
}

#[tokio::test]
async fn a_client_over_the_limit_is_told_so_and_members_still_get_in() {
    let server = server();
    let budgets = &server.roll.caller(&identity(CLIENT).key).unwrap().budgets;
    let _others: Vec<_> = (1..256).map(|_| budgets.admit().unwrap()).collect();
    let mut connections = Vec::new();
    for (code, words) in [
        (Code::Unavailable, "no status"),
        (
            Code::ResourceExhausted,
            "limit of 256 connections for one client key",
        ),
    ] {
        let connection = connect(&server, CLIENT).await;
        let answer = connection.client_service().get_status(Bytes::new()).await;
        let refusal = answer.unwrap_err();
        assert_eq!(refusal.code(), code);
        assert!(refusal.message().contains(words), "{refusal}");
        connections.push(connection);
    }
    let member = connect(&server, MEMBER).await;
    let answer = member
        .peer_service()
        .fetch_snapshot(futures::stream::empty())
        .await;
    assert_eq!(answer.unwrap_err().code(), Code::NotFound);
}

#[tokio::test]
async fn an_oversized_request_is_refused_by_its_length_with_the_limit() {
    let connection = connect(&server(), CLIENT).await;
    let oversized = Bytes::from(vec![0; crate::limits::MAX_REQUEST_BYTES + 1]);
    let requests = stream::iter([oversized]).chain(stream::pending());
    let accepted = connection.client_service().submit(requests).await;
    let mut answers = accepted.unwrap().into_inner();
    let refusal = loop {
        match answers.message().await {
            Ok(welcome) => assert!(welcome.is_some()),
            Err(refusal) => break refusal,
        }
    };
    assert_eq!(refusal.code(), Code::OutOfRange);
    assert!(refusal.message().ends_with("over the limit of 1057792"));
}

#[tokio::test]
async fn a_client_that_reads_no_replies_cannot_freeze_a_request_with_its_budget() {
    let server = server();
    let connection = connect(&server, CLIENT).await;
    let (sender, mut queued) = tokio::sync::mpsc::channel(1);
    let requests = stream::poll_fn(move |context| queued.poll_recv(context));
    let _unread = connection.client_service().submit(requests).await.unwrap();
    let (key, opened_at) = (SecretKey::from_seed([CLIENT; 32]), Slot(0));
    let session = SessionId {
        opened_at,
        nonce: 1,
    };
    let request = ClientRequest::sign(ClusterId([0; 16]), &key, session, 1, Bytes::new());
    // Their replies are several times the client's window.
    for _ in 0..40 {
        sender.send(wire::encode(&request)).await.unwrap();
        let handled = tokio::time::timeout(
            std::time::Duration::from_secs(120),
            server.handler.0.acquire(),
        );
        handled
            .await
            .expect("the request is stuck")
            .unwrap()
            .forget();
    }
}

#[tokio::test]
async fn a_member_of_a_small_cluster_may_not_send_the_largest_clusters_messages() {
    let connection = connect(&server(), MEMBER).await;
    let oversized =
        vec![0; limits::max_message_bytes(1 + crate::limits::EXTRA_REPLICAS) + 1].into();
    let refusal = deliver(&connection, vec![oversized]).await.message().await;
    assert_eq!(refusal.unwrap_err().code(), Code::OutOfRange);
}

#[tokio::test]
async fn an_administrator_may_not_deliver() {
    let connection = connect(&server(), ADMIN).await;
    let refusal = connection.peer_service().deliver(stream::pending()).await;
    assert_eq!(refusal.unwrap_err().code(), Code::PermissionDenied);
}

#[tokio::test]
async fn an_administrator_has_no_more_connections_for_snapshots_than_a_member() {
    let (server, mut connections) = (server(), Vec::new());
    let oldest = connect(&server, ADMIN).await;
    let mut open = oldest
        .client_service()
        .submit(stream::pending())
        .await
        .unwrap()
        .into_inner();
    assert!(open.message().await.unwrap().is_some());
    let fetch = async |connection: &Connection| {
        let answer = connection
            .peer_service()
            .fetch_snapshot(stream::empty())
            .await;
        assert_eq!(answer.unwrap_err().code(), Code::NotFound);
    };
    fetch(&oldest).await;
    for _ in 0..crate::limits::MAX_CONNECTIONS_PER_MEMBER {
        let connection = connect(&server, ADMIN).await;
        fetch(&connection).await;
        connections.push(connection);
    }
    assert!(open.message().await.is_err());
}

#[tokio::test]
async fn a_removed_member_is_told_so_heard_no_more_and_cut_off() {
    let server = server();
    let connection = connect(&server, MEMBER).await;
    let (sender, mut queued) = tokio::sync::mpsc::channel(1);
    let messages = stream::poll_fn(move |context| queued.poll_recv(context));
    let mut answers = connection.peer_service().deliver(messages).await.unwrap();
    server.roll.set(&identity(0), Access::default()).unwrap();
    let late = wire::encode(&PeerMessage::FetchLog(Slot(1)));
    sender.try_send(late).unwrap();
    let refusal = answers.get_mut().message().await.unwrap_err();
    assert_eq!(refusal.code(), Code::PermissionDenied);
    // New calls are refused for as long as the connection lingers.
    loop {
        let call = connection.peer_service().deliver(stream::pending()).await;
        match TransportError::from_status(call.unwrap_err()) {
            TransportError::Refused(cause) => assert!(cause.contains("no longer listed")),
            _ => break,
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    assert_eq!(server.handler.0.available_permits(), 0);
}
