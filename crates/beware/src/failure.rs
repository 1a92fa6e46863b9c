//! How a command fails: one line on standard error, and an exit code.

use std::{fmt::Display, process::ExitCode};

use crate::{logging, output};

/// Why a command did not succeed.
#[derive(Debug)]
pub struct Failure {
    code: u8,
    message: String,
}

impl Failure {
    /// The command was understood, but could not be carried out. Exits with 1.
    pub fn operation(cause: impl Display) -> Self {
        Self {
            code: 1,
            message: cause.to_string(),
        }
    }

    /// Bad usage or a bad file. Exits with 2.
    pub fn input(cause: impl Display) -> Self {
        Self {
            code: 2,
            message: cause.to_string(),
        }
    }

    /// Writes its line to standard error.
    pub fn tell(&self) {
        if logging::takes_failures() {
            tracing::error!("{}", self.message);
        } else {
            output::note(format_args!("error: {}", self.message));
        }
    }
}

/// Reports a command's result to the shell.
pub fn exit(result: Result<(), Failure>) -> ExitCode {
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            failure.tell();
            ExitCode::from(failure.code)
        }
    }
}
