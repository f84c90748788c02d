//! The monitor, on the blocks that simulated cells send. Events are judged in their JSON form.

mod broadcasts;
mod bursts;
mod cells;
mod diagnosis;
mod etws;
mod gsmtap;
mod hostile;
mod json;
mod labels;
mod lte;
mod pasted;
mod phones;

use std::{
    ops::Range,
    path::{Path, PathBuf},
};

use cbrx_l1::{Bsic, Signal};
use cbrx_receiver::{Carrier, CellKey, Event, Heard, Measurements, Monitor, Settings};
use cbrx_sim::{
    Carousel, Cell, Sent, Subscriber,
    pages::{self, Page, Scope},
};
use jiff::{SignedDuration, Timestamp};
use serde_json::Value;

const SLOT_SECONDS: f64 = 1.883;

fn checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

fn at(seconds: f64) -> Timestamp {
    Timestamp::constant(1_790_000_000, 0) + SignedDuration::from_secs_f64(seconds)
}

fn text(id: u16, scope: Scope, text: &str) -> Vec<Page> {
    pages::text(id, pages::serial(scope, 1, 0), text)
}

/// A cell that repeats one page.
fn talking(arfcn: u16) -> Cell {
    Cell::new(arfcn).basic(Carousel::pages(text(4380, Scope::Plmn, "TEST")))
}

/// Whether the test subscriber's identity is there, in any form.
fn leaks(octets: &[u8]) -> bool {
    let holds = |trace: &Vec<u8>| octets.windows(trace.len()).any(|part| part == trace);
    Subscriber::TEST.traces().iter().any(holds)
}

/// A monitor with a perfect radio in front of it.
struct Bench {
    monitor: Monitor,
    cells: Vec<(Cell, CellKey)>,
    events: Vec<Event>,
    now: f64,
    snr_db: f32,
}

impl Bench {
    fn new(cells: impl IntoIterator<Item = Cell>) -> Self {
        Self::with(Settings::default(), cells)
    }

    fn with(settings: Settings, cells: impl IntoIterator<Item = Cell>) -> Self {
        let mut bench = Self {
            monitor: Monitor::new(settings),
            cells: Vec::new(),
            events: Vec::new(),
            now: 0.0,
            snr_db: 20.0,
        };
        bench.monitor.advance(at(0.0), &mut bench.events);
        for cell in cells {
            let carrier = Carrier::at(cell.carrier_hz());
            bench.find(cell, carrier);
        }
        bench
    }

    fn find(&mut self, cell: Cell, carrier: Carrier) -> CellKey {
        let key = self.monitor.add_cell(carrier, Bsic::new(21), at(self.now));
        let first = cell.sent(self.now..self.now + 1.0).next().unwrap();
        self.monitor.sync(key, heard(&first), &mut self.events);
        self.cells.push((cell, key));
        key
    }

    fn key(&self) -> CellKey {
        self.cells[0].1
    }

    fn weak(self) -> Self {
        Self {
            snr_db: 2.0,
            ..self
        }
    }

    fn listen(self, until: f64) -> Self {
        self.listen_to(until, |_| true)
    }

    /// Only the blocks that `decodes` admits pass their check.
    fn listen_to(mut self, until: f64, mut decodes: impl FnMut(&Sent) -> bool) -> Self {
        let cells = self.cells.iter().map(|(cell, key)| (cell, *key));
        for (key, sent) in in_order(cells, self.now..until) {
            let (monitor, events) = (&mut self.monitor, &mut self.events);
            monitor.advance(at(sent.time), events);
            if decodes(&sent) {
                let mut heard = heard(&sent);
                heard.signal.snr_db = self.snr_db;
                monitor.block(key, sent.channel, heard, &sent.block, events);
            } else if sent.channel.is_cbch() {
                monitor.cbch_block_lost(key, at(sent.time), sent.frame, events);
            }
        }
        self.now = until;
        self
    }

    fn finish(self) -> Stream {
        self.finish_with(Measurements::default())
    }

    fn finish_with(mut self, measured: Measurements) -> Stream {
        self.monitor
            .finish(at(self.now), measured, &mut self.events);
        Stream(self.events)
    }
}

/// The blocks that start within `seconds`, each with its cell's label.
fn in_order<'a, T: Copy>(
    cells: impl Iterator<Item = (&'a Cell, T)>,
    seconds: Range<f64>,
) -> Vec<(T, Sent)> {
    let sent_by = |(cell, label): (&'a Cell, T)| {
        (cell.sent(seconds.start..seconds.end + 0.1)).map(move |sent| (label, sent))
    };
    let mut all: Vec<_> = cells.flat_map(sent_by).collect();
    all.retain(|(_, sent)| sent.time < seconds.end);
    all.sort_by(|a, b| a.1.time.total_cmp(&b.1.time));
    all
}

fn heard(sent: &Sent) -> Heard {
    let signal = Signal {
        level_dbfs: -30.04,
        snr_db: 20.0,
        combined: false,
    };
    Heard {
        time: at(sent.time),
        frame: sent.frame,
        signal,
    }
}

struct Stream(Vec<Event>);

impl Stream {
    fn of(&self, kind: &str) -> Vec<Value> {
        let all = self.0.iter().map(|e| serde_json::to_value(e).unwrap());
        all.filter(|event| event["type"] == kind).collect()
    }

    /// For each event of a type, the values at the paths: one alone, or several as an array.
    fn pick(&self, kind: &str, paths: &str) -> Value {
        let row = |event: Value| {
            let value = |path| event.pointer(&format!("/{path}")).cloned();
            let mut row: Vec<_> = paths.split(' ').map(value).collect();
            if row.len() == 1 {
                row.remove(0).into()
            } else {
                Value::from(row)
            }
        };
        self.of(kind).into_iter().map(row).collect()
    }

    fn summary(&self) -> Value {
        assert!(matches!(self.0.last(), Some(Event::Summary(_))));
        self.of("summary").remove(0)
    }

    fn counter(&self, name: &str) -> u64 {
        self.summary()["counters"][name].as_u64().unwrap()
    }
}
