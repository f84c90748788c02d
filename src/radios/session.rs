//! Radios that feed one reception, and go where the planner sends them.

use std::time::{Duration, Instant};

use cbrx_cbs::Rat;
use cbrx_receiver::event::{RadioEvent, Summary, Warning, WarningKind};
use cbrx_receiver::{Event, Rats, Shares};
use cbrx_sdr::radio::{Description, Report};
use crossbeam_channel::Select;
use jiff::Timestamp;

use super::feed::Feed;
use super::occupancy::Occupancy;
use super::open_radio::OpenRadio;
use super::planner::{Command, Job, LteCell, Note, Planner, Scope, View};
use super::target::{CellId, RESOURCE_BLOCK_HZ};
use crate::{Error, Hint, Input, Options, POLL, Reception, Result, Sink, megahertz};

/// A radio that stays lost for this long leaves its work to the others.
const HANDOVER: Duration = Duration::from_secs(3);

/// Whoever holds it calls [`receive`](Self::receive) while it is running, and takes its notes.
pub(super) struct Session<'a> {
    radios: Vec<OpenRadio>,
    /// Empty if the samples are only to be recorded.
    feeds: Vec<Feed>,
    reception: Reception<'a>,
    pub(super) planner: Planner,
    /// Whether the radios may still be moved.
    is_steering: bool,
    began: Instant,
    notes: Vec<Note>,
    pub(super) occupancy: Occupancy,
    pub(super) shares: Shares,
}

impl<'a> Session<'a> {
    pub(super) fn new(
        radios: Vec<OpenRadio>,
        scope: Scope,
        job: Job,
        options: Options,
        sink: &'a mut dyn Sink,
    ) -> Self {
        let names: Vec<_> = radios.iter().map(OpenRadio::name).collect();
        let first = radios[0].description();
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
            feeds: (0..radios.len()).map(Feed::new).collect(),
            planner: Planner::new(scope, job, radios.iter().map(OpenRadio::tuner).collect()),
            is_steering: true,
            began: Instant::now(),
            notes: Vec::new(),
            occupancy: Occupancy::default(),
            shares: Shares::default(),
            reception,
            radios,
        };
        for radio in 0..session.radios.len() {
            session.reception.status(radio).name = session.radios[radio].name().into();
            session.tell(session.radios[radio].opened());
            session.tell_warnings(radio);
        }
        session
    }

    /// The samples are not to be received. The planner then needs fixed centres.
    pub(super) fn pass_samples_by(&mut self) {
        self.feeds.clear();
    }

    /// The radios stay where they are from now on.
    pub(super) fn stop_steering(&mut self) {
        self.is_steering = false;
    }

    pub(super) fn is_running(&self) -> bool {
        self.reception.is_running() && !self.planner.is_done()
    }

    /// How advice names a setting.
    pub(super) fn words(&self, hint: Hint) -> String {
        self.reception.wording().of(hint)
    }

    pub(super) fn descriptions(&self) -> impl Iterator<Item = &Description> {
        self.radios.iter().map(OpenRadio::description)
    }

    /// For how long every radio has been lost.
    pub(super) fn lost_for(&self) -> Option<Duration> {
        self.radios.iter().map(OpenRadio::lost_for).min().flatten()
    }

    /// What the planner has noted since the last call.
    pub(super) fn take_notes(&mut self) -> Vec<Note> {
        std::mem::take(&mut self.notes)
    }

    /// Shows how far an urgent sweep has got, or that there is none.
    pub(super) fn show_progress(&mut self) {
        match self.planner.progress() {
            Some((band, share)) => {
                (self.reception).progress(&format!("scanning {band}"), Some(share))
            }
            None => self.reception.end_progress(),
        }
    }

    /// Steers the radios. Then deals with the next report of any, if one comes soon, and gives it.
    pub(super) fn receive(&mut self) -> Result<Option<Report>> {
        if self.is_steering {
            (0..self.radios.len()).try_for_each(|radio| self.steer(radio))?;
        }
        let mut any = Select::new();
        for radio in &self.radios {
            any.recv(radio.reports());
        }
        let Ok(ready) = any.select_timeout(POLL) else {
            return Ok(None);
        };
        let radio = ready.index();
        let report = ready.recv(self.radios[radio].reports());
        let report = report.map_err(|_| Error::Internal("a radio"))?;
        self.take(radio, &report)?;
        Ok(Some(report))
    }

    fn steer(&mut self, radio: usize) -> Result<()> {
        let open = &self.radios[radio];
        let is_lost = open.lost_for() >= Some(HANDOVER) && !open.is_refusing();
        self.planner.set_radio(radio, open.tuner(), is_lost);
        let (now, view) = (self.began.elapsed().as_secs_f64(), self.view(radio));
        let command = self.planner.steer(radio, now, &view);
        while let Some(note) = self.planner.next_note() {
            match note {
                Note::Refused(centre_hz) => {
                    let centre = megahertz(centre_hz);
                    self.warn(format!(
                        "the scan leaves out {centre} MHz, which the radio refuses"
                    ));
                }
                Note::Searched { radio, centre_hz } => self.measure(radio, centre_hz, &view),
                note => self.notes.push(note),
            }
        }
        match command {
            Some(Command::Tune {
                centre_hz,
                purpose,
                is_lte_only,
            }) => {
                self.radios[radio].tune(centre_hz, purpose)?;
                if let Some(feed) = self.feeds.get_mut(radio) {
                    feed.seek(if is_lte_only {
                        Rat::Lte.into()
                    } else {
                        Rats::default()
                    });
                }
            }
            Some(Command::Rest) => {
                self.radios[radio].rest();
                if let Some(feed) = self.feeds.get(radio) {
                    feed.start_afresh(&mut self.reception, Timestamp::now());
                }
            }
            None => {}
        }
        Ok(())
    }

    fn view(&mut self, radio: usize) -> View {
        let mut view = View {
            listened: self.radios[radio].listened(),
            is_refusing: self.radios[radio].is_refusing(),
            ..View::default()
        };
        if let Some(receiver) = self.reception.receiver(radio) {
            view.has_gsm_signal = receiver.is_busy_on(Rat::Gsm);
            view.has_lte_candidate = receiver.is_acquiring_lte();
        }
        let mut cells = self.reception.lte_cells(radio);
        cells.sort_by(|a, b| b.snr_db.total_cmp(&a.snr_db));
        view.lte.extend(cells.iter().filter_map(|cell| {
            Some(LteCell {
                id: CellId::lte(cell.frequency_hz?, cell.pci),
                width_hz: f64::from(cell.prb) * RESOURCE_BLOCK_HZ,
                wanted_centre_hz: cell.wanted_centre_hz?,
                sib1s: cell.sib1s,
                is_warning_scheduled: cell.warning_scheduled,
                is_warning_unread: cell.warning_unread,
            })
        }));
        view
    }

    /// Notes how much signal there is at a step that has found no cell.
    fn measure(&mut self, radio: usize, centre_hz: f64, view: &View) {
        let open = &self.radios[radio];
        let is_near = |it: &LteCell| (it.id.hz() - centre_hz).abs() < it.width_hz;
        let is_empty = !view.has_gsm_signal && !view.lte.iter().any(is_near);
        if let (Some(receiver), Some(gain_db)) = (self.reception.receiver(radio), open.gain_db())
            && is_empty
            && radio == 0
        {
            let rate = open.description().rate;
            (self.occupancy).note(centre_hz, rate, receiver.spectrum(), gain_db);
        }
    }

    fn take(&mut self, radio: usize, report: &Report) -> Result<()> {
        let open = &mut self.radios[radio];
        let event = open.note(report)?;
        let status = self.reception.status(radio);
        (status.gain_db, status.overflows) = (open.gain_db(), open.overflows());

        // A radio that has been put to rest may still have samples in its queue.
        if let Some(feed) = self
            .feeds
            .get_mut(radio)
            .filter(|_| open.wanted_hz().is_some())
        {
            feed.take(report, &mut self.reception, |events, centre_hz| {
                for event in events {
                    self.planner
                        .observe(radio, event, centre_hz, open.gain_db());
                    self.shares.observe(event);
                }
            })?;
        }
        event.into_iter().for_each(|event| self.tell(event));
        self.tell_warnings(radio);
        Ok(())
    }

    fn tell_warnings(&mut self, radio: usize) {
        for warning in self.radios[radio].take_warnings() {
            self.reception.tell(warning);
        }
    }

    pub(super) fn warn(&mut self, text: String) {
        let warning = Warning::new(Timestamp::now(), WarningKind::Other, text);
        self.reception.tell(Event::Warning(warning));
    }

    fn tell(&mut self, event: RadioEvent) {
        let event = Event::Radio(event);
        self.shares.observe(&event);
        self.reception.tell(event);
    }

    /// Sends the summary, once `amend` has put right what is meant for recordings.
    pub(super) fn finish(mut self, amend: impl FnOnce(&mut Summary)) -> Result<()> {
        for radio in 0..self.radios.len() {
            let untold = self.radios[radio].untold_overflows();
            untold.into_iter().for_each(|event| self.tell(event));
        }
        self.reception.finish(amend);
        self.radios.iter().try_for_each(OpenRadio::check_delivery)
    }
}
