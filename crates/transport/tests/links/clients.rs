//! Links between a client and a replica.

use std::time::{Duration, Instant};

use beware_transport::{ClientLink, EncodedRequest, LinkEvent, ReplySink, Transit, TransportError};
use beware_types::limits::MAX_OPERATION_BYTES;
use tokio::sync::mpsc;

use crate::support::*;

#[tokio::test]
async fn requests_get_their_replies_in_order() {
    let replica = Replica::start(2);
    let mut client = Client::connect(&replica.remote).await;
    let mut requests: Vec<_> = (0..500).map(|n| request(CLIENT, n, "small")).collect();
    requests.push(request(CLIENT, 500, vec![1; MAX_OPERATION_BYTES]));
    client.link.send(&EncodedRequest::new(&request(
        CLIENT,
        0,
        vec![1; MAX_OPERATION_BYTES + 1],
    )));
    requests
        .iter()
        .for_each(|sent| client.link.send(&EncodedRequest::new(sent)));
    for request in requests {
        assert!(client.next().await == LinkEvent::Reply(echo(request)));
    }
}

#[tokio::test]
async fn replies_that_are_sent_together_each_reach_their_own_client_in_order() {
    let replica = Replica::start(2);
    let mut ends = Vec::new();
    for _ in 0..2 {
        let mut client = Client::connect(&replica.remote).await;
        client.assert_served().await;
        ends.push((
            client,
            replica.recorder.sink.lock().unwrap().take().unwrap(),
        ));
    }
    let end = |n: u64| usize::from(n % 100 >= 97);
    let reply = |n: u64| {
        echo(request(
            CLIENT,
            n,
            vec![1; if n == 50 { 70_000 } else { 90 }],
        ))
    };
    ReplySink::send_all(Vec::from_iter(
        (0..300).map(|n| (ends[end(n)].1.clone(), reply(n))),
    ));
    for n in 0..300 {
        assert!(
            ends[end(n)].0.next().await == LinkEvent::Reply(reply(n)),
            "{n}"
        );
    }
}

#[tokio::test]
async fn an_emulated_link_delays_both_ways_and_keeps_order() {
    let mut replica = Replica::start(0);
    replica.remote.delay_out = Transit::fixed(Duration::from_millis(60));
    replica.remote.delay_back = Transit::fixed(Duration::from_millis(90));
    let round_trip = Duration::from_millis(150);
    let mut client = Client::connect(&replica.remote).await;

    let requests: Vec<_> = (0..50).map(|n| request(CLIENT, n, "far")).collect();
    let start = Instant::now();
    requests
        .iter()
        .for_each(|sent| client.link.send(&EncodedRequest::new(sent)));
    for request in requests {
        assert_eq!(client.next().await, LinkEvent::Reply(echo(request)));
        assert!(start.elapsed() >= round_trip);
    }
    let start = Instant::now();
    assert_eq!(client.link.status().await, Ok(status()));
    assert!(start.elapsed() >= round_trip);
}

#[tokio::test]
async fn status_waits_for_the_first_attempt_and_needs_no_listener() {
    let (replica, closed) = (Replica::start(0), Port::reserve());
    let dial = |remote| ClientLink::dial(&identity(CLIENT), remote, mpsc::channel(1).0);
    assert_eq!(dial(replica.remote.clone()).status().await, Ok(status()));
    let failure = dial(closed.remote(0)).status().await.unwrap_err();
    assert!(
        matches!(failure, TransportError::Unreachable { .. }),
        "{failure}"
    );
}

#[tokio::test]
async fn a_link_reports_an_outage_and_recovers_without_stale_requests() {
    let replica = Replica::start(0);
    let mut client = Client::connect(&replica.remote).await;
    let port = replica.stop().await;
    let cause = client.down().await;
    assert!(cause.starts_with("connection lost"), "{cause}");
    let cause = client.down().await;
    assert!(cause.contains(&port.remote(0).address), "{cause}");

    client
        .link
        .send(&EncodedRequest::new(&request(CLIENT, 9, "stale")));
    let _replica = Replica::start_on(port, 0);
    client.recovered().await;
    client.assert_served().await;
}

#[tokio::test]
async fn the_sink_closes_when_the_client_leaves() {
    let replica = Replica::start(0);
    let mut client = Client::connect(&replica.remote).await;
    client.assert_served().await;
    let sink = replica.recorder.sink.lock().unwrap().take().unwrap();
    assert!(!sink.is_closed());
    drop(client);
    until(|| sink.is_closed()).await;
}

#[tokio::test]
async fn replies_beyond_the_bound_are_dropped() {
    let replica = Replica::start(0);
    let mut client = Client::connect(&replica.remote).await;
    client.assert_served().await;
    let sink = replica.recorder.sink.lock().unwrap().take().unwrap();

    // The test has one thread, so nothing leaves the queue meanwhile.
    let large = echo(request(CLIENT, 2, vec![0; 1 << 20]));
    (0..40).for_each(|_| sink.send(large.clone()));
    let marker = echo(request(CLIENT, 3, "last"));
    sink.send(marker.clone());
    let mut kept = 0;
    while client.next().await != LinkEvent::Reply(marker.clone()) {
        kept += 1;
    }
    assert_eq!(kept, 15);
}
