//! The carriers that have yet to be searched, and the steps that take a radio across them.

use std::collections::{BTreeSet, VecDeque};

use cbrx_cbs::Rat;

use super::tuner::Tuner;
use crate::radios::band::AnyBand;

/// A place where a cell may be.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Channel {
    band: AnyBand,
    hz: f64,
}

/// One centre of a sweep, and the channels that are searched from it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Step {
    pub(super) centre_hz: f64,
    pub(super) band: AnyBand,
    channels: Vec<Channel>,
}

#[derive(Debug, Default)]
pub(super) struct Sweep {
    /// Band by band, and in each from the lowest frequency up.
    waiting: VecDeque<Channel>,
    total: usize,
}

impl Sweep {
    /// A sweep of what the tuners reach. Where bands overlap, each frequency is searched once.
    pub(super) fn new(bands: &[AnyBand], tuners: &[Tuner]) -> Self {
        let mut seen = BTreeSet::new();
        let channels = |&band: &AnyBand| band.channels().map(move |hz| Channel { band, hz });
        let is_new = |it: &Channel| seen.insert((it.band.rat(), it.hz.round() as u64));
        let mut sweep = Self {
            waiting: bands.iter().flat_map(channels).filter(is_new).collect(),
            total: 0,
        };
        sweep.keep_within(tuners);
        sweep.total = sweep.waiting.len();
        sweep
    }

    /// Drops the channels that no tuner reaches.
    pub(super) fn keep_within(&mut self, tuners: &[Tuner]) {
        (self.waiting).retain(|it| tuners.iter().any(|one| one.reaches(it.band.rat(), it.hz)));
    }

    pub(super) fn has_work_in(&self, band: AnyBand) -> bool {
        self.waiting.iter().any(|channel| channel.band == band)
    }

    pub(super) fn has_work_for(&self, tuner: &Tuner) -> bool {
        self.first_for(tuner).is_some()
    }

    /// The share of the channels that have been given out.
    pub(super) fn progress(&self) -> f32 {
        1.0 - self.waiting.len() as f32 / self.total.max(1) as f32
    }

    fn first_for(&self, tuner: &Tuner) -> Option<usize> {
        (self.waiting.iter()).position(|it| tuner.reaches(it.band.rat(), it.hz))
    }

    /// Takes the first channel that the radio reaches, and as many more as one tuning holds.
    pub(super) fn take_step(&mut self, tuner: &Tuner) -> Option<Step> {
        let first = self.first_for(tuner)?;
        let Channel { band, hz: lowest } = self.waiting[first];
        let (rat, centres) = (band.rat(), tuner.centres_for(band.rat(), lowest));
        let furthest_hz = *centres.last()?;
        let is_held = |it: &&Channel| it.band == band && tuner.finds(furthest_hz, rat, it.hz);
        let count = self.waiting.range(first..).take_while(is_held).count();
        let channels = Vec::from_iter(self.waiting.drain(first..first + count));

        // A GSM step keeps clear of the cells that the one before has heard. Other channels that
        // do not fill the sampled band go in its middle, where the filters are flat.
        let highest = channels.last()?.hz;
        let off_middle = |hz: &f64| (hz - lowest.midpoint(highest)).abs();
        let holding = (centres.into_iter()).filter(|&hz| tuner.finds(hz, rat, highest));
        let centre_hz = match rat == Rat::Gsm && band.channels().next() != Some(lowest) {
            true => furthest_hz,
            false => holding.min_by(|a, b| off_middle(a).total_cmp(&off_middle(b)))?,
        };
        Some(Step {
            centre_hz,
            band,
            channels,
        })
    }

    /// The step was not made, so another radio is to make it.
    pub(super) fn put_back(&mut self, step: Step) {
        for channel in step.channels.into_iter().rev() {
            self.waiting.push_front(channel);
        }
    }

    /// No LTE carrier needs to be sought at the frequencies that `is_settled` takes.
    pub(super) fn skip_lte(&mut self, is_settled: impl Fn(f64) -> bool) {
        (self.waiting).retain(|it| it.band.rat() != Rat::Lte || !is_settled(it.hz));
    }
}

#[cfg(test)]
mod tests {
    use cbrx_l1::Band;
    use cbrx_sdr::radio::Ranges;

    use super::*;

    #[test]
    fn steps_hold_every_channel_once() {
        let (gsm900, b20) = (AnyBand::Gsm(Band::Gsm900), "b20".parse().unwrap());
        for (band, rate, steps) in [
            (gsm900, 300e3, 174),
            (gsm900, 1e6, 44),
            (gsm900, 2.4e6, 18),
            (gsm900, 6.25e6, 7),
            (gsm900, 40e6, 1),
            (b20, 2.4e6, 27),
            (b20, 40e6, 1),
        ] {
            let tuner = Tuner::new(rate, Ranges::default());
            let mut sweep = Sweep::new(&[band, band], std::slice::from_ref(&tuner));
            let taken = Vec::from_iter(std::iter::from_fn(|| sweep.take_step(&tuner)));
            let margin_hz = if band == b20 { 540e3 } else { 130e3 };
            for step in &taken {
                let is_held =
                    |it: &Channel| (it.hz - step.centre_hz).abs() <= rate / 2.0 - margin_hz;
                assert!(step.channels.iter().all(is_held));
            }
            assert_eq!(taken.len(), steps, "{band} at {rate}");
            let channels = taken.iter().flat_map(|step| &step.channels);
            assert!(channels.map(|it| it.hz).eq(band.channels()));
        }
    }
}
