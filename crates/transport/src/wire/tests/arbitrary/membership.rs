//! Random parts of a change of the member list.

use super::*;

fn key() -> impl Strategy<Value = PublicKey> {
    any::<[u8; 32]>().prop_map(PublicKey)
}

pub fn presence() -> impl Strategy<Value = Presence> {
    (number(), any::<u128>(), key()).prop_map(|(opened, incarnation, key)| Presence {
        opened: Slot(opened),
        incarnation: Incarnation(incarnation),
        key,
    })
}

pub fn assent() -> impl Strategy<Value = Assent> {
    (number(), digest()).prop_map(|(version, digest)| Assent { version, digest })
}

fn amendment() -> BoxedStrategy<Amendment> {
    let place = || any::<(String, String)>().prop_map(|(site, address)| Place { site, address });
    let count = || number().prop_map(|count| count as usize);
    prop_oneof![
        (key(), place()).prop_map(|(key, place)| Amendment::AddReplica(key, place)),
        id().prop_map(Amendment::RemoveReplica),
        (id(), key(), place()).prop_map(|(id, key, at)| Amendment::ReplaceReplica(id, key, at)),
        (id(), key()).prop_map(|(id, key)| Amendment::RotateKey(id, key)),
        count().prop_map(Amendment::SetF),
        key().prop_map(Amendment::AddClient),
        key().prop_map(Amendment::RemoveClient),
        key().prop_map(Amendment::AddAdmin),
        key().prop_map(Amendment::RemoveAdmin),
        count().prop_map(Amendment::SetAdminThreshold),
    ]
    .boxed()
}

pub fn steps() -> BoxedStrategy<Vec<Succession>> {
    let parts = (
        amendment(),
        vec((key(), signature()), 0..3),
        certified(assent()),
    );
    let step = parts.prop_map(|(amendment, approvals, assents)| Succession {
        amendment,
        approvals,
        assents,
    });
    vec(step, 0..3).boxed()
}
