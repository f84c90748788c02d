//! What is kept of the cells that are heard as bursts.

use std::collections::{BTreeMap, BTreeSet};

use cbrx_l1::{Arfcn, Bsic, FrameNumber};

use super::blocks::Interleaved;
use crate::CellKey;

/// The cells that are heard as bursts.
#[derive(Default)]
pub(in crate::monitor) struct Bursts {
    /// By the ARFCN of their packets. gr-gsm writes 0 unless it was told one.
    pub(super) cells: BTreeMap<Arfcn, BurstCell>,
    /// All that any packet named.
    pub(super) carriers: BTreeSet<Arfcn>,
}

/// Follows one cell.
pub(super) struct BurstCell {
    pub(super) key: CellKey,
    pub(super) bsic: Bsic,
    pub(super) last_sch: FrameNumber,
    pub(super) locked: bool,
    /// The blocks that are being gathered, of the BCCH or CCCH and of the CBCH.
    pub(super) common: Option<Interleaved>,
    pub(super) cbch: Option<Interleaved>,
    /// Those that are left, or `None` once the CBCH has been found.
    pub(super) guesses: Option<u8>,
}
