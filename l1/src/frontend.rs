//! The faults of the radio's front end that are being undone, in the user's terms.

use cbrx_dsp::Stream;

use crate::ddc::decibels;

/// The measurements, about half a second's, that must have found a spur before it is told of. By
/// then the images of spurs are gone, and a cell has shown whether I and Q are swapped.
const CONFIRMED: u32 = 4;
/// A spur with less of its channel's power (-6 dB) is removed without a word. In a fade, a line of
/// an idle carrier could pass for one.
const TOLD_EXCESS: f32 = 0.25;

/// What the radio adds to the air, and the receiver takes out again.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Impairments {
    /// The spurs, strongest first.
    pub spurs: Vec<Spur>,
    /// How far the radio leaves a carrier's mirror image below it, in dB, if any image shows.
    pub image_rejection_db: Option<f32>,
}

/// A steady tone, strong enough to harm a cell on its channel.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spur {
    /// Its distance above the centre frequency, by the radio's crystal.
    pub offset_hz: f64,
    /// Its frequency by that crystal, if the centre frequency is known.
    pub frequency_hz: Option<f64>,
    /// Its power, in dB relative to a full-scale tone.
    pub level_dbfs: f32,
    /// Its power over that of all else in the 200 kHz around it, in dB.
    pub excess_db: f32,
}

impl Impairments {
    /// Those of a stream, in which I and Q may be known to be `swapped`.
    pub fn of(stream: &Stream, swapped: bool) -> Self {
        let sign = if swapped { -1.0 } else { 1.0 };
        let confirmed = stream
            .front_end()
            .spurs()
            .iter()
            .filter(|spur| spur.seen >= CONFIRMED && spur.excess >= TOLD_EXCESS);
        let spurs = confirmed.map(|spur| Spur {
            offset_hz: sign * spur.hz,
            frequency_hz: stream.tuning().centre_hz().map(|hz| hz + sign * spur.hz),
            level_dbfs: stream.dbfs(spur.power),
            excess_db: decibels(spur.excess),
        });
        let image = stream.ring().imbalance().norm_sqr();
        Self {
            spurs: spurs.collect(),
            image_rejection_db: (image > 0.0).then(|| -decibels(image)),
        }
    }
}
