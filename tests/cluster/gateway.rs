//! `beware gateway`, through curl, grpcurl, a browser and bare sockets.

mod bounds;
mod grpc;
mod http;
mod lifecycle;
mod pages;

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::TcpStream,
    process::{Child, Command, ExitStatus, Output, Stdio},
};

use serde_json::Value;

use crate::harness::{Cluster, PATIENCE, eventually};

struct Gateway {
    process: Child,
    address: String,
}

/// A cluster that is up, and a gateway that waits for it however slow the machine.
fn serving() -> (Cluster, Gateway) {
    let mut cluster = Cluster::plain();
    cluster.start_all();
    let gateway = Gateway::start(&cluster, "120s");
    (cluster, gateway)
}

impl Gateway {
    fn start(cluster: &Cluster, timeout: &str) -> Self {
        let process = Command::new(env!("CARGO_BIN_EXE_beware"))
            .args(["gateway", "--listen", "localhost:0", "--timeout", timeout])
            .env("BEWARE_CONFIG", cluster.path("client.toml"))
            .env("BEWARE_LOG", "warn")
            .stdout(Stdio::piped())
            .spawn();
        let (process, address) = (process.unwrap(), String::new());
        let (mut gateway, mut line) = (Self { process, address }, String::new());
        let mut stdout = BufReader::new(gateway.process.stdout.take().unwrap());
        stdout.read_line(&mut line).unwrap();
        gateway.address = line.strip_prefix("listening on ").unwrap().trim().into();
        gateway
    }

    fn ended(&mut self) -> ExitStatus {
        eventually("the gateway to end", || self.process.try_wait().unwrap())
    }

    fn curl(&self, flags: &[&str], path: &str) -> Answer {
        self.curl_with_input(flags, path, b"")
    }

    /// Posts any bytes.
    fn upload(&self, path: &str, body: &[u8]) -> Answer {
        self.curl_with_input(&["--data-binary", "@-"], path, body)
    }

    fn curl_with_input(&self, flags: &[&str], path: &str, input: &[u8]) -> Answer {
        let mut curl = Command::new("curl")
            .args(["-q", "-sSi", "--noproxy", "*", "--max-time", "180"])
            .args(flags)
            .arg(format!("{}{path}", self.address))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        curl.stdin.take().unwrap().write_all(input).unwrap();
        let output = curl.wait_with_output().unwrap();
        assert!(output.status.success(), "{flags:?} {path}");
        let bytes = output.stdout;
        Answer::parse(bytes.strip_prefix(CONTINUE).unwrap_or(&bytes))
    }

    fn grpcurl_command(&self, flags: &[&str], call: &str) -> Command {
        let mut command = Command::new("grpcurl");
        command.args(["-plaintext", "-connect-timeout", "60", "-max-time", "180"]);
        command.args(flags).args([&self.address, call]);
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn grpcurl(&self, flags: &[&str], call: &str) -> Output {
        self.grpcurl_command(flags, call).output().unwrap()
    }

    fn connect(&self) -> TcpStream {
        let socket = TcpStream::connect(&self.address).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        socket
    }

    /// Sends the only request of a new connection, with `rest` after its fixed headers.
    fn send(&self, line: &str, rest: &str) -> TcpStream {
        let mut socket = self.connect();
        let request = format!("{line} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n{rest}");
        socket.write_all(request.as_bytes()).unwrap();
        socket
    }

    /// Returns once the gateway has admitted a write and waits for its value.
    fn begin_put(&self, key: &str, bytes: usize) -> TcpStream {
        let headers = format!("Expect: 100-continue\r\nContent-Length: {bytes}\r\n\r\n");
        let mut socket = self.send(&format!("PUT /v1/kv/{key}"), &headers);
        let mut answer = [0; CONTINUE.len()];
        socket.read_exact(&mut answer).unwrap();
        assert_eq!(answer, CONTINUE);
        socket
    }
}

impl Drop for Gateway {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

const CONTINUE: &[u8] = b"HTTP/1.1 100 Continue\r\n\r\n";

struct Answer {
    code: u16,
    head: String,
    body: Vec<u8>,
}

impl Answer {
    fn read(mut socket: TcpStream) -> Self {
        let mut bytes = Vec::new();
        socket.read_to_end(&mut bytes).unwrap();
        Self::parse(&bytes)
    }

    fn parse(bytes: &[u8]) -> Self {
        let end = bytes.windows(4).position(|it| it == b"\r\n\r\n").unwrap();
        let head = String::from_utf8(bytes[..end].to_vec()).unwrap();
        Self {
            code: head.split(' ').nth(1).unwrap().parse().unwrap(),
            body: bytes[end + 4..].to_vec(),
            head,
        }
    }

    #[track_caller]
    fn json(&self) -> Value {
        serde_json::from_slice(&self.body).expect(&self.head)
    }

    /// Checks for an error that says that nothing ran.
    #[track_caller]
    fn assert_refused(&self, code: u16, error: &str) {
        let body = self.json();
        assert_eq!((self.code, &body["error"]), (code, &error.into()), "{body}");
        assert_eq!(body["may_have_run"], false);
    }
}

/// Checks the status and the metadata of a call that `grpcurl -v` made.
#[track_caller]
fn assert_grpc_error(output: &Output, code: &str, error: &str, may_have_run: bool) {
    let text = String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into_owned();
    for line in [
        format!("Code: {code}\n"),
        format!("beware-error: {error}\n"),
        format!("beware-may-have-run: {may_have_run}\n"),
    ] {
        assert!(text.contains(&line), "no {line:?} in: {text}");
    }
}
