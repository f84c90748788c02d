//! Cells off the air, from their transport blocks on.

use std::ops::Range;

use cbrx_l1::Signal;
use cbrx_sim::{
    lte::{Cell, Content, Warning},
    pages::{self, Scope},
};
use jiff::{SignedDuration, Timestamp};

use super::{Mib, Reading, Sampled, Subframe};
use crate::{
    CellKey, Event, LteCell, Measurements, Monitor, Settings,
    event::{Diagnosis, Duplex, LostReason, LteConfig, Summary, WarningKind},
};

struct Rig {
    monitor: Monitor,
    events: Vec<Event>,
}

fn at(seconds: f64) -> Subframe {
    Subframe {
        signal: Signal {
            level_dbfs: -40.0,
            snr_db: 10.0,
            combined: false,
        },
        ..Subframe::at(Timestamp::UNIX_EPOCH + SignedDuration::from_secs_f64(seconds))
    }
}

/// A warning of three segments.
fn warning(text: &str) -> Warning {
    let pages = pages::text(4380, pages::serial(Scope::Cell, 1, 0), text);
    Warning::cmas(&pages).segment_octets(30)
}

impl Rig {
    fn new() -> Self {
        Self {
            monitor: Monitor::new(Settings::default()),
            events: Vec::new(),
        }
    }

    fn add(&mut self, pci: u16, hz: f64) -> CellKey {
        let mib = Mib {
            pci,
            config: LteConfig {
                prb: 50,
                ports: 2,
                duplex: Duplex::Fdd,
            },
            frequency_hz: Some(hz),
            offset_hz: 0.0,
        };
        self.monitor.add_lte_cell(mib, at(0.0), &mut self.events)
    }

    fn tell(&mut self, key: CellKey, seconds: f64, reading: Reading<'_>) -> bool {
        let (monitor, events) = (&mut self.monitor, &mut self.events);
        let is_known = monitor.lte_reading(key, at(seconds), reading, events);
        monitor.advance(at(seconds).time, events);
        is_known
    }

    /// Hears the cell's System Information. Gives false at a block that is not this key's.
    fn hear(&mut self, key: CellKey, cell: &Cell, seconds: Range<f64>) -> bool {
        let mut blocks =
            (cell.sent(seconds)).filter(|sent| matches!(sent.content, Content::Sib(_)));
        blocks.all(|sent| self.tell(key, sent.time, Reading::SystemInformation(&sent.block)))
    }

    fn cell(&self, key: CellKey) -> LteCell {
        self.monitor.lte_cell(key).unwrap()
    }

    fn messages(&self) -> Vec<(Option<u64>, &str)> {
        let messages = self.events.iter().filter_map(|event| match event {
            Event::Message(heard) => {
                let ci = heard.origin.cell_identity().map(|identity| identity.ci);
                Some((ci, heard.message.text.as_deref()?))
            }
            _ => None,
        });
        messages.collect()
    }

    fn sib1s(&self) -> Vec<Option<bool>> {
        let sib1s = self.events.iter().filter_map(|event| match event {
            Event::Sib1(sib1) => Some(sib1.warning_scheduled),
            _ => None,
        });
        sib1s.collect()
    }

    fn summary(mut self) -> Summary {
        (self.monitor).finish(at(3.0).time, Measurements::default(), &mut self.events);
        match self.events.pop() {
            Some(Event::Summary(summary)) => *summary,
            other => panic!("{other:?} is last"),
        }
    }
}

#[test]
fn short_visits_add_up_and_print_nothing_of_their_own() {
    let (mut rig, cell) = (
        Rig::new(),
        Cell::new(6300).warnings([warning("TEST in turns")]),
    );
    let key = rig.add(1, 806e6);
    let mut unread = Vec::new();
    // Each visit holds one window, with the segment after that of the last.
    for visit in [0.0, 0.64, 1.28, 200.0] {
        rig.tell(key, visit, Reading::Resumed);
        assert!(rig.hear(key, &cell, visit..visit + 0.16));
        rig.tell(key, visit + 0.16, Reading::TunedAway);
        unread.push(rig.cell(key).warning_unread);
    }
    assert_eq!(unread, [true, true, false, false]);
    assert_eq!(rig.sib1s(), [Some(true); 4]);
    let printed = Vec::from_iter(rig.events.iter().filter(|event| !event.is_routine()));
    assert!(
        matches!(
            printed[..],
            [Event::Sync(_), Event::Cell(_), Event::Message(_)]
        ),
        "{printed:?}"
    );
}

#[test]
fn sectors_keep_their_own_warnings() {
    let mut rig = Rig::new();
    let cells = [(1, "TEST north"), (2, "TEST south")].map(|(n, text)| {
        (
            rig.add(n, 806e6),
            Cell::new(6300).ci(n.into()).warnings([warning(text)]),
        )
    });
    let sent = |(key, cell): &(CellKey, Cell)| {
        Vec::from_iter(cell.sent(0.0..1.0).map(|sent| (*key, sent)))
    };
    let mut blocks = Vec::from_iter(cells.iter().flat_map(sent));
    blocks.retain(|(_, sent)| matches!(sent.content, Content::Sib(_)));
    blocks.sort_by(|a, b| a.1.time.total_cmp(&b.1.time));
    for (key, sent) in blocks {
        rig.tell(key, sent.time, Reading::SystemInformation(&sent.block));
    }
    let mut messages = rig.messages();
    messages.sort_unstable();
    assert_eq!(messages, [(Some(1), "TEST north"), (Some(2), "TEST south")]);
}

#[test]
fn another_cell_under_the_same_pci_inherits_nothing() {
    let mut rig = Rig::new();
    let (key, cell) = (
        rig.add(1, 806e6),
        Cell::new(6300).warnings([warning("TEST")]),
    );
    assert!(rig.hear(key, &cell, 0.0..0.2));
    assert!(!rig.hear(key, &cell.ci(9), 0.2..1.0));
    assert!(
        matches!(rig.events.last(), Some(Event::Lost(lost)) if lost.reason == LostReason::Replaced)
    );
    assert_eq!(rig.monitor.counters_mut().messages, 0);
}

#[test]
fn only_a_second_without_sib1_counts_as_lost() {
    let (mut rig, cell) = (Rig::new(), Cell::new(6300));
    let key = rig.add(1, 806e6);
    rig.hear(key, &cell, 0.0..0.08);
    for period in 1..20 {
        rig.tell(key, f64::from(period) * 0.08, Reading::Sib1Lost);
    }
    rig.hear(key, &cell, 1.6..1.68);
    assert_eq!(rig.sib1s(), [Some(false), None, Some(false)]);
    assert_eq!(rig.summary().counters.sib1s_lost, 19);
}

#[test]
fn sib1s_band_settles_the_earfcn_or_shows_a_wrong_centre() {
    let mut rig = Rig::new();
    let (shared, wrong) = (rig.add(1, 2145e6), rig.add(2, 806e6));
    assert_eq!(rig.cell(shared).earfcn, None);
    for key in [shared, wrong] {
        rig.hear(key, &Cell::new(350), 0.0..0.08);
    }
    assert_eq!(
        [shared, wrong].map(|key| rig.cell(key).earfcn),
        [Some(350), None]
    );
    let warns = |event: &&Event| matches!(event, Event::Warning(it) if it.kind == WarningKind::UnknownEarfcn);
    assert_eq!(rig.events.iter().filter(warns).count(), 1);
}

#[test]
fn system_information_out_of_band_names_a_tuning_that_holds_it_and_the_centre() {
    for (known, lowest, highest) in [
        (Some(-4.5e6..-3.6e6), 801.5e6, 806.54e6),
        (None, 801.5e6, 810.5e6),
    ] {
        let mut rig = Rig::new();
        let key = rig.add(1, 806e6);
        let sampled = Sampled {
            system_information_hz: known,
            out_of_band: true,
            ..Sampled::default()
        };
        rig.monitor.set_sampled(key, sampled);
        let summary = rig.summary();
        let tuning = summary.tuning.unwrap();
        let [low, high] = [-0.45, 0.45].map(|side| tuning.centre_hz + side * tuning.rate);
        assert_eq!(summary.diagnosis, Diagnosis::SiOutOfBand);
        assert!(
            low < lowest && high > highest && high - low < highest - lowest + 0.5e6,
            "{tuning}"
        );
        assert!(summary.advice.unwrap().contains(&tuning.to_string()));
    }
}

#[test]
fn a_wide_carrier_without_sib1_gets_the_tuning_that_holds_all_of_it() {
    for is_narrow in [false, true] {
        let (mut rig, mut sampled) = (Rig::new(), Sampled::default());
        let key = rig.add(1, 806e6);
        sampled.is_narrow = is_narrow;
        rig.monitor.set_sampled(key, sampled);
        let summary = rig.summary();
        assert_eq!(summary.diagnosis, Diagnosis::NoSystemInformation);
        assert_eq!(summary.tuning.is_some_and(|it| it.rate > 9e6), is_narrow);
    }
}

#[test]
fn lost_blocks_leave_a_warning_unread_until_one_is_whole_again() {
    let (mut rig, cell) = (Rig::new(), Cell::new(6300).warnings([warning("TEST")]));
    let key = rig.add(1, 806e6);
    rig.hear(key, &cell, 0.0..1.0);
    rig.tell(key, 3.0, Reading::WarningLost);
    let is_told = matches!(rig.events.last(), Some(Event::Status(it)) if it.diagnosis == Diagnosis::WarningUnreadable);
    assert!(is_told && rig.cell(key).warning_unread);
    rig.hear(key, &cell, 3.0..4.0);
    assert!(!rig.cell(key).warning_unread);
}
