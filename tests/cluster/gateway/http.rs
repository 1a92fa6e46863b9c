//! The HTTP paths, through curl.

use beware_app::{KvOperation, KvResult, MAX_KEY_BYTES, MAX_VALUE_BYTES};
use serde_json::json;

use super::{Answer, Gateway, serving};
use crate::{command::stdout, harness::Cluster};

#[test]
fn plain_curl_reads_and_writes_text() {
    let (cluster, gateway) = serving();
    let put = |path, value| gateway.curl(&["-d", value], path);
    let get = |path| gateway.curl(&[], path);
    get("/v1/kv/colour").assert_refused(404, "no_such_key");
    assert_eq!(put("/v1/kv/colour", "a=b&c+%20").code, 204);
    assert_eq!(get("/v1/kv/colour").body, b"a=b&c+%20");
    let read = cluster.call("kv", &["--timeout", "120s", "get", "colour"]);
    assert_eq!(stdout(&read), "a=b&c+%20\n");

    assert_eq!(put("/v1/kv/a/b+%C3%A9?absent", "light blue").code, 204);
    put("/v1/kv/a/b+%C3%A9?absent", "red").assert_refused(409, "mismatch");
    put("/v1/kv/a/b+%C3%A9?old=", "red").assert_refused(409, "mismatch");
    assert_eq!(put("/v1/kv/a/b+%C3%A9?old=light+blue", "").code, 204);
    let empty = get("/v1/kv/a%2Fb%2B%C3%A9");
    assert_eq!((empty.code, empty.body.len()), (200, 0));
    let listed = get("/v1/kv?prefix=a/").json();
    assert_eq!(listed, json!({"keys": ["a/b+é"], "next": null}));

    for version in ["--http1.0", "--http1.1", "--http2-prior-knowledge"] {
        assert_eq!(gateway.curl(&[version], "/v1/kv/colour").body, b"a=b&c+%20");
        let head = gateway.curl(&[version, "-I"], "/v1/kv/colour");
        assert!(head.head.contains("content-length: 9") && head.body.is_empty());
    }
    for deleted in [true, false] {
        let answer = gateway.curl(&["-X", "DELETE"], "/v1/kv/colour");
        assert_eq!(answer.json(), json!({"deleted": deleted}));
    }
}

#[test]
fn any_bytes_pass_raw_and_in_base64() {
    let (_cluster, gateway) = serving();
    let call = |name: &str, body: serde_json::Value| {
        let answer = gateway.upload(&format!("/v1/json/{name}"), body.to_string().as_bytes());
        answer.json()
    };
    let largest = Vec::from_iter((0..=u8::MAX).cycle().take(MAX_VALUE_BYTES));
    assert_eq!(gateway.upload("/v1/kv/%FF%00", &largest).code, 204);
    assert!(gateway.curl(&[], "/v1/kv/%ff%00").body == largest);
    let value = call("get", json!({"key": "/wA="}))["value"].take();
    assert_eq!(
        call("put", json!({"key": "aw==", "value": value})),
        json!({})
    );
    assert!(gateway.curl(&[], "/v1/kv/k").body == largest);

    let keys = gateway.curl(&[], "/v1/kv").json();
    assert_eq!(keys["keys"], json!(["k", {"base64": "/wA="}]));
    let keys = call("list", json!({"after": "aw=="}));
    assert_eq!(keys, json!({"keys": ["/wA="], "next": null}));
    assert_eq!(call("del", json!({"key": "aw=="}))["deleted"], true);
    assert_eq!(call("get", json!({"key": "aw=="})), json!({"value": null}));
    for (old, swapped) in [(Some(""), false), (None, true), (Some("gA=="), true)] {
        let cas = json!({"key": "aw==", "old": old, "value": "gA=="});
        assert_eq!(call("cas", cas), json!({"swapped": swapped}));
    }

    let get = KvOperation::Get { key: b"k".into() }.encode();
    let result = KvResult::decode(&gateway.upload("/v1/execute", &get).body);
    assert_eq!(result, Ok(KvResult::Value(Some(vec![0x80]))));
    let result = call("execute", json!({"operation": "AQEAAABr"}));
    assert_eq!(result, json!({"result": "AQEBAAAAgA=="}));
}

#[test]
fn concurrent_writes_all_arrive_and_are_listed_page_by_page() {
    let (_cluster, gateway) = serving();
    let prefix = " ".repeat(MAX_KEY_BYTES - 2);
    let keys = Vec::from_iter((10..50).map(|number| format!("{prefix}{number}")));
    let put = |key: &String| {
        let line = format!("PUT /v1/kv/{}", key.replace(' ', "%20"));
        gateway.send(&line, "Content-Length: 1\r\n\r\nv")
    };
    for socket in Vec::from_iter(keys.iter().map(put)) {
        assert_eq!(Answer::read(socket).code, 204);
    }
    let mut next = json!(format!("/v1/kv?prefix={}", prefix.replace(' ', "+")));
    let mut pages: Vec<Vec<String>> = Vec::new();
    while let Some(path) = next.as_str() {
        let mut page = gateway.curl(&[], path).json();
        pages.push(serde_json::from_value(page["keys"].take()).unwrap());
        next = page["next"].take();
    }
    assert!(pages.len() > 1 && pages.concat() == keys);
}

#[test]
fn bad_requests_are_refused_without_the_cluster() {
    let cluster = Cluster::plain();
    let gateway = Gateway::start(&cluster, "1s");
    let long_key = format!("/v1/kv/{}", "k".repeat(MAX_KEY_BYTES + 1));
    for (path, body, words) in [
        ("/v1/kv/", "v", "empty"),
        (&long_key, "v", "4096"),
        ("/v1/kv/100%", "v", "%25"),
        ("/v1/kv/k?olf=1", "v", "old and absent"),
        ("/v1/kv/k?old=1&absent", "v", "either"),
        ("/v1/kv/k?absent=false", "v", "either"),
        ("/v1/json/get", r#"["aw=="]"#, "object"),
        ("/v1/json/get", r#"{"key": "colour"}"#, "base64"),
        ("/v1/json/put", r#"{"key": "aw=="}"#, "`value`"),
        ("/v1/json/cas", r#"{"olf": ""}"#, "`olf`"),
    ] {
        let answer = gateway.curl(&["-d", body], path);
        answer.assert_refused(400, "invalid");
        let message = answer.json()["message"].to_string();
        assert!(message.contains(words), "{message}");
    }
    let curl = |flags: &[&str], path| gateway.curl(flags, path);
    curl(&["-d", "v", "-H", "If-None-Match: *"], "/v1/kv/k").assert_refused(400, "invalid");
    curl(&["-X", "DELETE"], "/v1/kv/k?old=1").assert_refused(400, "invalid");
    for path in ["/", "/v1/json/other"] {
        curl(&[], path).assert_refused(404, "no_such_path");
    }
    for path in ["/v1/execute", "/v1/json/del"] {
        let answer = curl(&[], path);
        answer.assert_refused(405, "wrong_method");
        assert!(answer.head.contains("allow: POST"));
    }
    for path in ["/v1/kv/k", "/v1/execute"] {
        (gateway.upload(path, &vec![0; 3 << 19])).assert_refused(413, "too_large");
    }
}
