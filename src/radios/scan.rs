//! Listing the cells of some bands.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::Duration;

use cbrx_receiver::Event;
use cbrx_receiver::event::Diagnosis;

use super::advice;
use super::cache::Cache;
use super::filter::Filter;
use super::open_radio::OpenRadio;
use super::planner::{Job, Note, Planner, Scope};
use super::session::Session;
use super::survey::Survey;
use crate::{Error, Hint, Options, Result, Sink, Update};

/// A scan has an end, so unlike live reception it gives up on a radio that stays lost.
const PATIENCE: Duration = Duration::from_secs(20);

/// Radios that are ready to list the cells of some bands.
pub struct Scan {
    radios: Vec<OpenRadio>,
    scope: Scope,
    dwell: Duration,
    cache: Option<PathBuf>,
}

impl Scan {
    pub(super) fn new(radios: Vec<OpenRadio>, scope: Scope, dwell: Duration) -> Self {
        Self {
            radios,
            scope,
            dwell,
            cache: None,
        }
    }

    /// Leaves what it finds in this file, for [`Live::cache`](crate::Live::cache).
    #[must_use]
    pub fn cache(mut self, path: impl Into<PathBuf>) -> Self {
        self.cache = Some(path.into());
        self
    }

    /// Sweeps each band once. What it has found is worth having even if it then failed.
    ///
    /// The `cell` events of a band come at its end, since a later tuning may show a cell to be
    /// the alias of another.
    pub fn run(self, options: Options, sink: &mut dyn Sink) -> (Survey, Result<()>) {
        let sink = RefCell::new(sink);
        let keeps = |event: &Event| !matches!(event, Event::Cell(_));
        let mut filter = Filter { sink: &sink, keeps };
        let dwell = self.dwell.as_secs_f64();
        let job = Job::List { dwell };
        let mut session = Session::new(self.radios, self.scope, job, options, &mut filter);
        for warning in advice::partial_bands(&session) {
            session.warn(warning);
        }

        let mut listed = BTreeSet::new();
        let mut list = |planner: &Planner| {
            let survey = wanted(planner);
            let new = survey.entries().filter(|&(id, _)| listed.insert(id));
            let events = Update::Events(new.map(|it| Event::Cell(it.1.clone())).collect());
            if !events.events().is_empty() {
                sink.borrow_mut().send(&events);
            }
            survey
        };
        let (mut cache, mut swept, mut outcome) = (Cache::open(self.cache), Vec::new(), Ok(()));
        while session.is_running() && outcome.is_ok() {
            outcome = session.receive().map(drop);
            if session.lost_for() > Some(PATIENCE) {
                outcome = Err(Error::ScanCutShort(PATIENCE));
            }
            session.show_progress();
            for note in session.take_notes() {
                if let Note::BandDone(band) = note {
                    list(&session.planner);
                    swept.push(band);
                    cache.note_searched(band);
                    cache.save(&session.planner);
                }
            }
        }

        let mut survey = list(&session.planner);
        let if_silent = advice::nothing_found(&session, &swept);
        let if_found = format!(
            "A scan does not stay for messages; {} does.",
            session.words(Hint::Live)
        );
        let with_cbch = survey.cells().filter(|seen| seen.cell.cbch.is_some());
        let counts = (survey.cells().count() as u64, with_cbch.count() as u64);
        survey.advice = (counts.0 == 0).then_some(if_silent);
        let finished = session.finish(|summary| {
            (summary.counters.cells, summary.counters.cells_with_cbch) = counts;
            match summary.diagnosis {
                _ if survey.advice.is_some() => summary.advice.clone_from(&survey.advice),
                Diagnosis::NoSystemInformation | Diagnosis::NoCbch => {}
                _ => summary.advice = Some(if_found),
            }
        });
        (survey, outcome.and(finished))
    }
}

/// The survey, less the cells of other operators.
fn wanted(planner: &Planner) -> Survey {
    let mut survey = planner.survey().clone();
    for (id, cell) in planner.survey().entries() {
        if !(cell.networks.iter()).any(|&network| planner.scope().has_network(network)) {
            survey.forget(id);
        }
    }
    survey
}
