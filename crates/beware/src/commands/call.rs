//! `beware call`: sends one operation to whatever application the cluster runs.

use std::{
    ffi::OsString,
    io::{self, IsTerminal, Read},
    os::unix::ffi::OsStringExt,
};

use beware_types::limits::MAX_OPERATION_BYTES;
use serde::Serialize;

use super::block_on;
use crate::{connect::ConnectArgs, failure::Failure, output};

#[derive(Debug, clap::Args)]
#[command(after_help = "Put -- before an operation that starts with a hyphen.")]
pub struct Args {
    #[command(flatten)]
    cluster: ConnectArgs,
    /// The operation's bytes; if left out, all of standard input
    operation: Option<OsString>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Debug, Serialize)]
struct Answer<'a> {
    /// `None` unless it is UTF-8.
    result: Option<&'a str>,
    result_hex: String,
}

/// Prints the result byte for byte, unless a terminal is reading.
pub fn run(args: Args) -> Result<(), Failure> {
    let config = args.cluster.load()?;
    let operation = (args.operation).map_or_else(read_input, |it| Ok(it.into_vec()))?;
    if operation.len() > MAX_OPERATION_BYTES {
        let limit = format!("the operation is over the limit of {MAX_OPERATION_BYTES} bytes");
        return Err(Failure::input(limit));
    }
    let result = block_on(async {
        let mut session = args.cluster.connect(&config)?.session();
        session.execute(operation).await.map_err(Failure::operation)
    })?;
    if args.json {
        output::json(&Answer {
            result: str::from_utf8(&result).ok(),
            result_hex: hex::encode(&result),
        })
    } else if io::stdout().is_terminal() {
        output::line(for_terminal(&result))
    } else {
        output::bytes(&result)
    }
}

fn read_input() -> Result<Vec<u8>, Failure> {
    if io::stdin().is_terminal() {
        return Err(Failure::input(
            "give the operation as an argument, or pipe it in (see --help)",
        ));
    }
    let (mut input, mut operation) = (io::stdin().take(MAX_OPERATION_BYTES as u64 + 1), Vec::new());
    let read = input.read_to_end(&mut operation);
    read.map_err(|cause| Failure::input(format!("standard input: {cause}")))?;
    Ok(operation)
}

/// Another client may have chosen the bytes.
fn for_terminal(result: &[u8]) -> String {
    let lines = result.strip_suffix(b"\n").unwrap_or(result);
    Vec::from_iter(lines.split(|byte| *byte == b'\n').map(super::kv::escaped)).join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_result_keeps_its_lines_and_cannot_steer_a_terminal() {
        assert_eq!(
            for_terminal(b"a\x1b[2J\r\nb\xff\n"),
            "a\\u{1b}[2J\\r\nb\\xff"
        );
    }
}
