//! Finds the IP packet, or the radio message, in a captured frame.

use std::borrow::Cow;

use pcap_file::DataLink;

use super::{GSMTAP_PORT, qcsuper, word};

pub(super) const IPV4: u16 = 0x0800;
const IPV6: u16 = 0x86dd;
const VLAN: u16 = 0x8100;
const SERVICE_VLAN: u16 = 0x88a8;
const TCP: u8 = 6;
pub(super) const UDP: u8 = 17;
const UDP_HEADER_OCTETS: usize = 8;

/// The signatures by which Wireshark knows a MAC PDU and its context on any UDP port.
const MAC_LTE: &[u8] = b"mac-lte";
const MAC_NR: &[u8] = b"mac-nr";

// GSMTAP 3 headers with no metadata, for an RRC message of the BCCH-DL-SCH.
const LTE_BCCH: &[u8] = &[3, 0, 0, 3, 0x04, 0x03, 0, 3, 0xff, 0xfe];
const NR_BCCH: &[u8] = &[3, 0, 0, 3, 0x05, 0x03, 0, 2, 0xff, 0xfe];

/// A radio message in two parts: the header that would have named its kind on UDP, if the link
/// type did that instead, and the rest.
pub(super) type Datagram<'a> = (Cow<'static, [u8]>, &'a [u8]);

/// What a frame holds in place of a radio message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Other {
    Tcp,
    Udp,
    Ip,
    NotIp,
    CutShort,
    Exported,
    LinkType,
    QcsuperNr,
}

impl Other {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Tcp => "TCP",
            Self::Udp => "other UDP",
            Self::Ip => "other IP",
            Self::NotIp => "not IP",
            Self::CutShort => "cut short",
            Self::Exported => "other exported PDU",
            Self::LinkType => "unknown link type",
            Self::QcsuperNr => "other NR from QCSuper",
        }
    }
}

pub(super) fn datagram(link: DataLink, frame: &[u8]) -> Result<Datagram<'_>, Other> {
    match link {
        DataLink::GSMTAP_UM => Ok(bare(frame)),
        // LTESniffer writes the context with no signature.
        DataLink::USER0 => Ok(signed(MAC_LTE, frame)),
        // srsRAN writes a UDP header with no IP before it.
        DataLink::USER2 => in_bare_udp(frame),
        DataLink::WIRESHARK_UPPER_PDU => in_exported_pdu(frame),
        _ => in_ip(ip_packet(link, frame)?),
    }
}

pub(super) fn ip_packet(link: DataLink, frame: &[u8]) -> Result<&[u8], Other> {
    let (type_at, header_octets) = match link {
        DataLink::ETHERNET => (12, 14),
        DataLink::LINUX_SLL => (14, 16),
        DataLink::LINUX_SLL2 => (0, 20),
        DataLink::NULL | DataLink::LOOP => return frame.get(4..).ok_or(Other::CutShort),
        DataLink::RAW | DataLink::IPV4 | DataLink::IPV6 => return Ok(frame),
        _ => return Err(Other::LinkType),
    };
    let mut next = word(frame, type_at).zip(frame.get(header_octets..));
    while let Some((VLAN | SERVICE_VLAN, tag)) = next {
        next = word(tag, 2).zip(tag.get(4..));
    }
    match next.ok_or(Other::CutShort)? {
        (IPV4 | IPV6, packet) => Ok(packet),
        _ => Err(Other::NotIp),
    }
}

/// The copy of a datagram that an ICMP "port unreachable" quotes is not taken, nor is a fragment.
fn in_ip(packet: &[u8]) -> Result<Datagram<'_>, Other> {
    let header: &[u8; 20] = packet.first_chunk().ok_or(Other::CutShort)?;
    let is_fragment = u16::from_be_bytes([header[6], header[7]]) & 0x3fff != 0;
    let (protocol, header_octets) = match header[0] >> 4 {
        4 if is_fragment => return Err(Other::Ip),
        4 => (header[9], 4 * usize::from(header[0] & 15)),
        6 => (header[6], 40),
        _ => return Err(Other::NotIp),
    };
    match protocol {
        UDP => {
            let udp = packet.get(header_octets..).unwrap_or_default();
            let whole = word(udp, 4).and_then(|length| udp.get(..length.into()));
            in_bare_udp(whole.ok_or(Other::CutShort)?)
        }
        TCP => Err(Other::Tcp),
        _ => Err(Other::Ip),
    }
}

/// Takes what goes to or from GSMTAP's port, and what begins like a radio message on any other.
fn in_bare_udp(udp: &[u8]) -> Result<Datagram<'_>, Other> {
    let payload = udp.get(UDP_HEADER_OCTETS..).ok_or(Other::CutShort)?;
    if word(udp, 2) == Some(qcsuper::PORT) {
        let (header, message) = qcsuper::system_information(payload).ok_or(Other::QcsuperNr)?;
        return Ok((header.into(), message));
    }
    let on_its_port = [word(udp, 0), word(udp, 2)].contains(&Some(GSMTAP_PORT));
    let is_known = match payload {
        [] => false,
        // GSMTAP 2 with a header of four words: Um, Abis, bursts or LTE RRC.
        [2, 4, 1..=3 | 0x0d, ..] => true,
        // GSMTAP 3: Um, Abis, or the RRC of LTE or NR.
        [3, 0, 0, _, 2, 0 | 5, ..] | [3, 0, 0, _, 4 | 5, 3, ..] => true,
        _ => on_its_port || payload.starts_with(MAC_LTE) || payload.starts_with(MAC_NR),
    };
    is_known.then(|| bare(payload)).ok_or(Other::Udp)
}

/// Wireshark's exported PDU: tags that name a dissector, and then the PDU.
fn in_exported_pdu(mut rest: &[u8]) -> Result<Datagram<'_>, Other> {
    const END: u16 = 0;
    const DISSECTOR: u16 = 12;
    const HEURISTIC_DISSECTOR: u16 = 13;
    let mut name: &[u8] = &[];
    loop {
        let (tag, length) = word(rest, 0).zip(word(rest, 2)).ok_or(Other::CutShort)?;
        let value;
        (value, rest) = (rest[4..].split_at_checked(length.into())).ok_or(Other::CutShort)?;
        match tag {
            END => break,
            DISSECTOR | HEURISTIC_DISSECTOR => name = value,
            _ => {}
        }
    }
    // Names are padded with NULs, and most have two spellings, such as `lte_rrc.bcch_dl_sch` and
    // `lte-rrc.bcch.dl.sch`.
    let is = |wanted: &str| {
        let letters = name.iter().copied().filter(u8::is_ascii_alphanumeric);
        letters.eq(wanted.bytes().filter(u8::is_ascii_alphanumeric))
    };
    Ok(match () {
        () if is("lte-rrc.bcch.dl.sch") || is("lte-rrc.bcch.dl.sch.br") => (LTE_BCCH.into(), rest),
        () if is("nr-rrc.bcch.dl.sch") => (NR_BCCH.into(), rest),
        () if is("mac-lte-framed") || is("mac_lte_udp") => signed(MAC_LTE, rest),
        () if is("mac-nr-framed") || is("mac_nr_udp") => signed(MAC_NR, rest),
        () if is("gsmtap") => bare(rest),
        () if is("udp") => in_bare_udp(rest)?,
        () if is("ip") || is("ipv6") => in_ip(rest)?,
        () => return Err(Other::Exported),
    })
}

fn bare(payload: &[u8]) -> Datagram<'_> {
    (Cow::default(), payload)
}

fn signed<'a>(signature: &'static [u8], context: &'a [u8]) -> Datagram<'a> {
    let context = context.strip_prefix(signature).unwrap_or(context);
    (signature.into(), context)
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::{super::writer::loopback_frame, *};

    const PAYLOAD: &[u8] = b"\x02\x04\x01 and so on";

    fn found(link: DataLink, frame: &[u8]) -> Result<Vec<u8>, Other> {
        datagram(link, frame).map(|(header, rest)| [&header, rest].concat())
    }

    #[test]
    fn every_link_layer_gives_the_payload() {
        let ethernet = loopback_frame(PAYLOAD).unwrap();
        let (ipv4, udp) = (&ethernet[14..], &ethernet[34..]);
        let ipv6 = [&[0x60, 0, 0, 0, 0, 21, UDP, 64], &[0; 32][..], udp].concat();
        for (link, frame) in [
            (DataLink::ETHERNET, [&ethernet[..], &[0; 6]].concat()),
            (
                DataLink::ETHERNET,
                [&[0; 12][..], &[0x81, 0, 0, 5, 8, 0], ipv4].concat(),
            ),
            (DataLink::LINUX_SLL, [&[0; 14][..], &[8, 0], ipv4].concat()),
            (
                DataLink::LINUX_SLL2,
                [&[0x86, 0xdd][..], &[0; 18], &ipv6].concat(),
            ),
            (DataLink::NULL, [&[2, 0, 0, 0], ipv4].concat()),
            (DataLink::RAW, ipv4.into()),
            (DataLink::IPV6, ipv6.clone()),
        ] {
            assert_eq!(found(link, &frame), Ok(PAYLOAD.into()), "{link:?}");
            let cut = &frame[..frame.len() - 7];
            assert_eq!(found(link, cut), Err(Other::CutShort), "{link:?}");
        }
    }

    #[test]
    fn other_protocols_and_fragments_are_named() {
        for (at, value, other) in [
            (23, 1, Other::Ip),
            (23, TCP, Other::Tcp),
            (20, 0x20, Other::Ip),
            (21, 1, Other::Ip),
            (13, 6, Other::NotIp),
        ] {
            let mut frame = loopback_frame(PAYLOAD).unwrap();
            frame[at] = value;
            assert_eq!(found(DataLink::ETHERNET, &frame), Err(other), "byte {at}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn a_damaged_export_gives_only_its_own_octets(
            damage in prop::collection::vec((0..50_usize, any::<u8>()), 0..3),
            length in 0..70_usize,
        ) {
            let ip = &loopback_frame(PAYLOAD).unwrap()[14..];
            let mut frame = [b"\0\x0c\0\x04ip\0\0\0\0\0\0", ip].concat();
            damage.into_iter().for_each(|(at, octet)| frame[at] = octet);
            frame.truncate(length);
            if let Ok((_, rest)) = datagram(DataLink::WIRESHARK_UPPER_PDU, &frame) {
                prop_assert!(frame.windows(rest.len()).any(|part| part == rest));
            }
        }
    }

    #[test]
    fn an_exported_pdu_goes_by_its_dissector() {
        let exported = |name: &[u8], pdu: &[u8]| {
            let tag = [0, 12, 0, name.len() as u8];
            let frame = [&[0, 20, 0, 4, 127, 0, 0, 1][..], &tag, name, &[0; 4], pdu].concat();
            found(DataLink::WIRESHARK_UPPER_PDU, &frame)
        };
        let lte = Ok([LTE_BCCH, b"PDU"].concat());
        assert_eq!(exported(b"lte-rrc.bcch.dl.sch\0", b"PDU"), lte);
        assert_eq!(exported(b"lte_rrc.bcch_dl_sch", b"PDU"), lte);
        assert_eq!(
            exported(b"udp\0", b"........mac-nr1"),
            Ok(b"mac-nr1".into())
        );
        assert_eq!(exported(b"lte-rrc.pcch", b"PDU"), Err(Other::Exported));
    }
}
