//! Which messages are asked for.

use std::str::FromStr;

use cbrx_cbs::{IdSet, MessageId, Plmn, Rat};
use cbrx_l1::Arfcn;

use crate::{Cell, Period};

/// Which messages to list. One passes if it meets every field; an empty list lets all pass.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Filter {
    /// When it was on the air.
    pub period: Period,
    /// Networks, each as `262-01`, as the MCC alone, or as a part of its name in any case.
    pub operators: Vec<String>,
    /// Cells.
    pub cells: Vec<CellName>,
    /// Radio access technologies.
    pub rats: Vec<Rat>,
    /// BCCH carriers.
    pub arfcns: Vec<Arfcn>,
    /// Message identifiers.
    pub ids: Vec<IdSet>,
    /// A part of its text, in any case.
    pub text: Option<String>,
    /// Whether it must be an alert.
    pub alerts_only: bool,
}

/// A cell as it is typed: `CI`, `LAC-CI` or `MCC-MNC-LAC-CI`. On LTE and NR the TAC is the LAC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CellName {
    plmn: Option<Plmn>,
    lac: Option<u64>,
    ci: u64,
}

impl FromStr for CellName {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "write CI, LAC-CI or MCC-MNC-LAC-CI in decimal, such as 001-01-1-7";
        let mut parts = text.trim().rsplitn(3, '-');
        let mut number = || parts.next().map(str::parse).transpose().map_err(|_| FORM);
        let (ci, lac) = (number()?.ok_or(FORM)?, number()?);
        let plmn = parts.next().map(str::parse).transpose().map_err(|_| FORM)?;
        Ok(Self { plmn, lac, ci })
    }
}

impl Filter {
    pub(super) fn passes(&self, cell: &Cell) -> bool {
        let is_named = |name: &CellName| {
            cell.cell_identity().is_some_and(|identity| {
                let area_code = identity.area_code.map(u64::from);
                identity.ci == name.ci
                    && name.lac.is_none_or(|lac| area_code == Some(lac))
                    && name.plmn.is_none_or(|plmn| identity.plmn == plmn)
            })
        };
        any_or_none(&self.operators, |operator| is_run_by(cell, operator.trim()))
            && any_or_none(&self.cells, is_named)
            && any_or_none(&self.rats, |&rat| cell.rat == rat)
            && any_or_none(&self.arfcns, |&arfcn| cell.arfcn == Some(arfcn))
    }

    pub(super) fn passes_id(&self, id: MessageId) -> bool {
        any_or_none(&self.ids, |ids| ids.contains(id))
    }
}

fn is_run_by(cell: &Cell, operator: &str) -> bool {
    match (operator.parse(), operator.parse()) {
        (Ok(plmn), _) => cell.plmn() == Some(plmn),
        (_, Ok(mcc)) if operator.len() == 3 => cell.mcc == Some(mcc),
        _ => {
            let name = cell.operator().map(str::to_lowercase);
            name.is_some_and(|name| name.contains(&operator.to_lowercase()))
        }
    }
}

fn any_or_none<T>(choices: &[T], matches: impl FnMut(&T) -> bool) -> bool {
    choices.is_empty() || choices.iter().any(matches)
}
