//! The cells that have been heard, by their carrier.

use std::collections::BTreeMap;

use cbrx_l1::{Arfcn, Band};
use cbrx_receiver::Event;
use cbrx_receiver::event::{CellEvent, LostReason, Origin, SyncEvent};

use super::plan::Target;

/// A cell, and the gain at which its level was measured.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SurveyedCell {
    /// What it said of itself, and how well it was heard.
    pub cell: CellEvent,
    /// The radio's gain, unless it set its own.
    pub gain_db: Option<f64>,
}

/// The cells that a scan has heard. It holds at most one for each GSM carrier, so about a thousand.
#[derive(Clone, Debug, Default)]
pub struct Survey {
    cells: BTreeMap<u64, SurveyedCell>,
    /// Carriers in synchronisation that have yet to say who they are and where their CBCH is.
    unread: BTreeMap<u64, SyncEvent>,
    revision: u64,
}

impl Survey {
    pub(super) fn observe(&mut self, event: &Event, gain_db: Option<f64>) {
        let Some(hz) = event.origin().and_then(key) else {
            return;
        };
        match event {
            Event::Sync(sync) if !self.cells.contains_key(&hz) => {
                self.unread.insert(hz, sync.clone());
            }
            // It may have been what was still on its way from the tuning before.
            Event::Lost(lost) if matches!(lost.reason, LostReason::Lock | LostReason::Vanished) => {
                self.unread.remove(&hz);
            }
            Event::Cell(cell) => {
                let known = self.cells.get(&hz).map(|known| &known.cell);
                // A cell that is left before its SI1 has come cannot say where its CBCH hops.
                let is_whole = cell
                    .cbch
                    .as_ref()
                    .is_none_or(|cbch| !cbch.arfcns.is_empty());
                if is_whole {
                    self.unread.remove(&hz);
                } else if known.is_some_and(|known| known.origin.identity == cell.origin.identity) {
                    return;
                }
                self.revision += u64::from(known.is_none_or(|known| known.cbch != cell.cbch));
                let cell = cell.clone();
                self.cells.insert(hz, SurveyedCell { cell, gain_db });
            }
            _ => {}
        }
    }

    /// It goes up when a cell is found, or its CBCH changes.
    pub(super) fn revision(&self) -> u64 {
        self.revision
    }

    /// From the lowest frequency up.
    pub fn cells(&self) -> impl Iterator<Item = &SurveyedCell> {
        self.cells.values()
    }

    /// The carriers that were synchronised to, and did not say all that a cell says.
    pub fn unread(&self) -> impl Iterator<Item = &SyncEvent> {
        self.unread.values()
    }

    pub(super) fn has_cbch(&self) -> bool {
        self.cells().any(|seen| seen.cell.cbch.is_some())
    }

    pub(super) fn targets(&self) -> impl Iterator<Item = Target> {
        self.cells.iter().map(|(&hz, seen)| {
            let (cell, bcch_hz) = (&seen.cell, hz as f64);
            // DCS 1800 and PCS 1900 share their numbers, so the cell's own band is asked first.
            let frequency = |&arfcn: &Arfcn| {
                let own = Band::at(bcch_hz).and_then(|band| band.downlink_hz(arfcn));
                own.or(arfcn.downlink_hz())
            };
            let arfcns = cell.cbch.iter().flat_map(|cbch| &cbch.arfcns);
            Target {
                bcch_hz,
                cbch_hz: arfcns.filter_map(frequency).collect(),
                network: cell.origin.identity.map(|id| id.plmn),
                snr_db: cell.snr_db,
            }
        })
    }
}

fn key(origin: &Origin) -> Option<u64> {
    origin
        .arfcn
        .and(origin.frequency_hz)
        .map(|hz| hz.round() as u64)
}
