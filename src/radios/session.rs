//! Radios that feed one receiver and its outputs.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use cbrx_receiver::Event;
use cbrx_receiver::event::{Diagnosis, RadioEvent, RadioState, Summary, Warning, WarningKind};
use cbrx_sdr::radio::Report;
use crossbeam_channel::Select;
use jiff::Timestamp;

use super::feed::Feed;
use super::{POLL, Survey, Unit};
use crate::output::{Input, Job};
use crate::reception::{Reception, ReceptionFlags};
use crate::stop;

/// Whoever holds it tunes the radios, and calls [`receive`](Self::receive) while it is running.
pub(crate) struct Session {
    units: Vec<Unit>,
    feeds: Vec<Feed>,
    reception: Reception,
    job: Job,
    survey: Survey,
    deadline: Option<Instant>,
    /// Seconds of signal, on average over the radios, since a cell was last heard.
    silence: f64,
}

impl Session {
    /// Opens the outputs.
    pub(crate) fn open(
        units: Vec<Unit>,
        flags: &ReceptionFlags,
        job: Job,
        duration: Option<Duration>,
    ) -> Result<Self> {
        let names: Vec<_> = units.iter().map(Unit::name).collect();
        let first = units[0].description();
        let input = Input {
            name: names.join(" "),
            format: Some(first.format),
            rate_hz: Some(first.rate),
            start: Some(Timestamp::now()),
            ..Input::default()
        };
        let mut reception = Reception::open(flags, job)?;
        reception.begin(input);
        let mut session = Self {
            feeds: (0..units.len()).map(Feed::new).collect(),
            reception,
            job,
            survey: Survey::default(),
            deadline: duration.and_then(|duration| Instant::now().checked_add(duration)),
            silence: 0.0,
            units,
        };
        for radio in 0..session.units.len() {
            session.reception.status(radio).name = session.units[radio].name().into();
            session.tell(session.units[radio].opened());
        }
        Ok(session)
    }

    pub(crate) fn is_running(&self) -> bool {
        !stop::requested()
            && self
                .deadline
                .is_none_or(|deadline| Instant::now() < deadline)
    }

    pub(super) fn units(&self) -> &[Unit] {
        &self.units
    }

    pub(super) fn unit_mut(&mut self, radio: usize) -> &mut Unit {
        &mut self.units[radio]
    }

    pub(crate) fn survey(&self) -> &Survey {
        &self.survey
    }

    /// Starts a new survey.
    pub(crate) fn forget_cells(&mut self) {
        self.survey = Survey::default();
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
        let report = report
            .ok()
            .context("a radio stopped on an internal error")?;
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
                    self.survey.observe(event, gain_db);
                    if matches!(event, Event::Status(status) if status.locked) {
                        self.silence = 0.0;
                    }
                }
            })?;
        }
        event.into_iter().for_each(|event| self.tell(event));
        Ok(())
    }

    pub(crate) fn warn(&mut self, text: String) {
        let warning = Warning::new(Timestamp::now(), WarningKind::Other, text);
        self.reception.tell(Event::Warning(warning));
    }

    fn tell(&mut self, event: RadioEvent) {
        let is_trouble = matches!(event.state, RadioState::Lost | RadioState::Overflow);
        let event = Event::Radio(event);
        // A scan prints its table in place of events.
        if is_trouble && self.job == Job::Scan {
            tracing::warn!("{event}");
        }
        self.reception.tell(event);
    }

    /// Gives the summary and flushes the outputs, whatever the `outcome` of the run was.
    pub(crate) fn finish(mut self, outcome: Result<()>) -> Result<()> {
        // Outputs that would linger, such as the screen and --exec, go by this.
        stop::request();
        for radio in 0..self.units.len() {
            let untold = self.units[radio].untold_overflows();
            untold.into_iter().for_each(|event| self.tell(event));
        }
        let delivery = self.units.iter().try_for_each(Unit::check_delivery);
        let flushed = self.reception.finish(|summary| advise(summary, self.job));
        outcome.and(delivery).and(flushed)
    }
}

/// Replaces the advice that is meant for recordings.
fn advise(summary: &mut Summary, job: Job) {
    let advice = match summary.diagnosis {
        Diagnosis::NoSignal if job == Job::Scan => "Check the antenna, or try a higher --gain.",
        Diagnosis::NoSignal => {
            "Check the antenna and --gain. `cbrx scan` lists the cells in reach."
        }
        Diagnosis::CbchOutOfBand | Diagnosis::CbchUnreadable | Diagnosis::CbchIdle
            if job == Job::Scan =>
        {
            "A scan does not stay for messages; `cbrx live` does."
        }
        _ => return,
    };
    summary.advice = Some(advice.into());
}
