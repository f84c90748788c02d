//! Steps the radios across a band, staying at each centre only as long as it takes.

use std::collections::VecDeque;
use std::time::Duration;

use cbrx_l1::Band;
use cbrx_receiver::event::Origin;

use super::plan::Tuner;
use super::{Session, Unit};
use crate::{Error, Result, megahertz};

/// Seconds in which any carrier worth having is synchronised to: ten SCHs.
const SEARCH: f64 = 0.5;
/// Seconds in which a clear carrier has also given SI1, which comes every 1.9 s.
const READ: f64 = 2.7;
/// A carrier below this SNR may never be read, so it is waited for only with time in hand.
const CLEAR_SNR_DB: f32 = 6.0;
/// The seconds that a step may take on average. GSM 900 has 18 steps at 2.4 MS/s.
const ALLOWANCE: f64 = 1.15;

/// The bands of public networks, the commonest first.
const USUAL_BANDS: [Band; 4] = [Band::Gsm900, Band::Gsm850, Band::Dcs1800, Band::Pcs1900];

/// The bands that were `named`, if the radios reach them; or with none, the usual ones that they do.
pub(super) fn bands_to_sweep(units: &[Unit], named: &[Band]) -> Result<Vec<Band>> {
    let is_reached = |&band: &Band| check_reach(units, band).is_ok();
    let bands = match named {
        [] => USUAL_BANDS.into_iter().filter(is_reached).collect(),
        _ => named.to_vec(),
    };
    let checked = if bands.is_empty() {
        &USUAL_BANDS
    } else {
        &bands[..]
    };
    checked
        .iter()
        .try_for_each(|&band| check_reach(units, band))?;
    Ok(bands)
}

/// Fails if no radio reaches any of the band.
fn check_reach(units: &[Unit], band: Band) -> Result<()> {
    let reaches = |unit: &Unit| band.carriers().any(|(_, hz)| unit.tuner().reaches(hz));
    if !units.iter().any(reaches) {
        let (_, lowest_hz) = band.carriers().next().expect("a band has carriers");
        let beyond = units[0].description().check_centre(lowest_hz);
        beyond.map_err(|error| Error::BeyondReach { band, error })?;
    }
    Ok(())
}

/// How a band is swept.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sweep {
    /// The least time at each centre.
    pub(super) dwell: Duration,
    /// How long to wait when every radio is lost. `None` waits for ever.
    pub(super) patience: Option<Duration>,
}

/// One radio's part in a sweep.
struct Share {
    tuner: Tuner,
    /// The carriers that it is listening to; none between steps.
    carriers: Vec<f64>,
    /// Seconds that its steps so far have left of their allowance.
    saved: f64,
}

impl Sweep {
    /// Adds the band's cells to the session's survey. The radios share the work.
    pub(super) fn run(self, session: &mut Session, band: Band) -> Result<()> {
        let mut shares = Vec::from_iter(session.units().iter().map(|unit| Share {
            tuner: unit.tuner(),
            carriers: Vec::new(),
            saved: 0.0,
        }));
        let reached = |&hz: &f64| shares.iter().any(|share| share.tuner.reaches(hz));
        let mut waiting: VecDeque<_> = band.carriers().map(|(_, hz)| hz).filter(reached).collect();
        let total = waiting.len();
        if total < band.carriers().count() {
            session.warn(format!("the tuner reaches only {total} carriers of {band}"));
        }

        let label = format!("scanning {band}");
        let mut done = 0;
        let mut rates = Vec::from_iter(session.rates());
        while done < total && session.is_running() {
            if !session.rates().eq(rates.iter().copied()) {
                rates = session.rates().collect();
                done += start_steps_again(session, &mut shares, &mut waiting);
            }
            for (radio, share) in shares.iter_mut().enumerate() {
                done += self.end_step(session, radio, share, &mut waiting);
                let unit = session.unit_mut(radio);
                let is_first = waiting.len() == total;
                // A radio that refused one centre may take the next.
                if share.carriers.is_empty()
                    && (unit.lost_for().is_none() || unit.is_refusing())
                    && let Some((centre_hz, carriers)) =
                        take_step(&share.tuner, &mut waiting, is_first)
                {
                    unit.step(centre_hz, format!("{band}, {}%", 100 * done / total))?;
                    share.carriers = carriers;
                }
            }
            session.progress(&label, Some(done as f32 / total as f32));
            self.check_patience(session)?;
            session.receive()?;
        }
        session.progress(&label, None);
        Ok(())
    }

    /// Ends the radio's step if it is over, and returns how many carriers that has dealt with.
    fn end_step(
        self,
        session: &mut Session,
        radio: usize,
        share: &mut Share,
        waiting: &mut VecDeque<f64>,
    ) -> usize {
        let is_busy = session.is_busy(radio);
        let unit = &session.units()[radio];
        let (Some(centre_hz), false) = (unit.wanted_hz(), share.carriers.is_empty()) else {
            return 0;
        };
        let is_working = |unit: &Unit| unit.lost_for().is_none();
        if unit.is_refusing() {
            let centre = megahertz(centre_hz);
            session.warn(format!(
                "the scan leaves out {centre} MHz, which the radio refuses"
            ));
        } else if !is_working(unit) && session.units().iter().any(is_working) {
            waiting.extend(share.carriers.drain(..));
            waiting.make_contiguous().sort_by(f64::total_cmp);
        } else {
            let is_here = |origin: &Origin| {
                (origin.frequency_hz).is_some_and(|hz| share.tuner.holds(centre_hz, hz))
            };
            let survey = session.survey();
            let unread = survey.unread().filter(|sync| is_here(&sync.origin));
            // Busy with no cell to show for it: something is too faint to synchronise to, so far.
            let is_faint = is_busy && !survey.cells().any(|seen| is_here(&seen.cell.origin));
            let snrs = unread
                .map(|sync| sync.snr_db)
                .chain(is_faint.then_some(f32::MIN));
            let best_unread = snrs.reduce(f32::max);
            if unit.listened() < stay(best_unread, share.saved).max(self.dwell.as_secs_f64()) {
                return 0;
            }
            share.saved += ALLOWANCE - unit.listened();
        }
        std::mem::take(&mut share.carriers).len()
    }

    fn check_patience(self, session: &Session) -> Result<()> {
        let shortest_loss = session.units().iter().map(Unit::lost_for).min().flatten();
        match shortest_loss.zip(self.patience) {
            Some((lost, patience)) if lost > patience => Err(Error::ScanCutShort(patience)),
            _ => Ok(()),
        }
    }
}

/// Calls off the steps under way, which were planned for other rates. Returns how many carriers no
/// radio now reaches.
fn start_steps_again(
    session: &Session,
    shares: &mut [Share],
    waiting: &mut VecDeque<f64>,
) -> usize {
    for (share, unit) in shares.iter_mut().zip(session.units()) {
        waiting.extend(share.carriers.drain(..));
        share.tuner = unit.tuner();
    }
    waiting.make_contiguous().sort_by(f64::total_cmp);
    let before = waiting.len();
    waiting.retain(|&hz| shares.iter().any(|share| share.tuner.reaches(hz)));
    before - waiting.len()
}

/// The seconds to stay at a centre, given the SNR of the best carrier there that is still unread.
fn stay(best_unread: Option<f32>, saved: f64) -> f64 {
    match best_unread {
        None => SEARCH,
        Some(snr_db) if snr_db >= CLEAR_SNR_DB => READ,
        Some(_) => (ALLOWANCE + saved).clamp(SEARCH, READ),
    }
}

/// Takes the lowest waiting carrier that the radio reaches, and as many more as one tuning holds.
fn take_step(
    tuner: &Tuner,
    waiting: &mut VecDeque<f64>,
    is_first_step: bool,
) -> Option<(f64, Vec<f64>)> {
    let first = waiting.iter().position(|&hz| tuner.reaches(hz))?;
    let furthest_hz = tuner.centres_for(waiting[first]).last()?;
    let held = waiting
        .range(first..)
        .take_while(|&&hz| tuner.holds(furthest_hz, hz));
    let carriers: Vec<_> = waiting.drain(first..first + held.count()).collect();
    // A later step keeps clear of the cells that the one before has heard.
    if !is_first_step {
        return Some((furthest_hz, carriers));
    }

    // If they do not fill the sampled band, they go in its middle, where the filters are flat.
    let (lowest, highest) = (carriers[0], carriers[carriers.len() - 1]);
    let off_middle = |hz: &f64| (hz - lowest.midpoint(highest)).abs();
    let centres = tuner
        .centres_for(lowest)
        .filter(|&hz| tuner.holds(hz, highest));
    Some((
        centres.min_by(|a, b| off_middle(a).total_cmp(&off_middle(b)))?,
        carriers,
    ))
}

#[cfg(test)]
mod tests {
    use cbrx_sdr::radio::Ranges;

    use super::*;

    #[test]
    fn steps_hold_every_carrier_once() {
        for (rate, steps) in [(300e3, 174), (1e6, 44), (2.4e6, 18), (6.25e6, 7), (40e6, 1)] {
            let tuner = Tuner::new(rate, Ranges::default());
            let band: Vec<_> = Band::Gsm900.carriers().map(|(_, hz)| hz).collect();
            let mut waiting = VecDeque::from(band.clone());
            let taken: Vec<_> = (0..)
                .map_while(|step| take_step(&tuner, &mut waiting, step == 0))
                .collect();
            for (centre, carriers) in &taken {
                assert!(
                    carriers
                        .iter()
                        .all(|hz| (hz - centre).abs() <= rate / 2.0 - 130e3)
                );
            }
            assert_eq!(taken.len(), steps, "{rate}");
            assert_eq!(
                Vec::from_iter(taken.into_iter().flat_map(|step| step.1)),
                band
            );
        }
    }

    #[test]
    fn faint_carriers_everywhere_cannot_drag_the_scan_out() {
        let mut saved = 0.0;
        for step in 0..18 {
            let seconds = stay((step > 5).then_some(0.0), saved);
            assert!(step <= 5 || seconds >= ALLOWANCE - 1e-9);
            saved += ALLOWANCE - seconds;
        }
        assert!(saved.abs() < 1e-9);
        assert_eq!(stay(Some(20.0), -10.0), READ);
    }
}
