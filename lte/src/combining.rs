//! Adds up the repeats of a block that is too weak, or too little in the band, to decode alone.
//!
//! A warning's segments take turns, and any of them may be updated, so nothing says beforehand which
//! transmissions are repeats. They are told by their correlation. Whatever then decodes is given
//! only if the newest transmission bears it out by itself, so an old block is never taken for new.

use std::collections::VecDeque;

use crate::{fec::likelihood::mean_sign, pdsch::Transmission, scrambling::flip};

/// The soft buffers that are kept, each of at most 54 kB, and for how long.
const MAX_BUFFERS: usize = 40;
const MAX_AGE_S: f64 = 30.0;
/// Two buffers are repeats if they correlate this much of what repeats would. Different segments
/// share their head and padding, so they correlate too.
const REPEAT: f32 = 0.6;
/// Another valid codeword differs in its CRC, and so in a sixth of its bits or more. It then fits at
/// most this much as well as the one that was sent.
const RIVAL: f32 = 0.67;
/// A buffer bears a codeword out if it fits better than a rival would, by so many standard deviations.
const DEVIATIONS: f32 = 4.0;
/// Wrong repeats in a sum lower its fit, so it is taken to be at least this.
const MIN_FIT: f32 = 0.9;
/// The bits' worth of certainty that a buffer needs to be kept.
const MIN_WEIGHT: f32 = 40.0;

struct Buffer {
    time_s: f64,
    llrs: Vec<f32>,
    signs: Vec<f32>,
}

impl Buffer {
    fn new(time_s: f64, llrs: Vec<f32>) -> Self {
        let signs = llrs.iter().map(|&llr| mean_sign(llr)).collect();
        Self {
            time_s,
            llrs,
            signs,
        }
    }

    /// Positive if `other` is more likely a repeat than not, and 0 if they have no bit in common.
    fn likeness(&self, other: &Self) -> f32 {
        let products: Vec<_> = self
            .signs
            .iter()
            .zip(&other.signs)
            .map(|(a, b)| a * b)
            .collect();
        crate::fec::likelihood::sum(&products, |product| product * (1.0 - REPEAT * product))
    }

    fn weight(&self) -> f32 {
        cbrx_dsp::dot(&self.signs, &self.signs)
    }

    /// How well `codeword` fits: about 1 if it was sent, and 0 if something unrelated was.
    fn fit(&self, codeword: &[bool]) -> f32 {
        let matched: f32 = self
            .signs
            .iter()
            .zip(codeword)
            .map(|(&sign, &bit)| flip(sign, bit))
            .sum();
        matched / self.weight().max(1.0)
    }
}

/// One cell's transmissions that have not been decoded.
#[derive(Default)]
pub(crate) struct Combiner {
    buffers: VecDeque<Buffer>,
}

impl Combiner {
    /// Takes a transmission, and gives its block if that decoded alone or does so with its repeats.
    pub(crate) fn push(&mut self, time_s: f64, transmission: &Transmission) -> Option<Vec<u8>> {
        self.buffers
            .retain(|buffer| time_s - buffer.time_s < MAX_AGE_S);
        if let Some(block) = &transmission.block {
            self.forget(&block.codeword);
            return Some(block.octets.clone());
        }
        let newest = Buffer::new(time_s, transmission.soft_buffer()?);
        if newest.weight() < MIN_WEIGHT {
            return None;
        }
        if let Some(sum) = self.add_repeats(&newest)
            && let Some((octets, codeword)) = transmission.code.decode(&sum.llrs)
        {
            self.forget(&codeword);
            let margin = newest.fit(&codeword) - RIVAL * sum.fit(&codeword).max(MIN_FIT);
            if margin * newest.weight().sqrt() > DEVIATIONS {
                return Some(octets);
            }
        }
        self.buffers.truncate(MAX_BUFFERS - 1);
        self.buffers.push_front(newest);
        None
    }

    /// The sum of `newest` and its repeats, if it has any. Each one that is added makes the next
    /// easier to tell.
    fn add_repeats(&self, newest: &Buffer) -> Option<Buffer> {
        /// Buffers that are this unlikely to be repeats are not looked at again.
        const UNLIKE: f32 = -8.0;
        let mut others: Vec<_> = self
            .buffers
            .iter()
            .filter(|buffer| buffer.llrs.len() == newest.llrs.len())
            .map(|buffer| (0.0, buffer))
            .collect();
        let mut sum = None;
        loop {
            let so_far = sum.as_ref().unwrap_or(newest);
            others
                .iter_mut()
                .for_each(|(likeness, other)| *likeness = so_far.likeness(other));
            others.retain(|other| other.0 > UNLIKE);
            let (best, likeness) = crate::stats::peak(others.iter().map(|other| other.0));
            if likeness < 0.0 {
                return sum;
            }
            let llrs = so_far
                .llrs
                .iter()
                .zip(&others.remove(best).1.llrs)
                .map(|(a, b)| a + b);
            sum = Some(Buffer::new(newest.time_s, llrs.collect()));
        }
    }

    /// Drops the repeats of a block that has been read.
    fn forget(&mut self, codeword: &[bool]) {
        self.buffers
            .retain(|buffer| buffer.llrs.len() != codeword.len() || buffer.fit(codeword) < REPEAT);
    }
}
