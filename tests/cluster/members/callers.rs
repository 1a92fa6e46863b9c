//! Adding and removing clients.

use super::{assert_fails, order_as, text};
use crate::{
    command::{beware, stdout},
    harness::{Cluster, eventually},
};

#[test]
fn a_client_is_served_only_while_its_key_is_listed() {
    let mut cluster = Cluster::plain();
    let public = cluster.keygen("guest", &["--role", "client"]);
    let config = cluster.path("guest/client.toml");
    let put = |value| {
        beware([
            "kv",
            "--config",
            text(&config),
            "--timeout",
            "180s",
            "put",
            "k",
            value,
        ])
    };
    cluster.start_all();
    assert_fails(&put("early"), "key");

    for value in ["first", "again"] {
        cluster.enact(&["client", "add", text(&public)]);
        assert_fails(
            &cluster.order(&["client", "add", text(&public)]),
            "listed already",
        );
        stdout(&put(value));
        assert_fails(
            &order_as(&config, &["member", "set-f", "0"]),
            "not an administrator's",
        );

        cluster.enact(&["client", "remove", text(&public)]);
        assert_fails(&put("late"), "key");
        assert_eq!(
            stdout(&cluster.call("kv", &["get", "k"])),
            format!("{value}\n")
        );
    }
    // The cluster file does not list the change, so only the data directories can.
    cluster.enact(&["client", "add", text(&public)]);
    cluster.wait_for_agreement();
    cluster.kill_all();
    std::fs::remove_file(cluster.path("cluster.members")).unwrap();
    cluster.start_all();
    eventually("the client to be served", || {
        put("last").status.success().then_some(())
    });
}
