//! What a user can set about the reading of broadcasts.

use cbrx_cbs::{AlertTable, Mcc, content::TokenTables, handset};
use cbrx_l1::Band;

use crate::Rats;

/// The settings of a [`Monitor`](super::Monitor). Only `rats` can hide a message.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// What message identifiers mean, by country.
    pub alerts: AlertTable,
    /// The country of a cell whose identity is not known, as that of pasted pages never is.
    pub country: Option<Mcc>,
    /// The token tables of WBXML documents.
    pub tokens: TokenTables,
    /// A phone to model on each cell. Messages then say what it would do with them, and the DRX
    /// model wants its identifiers in place of all.
    pub handset: Option<handset::Settings>,
    /// The band of a capture's cells. It tells PCS 1900 from DCS 1800, which share their ARFCNs,
    /// and overrides the band indicator of System Information 1.
    pub band: Option<Band>,
    /// The technologies that are sought. A [`Source`](crate::Source) can narrow them for one tuning.
    pub rats: Rats,
}
