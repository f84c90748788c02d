//! A goal, checked against what the radios can do.

use cbrx_cbs::Rat;
use cbrx_lte::LOWEST_RATE;
use cbrx_sdr::radio::Description;

use super::band::AnyBand;
use super::goal::{Goal, Selection};
use super::planner::{Places, Scope, Tuner};
use super::target::CellId;
use crate::{Error, Result};

/// Fails if the radios cannot do it. That is best known before any output is opened.
pub(super) fn resolve(goal: Goal, radios: &[&Description], has_dwell: bool) -> Result<Scope> {
    let (carriers, selection) = match goal {
        Goal::Centres(centres) => {
            let places = Places::Centres(deal(&centres, radios, has_dwell)?);
            let operators = Vec::new();
            return Ok(Scope { places, operators });
        }
        Goal::Scan(bands) => (Vec::new(), Selection::of_bands(&bands)),
        Goal::Carriers(carriers) => {
            let carriers = carriers.into_iter().map(|hz| CellId::any_on(Rat::Gsm, hz));
            (carriers.collect(), Selection::default())
        }
        Goal::Select(selection) => (selection.carriers(), selection),
    };
    let places = match carriers.is_empty() {
        true => bands(&selection, radios)?,
        false => self::carriers(carriers, &selection, radios)?,
    };
    let operators = selection.operators;
    Ok(Scope { places, operators })
}

/// Deals centres out to the radios in order.
fn deal(centres: &[f64], radios: &[&Description], has_dwell: bool) -> Result<Vec<Vec<f64>>> {
    if centres.len() < radios.len() || (centres.len() > radios.len() && !has_dwell) {
        return Err(Error::CentresForRadios);
    }
    let mut dealt = vec![Vec::new(); radios.len()];
    for (&centre_hz, radio) in centres.iter().zip((0..radios.len()).cycle()) {
        radios[radio].check_centre(centre_hz)?;
        dealt[radio].push(centre_hz);
    }
    Ok(dealt)
}

fn carriers(
    mut carriers: Vec<CellId>,
    selection: &Selection,
    radios: &[&Description],
) -> Result<Places> {
    carriers.retain(|id| selection.has_rat(id.rat));
    for id in &carriers {
        check_rate(id.rat, radios)?;
        if !reaches(radios, id.rat, id.hz()) {
            radios[0].check_centre(id.hz())?;
        }
    }
    match carriers.is_empty() {
        true => Err(Error::NothingSelected),
        false => Ok(Places::Carriers(carriers)),
    }
}

/// A band that is named must be within reach. Of the usual ones, one is enough.
fn bands(selection: &Selection, radios: &[&Description]) -> Result<Places> {
    let are_named = !selection.bands.is_empty();
    let mut bands = match are_named {
        true => selection.bands.clone(),
        false => AnyBand::usual().collect(),
    };
    bands.retain(|band| selection.has_rat(band.rat()));
    let is_reached = |band: &AnyBand| band.channels().any(|hz| reaches(radios, band.rat(), hz));
    let (bands, beyond): (Vec<_>, Vec<_>) = bands.into_iter().partition(is_reached);
    if let Some(&band) = beyond.first().filter(|_| are_named || bands.is_empty()) {
        check_rate(band.rat(), radios)?;
        let lowest_hz = band.channels().next().unwrap_or_default();
        let outcome = radios[0].check_centre(lowest_hz);
        outcome.map_err(|error| match band {
            AnyBand::Gsm(band) => Error::BeyondReach { band, error },
            AnyBand::Lte(band) => Error::LteBeyondReach { band, error },
        })?;
    }
    match bands.is_empty() {
        true => Err(Error::NothingSelected),
        false => Ok(Places::Bands {
            bands,
            beyond,
            are_named,
        }),
    }
}

fn reaches(radios: &[&Description], rat: Rat, hz: f64) -> bool {
    radios.iter().any(|it| Tuner::of(it).reaches(rat, hz))
}

fn check_rate(rat: Rat, radios: &[&Description]) -> Result<()> {
    match rat == Rat::Gsm || radios.iter().any(|it| Tuner::of(it).has_room_for_lte()) {
        true => Ok(()),
        false => Err(Error::TooSlowForLte { rate: LOWEST_RATE }),
    }
}
