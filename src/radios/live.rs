//! Watching cells for as long as a run lasts.

use std::path::PathBuf;
use std::time::Duration;

use cbrx_cbs::Plmn;
use cbrx_receiver::event::Diagnosis;
use jiff::Timestamp;

use super::advice;
use super::band::AnyBand;
use super::cache::Cache;
use super::open_radio::OpenRadio;
use super::planner::{Job, Note, Scope};
use super::session::Session;
use super::target::Target;
use crate::{Events, Hint, Options, Result, Sink};

const NO_CBCH: &str = "no cell announces a CBCH, and no LTE cell was found. Listening to each \
                       operator, in case one opens a CBCH for an alert";

/// Radios that are ready to follow cells. A radio that is lost is reopened, however long it takes.
///
/// Only a driver that hangs ends the run, since nothing but a new process can free its radio.
pub struct Live {
    radios: Vec<OpenRadio>,
    scope: Scope,
    dwell: Option<Duration>,
    rescan_after: Option<Duration>,
    cache: Option<PathBuf>,
}

impl Live {
    pub(super) fn new(radios: Vec<OpenRadio>, scope: Scope, dwell: Option<Duration>) -> Self {
        Self {
            radios,
            scope,
            dwell,
            rescan_after: None,
            cache: None,
        }
    }

    /// Sets how long a cell is listened for in vain, before another takes its place or a scan
    /// looks for one. The default is ten seconds.
    #[must_use]
    pub fn rescan_after(mut self, silence: Duration) -> Self {
        self.rescan_after = Some(silence);
        self
    }

    /// Starts from the cells that an earlier run left in this file, and keeps it up to date. A
    /// goal that names its carriers or centres has no use for it.
    #[must_use]
    pub fn cache(mut self, path: impl Into<PathBuf>) -> Self {
        self.cache = Some(path.into());
        self
    }

    /// The events, as they happen.
    pub fn events(self, options: Options) -> Result<Events> {
        Events::spawn(move |sink| self.run(options, sink))
    }

    /// Receives until the sink or the time limit ends the run.
    pub fn run(self, options: Options, sink: &mut dyn Sink) -> Result<()> {
        let job = Job::Watch {
            dwell: self.dwell.map(|it| it.as_secs_f64()),
            patience: self.rescan_after.map(|it| it.as_secs_f64()),
        };
        let scans = !self.scope.bands().is_empty();
        let mut run = Run {
            cache: Cache::open(self.cache.filter(|_| scans)),
            session: Session::new(self.radios, self.scope, job, options, sink),
            swept: Vec::new(),
            complaint: None,
            has_said_nothing_found: false,
        };
        run.cache.restore(&mut run.session.planner);
        let outcome = run.listen();

        let mut if_silent = advice::nothing_found(&run.session, &run.swept);
        if !scans {
            if_silent += &format!(
                " {} lists the cells in reach.",
                run.session.words(Hint::Scan)
            );
        }
        let operators = run.session.shares.until(Timestamp::now());
        outcome.and(run.session.finish(|summary| {
            summary.operators = operators;
            if summary.diagnosis == Diagnosis::NoSignal {
                summary.advice = Some(if_silent);
            }
        }))
    }
}

struct Run<'a> {
    session: Session<'a>,
    cache: Cache,
    /// The bands that this run has searched to their end.
    swept: Vec<AnyBand>,
    /// What the user was last told is amiss with the plan.
    complaint: Option<String>,
    has_said_nothing_found: bool,
}

impl Run<'_> {
    fn listen(&mut self) -> Result<()> {
        for warning in advice::partial_bands(&self.session) {
            self.session.warn(warning);
        }
        while self.session.is_running() {
            self.session.receive()?;
            self.session.show_progress();
            let notes = self.session.take_notes();
            notes.iter().for_each(|note| self.take(note));
            if !notes.is_empty() {
                self.cache.save(&self.session.planner);
                self.review_plan();
            }
        }
        Ok(())
    }

    fn take(&mut self, note: &Note) {
        match note {
            Note::BandDone(band) => {
                self.swept.retain(|it| it != band);
                self.swept.push(*band);
                self.cache.note_searched(*band);
            }
            Note::SweepDone => {
                let is_empty = self.session.planner.targets().iter().all(|it| it.is_absent);
                if !std::mem::replace(&mut self.has_said_nothing_found, is_empty) && is_empty {
                    let advice = advice::nothing_found(&self.session, &self.swept);
                    let text =
                        format!("the scan found no cell, and goes on until it does. {advice}");
                    self.session.warn(text);
                }
            }
            Note::Gone(networks, seconds) => {
                let whose = match networks.is_empty() {
                    true => String::new(),
                    false => format!(" of {}", advice::list(networks.iter().map(Plmn::to_string))),
                };
                let text =
                    format!("no cell{whose} has been heard for {seconds:.0} s; scanning again");
                self.session.warn(text);
            }
            _ => {}
        }
    }

    /// Says what the plan lacks, once, and only when nothing is about to mend it.
    fn review_plan(&mut self) {
        let (planner, targets) = (&self.session.planner, self.session.planner.targets());
        if !planner.is_settled() {
            return;
        }
        let is_mute =
            targets.iter().any(|it| !it.is_absent) && !targets.iter().any(Target::can_warn);
        let complaint = match is_mute && !planner.scope().bands().is_empty() {
            true => Some(NO_CBCH.into()),
            false => advice::left_out(&self.session),
        };
        if let Some(text) = complaint.clone().filter(|_| complaint != self.complaint) {
            self.session.warn(text);
        }
        self.complaint = complaint;
    }
}
