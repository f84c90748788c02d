//! Spurs: steady tones that a radio or its surroundings add to the band.
//!
//! They are found in the front end's fine spectrum, and subtracted at the two places where samples
//! are used: in the periodogram, and in each extracted burst. Nothing has to run at the full rate.

mod notch;

pub(crate) use self::notch::Notches;
use crate::spectrum::{BLOCK_HZ, Spectrum};

/// The width of a channel.
const CHANNEL_HZ: f64 = 200e3;
/// The least power of a spur, as a share of all else in a channel around it (-9 dB). An idle carrier
/// repeats its dummy burst, and so is made of steady lines too. The strongest of those has 0.07.
const MIN_EXCESS: f32 = 0.12;
/// The least share of its mean power that a spur has in every window. It is small, so that two
/// spurs that beat still count. Among single bursts an FCCH fills a window, so there it is larger.
const STEADY: f32 = 0.01;
const STEADY_IN_BURSTS: f32 = 0.25;
/// The most spurs in a band. Beyond that, those that stand out least are left.
const MAX_SPURS: usize = 64;
/// Two measurements this near each other are of one spur.
const SAME_SPUR_HZ: f64 = 700.0;

/// A steady tone.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spur {
    /// Its distance above the centre frequency.
    pub hz: f64,
    /// Its power, on the scale of [`Ring::read`](crate::Ring::read).
    pub power: f32,
    /// Its power over that of all else in the 200 kHz around it.
    pub excess: f32,
    /// The measurements that have found it.
    pub seen: u32,
    /// Whether the last one did not. It is kept for one more, since a fade or a beat can hide it.
    missed: bool,
}

/// Brings `spurs` up to date with `spectrum`, and leaves the strongest first.
pub(crate) fn update(spurs: &mut Vec<Spur>, spectrum: &Spectrum) {
    let mut found: Vec<_> = find(spectrum).collect();
    found.sort_by(|a, b| b.excess.total_cmp(&a.excess));
    found.truncate(MAX_SPURS);
    for old in spurs.iter() {
        let same = |new: &&mut Spur| (new.hz - old.hz).abs() < SAME_SPUR_HZ;
        match found.iter_mut().find(same) {
            Some(new) => new.seen = old.seen.saturating_add(1),
            None if !old.missed => found.push(Spur {
                missed: true,
                ..*old
            }),
            None => {}
        }
    }
    found.truncate(MAX_SPURS);
    found.sort_by(|a, b| b.power.total_cmp(&a.power));
    *spurs = found;
}

fn find(spectrum: &Spectrum) -> impl Iterator<Item = Spur> {
    const BLOCKS: usize = (CHANNEL_HZ / BLOCK_HZ) as usize;
    let steady = if spectrum.single_bursts {
        STEADY_IN_BURSTS
    } else {
        STEADY
    };
    let (mean, width) = (&spectrum.mean, spectrum.block_bins);
    let blocks: Vec<f32> = mean
        .chunks(width)
        .map(|bins| bins.iter().sum::<f32>() / bins.len() as f32)
        .collect();
    // From the power in a bin to the power in a channel.
    let channel_bins = (CHANNEL_HZ / spectrum.bin_hz) as f32 / spectrum.noise_bins;

    (0..blocks.len()).flat_map(move |block| {
        // The median is not moved by other spurs. The quietest block spares most of the medians.
        let first = block + blocks.len() - BLOCKS / 2;
        let mut around: [f32; BLOCKS] = std::array::from_fn(|n| blocks[(first + n) % blocks.len()]);
        let quietest = around.iter().copied().fold(f32::INFINITY, f32::min);
        let bins = block * width..mean.len().min((block + 1) * width);
        bins.filter_map(move |bin| {
            let peak = mean[bin];
            if peak <= MIN_EXCESS * channel_bins * quietest || spectrum.least[bin] < steady * peak {
                return None;
            }
            let [below, above] = [mean.len() - 1, 1].map(|step| mean[(bin + step) % mean.len()]);
            if peak < below || peak <= above {
                return None;
            }
            // The window's main lobe is nearly Gaussian, and so a parabola in decibels.
            let [below, above] = [below, above].map(|power| (power / peak).max(1e-9).ln());
            let vertex = 0.5 * (below - above) / (below + above);
            let power = peak * (0.25 * (above - below) * vertex).exp();
            let median = *around.select_nth_unstable_by(BLOCKS / 2, f32::total_cmp).1;
            let excess = power / (median * channel_bins).max(f32::MIN_POSITIVE);
            (excess > MIN_EXCESS).then(|| Spur {
                hz: spectrum.hz(bin as f64 + f64::from(vertex)),
                power,
                excess,
                seen: 1,
                missed: false,
            })
        })
    })
}
