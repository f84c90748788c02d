//! Single messages: pycrate's encodings of random values, and damaged ones.

use cbrx_rrc::{Error, Message, Rat, decode, decode_nr_sib};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::{Sent, pack, seeded, text, to_hex, vectors};

/// In the form that `vectors.py` prints.
fn facts(message: &Message) -> Value {
    match message {
        Message::Sib1(sib1) => {
            let networks = sib1.networks.iter().map(|n| {
                let mnc = format!("{:01$}", n.mnc, n.mnc_digits.into());
                json!([format!("{:03}", n.mcc), mnc, n.tac, n.ci])
            });
            let sibs = sib1.scheduled;
            json!({
                "networks": networks.collect::<Value>(),
                "band": sib1.band,
                "scheduled": [sibs.etws_primary, sibs.etws_secondary, sibs.cmas],
            })
        }
        Message::SystemInformation(found) => {
            let primary = found.primary_notifications.iter();
            let primary = primary.map(|p| json!([p.message_id, p.serial, p.warning_type]));
            let segments = found.segments.iter().map(|s| {
                let [dcs, octets, area] = [s.dcs.as_slice(), &s.octets, &s.area].map(to_hex);
                json!([
                    s.sib,
                    s.message_id,
                    s.serial,
                    s.number,
                    s.last,
                    dcs,
                    octets,
                    area
                ])
            });
            json!({"primary": primary.collect::<Value>(), "segments": segments.collect::<Value>()})
        }
        other => panic!("{other:?}"),
    }
}

#[test]
fn what_pycrate_encodes_is_read() {
    let vectors = vectors();
    assert!(vectors.len() >= 100);
    for vector in vectors {
        let read = decode(vector.rat, &vector.octets).map(|message| facts(&message));
        assert_eq!(read, Ok(vector.holds), "{}", to_hex(&vector.octets));
    }
}

#[test]
fn a_message_cut_short_gives_nothing_wrong_and_hides_nothing_in_silence() {
    for vector in vectors().iter().take(120) {
        let whole = decode(vector.rat, &vector.octets).unwrap();
        for length in 0..vector.octets.len() {
            match (decode(vector.rat, &vector.octets[..length]), &whole) {
                (Ok(Message::Sib1(cut)), Message::Sib1(whole)) => {
                    assert!(whole.networks.starts_with(&cut.networks));
                    assert_eq!(cut.scheduled, whole.scheduled);
                }
                (Ok(Message::SystemInformation(cut)), Message::SystemInformation(whole)) => {
                    assert!(whole.segments.starts_with(&cut.segments));
                    assert!(
                        whole
                            .primary_notifications
                            .starts_with(&cut.primary_notifications)
                    );
                    assert!(cut == *whole || cut.unread.is_some());
                }
                (other, _) => assert_eq!(other, Err(Error::CutShort)),
            }
        }
    }
}

#[test]
fn a_damaged_sib_is_named_with_the_count_behind_it() {
    // Three SIBs, of which the first is SIB4 with a neighbour whose cell number is above 503.
    let octets = pack("0000 00010 0 0010 0100 0000 0 111111111 00000 00000000");
    let Ok(Message::SystemInformation(found)) = decode(Rat::Lte, &octets) else {
        panic!()
    };
    let shown = found.unread.unwrap().to_string();
    assert!(
        shown.starts_with("SIB4 and 2 behind it cannot be read: a field is out"),
        "{shown}"
    );
}

#[test]
fn the_first_network_needs_an_mcc() {
    let octets = pack("01 000 0 000 0 0 0000 0001 1 00000000 00000000");
    assert_eq!(decode(Rat::Lte, &octets), Err(Error::NoMcc));
}

#[test]
fn later_kinds_of_message_are_no_error() {
    for (rat, first) in [
        (Rat::Lte, 0x80),
        (Rat::Lte, 0x20),
        (Rat::Nr, 0x80),
        (Rat::Nr, 0x20),
    ] {
        assert_eq!(decode(rat, &[first, 0, 0]), Ok(Message::Other));
    }
}

#[test]
fn a_bare_nr_sib_reads_as_it_does_in_a_message() {
    let without = |width: usize, octets: &[u8]| {
        let bits: String = octets.iter().map(|octet| format!("{octet:08b}")).collect();
        pack(&bits[width..])
    };
    let sib8 = &Sent::new(1, &text('a', 1)).messages(Rat::Nr, 1)[0];
    assert_eq!(decode_nr_sib(8, &without(14, sib8)), decode(Rat::Nr, sib8));
    let sib1 = &vectors()[1].octets;
    assert!(matches!(decode(Rat::Nr, sib1), Ok(Message::Sib1(_))));
    assert_eq!(decode_nr_sib(1, &without(2, sib1)), decode(Rat::Nr, sib1));
    assert_eq!(decode_nr_sib(2, sib8), Ok(Message::Other));
}

#[test]
fn sib7_has_an_area_since_release_19() {
    let fields = format!("{:016b}{:016b} 1 000000 00000001 00000001", 4352, 1);
    let group = "00000011 1 00000001 10101011 0000000";
    let sib7 = pack(&format!("100 {fields} 0000000 1 {group}"));
    let Ok(Message::SystemInformation(found)) = decode_nr_sib(7, &sib7) else {
        panic!()
    };
    assert_eq!(found.segments[0].area, [0xab]);
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn any_octets_give_no_more_than_they_hold(octets: Vec<u8>, nr: bool) {
        match decode(if nr { Rat::Nr } else { Rat::Lte }, &octets) {
            Ok(Message::Sib1(sib1)) => prop_assert!(!sib1.networks.is_empty()),
            Ok(Message::SystemInformation(found)) => {
                let sizes = found.segments.iter().map(|s| 5 + s.octets.len() + s.area.len());
                prop_assert!(sizes.sum::<usize>() <= octets.len());
            }
            _ => {}
        }
    }
}
