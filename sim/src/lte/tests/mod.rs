//! The cell's tests. Outside judges check its grid and its messages.

mod air;
mod schedule;
mod srsran;
mod tshark;

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::Warning;
use super::carrier::{Carrier, SPACING};
use crate::pages::{self, Scope};

/// Three segments long.
const TEXT: &str = "TEST: this is an exercise of the public warning system in Example County. \
                    No action is needed, and there is no danger.";

fn cmas(update: u8) -> Warning {
    Warning::cmas(&pages::text(
        4380,
        pages::serial(Scope::Plmn, 1, update),
        TEXT,
    ))
}

/// A symbol's bins, from the samples of its subframe at a multiple of 1.92 MS/s.
fn demodulate(carrier: &Carrier, subframe: &[Complex32], symbol: usize) -> Vec<Complex32> {
    let rate = subframe.len() as f64 * 1e3;
    let (begins, prefix) = carrier.symbol_seconds(symbol);
    let size = (rate / SPACING) as usize;
    let useful = &subframe[((begins + prefix) * rate).round() as usize..][..size];
    let bin = |bin: usize| {
        let step = Complex64::cis(-TAU * (bin as f64 - 6.0 * carrier.prb as f64) / size as f64);
        let sum = useful.iter().rev().fold(Complex64::ZERO, |sum, sample| {
            sum * step + Complex64::new(sample.re.into(), sample.im.into())
        });
        Complex32::new(sum.re as f32, sum.im as f32) / size as f32
    };
    (0..=carrier.subcarriers()).map(bin).collect()
}
