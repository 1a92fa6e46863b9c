//! False steps of the chain, orders, presences, assents and resignations.

use beware_types::{
    Action, Amendment, Assent, ClientRequest, Epoch, Incarnation, Motion, Order, PeerMessage,
    Presence, ReplicaId, Request, SessionId, Signed, Slot, Succession, View,
};

use super::{Forging, Voice, odd};

impl Forging {
    pub(super) fn invent_news(&self, voice: &mut Voice) -> PeerMessage {
        let position = voice.position;
        match voice.dice.below(6) {
            0 => PeerMessage::FetchChain(odd(voice.members.version, voice.dice)),
            1 => PeerMessage::WantSnapshot(Slot(odd(position.executed.0, voice.dice))),
            2 => PeerMessage::Resign(position.epoch, View(odd(position.view.0, voice.dice))),
            3 => PeerMessage::Resign(Epoch(odd(position.epoch.0, voice.dice)), position.view),
            4 if voice.configuration.leader(position.view) != voice.signer.id => {
                PeerMessage::Resign(position.epoch, position.view)
            }
            _ => {
                let amendment = amendment(voice);
                let Order::Approve(_, signature) = approval(amendment.clone(), voice) else {
                    return PeerMessage::Chain(Vec::new());
                };
                let admins = voice.members.callers.admins.iter();
                PeerMessage::Chain(vec![Succession {
                    approvals: admins.map(|key| (*key, signature)).collect(),
                    assents: self.certify(assent(&amendment, voice), voice),
                    amendment,
                }])
            }
        }
    }

    pub(super) fn forge_step(&self, step: &mut Succession, voice: &mut Voice) {
        match voice.dice.below(4) {
            0 => step.amendment = amendment(voice),
            1 => step.assents = self.certify(step.assents.body, voice),
            2 => drop(step.approvals.pop()),
            _ => step.assents.body.version = odd(step.version(), voice.dice),
        }
    }
}

pub(super) fn invent_request(voice: &mut Voice) -> Request {
    let (signer, amendment) = (voice.signer, amendment(voice));
    match voice.dice.below(3) {
        0 => Request::Assent(voice.sign(assent(&amendment, voice))),
        1 => {
            let ago = voice.dice.below(4) as u64;
            let own = voice.sign(Presence {
                opened: Slot(voice.position.executed.0.saturating_sub(ago)),
                incarnation: Incarnation(1),
                key: signer.key.public(),
            });
            let signer = ReplicaId(voice.any_member().0 + voice.dice.below(2) as u32);
            Request::Presence(Signed { signer, ..own })
        }
        _ => {
            let order = borsh::to_vec(&approval(amendment, voice)).unwrap_or_default();
            let session = SessionId {
                opened_at: Slot(0),
                nonce: 1,
            };
            let mut request =
                ClientRequest::sign_order(signer.cluster, &signer.key, session, 1, order.into());
            let admin = voice.members.callers.admins.first();
            request.client = *admin
                .filter(|_| voice.dice.chance(50))
                .unwrap_or(&request.client);
            Request::Client(request)
        }
    }
}

fn amendment(voice: &mut Voice) -> Amendment {
    match voice.dice.chance(50) {
        true => Amendment::SetF(0),
        false => Amendment::RemoveReplica(voice.any_member()),
    }
}

fn approval(amendment: Amendment, voice: &Voice) -> Order {
    let (version, action) = (voice.members.version, Action::Amend(amendment));
    Motion { version, action }.approve(voice.signer.cluster, &voice.signer.key)
}

fn assent(amendment: &Amendment, voice: &Voice) -> Assent {
    Assent::to((voice.members.amended(amendment).as_ref()).unwrap_or(voice.members))
}
