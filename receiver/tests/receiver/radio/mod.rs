//! Simulated signals through the whole receiver.

mod band;
mod cochannel;
mod faults;
mod field;
mod lte;
mod paging;
mod sensitivity;
mod stream;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use cbrx_l1::{Arfcn, Tuning};
use cbrx_receiver::event::{Summary, WarningKind};
use cbrx_receiver::{Event, Monitor, Options, Receiver, Settings, Source};
use cbrx_sim::pages::{self, Scope};
use cbrx_sim::{Carousel, Cell, Radio, Random, SampleFormat, Simulator};

/// A cell with a BSIC and timing of its own that repeats its name.
fn cell(arfcn: u16) -> Cell {
    let name = pages::text(
        50,
        pages::serial(Scope::Cell, 1, 0),
        &format!("TEST {arfcn}"),
    );
    Cell::new(arfcn)
        .bsic((arfcn * 11 % 64) as u8)
        .first_frame(u32::from(arfcn) * 1237)
        .basic(Carousel::pages(name))
}

/// A cell none of whose CBCH blocks ever comes twice.
fn never_repeating(cell: Cell) -> Cell {
    let carousel = |channel: u64| {
        let mut random = Random::new(&[channel]);
        Carousel::pages((0..40).flat_map(|code| {
            let content: Vec<_> = (0..82).map(|_| random.below(256) as u8).collect();
            pages::paginate(900, pages::serial(Scope::Plmn, code, 0), 0x44, &[content])
        }))
    };
    cell.basic(carousel(0)).extended(carousel(1))
}

fn radio(rate: f64, arfcn: u16) -> Radio {
    let centre = Arfcn::new(arfcn).and_then(Arfcn::downlink_hz).unwrap();
    Radio::new(SampleFormat::Cs8, rate, centre)
}

/// A receiver with its monitor and its events.
struct Run {
    receiver: Receiver,
    monitor: Monitor,
    events: Vec<Event>,
}

impl Run {
    fn new(tuning: Tuning, options: Options) -> Self {
        Self {
            receiver: Receiver::new(Source::new(tuning, None), options),
            monitor: Monitor::new(Settings::default()),
            events: Vec::new(),
        }
    }

    fn push(&mut self, bytes: &[u8]) -> &mut Self {
        self.receiver
            .push(bytes, &mut self.monitor, &mut self.events);
        self
    }

    fn gap(&mut self, lost: u64) -> &mut Self {
        self.receiver.gap(lost, &mut self.monitor, &mut self.events);
        self
    }

    fn finish(mut self) -> Heard {
        let (end, measured) = self.receiver.close(&mut self.monitor, &mut self.events);
        self.monitor.finish(end, measured, &mut self.events);
        Heard(self.events)
    }
}

fn tuning(radio: &Radio) -> Tuning {
    Tuning::new(radio.format, radio.rate, Some(radio.centre)).unwrap()
}

fn record(radio: &Radio, cells: &[Cell], seconds: f64) -> Vec<u8> {
    Simulator::new(radio.clone(), cells.to_vec()).record(seconds)
}

fn replay(tuning: Tuning, bytes: &[u8]) -> Heard {
    let mut run = Run::new(tuning, Options::default());
    run.push(bytes);
    run.finish()
}

fn listen(radio: &Radio, cells: &[Cell], seconds: f64) -> Heard {
    replay(tuning(radio), &record(radio, cells, seconds))
}

#[derive(Debug, PartialEq)]
struct Heard(Vec<Event>);

impl Heard {
    fn texts(&self) -> BTreeSet<&str> {
        let whole = self.0.iter().filter_map(|event| match event {
            Event::Message(heard) if heard.message.complete => heard.message.text.as_deref(),
            _ => None,
        });
        whole.collect()
    }

    /// The ARFCN of each `sync`, ascending.
    fn syncs(&self) -> Vec<u16> {
        let syncs = self
            .0
            .iter()
            .filter(|event| matches!(event, Event::Sync(_)));
        let mut arfcns: Vec<_> = syncs.filter_map(Event::arfcn).map(Arfcn::get).collect();
        arfcns.sort_unstable();
        arfcns
    }

    fn warnings(&self) -> Vec<WarningKind> {
        let kinds = self.0.iter().filter_map(|event| match event {
            Event::Warning(warning) => Some(warning.kind),
            _ => None,
        });
        kinds.collect()
    }

    fn summary(&self) -> &Summary {
        match self.0.last() {
            Some(Event::Summary(summary)) => summary,
            other => panic!("{other:?} is last"),
        }
    }

    /// The CBCH blocks that were sent within `seconds` and missed. No block may be wrong.
    fn missed(&self, cell: &Cell, seconds: Range<f64>) -> usize {
        let blocks = self.0.iter().filter_map(|event| match event {
            Event::Block(block)
                if block.channel.is_cbch() && event.arfcn() == Some(cell.arfcn()) =>
            {
                Some((block.frame.get(), block.octets))
            }
            _ => None,
        });
        let got: BTreeMap<_, _> = blocks.collect();
        let sent: Vec<_> = cell
            .sent(seconds)
            .filter(|sent| sent.channel.is_cbch())
            .collect();
        assert!(!sent.is_empty());
        let missed = sent.iter().filter(|sent| {
            let got = got.get(&sent.frame.get());
            got.inspect(|&&octets| assert_eq!(octets, Some(sent.block), "frame {}", sent.frame))
                .is_none()
        });
        missed.count()
    }
}
