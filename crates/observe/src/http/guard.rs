//! Keeps out the web pages of other sites, which an operator's browser would carry in.

use std::net::IpAddr;

use hyper::http::{request::Parts, uri::Authority};

/// Why `request` is refused, if it is. `own_host` is the one name besides `localhost` to answer to.
pub(super) fn objection(request: &Parts, own_host: &str) -> Option<&'static str> {
    // Bytes that are no text match nothing.
    let header = |name| (request.headers.get(name)).map(|value| value.to_str().unwrap_or("?"));
    // A browser always sends it, but a load balancer's probe may not.
    let host = header("host");
    if host.is_some_and(|host| !is_ours(host, own_host)) {
        return Some("name this replica by an IP address, localhost, or the host of its address");
    }
    let is_own_origin = |origin: &str| host.is_some() && origin.split("://").nth(1) == host;
    let is_foreign = header("origin").is_some_and(|origin| !is_own_origin(origin))
        || header("sec-fetch-site").is_some_and(|site| !matches!(site, "same-origin" | "none"));
    // The page that holds a link sees nothing of where it leads.
    let follows_link = request.uri.path() == "/" && header("sec-fetch-dest") == Some("document");
    (is_foreign && !follows_link).then_some("requests from other web pages are refused")
}

/// Any other name could be a foreign site's, pointed at this machine to pass for the same origin.
fn is_ours(authority: &str, own_host: &str) -> bool {
    authority.parse::<Authority>().is_ok_and(|authority| {
        let host = authority.host();
        let is = |name: &str| {
            (host.trim_end_matches('.')).eq_ignore_ascii_case(name.trim_end_matches('.'))
        };
        is("localhost") || is(own_host) || host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
    })
}
