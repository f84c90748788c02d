//! The two jobs that receive from radios: following cells, and listing them.

use std::time::Duration;

use cbrx_l1::Band;
use cbrx_receiver::event::Diagnosis;

use super::follow::{Assignment, follow};
use super::sweep::{Sweep, bands_to_sweep};
use super::{Goal, Session, Survey, Unit};
use crate::{Events, Hint, Options, Result, Sink};

/// A scan has an end, so unlike live reception it gives up on a radio that stays lost.
const PATIENCE: Duration = Duration::from_secs(20);
/// Long enough for a cell to restart, or for an antenna to be moved.
const RESCAN_AFTER: Duration = Duration::from_secs(120);

/// Radios that are ready to follow cells. A radio that is lost is reopened, however long it takes.
///
/// Only a driver that hangs ends the run, since nothing but a new process can free its radio.
pub struct Live {
    units: Vec<Unit>,
    work: Work,
    dwell: Option<Duration>,
    rescan_after: Duration,
}

enum Work {
    Fixed(Assignment),
    /// Unless `every_band` is wanted, a scan ends with the first band that has a CBCH.
    Scan {
        bands: Vec<Band>,
        every_band: bool,
    },
}

impl Live {
    pub(super) fn new(units: Vec<Unit>, goal: Goal, dwell: Option<Duration>) -> Result<Self> {
        let work = match Assignment::of(goal) {
            Ok(assignment) => {
                assignment.check(&units, dwell.is_some())?;
                Work::Fixed(assignment)
            }
            Err(named) => Work::Scan {
                bands: bands_to_sweep(&units, &named)?,
                every_band: !named.is_empty(),
            },
        };
        Ok(Self {
            units,
            work,
            dwell,
            rescan_after: RESCAN_AFTER,
        })
    }

    /// Sets how long cells that a scan found may all be silent before the next scan. The default
    /// is two minutes.
    #[must_use]
    pub fn rescan_after(mut self, silence: Duration) -> Self {
        self.rescan_after = silence;
        self
    }

    /// The events, as they happen.
    pub fn events(self, options: Options) -> Result<Events> {
        Events::spawn(move |sink| self.run(options, sink))
    }

    /// Receives until the sink or the time limit ends the run.
    pub fn run(self, options: Options, sink: &mut dyn Sink) -> Result<()> {
        let mut session = Session::new(self.units, options, sink);
        let outcome = match self.work {
            Work::Fixed(assignment) => {
                follow(&mut session, &assignment, self.dwell, self.rescan_after)
            }
            Work::Scan { bands, every_band } => scan_and_follow(
                &mut session,
                &bands,
                every_band,
                self.dwell,
                self.rescan_after,
            ),
        };
        let (gain, scan) = (session.words(Hint::Gain), session.words(Hint::Scan));
        let if_silent = session.advice_if_silent(format!(
            "Check the antenna and {gain}. {scan} lists the cells in reach."
        ));
        let advice = |diagnosis| (diagnosis == Diagnosis::NoSignal).then_some(if_silent);
        outcome.and(session.finish(advice))
    }
}

fn scan_and_follow(
    session: &mut Session,
    bands: &[Band],
    every_band: bool,
    dwell: Option<Duration>,
    rescan_after: Duration,
) -> Result<()> {
    let mut has_warned = false;
    while session.is_running() {
        session.take_survey();
        for &band in bands {
            if every_band || !session.survey().has_cbch() {
                Sweep::default().run(session, band)?;
            }
        }
        if !session.is_running() {
            break;
        }
        if session.survey().cells().next().is_none() {
            if !std::mem::replace(&mut has_warned, true) {
                session.warn(session.advice_if_silent(format!(
                    "the scan found no cell, and goes on until it does. Check the antenna, and \
                     try a higher {}; some countries have switched GSM off.",
                    session.words(Hint::Gain)
                )));
            }
            continue;
        }
        has_warned = false;
        if !session.survey().has_cbch() {
            session.warn(NO_CBCH.into());
        }
        follow(session, &Assignment::Surveyed, dwell, rescan_after)?;
    }
    Ok(())
}

const NO_CBCH: &str = "no cell announces a CBCH. Listening where there are most cells, in case \
                       one of them opens it for an alert";

/// Radios that are ready to list the cells of some bands.
pub struct Scan {
    units: Vec<Unit>,
    bands: Vec<Band>,
    dwell: Duration,
}

impl Scan {
    pub(super) fn new(units: Vec<Unit>, bands: &[Band], dwell: Duration) -> Result<Self> {
        Ok(Self {
            bands: bands_to_sweep(&units, bands)?,
            units,
            dwell,
        })
    }

    /// Sweeps each band once. What it has found is worth having even if it then failed.
    pub fn run(self, options: Options, sink: &mut dyn Sink) -> (Survey, Result<()>) {
        let mut session = Session::new(self.units, options, sink);
        let sweep = Sweep {
            dwell: self.dwell,
            patience: Some(PATIENCE),
        };
        let outcome = (self.bands.iter()).try_for_each(|&band| sweep.run(&mut session, band));
        let (gain, live) = (session.words(Hint::Gain), session.words(Hint::Live));
        let if_silent =
            session.advice_if_silent(format!("Check the antenna, or try a higher {gain}."));
        let advice = |diagnosis| match diagnosis {
            Diagnosis::NoSignal => Some(if_silent),
            Diagnosis::CbchOutOfBand | Diagnosis::CbchUnreadable | Diagnosis::CbchIdle => {
                Some(format!("A scan does not stay for messages; {live} does."))
            }
            _ => None,
        };
        (session.take_survey(), outcome.and(session.finish(advice)))
    }
}
