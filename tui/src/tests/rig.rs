use cbrx_l1::{Bsic, Signal};
use cbrx_receiver::event::LostReason;
use cbrx_receiver::{Carrier, CellKey, Event, Heard, Measurements, Monitor, Settings};
use cbrx_sim::Cell;
use jiff::{SignedDuration, Timestamp};
use ratatui::buffer::Buffer;
use ratatui::crossterm::event::KeyCode;
use ratatui::layout::Rect;

use crate::controls::Request;
use crate::text::{self, Bidi};
use crate::theme::Colours;
use crate::ui::Ui;
use crate::{Feed, Gauges, Options};

/// A cell on this carrier loses one CBCH block in eleven.
pub(super) const WEAK: u16 = 62;

pub(super) struct Rig {
    pub(super) feed: Feed,
    monitor: Monitor,
    cells: Vec<(Cell, Option<CellKey>)>,
    seconds: f64,
}

pub(super) fn time(seconds: f64) -> Timestamp {
    Timestamp::constant(1_767_268_800, 0) + SignedDuration::from_secs_f64(seconds)
}

impl Rig {
    pub(super) fn new(cells: impl IntoIterator<Item = Cell>) -> Self {
        Self::with(cells, Options::default(), Colours::None)
    }

    pub(super) fn with(
        cells: impl IntoIterator<Item = Cell>,
        options: Options,
        colours: Colours,
    ) -> Self {
        Self {
            feed: Feed::new(Ui::new(options, colours, Bidi::Reorder)),
            monitor: Monitor::new(Settings::default()),
            cells: cells.into_iter().map(|cell| (cell, None)).collect(),
            seconds: 0.0,
        }
    }

    /// Hears every cell until the scene is `end` seconds old.
    pub(super) fn until(&mut self, end: f64) -> &mut Self {
        let mut blocks = Vec::new();
        for (index, (cell, _)) in self.cells.iter().enumerate() {
            let sent = cell
                .sent(self.seconds..end + 0.1)
                .filter(|sent| sent.time < end);
            blocks.extend(sent.map(|sent| (index, sent)));
        }
        blocks.sort_by(|a, b| a.1.time.total_cmp(&b.1.time));
        let (monitor, mut events) = (&mut self.monitor, Vec::new());
        for (index, sent) in blocks {
            let (cell, key) = &mut self.cells[index];
            let weak = cell.arfcn().get() == WEAK;
            let snr_db = if weak {
                6.0
            } else {
                24.0 - 3.0 * (index % 5) as f32
            };
            let signal = Signal {
                level_dbfs: snr_db - 50.0,
                snr_db,
                combined: false,
            };
            let heard = Heard {
                time: time(sent.time),
                frame: sent.frame,
                signal,
            };
            let key = *key.get_or_insert_with(|| {
                let key =
                    monitor.add_cell(Carrier::at(cell.carrier_hz()), Bsic::new(9), heard.time);
                monitor.sync(key, heard, &mut events);
                monitor.set_ppm(key, 17.3);
                key
            });
            if weak && sent.channel.is_cbch() && sent.frame.get() / 51 % 11 == 0 {
                monitor.cbch_block_lost(key, heard.time, heard.frame, &mut events);
            } else {
                monitor.block(key, sent.channel, heard, &sent.block, &mut events);
            }
            monitor.advance(heard.time, &mut events);
        }
        self.seconds = end;
        self.feed.events(&events);
        self
    }

    /// Takes LTE System Information from a phone, which gives no signal figures.
    pub(super) fn lte(
        &mut self,
        earfcn: u16,
        messages: impl IntoIterator<Item = Vec<u8>>,
    ) -> &mut Self {
        let [high, low] = earfcn.to_be_bytes();
        let header = [2, 4, 13, 0, high, low, 0, 0, 0, 0, 0, 0, 5, 0, 0, 0];
        let mut events = Vec::new();
        for message in messages {
            self.seconds += 0.1;
            let datagram = [&header[..], &message].concat();
            self.monitor
                .gsmtap(time(self.seconds), &datagram, &mut events);
        }
        self.feed.events(&events);
        self
    }

    /// Gives every cell up. Those on the air are then found afresh.
    pub(super) fn drop_cells(&mut self, reason: LostReason) -> &mut Self {
        let mut events = Vec::new();
        for key in self.cells.iter_mut().filter_map(|cell| cell.1.take()) {
            self.monitor
                .drop_cell(key, time(self.seconds), reason, &mut events);
        }
        self.feed.events(&events);
        self
    }

    pub(super) fn finish(&mut self) -> &mut Self {
        let mut events = Vec::new();
        let monitor = std::mem::replace(&mut self.monitor, Monitor::new(Settings::default()));
        monitor.finish(time(self.seconds), Measurements::default(), &mut events);
        self.feed.events(&events);
        self
    }

    pub(super) fn event(&mut self, event: Event) -> &mut Self {
        self.feed.events(&[event]);
        self
    }

    /// A radio at 947 MHz, in whose spectrum each cell is a parabola.
    pub(super) fn radio(&mut self) -> &mut Self {
        let power_db = |bin: u16| {
            let hz = 947e6 + (f64::from(bin) - 255.5) * 2.4e6 / 512.0;
            let hump = |(index, (cell, _)): (usize, &(Cell, _))| {
                let off = (hz - cell.carrier_hz()) / 25e3;
                -45.0 - 4.0 * index as f64 - off * off
            };
            self.cells
                .iter()
                .enumerate()
                .map(hump)
                .fold(-75.0, f64::max) as f32
        };
        let power_db: Vec<f32> = (0..512).map(power_db).collect();
        (0..60).for_each(|_| self.feed.spectrum(0, Some(947e6), 2.4e6, &power_db));
        let mut gauges = Gauges::new("rtlsdr");
        (gauges.gain_db, gauges.load) = (Some(29.7), Some(0.07));
        self.feed.gauges(0, gauges);
        self
    }

    pub(super) fn press(&mut self, code: KeyCode) -> Option<Request> {
        let Ui {
            controls, state, ..
        } = &mut *self.feed.lock();
        controls.press(code.into(), state)
    }

    /// `\n` is Enter, and `\x1b` Escape.
    pub(super) fn keys(&mut self, keys: &str) -> &mut Self {
        for key in keys.chars() {
            self.press(match key {
                '\n' => KeyCode::Enter,
                '\x1b' => KeyCode::Esc,
                key => KeyCode::Char(key),
            });
        }
        self
    }

    pub(super) fn buffer(&self, columns: u16, rows: u16) -> Buffer {
        let mut buffer = Buffer::empty(Rect::new(0, 0, columns, rows));
        self.feed.lock().draw(&mut buffer);
        buffer
    }

    pub(super) fn sized(&self, columns: u16, rows: u16) -> String {
        let buffer = self.buffer(columns, rows);
        let row = |y| {
            let (mut row, mut x) = (String::new(), 0);
            while x < columns {
                row += buffer[(x, y)].symbol();
                x += text::width(buffer[(x, y)].symbol()).max(1) as u16;
            }
            row.trim_end().to_owned()
        };
        Vec::from_iter((0..rows).map(row)).join("\n")
    }

    pub(super) fn screen(&self) -> String {
        self.sized(80, 24)
    }

    #[track_caller]
    pub(super) fn shows(&mut self, text: &str) -> &mut Self {
        let screen = self.screen();
        assert!(screen.contains(text), "{text:?} is not in:\n{screen}");
        self
    }

    #[track_caller]
    pub(super) fn lacks(&mut self, text: &str) -> &mut Self {
        let screen = self.screen();
        assert!(!screen.contains(text), "{text:?} is in:\n{screen}");
        self
    }
}
