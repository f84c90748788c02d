//! How a radio stands to an LTE cell that it follows.

use std::{ops::Range, time::Duration};

use cbrx_cbs::CellIdentity;
use cbrx_lte::RASTER_HZ;
use jiff::Timestamp;

use super::paging::Paging;
use crate::event::{CellKey, LteConfig, Tuning};

/// The synchronisation signals and the MIB reach so far from the carrier's centre.
const CENTRE_HZ: f64 = 540e3;
/// The share of a sampled band that a radio's filters leave flat.
const FLAT_SHARE: f64 = 0.9;
/// What a crystal that is 120 ppm off moves a carrier by at 800 MHz.
const MARGIN_HZ: f64 = 100e3;

/// An LTE cell that a [`Receiver`](crate::Receiver) follows, for whoever tunes its radio.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LteCell {
    /// As in its events. It lasts across retunes.
    pub key: CellKey,
    /// Its carrier's nominal centre, if that is known.
    pub frequency_hz: Option<f64>,
    /// Where bands overlap, this is known only from SIB1.
    pub earfcn: Option<u32>,
    /// Its physical cell identity.
    pub pci: u16,
    /// Its width in resource blocks.
    pub prb: u8,
    /// Its global identity, once SIB1 is read.
    pub identity: Option<CellIdentity>,
    /// Whether it lies in the sampled band, and is heard.
    pub locked: bool,
    /// The SNR of its reference signals.
    pub snr_db: f32,
    /// Where a radio of the present rate should be tuned for it now.
    pub wanted_centre_hz: Option<f64>,
    /// Whether too little of its System Information lies in the sampled band.
    pub out_of_band: bool,
    /// The SIB1s that have been read.
    pub sib1s: u64,
    /// When the last of them was.
    pub last_sib1: Option<Timestamp>,
    /// Whether that scheduled a warning.
    pub warning_scheduled: bool,
    /// Whether a scheduled SIB has yet to give a whole warning, or a warning lacks segments.
    pub warning_unread: bool,
    /// The longest period of the messages that carry the scheduled warnings.
    pub warning_period: Option<Duration>,
    /// The segments of warnings that have been read, repeats too.
    pub warning_segments: u64,
    /// Whether a warning has just begun, and staying for up to 5 s would show if it is paged.
    pub awaits_paging: bool,
}

/// How much of a cell the sampled band holds.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sampled {
    pub(crate) wanted_centre_hz: Option<f64>,
    /// Where its System Information lies, above the carrier's centre.
    pub(crate) system_information_hz: Option<Range<f64>>,
    pub(crate) out_of_band: bool,
    /// Whether the band is narrower than the carrier.
    pub(crate) is_narrow: bool,
}

pub(super) struct Link {
    pub(super) sampled: Sampled,
    /// Whether the radio is tuned to the carrier, and whether it was since the last `status` event.
    pub(super) in_view: bool,
    pub(super) was_in_view: bool,
    pub(super) last_sib1: Option<Timestamp>,
    pub(super) sib1s_lost: u64,
    pub(super) loss_told: Duration,
    pub(super) paging: Paging,
}

impl Default for Link {
    fn default() -> Self {
        Self {
            sampled: Sampled::default(),
            in_view: true,
            was_in_view: true,
            last_sib1: None,
            sib1s_lost: 0,
            loss_told: Duration::ZERO,
            paging: Paging::default(),
        }
    }
}

impl Link {
    /// What holds both the carrier's centre and its System Information, or else the whole carrier.
    pub(super) fn tuning(&self, carrier_hz: f64, config: LteConfig) -> Tuning {
        let edge = config.occupied_hz() / 2.0;
        let wanted = (self.sampled.system_information_hz.clone()).unwrap_or(-edge..edge);
        let (low, high) = (wanted.start.min(-CENTRE_HZ), wanted.end.max(CENTRE_HZ));
        let centre = ((low + high) / 2.0 / RASTER_HZ).round() * RASTER_HZ;
        let reach = (high - centre).max(centre - low) + MARGIN_HZ;
        Tuning {
            centre_hz: carrier_hz + centre,
            rate: (reach / FLAT_SHARE / RASTER_HZ).ceil() * 2.0 * RASTER_HZ,
        }
    }
}
