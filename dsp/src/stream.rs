//! One radio's samples, advancing in steps of a fixed count, for any number of physical layers.

use std::ops::Range;

use crate::{FrontEnd, Health, Periodogram, Ring, Tuning};

/// The FFTs that are averaged for [`Stream::spectrum`].
const SPECTRUM_WINDOWS: i64 = 24;

/// The latest samples of one tuning, with the radio's faults measured.
///
/// Steps end at the same samples however the bytes are cut up. Physical layers read the stream
/// between steps, so their results do not depend on the size of the chunks.
pub struct Stream {
    tuning: Tuning,
    ring: Ring,
    front_end: FrontEnd,
    step: u64,
    /// The sample at which the last step ended.
    done: u64,
    health: Health,
    display: Option<Periodogram>,
}

impl Stream {
    /// The steps of samples that are held: enough for a lock to prove itself and then read its past.
    pub const HELD_STEPS: u64 = 5;

    /// A stream that advances by `step` samples at a time.
    pub fn new(tuning: Tuning, step: u64) -> Self {
        let step = step.max(1);
        Self {
            tuning,
            ring: Ring::new(tuning.format(), (Self::HELD_STEPS * step) as usize),
            front_end: FrontEnd::new(tuning.rate()),
            step,
            done: 0,
            health: Health::default(),
            display: None,
        }
    }

    /// Takes samples off the front of `bytes`, which need not end with a whole one. Gives whether
    /// they complete a step.
    pub fn fill(&mut self, bytes: &mut &[u8]) -> bool {
        let room = self.ring.bytes_until(self.done + self.step);
        let (now, later) = bytes.split_at(room.min(bytes.len()));
        self.ring.write(now);
        *bytes = later;
        let complete = now.len() == room;
        if complete {
            self.end_step();
        }
        complete
    }

    /// As [`fill`](Self::fill), for `lost` samples that never came. If the readers are `idle`,
    /// steps of nothing but silence are taken as one.
    pub fn skip(&mut self, lost: &mut u64, idle: bool) -> bool {
        let (from, mut end) = (self.position(), self.done + self.step);
        let to = from.saturating_add(*lost).min(u64::MAX >> 8);
        if idle && from == self.done {
            end = end.max(to / self.step * self.step);
        }
        self.ring.skip_to(to.min(end));
        *lost = to.saturating_sub(end);
        if to >= end {
            self.end_step();
        }
        to >= end
    }

    /// Ends a step here, as is needed when no more samples will come. Learns the radio's faults from
    /// its samples: DC, level, spurs and I/Q imbalance.
    pub fn end_step(&mut self) {
        let end = self.position();
        let new = self.done.max(end.saturating_sub(self.step))..end;
        self.done = end;
        self.health = self.ring.calibrate(new.clone());
        self.front_end.update(&mut self.ring, new);
    }

    /// What the samples hold.
    pub fn tuning(&self) -> Tuning {
        self.tuning
    }

    /// The samples.
    pub fn ring(&self) -> &Ring {
        &self.ring
    }

    /// What is known of the radio's spurs.
    pub fn front_end(&self) -> &FrontEnd {
        &self.front_end
    }

    /// The samples in a step.
    pub fn step(&self) -> u64 {
        self.step
    }

    /// The samples so far, lost ones too.
    pub fn position(&self) -> u64 {
        self.ring.held().end
    }

    /// The state of the samples in the last step.
    pub fn health(&self) -> Health {
        self.health
    }

    /// A power of samples from the ring, in dB relative to a full-scale tone.
    pub fn dbfs(&self, power: f32) -> f32 {
        10.0 * power.clamp(1e-30, 1e30).log10() - self.ring.full_scale_db()
    }

    /// The power of the latest samples in equal bins from the band's low edge to its high edge, in
    /// dB relative to a full-scale tone. I and Q may be known to be `swapped`.
    pub fn spectrum(&mut self, swapped: bool) -> Vec<f32> {
        let display = self.display.take();
        let mut display = display.unwrap_or_else(|| Periodogram::new(self.tuning.rate()));
        let last = (self.position() / display.hop() as u64) as i64;
        display.measure(&self.ring, last - SPECTRUM_WINDOWS..last);
        let mut powers: Vec<_> = display.spectrum().map(|power| self.dbfs(power)).collect();
        if swapped {
            powers.reverse();
        }
        self.display = Some(display);
        powers
    }

    /// The bytes of `samples` as they came, if all are still held.
    pub fn raw(&self, samples: Range<u64>) -> Option<Vec<u8>> {
        let held = self.ring.held();
        (held.start <= samples.start && samples.end <= held.end)
            .then(|| self.ring.raw(samples).concat())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::SampleFormat;

    fn stream() -> Stream {
        Stream::new(Tuning::new(SampleFormat::Cs16, 1e6, None).unwrap(), 1000)
    }

    #[test]
    fn steps_end_at_the_same_samples_however_the_bytes_are_cut() {
        for chunk in [1, 7, 4000, 14_000] {
            let (mut stream, mut ends) = (stream(), Vec::new());
            for mut bytes in [1; 14_000].chunks(chunk) {
                while stream.fill(&mut bytes) {
                    ends.push(stream.position());
                }
            }
            assert_eq!((ends, stream.position()), (vec![1000, 2000, 3000], 3500));
        }
    }

    #[test]
    fn a_gap_is_one_step_only_for_idle_readers() {
        for (idle, wanted) in [(true, vec![3000]), (false, vec![1000, 2000, 3000])] {
            let (mut stream, mut ends, mut lost) = (stream(), Vec::new(), 3500);
            while stream.skip(&mut lost, idle) {
                ends.push(stream.position());
            }
            assert_eq!((ends, stream.position()), (wanted, 3500));
        }
    }
}
