//! The headers of GSMTAP 2 and 3. Each function gives `None` for a malformed datagram.

use cbrx_l1::{Block, FrameNumber, Timeslot};

use super::{
    datagram::{Bcch, Datagram, GsmBlock, Label, Other},
    fields::*,
};
use crate::radio_resource;

/// What pads a block (TS 44.006 5.2).
const FILL: u8 = 0x2B;

pub(super) fn version_2(datagram: &[u8]) -> Option<Datagram<'_>> {
    let Version2 {
        mut header,
        kind,
        sub_type,
        extension,
        payload,
    } = Version2::parse(datagram)?;
    let other = match (kind, sub_type) {
        (TYPE_UM, channel) => return header.um(channel, payload),
        (0x02, channel) => return header.abis(channel, payload),
        (TYPE_UM_BURST, _) => Other::GsmBurst,
        (0x0b | 0x0c, _) => Other::Umts,
        // BCCH-DL-SCH, and its form for bandwidth-reduced devices.
        (0x0d, 5 | 9) => {
            // The field has 14 bits. An EARFCN that has spilled into the flags may have lost more.
            if header.channel_number >= UPLINK_FLAG.into() {
                header.channel_number = 0;
            }
            let mut bcch = header.bcch(None, payload);
            bcch.read_extension(extension);
            return Some(Datagram::Lte(bcch));
        }
        (0x0d, 4) => Other::Mib,
        (0x0d, 6) => Other::Paging,
        (0x0d, 14..=22) => Other::NbIot,
        (0x0d..=0x0f | 0x12, _) => Other::Signalling,
        _ => Other::Gsmtap,
    };
    Some(Datagram::Other(other))
}

pub(super) fn version_3(datagram: &[u8]) -> Option<Datagram<'_>> {
    const UM: u16 = 0x0200;
    const ABIS: u16 = 0x0205;
    const LTE_RRC: u16 = 0x0403;
    const NR_RRC: u16 = 0x0503;
    /// The sub-types of NR's bare SIBs count from here.
    const NR_SIB0: u16 = 0x0206;

    let (fixed, _) = datagram.split_first_chunk::<8>()?;
    let word = |at: usize| u16::from_be_bytes([fixed[at], fixed[at + 1]]);
    let (header, payload) = metadata(datagram, 4 * usize::from(word(2)))?;
    let other = match (word(4), word(6)) {
        (UM, channel @ ..0x100) => return header.um(channel as u8, payload),
        (ABIS, channel @ ..0x100) => return header.abis(channel as u8, payload),
        (0x0201, _) => Other::GsmBurst,
        (0x0200..0x0300, _) => Other::GsmDedicated,
        (0x0300..0x0400, _) => Other::Umts,
        (LTE_RRC, 3 | 4) => return Some(Datagram::Lte(header.bcch(None, payload))),
        (NR_RRC, 2) => return Some(Datagram::Nr(header.bcch(None, payload))),
        (NR_RRC, sub_type @ 0x0207..0x0220) => {
            let sib = (sub_type - NR_SIB0) as u8;
            return Some(Datagram::Nr(header.bcch(Some(sib), payload)));
        }
        (LTE_RRC | NR_RRC, 1) => Other::Mib,
        (LTE_RRC, 7) | (NR_RRC, 6) => Other::Paging,
        (LTE_RRC, 0x0200..0x0300) => Other::NbIot,
        (0x0400..0x0600, _) => Other::Signalling,
        _ => Other::Gsmtap,
    };
    Some(Datagram::Other(other))
}

/// Reads version 3's tags, and gives the payload too. SCAT rounds the header's `length` up to whole
/// words without padding it, so the payload starts after the end tag.
fn metadata(datagram: &[u8], length: usize) -> Option<(Header, &[u8])> {
    const CHANNEL_NUMBER: u16 = 0x0002;
    const PCI: u16 = 0x0005;
    const TIMESLOT: u16 = 0x0006;
    const FRAME: u16 = 0x0008;
    const LEVEL: u16 = 0x0100;
    const SNR: u16 = 0x0102;
    const END: u16 = 0xfffe;

    let (mut header, mut rest) = (Header::default(), datagram.get(8..)?);
    while datagram.len() - rest.len() < length {
        let (tag, size, value);
        (tag, rest) = rest.split_first_chunk()?;
        let tag = u16::from_be_bytes(*tag);
        if tag == END {
            break;
        }
        (size, rest) = rest.split_first_chunk()?;
        (value, rest) = rest.split_at_checked(u16::from_be_bytes(*size).into())?;
        let number = || (value.iter()).fold(0, |n: u32, &octet| n << 8 | u32::from(octet));
        match (tag, value.len()) {
            (CHANNEL_NUMBER, ..=4) => header.channel_number = number(),
            (PCI, 1..=4) => header.pci = number().try_into().ok().filter(|&pci| pci <= 1007),
            (TIMESLOT, 1) => header.timeslot = value[0],
            (FRAME, ..=4) => header.frame = number(),
            (LEVEL, 4) => header.level_db = f32::from_bits(number()),
            (SNR, 4) => header.snr_db = f32::from_bits(number()),
            _ => {}
        }
    }
    Some((header, rest))
}

impl Header {
    fn bcch<'a>(&self, bare_sib: Option<u8>, octets: &'a [u8]) -> Bcch<'a> {
        Bcch {
            earfcn: Some(self.channel_number).filter(|&number| number != 0),
            pci: self.pci,
            carrier_index: 0,
            level_db: self.level_db,
            snr_db: self.snr_db,
            bare_sib,
            octets,
        }
    }

    /// QCSuper writes layer 3 as type Abis. On a dedicated channel that has no LAPDm header, and so
    /// could look like anything.
    fn abis<'a>(&self, channel: u8, payload: &[u8]) -> Option<Datagram<'a>> {
        match channel {
            BCCH | CCCH | AGCH | PCH | CBCH51 | CBCH52 => self.um(channel, payload),
            _ => Some(Datagram::Other(Other::GsmDedicated)),
        }
    }

    fn um<'a>(&self, channel: u8, payload: &[u8]) -> Option<Datagram<'a>> {
        if u16::try_from(self.channel_number).ok()? & UPLINK_FLAG != 0 {
            return Some(Datagram::Other(Other::GsmUplink));
        }
        // No block starts in frame 0.
        let frame = Some(FrameNumber::new(self.frame)?).filter(|frame| frame.get() != 0);
        // Without a frame number, the length is one of the few things that tell a block.
        let block = match frame {
            Some(_) => payload.first_chunk().copied(),
            None => payload.try_into().ok(),
        };
        let (label, block) = match (channel, block) {
            (BCCH, _) => (Label::Bcch, radio_resource_block(payload)?),
            (CCCH | AGCH | PCH, _) => (Label::Ccch, radio_resource_block(payload)?),
            (CBCH51 | CBCH52, _) => (Label::Cbch, block?),
            (UNKNOWN | SDCCH | SDCCH4 | SDCCH8, Some(block)) => (Label::Sdcch, block),
            _ => return Some(Datagram::Other(Other::GsmDedicated)),
        };
        let (arfcn, pcs) = self.arfcn()?;
        Some(Datagram::Gsm(GsmBlock {
            arfcn,
            pcs,
            timeslot: Timeslot::new(self.timeslot)?,
            frame,
            label,
            level_db: self.level_db,
            snr_db: self.snr_db,
            block,
        }))
    }
}

/// A block of the BCCH or CCCH. Phones may leave out its L2 pseudo length, or its rest octets.
fn radio_resource_block(payload: &[u8]) -> Option<Block> {
    let mut block = [FILL; _];
    match *payload {
        // The protocol discriminator, which is no valid length octet.
        [0x06, ..] => {
            block[0] = 0b01;
            block[1..].copy_from_slice(payload.get(..size_of::<Block>() - 1)?);
            block[0] |= pseudo_length(&block) << 2;
        }
        _ if payload.len() >= size_of::<Block>() => block = *payload.first_chunk()?,
        [length, 0x06, _, ..] if payload.len() > usize::from(length >> 2) => {
            block[..payload.len()].copy_from_slice(payload);
        }
        _ => return None,
    }
    Some(block)
}

/// The octets of a message before its rest octets (TS 44.018 9.1, 10.5.2.19).
fn pseudo_length(block: &Block) -> u8 {
    let length = match (block[2], block[13], block[17]) {
        // System Information 13, 2quater, 2ter and 3, and 2bis and 1.
        (0x00, ..) => 0,
        (0x07, ..) => 1,
        (0x03 | 0x1B, ..) => 18,
        (0x02 | 0x19, ..) => 21,
        // Type 4: with a CBCH and its mobile allocation, with a CBCH, and with neither.
        (0x1C, 0x64, 0x72) => 18 + usize::from(block[18]),
        (0x1C, 0x64, _) => 16,
        (0x1C, ..) => 12,
        _ => radio_resource::identities_end(block).map_or(usize::MAX, |end| end - 1),
    };
    length.min(size_of::<Block>() - 1) as u8
}
