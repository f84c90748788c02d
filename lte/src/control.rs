//! Where the PCFICH, the PHICH and the PDCCH lie in the control region (TS 36.211 6.2.4, 6.7.4,
//! 6.8.5 and 6.9.3).

use crate::{
    Duplex, crs,
    fec::convolutional_order,
    frame::{Layout, Re},
};

/// The resource elements of a resource-element group.
pub(crate) const REG: usize = 4;
/// The resource elements of a control channel element.
pub(crate) const CCE: usize = 9 * REG;
/// The CCEs of the common search space, where all broadcasts are granted (TS 36.213 9.1.1).
const COMMON_CCES: usize = 16;

/// Table 6.9-1: the factor `m_i` on the count of PHICH groups, by TDD configuration and subframe.
const PHICH_FACTORS: [&[u8; 10]; 7] = [
    b"2100021000",
    b"0100101001",
    b"0001000010",
    b"1000000011",
    b"0000000011",
    b"0000000010",
    b"1100011001",
];

/// What may differ from one subframe's control region to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Region {
    pub(crate) symbols: usize,
    phich_factor: usize,
    special: bool,
}

impl Region {
    /// The regions that a subframe can have. TDD's PHICH is unknown until SIB1 has been read.
    pub(crate) fn possible(layout: &Layout, subframe: usize) -> impl Iterator<Item = Self> + use<> {
        let factors = match (layout.duplex, layout.tdd) {
            (Duplex::Fdd, _) => 1..=1,
            (Duplex::Tdd, None) => 0..=2,
            (Duplex::Tdd, Some((config, _))) => {
                let factor = usize::from(PHICH_FACTORS[usize::from(config)][subframe] - b'0');
                factor..=factor
            }
        };
        // Tables 6.7-1 and 6.9.3-1.
        let special = layout.duplex == Duplex::Tdd && subframe % 5 == 1;
        let narrow = usize::from(layout.prb <= 10);
        let most = if special { 2 } else { 3 + narrow };
        let least = if layout.phich_extended {
            most.min(3)
        } else {
            1 + narrow
        };
        (least..=most).flat_map(move |symbols| {
            factors.clone().map(move |phich_factor| Self {
                symbols,
                phich_factor,
                special,
            })
        })
    }

    /// The resource elements of the common search space, CCE by CCE.
    pub(crate) fn common_search_space(self, layout: &Layout) -> Vec<Re> {
        let mut rows: Vec<Vec<_>> = (0..self.symbols)
            .map(|symbol| regs(layout, symbol).collect())
            .collect();
        rows[0].retain(|k| !pcfich_regs(layout).contains(k));
        let phich = self.phich_regs(layout, &rows);
        let every = rows
            .iter()
            .enumerate()
            .flat_map(|(symbol, row)| row.iter().map(move |&k| (k, symbol)));
        let mut free: Vec<_> = every.filter(|reg| !phich.contains(reg)).collect();
        free.sort_unstable();

        let mut res = vec![Re::new(0, 0); CCE * (free.len() * REG / CCE).min(COMMON_CCES)];
        let shift = layout.pci % free.len().max(1);
        free.rotate_right(shift);
        for (quadruplet, (k, symbol)) in convolutional_order(free.len()).zip(free) {
            if let Some(places) = res.as_chunks_mut().0.get_mut(quadruplet) {
                *places = reg_res(layout, symbol, k);
            }
        }
        res
    }

    /// The PHICH's groups among the `rows` that the PCFICH leaves, as subcarrier and symbol.
    fn phich_regs(self, layout: &Layout, rows: &[Vec<usize>]) -> Vec<(usize, usize)> {
        let units = (layout.phich_sixths * layout.prb).div_ceil(48) * self.phich_factor;
        let two_symbols = layout.phich_extended && self.special;
        let reg = |unit: usize, i: usize| {
            let symbol = match (layout.phich_extended, two_symbols) {
                (false, _) => 0,
                (true, false) => i,
                (true, true) => (unit / 2 + i + 1) % 2,
            };
            let (count, reference) = (rows[symbol].len(), rows[usize::from(two_symbols)].len());
            (
                rows[symbol][(layout.pci * count / reference + unit + i * count / 3) % count],
                symbol,
            )
        };
        (0..3 * units).map(|n| reg(n / 3, n % 3)).collect()
    }
}

/// The PCFICH's resource elements.
pub(crate) fn pcfich_res(layout: &Layout) -> Vec<Re> {
    pcfich_regs(layout)
        .into_iter()
        .flat_map(|k| reg_res(layout, 0, k))
        .collect()
}

fn pcfich_regs(layout: &Layout) -> [usize; 4] {
    std::array::from_fn(|n| 6 * ((layout.pci + n * layout.prb / 2) % (2 * layout.prb)))
}

/// Groups leave room for two ports even in a cell with one.
fn reserved(layout: &Layout, symbol: usize) -> [bool; crs::SPACING] {
    crs::taken(layout, layout.ports.max(2), symbol)
}

/// The first subcarrier of each group in a symbol.
fn regs(layout: &Layout, symbol: usize) -> impl Iterator<Item = usize> {
    let width = if reserved(layout, symbol).contains(&true) {
        crs::SPACING
    } else {
        REG
    };
    (0..layout.subcarriers()).step_by(width)
}

fn reg_res(layout: &Layout, symbol: usize, first: usize) -> [Re; REG] {
    let reserved = reserved(layout, symbol);
    let mut free = (first..).filter(|k| !reserved[k % crs::SPACING]);
    std::array::from_fn(|_| Re::new(symbol, free.next().unwrap_or(first)))
}
