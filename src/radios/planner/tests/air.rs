//! A clock, radios and cells for the planner, with the times that real ones take and no samples.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use cbrx_cbs::Rat;
use cbrx_l1::Arfcn;
use cbrx_receiver::event::Origin;
use cbrx_receiver::{Event, Pasted, Settings, Shares};
use cbrx_sdr::radio::Ranges;
use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

use crate::radios::planner::{
    Command, Job, LteCell, Note, Places, Planner, Purpose, Scope, Tuner, View,
};
use crate::radios::target::CellId;

pub(super) const FOR_EVER: f64 = f64::MAX;
const TICK: f64 = 0.02;
/// What rtl_tcp takes to retune.
const SETTLING: f64 = 0.13;
const SLOT: f64 = 1.883;
const SEGMENT: f64 = 0.32;

#[derive(Clone, Debug)]
pub(super) struct Cell {
    pub(super) rat: Rat,
    pub(super) hz: f64,
    pub(super) code: u16,
    pub(super) mnc: u8,
    pub(super) ci: u16,
    pub(super) level_dbfs: f32,
    pub(super) on_air: Range<f64>,
    pub(super) cbch_from: f64,
    /// When it begins to repeat an alert, and the alert's pages or segments. With none, the alert
    /// is scheduled and never sent.
    pub(super) alert: (f64, u8),
}

impl Cell {
    pub(super) fn gsm(mnc: u8, arfcn: u16) -> Self {
        Self {
            rat: Rat::Gsm,
            hz: Arfcn::new(arfcn).unwrap().downlink_hz().unwrap(),
            code: mnc.into(),
            mnc,
            ci: arfcn,
            level_dbfs: -20.0,
            on_air: 0.0..FOR_EVER,
            cbch_from: 0.0,
            alert: (FOR_EVER, 1),
        }
    }

    /// It is 10 MHz wide, with its System Information at the lower edge.
    pub(super) fn lte(mnc: u8, mhz: u16) -> Self {
        Self {
            rat: Rat::Lte,
            hz: f64::from(mhz) * 1e6,
            ci: mhz,
            ..Self::gsm(mnc, 1)
        }
    }

    pub(super) fn alerting(self, from: f64, parts: u8) -> Self {
        let alert = (from, parts);
        Self { alert, ..self }
    }

    fn event(&self, key: u64, now: f64, is_named: bool, more: Value) -> Event {
        let mut event =
            json!({"time": time(now), "cell_key": key, "rat": self.rat, "frequency_hz": self.hz});
        let place = match self.rat {
            Rat::Gsm => json!({"arfcn": Arfcn::at(self.hz), "bsic": self.code}),
            _ => json!({"pci": self.code, "prb": 50, "ports": 2, "duplex": "fdd"}),
        };
        let mnc = format!("{:02}", self.mnc);
        let name = json!({"mcc": "001", "mnc": mnc, "lac": 1, "tac": 1, "ci": self.ci,
            "networks": [{"mcc": "001", "mnc": mnc}]});
        let signal =
            json!({"fn": 1, "level_dbfs": self.level_dbfs, "snr_db": 40.0 + self.level_dbfs});
        for part in [place, signal, more]
            .into_iter()
            .chain(is_named.then_some(name))
        {
            event
                .as_object_mut()
                .unwrap()
                .extend(part.as_object().unwrap().clone());
        }
        serde_json::from_value(event).unwrap()
    }
}

fn time(seconds: f64) -> Timestamp {
    Timestamp::constant(1_790_000_000, 0) + SignedDuration::from_secs_f64(seconds)
}

/// A test alert of serial number 0.
fn alert(origin: Origin, is_repeat: bool) -> Event {
    let (page, mut events) = (
        [0, 0, 0x11, 0x1C, 0x01, 0x11, 0xD4, 0xE2, 0x94, 0x0A],
        Vec::new(),
    );
    Pasted::new(Settings::default())
        .pdu(&page, &mut events)
        .unwrap();
    let Some(Event::Message(mut heard)) = events.into_iter().next() else {
        unreachable!()
    };
    heard.origin = origin;
    if is_repeat {
        Event::Repeat(heard)
    } else {
        Event::Message(heard)
    }
}

/// What a receiver has of one cell.
#[derive(Default)]
struct Link {
    key: u64,
    /// Since when it has been in view without a break.
    since: Option<f64>,
    is_synchronised: bool,
    /// Whether it had a CBCH when it was announced.
    announced: Option<bool>,
    sib1s: u64,
    is_scheduled: bool,
}

#[derive(Default)]
pub(super) struct Radio {
    centre_hz: Option<f64>,
    is_lte_only: bool,
    settled_at: f64,
    listened: f64,
    links: BTreeMap<usize, Link>,
    pub(super) is_lost: bool,
    pub(super) tunings: Vec<(f64, f64, Purpose)>,
}

pub(super) struct Air {
    pub(super) cells: Vec<Cell>,
    pub(super) planner: Planner,
    pub(super) radios: Vec<Radio>,
    pub(super) now: f64,
    pub(super) notes: Vec<(f64, Note)>,
    /// When each cell's alert first came whole, by the cell's index.
    pub(super) warned: BTreeMap<usize, f64>,
    /// When each cell gave a slot or a SIB1.
    pub(super) heard: BTreeMap<usize, Vec<f64>>,
    pub(super) shares: Shares,
    parts: BTreeMap<usize, BTreeSet<u64>>,
    tuner: Tuner,
    keys: u64,
}

impl Air {
    /// Dongles that watch these bands.
    pub(super) fn watching(bands: &str, radios: usize, cells: impl Into<Vec<Cell>>) -> Self {
        let (dwell, patience) = (None, None);
        Self::new(
            scope(bands),
            Job::Watch { dwell, patience },
            2.4e6,
            radios,
            cells,
        )
    }

    pub(super) fn new(
        scope: Scope,
        job: Job,
        rate: f64,
        radios: usize,
        cells: impl Into<Vec<Cell>>,
    ) -> Self {
        let tuner = Tuner::new(rate, Ranges::default());
        Self {
            cells: cells.into(),
            planner: Planner::new(scope, job, vec![tuner.clone(); radios]),
            radios: (0..radios).map(|_| Radio::default()).collect(),
            now: 0.0,
            notes: Vec::new(),
            warned: BTreeMap::new(),
            heard: BTreeMap::new(),
            shares: Shares::default(),
            parts: BTreeMap::new(),
            tuner,
            keys: 0,
        }
    }

    pub(super) fn run_until(&mut self, end: f64) -> &mut Self {
        while self.now < end && !self.planner.is_done() {
            for radio in 0..self.radios.len() {
                self.steer(radio);
                self.receive(radio);
            }
            self.now += TICK;
        }
        self
    }

    /// The share of the slots of `time` in which a cell was heard.
    pub(super) fn share(&self, cell: usize, time: Range<f64>) -> f64 {
        let heard = self.heard.get(&cell).into_iter().flatten();
        let slot = |at: &f64| (at / SLOT + 1e-6) as u64;
        let (all, slots) = (slot(&time.start)..slot(&time.end) - 1, heard.map(slot));
        BTreeSet::from_iter(slots.filter(|it| all.contains(it))).len() as f64 / all.count() as f64
    }

    /// The longest time after `from` for which a cell was heard without a break.
    pub(super) fn longest_run(&self, cell: usize, from: f64) -> f64 {
        let heard = Vec::from_iter(self.heard[&cell].iter().filter(|&&at| at >= from));
        let runs = heard.chunk_by(|a, b| *b - *a < 1.5 * SLOT);
        runs.map(|run| run.len() as f64 * SLOT).fold(0.0, f64::max)
    }

    pub(super) fn reported_shares(&self) -> Vec<f64> {
        let operators = self.shares.until(time(self.now));
        operators.iter().map(|it| it.heard_share).collect()
    }

    fn steer(&mut self, radio: usize) {
        let its = &self.radios[radio];
        let mut view = View {
            listened: its.listened,
            ..View::default()
        };
        for (&index, link) in &its.links {
            let cell = &self.cells[index];
            match (cell.rat, link.is_synchronised) {
                (Rat::Gsm, _) => view.has_gsm_signal = true,
                (_, false) => view.has_lte_candidate = true,
                (_, true) => view.lte.push(LteCell {
                    id: CellId::lte(cell.hz, cell.code),
                    width_hz: 9e6,
                    wanted_centre_hz: cell.hz - 3.6e6,
                    sib1s: link.sib1s,
                    is_warning_scheduled: link.is_scheduled,
                    is_warning_unread: link.is_scheduled && !self.warned.contains_key(&index),
                }),
            }
        }
        (self.planner).set_radio(radio, self.tuner.clone(), its.is_lost);
        let command = self.planner.steer(radio, self.now, &view);
        while let Some(note) = self.planner.next_note() {
            self.notes.push((self.now, note));
        }
        let Some(command) = command else { return };
        for index in 0..self.cells.len() {
            self.lose(radio, index, "retuned");
        }
        let its = &mut self.radios[radio];
        (its.centre_hz, its.settled_at) = (None, self.now + SETTLING);
        if let Command::Tune {
            centre_hz,
            purpose,
            is_lte_only,
        } = command
        {
            (its.centre_hz, its.is_lte_only) = (Some(centre_hz), is_lte_only);
            its.tunings.push((self.now, centre_hz, purpose));
        }
    }

    /// A GSM cell is dropped, and an LTE cell is kept.
    fn lose(&mut self, radio: usize, index: usize, reason: &str) {
        let (cell, links) = (&self.cells[index], &mut self.radios[radio].links);
        match links.get_mut(&index) {
            Some(link) if cell.rat == Rat::Lte && link.is_synchronised => link.since = None,
            _ => {
                if let Some(link) = links.remove(&index).filter(|it| it.is_synchronised) {
                    let lost = json!({"type": "lost", "reason": reason});
                    let event = cell.event(link.key, self.now, link.announced.is_some(), lost);
                    self.tell(radio, &event);
                }
            }
        }
    }

    fn receive(&mut self, radio: usize) {
        let its = &mut self.radios[radio];
        let is_on = self.now >= its.settled_at && !its.is_lost;
        let Some(centre_hz) = its.centre_hz.filter(|_| is_on) else {
            return;
        };
        its.listened += TICK;
        for (index, cell) in self.cells.clone().iter().enumerate() {
            let its = &mut self.radios[radio];
            let is_known = its.links.get(&index).is_some_and(|it| it.is_synchronised);
            let is_in_view = match cell.rat {
                Rat::Lte if is_known => {
                    (cell.hz - 3.6e6 - centre_hz).abs() <= self.tuner.rate() / 2.0 - 1e6
                }
                Rat::Gsm if its.is_lte_only => false,
                rat => self.tuner.finds(centre_hz, rat, cell.hz),
            };
            if !is_in_view || !cell.on_air.contains(&self.now) {
                self.lose(radio, index, "vanished");
                continue;
            }
            self.keys += 1;
            let mut link = its.links.remove(&index).unwrap_or(Link {
                key: self.keys,
                ..Link::default()
            });
            let events = self.hear(index, &mut link);
            self.radios[radio].links.insert(index, link);
            events.iter().for_each(|event| self.tell(radio, event));
        }
    }

    fn hear(&mut self, index: usize, link: &mut Link) -> Vec<Event> {
        let (cell, now, key) = (&self.cells[index], self.now, link.key);
        let (is_gsm, mut events) = (cell.rat == Rat::Gsm, Vec::new());
        let age = now - *link.since.get_or_insert(now);
        let ends = |period: f64| (now / period) as u64 != ((now - TICK) / period) as u64;
        if !link.is_synchronised {
            link.is_synchronised = age >= if is_gsm { 0.3 } else { 0.2 };
            let sync = || cell.event(key, now, false, json!({"type": "sync"}));
            return link.is_synchronised.then(sync).into_iter().collect();
        }
        if age < if is_gsm { 1.2 } else { 0.08 } {
            return events;
        }
        let has_cbch = is_gsm && now >= cell.cbch_from;
        if link.announced.replace(has_cbch) != Some(has_cbch) {
            let place =
                json!({"kind": "sdcch4", "timeslot": 0, "tsc": 0, "arfcns": [Arfcn::at(cell.hz)]});
            let facts = json!({"type": "cell", "cbch": has_cbch.then_some(place)});
            events.push(cell.event(key, now, true, facts));
        }
        let period = if is_gsm { SLOT } else { SEGMENT };
        let has_part = ends(period) && now >= cell.alert.0 && cell.alert.1 > 0;
        let part = (now / period) as u64 % u64::from(cell.alert.1.max(1));
        if !is_gsm {
            (link.sib1s, link.is_scheduled) = (link.sib1s + 1, now >= cell.alert.0);
            self.heard.entry(index).or_default().push(now);
            if age < 0.08 + TICK || ends(0.4) {
                let sib1 = json!({"type": "sib1", "warning_scheduled": link.is_scheduled});
                events.push(cell.event(key, now, true, sib1));
            }
        } else if has_cbch && ends(SLOT) && age >= 2.0 {
            self.heard.entry(index).or_default().push(now);
            let slot = json!({"type": "slot", "channel": "basic", "blocks": [],
                "outcome": if has_part { "page" } else { "null" }, "message_id": 4380, "serial": 0,
                "page": part + 1, "pages": cell.alert.1, "hex": "",
                "drx": {"mode": "no-drx", "blocks": 0, "has_page": false}});
            events.push(cell.event(key, now, true, slot));
        } else {
            return events;
        }
        let parts = self.parts.entry(index).or_default();
        if has_part && parts.insert(part) && parts.len() == usize::from(cell.alert.1) {
            parts.clear();
            let origin = *cell
                .event(key, now, true, json!({"type": "sync"}))
                .origin()
                .unwrap();
            events.push(alert(origin, self.warned.contains_key(&index)));
            self.warned.entry(index).or_insert(now);
        }
        events
    }

    fn tell(&mut self, radio: usize, event: &Event) {
        let centre_hz = self.radios[radio].centre_hz.unwrap_or_default();
        self.planner.observe(radio, event, centre_hz, Some(30.0));
        self.shares.observe(event);
    }
}

pub(super) fn scope(bands: &str) -> Scope {
    let places = Places::Bands {
        bands: bands.split(',').map(|it| it.parse().unwrap()).collect(),
        beyond: Vec::new(),
        are_named: true,
    };
    let operators = Vec::new();
    Scope { places, operators }
}
