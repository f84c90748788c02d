//! FD messages, read and written.

use cbrx_mcdata::signalling::{
    Availability, Disposition, FdMessage, MbmsDelivery, MessageKey, NetworkNotification,
    Notification, Offer, Tmgi, Uuid,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::run::{URL, at};
use crate::wire::{SERVICE, element, fd};

pub(crate) fn key(message: u8) -> MessageKey {
    MessageKey {
        conversation: Uuid([0xcc; 16]),
        message: Uuid([message; 16]),
    }
}

/// An optional offer over MBMS.
pub(crate) fn offer(message: u8) -> Offer {
    let mut offer = Offer::new(key(message), at(0.0).into(), URL);
    offer.mbms = Some(MbmsDelivery {
        service_id: SERVICE.into(),
        url: "map".into(),
    });
    offer
}

/// An offer with every element.
fn full_offer() -> Offer {
    let mut offer = offer(1);
    offer.in_reply_to = Some(Uuid([7; 16]));
    offer.application_id = Some(42);
    (offer.completion_requested, offer.mandatory) = (true, true);
    offer.metadata = Some("file-selector:name:\"a size:1 b\" size:2500 type:image/png".into());
    offer.extended_application_id = Some("urn:example:maps".into());
    offer
}

fn payloads(types: &[u8]) -> Vec<u8> {
    let text = |content_type| match content_type {
        7 => SERVICE,
        8 => "map",
        _ => URL,
    };
    let payload = |&content_type: &u8| element(0x78, &[content_type], text(content_type));
    types.iter().flat_map(payload).collect()
}

fn parse_offer(elements: &[u8]) -> Option<Offer> {
    match FdMessage::parse(&fd(&[2], 1, elements)) {
        Ok(FdMessage::Offer(offer)) => Some(offer),
        _ => None,
    }
}

#[test]
fn an_offer_is_read_and_written_with_every_element() {
    let offer = full_offer();
    let elements = [
        &[0x21][..],
        &[7; 16],
        &[0x22, 42, 0x91, 0xa1],
        &payloads(&[4, 7, 8]),
        &element(0x79, &[], offer.metadata.as_ref().unwrap()),
        &element(0x7d, &[2], "urn:example:maps"),
    ];
    assert_eq!(offer.to_bytes().unwrap(), fd(&[2], 1, &elements.concat()));
    assert_eq!(offer.size(), Some(2500));
    assert_eq!(
        offer.key.message.to_string(),
        "01010101-0101-0101-0101-010101010101"
    );
    assert_eq!(parse_offer(&elements.concat()), Some(offer));
}

#[test]
fn an_offer_has_one_payload_or_three_of_the_right_types() {
    assert_eq!(parse_offer(&payloads(&[4])).unwrap().mbms, None);
    assert_eq!(parse_offer(&payloads(&[8, 4, 7])), Some(offer(1)));
    for types in [
        &[][..],
        &[1],
        &[8],
        &[4, 7],
        &[4, 7, 7],
        &[1, 7, 8],
        &[4, 7, 8, 4],
    ] {
        assert_eq!(parse_offer(&payloads(types)), None, "{types:?}");
    }
}

#[test]
fn a_number_of_payloads_and_unknown_elements_are_passed_over() {
    let unknown = [
        &[0xb3, 0x30, 2, 0x78, 0xa1][..],
        &element(0x7e, &[], "x"),
        &element(0x53, &[], "y"),
    ];
    let elements = [vec![3], unknown.concat(), payloads(&[4, 7, 8])].concat();
    assert_eq!(parse_offer(&elements), Some(offer(1)));
}

#[test]
fn notifications_are_read_and_written() {
    use Disposition::{Accepted, Completed, Deferred, Rejected};
    let (offer, sent) = (full_offer(), at(0.0).into());
    let application = [vec![0x22, 42], element(0x7d, &[2], "urn:example:maps")].concat();
    for (kind, disposition) in (1..).zip([Accepted, Rejected, Completed, Deferred]) {
        let message = Notification::new(&offer, disposition, sent);
        let octets = fd(&[6, kind], 1, &application);
        assert_eq!(message.to_bytes().unwrap(), octets);
        assert_eq!(
            FdMessage::parse(&octets),
            Ok(FdMessage::Notification(message))
        );
    }
    for (kind, availability) in (1..).zip([Availability::Expired, Availability::Deleted]) {
        let message = NetworkNotification::new(&offer, availability, sent);
        let octets = fd(&[9, kind], 1, &[0x22, 42]);
        assert_eq!(message.to_bytes(), octets);
        assert_eq!(
            FdMessage::parse(&octets),
            Ok(FdMessage::NetworkNotification(message))
        );
    }
    assert!(FdMessage::parse(&fd(&[6, 5], 1, &[])).is_err());
}

#[test]
fn only_fd_messages_in_the_clear_are_read() {
    let parse = |first| FdMessage::parse(&fd(&[first], 1, &payloads(&[4, 7, 8]))).unwrap();
    assert_eq!(parse(0x82), FdMessage::Offer(offer(1)));
    assert_eq!(parse(0x42), FdMessage::Enciphered("FD SIGNALLING PAYLOAD"));
    assert_eq!(parse(0xc6), FdMessage::Enciphered("FD NOTIFICATION"));
    for short_data in [1, 3, 5, 0x41] {
        assert_eq!(parse(short_data), FdMessage::Other);
    }
}

#[test]
fn a_tmgi_names_its_network() {
    let plmn = |text: &str| text.parse::<Tmgi>().map(|tmgi| tmgi.plmn()).ok();
    assert_eq!(plmn("00001000F110"), Some(Some("001-01".into())));
    assert_eq!(plmn("000010002110"), Some(Some("001-012".into())));
    assert_eq!(plmn("abcdef"), Some(None));
    assert_eq!(
        [plmn("+bcdef"), plmn("00001000"), plmn("")],
        [None, None, None]
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn what_is_read_from_a_damaged_offer_can_be_written_again(
        place in any::<prop::sample::Index>(),
        octet: u8,
        cut in 0..30_usize,
    ) {
        let mut octets = full_offer().to_bytes().unwrap();
        *place.get_mut(&mut octets) = octet;
        octets.truncate(octets.len() - cut);
        if let Ok(FdMessage::Offer(offer)) = FdMessage::parse(&octets) {
            let again = FdMessage::parse(&offer.to_bytes().unwrap());
            prop_assert_eq!(again, Ok(FdMessage::Offer(offer)));
        }
    }
}
