//! What operators see, through their own tools.

pub mod browser;
mod dashboard;
mod grpc;
mod metrics;
mod probes;
mod reasons;

use std::{
    env,
    io::{self, Read, Write},
    net::TcpStream,
    path::{Path, PathBuf},
};

use crate::harness::{Cluster, LOPSIDED, PATIENCE, eventually};

/// Markup, quotes and a backslash, none of which may take effect anywhere.
const ODD_SITE: &str = r#"<b id="odd">\&amp;'"#;

/// [`LOPSIDED`], with replica 4 at [`ODD_SITE`].
fn oddly_named() -> Cluster {
    let quoted = format!("\"{}\"", ODD_SITE.replace('"', "\"\""));
    Cluster::on(&LOPSIDED.replace("edge", &quoted))
}

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// Whether `tool` is installed. If not, this says that the test is skipped, or fails it under CI.
pub fn has(tool: &str) -> bool {
    let paths = env::var_os("PATH").unwrap_or_default();
    let is_there = env::split_paths(&paths).any(|dir| dir.join(tool).is_file());
    if !is_there {
        assert!(env::var_os("CI").is_none(), "{tool} is not installed");
        // The test harness would swallow `eprintln!` in a test that passes.
        let note = format!("skipped: {tool} is not installed\n");
        io::stderr().write_all(note.as_bytes()).unwrap();
    }
    is_there
}

fn http_address(cluster: &Cluster, replica: u16) -> String {
    format!("127.0.0.1:{}", cluster.base_port + 10 * replica + 1)
}

/// The status code and the body, unless the port is closed.
pub fn get(cluster: &Cluster, replica: u16, path: &str) -> Option<(u16, String)> {
    let address = http_address(cluster, replica);
    let (mut socket, mut answer) = (TcpStream::connect(&address).ok()?, String::new());
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    let request = format!("GET {path} HTTP/1.1\r\nHost: {address}\r\n\r\n");
    socket.write_all(request.as_bytes()).ok()?;
    socket.read_to_string(&mut answer).ok()?;
    let (head, body) = answer.split_once("\r\n\r\n")?;
    Some((head[9..12].parse().unwrap(), body.into()))
}

#[track_caller]
fn await_readiness(cluster: &Cluster, replica: u16, state: &str) {
    let expected = (
        if state == "ready" { 200 } else { 503 },
        format!("{state}\n"),
    );
    eventually(&format!("replica {replica} to be {state}"), || {
        get(cluster, replica, "/readyz").filter(|answer| *answer == expected)
    });
}
