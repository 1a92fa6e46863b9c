//! Starting, stopping, and a cluster that cannot answer.

use std::{
    io::{BufRead, BufReader, Write},
    net::TcpStream,
};

use rustix::process::Signal;

use super::{Answer, Gateway, assert_grpc_error};
use crate::{
    command::{assert_refused, json, stdout},
    harness::{Cluster, eventually, signal},
    observing::{get, has},
};

const PUT: &str = "beware.v1.KvService/Put";
const REQUEST: [&str; 3] = ["-v", "-d", r#"{"key": "aw==", "value": "dg=="}"#];

#[test]
fn it_listens_on_a_free_loopback_port_or_not_at_all() {
    let cluster = Cluster::plain();
    let first = Gateway::start(&cluster, "1s");
    for (address, words) in [
        ("0.0.0.0:0", "not a loopback address"),
        ("[::]:0", "not a loopback address"),
        ("other.test:0", "such as 127.0.0.1"),
        (&first.address, "cannot listen"),
    ] {
        let output = cluster.call("gateway", &["--listen", address]);
        assert_refused(&output, 2, &[address, words]);
    }
}

#[test]
fn errors_tell_whether_a_call_may_have_run_and_readiness_follows_the_cluster() {
    let (mut cluster, has_grpcurl) = (Cluster::plain(), has("grpcurl"));
    let gateway = Gateway::start(&cluster, "1s");
    let check_health = |code, status| {
        eventually(status, || {
            (gateway.curl(&[], "/readyz").code == code).then_some(())
        });
        let check = || json(&gateway.grpcurl(&[], "grpc.health.v1.Health/Check"));
        eventually(status, || {
            (!has_grpcurl || check()["status"] == status).then_some(())
        });
    };
    check_health(503, "NOT_SERVING");
    (gateway.upload("/v1/kv/never", b"v")).assert_refused(503, "unavailable");
    if has_grpcurl {
        assert_grpc_error(
            &gateway.grpcurl(&REQUEST, PUT),
            "Unavailable",
            "unavailable",
            false,
        );
    }

    // Enough to take a request, and too few to order it.
    (0..2).for_each(|replica| cluster.start(replica));
    let open = eventually("a request to be sent", || {
        Some(gateway.upload("/v1/kv/maybe", b"v")).filter(|answer| answer.code != 503)
    });
    assert_eq!(
        (open.code, &open.json()["may_have_run"]),
        (504, &true.into())
    );
    if has_grpcurl {
        assert_grpc_error(
            &gateway.grpcurl(&REQUEST, PUT),
            "DeadlineExceeded",
            "timeout",
            true,
        );
    }
    check_health(503, "NOT_SERVING");

    (2..4).for_each(|replica| cluster.start(replica));
    check_health(200, "SERVING");
    let never = eventually("an answer", || {
        Some(gateway.curl(&[], "/v1/kv/never")).filter(|answer| answer.code != 504)
    });
    never.assert_refused(404, "no_such_key");
}

fn begin_to_stop(gateway: &Gateway) {
    signal(&gateway.process, Signal::TERM);
    eventually("the port to close", || {
        TcpStream::connect(&gateway.address).err()
    });
}

#[test]
fn a_signal_lets_calls_in_flight_finish_and_waits_for_nothing_else() {
    let mut cluster = Cluster::plain();
    (0..2).for_each(|replica| cluster.start(replica));
    let mut gateway = Gateway::start(&cluster, "120s");
    let callers = has("grpcurl").then(|| {
        let spawn = |flags, call| gateway.grpcurl_command(flags, call).spawn().unwrap();
        let put = spawn(&REQUEST, PUT);
        eventually("the request to reach a replica", || {
            let (_, page) = get(&cluster, 1, "/metrics")?;
            page.contains("beware_waiting_requests 1\n").then_some(())
        });
        let mut watch = spawn(&[], "grpc.health.v1.Health/Watch");
        let mut news = BufReader::new(watch.stdout.as_mut().unwrap()).lines();
        assert!(news.any(|line| line.unwrap().contains("NOT_SERVING")));
        [put, watch]
    });
    let mut put = gateway.begin_put("late", 1);
    put.write_all(b"v").unwrap();
    let _idle = gateway.connect();

    begin_to_stop(&gateway);
    (2..4).for_each(|replica| cluster.start(replica));
    assert_eq!(Answer::read(put).code, 204);
    for caller in callers.into_iter().flatten() {
        stdout(&caller.wait_with_output().unwrap());
    }
    assert!(gateway.ended().success());
}

#[test]
fn a_second_signal_stops_it_at_once() {
    let cluster = Cluster::plain();
    let mut gateway = Gateway::start(&cluster, "1h");
    let mut put = gateway.begin_put("k", 1);
    put.write_all(b"v").unwrap();
    begin_to_stop(&gateway);
    signal(&gateway.process, Signal::INT);
    assert_eq!(gateway.ended().code(), Some(1));
}
