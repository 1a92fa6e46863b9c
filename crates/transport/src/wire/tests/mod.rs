//! Properties of the encoding, on seeded random messages.

mod arbitrary;
mod pinned;
mod refusals;

use std::fmt::Debug;

use proptest::{collection::vec, prelude::*, sample::Index, test_runner::RngSeed};

use super::{ChainRequest, Wire, decode, encode};

fn assert_round_trip<T: Wire + Debug + PartialEq>(value: T) {
    assert_eq!(decode(encode(&value)), Ok(value));
}

fn assert_every_decoder_copes(bytes: &[u8]) {
    crate::fuzzing::decode(bytes);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 512,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn peer_messages_survive(message in arbitrary::peer_message()) {
        assert_round_trip(message);
    }

    #[test]
    fn client_requests_survive(request in arbitrary::client_request()) {
        assert_round_trip(request);
    }

    #[test]
    fn responses_survive(response in arbitrary::submit_response()) {
        assert_round_trip(response);
    }

    #[test]
    fn pages_of_the_chain_survive(after in any::<u64>(), steps in arbitrary::steps()) {
        assert_round_trip(ChainRequest { after });
        assert_round_trip(steps);
    }

    #[test]
    fn statuses_survive(status in arbitrary::status()) {
        assert_round_trip(status);
    }

    #[test]
    fn noise_never_panics(bytes in vec(any::<u8>(), 0..64)) {
        assert_every_decoder_copes(&bytes);
    }

    #[test]
    fn damaged_messages_never_panic(
        intact in prop_oneof![
            5 => arbitrary::peer_message().prop_map(|message| encode(&message)),
            1 => arbitrary::client_request().prop_map(|request| encode(&request)),
            1 => arbitrary::submit_response().prop_map(|response| encode(&response)),
            1 => arbitrary::steps()
                .prop_filter("an empty page has no bytes", |steps| !steps.is_empty())
                .prop_map(|steps| encode(&steps)),
            1 => arbitrary::status().prop_map(|status| encode(&status)),
        ],
        edits in vec(any::<(Index, u8)>(), 1..8),
        cut in any::<Index>(),
    ) {
        assert_every_decoder_copes(&intact[..cut.index(intact.len())]);
        let mut bytes = intact.to_vec();
        for (place, byte) in edits {
            *place.get_mut(&mut bytes) = byte;
            assert_every_decoder_copes(&bytes);
        }
    }
}
