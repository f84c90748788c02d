//! Whose block it is. The Fire code shows that a block was sent, but not who sent it.
//!
//! In a synchronised network another cell's block arrives in the same place, and wins in a fade. So
//! every block, on the BCCH and the paging channel too, must pass three tests.
//!
//! 1. The channel is estimated from the block's data alone. Through that channel, the cell's own
//!    training sequence must fit better than each of the other seven.
//! 2. The block may be at most 13 dB stronger than the cell's SCHs. On another carrier it may be
//!    stronger yet, if what remains under it is too weak to be the cell.
//! 3. If another cell has the same timing and training sequence, the block's power must rule that
//!    cell out. Such a cell is noticed by its SCH, by where its System Information puts its CBCH, or
//!    by the training sequence that remains under a decoded block.
//!
//! The cell's own echoes never count as such a cell. They carry the block's data too, so a fit of all
//! taps to that data removes them, however they differ from the SCH's.

use std::collections::VecDeque;

use cbrx_dsp::{DelayProfile, Midamble};

use super::evidence::MAX_LLR;
use crate::{
    Block, Tsc,
    burst::{self, BURST_BITS, NORMAL_LAYOUT},
    tracking::Lock,
};

/// The LLR by which the cell's training sequence must lead each of the other seven. The true one
/// leads by over 50 from -2 dB up. At -8 dB it leads by 14 ± 6, so repeats add up their leads.
const LEAD: f32 = 8.0;
/// The blocks whose odds are being added up: a carousel of 15 s on both channels, and the BCCH.
const MAX_TALLIES: usize = 72;
/// That lead must also be this share of the most that the soft bits could give. Two cells of equal
/// strength cancel each other's leads.
const SHARE: f32 = 0.25;
/// From this LLR on, one reception leaves no doubt. It is twice the LLR of 1e9 to 1.
const BEYOND_DOUBT: f32 = 42.0;
/// A Rayleigh fade rises this far (13 dB) above its mean once in 5e8 times.
const HIGHEST_RISE: f32 = 20.0;
/// Multipath that stands still can make a cell's other carriers stronger yet. A block there passes
/// if it leaves less than this share of the BCCH's power, so that the cell cannot lie beneath it.
const NO_ROOM: f32 = 0.5;
/// The power of a static channel stays within this factor (1.8 dB) of its mean.
const STATIC_SPREAD: f32 = 1.5;
/// What the CUSUM takes off each block's [`Second::excess`]. That is 0.35 with a strong second
/// transmitter, 0.15 with one as weak as the noise, and -0.05 ± 0.05 with none.
const EXCESS_ALLOWED: f32 = 0.05;
/// The most that one block adds to the CUSUM.
const MAX_STEP: f32 = 0.2;
/// At these sums a second transmitter is suspected, and taken as found.
const SUSPECTED: f32 = 0.12;
const FOUND: f32 = 0.35;
/// A known cell's dummy bursts can resemble a training sequence. Beside one, the excess counts only
/// where the sequence explains this share.
const SHARE_BESIDE_A_CELL: f32 = 0.6;
/// A block must be this far (10 dB) above the strongest that such a transmitter has been.
const ABOVE_SECOND: f32 = 10.0;
/// What is left of that strength after each block. It falls by 10 dB in 2,300 blocks, some minutes.
const SECOND_DECAY: f32 = 0.999;
/// It is forgotten when that has fallen this far (20 dB) below the noise.
const FORGOTTEN: f32 = 0.01;

/// So many blocks, about two seconds' worth, are refused before a shared training sequence is named
/// as the cause. A cell with a similar sequence can look the same until it is found.
const REFUSALS_TO_WARN: u32 = 16;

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
    /// All that the signal leaves, the error of its model included.
    left: f32,
    /// The LLR of the expected training sequence against the best other.
    lead: f32,
    /// Whether another training sequence has nearly as much of the weight.
    contested: bool,
    /// `None` if the bursts are too clean to hold one, or other cells were subtracted from them.
    second: Option<Second>,
}

/// What speaks for a second transmitter of a block's training sequence.
#[derive(Clone, Copy)]
struct Second {
    power: f32,
    /// The share of what the first transmitter leaves that the sequence explains.
    share: f32,
    /// That share, less the greatest of any other sequence.
    excess: f32,
}

impl Sender {
    /// A transmitter whose data and expected training sequence explain nearly all that was received.
    pub(super) fn alone(power: f32, noise: f32, left: f32) -> Self {
        Self {
            power,
            noise,
            left,
            lead: f32::INFINITY,
            contested: false,
            second: None,
        }
    }

    /// `untouched`: nothing has been subtracted from the bursts.
    pub(super) fn of(midambles: &[Midamble], tsc: Tsc, noise: f32, untouched: bool) -> Self {
        let (mut soft, mut weight) = ([0.0; BURST_BITS], [0.0; BURST_BITS]);
        for midamble in midambles {
            for k in NORMAL_LAYOUT.training() {
                let llr = midamble.soft()[k].clamp(-MAX_LLR, MAX_LLR);
                (soft[k], weight[k]) = (soft[k] + llr, weight[k] + llr.abs());
            }
        }
        let own = burst::normal(&[0; 116], tsc);
        let lead_over = |other: Tsc| {
            let theirs = burst::normal(&[0; 116], other);
            let differing = || NORMAL_LAYOUT.training().filter(|&k| own[k] != theirs[k]);
            let lead: f32 = differing().map(|k| soft[k] * burst::symbol(own[k])).sum();
            let most: f32 = differing().map(|k| weight[k]).sum();
            (lead, lead < SHARE * most)
        };
        let (lead, contested) = (others(tsc).map(lead_over))
            .fold((f32::INFINITY, false), |all, one| {
                (all.0.min(one.0), all.1 || one.1)
            });
        Self {
            power: mean(midambles, Midamble::power),
            noise,
            left: noise,
            lead,
            contested,
            second: untouched.then(|| Second::of(midambles, tsc)),
        }
    }

    /// Whether its training sequence is beyond doubt, with no sign of a second transmitter.
    pub(super) fn is_clear(&self) -> bool {
        let is_alone = (self.second).is_none_or(|second| second.excess < EXCESS_ALLOWED);
        self.lead > BEYOND_DOUBT && !self.contested && is_alone
    }
}

impl Second {
    fn of(midambles: &[Midamble], tsc: Tsc) -> Self {
        let symbols = |tsc| burst::symbols(&burst::normal(&[0; 116], tsc));
        let share = |tsc| {
            let symbols = symbols(tsc);
            mean(midambles, |midamble| {
                midamble.left_by(&symbols) / midamble.left()
            })
        };
        let (own, own_share) = (symbols(tsc), share(tsc));
        Self {
            power: mean(midambles, |midamble| midamble.left_by(&own)),
            share: own_share,
            excess: own_share - others(tsc).map(share).fold(0.0, f32::max),
        }
    }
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

/// A cumulative sum test for a second transmitter of the cell's training sequence. One with the
/// same BSIC and timing sends the same SCH, so that no lock can tell of it.
#[derive(Default)]
struct Cusum {
    /// The cumulative sum of the blocks' excess.
    sum: f32,
    /// The greatest power that it has had while the sum was rising, and of late once it is found.
    suspected: f32,
    found: f32,
    /// The other cells that were known on the carrier.
    neighbours: usize,
}

/// What is known of a block's place, apart from its samples.
#[derive(Clone, Copy)]
pub(crate) struct Place<'a> {
    pub(crate) lock: &'a Lock,
    /// The lock's, with any paths that only this block's carriers have.
    pub(crate) profile: &'a DelayProfile,
    /// Whether the cell may send no block there, and no other cell's BCCH carrier fills the place.
    pub(crate) may_be_vacant: bool,
    /// Only there does the SCH tell well what power to expect.
    pub(crate) on_own_carrier: bool,
    /// The other cells that are known on the cell's carrier.
    pub(crate) neighbours: usize,
    pub(crate) peers: &'a [Peer],
}

impl Cusum {
    /// Takes a block's evidence, and gives the power that a second transmitter may have.
    fn second_power(&mut self, second: Option<Second>, neighbours: usize) -> f32 {
        // A cell that has just been found may explain what was seen.
        if neighbours > self.neighbours {
            *self = Self::default();
        }
        self.neighbours = neighbours;
        self.found *= SECOND_DECAY;
        if let Some(second) = second {
            let counts = neighbours == 0 || second.share > SHARE_BESIDE_A_CELL;
            let step = (second.excess * f32::from(counts) - EXCESS_ALLOWED).min(MAX_STEP);
            self.sum = (self.sum + step).clamp(0.0, FOUND);
            if step > 0.0 {
                self.suspected = self.suspected.max(second.power);
            }
            if self.sum == FOUND || self.found > 0.0 && self.sum > SUSPECTED {
                self.found = self.found.max(std::mem::take(&mut self.suspected));
            } else if self.sum == 0.0 {
                self.suspected = 0.0;
            }
        }
        self.found
            .max(self.suspected * f32::from(self.sum > SUSPECTED))
    }
}

/// What a cell's earlier blocks have shown of who sends in its place.
#[derive(Default)]
pub(crate) struct Attribution {
    cusum: Cusum,
    /// Blocks that were refused because of a peer or a second transmitter.
    refusals: u32,
    /// Blocks that were won from repeats, each with the sum of its leads. The latest comes last.
    tallies: VecDeque<(Block, f32)>,
}

impl Attribution {
    /// Whether the latest blocks have shown any sign of a second transmitter.
    pub(super) fn suspects_second(&self) -> bool {
        self.cusum.sum > 0.0 || self.cusum.found > 0.0
    }

    /// Whether the receptions of a repeated block have shown the cell's training sequence.
    fn tally(&mut self, block: &Block, lead: f32) -> bool {
        let place = self.tallies.iter().position(|(known, _)| known == block);
        let earlier = place.and_then(|place| self.tallies.remove(place));
        if self.tallies.len() == MAX_TALLIES {
            self.tallies.pop_front();
        }
        let sum = (earlier.map_or(0.0, |(_, sum)| sum) + lead).min(BEYOND_DOUBT);
        self.tallies.push_back((*block, sum));
        sum > LEAD && lead > -LEAD
    }

    /// Whether a block is that of the cell in whose `place` it was, and if so, whether beyond doubt.
    /// `repeated` is the block, if it was won from repeats.
    pub(super) fn judge(
        &mut self,
        sender: &Sender,
        place: Place<'_>,
        repeated: Option<&Block>,
    ) -> Result<bool, Refusal> {
        let Place {
            lock,
            on_own_carrier,
            peers,
            ..
        } = place;
        let too_strong = sender.power > HIGHEST_RISE * lock.recent_power()
            && (on_own_carrier || sender.left - lock.noise() > NO_ROOM * lock.recent_power());
        let own_training = match repeated {
            Some(block) => self.tally(block, sender.lead),
            None => sender.lead > LEAD && !sender.contested,
        };
        if !own_training || too_strong {
            return Err(Refusal::Foreign);
        }
        if self.cusum.found < FORGOTTEN * sender.noise {
            self.cusum.found = 0.0;
        }
        let second = self.cusum.second_power(sender.second, place.neighbours);

        let apart = |mean: f32| (sender.power / mean).max(mean / sender.power);
        let own_level =
            on_own_carrier && lock.is_static() && apart(lock.profile.power()) < STATIC_SPREAD;
        let ruled_out = |peer: &Peer| {
            sender.power > HIGHEST_RISE * peer.power
                || own_level && peer.steady && apart(peer.power) > STATIC_SPREAD.powi(2)
        };
        // The weaker of the two transmitters may be the cell itself.
        let is_the_stronger = lock.recent_power().powi(2) >= sender.power * second;
        match peers {
            [] if sender.power > ABOVE_SECOND * second && is_the_stronger => {
                Ok(sender.lead > BEYOND_DOUBT && second == 0.0)
            }
            [_, ..] if peers.iter().all(ruled_out) => Ok(false),
            // A suspicion is no cause for a warning.
            [] if self.cusum.found == 0.0 => Err(Refusal::Foreign),
            _ if self.refusals < REFUSALS_TO_WARN => {
                self.refusals += 1;
                Err(Refusal::Foreign)
            }
            _ => Err(Refusal::SharedTraining),
        }
    }
}
