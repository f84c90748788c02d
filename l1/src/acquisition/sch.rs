//! The synchronisation burst that follows an FCCH by one frame.

use cbrx_dsp::{BurstPosition, DelayProfile, Planar, Samples, locate};

use super::fcch::Fcch;
use crate::{
    Bsic, FRAME_SYMBOLS, FrameNumber,
    burst::SYNCHRONISATION_LAYOUT,
    coding::sch,
    ddc::{Ddc, Workspace},
    tracking::{carrier_hz, synchronisation},
};

/// The places that are tried, a symbol apart, around the one that the FCCH points to.
const LAGS: usize = 64;
/// The training sequence's significance that noise reaches at one of those places once in 100
/// times: it is exponential with a mean of 1, and `64 e^-9` is 0.008.
const DETECTED: f32 = 9.0;
/// The significance that noise reaches at one of them under once in 100,000 times.
const CERTAIN: f32 = 17.0;
/// A wrong decoding costs only a tentative lock, so a few more paths than one are worth trying.
const PATHS: u64 = 4;

/// An SCH that passed its parity check.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Acquired {
    pub(crate) bsic: Bsic,
    pub(crate) frame: FrameNumber,
    pub(crate) sample: f64,
    pub(crate) tone_hz: f64,
    pub(crate) swapped: bool,
}

/// What looks like a synchronisation burst.
#[derive(Clone)]
pub(super) struct Detection {
    pub(super) sample: f64,
    pub(super) tone_hz: f64,
    pub(super) swapped: bool,
    pub(super) certain: bool,
    pub(super) soft: [f32; sch::CODED_BITS],
    decoded: Option<(Bsic, FrameNumber)>,
}

impl Detection {
    /// Looks for the burst, with I and Q either way round unless `swapped` is known.
    pub(super) fn after(
        ddc: &Ddc,
        fcch: Fcch,
        swapped: Option<bool>,
        work: &mut Workspace,
    ) -> Option<Self> {
        let earliest = fcch.sample + ddc.tuning.samples(FRAME_SYMBOLS - (LAGS / 2) as f64);
        let training = SYNCHRONISATION_LAYOUT.training();
        let symbols = synchronisation::KNOWN_BITS.map(f32::signum);
        let ways = [false, true].into_iter().filter(|&way| {
            swapped.is_none_or(|known| known == way)
                && ddc.tuning.holds(carrier_hz(fcch.tone_hz, way))
        });
        let looks = ways.map(|swapped| {
            let position = BurstPosition {
                sample: earliest,
                carrier_hz: carrier_hz(fcch.tone_hz, swapped),
                swapped,
            };
            let around: Planar<240> = ddc.extract(position, work);
            let (lag, significance) =
                locate::<_, LAGS>(&around, &symbols[training.clone()], training.start);
            (significance, lag, swapped, around)
        });
        let best = looks.max_by(|a, b| a.0.total_cmp(&b.0));
        let (significance, lag, swapped, around) = best.filter(|look| look.0 > DETECTED)?;

        let samples: Samples = around.window(lag);
        let soft =
            synchronisation::soft_bits(&samples, &DelayProfile::compact(&samples), true, None);
        let mut decoded = sch::search(&mut work.decoder, &soft, PATHS);
        if decoded.is_none() && significance > CERTAIN {
            let soft = synchronisation::soft_bits(
                &samples,
                &DelayProfile::dispersed(&samples),
                true,
                None,
            );
            decoded = sch::search(&mut work.decoder, &soft, PATHS);
        }
        Some(Self {
            sample: earliest + ddc.tuning.samples(lag as f64),
            tone_hz: fcch.tone_hz,
            swapped,
            certain: significance > CERTAIN,
            soft,
            decoded,
        })
    }

    pub(super) fn acquired(&self) -> Option<Acquired> {
        self.decoded.map(|decoded| self.taken_as(decoded))
    }

    pub(super) fn taken_as(&self, (bsic, frame): (Bsic, FrameNumber)) -> Acquired {
        Acquired {
            bsic,
            frame,
            sample: self.sample,
            tone_hz: self.tone_hz,
            swapped: self.swapped,
        }
    }
}
