//! What radios are asked to listen to.

use cbrx_cbs::{Mcc, Plmn, Rat};
use cbrx_l1::{Arfcn, Band};
use cbrx_lte::Earfcn;

use super::band::AnyBand;
use super::target::CellId;

/// Where radios are to listen.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Goal {
    /// To each operator that a scan of these GSM bands finds. With none, the scan is of the usual
    /// bands of GSM and LTE.
    Scan(Vec<Band>),
    /// At these centre frequencies, in hertz, whatever is there.
    Centres(Vec<f64>),
    /// To the GSM cells on these carriers, in hertz, away from the DC spike.
    Carriers(Vec<f64>),
    /// To the cells of any technology that are selected.
    Select(Selection),
}

impl Default for Goal {
    fn default() -> Self {
        Self::Scan(Vec::new())
    }
}

impl Goal {
    /// The cells on these ARFCNs; `None` if one is in no band. `bands` settles shared numbers.
    pub fn arfcns(arfcns: &[Arfcn], bands: &[Band]) -> Option<Self> {
        let frequencies = arfcns.iter().map(|&arfcn| frequency(arfcn, bands));
        frequencies.collect::<Option<_>>().map(Self::Carriers)
    }
}

fn frequency(arfcn: Arfcn, bands: &[Band]) -> Option<f64> {
    let named = bands.iter().find_map(|band| band.downlink_hz(arfcn));
    named.or(arfcn.downlink_hz())
}

/// Which cells are wanted. An empty list narrows nothing, so the default is every operator's.
///
/// ```
/// let mut selection = cbrx::Selection::default();
/// selection.bands = vec!["b20".parse()?, "gsm900".parse()?];
/// selection.operators = vec!["262-01".into()];
/// let goal = cbrx::Goal::Select(selection);
/// # Ok::<(), cbrx::UnknownBand>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Selection {
    /// The bands to scan, in this order. They also settle which band an ARFCN is of.
    pub bands: Vec<AnyBand>,
    /// The technologies.
    pub rats: Vec<Rat>,
    /// Networks, each as MCC-MNC, as an MCC, or as a part of its name.
    pub operators: Vec<String>,
    /// GSM carriers. If any carrier is named, nothing is scanned.
    pub arfcns: Vec<Arfcn>,
    /// LTE carriers.
    pub earfcns: Vec<Earfcn>,
}

impl Selection {
    pub(super) fn of_bands(bands: &[Band]) -> Self {
        Self {
            bands: bands.iter().copied().map(AnyBand::Gsm).collect(),
            ..Self::default()
        }
    }

    pub(super) fn has_rat(&self, rat: Rat) -> bool {
        self.rats.is_empty() || self.rats.contains(&rat)
    }

    /// The carriers that are named. An ARFCN of no band is none.
    pub(super) fn carriers(&self) -> Vec<CellId> {
        let bands = Vec::from_iter(self.bands.iter().filter_map(|band| band.gsm()));
        let gsm = self.arfcns.iter().filter_map(|&it| frequency(it, &bands));
        let lte = (self.earfcns.iter()).map(|it| CellId::any_on(Rat::Lte, it.downlink_hz()));
        let all = gsm.map(|hz| CellId::any_on(Rat::Gsm, hz)).chain(lte);
        all.collect()
    }
}

/// Whether a network is one of these, each of which is an MCC-MNC, an MCC or a part of a name.
pub(super) fn is_among(network: Plmn, operators: &[String]) -> bool {
    let name = network.operator().map(str::to_lowercase);
    let is_meant = |text: &str| match (text.parse::<Plmn>(), text.parse::<Mcc>()) {
        (Ok(plmn), _) => plmn == network,
        (_, Ok(mcc)) if text.len() == 3 => mcc == network.mcc,
        _ => (name.as_ref()).is_some_and(|name| name.contains(&text.to_lowercase())),
    };
    operators.is_empty() || operators.iter().any(|text| is_meant(text.trim()))
}
