//! `beware kv`: reads and writes the key-value store.

use std::{ffi::OsString, os::unix::ffi::OsStrExt};

use beware_client::{ClientError, Kv};

use super::block_on;
use crate::{connect::ConnectArgs, failure::Failure, output};

#[derive(Debug, clap::Args)]
#[command(after_help = "Put -- before a key or value that is spelt --timeout, --help or -h.")]
pub struct Args {
    #[command(flatten)]
    cluster: ConnectArgs,
    #[command(subcommand)]
    operation: Operation,
}

#[derive(Debug, clap::Subcommand)]
enum Operation {
    /// Set a key
    Put {
        #[arg(allow_hyphen_values = true)]
        key: OsString,
        #[arg(allow_hyphen_values = true)]
        value: OsString,
    },
    /// Print a key's value and a newline; exit 1 if the key is missing
    Get {
        #[arg(allow_hyphen_values = true)]
        key: OsString,
    },
    /// Remove a key, if it is there
    Del {
        #[arg(allow_hyphen_values = true)]
        key: OsString,
    },
    /// Set a key to NEW if it holds OLD; exit 1 if it does not
    Cas {
        #[arg(allow_hyphen_values = true)]
        key: OsString,
        #[arg(allow_hyphen_values = true)]
        old: OsString,
        #[arg(allow_hyphen_values = true)]
        new: OsString,
    },
    /// Print the keys that start with PREFIX, one a line, with unprintable bytes escaped
    List {
        #[arg(allow_hyphen_values = true, default_value = "")]
        prefix: OsString,
    },
}

/// Runs one operation.
pub fn run(args: Args) -> Result<(), Failure> {
    let config = args.cluster.load()?;
    block_on(async {
        let kv = args.cluster.connect(&config)?.kv();
        execute(kv, args.operation).await
    })
}

async fn execute(mut kv: Kv, operation: Operation) -> Result<(), Failure> {
    match operation {
        Operation::Put { key, value } => {
            let put = kv.put(key.as_bytes(), value.as_bytes()).await;
            put.map_err(failure)
        }
        Operation::Get { key } => match kv.get(key.as_bytes()).await.map_err(failure)? {
            Some(value) => output::bytes(&[&value[..], b"\n"].concat()),
            None => Err(about(&key, "does not exist")),
        },
        Operation::Del { key } => kv.del(key.as_bytes()).await.map(drop).map_err(failure),
        Operation::Cas { key, old, new } => {
            let cas = kv.cas(key.as_bytes(), Some(old.as_bytes()), new.as_bytes());
            match cas.await.map_err(failure)? {
                true => Ok(()),
                false => Err(about(&key, "does not hold the old value; nothing changed")),
            }
        }
        Operation::List { prefix } => list(kv, prefix.as_bytes()).await,
    }
}

async fn list(mut kv: Kv, prefix: &[u8]) -> Result<(), Failure> {
    let mut after = None;
    loop {
        let page = kv.list(prefix, after.as_deref()).await.map_err(failure)?;
        let lines: String = page.keys.iter().map(|key| escaped(key) + "\n").collect();
        output::bytes(lines.as_bytes())?;
        after = page.next;
        if after.is_none() {
            return Ok(());
        }
    }
}

fn failure(error: ClientError) -> Failure {
    match error {
        ClientError::Refused(_) | ClientError::TooLarge { .. } => Failure::input(error),
        _ => Failure::operation(error),
    }
}

fn about(key: &OsString, fact: &str) -> Failure {
    Failure::operation(format!("key \"{}\" {fact}", escaped(key.as_bytes())))
}

/// Another client chose the key, so it must not reach a terminal raw. No two keys look the same.
pub(super) fn escaped(key: &[u8]) -> String {
    let mut text = String::with_capacity(key.len());
    for chunk in key.utf8_chunks() {
        let valid = chunk.valid().escape_debug().to_string();
        text += &valid.replace("\\\"", "\"").replace("\\'", "'");
        text += &chunk.invalid().escape_ascii().to_string();
    }
    text
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;

    #[derive(Parser)]
    struct Cli {
        #[command(flatten)]
        args: Args,
    }

    fn put(words: &[&str]) -> [OsString; 2] {
        let line = ["kv", "--config", "client.toml", "put"].iter().chain(words);
        match Cli::try_parse_from(line).unwrap().args.operation {
            Operation::Put { key, value } => [key, value],
            other => panic!("{other:?}"),
        }
    }

    #[test]
    fn keys_and_values_may_start_with_a_hyphen() {
        assert_eq!(put(&["-k", "--v"]), ["-k", "--v"]);
        assert_eq!(put(&["k", "-1", "--timeout", "1s"]), ["k", "-1"]);
        assert_eq!(put(&["--", "--timeout", "-h"]), ["--timeout", "-h"]);
    }

    #[test]
    fn a_listed_key_cannot_steer_a_terminal() {
        assert_eq!(escaped(b"a\x1b[2J\nb\xff"), r"a\u{1b}[2J\nb\xff");
        assert_eq!(escaped("\u{9b}\u{202e}".as_bytes()), r"\u{9b}\u{202e}");
    }

    #[test]
    fn a_listed_key_keeps_its_text_and_stays_distinct() {
        let plain = "São Paulo's \"東京\"";
        assert_eq!(escaped(plain.as_bytes()), plain);
        assert_eq!(escaped(br#"\n\""#), r#"\\n\\""#);
    }
}
