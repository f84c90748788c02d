//! The cells that are being followed.

use std::collections::BTreeMap;

use super::{cell::Cell, gsm::GsmCell, rrc::RrcCell};
use crate::event::CellKey;

#[derive(Default)]
pub(super) struct Cells {
    pub(super) gsm: BTreeMap<CellKey, GsmCell>,
    /// Those of LTE and NR.
    pub(super) rrc: BTreeMap<CellKey, RrcCell>,
}

impl Cells {
    pub(super) fn len(&self) -> usize {
        self.gsm.len() + self.rrc.len()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Cell> {
        let gsm = self.gsm.values().map(|gsm| &gsm.cell);
        gsm.chain(self.rrc.values().map(|rrc| &rrc.cell))
    }

    pub(super) fn get_mut(&mut self, key: CellKey) -> Option<&mut Cell> {
        let gsm = self.gsm.get_mut(&key).map(|gsm| &mut gsm.cell);
        gsm.or_else(|| Some(&mut self.rrc.get_mut(&key)?.cell))
    }

    pub(super) fn remove(&mut self, key: CellKey) -> Option<Cell> {
        let gsm = self.gsm.remove(&key).map(|gsm| gsm.cell);
        gsm.or_else(|| Some(self.rrc.remove(&key)?.cell))
    }
}
