//! The shape of a cell's resource grid (TS 36.211 4 and 6.2).

use std::ops::Range;

/// Hertz between subcarriers.
pub(super) const SPACING: f64 = 15e3;
/// The basic unit of time, in seconds.
const TS: f64 = 1.0 / (SPACING * 2048.0);
/// The widths of TS 36.101 table 5.6-1, in resource blocks.
pub(super) const WIDTHS: [usize; 6] = [6, 15, 25, 50, 75, 100];

/// Each TDD configuration's downlink, special and uplink subframes (table 4.2-2).
const UPLINK_DOWNLINK: [&[u8; 10]; 7] = [
    b"DSUUUDSUUU",
    b"DSUUDDSUUD",
    b"DSUDDDSUDD",
    b"DSUUUDDDDD",
    b"DSUUDDDDDD",
    b"DSUDDDDDDD",
    b"DSUUUDSUUD",
];

/// The control symbols that the PHICH spans (table 6.9.3-1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PhichDuration {
    /// The first alone.
    Normal,
    /// Three, or two where the control region can have no more.
    Extended,
}

/// Ng, which sets the number of PHICH groups (6.9).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PhichResource {
    /// 1/6.
    OneSixth,
    /// 1/2.
    Half,
    /// 1.
    One,
    /// 2.
    Two,
}

/// Frame structure type 2.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tdd {
    pub configuration: usize,
    pub special_subframe: usize,
}

/// What a cell keeps for as long as it runs.
#[derive(Clone, Copy, Debug)]
pub(super) struct Carrier {
    pub pci: usize,
    pub prb: usize,
    pub ports: usize,
    pub extended_prefix: bool,
    pub tdd: Option<Tdd>,
    pub phich_duration: PhichDuration,
    pub phich_resource: PhichResource,
    /// The `oneFrame` bitmap of TS 36.331's MBSFN-SubframeConfig, for every frame.
    pub mbsfn: u8,
}

impl Carrier {
    pub(super) fn subcarriers(&self) -> usize {
        12 * self.prb
    }

    /// The 72 subcarriers of the synchronisation signals and the PBCH.
    pub(super) fn centre(&self) -> Range<usize> {
        6 * self.prb - 36..6 * self.prb + 36
    }

    pub(super) fn slot_symbols(&self) -> usize {
        if self.extended_prefix { 6 } else { 7 }
    }

    /// When a symbol begins in its subframe, and how long its prefix lasts (table 6.12-1).
    pub(super) fn symbol_seconds(&self, symbol: usize) -> (f64, f64) {
        let prefix = |symbol: usize| match (self.extended_prefix, symbol % 7) {
            (true, _) => 512.0,
            (false, 0) => 160.0,
            (false, _) => 144.0,
        };
        let start: f64 = (0..symbol).map(|earlier| prefix(earlier) + 2048.0).sum();
        (start * TS, prefix(symbol) * TS)
    }

    /// The symbols of a subframe that the cell sends: all, the DwPTS (table 4.2-1), or none.
    pub(super) fn downlink_symbols(&self, subframe: usize) -> usize {
        let Some(tdd) = self.tdd else {
            return 2 * self.slot_symbols();
        };
        match UPLINK_DOWNLINK[tdd.configuration][subframe] {
            b'D' => 2 * self.slot_symbols(),
            b'S' if self.extended_prefix => [3, 8, 9, 10, 3, 8, 9][tdd.special_subframe],
            b'S' => [3, 9, 10, 11, 12, 3, 9, 10, 11][tdd.special_subframe],
            _ => 0,
        }
    }

    pub(super) fn is_mbsfn(&self, subframe: usize) -> bool {
        let candidates: &[usize] = match self.tdd {
            None => &[1, 2, 3, 6, 7, 8],
            Some(_) => &[3, 4, 7, 8, 9],
        };
        let bit = candidates.iter().position(|&known| known == subframe);
        bit.is_some_and(|bit| self.mbsfn >> (5 - bit) & 1 == 1)
    }

    /// The shortest DwPTS has no PDSCH (TS 36.213 7.1.7).
    pub(super) fn has_pdsch(&self, subframe: usize) -> bool {
        self.downlink_symbols(subframe) > 3 && !self.is_mbsfn(subframe)
    }

    /// Whether the control region ends after two symbols at the latest (table 6.7-1).
    pub(super) fn has_short_control(&self, subframe: usize) -> bool {
        self.is_mbsfn(subframe) || self.tdd.is_some() && subframe % 5 == 1
    }

    /// The lengths that the control region may have (tables 6.7-1 and 6.9.3-1).
    pub(super) fn control_lengths(&self, subframe: usize) -> Range<usize> {
        let narrow = usize::from(self.prb <= 10);
        let short = self.has_short_control(subframe);
        let shortest = match self.phich_duration {
            PhichDuration::Extended => 3 - usize::from(short),
            PhichDuration::Normal if self.is_mbsfn(subframe) && self.ports == 4 => 2,
            PhichDuration::Normal => 1 + narrow,
        };
        shortest..if short { 3 } else { 4 + narrow }
    }

    /// The symbols of the primary and the secondary synchronisation signal (6.11.1.2, 6.11.2.2).
    pub(super) fn sync_symbols(&self, subframe: usize) -> [Option<usize>; 2] {
        let slot = self.slot_symbols();
        match (self.tdd, subframe % 5) {
            (None, 0) => [Some(slot - 1), Some(slot - 2)],
            (Some(_), 0) => [None, Some(2 * slot - 1)],
            (Some(_), 1) => [Some(2), None],
            _ => [None, None],
        }
    }

    pub(super) fn pbch_symbols(&self) -> Range<usize> {
        self.slot_symbols()..self.slot_symbols() + 4
    }

    /// The lowest subcarrier of a port's reference signal in a symbol, if it has one (6.10.1.2).
    pub(super) fn reference_offset(&self, port: usize, symbol: usize) -> Option<usize> {
        let (slot, l) = (symbol / self.slot_symbols(), symbol % self.slot_symbols());
        let late = l == self.slot_symbols() - 3;
        let v = match (port, l) {
            (0, 0) => 0,
            (1, 0) => 3,
            (0, _) if late => 3,
            (1, _) if late => 0,
            (2, 1) => 3 * slot,
            (3, 1) => 3 + 3 * slot,
            _ => return None,
        };
        Some((v + self.pci) % 6)
    }

    /// A bit for each of a resource block's subcarriers that the first `ports` ports reserve.
    pub(super) fn reference_mask(&self, ports: usize, symbol: usize) -> u16 {
        let offsets = (0..ports).filter_map(|port| self.reference_offset(port, symbol));
        offsets.map(|offset| 0b100_0001 << offset).sum()
    }

    /// The subcarriers on which these resource blocks carry the PDSCH in a symbol (6.3.5).
    pub(super) fn pdsch_subcarriers(
        &self,
        subframe: usize,
        symbol: usize,
        blocks: impl Iterator<Item = usize>,
    ) -> impl Iterator<Item = usize> {
        let taken = self.sync_symbols(subframe).contains(&Some(symbol))
            || subframe == 0 && self.pbch_symbols().contains(&symbol);
        let centre = if taken { self.centre() } else { 0..0 };
        let reserved = self.reference_mask(self.ports, symbol);
        blocks
            .flat_map(|block| 12 * block..12 * block + 12)
            .filter(move |k| reserved >> (k % 12) & 1 == 0 && !centre.contains(k))
    }
}
