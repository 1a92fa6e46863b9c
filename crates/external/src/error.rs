//! Why a call to the application has no answer.

use std::{error::Error, io, path::Path};

use tonic::{Code, Status};

/// The application chooses its messages, and they go to the log.
const SHOWN_CHARACTERS: usize = 300;

/// Why an application cannot be driven. Its message is one line.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct ApplicationError(pub(crate) String);

#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    /// Another attempt may succeed.
    #[error("{0}")]
    Passing(String),
    /// The application is not where the call expects it.
    #[error("it refused a slot: {0}")]
    OutOfStep(String),
    #[error("it takes the bytes for no snapshot: {0}")]
    NoSnapshot(String),
    /// The replica must stop.
    #[error("{0}")]
    Fatal(String),
}

impl Fault {
    pub(crate) fn passing(cause: impl ToString) -> Self {
        Self::Passing(cause.to_string())
    }

    /// The application has broken the protocol.
    pub(crate) fn breach(what: impl std::fmt::Display) -> Self {
        Self::Fatal(format!("it {what}; see application.proto"))
    }

    pub(crate) fn disk(dir: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self::Fatal(format!("cannot use {}: {cause}", dir.display()))
    }

    /// Sorts the failure of the call `name`.
    pub(crate) fn of(name: &'static str) -> impl Fn(Status) -> Self {
        move |status| {
            let message = status.message().escape_debug().take(SHOWN_CHARACTERS);
            let (message, code) = (String::from_iter(message), status.code());
            match (name, code) {
                _ if status.source().is_some() => Self::Passing("the connection broke".into()),
                ("Execute", Code::FailedPrecondition) => Self::OutOfStep(message),
                ("Digest", Code::InvalidArgument) => Self::NoSnapshot(message),
                (_, Code::Unimplemented) => Self::breach(format!("does not serve {name}")),
                (_, Code::OutOfRange) => Self::breach(format!("failed in {name}: {message}")),
                _ => Self::Passing(format!("{name} failed with {code:?}: {message}")),
            }
        }
    }
}
