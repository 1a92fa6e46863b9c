//! Where an application in another process listens.

use std::{
    fmt,
    net::SocketAddr,
    os::unix::net,
    path::{Path, PathBuf},
};

/// A loopback address with a port, or `unix:PATH`. The application's protocol has no
/// authentication, so it never leaves the machine.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum AppAddress {
    /// A TCP port on loopback.
    Loopback(SocketAddr),
    /// The path of a Unix socket.
    Unix(PathBuf),
}

impl AppAddress {
    /// A relative path starts at `dir`.
    pub fn parse(text: &str, dir: &Path) -> Result<Self, &'static str> {
        if let Some(path) = text.strip_prefix("unix:").filter(|path| !path.is_empty()) {
            let path = dir.join(path);
            return match net::SocketAddr::from_pathname(&path) {
                Ok(_) => Ok(Self::Unix(path)),
                Err(_) => Err(
                    "cannot be the path of a socket; choose one that has under 108 bytes with its directory",
                ),
            };
        }
        match text.parse::<SocketAddr>() {
            Ok(it) if it.ip().is_loopback() && it.port() > 0 => Ok(Self::Loopback(it)),
            _ => Err("must be on loopback or a Unix socket; \
                 write \"127.0.0.1:9000\", \"[::1]:9000\" or \"unix:app.sock\""),
        }
    }
}

impl fmt::Display for AppAddress {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Loopback(address) => address.fmt(formatter),
            Self::Unix(path) => write!(formatter, "unix:{}", path.display()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_addresses_on_this_machine_are_read() {
        for text in ["127.0.0.1:9000", "[::1]:9000", "unix:app.sock", "unix:/a/b"] {
            assert_eq!(
                AppAddress::parse(text, Path::new("")).unwrap().to_string(),
                text
            );
        }
        let long = format!("unix:{}", "a".repeat(200));
        for text in [
            "192.0.2.1:9000",
            "0.0.0.0:9000",
            "127.0.0.1:0",
            "a.example:1",
            "unix:",
            "",
            &long,
        ] {
            assert!(AppAddress::parse(text, Path::new("")).is_err(), "{text}");
        }
    }
}
