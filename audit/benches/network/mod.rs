//! Simulated cells of three operators, slot by slot, through a monitor into a recorder.
//!
//! Every tenth slot of each cell has a page: by turns its name, and news of its own that changes
//! each hour. For half an hour each day a test alert of two pages takes their place. One slot in
//! fifty is lost.

use std::ops::Range;

use cbrx_audit::{Error, Record, Recorder, Run};
use cbrx_l1::{Channel, FRAME_SECONDS, FrameNumber, MULTIFRAME, Signal};
use cbrx_l2::cbch::SLOT_SECONDS;
use cbrx_receiver::{Carrier, CellKey, Event, Heard, Monitor};
use cbrx_sim::pages::{self, Page, Scope};
use cbrx_sim::{Cell, blocks};
use jiff::{SignedDuration, Timestamp};

const SLOT_FRAMES: u64 = 8 * MULTIFRAME as u64;
pub(crate) const START: Timestamp = Timestamp::constant(1_767_225_600, 0);

/// The alert that begins at 11:00.
pub(crate) fn daily_test(day: u64) -> String {
    format!("TEST of day {day}. {}", "No action is needed. ".repeat(6))
}

pub(crate) struct Network {
    monitor: Monitor,
    recorder: Recorder,
    events: Vec<Event>,
    cells: Vec<(u16, CellKey)>,
    slot: u64,
    noise: u64,
}

impl Network {
    pub(crate) fn new(mut recorder: Recorder, station: &str, cells: Range<u16>) -> Self {
        let station = station.parse().expect("a station's name");
        recorder.begin(Run::new(station, "a benchmark", &().into(), START));
        let mut network = Self {
            monitor: Monitor::new(Default::default()),
            recorder,
            events: Vec::new(),
            cells: Vec::new(),
            slot: 2,
            noise: 0,
        };
        cells.for_each(|number| network.add(number));
        network
    }

    fn add(&mut self, number: u16) {
        let operator = format!("{:02}", 1 + number % 3);
        let cell = Cell::new(512 + number % 370)
            .plmn("001", &operator)
            .ci(number)
            .sdcch4();
        let key = self
            .monitor
            .add_cell(Carrier::at(cell.carrier_hz()), None, START);
        for sent in cell
            .sent(0.0..2.0)
            .filter(|sent| sent.channel == Channel::Bcch)
        {
            let heard = self.heard(sent.frame.get().into());
            self.monitor
                .block(key, sent.channel, heard, &sent.block, &mut self.events);
        }
        self.cells.push((number, key));
    }

    /// Receives the next slot of every cell.
    pub(crate) fn slot(&mut self) {
        let frame = self.slot * SLOT_FRAMES + 32;
        for at in 0..self.cells.len() {
            let (number, key) = self.cells[at];
            let turn = self.slot + u64::from(number);
            if self.random().is_multiple_of(50) {
                let Heard { time, frame, .. } = self.heard(frame);
                self.monitor
                    .cbch_block_lost(key, time, frame, &mut self.events);
            } else if turn.is_multiple_of(10) {
                for (place, block) in (0..).zip(blocks::page(&self.page(number, turn / 10))) {
                    let heard = self.heard(frame + place * u64::from(MULTIFRAME));
                    self.monitor
                        .block(key, Channel::Basic, heard, &block, &mut self.events);
                }
            } else {
                let heard = self.heard(frame);
                self.monitor
                    .block(key, Channel::Basic, heard, &blocks::NULL, &mut self.events);
            }
        }
        self.recorder.push(&self.events);
        self.events.clear();
        self.slot += 1;
    }

    pub(crate) fn finish(mut self) -> Result<Record, Error> {
        let end = self.heard(self.slot * SLOT_FRAMES).time;
        self.monitor
            .finish(end, Default::default(), &mut self.events);
        self.recorder.push(&self.events);
        self.recorder.finish()
    }

    fn page(&self, cell: u16, turn: u64) -> Page {
        let half_hours = (self.slot as f64 * SLOT_SECONDS / 1800.0) as u64;
        let (hour, day, first) = (half_hours / 2, half_hours / 48, turn.is_multiple_of(2));
        let serial = |scope, count: u64| pages::serial(scope, (count % 1024) as u16, 0);
        let mut pages = if half_hours % 48 == 22 {
            pages::text(4380, serial(Scope::Plmn, day), &daily_test(day))
        } else if first {
            pages::text(50, serial(Scope::Cell, 0), &format!("TEST cell {cell}"))
        } else {
            pages::text(
                900,
                serial(Scope::Cell, hour),
                &format!("TEST news of hour {hour} in {cell}"),
            )
        };
        pages.swap_remove(if first { 0 } else { pages.len() - 1 })
    }

    fn heard(&mut self, frame: u64) -> Heard {
        let jitter = (self.random() % 60) as f32 / 10.0;
        Heard {
            time: START + SignedDuration::from_secs_f64(frame as f64 * FRAME_SECONDS),
            frame: FrameNumber::default().offset(frame.cast_signed()),
            signal: Signal {
                level_dbfs: jitter - 45.0,
                snr_db: 14.0 + jitter,
                combined: false,
            },
        }
    }

    /// Knuth's linear congruential generator.
    fn random(&mut self) -> u64 {
        self.noise = self
            .noise
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        self.noise >> 33
    }
}
