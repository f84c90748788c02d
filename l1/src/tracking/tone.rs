//! Where the FCCH's tone lies. Its error is the carrier frequency offset (CFO).

use cbrx_dsp::SYMBOL_RATE;

/// The FCCH's tone lies this far above its carrier.
pub(crate) const TONE_HZ: f64 = SYMBOL_RATE / 4.0;

/// The true distance above the centre of the carrier whose tone is seen at `tone_hz`.
pub(crate) fn carrier_hz(tone_hz: f64, swapped: bool) -> f64 {
    (if swapped { -tone_hz } else { tone_hz }) - TONE_HZ
}
