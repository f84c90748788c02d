//! The radios or files that samples come from.

use cbrx_receiver::event::{RadioEvent, RadioState};

use crate::waterfall::{Tuning, Waterfall};

/// Radios shown; further ones are received from, but have no spectrum or status.
const MAX_RADIOS: usize = 16;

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

    /// The radio whose band holds `hz`, or else the first.
    pub fn covering(&self, hz: Option<f64>) -> Option<&Radio> {
        let holds = |waterfall: &Waterfall| waterfall.tuning.column(hz?, 1);
        let covers = |radio: &&Radio| radio.waterfall.as_ref().and_then(holds).is_some();
        self.list.iter().find(covers).or(self.list.first())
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
        match self
            .numbered(radio)
            .filter(|_| usable)
            .map(|radio| &mut radio.waterfall)
        {
            Some(Some(waterfall)) if waterfall.tuning == tuning => waterfall.push(power_db),
            Some(other) => *other = Some(Waterfall::new(tuning, power_db)),
            None => {}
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
