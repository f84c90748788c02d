use cbrx_cbs::content::{Flag, Service};
use proptest::prelude::*;

use super::*;

fn packet_data(identifier: u8, parameter: u8, part: &[u8]) -> Vec<u8> {
    let length = (part.len() as u16).to_be_bytes();
    [&[identifier, 0x01, parameter], &length[..], part].concat()
}

/// Packet `parameter >> 4` of a textual DCD payload, in a message with the code `code`.
fn packet(code: u16, identifier: u8, parameter: u8, part: &str) -> Message {
    message(
        code,
        DCD,
        &packet_data(identifier, parameter, part.as_bytes()),
    )
}

/// The bodies delivered, for messages that are `seconds` apart.
fn bodies(messages: &[&Message], seconds: u64) -> Vec<String> {
    let mut reassembler = Reassembler::default();
    let times = (0..).map(|n| Duration::from_secs(n * seconds));
    let push = |(message, now): (&&Message, _)| reassembler.push(message, region(1), now).unwrap();
    let contents = messages.iter().zip(times).filter_map(push);
    contents
        .map(|content| String::from_utf8(content.entity.body).unwrap())
        .collect()
}

#[test]
fn the_port_selects_the_service() {
    let read = |port| {
        receive(&message(1, port, b"\x00\x01<a/>"))
            .unwrap()
            .map(|c| (c.service, c.flags))
    };
    assert_eq!(read(7278), Some((Service::Dcd, vec![])));
    assert_eq!(read(2948), Some((Service::Push, vec![])));
    assert_eq!(read(2949), Some((Service::Push, vec![])));
    assert_eq!(
        read(0x2948),
        Some((Service::Push, vec![Flag::MisprintedPort]))
    );
    assert_eq!(read(9200), None);
}

#[test]
fn other_information_elements_are_skipped() {
    // A concatenation element, which cell broadcast forbids, and a reserved one.
    let udh = b"\x0e\x00\x03\x07\x02\x01\x7f\x01\xff\x05\x04\x1c\x6e\x12\x34";
    let page = [b"\x40\x10\xa0\x01\x95\x11", &udh[..], b"\x00\x01<a/>"].concat();
    let content = receive(&Message::from_pdus(&[page]).unwrap())
        .unwrap()
        .unwrap();
    assert_eq!(content.entity.body, b"<a/>");
}

#[test]
fn pages_are_joined_without_their_headers_or_padding() {
    let document = format!("<ContentUpdate>{}</ContentUpdate>", "TEST ".repeat(215));
    let content = unsegmented(DCD, 1, document.as_bytes());
    assert_eq!(content.entity.content_type, "application/vnd.oma.dcd");
    assert_eq!(content.entity.body, document.as_bytes());
    assert_eq!(content.entity.xml, Some(document));
}

#[test]
fn a_umts_message_loses_its_length_octets() {
    let document = format!("<a>{}</a>", "TEST ".repeat(20));
    let mut pdu = b"\x01\xa0\x01\x40\x10\x95\x02".to_vec();
    let pages = pages(1, 0x95, DCD, &[b"\x00\x01", document.as_bytes()].concat());
    for (page, length) in pages.iter().zip([82, 7 + 34]) {
        pdu.extend([&page[6..], &[length]].concat());
    }
    let content = receive(&Message::from_pdus(&[pdu]).unwrap())
        .unwrap()
        .unwrap();
    assert_eq!(content.entity.xml, Some(document));
}

#[test]
fn a_message_with_a_page_missing_gives_no_content() {
    let pages = pages(1, 0x95, DCD, &[&[0, 1], &[b'x'; 200][..]].concat());
    assert_eq!(receive(&Message::from_pdus(&pages[..2]).unwrap()), Ok(None));
}

#[test]
fn reserved_header_versions_are_discarded() {
    for version in 1..=3 {
        let message = message(1, DCD, &[version << 6, 1, b'x']);
        assert_eq!(receive(&message), Err(Discard::Version(version)));
    }
}

#[test]
fn a_zero_in_the_packet_parameter_means_one_of_one() {
    for parameter in [0x00, 0x03, 0x20, 0x11] {
        assert_eq!(bodies(&[&packet(1, 5, parameter, "whole")], 2), ["whole"]);
    }
}

#[test]
fn impossible_headers_are_discarded() {
    assert_eq!(
        receive(&packet(1, 5, 0x32, "x")),
        Err(Discard::Number {
            number: 3,
            total: 2
        })
    );
    let overlong = message(1, DCD, &[5, 1, 0x11, 0, 71]);
    assert_eq!(
        receive(&overlong),
        Err(Discard::Length {
            stated: 71,
            held: 70
        })
    );
    let cut = pages(1, 0x95, DCD, &[5, 1, 0x11])[0][..16].to_vec();
    assert_eq!(
        receive(&Message::from_pdus(&[cut]).unwrap()),
        Err(Discard::NoHeader)
    );
    let mut pages = pages(1, 0x95, DCD, &[0; 100]);
    pages[1][6] = 0xff;
    assert_eq!(
        receive(&Message::from_pdus(&pages).unwrap()),
        Err(Discard::UserDataHeader)
    );
}

#[test]
fn the_data_length_keeps_what_looks_like_padding() {
    assert_eq!(bodies(&[&packet(1, 5, 0x11, "x\r\0")], 2), ["x\r\0"]);
}

#[test]
fn the_data_length_counts_septets_in_seven_bit_data() {
    // The UDH and the header fill 96 bits, so the text begins at bit 98. "{" is two septets.
    let mut content = [
        b"\x06\x05\x04\x1c\x6e\x00\x00\x05\x01\x11\x00\x0a".to_vec(),
        vec![0; 70],
    ]
    .concat();
    for (n, septet) in b"<a>\x1b\x28\x00</a>ignored".iter().enumerate() {
        for bit in (0..7)
            .filter(|bit| septet >> bit & 1 == 1)
            .map(|bit| 98 + 7 * n + bit)
        {
            content[bit / 8] |= 1 << (bit % 8);
        }
    }
    let page = [b"\x40\x10\xa0\x01\x91\x11", &content[..]].concat();
    let content = receive(&Message::from_pdus(&[page]).unwrap())
        .unwrap()
        .unwrap();
    assert_eq!(content.entity.xml.as_deref(), Some("<a>{@</a>"));
}

#[test]
fn the_data_length_counts_octets_in_ucs2() {
    let document = format!("<a>{}</a>", "ТЕСТ ".repeat(20));
    let octets: Vec<u8> = document.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for data in [
        packet_data(5, 0x11, &octets),
        [&[0, 1], &octets[..]].concat(),
    ] {
        let message = Message::from_pdus(&pages(1, 0x99, DCD, &data)).unwrap();
        let entity = receive(&message).unwrap().unwrap().entity;
        assert_eq!(
            (entity.body, entity.xml),
            (octets.clone(), Some(document.clone()))
        );
    }
}

#[test]
fn repetitions_are_ignored_even_under_a_new_serial_number() {
    let [one, two] = [packet(1, 5, 0x12, "a"), packet(2, 5, 0x22, "b")];
    let [three, four] = [packet(3, 6, 0x12, "a"), packet(4, 6, 0x22, "b")];
    assert_eq!(bodies(&[&one, &two, &one, &two, &three, &four], 2), ["ab"]);
}

#[test]
fn a_payload_is_new_again_after_a_day_of_silence() {
    let message = message(1, DCD, b"\x00\x01<a/>");
    assert_eq!(bodies(&[&message; 4], 23 * 3600).len(), 1);
    assert_eq!(bodies(&[&message; 2], 25 * 3600).len(), 2);
}

#[test]
fn an_identifier_that_comes_round_never_splices_two_payloads() {
    let [a1, a2] = [packet(1, 5, 0x12, "a"), packet(2, 5, 0x22, "A")];
    let [b1, b2] = [packet(3, 5, 0x12, "b"), packet(4, 5, 0x22, "B")];
    // After a whole payload and a repetition of part of it.
    assert_eq!(bodies(&[&a1, &a2, &a1, &b2, &b1], 2), ["aA", "bB"]);
    // After an unfinished one, which is even repeated.
    assert_eq!(bodies(&[&a1, &b1, &a1, &b2], 2), ["bB"]);
    // With another number of packets.
    assert!(bodies(&[&packet(5, 5, 0x13, "c"), &b2], 2).is_empty());
    // Much later.
    assert_eq!(bodies(&[&a1, &a2], 14 * 60), ["aA"]);
    assert!(bodies(&[&a1, &b2], 16 * 60).is_empty());
}

#[test]
fn a_collection_is_dropped_when_half_the_identifiers_have_gone_by() {
    let [first, last] = [packet(1, 5, 0x12, "a"), packet(2, 5, 0x22, "A")];
    let others: Vec<_> = (10..42)
        .map(|id| packet(id.into(), id, 0x12, "x"))
        .collect();
    let around = |count| {
        let between: Vec<_> = others.iter().take(count).collect();
        bodies(&[&[&first], &between[..], &[&last]].concat(), 2)
    };
    assert_eq!(around(31), ["aA"]);
    assert!(around(32).is_empty());
}

#[test]
fn packets_join_only_within_a_region_and_the_table_is_bounded() {
    let [first, last] = [packet(1, 5, 0x12, "a"), packet(2, 5, 0x22, "A")];
    let mut reassembler = Reassembler::default();
    let mut push = |message, cell| {
        reassembler
            .push(message, region(cell), Duration::ZERO)
            .unwrap()
            .is_some()
    };
    assert!((0..=256).all(|cell| !push(&first, cell)));
    assert!(push(&last, 1) && push(&last, 256));
    assert!(!push(&last, 0) && !push(&last, 300));
}

#[test]
fn the_root_names_the_transaction() {
    let name = |body: &str| unsegmented(DCD, 1, body.as_bytes()).transaction;
    let prolog = r#"<?xml version="1.0"?><!DOCTYPE d [<!ENTITY e "<x>">]><!-- <y> -->"#;
    assert_eq!(
        name(&format!("{prolog}<d:content-update/>")).unwrap(),
        "ContentUpdate"
    );
    assert_eq!(
        name("<ChannelDiscoveryInfo><ContentUpdate/>").unwrap(),
        "ChannelDiscoveryInfo"
    );
    assert_eq!(name("<Unlisted/>").unwrap(), "Unlisted");
    assert_eq!(name("TEST"), None);
}

#[test]
fn tokenised_dcd_is_decoded_without_a_table() {
    let literal = b"\x03\x01\x6a\x0eContentUpdate\x00\x44\x00\xc3\x04TEST\x01";
    let content = unsegmented(DCD, 0, literal);
    assert_eq!(
        content.entity.xml.unwrap(),
        "<ContentUpdate>TEST</ContentUpdate>"
    );
    assert_eq!(
        (&content.entity.body[..], content.transaction.unwrap()),
        (&literal[..], "ContentUpdate".into())
    );

    let content = unsegmented(DCD, 0, b"\x03\x01\x6a\x00\x05");
    assert_eq!(content.entity.xml.unwrap(), "<tag-0x05/>");
    assert_eq!(
        (content.transaction, content.flags),
        (None, vec![Flag::UnknownTokens])
    );
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn segments_come_in_any_order_repeated_or_missing(
        parts in prop::collection::vec("[a-z]{1,200}", 1..=15),
        picks in prop::collection::vec(any::<prop::sample::Index>(), 0..60),
    ) {
        let total = parts.len() as u8;
        let packets = (1..).zip(&parts).map(|(n, part)| packet(n.into(), 63, n << 4 | total, part));
        let packets: Vec<_> = packets.collect();
        let sent: Vec<_> = picks.iter().map(|pick| pick.get(&packets)).collect();
        let all_came = packets.iter().all(|packet| sent.contains(&packet));
        prop_assert_eq!(bodies(&sent, 2), Vec::from_iter(all_came.then(|| parts.concat())));
    }

    #[test]
    fn any_content_is_a_piece_of_its_message_and_survives_json(
        port in prop::sample::select(vec![DCD, PUSH]),
        content_type in prop::sample::select(vec![0, 1, 3, 0x1e, 0x23, 0x2e]),
        body in prop::collection::vec(prop_oneof![0..8u8, any::<u8>()], 1..300),
    ) {
        let content = unsegmented(port, content_type, &body);
        let (padded, found) = ([&body[..], &[0; 75]].concat(), &content.entity.body);
        prop_assert!(found.is_empty() || padded.windows(found.len()).any(|piece| piece == found));
        let json = serde_json::to_string(&content).unwrap();
        prop_assert_eq!(serde_json::from_str::<Content>(&json).unwrap(), content);
    }
}
