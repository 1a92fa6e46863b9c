//! Why a call failed, and how each protocol says so.

use beware_client::{ClientError, KvError};
use hyper::StatusCode;
use tonic::Code;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Invalid,
    Forbidden,
    NoSuchKey,
    NoSuchPath,
    /// With the methods that the path takes.
    WrongMethod(&'static str),
    TooSlow,
    Mismatch,
    TooLarge,
    Busy,
    Unavailable,
    Timeout,
    Expired,
    TurnedAway,
    Unexpected,
}

impl Kind {
    /// Its name, and its status in each protocol. No status is shared between a kind that may have
    /// run and one that has not.
    pub fn codes(self) -> (&'static str, StatusCode, Code) {
        use {Code as G, StatusCode as H};
        match self {
            Self::Invalid => ("invalid", H::BAD_REQUEST, G::InvalidArgument),
            Self::Forbidden => ("forbidden", H::FORBIDDEN, G::PermissionDenied),
            Self::NoSuchKey => ("no_such_key", H::NOT_FOUND, G::NotFound),
            Self::NoSuchPath => ("no_such_path", H::NOT_FOUND, G::Unimplemented),
            Self::WrongMethod(_) => ("wrong_method", H::METHOD_NOT_ALLOWED, G::Unimplemented),
            Self::TooSlow => ("too_slow", H::REQUEST_TIMEOUT, G::Aborted),
            Self::Mismatch => ("mismatch", H::CONFLICT, G::FailedPrecondition),
            Self::TooLarge => ("too_large", H::PAYLOAD_TOO_LARGE, G::InvalidArgument),
            Self::Busy => ("busy", H::TOO_MANY_REQUESTS, G::ResourceExhausted),
            Self::Unavailable => ("unavailable", H::SERVICE_UNAVAILABLE, G::Unavailable),
            Self::Timeout => ("timeout", H::GATEWAY_TIMEOUT, G::DeadlineExceeded),
            Self::Expired => ("expired", H::BAD_GATEWAY, G::Unknown),
            Self::TurnedAway => ("turned_away", H::BAD_GATEWAY, G::Unknown),
            Self::Unexpected => ("unexpected", H::BAD_GATEWAY, G::Unknown),
        }
    }

    /// If false, the call has changed nothing and never will.
    pub fn may_have_run(self) -> bool {
        matches!(
            self,
            Self::Timeout | Self::Expired | Self::TurnedAway | Self::Unexpected
        )
    }

    pub fn because(self, message: impl Into<String>) -> Error {
        Error {
            kind: self,
            message: message.into(),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Error {
    pub kind: Kind,
    pub message: String,
}

impl From<ClientError> for Error {
    fn from(error: ClientError) -> Self {
        let kind = match &error {
            ClientError::TooLarge { .. } | ClientError::Refused(KvError::ValueTooLong) => {
                Kind::TooLarge
            }
            ClientError::Refused(_) => Kind::Invalid,
            ClientError::Timeout(timeout) if timeout.sent => Kind::Timeout,
            ClientError::TurnedAway { sent: true, .. } => Kind::TurnedAway,
            ClientError::Timeout(_)
            | ClientError::TurnedAway { .. }
            | ClientError::NoRandomness(_) => Kind::Unavailable,
            ClientError::Expired => Kind::Expired,
            // What is not known to have changed nothing may have run.
            _ => Kind::Unexpected,
        };
        kind.because(error.to_string())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_request_that_was_sent_may_have_run() {
        let may_have_run = |error| Error::from(error).kind.may_have_run();
        assert!(may_have_run(ClientError::Expired));
        assert!(may_have_run(ClientError::UnexpectedResult));
        for sent in [false, true] {
            let by = Vec::new();
            assert_eq!(may_have_run(ClientError::TurnedAway { by, sent }), sent);
        }
        assert!(!may_have_run(KvError::EmptyKey.into()));
    }
}
