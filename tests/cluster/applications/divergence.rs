//! An application that is not deterministic on one replica.

use std::fs;

use rustix::process::Signal;

use super::{
    deposits::Deposits,
    python::{Ledgers, SHORT_LOG},
};
use crate::harness::eventually;

#[test]
fn an_application_that_draws_a_random_number_is_caught_at_the_next_checkpoint() {
    let Some(mut ledgers) = Ledgers::running(SHORT_LOG) else {
        return;
    };
    let deposits = Deposits::start(&ledgers.cluster);
    deposits.wait_for_more(20);
    fs::write(ledgers.dir(2).join("gamble"), "").unwrap();
    let named = eventually("the replica to notice", || {
        let log = ledgers.cluster.log(2);
        let (_, rest) = log.split_once("the state after slot ")?;
        rest.split(' ').next()?.parse::<u64>().ok()
    });
    let gambled = ledgers.audit(2).events("gambled")[0].1;
    assert!(named >= gambled, "{named} < {gambled}");
    // The clients have seen nothing of it.
    deposits.wait_for_more(20);
    deposits.finish();
    assert_eq!(ledgers.cluster.stop(2, Signal::CONT).code(), Some(1));
    for replica in [0, 1, 3] {
        assert!(!ledgers.cluster.log(replica).contains("deterministic"));
    }
}
