//! Only the administrators and f+1 replicas of one list can name the next.

use beware_types::{
    Amendment::{self, *},
    Chain, ReplicaId, Succession, Unproven,
};

use crate::fixtures::*;

const TWO: &[u8] = &[ADMINS[0], ADMINS[1]];

fn chain() -> Chain {
    Chain::new(CLUSTER, founding())
}

fn extend(chain: &mut Chain, amendment: Amendment, replicas: &[u8]) -> Result<(), Unproven> {
    chain.follow(step(chain.head(), amendment, TWO, replicas))
}

#[track_caller]
fn assert_refused(forged: Succession) {
    let (mut chain, version) = (chain(), forged.version());
    assert_eq!(chain.follow(forged), Err(Unproven(version)));
    assert_eq!((chain.head(), chain.page(0)), (&founding(), vec![]));
}

#[test]
fn a_step_needs_enough_distinct_listed_signers_of_both_kinds() {
    let signed_by = |admins: &[u8], replicas: &[u8]| step(&founding(), SetF(0), admins, replicas);
    assert_eq!(chain().follow(signed_by(TWO, &[10, 20])), Ok(()));
    for admins in [&[][..], &[60], &[60, 60], &[60, CLIENT], &[60, 10]] {
        assert_refused(signed_by(admins, &[10, 20]));
    }
    // The f that counts is the one before the step.
    for replicas in [&[][..], &[10], &[10, 10], &[20, 10], &[10, 60]] {
        assert_refused(signed_by(TWO, replicas));
    }
}

#[test]
fn signatures_hold_for_one_amendment_version_and_cluster() {
    let genuine = step(&founding(), SetF(0), TWO, &[10, 20]);
    let other = step(&founding(), AddClient(key(1)), TWO, &[10, 20]);
    let forgeries: [&dyn Fn(&mut Succession); 6] = [
        &|it| it.amendment = other.amendment.clone(),
        &|it| it.approvals = other.approvals.clone(),
        &|it| it.assents = other.assents.clone(),
        &|it| it.assents.signatures = other.assents.signatures.clone(),
        &|it| it.assents.body.version = 2,
        &|it| {
            let own = it.approvals.iter_mut().find(|it| it.0 == key(60)).unwrap();
            *own = approval(60, 1, &SetF(0));
        },
    ];
    for forge in forgeries {
        let mut forged = genuine.clone();
        forge(&mut forged);
        assert_refused(forged);
    }
    let mut foreign = Chain::new(OTHER_CLUSTER, founding());
    assert_eq!(foreign.follow(genuine), Err(Unproven(1)));
}

#[test]
fn a_key_signs_only_for_the_lists_that_name_it() {
    let chain = &mut chain();
    assert!(extend(chain, AddReplica(key(51), place()), &[10, 51]).is_err());
    extend(chain, AddReplica(key(51), place()), &[10, 20]).unwrap();
    extend(chain, RemoveReplica(ReplicaId(10)), &[10, 51]).unwrap();
    assert_eq!(extend(chain, SetF(0), &[10, 20]), Err(Unproven(3)));
    extend(chain, RotateKey(ReplicaId(20), key(1)), &[20, 30]).unwrap();
    assert_eq!(extend(chain, SetF(0), &[20, 30]), Err(Unproven(4)));
    extend(chain, RemoveAdmin(key(ADMINS[0])), &[30, 40]).unwrap();
    assert_eq!(extend(chain, SetF(0), &[30, 40]), Err(Unproven(5)));
}

#[test]
fn an_old_or_rival_step_changes_nothing() {
    let mut chain = chain();
    extend(&mut chain, AddClient(key(1)), &[10, 20]).unwrap();
    let (head, steps) = (chain.head().clone(), chain.page(0));
    for old in [steps[0].clone(), step(&founding(), SetF(0), TWO, &[10, 20])] {
        assert_eq!(chain.follow(old), Ok(()));
        assert_eq!((chain.head(), &chain.page(0)), (&head, &steps));
    }
}

#[test]
fn a_long_chain_comes_in_pages() {
    let (mut long, mut copy) = (chain(), chain());
    for number in 0..=Chain::PAGE as u8 {
        extend(&mut long, AddClient(key(100 + number)), &[10, 20]).unwrap();
    }
    for expected in [Chain::PAGE, 1, 0] {
        let page = long.page(copy.head().version);
        assert_eq!(page.len(), expected);
        (page.into_iter()).for_each(|step| copy.follow(step).unwrap());
    }
    assert_eq!(copy.head(), long.head());
    assert_eq!(long.page(u64::MAX), []);
}

#[test]
fn a_stored_chain_needs_every_byte_right_and_every_step_once() {
    let (mut written, mut bytes) = (chain(), Vec::new());
    extend(&mut written, AddReplica(key(51), place()), &[10, 20]).unwrap();
    extend(&mut written, SetF(0), &[10, 51]).unwrap();
    written.write(&mut bytes).unwrap();
    let read = |mut bytes: &[u8]| chain().read(&mut bytes).map(|it| it.head().clone()).ok();
    assert_eq!(read(&bytes).as_ref(), Some(written.head()));
    for place in 0..bytes.len() {
        let mut bent = bytes.clone();
        bent[place] ^= 1;
        assert_eq!(
            (read(&bent), read(&bytes[..place])),
            (None, None),
            "{place}"
        );
    }
    let steps = written.page(0);
    for order in [[0, 0], [1, 0], [1, 1]] {
        let shuffled = order.map(|index| steps[index].clone()).to_vec();
        assert_eq!(read(&borsh::to_vec(&shuffled).unwrap()), None);
    }
}
