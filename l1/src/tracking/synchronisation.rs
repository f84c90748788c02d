//! Demodulates synchronisation bursts, and holds them against their prediction.

use std::sync::LazyLock;

use cbrx_dsp::{DelayProfile, Demodulator, Samples, Soft, expected_symbol};

use crate::{
    burst::{self, SYNCHRONISATION_LAYOUT, symbol},
    coding::{ListDecoder, sch},
};

/// The sum of signal-to-noise ratios, 4 dB, at which a right prediction is all but sure to win.
const ENOUGH: f32 = 2.5;

/// The share of the agreement that its soft bits promise which one burst must show. The SCH of
/// another frame shows about a third.
const PLAUSIBLE: f32 = 0.65;

pub(crate) static KNOWN_BITS: LazyLock<Soft> =
    LazyLock::new(|| SYNCHRONISATION_LAYOUT.known(&burst::synchronisation(&[0; sch::CODED_BITS])));

/// The burst's coded bits, from the first pass alone unless `thorough`.
pub(crate) fn soft_bits(
    samples: &Samples,
    profile: &DelayProfile,
    thorough: bool,
    predicted: Option<&[u8; sch::CODED_BITS]>,
) -> [f32; sch::CODED_BITS] {
    let mut burst = Demodulator::new(
        samples,
        profile,
        &KNOWN_BITS,
        SYNCHRONISATION_LAYOUT.training(),
    );
    if thorough {
        burst.refine(&KNOWN_BITS);
    }
    // Cancelling a neighbour cannot improve on bits that are all as predicted.
    let soft: [f32; sch::CODED_BITS] = SYNCHRONISATION_LAYOUT.coded(burst.soft());
    let agrees = |(llr, &bit): (&f32, &u8)| llr * symbol(bit) > 0.0;
    let is_as_predicted = predicted.is_some_and(|bits| soft.iter().zip(bits).all(agrees));
    if !is_as_predicted && burst.interfered() {
        (0..2).for_each(|_| burst.refine(&KNOWN_BITS));
    }
    SYNCHRONISATION_LAYOUT.coded(burst.soft())
}

/// Checks the BSIC and the frame count, over as many bursts as the noise calls for.
///
/// Correlation cannot do that: SCHs of any cell and frame have most of their bits in common.
#[derive(Clone, Debug)]
pub(super) struct Verifier {
    agreement: [f32; sch::CODED_BITS],
    evidence: f32,
}

impl Verifier {
    pub(super) const EMPTY: Self = Self {
        agreement: [0.0; sch::CODED_BITS],
        evidence: 0.0,
    };

    /// Adds a burst, and tells what is now known of the predictions.
    pub(super) fn add(
        &mut self,
        soft: &[f32; sch::CODED_BITS],
        predicted: &[u8; sch::CODED_BITS],
        decoder: &mut ListDecoder,
    ) -> Finding {
        let (mut agreement, mut promised) = (0.0, 0.0);
        for ((sum, &soft), &bit) in self.agreement.iter_mut().zip(soft).zip(predicted) {
            *sum += soft * symbol(bit);
            agreement += soft * symbol(bit);
            promised += soft * expected_symbol(soft);
        }
        // A soft bit's mean is four times the signal-to-noise ratio.
        self.evidence += promised / (4 * sch::CODED_BITS) as f32;
        if self.evidence < ENOUGH {
            return if agreement > PLAUSIBLE * promised {
                Finding::Plausible
            } else {
                Finding::Unclear
            };
        }
        let sums = std::mem::replace(self, Self::EMPTY).agreement;
        if sch::favours_zeros(decoder, &sums) {
            Finding::Right
        } else {
            Finding::Wrong
        }
    }
}

/// What a [`Verifier`] makes of the predictions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Finding {
    Right,
    Wrong,
    /// There are not yet enough bursts, but the last one fits.
    Plausible,
    Unclear,
}
