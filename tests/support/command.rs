//! Runs the real `beware` binary and checks how it ended.

use std::{
    env,
    ffi::{OsStr, OsString},
    process::{Command, Output},
};

/// The binary that cargo built, unless `BEWARE_BINARY` names another.
pub fn binary() -> OsString {
    env::var_os("BEWARE_BINARY").unwrap_or_else(|| env!("CARGO_BIN_EXE_beware").into())
}

/// Runs `beware` to its end.
pub fn beware<S: AsRef<OsStr>>(args: impl IntoIterator<Item = S>) -> Output {
    Command::new(binary()).args(args).output().unwrap()
}

/// The standard output of a command that must have succeeded.
#[track_caller]
pub fn stdout(output: &Output) -> String {
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{}: {stderr}", output.status);
    String::from_utf8(output.stdout.clone()).unwrap()
}

/// The one JSON document that a successful command printed.
#[track_caller]
pub fn json(output: &Output) -> serde_json::Value {
    serde_json::from_str(&stdout(output)).unwrap()
}

/// Checks that a command exited with `code` and one line that holds all of `words`.
#[track_caller]
pub fn assert_refused(output: &Output, code: i32, words: &[&str]) {
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(code), "{stderr}");
    assert_eq!(stderr.lines().count(), 1, "{stderr}");
    assert!(output.stdout.is_empty());
    for word in words {
        assert!(stderr.contains(word), "no {word:?} in: {stderr}");
    }
}
