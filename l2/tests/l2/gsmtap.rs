//! GSMTAP, ours and that of other receivers.

use cbrx_l1::Channel;
use cbrx_l2::gsmtap::{Datagram, Error, Other, Packet};
use proptest::prelude::*;

use crate::support::{block, octets, seeded};

/// A datagram from ARFCN 20, timeslot 1.
pub(crate) fn datagram(sub_type: u8, frame: u32, payload: &str) -> Vec<u8> {
    let header = format!("02 04 01 01 0014 ba 14 {frame:08x} {sub_type:02x} 00 02 00");
    [&octets(&header)[..], &block(payload)].concat()
}

fn channel(datagram: &[u8]) -> Result<Channel, Error> {
    Packet::parse(datagram).map(|packet| packet.channel)
}

#[test]
fn a_packet_is_read_and_written_alike() {
    for (sub_type, frame) in [(0x0C, 8), (0x0F, 32)] {
        let sent = datagram(sub_type, frame, "2f");
        let packet = Packet::parse(&sent).unwrap();
        assert_eq!(
            (
                packet.arfcn.get(),
                packet.timeslot.get(),
                packet.frame.get()
            ),
            (20, 1, frame)
        );
        assert_eq!(
            (packet.level_db, packet.snr_db, packet.block),
            (-70, 20, block("2f"))
        );
        assert_eq!(packet.encode(), Some(sent));
    }
}

#[test]
fn the_frame_number_tells_the_extended_cbch() {
    assert_eq!(
        channel(&datagram(0x0F, 3 * 51 + 32, "2f")),
        Ok(Channel::Basic)
    );
    assert_eq!(
        channel(&datagram(0x0F, 4 * 51 + 32, "2f")),
        Ok(Channel::Extended)
    );
}

#[test]
fn a_cbch_labelled_as_sdcch_is_told_from_dedicated_channels() {
    for (sub_type, frame) in [(7, 32), (8, 8), (6, 8), (6, 32)] {
        assert_eq!(
            channel(&datagram(sub_type, frame, "20")),
            Ok(Channel::Basic)
        );
        assert_eq!(
            channel(&datagram(sub_type, frame, "01 73 49")),
            Err(Error::NotBroadcast)
        );
        assert_eq!(
            channel(&datagram(sub_type, frame + 4, "20")),
            Err(Error::NotBroadcast)
        );
        let sacch = sub_type | 0x80;
        assert_eq!(
            channel(&datagram(sacch, frame, "20")),
            Err(Error::NotBroadcast)
        );
    }
}

#[test]
fn the_header_is_checked() {
    let changed = |at: usize, octet: u8| {
        let mut sent = datagram(1, 2, "59061a");
        sent[at] = octet;
        Packet::parse(&sent)
    };
    for (at, octet) in [(0, 3), (1, 3), (1, 5), (3, 8), (4, 4), (8, 1)] {
        assert_eq!(changed(at, octet), Err(Error::Malformed), "octet {at}");
    }
    for (at, octet) in [(2, 3), (4, 0x40), (12, 9)] {
        assert_eq!(changed(at, octet), Err(Error::NotBroadcast), "octet {at}");
    }
    assert!(changed(4, 0x80).unwrap().pcs);
}

#[test]
fn a_longer_header_is_skipped() {
    let mut sent = datagram(1, 2, "59061a");
    sent[1] = 5;
    sent.splice(16..16, [0; 4]);
    assert_eq!(Packet::parse(&sent).unwrap().block, block("59061a"));
}

#[test]
fn paging_is_neither_written_nor_logged() {
    let packet = Packet::parse(&datagram(2, 6, "25 06 21 00 05 f4 dededede")).unwrap();
    assert_eq!((packet.channel, packet.encode()), (Channel::Ccch, None));
    assert!(!format!("{packet:?}").contains("222"));
}

#[test]
fn a_phone_s_message_gets_back_its_length_and_its_padding() {
    let logged = |kind: u8, payload: &[u8]| {
        let header = [2, 4, kind, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0];
        match Datagram::parse(&[&header, payload].concat()) {
            Datagram::Gsm(packet) => Some(packet.block),
            _ => None,
        }
    };
    for message in [
        "49 061b 0001 00f1100064 490305 27 6500 e50400",
        "31 061c 00f1100064 6500 e50400",
        "41 061c 00f1100064 6500 e50400 6430a01e",
        "4d 061c 00f1100064 6500 e50400 6451b033 720107",
        "25 0621 00 05f4dededede",
    ] {
        let (whole, bare) = (block(message), octets(message));
        assert_eq!(logged(2, &whole[1..]), Some(whole), "{message}");
        assert_eq!(logged(1, &bare), Some(whole), "{message}");
        assert_eq!(logged(1, &bare[..bare.len() - 1]), None, "{message}");
    }
}

#[test]
fn a_mac_pdu_is_taken_only_from_the_si_rnti_with_a_good_crc() {
    let framed = |context| [&b"mac-lte"[..], &octets(context), b"\x01RRC"].concat();
    let good = framed("01 01 04 02ffff 030000 040105 0701 0a02 0b02aaaa 0f00");
    let Datagram::Lte(bcch) = Datagram::parse(&good) else {
        panic!("not taken");
    };
    assert_eq!((bcch.octets, bcch.carrier_index), (&b"RRC"[..], 2));
    for (context, other) in [
        ("01 01 04 0700", Other::FailedCrc),
        ("01 01 04 0f01", Other::NbIot),
        ("01 01 04 7f", Other::Malformed),
        ("01 01 01", Other::Paging),
        ("01 01 03", Other::Signalling),
        ("01 00 04", Other::Signalling),
    ] {
        assert_eq!(Datagram::parse(&framed(context)), Datagram::Other(other));
    }
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn a_damaged_header_gives_no_more_than_the_datagram_s_end(
        kind in 0..3_usize,
        damage in prop::collection::vec((0..24_usize, any::<u8>()), 0..3),
        length in 0..60_usize,
    ) {
        let header = [
            "02040d00 189c0000 00000000 05000000",
            "03000006 05030002 0002000400011170 000500020005 fffe",
            "6d61632d6c7465 010104 02ffff 0b0100 0701 01",
        ];
        let mut sent = [octets(header[kind]), (0..30).collect()].concat();
        damage.into_iter().for_each(|(at, octet)| sent[at] = octet);
        sent.truncate(length);
        if let Datagram::Lte(bcch) | Datagram::Nr(bcch) = Datagram::parse(&sent) {
            prop_assert!(sent.ends_with(bcch.octets) && bcch.octets.len() + 8 <= sent.len());
        }
    }

    #[test]
    fn what_is_read_survives_being_written(at in 0..39_usize, octet: u8, length in 0..60_usize) {
        let mut sent = datagram(0x0C, 8, "2f");
        sent[at] = octet;
        sent.truncate(length);
        if let Ok(packet) = Packet::parse(&sent) && let Some(again) = packet.encode() {
            prop_assert_eq!(Packet::parse(&again), Ok(packet));
        }
    }
}
