//! Credits an alias to its true carrier.
//!
//! A cheap radio lets a strong cell from outside its band through, about 30 dB down and one sample
//! rate away. Nothing in the samples tells that from a weak cell inside the band. But a cell names
//! its own carrier: an SDCCH/4 lies on it (TS 45.002 6.4.1), and the cell allocation of SI 1 holds it
//! (6.5.1). A cell that sends neither gives itself away only at another tuning.

use std::{collections::VecDeque, time::Duration};

use cbrx_cbs::GlobalCellId;
use cbrx_dsp::Tuning;
use cbrx_l1::{Arfcn, Band, Bsic, CHANNEL_SPACING_HZ, CbchKind};

use super::description::Description;

/// How long a cell's identity waits for SI 1: two of its periods of 1.9 s.
const SI1_WAIT: Duration = Duration::from_secs(4);
/// The most sample rates by which an alias is taken to lie from its cell.
const MAX_FOLDS: f64 = 2.0;
/// Any radio's filter takes an alias down by more than this.
const MIN_REJECTION_DB: f32 = 10.0;
/// The cells whose carriers are remembered. The oldest is forgotten.
const MAX_SIGHTINGS: usize = 1024;

/// Where a radio hears a cell, and whether that is where the cell is.
#[derive(Clone, Copy, Debug)]
pub(in crate::monitor) struct Aliasing {
    heard: Arfcn,
    band: Band,
    centre_hz: f64,
    rate: f64,
    /// Whether the place of SI 1 in the BCCH's cycle has been read. A cell need not send it.
    pub(super) past_si1: bool,
    /// The carrier on which another tuning has heard the same cell much better.
    stronger_on: Option<Arfcn>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Pending,
    InBand,
    AliasOf(Arfcn),
}

impl Aliasing {
    /// `None` if the carrier has no number.
    pub(super) fn new(heard_hz: f64, tuning: Tuning) -> Option<Self> {
        Some(Self {
            heard: Arfcn::at(heard_hz)?,
            band: Band::at(heard_hz)?,
            centre_hz: tuning.centre_hz()?,
            rate: tuning.rate(),
            past_si1: false,
            stronger_on: None,
        })
    }

    /// The verdict on a cell that was found `age` ago.
    pub(super) fn verdict(&self, said: &Description, age: Duration) -> Verdict {
        let named = match said.located_cbch().filter(|cbch| cbch.hopping.is_none()) {
            Some(cbch) if cbch.kind == CbchKind::Sdcch4 || cbch.arfcns == [self.heard] => {
                &cbch.arfcns[..]
            }
            _ => said.cell_allocation(),
        };
        let is_final = age >= SI1_WAIT || self.past_si1 && said.is_whole();
        let carrier = match named {
            _ if named.contains(&self.heard) => None,
            _ if !is_final && (named.is_empty() || !said.is_whole()) => return Verdict::Pending,
            [] => self.stronger_on,
            _ => self.source_among(named, MAX_FOLDS),
        };
        carrier.map_or(Verdict::InBand, Verdict::AliasOf)
    }

    /// The carrier that would fold onto the heard one. Of several, the filter stops the nearest least.
    pub(super) fn source_among(&self, carriers: &[Arfcn], max_folds: f64) -> Option<Arfcn> {
        let heard_hz = self.frequency_hz(self.heard)?;
        let sources = carriers.iter().filter_map(|&arfcn| {
            let hz = self.frequency_hz(arfcn)?;
            let folds = ((hz - heard_hz) / self.rate).round();
            // A rate that is no whole count of channels puts an alias between two.
            let error_hz = (hz - heard_hz - folds * self.rate).abs();
            let beyond_hz = (heard_hz + folds * self.rate - self.centre_hz).abs();
            ((1.0..=max_folds).contains(&folds.abs()) && error_hz < CHANNEL_SPACING_HZ - 1.0)
                .then_some((beyond_hz as u64, error_hz as u64, arfcn))
        });
        sources.min().map(|(.., arfcn)| arfcn)
    }

    pub(super) fn heard(&self) -> Arfcn {
        self.heard
    }

    /// The cell's own band comes first, since DCS 1800 and PCS 1900 share their numbers.
    pub(super) fn frequency_hz(&self, arfcn: Arfcn) -> Option<f64> {
        self.band.downlink_hz(arfcn).or(arfcn.downlink_hz())
    }
}

/// The carrier on which each cell has been heard best, with its level there.
#[derive(Default)]
pub(in crate::monitor) struct Sightings(VecDeque<((GlobalCellId, Bsic), Arfcn, f32)>);

impl Sightings {
    /// Notes where a cell is heard, and tells `aliasing` if it is known from one sample rate away.
    pub(super) fn compare(
        &mut self,
        cell: (GlobalCellId, Bsic),
        dbfs: f32,
        aliasing: &mut Aliasing,
    ) {
        match self.0.iter_mut().find(|(known, ..)| *known == cell) {
            Some((_, arfcn, best)) if *best > dbfs => {
                let is_stronger = *best > dbfs + MIN_REJECTION_DB;
                aliasing.stronger_on =
                    (aliasing.source_among(&[*arfcn], 1.0)).filter(|_| is_stronger);
            }
            Some(known) => *known = (cell, aliasing.heard, dbfs),
            None => {
                self.0.truncate(MAX_SIGHTINGS - 1);
                self.0.push_front((cell, aliasing.heard, dbfs));
            }
        }
    }
}
