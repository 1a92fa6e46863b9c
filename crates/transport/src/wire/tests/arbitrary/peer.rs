//! Random messages between replicas.

use super::*;

fn vote() -> impl Strategy<Value = Vote> {
    let phase = prop_oneof![Just(Phase::Prepare), Just(Phase::Commit)];
    (phase, numbers(), digest()).prop_map(|(phase, [epoch, view, slot], digest)| Vote {
        phase,
        epoch: Epoch(epoch),
        view: View(view),
        slot: Slot(slot),
        digest,
    })
}

fn checkpoint() -> impl Strategy<Value = Checkpoint> {
    (numbers(), digest()).prop_map(|([epoch, slot], digest)| Checkpoint {
        epoch: Epoch(epoch),
        slot: Slot(slot),
        digest,
    })
}

fn standing() -> impl Strategy<Value = Standing> {
    (numbers(), any::<bool>()).prop_map(
        |([epoch, view, wanted, stable, executed], view_started)| Standing {
            epoch: Epoch(epoch),
            view: View(view),
            view_started,
            wanted_view: View(wanted),
            stable: Slot(stable),
            executed: Slot(executed),
        },
    )
}

fn claim() -> BoxedStrategy<Signed<ViewClaim>> {
    let prepared = numbers().prop_map(|[slot, view]| PreparedClaim {
        slot: Slot(slot),
        view: View(view),
    });
    signed((numbers(), vec(prepared, 0..6)).prop_map(
        |([epoch, view, stable, executed], prepared)| ViewClaim {
            epoch: Epoch(epoch),
            view: View(view),
            stable: Slot(stable),
            executed: Slot(executed),
            prepared,
        },
    ))
}

fn evidence() -> BoxedStrategy<Evidence> {
    (
        option::of(certified(checkpoint())),
        vec(certified(vote()), 0..3),
    )
        .prop_map(|(stable, prepared)| Evidence { stable, prepared })
        .boxed()
}

fn consensus() -> BoxedStrategy<ConsensusMessage> {
    use ConsensusMessage as Message;
    let place = || (number().prop_map(Epoch), number().prop_map(Slot));
    let new_view = (numbers(), vec(claim(), 0..4), evidence()).prop_map(
        |([epoch, view], claims, evidence)| NewView {
            epoch: Epoch(epoch),
            view: View(view),
            claims,
            evidence,
        },
    );
    prop_oneof![
        (signed(vote()), batch())
            .prop_map(|(prepare, batch)| Message::Proposal(Proposal { prepare, batch })),
        signed(vote()).prop_map(Message::Vote),
        signed(checkpoint()).prop_map(Message::Checkpoint),
        certified(checkpoint()).prop_map(Message::Stable),
        standing().prop_map(Message::Standing),
        (claim(), evidence())
            .prop_map(|(claim, evidence)| Message::ViewChange(ViewChange { claim, evidence })),
        new_view.prop_map(Message::NewView),
        (place(), digest()).prop_map(|((epoch, slot), digest)| Message::FetchBatch {
            epoch,
            slot,
            digest
        }),
        (place(), batch()).prop_map(|((epoch, slot), batch)| Message::Batch { epoch, slot, batch }),
    ]
    .boxed()
}

pub fn peer_message() -> impl Strategy<Value = PeerMessage> {
    let probe = || {
        (number(), 0..300u32).prop_map(|(nonce, padding_bytes)| Probe {
            nonce,
            padding_bytes,
        })
    };
    let decision =
        (certified(vote()), batch()).prop_map(|(commits, batch)| Decision { commits, batch });
    prop_oneof![
        9 => consensus().prop_map(PeerMessage::Consensus),
        1 => requests().prop_map(PeerMessage::Requests),
        1 => number().prop_map(Slot).prop_map(PeerMessage::FetchLog),
        1 => vec(decision, 0..3).prop_map(PeerMessage::Log),
        1 => number().prop_map(Slot).prop_map(PeerMessage::LogTrimmed),
        1 => probe().prop_map(PeerMessage::Ping),
        1 => probe().prop_map(PeerMessage::Pong),
        1 => number().prop_map(PeerMessage::FetchChain),
        1 => steps().prop_map(PeerMessage::Chain),
        1 => number().prop_map(Slot).prop_map(PeerMessage::WantSnapshot),
        1 => numbers().prop_map(|[epoch, view]| PeerMessage::Resign(Epoch(epoch), View(view))),
    ]
}
