//! The gRPC services, through grpcurl with no schema files.

use serde_json::{Value, json};

use super::{assert_grpc_error, serving};
use crate::{
    command::{json, stdout},
    observing::has,
};

#[test]
fn grpcurl_finds_and_calls_every_method() {
    if !has("grpcurl") {
        return;
    }
    let (_cluster, gateway) = serving();
    let schema = stdout(&gateway.grpcurl(&[], "describe"));
    for part in ["GatewayService", "// Sets a key.", "grpc.health.v1.Health"] {
        assert!(schema.contains(part), "{schema}");
    }
    let call = |method, request: Value| {
        let flags = ["-d", &request.to_string()];
        json(&gateway.grpcurl(&flags, &format!("beware.v1.{method}")))
    };
    let key = || json!({"key": "/wA="});
    assert_eq!(call("KvService/Get", key()), json!({}));
    call("KvService/Put", key());
    assert_eq!(call("KvService/Get", key()), json!({"value": ""}));
    let create = json!({"key": "/wA=", "value": "gA=="});
    assert_eq!(call("KvService/Cas", create), json!({}));
    let replace = json!({"key": "/wA=", "old": "", "value": "gA=="});
    assert_eq!(call("KvService/Cas", replace), json!({"swapped": true}));
    assert_eq!(gateway.curl(&[], "/v1/kv/%FF%00").body, [0x80]);
    let get = json!({"operation": "AQIAAAD/AA=="});
    assert_eq!(
        call("GatewayService/Execute", get)["result"],
        "AQEBAAAAgA=="
    );
    let list = |request| call("KvService/List", request);
    assert_eq!(list(json!({"prefix": "/w=="})), json!({"keys": ["/wA="]}));
    assert_eq!(list(json!({"after": "/wA="})), json!({}));
    assert_eq!(call("KvService/Del", key()), json!({"deleted": true}));

    let no_key = gateway.grpcurl(&["-v"], "beware.v1.KvService/Get");
    assert_grpc_error(&no_key, "InvalidArgument", "invalid", false);
    let other = ["-d", r#"{"service": "other"}"#];
    let refusal = gateway.grpcurl(&other, "grpc.health.v1.Health/Check");
    assert!(String::from_utf8_lossy(&refusal.stderr).contains("NotFound"));

    // What grpcurl would not send.
    let framed = |path: &str, frame: &[u8]| {
        let kind = ["-H", "content-type: application/grpc"];
        let flags = [
            &kind[..],
            &["--http2-prior-knowledge", "--data-binary", "@-"],
        ]
        .concat();
        gateway.curl_with_input(&flags, path, frame).head
    };
    for (path, frame, error) in [
        (
            "/beware.v1.KvService/Put",
            &b"\0\0\0\0\x01\xff"[..],
            "invalid",
        ),
        (
            "/beware.v1.KvService/Put",
            b"\0\xff\xff\xff\xff",
            "too_large",
        ),
        ("/beware.v1.KvService/Other", b"", "no_such_path"),
        ("/other/Put", b"", "no_such_path"),
    ] {
        let head = framed(path, frame);
        assert!(head.contains(&format!("beware-error: {error}")), "{head}");
    }
}
