//! Whose block it is. The Fire code shows that a block was sent, not who sent it.
//!
//! In a synchronised network another cell's block arrives in the same place, and wins in a fade.
//! So a block counts as a cell's only if it came with that cell's training sequence, at a power
//! that the cell can have and that no other cell with this training sequence can.

use cbrx_dsp::Midamble;

use super::evidence::MOST_ODDS;
use crate::{
    Tsc,
    burst::{self, BURST_BITS, NORMAL_LAYOUT},
    tracking::Lock,
};

/// The log-odds by which the cell's training sequence must lead each of the other seven. At -8 dB
/// the true one leads by about 25, with a deviation of 7, and from -2 dB up by over 80.
const LEAD: f32 = 6.0;
/// The share of the weight of the bits in which two training sequences differ that must be left in
/// favour of the cell's. Two cells of equal strength leave none.
const SHARE: f32 = 0.25;
/// From these log-odds on, twice what 1e9 to 1 takes, one reception leaves no doubt.
const BEYOND_DOUBT: f32 = 42.0;
/// A Rayleigh fade rises this far (13 dB) above its mean once in 5e8 times.
const HIGHEST_RISE: f32 = 20.0;
/// The power of a static channel stays within this factor (1.8 dB) of its mean.
const STATIC_SPREAD: f32 = 1.5;
/// A second transmitter of the training sequence explains most of what the first leaves there.
/// Noise gives about 0.1, and other training sequences and the dummy burst up to 0.4.
const SECOND_SHARE: f32 = 0.5;
/// A block must be this far (10 dB) above the strongest that such a transmitter has been.
const ABOVE_SECOND: f32 = 10.0;
/// What is left of that strength after each block. It falls by 10 dB in 2,300 blocks, some minutes.
const SECOND_DECAY: f32 = 0.999;

/// Another known cell with the same training sequence and timing.
#[derive(Clone, Copy)]
pub(crate) struct Peer {
    pub(crate) power: f32,
    pub(crate) steady: bool,
}

/// What a block's bursts show of their transmitter.
pub(crate) struct Sender {
    /// The mean powers of signal and noise.
    pub(crate) power: f32,
    pub(crate) noise: f32,
    /// The log-odds of the expected training sequence against the best other, or 0 if too few bits
    /// agree.
    lead: f32,
    /// The power of a second transmitter of that training sequence, if one shows.
    second: Option<f32>,
}

impl Sender {
    /// A transmitter whose data and expected training sequence explain nearly all that was received.
    pub(super) fn alone(power: f32, noise: f32) -> Self {
        Self {
            power,
            noise,
            lead: f32::INFINITY,
            second: None,
        }
    }

    /// `untouched`: nothing has been subtracted from the bursts.
    pub(super) fn of(midambles: &[Midamble], tsc: Tsc, noise: f32, untouched: bool) -> Self {
        let (mut soft, mut weight) = ([0.0; BURST_BITS], [0.0; BURST_BITS]);
        for midamble in midambles {
            for k in NORMAL_LAYOUT.training() {
                let odds = midamble.soft()[k].clamp(-MOST_ODDS, MOST_ODDS);
                (soft[k], weight[k]) = (soft[k] + odds, weight[k] + odds.abs());
            }
        }
        let own = burst::normal(&[0; 116], tsc);
        let lead_over = |other: Tsc| {
            let theirs = burst::normal(&[0; 116], other);
            let differing = || NORMAL_LAYOUT.training().filter(|&k| own[k] != theirs[k]);
            let lead: f32 = differing().map(|k| soft[k] * burst::symbol(own[k])).sum();
            let most: f32 = differing().map(|k| weight[k]).sum();
            if lead > SHARE * most { lead } else { 0.0 }
        };
        Self {
            power: mean(midambles, Midamble::power),
            noise,
            lead: others(tsc).map(lead_over).fold(f32::INFINITY, f32::min),
            second: second_transmitter(midambles, tsc).filter(|_| untouched),
        }
    }
}

/// The power of another transmitter of the training sequence `tsc`, if one shows.
fn second_transmitter(midambles: &[Midamble], tsc: Tsc) -> Option<f32> {
    let symbols = |tsc| burst::symbols(&burst::normal(&[0; 116], tsc));
    let share = |tsc| {
        let symbols = symbols(tsc);
        mean(midambles, |midamble| {
            midamble.left_by(&symbols) / midamble.left()
        })
    };
    // A cell that sends the same data with another sequence leaves the difference of the two.
    let own = share(tsc);
    (own > SECOND_SHARE && others(tsc).all(|other| share(other) < SECOND_SHARE * own))
        .then(|| mean(midambles, |midamble| midamble.left_by(&symbols(tsc))))
}

fn others(tsc: Tsc) -> impl Iterator<Item = Tsc> {
    (0..8).map(Tsc::wrapping).filter(move |&other| other != tsc)
}

fn mean(midambles: &[Midamble], of: impl Fn(&Midamble) -> f32) -> f32 {
    midambles.iter().map(of).sum::<f32>() / midambles.len() as f32
}

/// Why a block that passed its check is not credited to a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Refusal {
    /// Its training sequence or its power is not the cell's, or not clearly.
    Foreign,
    /// It could as well be from another cell that has the same training sequence.
    SharedTraining,
}

/// What a cell's blocks have shown of a second transmitter of its training sequence. One with the
/// same BSIC and timing sends the same SCH, so that no lock can tell of it.
#[derive(Default)]
pub(crate) struct Attribution {
    /// A bit for each of the latest blocks: whether it showed.
    sightings: u32,
    /// Its greatest power of late, once it has shown twice.
    second: f32,
}

impl Attribution {
    /// Whether a block is that of the cell with `lock`, and if so, whether beyond doubt. The SCH
    /// tells what power to expect only `on_own_carrier`.
    pub(super) fn judge(
        &mut self,
        sender: &Sender,
        lock: &Lock,
        on_own_carrier: bool,
        peers: &[Peer],
    ) -> Result<bool, Refusal> {
        let too_strong = on_own_carrier && sender.power > HIGHEST_RISE * lock.recent_power();
        if sender.lead < LEAD || too_strong {
            return Err(Refusal::Foreign);
        }
        self.sightings = self.sightings << 1 | u32::from(sender.second.is_some());
        self.second *= SECOND_DECAY;
        let confirmed = self.sightings.count_ones() > 1;
        let second = self.second.max(sender.second.unwrap_or(0.0));
        if confirmed {
            self.second = second;
        }

        let apart = |mean: f32| (sender.power / mean).max(mean / sender.power);
        let own_level =
            on_own_carrier && lock.is_static() && apart(lock.profile.power()) < STATIC_SPREAD;
        let ruled_out = |peer: &Peer| {
            sender.power > HIGHEST_RISE * peer.power
                || own_level && peer.steady && apart(peer.power) > STATIC_SPREAD.powi(2)
        };
        match peers {
            [] if sender.power > ABOVE_SECOND * second => {
                Ok(sender.lead > BEYOND_DOUBT && second == 0.0)
            }
            // One sighting may be chance, and is no cause for a warning.
            [] if self.second == 0.0 => Err(Refusal::Foreign),
            [_, ..] if peers.iter().all(ruled_out) => Ok(false),
            _ => Err(Refusal::SharedTraining),
        }
    }
}
