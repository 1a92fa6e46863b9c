//! Propose, prepare, commit, decide.

use beware_pbft::{Promise, Timing};
use beware_types::{ConsensusMessage as Message, Decision, Proposal, ReplicaId, Slot, View, Vote};

use crate::{forge::*, harness::Node};

#[test]
fn a_backup_promises_each_vote_in_the_step_that_sends_it() {
    let (mut node, a) = (Node::new(1), batch("a"));
    assert_eq!(node.hear_proposal(0, 11, &a).votes(), [prepare(0, 11, &a)]);
    let accepted = Promise::Accepted {
        view: View(0),
        slot: Slot(11),
        batch: a.clone(),
    };
    assert_eq!(node.journal, [accepted]);

    let sent = node.hear_votes(&[2], prepare(0, 11, &a));
    assert_eq!(sent.votes(), [commit(0, 11, &a)]);
    assert_eq!(node.journal[1..], [Promise::Prepared(prepared(0, 11, &a))]);
}

#[test]
fn decisions_come_out_in_slot_order() {
    let (mut node, a, b) = (Node::new(1), batch("a"), batch("b"));
    node.prepare(0, 11, &a);
    node.prepare(0, 12, &b);
    node.hear_votes(&[0, 2], commit(0, 12, &b));
    assert_eq!(node.decided(), None);
    node.hear_votes(&[0, 2], commit(0, 11, &a));
    assert_eq!(node.decided(), Some(a));
    node.pbft.mark_executed(Slot(11));
    assert_eq!(node.decided(), Some(b));
}

#[test]
fn votes_that_overtake_their_proposal_count_once_it_arrives() {
    let (mut node, a) = (Node::new(1), batch("a"));
    assert!(node.hear_votes(&[0, 2, 3], prepare(0, 11, &a)).is_empty());
    assert!(node.hear_votes(&[0, 2, 3], commit(0, 11, &a)).is_empty());
    assert_eq!(node.decided(), None);
    let sent = node.hear_proposal(0, 11, &a);
    assert_eq!(sent.votes(), [prepare(0, 11, &a), commit(0, 11, &a)]);
    assert_eq!(node.decided(), Some(a));
}

#[test]
fn an_equivocating_leader_gets_votes_for_its_first_batch_only() {
    let (mut node, a, b) = (Node::new(1), batch("a"), batch("b"));
    node.hear_proposal(0, 11, &a);
    assert!(node.hear_proposal(0, 11, &b).is_empty());
    assert!(node.hear_votes(&[0, 2, 3], prepare(0, 11, &b)).is_empty());
    assert!(node.hear_votes(&[0, 2, 3], commit(0, 11, &b)).is_empty());
    assert_eq!(node.decided(), None);
}

#[test]
fn a_leader_that_votes_for_one_batch_and_proposes_another_counts_once() {
    let (mut node, a, b) = (Node::new(1), batch("a"), batch("b"));
    node.hear_votes(&[0], prepare(0, 11, &b));
    node.hear_proposal(0, 11, &a);
    assert!(node.hear_votes(&[2], prepare(0, 11, &a)).is_empty());
    let sent = node.hear_votes(&[3], prepare(0, 11, &a));
    assert_eq!(sent.votes(), [commit(0, 11, &a)]);
}

#[test]
fn a_quorum_of_prepares_for_another_batch_than_ours_draws_no_commit() {
    let (mut node, a, b) = (Node::new(1), batch("a"), batch("b"));
    node.hear_votes(&[0, 2, 3], prepare(0, 11, &b));
    assert_eq!(node.hear_proposal(0, 11, &a).votes(), [prepare(0, 11, &a)]);
}

#[test]
fn a_false_proposal_gets_no_vote_and_leaves_the_slot_free() {
    let (mut node, a, b) = (Node::new(1), batch("a"), batch("b"));
    let mut forged = signed(2, prepare(0, 11, &b));
    forged.signer = ReplicaId(0);
    for (flaw, from, prepare) in [
        ("a backup's", 2, signed(2, prepare(0, 11, &b))),
        ("relayed", 2, signed(0, prepare(0, 11, &b))),
        ("a backup's signature", 0, signed(2, prepare(0, 11, &b))),
        ("forged", 0, forged),
        ("another batch", 0, signed(0, prepare(0, 11, &a))),
        ("a commit", 0, signed(0, commit(0, 11, &b))),
        ("before the epoch", 0, signed(0, prepare(0, BASE, &b))),
    ] {
        let batch = b.clone();
        let sent = node.hear(from, Message::Proposal(Proposal { prepare, batch }));
        assert!(sent.is_empty(), "{flaw}");
    }
    let invalid = proposal(0, 0, 11, &b);
    let sent = node.step(|pbft, effects| pbft.receive(ReplicaId(0), invalid, |_| false, effects));
    assert!(sent.is_empty());
    assert_eq!(node.hear_proposal(0, 11, &a).votes(), [prepare(0, 11, &a)]);
}

#[test]
fn repeated_relayed_forged_and_foreign_votes_add_no_weight() {
    let (mut node, a) = (Node::new(1), batch("a"));
    let vote = prepare(0, 11, &a);
    node.hear_proposal(0, 11, &a);
    assert!(node.hear_votes(&[0, 0, STRANGER], vote).is_empty());
    assert!(node.hear(0, Message::Vote(signed(2, vote))).is_empty());
    let epoch = EPOCH.next();
    assert!(node.hear_votes(&[2], Vote { epoch, ..vote }).is_empty());
    assert!(node.hear_votes(&[2], prepare(1, 11, &a)).is_empty());
    let mut forged = signed(0, vote);
    forged.signer = ReplicaId(3);
    assert!(node.hear(3, Message::Vote(forged)).is_empty());
    assert_eq!(node.hear_votes(&[2], vote).votes(), [commit(0, 11, &a)]);
}

#[test]
fn a_forgery_among_votes_that_are_checked_together_is_named_and_spoils_no_other() {
    let (mut node, a) = (Node::new(1), batch("a"));
    let vote = commit(0, 11, &a);
    node.hear_proposal(0, 11, &a);
    let mut forged = signed(3, vote);
    forged.signature.0[40] ^= 1;
    node.hear(3, Message::Vote(forged));
    node.hear_votes(&[0], vote);
    node.step(|pbft, effects| {
        let third = Message::Vote(signed(2, vote));
        pbft.receive(ReplicaId(2), third, |_| true, effects);
        assert_eq!(effects.forged, [(ReplicaId(3), vote)]);
    });
    assert_eq!(node.decided(), None);
    // Our own commit completes the quorum.
    node.hear_votes(&[2], prepare(0, 11, &a));
    let commits = node.pbft.next_decision().unwrap().commits;
    assert!(commits.signatures.iter().map(|(id, _)| id.0).eq([0, 1, 2]));
}

#[test]
fn a_proposal_just_past_the_window_waits_and_one_far_past_it_is_refused() {
    let (mut node, a) = (Node::new(1), batch("a"));
    for (slot, timing) in [
        (19, Timing::Later),
        (26, Timing::Later),
        (27, Timing::Never),
        (u64::MAX, Timing::Never),
    ] {
        assert_eq!(node.pbft.timing(&proposal(0, 0, slot, &a)), timing);
        assert!(node.hear_proposal(0, slot, &a).is_empty());
    }
    assert_eq!(node.hear_proposal(0, 18, &a).votes(), [prepare(0, 18, &a)]);
}

#[test]
fn a_quorum_is_a_weight_and_not_a_count() {
    let a = batch("a");
    for (weights, voters, is_quorum) in [
        ([2, 2, 1, 1, 1], &[0, 1][..], true),
        ([2, 2, 1, 1, 1], &[0, 2], false),
        ([2, 2, 1, 1, 1], &[0, 2, 3], true),
        ([2, 2, 1, 1, 1], &[2], false),
        // 2f+1 equal votes are too few once n exceeds 3f+1.
        ([1; 5], &[0, 1], false),
        ([1; 5], &[0, 1, 2], true),
    ] {
        let mut node = Node::weighted(4, &weights);
        node.hear_proposal(0, 11, &a);
        let sent = node.hear_votes(voters, prepare(0, 11, &a));
        assert_eq!(!sent.is_empty(), is_quorum, "{weights:?} {voters:?}");

        let mut node = Node::weighted(4, &weights);
        node.prepare(0, 11, &a);
        node.hear_votes(voters, commit(0, 11, &a));
        assert_eq!(
            node.decided().is_some(),
            is_quorum,
            "{weights:?} {voters:?}"
        );
    }
}

#[test]
fn only_this_epochs_commits_for_the_very_batch_prove_a_decision() {
    let (node, a) = (Node::weighted(4, &[2, 2, 1, 1, 1]), batch("a"));
    let proves = |signers: &[u32], vote| {
        let (commits, batch) = (certificate(signers, vote), a.clone());
        node.pbft.is_decided(&Decision { commits, batch })
    };
    let (vote, epoch) = (commit(5, 11, &a), EPOCH.next());
    assert!(proves(&[0, 1, 2], vote));
    assert!(!proves(&[0, 2, 3], vote));
    assert!(!proves(&[0, 0, 2], vote));
    assert!(!proves(&[0, 1, 2], Vote { epoch, ..vote }));
    assert!(!proves(&[0, 1, 2], prepare(5, 11, &a)));
    assert!(!proves(&[0, 1, 2], commit(5, 11, &batch("b"))));
}
