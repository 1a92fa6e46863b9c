//! Web pages get nothing from the gateway, and change nothing through it.

use std::{
    io::{BufRead, BufReader, Write},
    net::TcpListener,
    thread,
};

use serde_json::json;

use super::serving;
use crate::{
    harness::eventually,
    observing::{browser::Browser, has},
};

#[test]
fn what_marks_a_request_as_a_page_s_gets_it_refused_in_every_protocol() {
    let (_cluster, gateway) = serving();
    let marks = [
        "Origin: http://other.test",
        "Origin: null",
        "Referer: http://other.test/",
        "Sec-Fetch-Site: cross-site",
        "Sec-Fetch-Site: same-site",
        "Host: other.test",
        "Host: 0.0.0.0",
    ];
    for mark in marks {
        for version in ["--http1.1", "--http2-prior-knowledge"] {
            for (method, path) in [
                ("POST", "/v1/kv/k"),
                ("OPTIONS", "/v1/kv/k"),
                ("GET", "/v1/kv"),
                ("GET", "/readyz"),
            ] {
                let answer = gateway.curl(&[version, "-H", mark, "-X", method], path);
                answer.assert_refused(403, "forbidden");
                assert!(!answer.head.contains("access-control"));
            }
        }
    }
    if has("grpcurl") {
        let schema = concat!(env!("CARGO_MANIFEST_DIR"), "/../../proto/beware/v1");
        let schema = ["-import-path", schema, "-proto", "gateway.proto"];
        for mark in [["-authority", "other.test"], ["-H", "origin: null"]] {
            let flags = [&schema[..], &mark, &["-v", "-d", r#"{"key": "aw=="}"#]].concat();
            let put = gateway.grpcurl(&flags, "beware.v1.KvService/Put");
            super::assert_grpc_error(&put, "PermissionDenied", "forbidden", false);
            let listing = gateway.grpcurl(&mark, "list");
            assert!(String::from_utf8_lossy(&listing.stderr).contains("PermissionDenied"));
        }
    }
    assert_eq!(gateway.curl(&[], "/v1/kv").json()["keys"], json!([]));
}

/// Serves `page` at an origin of its own, for as long as the tests run.
fn host(page: String) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/", listener.local_addr().unwrap());
    thread::spawn(move || {
        for mut socket in listener.incoming().flatten() {
            let mut lines = BufReader::new(&socket).lines().map_while(Result::ok);
            lines.find(String::is_empty);
            let _ = write!(
                socket,
                "HTTP/1.0 200 OK\r\nContent-Type: text/html\r\n\r\n{page}"
            );
        }
    });
    url
}

#[test]
fn a_page_in_a_browser_is_refused_and_a_stored_page_is_not_shown() {
    if !has("chromium") {
        return;
    }
    let (_cluster, gateway) = serving();
    let stored = b"<!doctype html><script>document.title = 'ran'</script>";
    assert_eq!(gateway.upload("/v1/kv/page.html", stored).code, 204);
    let keys = format!("http://{}/v1/kv", gateway.address);
    let page = format!(
        r#"<meta name="referrer" content="no-referrer">
        <img src="{keys}/page.html"><script src="{keys}/page.html?"></script>
        <iframe name="sink"></iframe>
        <form method="post" target="sink" action="{keys}/form"></form>
        <script>
        document.forms[0].submit();
        navigator.sendBeacon("{keys}/beacon", "v");
        fetch("{keys}/fetch", {{method: "POST", mode: "no-cors", body: "v"}});
        </script>"#
    );
    let mut browser = Browser::open(&host(page));
    let codes = eventually("the answers to five requests", || {
        browser.evaluate("0");
        let answers = (browser.events.iter())
            .filter(|event| event["method"] == "Network.responseReceivedExtraInfo")
            .map(|event| &event["params"])
            .filter(|answer| answer["headers"]["x-content-type-options"] == "nosniff");
        let codes = Vec::from_iter(answers.map(|answer| answer["statusCode"].clone()));
        (codes.len() >= 5).then_some(codes)
    });
    assert!(codes.iter().all(|code| code == 403), "{codes:?}");
    let listed = gateway.curl(&[], "/v1/kv").json();
    assert_eq!(listed["keys"], json!(["page.html"]));

    let typed_in = gateway.curl(&["-H", "Sec-Fetch-Site: none"], "/v1/kv/page.html");
    assert_eq!(typed_in.body, stored);
    for header in [
        "content-type: application/octet-stream",
        "content-disposition: attachment",
        "content-security-policy: sandbox;",
        "cross-origin-resource-policy: same-origin",
    ] {
        assert!(typed_in.head.contains(header), "{}", typed_in.head);
    }
}
