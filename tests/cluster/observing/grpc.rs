//! Health and reflection, through grpcurl and the commands that the manual gives for it.

use std::{
    fs,
    process::{Command, Output},
};

use super::{await_readiness, has, repository};
use crate::{
    command::{json, stdout},
    harness::{Cluster, eventually},
};

/// Runs the manual's commands up to the first call.
fn make_certificate(cluster: &Cluster) {
    let manual = fs::read_to_string(repository().join("docs/operation.md")).unwrap();
    let (_, section) = manual.split_once("## gRPC health").unwrap();
    let (_, commands) = section.split_once("```sh\n").unwrap();
    let (commands, _) = commands.split_once("grpcurl").unwrap();
    let mut shell = Command::new("sh");
    shell
        .args(["-ec", commands])
        .current_dir(cluster.path(".."));
    stdout(&shell.output().unwrap());
}

fn grpcurl(cluster: &Cluster, flags: &[&str], call: &[&str]) -> Output {
    let mut command = Command::new("grpcurl");
    command
        .args(["-insecure", "-connect-timeout", "60"])
        .args(flags);
    command
        .arg(format!("127.0.0.1:{}", cluster.base_port))
        .args(call);
    command.current_dir(cluster.path("..")).output().unwrap()
}

#[test]
fn grpcurl_gets_health_and_schemas_with_a_listed_key_and_nothing_without() {
    if !has("grpcurl") || !has("openssl") {
        return;
    }
    let mut cluster = Cluster::plain();
    make_certificate(&cluster);
    let key = ["-key", "client.pem", "-cert", "client.crt"];
    let check = ["grpc.health.v1.Health/Check"];
    let health = |cluster: &Cluster| json(&grpcurl(cluster, &key, &check))["status"].take();

    cluster.start(0);
    await_readiness(&cluster, 0, "no_quorum");
    assert_eq!(health(&cluster), "NOT_SERVING");
    (1..4).for_each(|replica| cluster.start(replica));
    eventually("health", || (health(&cluster) == "SERVING").then_some(()));

    let services = stdout(&grpcurl(&cluster, &key, &["list"]));
    assert!(services.contains("beware.v1.ClientService"), "{services}");
    let schema = stdout(&grpcurl(&cluster, &key, &["describe", "beware.v1.Insight"]));
    assert!(schema.contains("readiness"), "{schema}");
    let unknown = [&key[..], &["-d", r#"{"service": "other"}"#]].concat();
    let refusal = grpcurl(&cluster, &unknown, &check).stderr;
    assert!(String::from_utf8_lossy(&refusal).contains("NotFound"));

    let file = beware_client::ClientConfig::load(&cluster.path("client.toml")).unwrap();
    let id = format!("beware-cluster: {}", file.cluster.id);
    let greeted = [&key[..], &["-H", "beware-version: 1", "-H", &id]].concat();
    let status = json(&grpcurl(
        &cluster,
        &greeted,
        &["beware.v1.ClientService/GetStatus"],
    ));
    assert_eq!(status["current"]["configuration"]["f"], 1);

    fs::write(cluster.path("client.key"), "ab".repeat(32)).unwrap();
    make_certificate(&cluster);
    for flags in [&key[..], &[]] {
        let hasty = [flags, &["-connect-timeout", "1"]].concat();
        let refused = grpcurl(&cluster, &hasty, &check);
        assert!(!refused.status.success() && refused.stdout.is_empty());
    }
    let log = || cluster.log(0).contains("holds no listed key").then_some(());
    eventually("the refusal in the log", log);
}
