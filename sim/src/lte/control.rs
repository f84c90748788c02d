//! Where the control channels lie (TS 36.211 6.2.4 and 6.7 to 6.9).

use super::carrier::{Carrier, PhichDuration, PhichResource};
use super::coding::interleaved;
use super::grid::Element;

/// The factor m_i on the number of PHICH groups, by TDD configuration and subframe (table 6.9-1).
const PHICH_FACTORS: [[usize; 10]; 7] = [
    [2, 1, 0, 0, 0, 2, 1, 0, 0, 0],
    [0, 1, 0, 0, 1, 0, 1, 0, 0, 1],
    [0, 0, 0, 1, 0, 0, 0, 0, 1, 0],
    [1, 0, 0, 0, 0, 0, 0, 0, 1, 1],
    [0, 0, 0, 0, 0, 0, 0, 0, 1, 1],
    [0, 0, 0, 0, 0, 0, 0, 0, 1, 0],
    [1, 1, 0, 0, 0, 1, 1, 0, 0, 1],
];

/// Resource-element groups in a control channel element.
pub(super) const CCE_GROUPS: usize = 9;

/// A resource-element group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Reg {
    /// Its lowest subcarrier, which may be a reference signal's.
    first: u16,
    symbol: u8,
    /// Its four elements, from `first`.
    offsets: [u8; 4],
}

impl Reg {
    pub(super) fn elements(self) -> [Element; 4] {
        let at = |offset| usize::from(self.first) + usize::from(offset);
        self.offsets.map(|offset| (self.symbol.into(), at(offset)))
    }
}

/// The control region of one subframe.
#[derive(Debug)]
pub(super) struct Region {
    pub pcfich: [Reg; 4],
    /// Three groups for each mapping unit.
    pub phich: Vec<Reg>,
    /// In the order of the control channel elements.
    pub pdcch: Vec<Reg>,
}

impl Region {
    pub(super) fn new(carrier: &Carrier, subframe: usize, symbols: usize) -> Self {
        let mut rows: Vec<Vec<Reg>> = (0..symbols).map(|l| groups(carrier, l)).collect();
        let pcfich = [0, 1, 2, 3].map(|i| {
            // The first symbol has a group for every six subcarriers (6.7.4).
            rows[0][(carrier.pci + i * carrier.prb / 2) % (2 * carrier.prb)]
        });
        rows[0].retain(|group| !pcfich.contains(group));
        let phich = phich(carrier, subframe, &rows);

        // Quadruplets are interleaved, shifted, and mapped in time first (6.8.5).
        let mut free = rows.concat();
        free.retain(|group| !phich.contains(group));
        free.sort_unstable();
        let mut order: Vec<usize> = interleaved(free.len()).collect();
        order.rotate_left(carrier.pci % free.len().max(1));
        let mut pdcch = free.clone();
        for (quadruplet, group) in order.into_iter().zip(free) {
            pdcch[quadruplet] = group;
        }
        Self {
            pcfich,
            phich,
            pdcch,
        }
    }
}

/// How many control channel elements a subframe has, with a control region of `symbols`.
pub(super) fn cces(carrier: &Carrier, subframe: usize, symbols: usize) -> usize {
    let all: usize = (0..symbols)
        .map(|l| carrier.subcarriers() / width(carrier, l))
        .sum();
    all.saturating_sub(4 + 3 * phich_units(carrier, subframe)) / CCE_GROUPS
}

/// A cell with one port leaves room for the second's reference signals (6.2.4).
fn reserved(carrier: &Carrier, symbol: usize) -> u16 {
    carrier.reference_mask(carrier.ports.max(2), symbol)
}

/// The subcarriers that one group spans.
fn width(carrier: &Carrier, symbol: usize) -> usize {
    if reserved(carrier, symbol) == 0 { 4 } else { 6 }
}

fn groups(carrier: &Carrier, symbol: usize) -> Vec<Reg> {
    let reserved = reserved(carrier, symbol);
    let mut free = (0..6).filter(|offset| reserved >> offset & 1 == 0);
    let offsets = [(); 4].map(|()| free.next().expect("four of six are free"));
    let firsts = (0..carrier.subcarriers() as u16).step_by(width(carrier, symbol));
    let symbol = symbol as u8;
    firsts
        .map(|first| Reg {
            first,
            symbol,
            offsets,
        })
        .collect()
}

/// The extended prefix doubles the groups, and puts two in each mapping unit (6.9).
fn phich_units(carrier: &Carrier, subframe: usize) -> usize {
    let sixths = match carrier.phich_resource {
        PhichResource::OneSixth => 1,
        PhichResource::Half => 3,
        PhichResource::One => 6,
        PhichResource::Two => 12,
    };
    let factor = carrier
        .tdd
        .map_or(1, |tdd| PHICH_FACTORS[tdd.configuration][subframe]);
    factor * (sixths * carrier.prb).div_ceil(48)
}

/// The PHICH's groups, among each symbol's that the PCFICH has left (6.9.3).
fn phich(carrier: &Carrier, subframe: usize, rows: &[Vec<Reg>]) -> Vec<Reg> {
    let group = |unit: usize, i: usize| {
        let (symbol, measure) = match carrier.phich_duration {
            PhichDuration::Normal => (0, 0),
            PhichDuration::Extended if carrier.has_short_control(subframe) => {
                ((unit / 2 + i + 1) % 2, 1)
            }
            PhichDuration::Extended => (i, 0),
        };
        let count = rows[symbol].len();
        rows[symbol][(carrier.pci * count / rows[measure].len() + unit + i * count / 3) % count]
    };
    let units = 0..phich_units(carrier, subframe);
    units
        .flat_map(|unit| [0, 1, 2].map(|i| group(unit, i)))
        .collect()
}
