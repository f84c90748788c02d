//! Wireshark's `mac-lte` and `mac-nr` framing, as srsRAN and LTESniffer write it.
//!
//! The MAC is transparent for the BCCH (TS 36.321 6.1.4), so a PDU that is addressed to the SI-RNTI
//! is an RRC message.

use super::{Bcch, Datagram, Other};

const DOWNLINK: u8 = 1;

// Types of RNTI.
const NO_RNTI: u8 = 0;
const P_RNTI: u8 = 1;
const SI_RNTI: u8 = 4;

// Tags. They have no lengths, so an unknown one ends the reading.
const PAYLOAD: u8 = 0x01;
const LTE_CRC_STATUS: u8 = 0x07;
const LTE_CARRIER: u8 = 0x0a;
const LTE_PHY: u8 = 0x0b;
const LTE_NB_MODE: u8 = 0x0f;

const CRC_SUCCESS: u8 = 1;

/// `None` for a malformed datagram.
pub(super) fn parse(datagram: &[u8]) -> Option<Datagram<'_>> {
    let lte = datagram.strip_prefix(b"mac-lte");
    let context = lte.or(datagram.strip_prefix(b"mac-nr"))?;
    let (&[_duplex, direction, rnti_type], tags) = context.split_first_chunk()?;
    match (direction, rnti_type) {
        (DOWNLINK, SI_RNTI) if lte.is_some() => lte_bcch(tags),
        (DOWNLINK, SI_RNTI) => nr_bcch(tags),
        (DOWNLINK, NO_RNTI) => Some(Datagram::Other(Other::Mib)),
        (DOWNLINK, P_RNTI) => Some(Datagram::Other(Other::Paging)),
        _ => Some(Datagram::Other(Other::Signalling)),
    }
}

fn lte_bcch(mut tags: &[u8]) -> Option<Datagram<'_>> {
    let mut carrier_index = 0;
    loop {
        let value_octets = match *tags {
            [PAYLOAD, ..] => {
                return Some(Datagram::Lte(Bcch {
                    carrier_index,
                    octets: &tags[1..],
                    ..Bcch::default()
                }));
            }
            [LTE_CRC_STATUS, status, ..] if status != CRC_SUCCESS => {
                return Some(Datagram::Other(Other::FailedCrc));
            }
            [LTE_NB_MODE, 1..=u8::MAX, ..] => return Some(Datagram::Other(Other::NbIot)),
            [LTE_CARRIER, index, ..] => {
                carrier_index = index;
                1
            }
            [LTE_PHY, length, ..] => 1 + usize::from(length),
            // Flags of the uplink's configuration.
            [0x08 | 0x0c | 0x0d, ..] => 0,
            // Retransmission, CRC, coverage enhancement, NB-IoT, and the uplink's bandwidth.
            [0x06 | LTE_CRC_STATUS | 0x0e | LTE_NB_MODE | 0x10, ..] => 1,
            // RNTI, UE, and frame with subframe.
            [0x02..=0x04, ..] => 2,
            _ => return None,
        };
        tags = tags.get(1 + value_octets..)?;
    }
}

fn nr_bcch(mut tags: &[u8]) -> Option<Datagram<'_>> {
    loop {
        let value_octets = match *tags.first()? {
            PAYLOAD => {
                return Some(Datagram::Nr(Bcch {
                    octets: &tags[1..],
                    ..Bcch::default()
                }));
            }
            // The kind of power headroom report, and the HARQ process.
            0x05 | 0x06 => 1,
            // RNTI, UE, and frame with subframe.
            0x02..=0x04 => 2,
            // Frame and slot.
            0x07 => 4,
            _ => return None,
        };
        tags = tags.get(1 + value_octets..)?;
    }
}
