//! Puts a subframe's channels on the grid (TS 36.211 6.3 to 6.9).

use std::collections::HashMap;

use num_complex::Complex32;

use super::carrier::Carrier;
use super::coding::{convolutional, scrambled, turbo, with_crc16};
use super::control::{CCE_GROUPS, Region};
use super::grant::Grant;
use super::grid::{Element, Grid, qpsk};
use super::rrc;
use super::signals::Signals;
use crate::Random;

/// Coded bits in a control channel element.
const CCE_BITS: usize = 8 * CCE_GROUPS;

/// What one subframe carries.
#[derive(Debug)]
pub(super) struct Plan {
    pub sfn: usize,
    pub subframe: usize,
    pub control_symbols: usize,
    /// Each transport block, with its grant.
    pub blocks: Vec<(Grant, Vec<u8>)>,
    /// The share of what is left that others' traffic takes.
    pub load: f64,
}

/// Remembers what does not change from frame to frame.
#[derive(Debug)]
pub(super) struct Transmitter {
    carrier: Carrier,
    signals: Signals,
    /// By subframe and length, so at most 30.
    regions: HashMap<(usize, usize), Region>,
}

impl Transmitter {
    pub(super) fn new(carrier: Carrier) -> Self {
        Self {
            carrier,
            signals: Signals::new(carrier),
            regions: HashMap::new(),
        }
    }

    /// Fills the grid anew. `traffic` chooses what others are sent.
    pub(super) fn fill(&mut self, plan: &Plan, traffic: u64, grid: &mut Grid) {
        grid.clear();
        let symbols = self.carrier.downlink_symbols(plan.subframe);
        if symbols == 0 {
            return;
        }
        self.control(plan, Random::new(&[traffic]), grid);
        if self.carrier.is_mbsfn(plan.subframe) {
            self.signals.put(plan.subframe, plan.control_symbols, grid);
            return self.multicast(plan, traffic, grid);
        }
        self.signals.put(plan.subframe, symbols, grid);
        if plan.subframe == 0 {
            self.pbch(plan.sfn, grid);
        }
        let mut taken = Vec::new();
        for (grant, block) in &plan.blocks {
            let slots = grant.physical_blocks(self.carrier.prb);
            self.pdsch(plan, grant, &slots, block, grid);
            taken.extend(slots.concat());
        }
        if self.carrier.has_pdsch(plan.subframe) {
            for block in grid.blocks().filter(|block| !taken.contains(block)) {
                self.load(plan, block, Random::new(&[traffic, block as u64]), grid);
            }
        }
    }

    /// A quarter of the coded MIB (6.6, and TS 36.212 5.3.1).
    fn pbch(&self, sfn: usize, grid: &mut Grid) {
        let carrier = &self.carrier;
        let free = |symbol| {
            let reserved = carrier.reference_mask(4, symbol);
            let free = carrier
                .centre()
                .filter(move |k| reserved >> (k % 12) & 1 == 0);
            free.map(move |k| (symbol, k))
        };
        let elements: Vec<Element> = carrier.pbch_symbols().flat_map(free).collect();
        let mask = [0, 0xffff, 0x5555][carrier.ports / 2];
        let quarter = 2 * elements.len();
        let coded = convolutional(&with_crc16(&rrc::mib(carrier, sfn), mask), 4 * quarter);
        let bits = scrambled(coded, carrier.pci, 0);
        grid.map(elements, qpsk(&bits[sfn % 4 * quarter..]));
    }

    fn control(&mut self, plan: &Plan, mut random: Random, grid: &mut Grid) {
        let (carrier, subframe) = (&self.carrier, plan.subframe);
        let region = self
            .regions
            .entry((subframe, plan.control_symbols))
            .or_insert_with(|| Region::new(carrier, subframe, plan.control_symbols));

        // TS 36.212 5.3.4
        let cfi = plan.control_symbols - usize::from(carrier.prb <= 10);
        let codeword = (0..32).map(|n| u8::from(n % 3 != cfi - 1)).collect();
        let init = 512 * (subframe + 1) * (2 * carrier.pci + 1) + carrier.pci;
        let elements = region.pcfich.iter().flat_map(|group| group.elements());
        grid.map(elements, qpsk(&scrambled(codeword, init, 0)));

        let mut cces: Vec<_> = region.pdcch.chunks_exact(CCE_GROUPS).map(Some).collect();
        for (grant, _) in &plan.blocks {
            let dci = with_crc16(&grant.dci(carrier), grant.rnti);
            let coded = convolutional(&dci, CCE_BITS * grant.cces.len());
            let bits = scrambled(
                coded,
                512 * subframe + carrier.pci,
                CCE_BITS * grant.cces.start,
            );
            let groups = cces[grant.cces.clone()]
                .iter_mut()
                .filter_map(Option::take)
                .flatten();
            grid.map(groups.flat_map(|group| group.elements()), qpsk(&bits));
        }
        // Others' grants and acknowledgements are random bits.
        for groups in cces.into_iter().flatten().chain(region.phich.chunks(3)) {
            if random.fraction() < plan.load {
                let elements = groups.iter().flat_map(|group| group.elements());
                grid.map(elements, qpsk(&random.unpacked::<CCE_BITS>()));
            }
        }
    }

    fn pdsch(
        &self,
        plan: &Plan,
        grant: &Grant,
        slots: &[Vec<usize>; 2],
        block: &[u8],
        grid: &mut Grid,
    ) {
        let carrier = &self.carrier;
        let in_symbol = |symbol: usize| {
            let blocks = slots[symbol / carrier.slot_symbols()].iter().copied();
            let subcarriers = carrier.pdsch_subcarriers(plan.subframe, symbol, blocks);
            subcarriers.map(move |k| (symbol, k))
        };
        let symbols = plan.control_symbols..carrier.downlink_symbols(plan.subframe);
        let elements: Vec<Element> = symbols.flat_map(in_symbol).collect();
        let coded = turbo(block, grant.rv, 2 * elements.len());
        let init = usize::from(grant.rnti) << 14 | plan.subframe << 9 | carrier.pci;
        grid.map(elements, qpsk(&scrambled(coded, init, 0)));
    }

    /// Perhaps gives a resource block to another's traffic.
    fn load(&self, plan: &Plan, block: usize, mut random: Random, grid: &mut Grid) {
        if random.fraction() >= plan.load {
            return;
        }
        for symbol in plan.control_symbols..self.carrier.downlink_symbols(plan.subframe) {
            let subcarriers =
                self.carrier
                    .pdsch_subcarriers(plan.subframe, symbol, block..block + 1);
            grid.map(subcarriers.map(|k| (symbol, k)), qam16(random.bits()));
        }
    }

    /// Stands in for the PMCH: it fills the carrier, and has none of the cell's reference signals.
    /// Unlike the real one, it keeps the cell's prefix.
    fn multicast(&self, plan: &Plan, traffic: u64, grid: &mut Grid) {
        for block in grid.blocks() {
            let mut random = Random::new(&[traffic, block as u64]);
            for symbol in plan.control_symbols..2 * self.carrier.slot_symbols() {
                for (k, value) in (12 * block..).zip(qam16(random.bits())) {
                    grid.put(0, (symbol, k), value);
                }
            }
        }
    }
}

/// Twelve symbols of unit mean power, from random bits.
fn qam16(bits: u64) -> impl Iterator<Item = Complex32> {
    let level = |bits: u64| (2 * (bits % 4) as i32 - 3) as f32 / 10f32.sqrt();
    (0..12).map(move |n| Complex32::new(level(bits >> (4 * n)), level(bits >> (4 * n + 2))))
}
