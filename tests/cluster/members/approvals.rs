//! Changes that take several administrators.

use super::{assert_fails, json, order_as, text};
use crate::harness::Cluster;

#[test]
fn a_change_waits_for_as_many_different_administrators_as_the_threshold() {
    let mut cluster = Cluster::plain();
    let public = cluster.keygen("second", &["--role", "admin"]);
    let second = cluster.path("second/admin.toml");
    cluster.start_all();
    assert_fails(
        &cluster.order(&["admin", "threshold", "2"]),
        "1 administrators",
    );
    cluster.enact(&["admin", "add", text(&public)]);
    cluster.enact(&["admin", "threshold", "2"]);

    let pin = ["pin", "--leader", "2"];
    for _ in 0..2 {
        assert_eq!(json(&cluster.order(&pin))["approvals"], 1);
    }
    let other = json(&order_as(&second, &["pin", "--leader", "3"]));
    assert_eq!(other["state"], "needs_approval");
    cluster.enact(&["member", "withdraw"]);
    assert_eq!(json(&order_as(&second, &pin))["approvals"], 1);
    assert_eq!(json(&cluster.order(&["member", "list"]))["pinned"], false);
    cluster.enact(&pin);
    cluster.wait_for("the pin", |it| it["pinned"] == true);

    assert_fails(
        &cluster.order(&["admin", "remove", text(&public)]),
        "threshold of 2",
    );
    json(&cluster.order(&["admin", "threshold", "1"]));
    json(&order_as(&second, &["admin", "threshold", "1"]));
    assert_eq!(
        json(&order_as(&second, &["admin", "remove", text(&public)]))["state"],
        "done"
    );
    assert_fails(&order_as(&second, &["unpin"]), "key");
}
