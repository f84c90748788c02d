//! The radios or files that samples come from.

use cbrx_receiver::event::{RadioEvent, RadioState};

use crate::cells::Cell;
use crate::waterfall::{Tuning, Waterfall};

/// Radios shown; further ones are received from, but have no spectrum or status.
const MAX_RADIOS: usize = 16;
/// A tuning is forgotten after so many spectra of others, about 5 s. That bounds their number too.
const KEPT_SPECTRA: u64 = 25;

/// What the status line shows of a radio or a file.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Gauges {
    /// The radio's name, or the file's.
    pub name: String,
    /// `None` if the gain is automatic, or not known.
    pub gain_db: Option<f64>,
    /// How often samples were dropped.
    pub overflows: u64,
    /// The time spent receiving, as a share of the signal's own time.
    pub load: Option<f32>,
    /// How much of a file has been read, from 0 to 1.
    pub progress: Option<f32>,
}

impl Gauges {
    /// A name, with no readings yet.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            ..Self::default()
        }
    }
}

/// One radio or file.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Radio {
    /// Its readings.
    pub gauges: Gauges,
    /// Its spectrum, once it has given samples.
    pub waterfall: Option<Waterfall>,
    /// Those of its other recent tunings, each with the count of spectra at which it was left.
    earlier: Vec<(u64, Waterfall)>,
    spectra: u64,
}

impl Radio {
    /// The spectrum to show for a cell. A radio that takes turns retunes several times a second,
    /// so this is the tuning that has held the cell for longest, and else the present one.
    pub fn waterfall_of(&self, cell: Option<&Cell>) -> Option<&Waterfall> {
        let holding = cell.into_iter().flat_map(|cell| self.holding(cell));
        let longest = holding
            .max_by_key(|waterfall| (waterfall.rows.len(), waterfall.tuning.low_hz() as i64));
        longest.or(self.waterfall.as_ref())
    }

    fn holding(&self, cell: &Cell) -> impl Iterator<Item = &Waterfall> {
        let earlier = self.earlier.iter().filter(|_| cell.lte.is_some());
        let all = self
            .waterfall
            .iter()
            .chain(earlier.map(|(_, waterfall)| waterfall));
        all.filter(|Waterfall { tuning, .. }| {
            let reach = tuning.rate_hz / 2.0 + cell.half_width_hz().unwrap_or(0.0);
            (cell.hz()).is_some_and(|hz| (hz - tuning.centre_hz.unwrap_or(0.0)).abs() < reach)
        })
    }

    fn push_spectrum(&mut self, tuning: Tuning, power_db: &[f32]) {
        self.spectra += 1;
        let left = self
            .waterfall
            .take_if(|waterfall| waterfall.tuning != tuning);
        self.earlier
            .extend(left.map(|waterfall| (self.spectra, waterfall)));
        if let Some(place) = self.earlier.iter().position(|old| old.1.tuning == tuning) {
            self.waterfall = Some(self.earlier.remove(place).1);
        }
        self.earlier
            .retain(|(left, _)| self.spectra - left < KEPT_SPECTRA);
        match &mut self.waterfall {
            Some(waterfall) => waterfall.push(power_db),
            None => self.waterfall = Some(Waterfall::new(tuning, power_db)),
        }
    }
}

/// Every radio or file of a run.
#[derive(Debug, Default)]
pub struct Radios {
    list: Vec<Radio>,
    /// The last event of each device.
    reports: Vec<RadioEvent>,
}

impl Radios {
    /// By their numbers.
    pub fn all(&self) -> &[Radio] {
        &self.list
    }

    /// The radio that hears a cell, at once or in turns, or else the first.
    pub fn hearing(&self, cell: Option<&Cell>) -> Option<&Radio> {
        let hears = |radio: &&Radio| cell.is_some_and(|cell| radio.holding(cell).next().is_some());
        self.list.iter().find(hears).or(self.list.first())
    }

    /// The last event of a device that is in this state.
    pub fn in_state(&self, state: RadioState) -> Option<&RadioEvent> {
        self.reports.iter().find(|report| report.state == state)
    }

    /// Whether no radio gives samples.
    pub fn are_all_lost(&self) -> bool {
        let lost = self
            .reports
            .iter()
            .filter(|report| report.state == RadioState::Lost);
        lost.count() >= self.list.len().max(1)
    }

    /// Takes a radio's readings.
    pub fn set_gauges(&mut self, radio: usize, gauges: Gauges) {
        if let Some(radio) = self.numbered(radio) {
            radio.gauges = gauges;
        }
    }

    /// Takes the power in equal bins from the low edge of a radio's band to its high edge.
    pub fn push_spectrum(&mut self, radio: usize, tuning: Tuning, power_db: &[f32]) {
        let usable = !power_db.is_empty() && tuning.is_valid();
        if let Some(radio) = self.numbered(radio).filter(|_| usable) {
            radio.push_spectrum(tuning, power_db);
        }
    }

    pub(crate) fn report(&mut self, event: &RadioEvent) {
        let passing = matches!(event.state, RadioState::Gain | RadioState::Overflow);
        if !passing {
            self.reports.retain(|report| report.device != event.device);
            crate::bounded::make_room(&mut self.reports, MAX_RADIOS, |report| report.time);
            self.reports.push(event.clone());
        }
    }

    fn numbered(&mut self, radio: usize) -> Option<&mut Radio> {
        if (self.list.len()..MAX_RADIOS).contains(&radio) {
            self.list.resize_with(radio + 1, Radio::default);
        }
        self.list.get_mut(radio)
    }
}
