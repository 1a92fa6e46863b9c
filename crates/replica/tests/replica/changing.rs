//! What a faulty leader or a former key can try during a change of the member list.

use std::time::Duration;

use beware_app::KvStore;
use beware_replica::{Setup, Snapshot, Task};
use beware_types::*;

use crate::harness::*;

const ADMIN: u8 = 60;
const OPENED: Slot = Slot(1);

fn governed(n: u8) -> Setup {
    let mut setup = setup(n);
    setup.callers.admins.insert(key(ADMIN).public());
    setup
}

fn approval(members: &Membership, amendment: &Amendment) -> Order {
    let (version, action) = (members.version, Action::Amend(amendment.clone()));
    Motion { version, action }.approve(CLUSTER, &key(ADMIN))
}

fn order(members: &Membership, amendment: &Amendment) -> ClientRequest {
    let session = request(ADMIN, (0, 1), 1, &get()).session;
    let order = borsh::to_vec(&approval(members, amendment)).unwrap();
    ClientRequest::sign_order(CLUSTER, &key(ADMIN), session, 1, order.into())
}

fn next_vote(driver: &Driver, phase: Phase, batch: &Batch) -> Vote {
    let position = driver.replica.position();
    Vote {
        phase,
        epoch: position.epoch,
        view: View(0),
        slot: position.executed.next(),
        digest: batch.digest(),
    }
}

fn decide(driver: &mut Driver, requests: impl IntoIterator<Item = Request>) {
    let batch = Batch::new(requests.into_iter().collect());
    let commit = next_vote(driver, Phase::Commit, &batch);
    let all = driver.replica.epoch().configuration.ids();
    let commits = certificate(commit, &Vec::from_iter(all.map(|id| id.0 as u8)));
    driver.receive(0, PeerMessage::Log(vec![Decision { commits, batch }]));
    assert_eq!(driver.replica.position().executed, commit.slot);
}

/// A replica that has executed the approval of `amendment`, and the assent to its result.
fn approved(setup: Setup, amendment: &Amendment) -> (Driver, Assent) {
    let members = setup.founding().head().clone();
    let mut driver = Driver::with(setup, None);
    decide(&mut driver, [Request::Client(order(&members, amendment))]);
    (driver, Assent::to(&members.amended(amendment).unwrap()))
}

fn signed_presence(by: u8) -> Signed<Presence> {
    let presence = Presence {
        opened: OPENED,
        incarnation: Incarnation::FOUNDING,
        key: key(by).public(),
    };
    signer(by).sign(presence).into_inner()
}

fn presence(by: u8) -> Request {
    Request::Presence(signed_presence(by))
}

fn assents(assent: Assent) -> [Request; 2] {
    [0, 2].map(|by| Request::Assent(signer(by).sign(assent).into_inner()))
}

fn step(members: &Membership, amendment: Amendment) -> Succession {
    let Order::Approve(_, signature) = approval(members, &amendment) else {
        unreachable!()
    };
    Succession {
        assents: certificate(Assent::to(&members.amended(&amendment).unwrap()), &[0, 2]),
        approvals: vec![(key(ADMIN).public(), signature)],
        amendment,
    }
}

/// The requests that the replica sends within so many seconds.
fn sent(driver: &mut Driver, seconds: u32) -> Vec<Request> {
    let mut all = Vec::new();
    for _ in 0..20 * seconds {
        for (_, message) in driver.poll().messages {
            if let PeerMessage::Requests(requests) = message {
                all.extend(requests);
            }
        }
        driver.now += Duration::from_millis(50);
    }
    all
}

fn standing(executed: Slot) -> PeerMessage {
    PeerMessage::Consensus(ConsensusMessage::Standing(Standing {
        epoch: Epoch(0),
        view: View(0),
        view_started: true,
        wanted_view: View(0),
        stable: Slot(0),
        executed,
    }))
}

fn add_client() -> Amendment {
    Amendment::AddClient(key(52).public())
}

fn rotate() -> Amendment {
    Amendment::RotateKey(ReplicaId(1), key(11).public())
}

#[test]
fn a_presence_under_another_key_does_not_settle_the_true_one() {
    let (mut driver, _) = approved(governed(4), &add_client());
    driver.receive(1, PeerMessage::Requests(vec![presence(1)]));
    let mut false_one = signed_presence(0);
    false_one.signer = ReplicaId(1);
    decide(&mut driver, [Request::Presence(false_one)]);
    assert!(sent(&mut driver, 2).contains(&presence(1)));
}

#[test]
fn a_leader_that_sits_on_a_presence_gets_no_reports_to_end_the_roll_call_with() {
    let (mut driver, _) = approved(governed(4), &add_client());
    let is_report = |it: &Request| matches!(it, Request::Report(_));
    driver.receive(1, PeerMessage::Requests(vec![presence(1)]));
    decide(&mut driver, [presence(3)]);
    assert!(!sent(&mut driver, 10).iter().any(is_report));
    decide(&mut driver, [presence(1)]);
    assert!(sent(&mut driver, 1).iter().any(is_report));
}

#[test]
fn a_signed_list_that_may_not_be_in_force_yet_cuts_no_key_off() {
    let founding = governed(4).founding();
    let mut driver = Driver::with(governed(4), None);
    let mut show = |step| {
        driver.receive(0, PeerMessage::Chain(vec![step]));
        driver.replica.directory().replicas[&ReplicaId(1)].key
    };
    assert_eq!(show(step(founding.head(), rotate())), key(1).public());
    let rotated = founding.head().amended(&rotate()).unwrap();
    assert_eq!(show(step(&rotated, add_client())), key(11).public());
}

#[test]
fn early_votes_of_a_former_key_do_not_take_the_place_of_the_new_key_s() {
    let (mut driver, assent) = approved(governed(4), &rotate());
    decide(&mut driver, [0, 2, 3].map(presence));
    let batch = Batch::empty();
    let prepare = Vote {
        epoch: Epoch(1),
        slot: Slot(4),
        ..next_vote(&driver, Phase::Prepare, &batch)
    };
    let vote = |signer: Signer| {
        PeerMessage::Consensus(ConsensusMessage::Vote(signer.sign(prepare).into_inner()))
    };
    driver.receive(1, vote(signer(1)));
    decide(&mut driver, assents(assent));

    let key = key(11);
    driver.receive(1, vote(Signer { key, ..signer(1) }));
    let prepare = signer(0).sign(prepare).into_inner();
    let proposal = ConsensusMessage::Proposal(Proposal { prepare, batch });
    driver.receive(0, PeerMessage::Consensus(proposal));
    assert!(driver.poll().messages.iter().any(|(_, message)| matches!(
        message,
        PeerMessage::Consensus(ConsensusMessage::Vote(it)) if it.body.phase == Phase::Commit
    )));
}

#[test]
fn a_newcomer_says_that_it_has_caught_up_only_once_it_hears_f_plus_one_members() {
    let place = Place {
        site: "Oslo".into(),
        address: "oslo:1".into(),
    };
    let mut setup = governed(4);
    setup.signer = signer(4);
    let (mut driver, _) = approved(setup, &Amendment::AddReplica(key(4).public(), place));
    let mut hear = |from| {
        driver.receive(from, standing(OPENED));
        sent(&mut driver, 2).contains(&presence(4))
    };
    assert!(!hear(0));
    assert!(hear(1));
}

#[test]
fn a_change_of_clients_never_levels_the_weights() {
    let mut setup = governed(7);
    let (members, leaders) = (setup.genesis.members(), setup.genesis.leaders());
    let weights = [3, 3, 3, 1, 1, 1, 1].map(Weight).to_vec();
    setup.genesis = Configuration::new(members.into(), 1, weights.clone(), leaders.into()).unwrap();
    let (mut driver, assent) = approved(setup, &add_client());
    // A quorum by heads, but not by weight.
    decide(&mut driver, [0, 3, 4, 5, 6].map(presence));
    for round in (0..6).map(Round) {
        let report = Report {
            round,
            repeat: true,
            epoch: Epoch(0),
            view: View(0),
            former_view: View(0),
            planned: None,
            links: Vec::new(),
            timings: None,
            noise_us: 0,
        };
        let reports = (0..3).map(|by| signer(by).sign(report.clone()).into_inner());
        decide(&mut driver, reports.map(Request::Report));
    }
    assert_eq!(driver.replica.position().round, Round(6));
    decide(&mut driver, assents(assent));
    let configuration = &driver.replica.epoch().configuration;
    assert_eq!(configuration.rule().weights(), weights);
}

#[test]
fn a_flood_of_requests_for_the_chain_gets_one_answer_a_step() {
    let mut driver = Driver::with(governed(4), None);
    let step = step(governed(4).founding().head(), add_client());
    driver.receive(0, PeerMessage::Chain(vec![step]));
    for from in [1, 1, 2, 1, 2] {
        driver.receive(from, PeerMessage::FetchChain(0));
    }
    let messages = driver.poll().messages;
    let answers = (messages.iter()).filter(|(_, it)| matches!(it, PeerMessage::Chain(_)));
    assert_eq!(answers.count(), 2);
}

#[test]
fn a_snapshot_under_an_older_list_is_refused_however_late_its_slot() {
    let mut driver = Driver::with(governed(1), None);
    driver.call(order(governed(1).founding().head(), &add_client()));
    let chain = driver.replica.directory().chain.clone();
    assert_eq!(chain.head().version, 1);

    let (mut rival, initial) = (Driver::with(governed(1), None), KvStore::default());
    for sequence in 1..10 {
        rival.call(request(50, (0, 1), sequence, &get())).unwrap();
    }
    let bytes = rival.snapshot();
    assert!(Snapshot::read(&mut &bytes[..], chain, &initial).is_err());
    let snapshot = Snapshot::read(&mut &bytes[..], governed(1).founding(), &initial).unwrap();
    let before = driver.replica.position();
    assert!(snapshot.slot() > before.executed);
    (driver.replica).fetched(driver.now, Some(snapshot), &mut driver.effects);
    assert_eq!(driver.replica.position(), before);
}

#[test]
fn a_replica_that_has_missed_a_rotation_fetches_a_snapshot_on_one_peer_s_word() {
    let mut driver = Driver::with(governed(4), None);
    driver.receive(0, standing(Slot(50)));
    sent(&mut driver, 2);
    let fetches = |driver: &mut Driver| {
        driver.receive(0, PeerMessage::LogTrimmed(Slot(1)));
        (driver.poll().tasks.iter()).any(|task| matches!(task, Task::FetchSnapshot(_)))
    };
    assert!(!fetches(&mut driver));
    let step = step(governed(4).founding().head(), rotate());
    driver.receive(0, PeerMessage::Chain(vec![step]));
    assert!(fetches(&mut driver));
}
