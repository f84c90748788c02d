//! The cells that did not send an alert, and did not have to.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use cbrx_cbs::Rat;

use super::context::Context;
use super::lane::Carriage;
use super::operators::operators;
use super::report::AlertReport;
use crate::Settings;
use crate::survey::Survey;

/// For each survey, whether its network is known, or was seen, to warn only on other technologies.
///
/// What was seen excuses only GSM, which many networks keep for calls and meters alone. An operator
/// that was not heard to warn at all goes by its country.
pub(crate) fn exempt_cells(surveys: &[Survey], settings: &Settings) -> Vec<bool> {
    let (mut of_operator, mut of_country) = (BTreeMap::new(), BTreeMap::new());
    for survey in surveys {
        let mut sent = survey.transmissions.iter().chain(&survey.primaries);
        if sent.any(|sent| survey.alert(sent, settings).is_some()) {
            for &plmn in &survey.networks {
                let country = plmn.mcc.first_of_country();
                for rats in [
                    of_operator.entry(plmn).or_default(),
                    of_country.entry(country).or_default(),
                ] {
                    BTreeSet::insert(rats, survey.cell.rat);
                }
            }
        }
    }
    let is_exempt = |survey: &Survey| {
        let (plmn, rat) = (survey.cell.plmn()?, survey.cell.rat);
        if let Some(known) = settings.alerts.technologies(plmn) {
            return Some(!known.contains(&rat));
        }
        let seen = (of_operator.get(&plmn)).or(of_country.get(&plmn.mcc.first_of_country()))?;
        Some(rat == Rat::Gsm && !seen.contains(&rat))
    };
    surveys.iter().map(|s| is_exempt(s) == Some(true)).collect()
}

/// Excuses the silent cells that are exempt, or that sent the same official alert in the same
/// languages in another form: its short text for the long one, or two messages for one.
pub(super) fn excuse(alerts: &mut [AlertReport], context: &Context<'_>) {
    let mut sent = HashSet::new();
    for alert in alerts.iter() {
        for found in alert.sources() {
            for cell in alert.lanes(Carriage::Carried) {
                sent.extend(
                    found
                        .languages
                        .iter()
                        .map(|&l| (cell.place, found.number, l)),
                );
            }
        }
    }
    for alert in alerts {
        let sources: Vec<_> = alert.sources().cloned().collect();
        for cell in &mut alert.cells {
            let has_sent_it = sources.iter().any(|found| {
                (found.languages.iter()).all(|&l| sent.contains(&(cell.place, found.number, l)))
            });
            let is_silent = cell.carriage == Carriage::Silent;
            if (is_silent || cell.carriage == Carriage::NoCbch)
                && (has_sent_it || context.exempt[cell.place])
            {
                cell.carriage = Carriage::NotExpected;
            } else if is_silent && alert.primary_only && cell.cell.rat == Rat::Gsm {
                // The record does not say how well its paging channel was heard.
                cell.carriage = Carriage::Unknown;
            }
        }
        alert.operators = operators(&alert.cells);
    }
}
