use beware_types::{Certificate, Slot, Vote};

use crate::fixtures::{
    CLUSTER, IDS, OTHER_CLUSTER, certificate, configuration, ids, signed, vote, weights,
};

fn verifies(certificate: Certificate<Vote>) -> bool {
    certificate.verify(CLUSTER, &configuration()).is_some()
}

fn is_vouched_for(certificate: &Certificate<Vote>) -> bool {
    certificate.is_vouched_for(CLUSTER, &members(&configuration()))
}

fn members(of: &beware_types::Configuration) -> beware_types::Membership {
    beware_types::Membership::founding(of, beware_types::Callers::of_clients([]))
}

#[test]
fn takes_the_weight_of_a_quorum_not_a_count() {
    assert!(verifies(certificate(&[10, 20, 50])));
    assert!(verifies(certificate(&IDS)));
    assert!(!verifies(certificate(&[10, 20, 30])));
    assert!(!verifies(certificate(&[])));
}

#[test]
fn holds_only_under_the_weights_of_its_epoch() {
    let equal = configuration()
        .reweighted(weights(&[1; 5]), ids(&IDS))
        .unwrap();
    let certificate = certificate(&[10, 20, 50]);
    assert!(certificate.is_vouched_for(CLUSTER, &members(&equal)));
    assert!(certificate.verify(CLUSTER, &equal).is_none());
}

#[test]
fn a_repeated_unordered_or_strange_signer_spoils_even_a_quorum() {
    for signers in [
        &[10, 10, 10][..],
        &[10, 20, 50, 50],
        &[20, 10, 50],
        &[10, 20, 50, 60],
    ] {
        assert!(!verifies(certificate(signers)), "{signers:?}");
        assert!(!is_vouched_for(&certificate(signers)), "{signers:?}");
    }
}

#[test]
fn one_signature_on_something_else_spoils_it() {
    let other = Vote {
        slot: Slot(5),
        ..vote()
    };
    for (index, id) in IDS.into_iter().enumerate() {
        let mut mixed = certificate(&IDS);
        mixed.signatures[index].1 = signed(id, other).signature;
        assert!(!is_vouched_for(&mixed));
        assert!(!verifies(mixed));
    }
}

#[test]
fn is_void_in_another_cluster() {
    let certificate = certificate(&IDS);
    assert!(!certificate.is_vouched_for(OTHER_CLUSTER, &members(&configuration())));
    assert!(
        certificate
            .verify(OTHER_CLUSTER, &configuration())
            .is_none()
    );
}

#[test]
fn vouching_takes_more_than_f_members_of_any_weight() {
    assert!(is_vouched_for(&certificate(&[20, 30])));
    assert!(!is_vouched_for(&certificate(&[10])));
}
