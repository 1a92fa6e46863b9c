//! Keeps out web pages, which a browser on this machine would carry in.
//!
//! This is stricter than the guard of a replica's dashboard. The gateway has no page of its own, so
//! no origin is let in, and no address but loopback may name it.

use std::net::IpAddr;

use hyper::http::{request::Parts, uri::Authority};

use crate::error::{Error, Kind};

pub(crate) fn check(request: &Parts) -> Result<(), Error> {
    // Bytes that are no text match nothing.
    let all = |name| (request.headers.get_all(name).iter()).map(|it| it.to_str().unwrap_or(""));
    // HTTP/2 and absolute targets have the name in the URI.
    let authority = request.uri.authority().map(Authority::as_str);
    let mut names = all("host").chain(authority).peekable();
    if names.peek().is_none() || !names.all(is_loopback) {
        return Err(Kind::Forbidden
            .because("name the gateway as localhost or by a loopback address, such as 127.0.0.1"));
    }
    // `none` is the user's own doing, such as an address that was typed in.
    let is_from_page = all("origin").chain(all("referer")).next().is_some()
        || all("sec-fetch-site").any(|site| site != "none");
    if is_from_page {
        return Err(Kind::Forbidden.because(
            "requests from web pages are refused; send no Origin, Referer or Sec-Fetch-Site",
        ));
    }
    Ok(())
}

/// Any other name could be a foreign site's, pointed at this machine. `0.0.0.0` and IPv4-mapped
/// addresses lead here too, but browsers send them no `Sec-Fetch-Site`.
fn is_loopback(name: &str) -> bool {
    let is_ours = |authority: Authority| {
        let host = authority.host();
        let address = host.trim_matches(['[', ']']).parse::<IpAddr>();
        host.eq_ignore_ascii_case("localhost") || address.is_ok_and(|it| it.is_loopback())
    };
    !name.contains('@') && name.parse().is_ok_and(is_ours)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn admits(target: &str, headers: &[(&str, &str)]) -> bool {
        let request = hyper::Request::get(target);
        let request = (headers.iter()).fold(request, |it, (name, value)| {
            it.header(*name, value.as_bytes())
        });
        check(&request.body(()).unwrap().into_parts().0).is_ok()
    }

    #[test]
    fn only_loopback_names_are_answered() {
        for host in ["127.0.0.1:1", "127.8.9.1", "[::1]:1", "LocalHost:1"] {
            assert!(admits("/", &[("host", host)]), "{host}");
            assert!(admits(&format!("http://{host}/"), &[]), "{host}");
        }
        for host in [
            "other.test",
            "localhost.other.test",
            "other.localhost",
            "127.0.0.1.test",
            "other.test@localhost",
            "0.0.0.0:1",
            "[::]:1",
            "[::ffff:127.0.0.1]",
            "192.0.2.1",
            "é",
            "",
        ] {
            assert!(!admits("/", &[("host", host)]), "{host}");
        }
    }

    #[test]
    fn there_must_be_a_name_and_every_name_counts() {
        let (ours, other) = (("host", "localhost"), ("host", "other.test"));
        assert!(!admits("/", &[]));
        assert!(!admits("/", &[ours, other]));
        assert!(!admits("http://other.test/", &[ours]));
        assert!(!admits("http://localhost/", &[other]));
    }

    #[test]
    fn no_page_is_let_in_even_from_the_same_origin() {
        let admits = |header| admits("http://localhost:1/", &[header]);
        for header in [
            ("origin", "http://localhost:1"),
            ("origin", "null"),
            ("referer", "http://other.test/"),
            ("sec-fetch-site", "same-origin"),
            ("sec-fetch-site", "same-site"),
            ("sec-fetch-site", "cross-site"),
        ] {
            assert!(!admits(header), "{header:?}");
        }
        assert!(admits(("sec-fetch-site", "none")));
        // Node.js sends this with every `fetch`.
        assert!(admits(("sec-fetch-mode", "cors")));
    }
}
