//! Radios that feed one reception.

use cbrx_receiver::Event;
use cbrx_receiver::event::{Diagnosis, RadioEvent, Warning, WarningKind};
use cbrx_sdr::radio::Report;
use crossbeam_channel::Select;
use jiff::Timestamp;

use super::feed::Feed;
use super::{Survey, Unit};
use crate::{Error, Hint, Input, Options, POLL, Reception, Result, Sink};

/// Whoever holds it tunes the radios, and calls [`receive`](Self::receive) while it is running.
pub(super) struct Session<'a> {
    units: Vec<Unit>,
    feeds: Vec<Feed>,
    reception: Reception<'a>,
    survey: Survey,
    /// Seconds of signal, on average over the radios, since a cell was last heard.
    silence: f64,
}

impl<'a> Session<'a> {
    pub(super) fn new(units: Vec<Unit>, options: Options, sink: &'a mut dyn Sink) -> Self {
        let names: Vec<_> = units.iter().map(Unit::name).collect();
        let first = units[0].description();
        let input = Input {
            name: names.join(" "),
            format: Some(first.format),
            rate_hz: Some(first.rate),
            start: Some(Timestamp::now()),
            ..Input::default()
        };
        let mut reception = Reception::new(options, sink);
        reception.begin(input);
        let mut session = Self {
            feeds: (0..units.len()).map(Feed::new).collect(),
            reception,
            survey: Survey::default(),
            silence: 0.0,
            units,
        };
        for radio in 0..session.units.len() {
            session.reception.status(radio).name = session.units[radio].name().into();
            session.tell(session.units[radio].opened());
            session.tell_warnings(radio);
        }
        session
    }

    pub(super) fn is_running(&self) -> bool {
        self.reception.is_running()
    }

    /// How advice names a setting.
    pub(super) fn words(&self, hint: Hint) -> String {
        self.reception.wording().of(hint)
    }

    /// Shows how far a sweep has got, or with `None` that it has ended.
    pub(super) fn progress(&mut self, label: &str, share: Option<f32>) {
        match share {
            Some(_) => self.reception.progress(label, share),
            None => self.reception.end_progress(),
        }
    }

    pub(super) fn units(&self) -> &[Unit] {
        &self.units
    }

    /// The radios' rates. One changes when its link becomes too slow, and plans are then void.
    pub(super) fn rates(&self) -> impl Iterator<Item = f64> {
        self.units.iter().map(|unit| unit.description().rate)
    }

    pub(super) fn unit_mut(&mut self, radio: usize) -> &mut Unit {
        &mut self.units[radio]
    }

    pub(super) fn survey(&self) -> &Survey {
        &self.survey
    }

    /// Gives the survey so far, and starts a new one.
    pub(super) fn take_survey(&mut self) -> Survey {
        std::mem::take(&mut self.survey)
    }

    pub(super) fn silence(&self) -> f64 {
        self.silence
    }

    pub(super) fn reset_silence(&mut self) {
        self.silence = 0.0;
    }

    /// Stops listening to a radio until it is tuned again.
    pub(super) fn rest(&mut self, radio: usize) {
        self.units[radio].rest();
        self.feeds[radio].start_afresh(&mut self.reception, Timestamp::now());
    }

    /// Whether the radio's receiver has a cell, or something that may turn out to be one.
    pub(super) fn is_busy(&mut self, radio: usize) -> bool {
        self.reception
            .receiver(radio)
            .is_some_and(|receiver| receiver.is_busy())
    }

    /// Deals with the next report of any radio, if one comes soon.
    pub(super) fn receive(&mut self) -> Result<()> {
        let mut any = Select::new();
        for unit in &self.units {
            any.recv(unit.reports());
        }
        let Ok(ready) = any.select_timeout(POLL) else {
            return Ok(());
        };
        let radio = ready.index();
        let report = ready.recv(self.units[radio].reports());
        let report = report.map_err(|_| Error::Internal("a radio"))?;
        self.take(radio, &report)
    }

    fn take(&mut self, radio: usize, report: &Report) -> Result<()> {
        let share = 1.0 / self.units.len() as f64;
        let unit = &mut self.units[radio];
        let (listened, gain_db) = (unit.listened(), unit.gain_db());
        let event = unit.note(report)?;
        self.silence += share * (unit.listened() - listened).max(0.0);
        let status = self.reception.status(radio);
        (status.gain_db, status.overflows) = (unit.gain_db(), unit.overflows());

        // A radio that has been put to rest may still have samples in its queue.
        if unit.wanted_hz().is_some() {
            self.feeds[radio].take(report, &mut self.reception, |events| {
                for event in events {
                    // Near an edge of the band, a cell may be the alias of one beyond the other.
                    let hz = event.origin().and_then(|origin| origin.frequency_hz);
                    if hz.is_some_and(|hz| unit.holds(hz)) || matches!(event, Event::Lost(_)) {
                        self.survey.observe(event, gain_db);
                    }
                    if matches!(event, Event::Status(status) if status.locked) {
                        self.silence = 0.0;
                    }
                }
            })?;
        }
        event.into_iter().for_each(|event| self.tell(event));
        self.tell_warnings(radio);
        Ok(())
    }

    fn tell_warnings(&mut self, radio: usize) {
        for warning in self.units[radio].take_warnings() {
            self.reception.tell(warning);
        }
    }

    /// `advice` for when nothing is heard, followed by any that is known for these radios.
    pub(super) fn advice_if_silent(&self, advice: String) -> String {
        let known = |unit: &Unit| unit.description().advice_if_silent;
        match self.units.iter().find_map(known) {
            Some(more) => format!("{advice} {more}"),
            None => advice,
        }
    }

    pub(super) fn warn(&mut self, text: String) {
        let warning = Warning::new(Timestamp::now(), WarningKind::Other, text);
        self.reception.tell(Event::Warning(warning));
    }

    fn tell(&mut self, event: RadioEvent) {
        self.reception.tell(Event::Radio(event));
    }

    /// Sends the summary. Where `advice` has some, it replaces that which is meant for recordings.
    pub(super) fn finish(mut self, advice: impl FnOnce(Diagnosis) -> Option<String>) -> Result<()> {
        for radio in 0..self.units.len() {
            let untold = self.units[radio].untold_overflows();
            untold.into_iter().for_each(|event| self.tell(event));
        }
        self.reception.finish(|summary| {
            summary.advice = advice(summary.diagnosis).or(summary.advice.take());
        });
        self.units.iter().try_for_each(Unit::check_delivery)
    }
}
