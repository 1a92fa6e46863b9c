//! Signatures that their maker has bent get one verdict, alone and in any company.

use curve25519_dalek::{EdwardsPoint, Scalar, constants::EIGHT_TORSION, traits::Identity};
use sha2::{Digest as _, Sha512};

use super::*;

/// Signs with the secret scalar `secret`, and adds a point of small order to the key and the nonce.
fn bent(secret: u64, in_key: EdwardsPoint, in_nonce: EdwardsPoint, message: u8) -> Claim {
    let (secret, nonce) = (Scalar::from(secret), Scalar::from(77 + u64::from(message)));
    let key = (EdwardsPoint::mul_base(&secret) + in_key).compress().0;
    let r = (EdwardsPoint::mul_base(&nonce) + in_nonce).compress().0;
    let digest = Digest([message; 32]);
    let challenge = Sha512::digest([r, key, digest.0].as_flattened());
    let s = nonce + Scalar::from_bytes_mod_order_wide(&challenge.into()) * secret;
    let signature = [r, s.to_bytes()].concat().try_into().unwrap();
    Claim {
        key: PublicKey(key),
        digest,
        signature: Signature(signature),
    }
}

fn straight(message: u8) -> Claim {
    bent(5, Identity::identity(), Identity::identity(), message)
}

#[track_caller]
fn assert_verdict(expected: bool, make: impl Fn() -> Claim) {
    assert_eq!(make().holds(), expected);
    for company in [0, 1, 2, 9] {
        let claims = (0..company).map(straight).chain([make()]);
        assert_eq!(Claim::all_hold(claims.map(Some)), expected, "{company}");
    }
}

#[test]
fn points_of_small_order_in_the_key_or_the_nonce_change_no_verdict() {
    for in_key in EIGHT_TORSION {
        for in_nonce in EIGHT_TORSION {
            assert_verdict(true, || bent(9, in_key, in_nonce, 1));
            assert_verdict(false, || Claim {
                digest: Digest([2; 32]),
                ..bent(9, in_key, in_nonce, 1)
            });
        }
    }
}

#[test]
fn a_key_for_which_anyone_can_sign_holds_nowhere() {
    for key in EIGHT_TORSION {
        assert_verdict(false, || bent(0, key, Identity::identity(), 1));
    }
}

#[test]
fn an_unreduced_scalar_holds_nowhere() {
    assert_verdict(false, || {
        let mut claim = straight(1);
        // The group's order is minus one, plus one.
        let mut carry = 1;
        for (byte, order) in claim.signature.0[32..]
            .iter_mut()
            .zip((-Scalar::ONE).to_bytes())
        {
            carry += u16::from(*byte) + u16::from(order);
            (*byte, carry) = (carry as u8, carry >> 8);
        }
        claim
    });
}

#[test]
fn two_errors_that_would_cancel_in_a_sum_do_not() {
    let shifted = |message, by: Scalar| {
        let mut claim = straight(message);
        let s = &mut claim.signature.0[32..];
        let sum = Scalar::from_bytes_mod_order(s.try_into().unwrap()) + by;
        s.copy_from_slice(sum.as_bytes());
        Some(claim)
    };
    let pair = |by: Scalar| [shifted(1, by), shifted(2, -by)].into_iter();
    assert!(Claim::all_hold(pair(Scalar::ZERO)));
    assert!(!Claim::all_hold(pair(Scalar::ONE)));
}
