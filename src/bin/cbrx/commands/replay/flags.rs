//! The flags that describe a recording.

use anyhow::Result;
use cbrx_l1::{Arfcn, Band};
use cbrx_sdr::file::{Encoding, Given};
use jiff::Timestamp;

use crate::exit;
use crate::flags::value;

#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "What the recording does not say")]
pub(super) struct RecordingFlags {
    /// How samples are stored: cu8, cs8, cs16, cf32, or a SigMF datatype such as cf64_le
    #[arg(long)]
    format: Option<Encoding>,

    /// Samples per second, as in 2.4M
    #[arg(long, value_parser = value::rate)]
    rate: Option<f64>,

    /// The centre frequency, as in 941M
    #[arg(long, value_name = "HZ", value_parser = value::frequency)]
    freq: Option<f64>,

    /// The centre frequency, as the number of a carrier
    #[arg(long, conflicts_with = "freq", value_parser = value::arfcn)]
    arfcn: Option<Arfcn>,

    /// The band of --arfcn, or of a capture's ARFCNs; needed only for pcs1900, which shares its
    /// numbers with dcs1800
    #[arg(long)]
    pub(super) band: Option<Band>,

    /// The time of the first sample, as in 2026-03-01T10:15:00Z
    #[arg(long, value_name = "TIME", value_parser = value::time)]
    start: Option<Timestamp>,
}

impl RecordingFlags {
    pub(super) fn given(&self) -> Result<Given> {
        let mut given = Given::default();
        given.encoding = self.format;
        given.rate_hz = self.rate;
        given.start = self.start;
        given.centre_hz = match (self.arfcn, self.band) {
            (None, _) => self.freq,
            (Some(arfcn), None) => arfcn.downlink_hz(),
            (Some(arfcn), Some(band)) => {
                let absent = || exit::usage(format_args!("{band} has no ARFCN {arfcn}"));
                Some(band.downlink_hz(arfcn).ok_or_else(absent)?)
            }
        };
        Ok(given)
    }
}
