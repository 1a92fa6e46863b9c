//! Works against changes of the member list. As leader it sits on assents, or puts false presences
//! in the place of true ones. And it shows every step of the chain that it can piece together: for
//! motions that have yet to pass, and for lists that it has kept from coming into force.

use std::collections::BTreeMap;

use beware_types::{
    Action, Amendment, Assent, Batch, Certificate, ConsensusMessage, Motion, Order, PeerMessage,
    Presence, PublicKey, ReplicaId, Request, Signature, Signed, Slot, Succession,
};

use super::{Behaviour, Voice};

#[derive(Debug, Default)]
pub(crate) struct Obstructing {
    /// Otherwise on assents.
    sits_on_presences: bool,
    /// Each with the version that it is for.
    approvals: Vec<(u64, Amendment, PublicKey, Signature)>,
    assents: Vec<Signed<Assent>>,
    presences: BTreeMap<ReplicaId, Presence>,
    /// What its latest proposal was padded with, which everyone must get alike.
    padding: (Slot, Vec<Request>),
}

impl Obstructing {
    pub(crate) fn new(sits_on_presences: bool) -> Self {
        Self {
            sits_on_presences,
            ..Self::default()
        }
    }

    fn collect(&mut self, message: &PeerMessage, voice: &mut Voice) {
        let requests = match message {
            PeerMessage::Consensus(ConsensusMessage::Proposal(it)) => it.batch.requests(),
            PeerMessage::Requests(requests) => requests,
            _ => return,
        };
        let known = self.approvals.len() + self.assents.len();
        for request in requests {
            match request {
                Request::Client(it) if it.is_order => {
                    if let Ok(Order::Approve(motion, signature)) = borsh::from_slice(&it.operation)
                        && let Motion {
                            version,
                            action: Action::Amend(amendment),
                        } = motion
                        && !self.approvals.iter().any(|known| known.3 == signature)
                    {
                        (self.approvals).push((version, amendment, it.client, signature));
                    }
                }
                Request::Assent(it) if !self.assents.contains(it) => self.assents.push(it.clone()),
                _ => {}
            }
        }
        if self.approvals.len() + self.assents.len() > known {
            let steps = (self.approvals.iter()).filter_map(|it| self.step(&it.1, voice));
            for step in Vec::from_iter(steps) {
                for to in voice.configuration.ids() {
                    voice.send(to, PeerMessage::Chain(vec![step.clone()]));
                }
            }
        }
    }

    fn step(&self, amendment: &Amendment, voice: &Voice) -> Option<Succession> {
        let body = Assent::to(&voice.members.amended(amendment).ok()?);
        let approvals = (self.approvals.iter())
            .filter(|it| (it.0, &it.1) == (voice.members.version, amendment))
            .map(|it| (it.2, it.3));
        let own = voice.sign(body);
        let assents = self.assents.iter().filter(|it| it.body == body);
        let signatures = assents.chain([&own]).map(|it| (it.signer, it.signature));
        let signatures = BTreeMap::from_iter(signatures).into_iter().collect();
        Some(Succession {
            amendment: amendment.clone(),
            approvals: BTreeMap::from_iter(approvals).into_iter().collect(),
            assents: Certificate { body, signatures },
        })
    }
}

impl Behaviour for Obstructing {
    fn say(&mut self, to: ReplicaId, mut message: PeerMessage, voice: &mut Voice) {
        self.collect(&message, voice);
        if let PeerMessage::Consensus(ConsensusMessage::Proposal(proposal)) = &mut message {
            let prepare = proposal.prepare.body;
            if self.padding.0 != prepare.slot {
                let key = voice.signer.key.public();
                let falsify = |(signer, presence)| {
                    let own = voice.sign(Presence { key, ..presence });
                    Request::Presence(Signed { signer, ..own })
                };
                let presences = std::mem::take(&mut self.presences).into_iter();
                self.padding = (prepare.slot, presences.map(falsify).collect());
            }
            if !self.padding.1.is_empty() {
                let padded = [proposal.batch.requests(), &self.padding.1].concat();
                *proposal = voice.proposal(prepare, Batch::new(padded));
            }
        }
        voice.send(to, message);
    }

    fn hear(&mut self, _: ReplicaId, message: &PeerMessage, voice: &mut Voice) {
        self.collect(message, voice);
    }

    fn screen(&mut self, message: &mut PeerMessage) {
        if let PeerMessage::Requests(requests) = message {
            requests.retain(|request| match request {
                Request::Presence(it) if self.sits_on_presences => {
                    self.presences.insert(it.signer, it.body);
                    false
                }
                Request::Assent(_) => self.sits_on_presences,
                _ => true,
            });
        }
    }
}
