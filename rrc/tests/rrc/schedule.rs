//! What the LTE receiver needs of RRC: SIB1's schedule, and paging. pycrate encoded the messages.

use cbrx_rrc::{Message, Rat, decode, decode_paging};
use proptest::prelude::*;

use crate::support::seeded;

fn octets(hex: &str) -> Vec<u8> {
    let octet = |n| u8::from_str_radix(&hex[n..n + 2], 16).unwrap();
    (0..hex.len()).step_by(2).map(octet).collect()
}

#[test]
fn sib1_gives_its_schedule_and_a_band_above_64() {
    let read = decode(
        Rat::Lte,
        &octets("584004030007000000982bf0908308494f07026432600800"),
    );
    let Ok(Message::Sib1(sib1)) = read else {
        panic!("{read:?}");
    };
    assert_eq!((sib1.band, sib1.extended_band), (None, Some(66)));
    let schedule = sib1.schedule.unwrap();
    assert_eq!((schedule.window_ms, schedule.tdd), (15, Some((2, 7))));
    let messages = schedule
        .messages
        .iter()
        .map(|message| (message.period, message.warnings.cmas));
    assert_eq!(messages.collect::<Vec<_>>(), [(16, false), (512, true)]);
}

#[test]
fn paging_gives_its_indications_from_behind_every_kind_of_identity() {
    for (hex, etws, cmas) in [
        ("00", false, false),
        ("10", true, false),
        ("0b00", false, true),
        (
            "490010000000219001017777777777a0018000000000014c",
            false,
            true,
        ),
        (
            "69190010177777777779900101777777777799001017777777777a80",
            false,
            false,
        ),
        ("5800100000002605ffff00", true, true),
    ] {
        let read = decode_paging(&octets(hex)).unwrap();
        assert_eq!((read.etws, read.cmas), (etws, cmas), "{hex}");
    }
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn padding_changes_no_paging_message(message in prop::collection::vec(any::<u8>(), 0..40), padding in any::<u8>()) {
        if let Ok(read) = decode_paging(&message) {
            prop_assert_eq!(decode_paging(&[message, vec![padding]].concat()), Ok(read));
        }
    }
}
