//! A GSM block in GSMTAP version 2, as cbrx writes it.

use cbrx_l1::{Arfcn, Block, CbchKind, Channel, FrameNumber, Timeslot};

use super::fields::*;
use crate::cbch;

/// The sub-channel that a CBCH takes.
const CBCH_SUB_SLOT: u8 = 2;

/// A downlink block of a broadcast channel.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Packet {
    /// The carrier.
    pub arfcn: Arfcn,
    /// Whether `arfcn` is of PCS 1900 and not of DCS 1800.
    pub pcs: bool,
    /// The timeslot.
    pub timeslot: Timeslot,
    /// The frame of the first burst.
    pub frame: FrameNumber,
    /// The channel.
    pub channel: Channel,
    /// The level in dB. The field is meant for dBm, which few receivers know.
    pub level_db: i8,
    /// The signal-to-noise ratio in dB.
    pub snr_db: i8,
    /// The octets.
    pub block: Block,
}

/// Why a datagram is passed over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// It is cut short, of another version, or has a field out of range.
    #[error("the datagram is not a GSMTAP version 2 header and a block")]
    Malformed,
    /// It is uplink, dedicated, raw bursts, or not GSM.
    #[error("the packet is not from a GSM broadcast channel")]
    NotBroadcast,
}

impl Packet {
    /// Reads the payload of a UDP datagram.
    ///
    /// gr-gsm labels the CBCH as an SDCCH. Such a block is taken if it lies in the frames of
    /// sub-channel 2 and [is meant for everyone](cbch::is_broadcast).
    pub fn parse(datagram: &[u8]) -> Result<Self, Error> {
        let Version2 {
            header,
            kind,
            sub_type,
            payload,
            ..
        } = Version2::parse(datagram).ok_or(Error::Malformed)?;
        if kind != TYPE_UM || header.is_uplink() {
            return Err(Error::NotBroadcast);
        }
        let frame = FrameNumber::new(header.frame).ok_or(Error::Malformed)?;
        let block = payload.first_chunk().copied();

        let is_cbch_of = |kind: CbchKind| {
            frame.t3().wrapping_sub(kind.first_frame()) < 4
                && block.as_ref().is_some_and(cbch::is_broadcast)
        };
        let channel = match sub_type {
            BCCH => Channel::Bcch,
            CCCH | AGCH | PCH => Channel::Ccch,
            CBCH51 | CBCH52 => Channel::cbch_at(frame),
            SDCCH | SDCCH4 if is_cbch_of(CbchKind::Sdcch4) => Channel::cbch_at(frame),
            SDCCH | SDCCH8 if is_cbch_of(CbchKind::Sdcch8) => Channel::cbch_at(frame),
            _ => return Err(Error::NotBroadcast),
        };
        let (arfcn, pcs) = header.arfcn().ok_or(Error::Malformed)?;
        Ok(Self {
            arfcn,
            pcs,
            timeslot: Timeslot::new(header.timeslot).ok_or(Error::Malformed)?,
            frame,
            channel,
            level_db: header.level_db as i8,
            snr_db: header.snr_db as i8,
            block: block.ok_or(Error::Malformed)?,
        })
    }

    /// The payload of a UDP datagram. `None` for the CCCH, which names subscribers.
    pub fn encode(&self) -> Option<Vec<u8>> {
        let (sub_type, sub_slot) = match self.channel {
            Channel::Ccch => return None,
            Channel::Bcch => (BCCH, 0),
            // Osmocom's use of the two labels.
            _ if self.frame.t3() == CbchKind::Sdcch4.first_frame() => (CBCH51, CBCH_SUB_SLOT),
            _ => (CBCH52, CBCH_SUB_SLOT),
        };
        let words = (HEADER_OCTETS / 4) as u8;
        let arfcn = self.arfcn.get() | if self.pcs { PCS_FLAG } else { 0 };
        let fields: [&[u8]; 6] = [
            &[VERSION, words, TYPE_UM, self.timeslot.get()],
            &arfcn.to_be_bytes(),
            &[self.level_db.cast_unsigned(), self.snr_db.cast_unsigned()],
            &self.frame.get().to_be_bytes(),
            &[sub_type, 0, sub_slot, 0],
            &self.block,
        ];
        Some(fields.concat())
    }
}

/// Leaves out the octets, so that no log can come to hold a paging block.
impl std::fmt::Debug for Packet {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Packet")
            .field("arfcn", &self.arfcn)
            .field("frame", &self.frame)
            .field("channel", &self.channel)
            .finish_non_exhaustive()
    }
}
