//! The samples, at any rate and tuning.

use num_complex::Complex32;

use super::{cmas, demodulate};
use crate::lte::{Cell, Fading};
use crate::{Radio, SampleFormat, Simulator};

fn cell() -> Cell {
    Cell::new(6300).restart(0).warnings([cmas(0)])
}

fn radio(rate: f64) -> Radio {
    Radio {
        snr_db: 200.0,
        level: 0.1,
        ..Radio::new(SampleFormat::Cf32, rate, 806e6)
    }
}

fn samples(start: f64, radio: Radio, cell: Cell, seconds: f64) -> Vec<Complex32> {
    let bytes = Simulator::starting_at(start, radio, [])
        .with_lte([cell])
        .record(seconds);
    SampleFormat::Cf32.decode(&bytes).collect()
}

/// The share of `a`'s power that is not `b` at some positive gain.
fn mismatch(a: &[Complex32], b: &[Complex32]) -> f64 {
    let dot = |a: &[Complex32], b: &[Complex32]| -> f64 {
        a.iter()
            .zip(b)
            .map(|(a, b)| f64::from((a * b.conj()).re))
            .sum()
    };
    let length = a.len().min(b.len());
    let (a, b) = (&a[..length], &b[..length]);
    1.0 - dot(a, b).max(0.0).powi(2) / dot(a, a) / dot(b, b)
}

#[test]
fn any_rate_and_tuning_samples_the_same_signal() {
    // No sample may lie on the edge of a symbol, where the signal jumps.
    let cell = || cell().in_step_with(&cell(), 1.234e-9).fading(Fading::EVA70);
    let slow = samples(0.0, radio(5e6), cell(), 0.01);
    // A quarter of a turn in each of the slower samples
    let fast = samples(
        0.0,
        Radio {
            centre: 807.25e6,
            ..radio(15e6)
        },
        cell(),
        0.01,
    );
    let turned = fast
        .iter()
        .step_by(3)
        .zip(0..)
        .map(|(x, n)| x * Complex32::I.powu(n % 4));
    assert!(mismatch(&slow, &turned.collect::<Vec<_>>()) < 1e-6);
}

#[test]
fn a_fast_crystal_raises_the_rate_and_the_tuning() {
    let cell = || cell().in_step_with(&cell(), 1.234e-9);
    let speed = 1.0 + 120e-6;
    let fast = samples(
        0.0,
        Radio {
            ppm: 120.0,
            ..radio(6e6)
        },
        cell(),
        0.03,
    );
    let exact = samples(
        0.0,
        Radio {
            centre: 806e6 * speed,
            ..radio(6e6 * speed)
        },
        cell(),
        0.03,
    );
    assert!(mismatch(&fast, &exact) < 1e-6);
}

#[test]
fn a_narrow_radio_holds_its_part_of_the_carrier() {
    let cell = || cell().in_step_with(&cell(), -1e-12).fading(Fading::ETU300);
    let carrier = cell().carrier;
    let whole = samples(0.0, radio(7.68e6), cell(), 0.001);
    // With 100 subcarriers below the centre, the bins of 25 resource blocks begin at 14.
    let part = samples(
        0.0,
        Radio {
            centre: 804.5e6,
            ..radio(1.92e6)
        },
        cell(),
        0.001,
    );
    for symbol in 0..14 {
        let (begins, prefix) = carrier.symbol_seconds(symbol);
        let turn = Complex32::cis((std::f64::consts::TAU * 1.5e6 * (begins + prefix)) as f32);
        let narrow = demodulate(&cell().prb(6).carrier, &part, symbol);
        let wide: Vec<_> = demodulate(&carrier, &whole, symbol)
            .iter()
            .map(|x| x * turn)
            .collect();
        assert!(mismatch(&narrow, &wide[14..]) < 1e-5, "symbol {symbol}");
    }
}

#[test]
fn a_late_start_joins_the_same_signal() {
    let radio = || Radio {
        ppm: 90.0,
        warm_up_ppm: 5.0,
        ..radio(2.4e6)
    };
    let whole = samples(86_400.0, radio(), cell(), 0.06);
    let late = samples(86_400.05, radio(), cell(), 0.01);
    assert!(mismatch(&late, &whole[120_000..]) < 1e-6);
}

#[test]
fn a_reference_element_has_the_radios_snr() {
    let cell = cell().prb(6).load(0.0).power_db(2.0).warnings([]);
    let carrier = cell.carrier;
    let heard = samples(
        0.0,
        Radio {
            snr_db: 5.0,
            ..radio(1.92e6)
        },
        cell,
        3.0,
    );
    let mean_power = |offset: usize| {
        let quiet = heard.chunks(1920).skip(3).step_by(5);
        let symbols = quiet.map(|subframe| demodulate(&carrier, subframe, 11));
        let bins = symbols.flat_map(|bins| bins.into_iter().take(36).skip(offset).step_by(6));
        bins.map(|bin| bin.norm_sqr()).sum::<f32>()
    };
    let offset = carrier.reference_offset(0, 11).unwrap();
    let (reference, noise) = (mean_power(offset), mean_power((offset + 1) % 6));
    let measured = 10.0 * (reference / noise - 1.0).log10();
    assert!((measured - 7.0).abs() < 0.3, "{measured}");
}
