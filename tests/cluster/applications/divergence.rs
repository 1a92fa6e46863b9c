//! An application that is not deterministic on one replica.

use std::fs;

use super::{
    deposits::Deposits,
    python::{Ledgers, SHORT_LOG},
};
use crate::harness::eventually;

#[test]
fn an_application_that_draws_a_random_number_is_caught_and_given_a_peers_state() {
    let Some(ledgers) = Ledgers::running(SHORT_LOG) else {
        return;
    };
    let deposits = Deposits::start(&ledgers.cluster);
    deposits.wait_for_more(20);
    fs::write(ledgers.dir(2).join("gamble"), "").unwrap();
    let named = eventually("the replica to notice", || {
        let log = ledgers.cluster.log(2);
        let (_, rest) = log.split_once("diverged at slot ")?;
        rest.split(':').next()?.parse::<u64>().ok()
    });
    let gambled = ledgers.audit(2).events("gambled")[0].1;
    assert!(named >= gambled, "{named} < {gambled}");
    let evidence = ledgers
        .cluster
        .home(2)
        .join(format!("data/diverged/{named}/application"));
    ledgers.wait_for_log(2, "the evidence is in");
    assert!(
        fs::read(evidence)
            .unwrap()
            .windows(5)
            .any(|it| it == b"luck ")
    );

    // The clients see nothing of it, and a peer's state replaces the wrong one.
    let (_, audits) = ledgers.settle(deposits);
    assert!(!audits[2].events("restored").is_empty());
    for replica in [0, 1, 3] {
        assert!(!ledgers.cluster.log(replica).contains("diverged"));
    }
}
