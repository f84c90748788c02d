//! The cells that plans are made for: which are wanted, and which have gone off the air.

use std::collections::{BTreeMap, BTreeSet};

use cbrx_cbs::{Plmn, Rat};

use crate::radios::band::AnyBand;
use crate::radios::goal::is_among;
use crate::radios::survey::Survey;
use crate::radios::target::{CellId, Target};

/// The seconds for which a cell of an earlier run is listened for, before it is forgotten.
const RECALLED_PATIENCE: f64 = 2.0;

/// Where to listen, and to whom.
#[derive(Clone, Debug)]
pub(in crate::radios) struct Scope {
    pub(in crate::radios) places: Places,
    /// As in [`Selection`](crate::Selection).
    pub(in crate::radios) operators: Vec<String>,
}

#[derive(Clone, Debug)]
pub(in crate::radios) enum Places {
    /// For each radio, the centres that it takes in turn.
    Centres(Vec<Vec<f64>>),
    Carriers(Vec<CellId>),
    Bands {
        bands: Vec<AnyBand>,
        /// Those that no radio reaches.
        beyond: Vec<AnyBand>,
        /// Whether the user named them.
        are_named: bool,
    },
}

impl Scope {
    pub(in crate::radios) fn bands(&self) -> &[AnyBand] {
        match &self.places {
            Places::Bands { bands, .. } => bands,
            _ => &[],
        }
    }

    pub(in crate::radios) fn has_network(&self, network: Plmn) -> bool {
        is_among(network, &self.operators)
    }

    pub(super) fn has_lte(&self) -> bool {
        self.bands().iter().any(|band| band.rat() == Rat::Lte)
    }

    fn has_place_of(&self, id: CellId) -> bool {
        match &self.places {
            Places::Centres(_) => false,
            Places::Carriers(carriers) => carriers.iter().any(|it| it.may_be(id)),
            Places::Bands { bands, .. } => bands.iter().any(|band| band.has_cell(id)),
        }
    }
}

/// The survey, and what listening has shown of it. The survey's bound holds for every table.
#[derive(Debug, Default)]
pub(super) struct Cells {
    pub(super) survey: Survey,
    /// The seconds for which each has been listened for in vain, if it has.
    unheard: BTreeMap<CellId, f64>,
    absent: BTreeSet<CellId>,
    /// Those of an earlier run that this one has yet to hear.
    pub(super) recalled: BTreeSet<CellId>,
}

impl Cells {
    pub(super) fn targets(&self, scope: &Scope) -> Vec<Target> {
        let mut targets = Vec::from_iter(self.survey.targets());
        targets.retain(|target| scope.has_place_of(target.id));
        if let Places::Carriers(carriers) = &scope.places {
            // Another cell may take the place of one that has gone.
            let is_on = |id: CellId| {
                let on_air = |it: &Target| it.id.may_be(id) && !self.absent.contains(&it.id);
                targets.iter().any(on_air)
            };
            let empty = Vec::from_iter(carriers.iter().copied().filter(|&id| !is_on(id)));
            targets.retain(|target| !empty.iter().any(|id| id.may_be(target.id)));
            targets.extend(empty.into_iter().map(Target::unknown));
        }
        targets.retain_mut(|target| {
            target.is_absent = self.absent.contains(&target.id);
            target.networks.retain(|&it| scope.has_network(it));
            target.id.code.is_none() || !target.networks.is_empty()
        });
        targets
    }

    /// A cell has been heard. Tells whether it had been given up.
    pub(super) fn hear(&mut self, id: CellId) -> bool {
        let before = self.absent.len();
        for id in [id, CellId::any_on(id.rat, id.hz())] {
            self.unheard.remove(&id);
            self.recalled.remove(&id);
            self.absent.remove(&id);
        }
        self.absent.len() < before
    }

    /// A cell has not been heard for so many more seconds. Tells whether it is now given up.
    pub(super) fn miss(&mut self, id: CellId, seconds: f64, patience: f64) -> bool {
        let unheard = self.unheard.entry(id).or_default();
        *unheard += seconds;
        if *unheard >= RECALLED_PATIENCE && self.recalled.remove(&id) {
            self.survey.forget(id);
            return true;
        }
        *unheard >= patience && self.absent.insert(id)
    }

    /// Drops what is kept of cells that the survey has dropped.
    pub(super) fn tidy(&mut self) {
        let is_known = |id: &CellId| id.code.is_none() || self.survey.contains(*id);
        self.unheard.retain(|id, _| is_known(id));
        self.absent.retain(is_known);
        self.recalled.retain(is_known);
    }

    pub(super) fn is_on_air(&self, id: CellId) -> bool {
        !self.absent.contains(&id)
    }
}
