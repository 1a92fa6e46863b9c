//! The rules that each version of the member list keeps.

use beware_types::{
    Amendment::{self, *},
    Membership, Place, PublicKey, Refusal, ReplicaId, SecretKey,
    limits::{MAX_CLIENT_KEYS, MAX_MEMBERSHIP_VERSION, MAX_PLACE_BYTES, MAX_REPLICAS},
};

use crate::fixtures::{ADMINS, CLIENT, WEAK_KEY, founding, ids, key, place};

fn after(amendments: impl IntoIterator<Item = Amendment>) -> Result<Membership, Refusal> {
    (amendments.into_iter()).try_fold(founding(), |list, amendment| list.amended(&amendment))
}

#[test]
fn an_id_is_never_given_twice() {
    let list = after([
        RemoveReplica(ReplicaId(50)),
        AddReplica(key(50), place()),
        ReplaceReplica(ReplicaId(51), key(1), place()),
    ]);
    let list = list.unwrap();
    assert_eq!(Vec::from_iter(list.ids()), ids(&[10, 20, 30, 40, 52]));
    assert_eq!(
        (list.version, list.key_of(ReplicaId(52))),
        (3, Some(key(1)))
    );
}

#[test]
fn a_rotation_changes_one_key_and_nothing_else() {
    let mut expected = founding();
    (expected.version, expected.replicas[1].key) = (1, key(1));
    assert_eq!(after([RotateKey(ReplicaId(20), key(1))]).unwrap(), expected);
    assert!(!expected.has_replicas_of(&founding()));
    assert!(
        after([AddClient(key(1))])
            .unwrap()
            .has_replicas_of(&founding())
    );
}

#[test]
fn no_role_takes_a_listed_or_weak_key() {
    let roles: [fn(PublicKey) -> Amendment; 5] = [
        |key| AddReplica(key, place()),
        |key| ReplaceReplica(ReplicaId(10), key, place()),
        |key| RotateKey(ReplicaId(10), key),
        AddClient,
        AddAdmin,
    ];
    for role in roles {
        for listed in [10, 20, CLIENT, ADMINS[0]].map(key) {
            assert_eq!(after([role(listed)]), Err(Refusal::KeyInUse(listed)));
        }
        assert_eq!(after([role(WEAK_KEY)]), Err(Refusal::WeakKey(WEAK_KEY)));
    }
}

#[test]
fn what_is_not_listed_cannot_be_changed() {
    let id = ReplicaId(2);
    for amendment in [
        RemoveReplica(id),
        ReplaceReplica(id, key(1), place()),
        RotateKey(id, key(1)),
    ] {
        assert_eq!(after([amendment]), Err(Refusal::NoSuchReplica(id)));
    }
    let (admin, client) = (key(ADMINS[0]), key(CLIENT));
    assert_eq!(after([RemoveClient(admin)]), Err(Refusal::NoSuchKey(admin)));
    assert_eq!(
        after([RemoveAdmin(client)]),
        Err(Refusal::NoSuchKey(client))
    );
    assert_eq!(after([SetF(1)]), Err(Refusal::NoChange));
    assert_eq!(after([SetAdminThreshold(2)]), Err(Refusal::NoChange));
}

#[test]
fn there_are_always_more_than_three_f_replicas() {
    let remove = |id| RemoveReplica(ReplicaId(id));
    assert_eq!(
        after([10, 20].map(remove)),
        Err(Refusal::TooFewReplicas(3, 1))
    );
    let all = [SetF(0)]
        .into_iter()
        .chain([10, 20, 30, 40, 50].map(remove));
    assert_eq!(after(all), Err(Refusal::TooFewReplicas(0, 0)));
    for f in [2, usize::MAX / 3 + 1, usize::MAX] {
        assert_eq!(after([SetF(f)]), Err(Refusal::TooFewReplicas(5, f)));
    }
    let add = |number| AddReplica(key(number), place());
    assert_eq!(after([add(1), add(2), SetF(2)]).unwrap().f, 2);
}

#[test]
fn the_administrators_cannot_lock_themselves_out() {
    let two = [ADMINS[0], ADMINS[1]].map(|admin| RemoveAdmin(key(admin)));
    assert_eq!(after(two), Err(Refusal::TooFewAdmins(1, 2)));
    for threshold in [0, 4] {
        let refusal = Refusal::TooFewAdmins(3, threshold);
        assert_eq!(after([SetAdminThreshold(threshold)]), Err(refusal));
    }
}

#[test]
fn a_place_is_short_plain_text() {
    let add = |place| after([AddReplica(key(1), place)]).map(|list| list.version);
    let longest = "a".repeat(MAX_PLACE_BYTES);
    for text in ["", "a\nb", "\u{1b}[2J", &format!("{longest}a")] {
        let (site, address) = (text.into(), text.into());
        assert_eq!(add(Place { site, ..place() }), Err(Refusal::BadPlace));
        assert_eq!(add(Place { address, ..place() }), Err(Refusal::BadPlace));
    }
    assert_eq!(
        add(Place {
            site: longest,
            ..place()
        }),
        Ok(1)
    );
}

#[test]
fn a_list_has_bounds() {
    let fresh = |number: usize| {
        let mut seed = [0xff; 32];
        seed[..8].copy_from_slice(&(number as u64).to_le_bytes());
        SecretKey::from_seed(seed).public()
    };
    let replicas = |count| after((5..count).map(|it| AddReplica(fresh(it), place()))).err();
    assert_eq!(replicas(MAX_REPLICAS), None);
    assert_eq!(replicas(MAX_REPLICAS + 1), Some(Refusal::Full));
    let callers = |count| after((4..count).map(|it| AddClient(fresh(it)))).err();
    assert_eq!(callers(MAX_CLIENT_KEYS), None);
    assert_eq!(callers(MAX_CLIENT_KEYS + 1), Some(Refusal::Full));
    let mut old = founding();
    old.version = MAX_MEMBERSHIP_VERSION;
    assert_eq!(old.amended(&SetF(0)), Err(Refusal::Exhausted));
}
