//! Random values of every type that crosses the wire.

mod insight;
mod membership;
mod peer;

use beware_types::*;
use proptest::{collection::vec, option, prelude::*, strategy::BoxedStrategy};

pub use self::{membership::steps, peer::peer_message};
use crate::wire::SubmitResponse;

/// Zero is special in protobuf, which leaves it out.
fn number() -> impl Strategy<Value = u64> {
    prop_oneof![Just(0), Just(u64::MAX), 0..300u64, any::<u64>()]
}

fn numbers<const N: usize>() -> impl Strategy<Value = [u64; N]> {
    proptest::array::uniform(number())
}

fn id() -> impl Strategy<Value = ReplicaId> {
    number().prop_map(|id| ReplicaId(id as u32))
}

fn digest() -> impl Strategy<Value = Digest> {
    any::<[u8; 32]>().prop_map(Digest)
}

fn signature() -> impl Strategy<Value = Signature> {
    any::<[u8; 64]>().prop_map(Signature)
}

fn signed<S: Strategy + 'static>(body: S) -> BoxedStrategy<Signed<S::Value>> {
    (body, id(), signature())
        .prop_map(|(body, signer, signature)| Signed {
            body,
            signer,
            signature,
        })
        .boxed()
}

fn certified<S: Strategy + 'static>(body: S) -> BoxedStrategy<Certificate<S::Value>> {
    (body, vec((id(), signature()), 0..4))
        .prop_map(|(body, signatures)| Certificate { body, signatures })
        .boxed()
}

fn session() -> impl Strategy<Value = SessionId> {
    (number().prop_map(Slot), any::<u128>())
        .prop_map(|(opened_at, nonce)| SessionId { opened_at, nonce })
}

pub fn client_request() -> BoxedStrategy<ClientRequest> {
    (
        digest(),
        session(),
        number(),
        vec(any::<u8>(), 0..200),
        any::<bool>(),
        signature(),
    )
        .prop_map(
            |(key, session, sequence, operation, is_order, signature)| ClientRequest {
                client: PublicKey(key.0),
                session,
                sequence,
                operation: operation.into(),
                is_order,
                signature,
            },
        )
        .boxed()
}

fn report() -> impl Strategy<Value = Report> {
    let link = (id(), numbers()).prop_map(|(peer, [proposal, vote])| Link {
        peer,
        proposal_rtt_us: proposal as u32,
        vote_rtt_us: vote as u32,
    });
    (
        numbers(),
        any::<bool>(),
        option::of(number()),
        vec(link, 0..4),
        option::of(timings()),
    )
        .prop_map(
            |([round, epoch, view, former_view, noise], repeat, planned, links, timings)| Report {
                round: Round(round),
                repeat,
                epoch: Epoch(epoch),
                view: View(view),
                former_view: View(former_view),
                planned: planned.map(Round),
                links,
                timings,
                noise_us: noise as u32,
            },
        )
}

fn timings() -> impl Strategy<Value = Timings> {
    let vote = numbers().prop_map(|[earliest, latest, prepare, commit]| VoteTiming {
        earliest_prepare_us: earliest as i32,
        latest_prepare_us: latest as i32,
        prepare_us: prepare as i32,
        commit_us: commit as i32,
    });
    let waits = proptest::array::uniform2(option::of(any::<u32>()));
    let parts = (any::<bool>(), vec(option::of(vote), 0..4), numbers(), waits);
    parts.prop_map(|(mature, votes, [decided, slack], waits)| Timings {
        mature,
        votes,
        decided_us: decided as u32,
        own_wait_us: waits[0],
        client_wait_us: waits[1],
        slack_us: slack as u32,
    })
}

fn endorsement() -> impl Strategy<Value = Endorsement> {
    let parts = (numbers(), vec(any::<u8>(), 0..9), option::of(change()));
    parts.prop_map(|([epoch, round], memory, change)| Endorsement {
        epoch: Epoch(epoch),
        round: Round(round),
        memory: memory.into(),
        change,
    })
}

fn change() -> impl Strategy<Value = Change> {
    (
        numbers(),
        vec(number().prop_map(Weight), 0..5),
        vec(id(), 0..5),
    )
        .prop_map(|([predicted_us, floor_us], weights, leaders)| Change {
            weights,
            leaders,
            predicted_us,
            floor_us,
        })
}

fn rejoin() -> impl Strategy<Value = Rejoin> {
    (number(), any::<u128>()).prop_map(|(epoch, incarnation)| Rejoin {
        epoch: Epoch(epoch),
        incarnation: Incarnation(incarnation),
    })
}

fn requests() -> BoxedStrategy<Vec<Request>> {
    let request = prop_oneof![
        client_request().prop_map(Request::Client),
        signed(report()).prop_map(Request::Report),
        signed(endorsement()).prop_map(Request::Endorsement),
        signed(rejoin()).prop_map(Request::Rejoin),
        signed(membership::presence()).prop_map(Request::Presence),
        signed(membership::assent()).prop_map(Request::Assent),
    ];
    vec(request, 0..4).boxed()
}

fn batch() -> impl Strategy<Value = Batch> {
    requests().prop_map(Batch::new)
}

pub fn submit_response() -> impl Strategy<Value = SubmitResponse> {
    let outcome = prop_oneof![
        vec(any::<u8>(), 0..4).prop_map(|result| Outcome::Done(result.into())),
        Just(Outcome::Expired),
        Just(Outcome::Busy),
    ];
    let reply =
        (session(), numbers(), outcome).prop_map(|(session, [sequence, executed], outcome)| {
            Reply {
                session,
                sequence,
                executed: Slot(executed),
                outcome,
            }
        });
    let welcome = numbers().prop_map(|[executed, version]| SubmitResponse::Welcome {
        executed: Slot(executed),
        version,
    });
    let amended = number().prop_map(|version| SubmitResponse::Amended { version });
    prop_oneof![welcome, amended, reply.prop_map(SubmitResponse::Reply)]
}

pub fn configuration(weights: [u64; 5]) -> Configuration {
    let ids = [1, 2, 4, 8, 16];
    let members = ids.map(|id| Member {
        id: ReplicaId(id.into()),
        key: SecretKey::from_seed([id; 32]).public(),
    });
    let leaders = members.iter().rev().map(|member| member.id).collect();
    Configuration::new(members.into(), 1, weights.map(Weight).into(), leaders).unwrap()
}

fn epoch_status() -> BoxedStrategy<EpochStatus> {
    let weights = Just([2, 2, 1, 1, 1]).prop_shuffle();
    (
        numbers(),
        weights,
        proptest::array::uniform(option::of(number())),
        insight::reason(),
    )
        .prop_map(
            |([epoch, first, started, led_slots], weights, [predicted, floor, median], reason)| {
                EpochStatus {
                    epoch: Epoch(epoch),
                    first_slot: Slot(first),
                    started_unix_ms: started,
                    configuration: configuration(weights),
                    predicted_us: predicted,
                    floor_us: floor,
                    led_slots,
                    consensus_p50_us: median,
                    recent: Vec::from_iter(median.map(|latency_us| LedSlot {
                        decided_unix_us: started,
                        latency_us,
                    })),
                    reported_us: floor.xor(median),
                    reason,
                }
            },
        )
        .boxed()
}

pub fn status() -> impl Strategy<Value = ReplicaStatus> {
    (
        numbers(),
        digest(),
        epoch_status(),
        vec(epoch_status(), 0..3),
        insight::insight(),
    )
        .prop_map(
            |(
                [view, round, executed, stable, unequal],
                state_digest,
                current,
                earlier,
                insight,
            )| {
                ReplicaStatus {
                    view: View(view),
                    round: Round(round),
                    executed: Slot(executed),
                    stable: Slot(stable),
                    state_digest,
                    unequal_endorsements: unequal,
                    voting: unequal % 2 == 0,
                    current,
                    earlier,
                    insight,
                }
            },
        )
}
