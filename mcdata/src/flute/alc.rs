//! The header of an ALC packet (RFC 3450 4.2, RFC 3451 5.1, RFC 3926 3.4 and 5.1).

use crate::content::Encoding;
use crate::octets::Octets;

const EXT_FTI: u8 = 64;
const EXT_FDT: u8 = 192;
const EXT_CENC: u8 = 193;

/// The Transport Object Identifier of the file delivery table.
pub(super) const TABLE_TOI: u128 = 0;

pub(crate) struct Packet<'a> {
    pub(crate) tsi: u64,
    /// A packet that only closes its session may have none.
    pub(super) toi: Option<u128>,
    /// The codepoint, which FLUTE uses for the FEC Encoding ID.
    pub(super) fec_id: u8,
    pub(super) closes_session: bool,
    pub(super) closes_object: bool,
    /// The FDT Instance ID.
    pub(super) instance: Option<u32>,
    pub(super) encoding: Option<Encoding>,
    /// The content of EXT_FTI.
    pub(super) transmission_information: Option<&'a [u8]>,
    /// The FEC Payload ID and the symbols.
    payload: &'a [u8],
}

/// A Source Block Number and an Encoding Symbol ID.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct SymbolId {
    pub(super) block: u16,
    pub(super) symbol: u16,
}

impl<'a> Packet<'a> {
    /// `None` if the datagram cannot be a packet of FLUTE.
    pub(crate) fn parse(datagram: &'a [u8]) -> Option<Self> {
        let [first, flags, words, fec_id] = *datagram.first_chunk()?;
        let (header, payload) = datagram.split_at_checked(4 * usize::from(words))?;
        let mut rest = Octets(header.get(4..)?);
        let bits = |shift: u8, mask: u8| usize::from(flags >> shift & mask);
        let tsi_length = 4 * bits(7, 1) + 2 * bits(4, 1);
        let toi_length = 4 * bits(5, 3) + 2 * bits(4, 1);
        if first >> 4 != 1 || tsi_length == 0 {
            return None;
        }
        let congestion_control = 4 + 4 * usize::from(first >> 2 & 3);
        rest.take(congestion_control)?;
        let mut packet = Self {
            tsi: rest.u64(tsi_length)?,
            toi: Some(rest.number(toi_length)?).filter(|_| toi_length > 0),
            fec_id,
            closes_session: flags & 2 != 0,
            closes_object: flags & 1 != 0,
            instance: None,
            encoding: None,
            transmission_information: None,
            payload,
        };
        // The Sender Current Time and the Expected Residual Time.
        rest.take(4 * (bits(3, 1) + bits(2, 1)))?;

        while let Some(kind) = rest.u8() {
            let length = match kind {
                128.. => 3,
                _ => (4 * usize::from(rest.u8()?)).checked_sub(2)?,
            };
            match (kind, rest.take(length)?) {
                (EXT_FTI, content) => packet.transmission_information = Some(content),
                // Version 2 of FLUTE (RFC 6726) differs in nothing that is read here.
                (EXT_FDT, &[high @ 0x10..0x30, middle, low]) => {
                    packet.instance = Some(u32::from_be_bytes([0, high & 15, middle, low]));
                }
                (EXT_CENC, &[number, ..]) => packet.encoding = Some(Encoding::numbered(number)),
                _ => {}
            }
        }
        Some(packet)
    }

    /// The ID of the first symbol, and the symbols. Compact No-Code and Raptor agree in this.
    pub(super) fn symbols(&self) -> Option<(SymbolId, &'a [u8])> {
        let mut rest = Octets(self.payload);
        let id = SymbolId {
            block: rest.u16()?,
            symbol: rest.u16()?,
        };
        (!rest.0.is_empty()).then_some((id, rest.0))
    }
}
