//! Makes chains, with the keys that the scripted cluster uses.

use beware_types::*;

use crate::cluster::{ADMIN, key};

/// `chain` and one step more. The administrator approves it, and every replica assents.
pub fn amended(chain: &Chain, amendment: Amendment) -> Chain {
    let (cluster, head) = (chain.cluster(), chain.head());
    let secret = |public| (0..256).map(key).find(|it| it.public() == public).unwrap();
    let motion = Motion {
        version: head.version,
        action: Action::Amend(amendment.clone()),
    };
    let approve = |&admin| match motion.clone().approve(cluster, &secret(admin)) {
        Order::Approve(_, signature) => (admin, signature),
        order => panic!("{order:?}"),
    };
    let body = Assent::to(&head.amended(&amendment).unwrap());
    let assent = |&Listing { id, key, .. }| {
        let key = secret(key);
        (id, Signer { cluster, id, key }.sign(body).signature)
    };
    let signatures = head.replicas.iter().map(assent).collect();
    let step = Succession {
        approvals: head.callers.admins.iter().map(approve).collect(),
        assents: Certificate { body, signatures },
        amendment,
    };
    let mut longer = chain.clone();
    longer.follow(step).unwrap();
    longer
}

/// `chain` and so many steps more, which change no replica.
pub fn padded(chain: &Chain, steps: usize) -> Chain {
    let visitor = key(ADMIN + 1).public();
    (0..steps).fold(chain.clone(), |chain, _| {
        let amendment = match chain.head().callers.contains(&visitor) {
            true => Amendment::RemoveClient(visitor),
            false => Amendment::AddClient(visitor),
        };
        amended(&chain, amendment)
    })
}
