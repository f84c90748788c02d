//! A demodulated GSM burst in GSMTAP version 2, as gr-gsm writes it.

use cbrx_l1::{Arfcn, FrameNumber, Signal};

use super::fields::{TYPE_UM_BURST, Version2};

/// A downlink burst of any timeslot. It has no `Debug`, since its bits may be a subscriber's.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Burst<'a> {
    /// The carrier as labelled.
    pub arfcn: Arfcn,
    /// Whether the packet says that `arfcn` is of PCS 1900.
    pub pcs: bool,
    /// The timeslot as labelled.
    pub timeslot: u8,
    /// The frame.
    pub frame: FrameNumber,
    /// The figures that the packet states.
    pub signal: Signal,
    /// An octet for each bit.
    pub bits: &'a cbrx_l1::burst::Burst,
}

impl<'a> Burst<'a> {
    /// Reads the payload of a UDP datagram, if it is such a burst.
    pub fn parse(datagram: &'a [u8]) -> Option<Self> {
        let Version2 {
            header, payload, ..
        } = Version2::parse(datagram)
            .filter(|it| it.kind == TYPE_UM_BURST && !it.header.is_uplink())?;
        let (arfcn, pcs) = header.arfcn()?;
        Some(Self {
            arfcn,
            pcs,
            timeslot: header.timeslot,
            frame: FrameNumber::new(header.frame)?,
            signal: Signal {
                level_dbfs: header.level_db,
                snr_db: header.snr_db,
                combined: false,
            },
            bits: payload.try_into().ok()?,
        })
    }
}
