//! The link, IP and UDP headers around GSMTAP.

use pcap_file::DataLink;

use super::GSMTAP_PORT;

const IPV4: u16 = 0x0800;
const IPV6: u16 = 0x86dd;
const VLAN: u16 = 0x8100;
const SERVICE_VLAN: u16 = 0x88a8;
const UDP: u8 = 17;

/// How GSMTAP of the air interface begins: version 2, a header of four words, type Um.
const GSMTAP_UM: [u8; 3] = [2, 4, 1];

/// The GSMTAP in a frame: what goes to or from its port, or looks like it on any other.
pub(super) fn gsmtap(link: DataLink, frame: &[u8]) -> Option<&[u8]> {
    let packet = match link {
        DataLink::GSMTAP_UM => return Some(frame),
        DataLink::ETHERNET => after_ether_type(word(frame, 12)?, frame.get(14..)?)?,
        DataLink::LINUX_SLL => after_ether_type(word(frame, 14)?, frame.get(16..)?)?,
        DataLink::LINUX_SLL2 => after_ether_type(word(frame, 0)?, frame.get(20..)?)?,
        DataLink::NULL | DataLink::LOOP => frame.get(4..)?,
        DataLink::RAW | DataLink::IPV4 | DataLink::IPV6 => frame,
        _ => return None,
    };
    let datagram = udp(packet)?;
    let payload = datagram.get(8..usize::from(word(datagram, 4)?))?;
    let ports = [word(datagram, 0)?, word(datagram, 2)?];
    (ports.contains(&GSMTAP_PORT) || payload.starts_with(&GSMTAP_UM)).then_some(payload)
}

fn after_ether_type(mut ether_type: u16, mut rest: &[u8]) -> Option<&[u8]> {
    while matches!(ether_type, VLAN | SERVICE_VLAN) {
        (ether_type, rest) = (word(rest, 2)?, rest.get(4..)?);
    }
    matches!(ether_type, IPV4 | IPV6).then_some(rest)
}

/// The datagram in an IP packet. The copy that an ICMP "port unreachable" quotes is not one.
fn udp(packet: &[u8]) -> Option<&[u8]> {
    let first = *packet.first()?;
    let (protocol, header) = match first >> 4 {
        4 if word(packet, 6)? & 0x3fff == 0 => (packet.get(9)?, 4 * usize::from(first & 15)),
        6 => (packet.get(6)?, 40),
        _ => return None,
    };
    packet.get(header..).filter(|_| *protocol == UDP)
}

fn word(bytes: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_be_bytes(*bytes.get(at..)?.first_chunk()?))
}

/// The Ethernet frame in which a capture of the loopback interface would show `gsmtap`.
///
/// Wireshark joins CBCH blocks by their addresses alone, and would splice the pages of different
/// cells. So the source is 127.1.0.0 plus the header's ARFCN field.
pub(super) fn frame(gsmtap: &[u8]) -> Option<Vec<u8>> {
    let ip_length = u16::try_from(20 + 8 + gsmtap.len()).ok()?;
    let protocol = u16::from_be_bytes([64, UDP]);
    let carrier = word(gsmtap, 4)?;
    let mut ip = [
        0x4500, ip_length, 0, 0, protocol, 0, 0x7f01, carrier, 0x7f00, 1,
    ];
    let sum: u32 = ip.iter().copied().map(u32::from).sum();
    ip[5] = !((sum % 0xffff) as u16);
    // Over IPv4, a UDP checksum of 0 means that there is none.
    let udp = [GSMTAP_PORT, GSMTAP_PORT, ip_length - 20, 0];

    let words = [0; 6].into_iter().chain([IPV4]).chain(ip).chain(udp);
    Some(
        words
            .flat_map(u16::to_be_bytes)
            .chain(gsmtap.iter().copied())
            .collect(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    const PAYLOAD: &[u8] = b"\x02\x04\x01 and so on";

    #[test]
    fn every_link_layer_gives_the_payload() {
        let ethernet = frame(PAYLOAD).unwrap();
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
            assert_eq!(gsmtap(link, &frame), Some(PAYLOAD), "{link:?}");
            assert_eq!(gsmtap(link, &frame[..frame.len() - 7]), None, "{link:?}");
        }
    }

    #[test]
    fn other_protocols_and_fragments_are_passed_over() {
        for (at, value) in [(23, 1), (20, 0x20), (21, 1), (13, 6)] {
            let mut frame = frame(PAYLOAD).unwrap();
            frame[at] = value;
            assert_eq!(gsmtap(DataLink::ETHERNET, &frame), None, "byte {at}");
        }
    }
}
