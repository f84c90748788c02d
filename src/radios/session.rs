//! Radios that feed one receiver and its outputs.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use cbrx_receiver::Event;
use cbrx_receiver::event::{RadioEvent, Warning, WarningKind};
use crossbeam_channel::Select;
use jiff::Timestamp;

use super::{POLL, Survey, Unit};
use crate::output::{Input, Job, Outputs};
use crate::reception::ReceptionFlags;
use crate::stop;

/// Whoever holds it tunes the radios, and calls [`receive`](Self::receive) while it is running.
pub(crate) struct Session {
    units: Vec<Unit>,
    outputs: Outputs,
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
        let mut outputs = Outputs::open(&flags.output, job)?;
        outputs.begin(input);
        let mut session = Self {
            outputs,
            survey: Survey::default(),
            deadline: duration.and_then(|duration| Instant::now().checked_add(duration)),
            silence: 0.0,
            units,
        };
        for radio in 0..session.units.len() {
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
        let event = self.units[radio].note(&report)?;
        event.into_iter().for_each(|event| self.tell(event));
        Ok(())
    }

    pub(crate) fn warn(&mut self, text: String) {
        let warning = Warning::new(Timestamp::now(), WarningKind::Other, text);
        self.outputs.events(&mut vec![Event::Warning(warning)]);
    }

    fn tell(&mut self, event: RadioEvent) {
        self.outputs.events(&mut vec![Event::Radio(event)]);
    }

    /// Gives the summary and flushes the outputs, whatever the `outcome` of the run was.
    pub(crate) fn finish(self, outcome: Result<()>) -> Result<()> {
        let delivery = self.units.iter().try_for_each(Unit::check_delivery);
        outcome.and(self.outputs.finish()).and(delivery)
    }
}
