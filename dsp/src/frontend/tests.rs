use std::f64::consts::FRAC_PI_2;

use super::*;
use crate::{
    BurstPosition, ChannelFilter, Periodogram, Samples, Scratch, SpurModel,
    testing::{Random, ring_of},
};

const RATE: f64 = 4.0 * SYMBOL_RATE;
const COUNT: usize = 60_000;

fn tone(hz: f64, n: usize) -> Complex32 {
    Complex32::cis((TAU * hz / RATE * n as f64 % TAU) as f32)
}

fn amplitude(db: f32) -> f32 {
    10f32.powf(db / 20.0)
}

/// GMSK with a power of 1 and an unbroken phase. `bit` gives the bit at each sample.
fn gmsk(hz: f64, bit: impl Fn(usize) -> bool) -> impl Iterator<Item = Complex32> {
    let deviation = 4.0 * 2f64.ln().sqrt() / (TAU * 0.3);
    let gaussian = move |m: usize| {
        (-0.5 * ((m as f64 - 8.0) / deviation).powi(2)).exp() / (deviation * TAU.sqrt())
    };
    let mut phase = 0.0;
    (0..COUNT).map(move |n| {
        let sign = |m: usize| {
            if bit(n + m) == bit(n + m + 4) {
                1.0
            } else {
                -1.0
            }
        };
        phase += FRAC_PI_2 / 4.0 * (0..=16).map(|m| gaussian(m) * sign(m)).sum::<f64>();
        Complex32::cis((phase % TAU) as f32) * tone(hz, n)
    })
}

fn carrier(hz: f64, seed: u64) -> Vec<Complex32> {
    let mut random = Random::new(seed);
    let bits: Vec<_> = (0..COUNT).map(|_| random.complex().re > 0.0).collect();
    gmsk(hz, |n| bits[n / 4]).collect()
}

fn measured(samples: impl Iterator<Item = Complex32>) -> (FrontEnd, Ring) {
    let (mut front_end, mut ring) = (FrontEnd::new(RATE), ring_of(samples));
    for _ in 0..AT_ONCE {
        front_end.update(&mut ring, 0..COUNT as u64);
    }
    (front_end, ring)
}

fn burst(ring: &Ring, position: BurstPosition) -> Samples {
    ChannelFilter::new(RATE).extract(ring, position, &mut Scratch::default())
}

fn position(carrier_hz: f64, swapped: bool) -> BurstPosition {
    BurstPosition {
        sample: 30_000.0,
        carrier_hz,
        swapped,
    }
}

/// The power of the difference between two bursts, in dB.
fn error_db(mut got: Samples, wanted: &Samples) -> f32 {
    got.add_scaled(wanted, -1.0);
    10.0 * got.power(0..176).log10()
}

#[test]
fn spurs_are_measured_and_taken_out_of_a_burst() {
    let wanted = carrier(100e3, 1);
    let spurs = [(61_234.0, 35.0), (140_000.0, 20.0), (63_100.0, 10.0)];
    for swapped in [false, true] {
        let way = |x: Complex32| {
            if swapped {
                Complex32::new(x.im, x.re)
            } else {
                x
            }
        };
        let (front_end, ring) = measured(wanted.iter().enumerate().map(|(n, &x)| {
            way(spurs
                .iter()
                .fold(x, |sum, &(hz, db)| sum + tone(hz, n) * amplitude(db)))
        }));
        assert_eq!(front_end.spurs().len(), spurs.len());
        for (found, (hz, db)) in front_end.spurs().iter().zip(spurs) {
            assert!((found.hz.abs() - hz).abs() < 10.0, "{found:?}");
            assert!((10.0 * found.power.log10() - db).abs() < 0.3, "{found:?}");
        }
        let position = position(100e3, swapped);
        let mut samples = burst(&ring, position);
        front_end.cancel_spurs(&ring, position, SpurModel::Drifting, &mut samples);
        let clean = burst(&ring_of(wanted.iter().copied().map(way)), position);
        assert!(error_db(samples, &clean) < -13.0);
    }
}

#[test]
fn a_faint_spur_and_two_that_beat_are_found() {
    let wanted = carrier(0.0, 8);
    for (apart_hz, db) in [(0.0, -12.0), (200.0, 20.0), (330.0, 20.0), (700.0, 20.0)] {
        let pair = |n| (tone(20e3, n) + tone(20e3 + apart_hz, n)) * amplitude(db);
        let (front_end, ring) = measured(wanted.iter().enumerate().map(|(n, x)| x + pair(n)));
        assert!(!front_end.spurs().is_empty(), "{apart_hz} Hz apart");
        let (position, mut samples) = (position(0.0, false), burst(&ring, position(0.0, false)));
        front_end.cancel_spurs(&ring, position, SpurModel::Drifting, &mut samples);
        let error_db = error_db(samples, &burst(&ring_of(wanted.iter().copied()), position));
        assert!(error_db < -10.0, "{error_db} dB, {apart_hz} Hz apart");
    }
}

#[test]
fn a_spur_that_has_drifted_is_still_taken_out() {
    let wanted = carrier(0.0, 2);
    let with = |hz| {
        (0..COUNT)
            .map(move |n| tone(hz, n) * amplitude(35.0))
            .zip(&wanted)
            .map(|(a, b)| a + b)
    };
    let (front_end, _) = measured(with(20e3));
    let (ring, position) = (ring_of(with(20.4e3)), position(0.0, false));
    let clean = burst(&ring_of(wanted.iter().copied()), position);
    let [steady, drifting] = [SpurModel::Steady, SpurModel::Drifting].map(|model| {
        let mut samples = burst(&ring, position);
        front_end.cancel_spurs(&ring, position, model, &mut samples);
        error_db(samples, &clean)
    });
    assert!(steady > 20.0 && drifting < -10.0, "{steady} and {drifting}");
}

#[test]
fn a_short_tone_is_seen_on_the_very_frequency_of_a_spur() {
    let mut random = Random::new(3);
    let (front_end, ring) = measured((0..COUNT).map(|n| {
        let on = f32::from((25_000..25_592).contains(&n));
        random.complex() + tone(-77e3, n) * (amplitude(40.0) + on * Complex32::I)
    }));
    let mut periodogram = Periodogram::new(RATE);
    periodogram.measure(&ring, 0..200);
    assert!(
        periodogram
            .tones(20.0)
            .all(|tone| (tone.sample - 25_300.0).abs() > 300.0)
    );
    periodogram.measure_with(&ring, 0..200, true, front_end.spurs());
    let tones: Vec<_> = periodogram.tones(20.0).collect();
    let right =
        |tone: &crate::Tone| (tone.hz + 77e3).abs() < 3e3 && (tone.sample - 25_300.0).abs() < 300.0;
    assert!(!tones.is_empty() && tones.iter().all(right), "{tones:?}");
}

#[test]
fn the_lines_of_an_idle_carrier_are_no_spurs() {
    // TS 45.002 5.2.6, in every timeslot, with ones in the guard period.
    const DUMMY: &[u8; 148] = b"0001111101101110110000010100100111000001001000100000001111100011100010111000101110001010111010010100011001100111001111010011111000100101111101010000";
    for hz in [0.0, 123_456.0, -300e3] {
        let (front_end, _) = measured(gmsk(hz, |n| DUMMY.get(n % 625 / 4) != Some(&b'0')));
        assert_eq!(front_end.spurs(), []);
    }
}

#[test]
fn the_image_of_a_carrier_60_db_stronger_is_undone() {
    let (weak, strong) = (carrier(-300e3, 4), carrier(300e3, 5));
    let channel = || {
        weak.iter()
            .zip(&strong)
            .map(|(a, b)| a + b * amplitude(60.0))
    };
    let imbalance = Complex32::new(-0.03, 0.035);
    let (_, ring) = measured(channel().map(|x| x + imbalance * x.conj()));
    let clean = burst(&ring_of(channel()), position(-300e3, false));
    assert!(error_db(burst(&ring, position(-300e3, false)), &clean) < -20.0);
}

#[test]
fn a_balanced_radio_is_left_alone() {
    // A carrier a quarter of the symbol rate off the centre is its own mirror image, and so is a
    // real signal.
    let mut random = Random::new(6);
    for hz in [0.0, SYMBOL_RATE / 4.0, -SYMBOL_RATE / 4.0, 300e3] {
        let noisy = carrier(hz, 7)
            .into_iter()
            .map(|x| x + random.complex() * 0.01);
        assert_eq!(measured(noisy).1.imbalance(), Complex32::ZERO, "{hz}");
    }
    let real = (0..COUNT).map(|_| random.complex().re.into());
    assert_eq!(measured(real).1.imbalance(), Complex32::ZERO);
    assert_eq!(measured((0..COUNT).map(|_| Complex32::ZERO)).0.spurs(), []);
}
