//! Callers that are too many, too large or too slow.

use std::{
    io::{ErrorKind, Read, Write},
    net::{Shutdown, TcpStream},
};

use super::{Answer, Gateway, serving};
use crate::harness::{Cluster, eventually};

fn is_open(mut socket: &TcpStream) -> bool {
    socket.set_nonblocking(true).unwrap();
    let read = socket.read(&mut [0]);
    socket.set_nonblocking(false).unwrap();
    read.is_err_and(|error| error.kind() == ErrorKind::WouldBlock)
}

#[test]
fn idle_and_slow_callers_lock_nobody_out_and_are_hung_up_on() {
    let cluster = Cluster::plain();
    let gateway = Gateway::start(&cluster, "1s");
    let slow_body = gateway.begin_put("k", 1);
    let idle = Vec::from_iter((0..520).map(|_| gateway.connect()));
    let slow_head = gateway.send("GET /livez", "");
    assert_eq!(gateway.curl(&[], "/livez").code, 200);
    assert!(idle.iter().filter(|socket| is_open(socket)).count() < 512);
    Answer::read(slow_body).assert_refused(408, "too_slow");
    for mut socket in idle.into_iter().chain([slow_head]) {
        assert_eq!(socket.read(&mut [0]).unwrap(), 0);
    }
}

#[test]
fn calls_and_bytes_beyond_the_limits_are_refused_while_probes_are_answered() {
    // With no replica up, a call that is admitted stays in flight.
    let cluster = Cluster::plain();
    for (calls, bytes) in [(256, 1), (64, 1 << 20)] {
        let gateway = Gateway::start(&cluster, "1h");
        let value = vec![0; bytes];
        let waiting = Vec::from_iter((0..calls).map(|_| {
            let mut socket = gateway.begin_put("k", bytes);
            socket.write_all(&value).unwrap();
            socket
        }));
        let refusal = eventually("the gateway to be full", || {
            Some(gateway.upload("/other", b"v")).filter(|answer| answer.code != 404)
        });
        refusal.assert_refused(429, "busy");
        assert_eq!(gateway.curl(&[], "/livez").code, 200);
        let with_body = gateway.curl(&["-X", "GET", "-d", "v"], "/livez");
        assert_eq!(with_body.code, 200);
        drop(waiting);
    }
}

#[test]
fn a_request_that_is_too_long_or_cut_short_stores_nothing() {
    let (_cluster, gateway) = serving();
    let long = "v".repeat(8 << 20);
    for rest in [
        format!("Content-Length: {}\r\n\r\n{long}", long.len()),
        format!("Transfer-Encoding: chunked\r\n\r\n800000\r\n{long}\r\n0\r\n\r\n"),
    ] {
        Answer::read(gateway.send("PUT /v1/kv/k", &rest)).assert_refused(413, "too_large");
    }
    let (mut socket, mut answer) = (gateway.send("PUT /v1/kv/k", "Cookie: "), String::new());
    // The refusal can reset the connection before all is sent or read.
    let _ = socket.write_all(format!("{long}\r\n\r\n").as_bytes());
    let _ = socket.read_to_string(&mut answer);
    assert!(answer.is_empty() || answer.starts_with("HTTP/1.1 431"));
    (gateway.upload("/livez", &[0; 2 << 10])).assert_refused(413, "too_large");
    let short = gateway.send("PUT /v1/kv/k", "Content-Length: 2\r\n\r\nv");
    short.shutdown(Shutdown::Write).unwrap();
    Answer::read(short).assert_refused(400, "invalid");
    (gateway.curl(&[], "/v1/kv/k")).assert_refused(404, "no_such_key");
}

#[test]
fn a_caller_that_reads_no_answers_is_cut_off() {
    let (_cluster, gateway) = serving();
    assert_eq!(gateway.upload("/v1/kv/k", &vec![0; 1 << 20]).code, 204);
    let mut socket = gateway.connect();
    // Writing fails only once the gateway has closed the connection.
    eventually("the connection to be closed", || {
        (socket.write_all(b"GET /v1/kv/k HTTP/1.1\r\nHost: localhost\r\n\r\n")).err()
    });
    assert_eq!(gateway.curl(&[], "/v1/kv/k").body.len(), 1 << 20);
}
