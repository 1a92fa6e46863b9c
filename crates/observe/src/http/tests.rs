//! The server as callers meet it, on loopback.

use std::{
    io::{Read, Write},
    net::{SocketAddr, TcpListener, TcpStream},
};

use super::{CONNECTION_TIME, MAX_CONNECTIONS, MAX_REQUEST_BYTES, Server};
use crate::{Board, samples};

struct Port {
    address: SocketAddr,
    board: Board,
    _server: Server,
}

impl Port {
    fn open() -> Self {
        let (listener, board) = (TcpListener::bind("127.0.0.1:0").unwrap(), Board::default());
        let (host, roster) = ("node0.test".into(), samples::roster());
        Self {
            address: listener.local_addr().unwrap(),
            _server: Server::start(listener, host, roster, board.clone()).unwrap(),
            board,
        }
    }

    fn connect(&self) -> TcpStream {
        let socket = TcpStream::connect(self.address).unwrap();
        socket.set_read_timeout(Some(CONNECTION_TIME * 12)).unwrap();
        socket
    }

    fn ask(&self, line: &str, headers: &[&str]) -> String {
        let headers: String = headers.iter().map(|it| format!("{it}\r\n")).collect();
        let (mut socket, mut answer) = (self.connect(), String::new());
        // A refusal can come, and reset the connection, before all is sent.
        let _ = socket.write_all(format!("{line} HTTP/1.1\r\n{headers}\r\n").as_bytes());
        let _ = socket.read_to_string(&mut answer);
        answer
    }

    fn code(&self, line: &str, headers: &[&str]) -> u16 {
        self.ask(line, headers)[9..12].parse().unwrap()
    }
}

#[test]
fn a_replica_that_is_recovering_is_alive_and_not_ready() {
    let port = Port::open();
    let paths = [
        "/livez",
        "/readyz",
        "/explain.json",
        "/metrics",
        "/",
        "/data",
    ];
    let codes = || paths.map(|path| port.code(&format!("GET {path}"), &[]));
    assert_eq!(codes(), [200, 503, 503, 200, 200, 404]);
    port.board.post(samples::bulletin());
    assert_eq!(codes(), [200, 200, 200, 200, 200, 404]);
    assert!(port.ask("HEAD /readyz", &[]).ends_with("\r\n\r\n"));
    assert_eq!(port.code("POST /readyz", &[]), 405);
}

#[test]
fn only_its_own_names_are_answered() {
    let port = Port::open();
    let code = |host| port.code("GET /metrics", &[&format!("Host: {host}")]);
    for host in ["127.0.0.1:1", "[::1]:1", "LOCALHOST", "node0.test.:1"] {
        assert_eq!(code(host), 200, "{host}");
    }
    for host in ["other.test", "localhost.other.test", "127.0.0.1.test", "é"] {
        assert_eq!(code(host), 403, "{host}");
    }
}

#[test]
fn another_page_may_link_to_the_dashboard_and_do_nothing_else() {
    let port = Port::open();
    let code = |line, more: &[&str]| port.code(line, &[&["Host: localhost:1"], more].concat());
    for foreign in [
        "Origin: http://other.test",
        "Origin: http://localhost:2",
        "Origin: null",
        "Sec-Fetch-Site: cross-site",
        "Sec-Fetch-Site: same-site",
    ] {
        assert_eq!(code("GET /metrics", &[foreign]), 403, "{foreign}");
        assert_eq!(code("GET /", &[foreign, "Sec-Fetch-Dest: iframe"]), 403);
        assert_eq!(code("GET /", &[foreign, "Sec-Fetch-Dest: document"]), 200);
    }
    let own = ["Origin: http://localhost:1", "Sec-Fetch-Site: same-origin"];
    assert_eq!(code("GET /metrics", &own), 200);
    let page = port.ask("GET /", &[]);
    assert!(page.contains("default-src 'none'") && !page.contains("access-control"));
}

#[test]
fn idle_and_slow_callers_lock_nobody_out_and_are_all_hung_up_on() {
    let port = Port::open();
    let mut slow: Vec<_> = (0..2 * MAX_CONNECTIONS).map(|_| port.connect()).collect();
    slow.last().unwrap().write_all(b"GET /liv").unwrap();
    assert_eq!(port.code("GET /livez", &[]), 200);
    let is_open = |mut socket: &TcpStream| {
        socket.set_nonblocking(true).unwrap();
        let read = socket.read(&mut [0]);
        socket.set_nonblocking(false).unwrap();
        read.is_err()
    };
    assert!(slow.iter().filter(|it| is_open(it)).count() <= MAX_CONNECTIONS);
    for socket in &mut slow {
        assert_eq!(socket.read(&mut [0]).unwrap(), 0);
    }
}

#[test]
fn an_oversized_request_is_not_served() {
    let port = Port::open();
    let cookie = format!("Cookie: {}", "a".repeat(4 * MAX_REQUEST_BYTES));
    assert!(!port.ask("GET /livez", &[&cookie]).contains("alive"));
    assert!(port.ask("GET /livez", &[]).ends_with("alive\n"));
}
