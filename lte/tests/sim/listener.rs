//! Plays a scene to a `Downlink`, and holds all that it gives against what was sent.

use std::collections::{BTreeMap, BTreeSet};

use cbrx_dsp::{Stream, Tuning};
use cbrx_lte::{CellId, CellInfo, Downlink, Indication, IndicationKind, Options};
use cbrx_sim::lte::{Cell, Content, Warning};
use cbrx_sim::pages::{self, Scope};
use cbrx_sim::{Radio, SampleFormat, Simulator};

const STEP_S: f64 = 0.05;

/// A warning of two segments, which no other `code` or `update` shares.
pub(crate) fn warning(code: u16, update: u8) -> Warning {
    let text = format!("TEST {code}/{update}: this is an exercise, and no action is needed.");
    Warning::cmas(&pages::text(
        4380,
        pages::serial(Scope::Cell, code, update),
        &text,
    ))
}

/// A radio that holds all of a carrier of `prb`, off its centre and at no rate of LTE's own.
pub(crate) fn wide_radio(cell: &Cell, prb: u8) -> Radio {
    let rate = 200e3 * f64::from(prb) + 800e3;
    Radio {
        snr_db: 15.0,
        ppm: 7.0,
        ..Radio::new(SampleFormat::Cs16, rate, cell.carrier_hz() + 130e3)
    }
}

pub(crate) struct Listener {
    cells: Vec<Cell>,
    simulator: Simulator,
    stream: Stream,
    /// When the stream began.
    tuned_at: f64,
    pub downlink: Downlink,
    pub found: BTreeMap<CellId, CellInfo>,
    /// Each with its time in the scene.
    pub heard: Vec<(f64, Indication)>,
}

fn stream(radio: &Radio) -> Stream {
    let tuning = Tuning::new(radio.format, radio.rate, Some(radio.centre)).unwrap();
    Stream::new(tuning, (STEP_S * radio.rate) as u64)
}

impl Listener {
    pub(crate) fn new(radio: Radio, cells: impl IntoIterator<Item = Cell>) -> Self {
        let cells: Vec<Cell> = cells.into_iter().collect();
        Self {
            stream: stream(&radio),
            tuned_at: 0.0,
            downlink: Downlink::new(radio.rate, Some(radio.centre), Options::default()),
            simulator: Simulator::new(radio, []).with_lte(cells.clone()),
            cells,
            found: BTreeMap::new(),
            heard: Vec::new(),
        }
    }

    pub(crate) fn time(&self) -> f64 {
        self.simulator.time()
    }

    pub(crate) fn step(&mut self) {
        let samples = self.simulator.record(STEP_S);
        let mut rest = &samples[..];
        while self.stream.fill(&mut rest) {
            self.advance(false);
        }
    }

    pub(crate) fn run_to(&mut self, seconds: f64) {
        while self.time() < seconds {
            self.step();
        }
    }

    /// Listens until the cell of a `pci` has given all of a warning, which must be `by` a time.
    #[track_caller]
    pub(crate) fn expect(&mut self, pci: u16, warning: &Warning, by: f64) {
        while !self.has(pci, warning) {
            assert!(self.time() < by, "no warning by {by} s: {}", self.account());
            self.step();
        }
    }

    pub(crate) fn has(&self, pci: u16, warning: &Warning) -> bool {
        let is_heard = |message: &Vec<u8>| self.blocks(pci).any(|block| block.starts_with(message));
        warning.messages().iter().all(is_heard)
    }

    pub(crate) fn blocks(&self, pci: u16) -> impl Iterator<Item = &Vec<u8>> {
        let own = self
            .heard
            .iter()
            .filter(move |(_, it)| self.found[&it.cell].pci == pci);
        own.filter_map(|(_, indication)| match &indication.kind {
            IndicationKind::SystemInformation(block) => Some(block),
            _ => None,
        })
    }

    pub(crate) fn pcis(&self) -> BTreeSet<u16> {
        self.found.values().map(|info| info.pci).collect()
    }

    /// Tunes elsewhere. Samples are `lost_s` meanwhile, of which the receiver is not told.
    pub(crate) fn retune(&mut self, centre: f64, lost_s: f64) {
        self.stream.end_step();
        self.advance(true);
        self.simulator.record(lost_s);
        let radio = Radio {
            centre,
            ..self.simulator.radio().clone()
        };
        self.downlink.retune(radio.rate, Some(centre), 0.0);
        (self.stream, self.tuned_at) = (stream(&radio), self.time());
        self.simulator.set_radio(radio);
    }

    pub(crate) fn centre(&self) -> f64 {
        self.simulator.radio().centre
    }

    /// What has been heard, in brief.
    pub(crate) fn account(&self) -> String {
        let mut counts = BTreeMap::<String, usize>::new();
        for (_, indication) in &self.heard {
            let kind = match &indication.kind {
                IndicationKind::SystemInformation(block) => format!("{} octets", block.len()),
                other => format!("{other:?}"),
            };
            *counts
                .entry(format!("{:?}: {kind}", indication.cell))
                .or_default() += 1;
        }
        format!("{counts:#?}")
    }

    fn advance(&mut self, last: bool) {
        let mut indications = Vec::new();
        self.downlink
            .advance(self.stream.ring(), last, &mut indications);
        for indication in indications {
            if let IndicationKind::Found(info) = indication.kind {
                self.found.insert(indication.cell, info);
            }
            self.check(&indication);
            let time = self.tuned_at + indication.sample as f64 / self.simulator.radio().rate;
            self.heard.push((time, indication));
        }
    }

    /// The cell exists, and it sent the block in that very subframe.
    fn check(&self, indication: &Indication) {
        let pci = self.found[&indication.cell].pci;
        let cell = self
            .cells
            .iter()
            .find(|cell| cell.physical_identity() == pci);
        let cell = cell.unwrap_or_else(|| panic!("no cell has PCI {pci}"));
        let IndicationKind::SystemInformation(block) = &indication.kind else {
            return;
        };
        let mut sent = cell.sent((self.time() - 1.0).max(-0.01)..self.time() + 0.01);
        let is_true = sent.any(|sent| {
            matches!(sent.content, Content::Sib(_))
                && sent.block == *block
                && sent.subframe == indication.subframe
                && indication.sfn.is_none_or(|sfn| sfn == sent.sfn)
        });
        assert!(is_true, "PCI {pci} did not send {indication:?}");
    }
}
