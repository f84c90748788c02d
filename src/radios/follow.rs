//! Keeps the radios on the cells that matter, and moves them when a CBCH moves.

use std::time::Duration;

use cbrx_l1::{Arfcn, Band};
use cbrx_receiver::Aperture;

use super::plan::{Plan, Rotation, Target, Tuner};
use super::{Goal, Session, Survey, Unit};
use crate::{Error, Hint, Result, megahertz};

/// The most samples per second that the receiver takes.
const HIGHEST_RATE: f64 = 61.44e6;
/// The most cells that a warning names.
const MOST_NAMED: usize = 12;

/// What the radios are to listen to.
pub(super) enum Assignment {
    /// These centres, whatever is there.
    Centres(Vec<f64>),
    /// The cells on these carriers.
    Carriers(Vec<f64>),
    /// The best of the cells in the survey.
    Surveyed,
}

impl Assignment {
    /// The assignment that a goal fixes, or else the bands that must be scanned for one.
    pub(super) fn of(goal: Goal) -> Result<Self, Vec<Band>> {
        match goal {
            Goal::Centres(centres) => Ok(Self::Centres(centres)),
            Goal::Carriers(carriers) if carriers.is_empty() => Err(Vec::new()),
            Goal::Carriers(carriers) => Ok(Self::Carriers(carriers)),
            Goal::Scan(bands) => Err(bands),
        }
    }

    /// The one centre for a radio that stays put. It fails if that cannot hold everything.
    pub(super) fn only_centre(&self, unit: &Unit) -> Result<f64> {
        let (units, survey) = (std::slice::from_ref(unit), Survey::default());
        let plan = self.first_plan(units, &survey, false)?;
        let targets = self.targets(&survey);
        if !targets
            .iter()
            .all(|target| plan.holds(&[unit.tuner()], target))
        {
            let rate = Aperture::rate_for(targets.iter().map(|target| target.bcch_hz));
            return Err(Error::TooFarApart { rate });
        }
        Ok(plan.centres_by_radio[0][0])
    }

    fn targets(&self, survey: &Survey) -> Vec<Target> {
        match self {
            Self::Centres(_) => Vec::new(),
            Self::Surveyed => survey.targets().collect(),
            Self::Carriers(carriers) => Vec::from_iter(carriers.iter().map(|&bcch_hz| {
                let known = survey.targets().find(|target| target.bcch_hz == bcch_hz);
                known.unwrap_or(Target {
                    bcch_hz,
                    ..Target::default()
                })
            })),
        }
    }

    fn rotation(&self, rotates: bool) -> Rotation {
        match self {
            _ if !rotates => Rotation::None,
            Self::Surveyed => Rotation::Cbchs,
            _ => Rotation::All,
        }
    }

    /// Fails if the radios cannot do it. That is best known before any output is opened.
    pub(super) fn check(&self, units: &[Unit], rotates: bool) -> Result<()> {
        self.first_plan(units, &Survey::default(), rotates)
            .map(drop)
    }

    fn first_plan(&self, units: &[Unit], survey: &Survey, rotates: bool) -> Result<Plan> {
        if let Self::Centres(centres) = self {
            return deal(centres, units, rotates);
        }
        let (tuners, targets) = (tuners(units), self.targets(survey));
        let is_beyond = |target: &&Target| !tuners.iter().any(|one| one.reaches(target.bcch_hz));
        if let (Self::Carriers(_), Some(target)) = (self, targets.iter().find(is_beyond)) {
            units[0].description().check_centre(target.bcch_hz)?;
        }
        Ok(Plan::new(&tuners, &targets, self.rotation(rotates)))
    }
}

fn tuners(units: &[Unit]) -> Vec<Tuner> {
    units.iter().map(Unit::tuner).collect()
}

/// Deals centres out to the radios in order.
fn deal(centres: &[f64], units: &[Unit], rotates: bool) -> Result<Plan> {
    if centres.len() < units.len() || (centres.len() > units.len() && !rotates) {
        return Err(Error::CentresForRadios);
    }
    let mut centres_by_radio = vec![Vec::new(); units.len()];
    for (&centre_hz, radio) in centres.iter().zip((0..units.len()).cycle()) {
        units[radio].description().check_centre(centre_hz)?;
        centres_by_radio[radio].push(centre_hz);
    }
    Ok(Plan { centres_by_radio })
}

/// Listens until the session ends or, for cells from a survey, until none has been heard for
/// `rescan_after`.
/// With a `dwell`, each radio takes its tunings in turn for that long.
pub(super) fn follow(
    session: &mut Session,
    assignment: &Assignment,
    dwell: Option<Duration>,
    rescan_after: Duration,
) -> Result<()> {
    let mut rates = Vec::from_iter(session.rates());
    let mut tuners = tuners(session.units());
    let mut plan = assignment.first_plan(session.units(), session.survey(), dwell.is_some())?;
    let mut revision = session.survey().revision();
    let mut complaint = None;
    let mut has_changed = true;
    adopt(session, &plan)?;
    session.reset_silence();

    while session.is_running() {
        if !session.rates().eq(rates.iter().copied()) {
            (rates, tuners) = (session.rates().collect(), self::tuners(session.units()));
            plan = assignment.first_plan(session.units(), session.survey(), dwell.is_some())?;
            adopt(session, &plan)?;
            has_changed = true;
        }
        if has_changed {
            let targets = assignment.targets(session.survey());
            let other = Plan::new(&tuners, &targets, assignment.rotation(dwell.is_some()));
            // Retuning costs a slot or two, so it takes a plan that is plainly better.
            let cbchs = |plan: &Plan| {
                let held = targets.iter().filter(|target| plan.holds(&tuners, target));
                held.filter(|target| target.has_cbch()).count()
            };
            if cbchs(&other) > cbchs(&plan) {
                plan = other;
                adopt(session, &plan)?;
            }
            let named = matches!(assignment, Assignment::Carriers(_));
            let left_out = left_out(&plan, &tuners, &targets, named, session);
            if let Some(text) = left_out.clone().filter(|_| left_out != complaint) {
                session.warn(text);
            }
            complaint = left_out;
        }
        if let Some(dwell) = dwell {
            rotate(session, &plan, dwell)?;
        }
        // A silent tuning says nothing of those that have yet to take their turn.
        let turns = plan
            .centres_by_radio
            .iter()
            .map(Vec::len)
            .max()
            .unwrap_or(0);
        let round = dwell.unwrap_or_default().as_secs_f64() * turns as f64;
        let limit = rescan_after.as_secs_f64() + round;
        if matches!(assignment, Assignment::Surveyed) && session.silence() > limit {
            session.warn(format!(
                "no cell has been heard for {limit:.0} s; scanning again"
            ));
            break;
        }
        session.receive()?;
        has_changed = std::mem::replace(&mut revision, session.survey().revision()) != revision;
    }
    Ok(())
}

/// Sends each radio to the first of its tunings, unless it is listening at one of them already.
fn adopt(session: &mut Session, plan: &Plan) -> Result<()> {
    for (radio, its_centres) in plan.centres_by_radio.iter().enumerate() {
        let unit = session.unit_mut(radio);
        match (its_centres.first(), unit.listening_hz()) {
            (Some(_), Some(hz)) if its_centres.contains(&hz) => {}
            (Some(&first), _) => unit.tune(first)?,
            (None, _) => {
                tracing::info!("{} is not needed: the other radios hold all", unit.name());
                session.rest(radio);
            }
        }
        if its_centres.len() > 1 {
            let centres = Vec::from_iter(its_centres.iter().map(|&hz| megahertz(hz).to_string()));
            let name = session.units()[radio].name();
            tracing::info!("{name} takes {} MHz in turn", centres.join(", "));
        }
    }
    Ok(())
}

fn rotate(session: &mut Session, plan: &Plan, dwell: Duration) -> Result<()> {
    for (radio, its_centres) in plan.centres_by_radio.iter().enumerate() {
        let unit = session.unit_mut(radio);
        if its_centres.len() > 1 && (unit.listened() >= dwell.as_secs_f64() || unit.is_refusing()) {
            let turn = its_centres
                .iter()
                .position(|&hz| Some(hz) == unit.listening_hz());
            unit.tune(its_centres[turn.map_or(0, |turn| turn + 1) % its_centres.len()])?;
        }
    }
    Ok(())
}

/// Says which CBCHs the plan does not hold, and what would. If the user `named` the targets,
/// those with no known CBCH count too.
fn left_out(
    plan: &Plan,
    tuners: &[Tuner],
    targets: &[Target],
    named: bool,
    session: &Session,
) -> Option<String> {
    let matter = || targets.iter().filter(|target| named || target.has_cbch());
    let missed: Vec<_> = matter()
        .filter(|target| !plan.holds(tuners, target))
        .collect();
    if missed.is_empty() {
        return None;
    }
    let arfcns = missed.iter().filter_map(|target| Arfcn::at(target.bcch_hz));
    let mut arfcns: Vec<_> = arfcns.map(|arfcn| arfcn.to_string()).collect();
    if arfcns.len() > MOST_NAMED {
        arfcns.splice(
            MOST_NAMED..,
            [format!("and {} more", missed.len() - MOST_NAMED)],
        );
    }

    let fits_alone = |target: &&Target| {
        let alone = Plan::new(tuners, std::slice::from_ref(target), Rotation::None);
        alone.holds(tuners, target)
    };
    let rate = Aperture::rate_for(matter().flat_map(Target::carriers));
    let widest = missed
        .iter()
        .map(|target| Aperture::rate_for(target.carriers()));
    let (dwell, radio) = (session.words(Hint::Dwell), session.words(Hint::Radio));
    let cure = if !missed.iter().any(fits_alone) {
        let rate = session.words(Hint::RateOf(widest.fold(0.0, f64::max)));
        format!("Its carriers lie too far apart: that takes a radio with {rate}")
    } else if rate <= HIGHEST_RATE {
        let rate = session.words(Hint::RateOf(rate));
        format!("Add {dwell} to take turns, another {radio}, or a radio with {rate}")
    } else {
        format!("Add {dwell} to take turns, or another {radio}")
    };
    Some(format!(
        "the tuning leaves out the CBCH of ARFCN {}. {cure}",
        arfcns.join(", ")
    ))
}
