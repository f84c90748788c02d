//! Bursts that a real base station handed to its transceiver, to be sent through a simulated channel.

use std::collections::{BTreeSet, HashMap};
use std::{error, fmt};

use cbrx_l1::burst::{Burst, DUMMY};
use cbrx_l1::{Arfcn, FRAME_SECONDS, FrameNumber};

/// A log may not span more frames than this: an hour.
const MOST_FRAMES: u32 = 780_000;

/// One cell's bursts. [`Cell::logged`](crate::Cell::logged) puts them on the air of a scene.
///
/// In the text, a line `cell N BCCH_ARFCN` starts a cell. Each further line has a frame number, an
/// ARFCN and eight bursts. A burst is 148 bits in 37 hex digits, first bit highest; or `d` for a
/// dummy burst; or `-` for silence. A suffix `/N` is N dB of attenuation.
#[derive(Clone, Debug)]
pub struct BurstLog {
    pub(crate) bcch: Arfcn,
    pub(crate) first_frame: FrameNumber,
    frames: Vec<Vec<Entry>>,
    /// Each distinct burst once, as most repeat.
    bursts: Vec<Burst>,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    timeslot: u8,
    arfcn: Arfcn,
    attenuation_db: u8,
    burst: u32,
}

/// A line of a [`BurstLog`] that cannot be read, by its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BadLine(usize);

impl fmt::Display for BadLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {} is neither a cell nor one of its frames", self.0)
    }
}

impl error::Error for BadLine {}

impl BurstLog {
    /// Reads the log of each cell.
    pub fn parse(text: &str) -> Result<Vec<Self>, BadLine> {
        let (mut logs, mut known) = (Vec::new(), HashMap::new());
        for (number, line) in (1..).zip(text.lines()) {
            let words: Vec<&str> = line.split_ascii_whitespace().collect();
            let read = match words[..] {
                ["cell", _, bcch] => carrier(bcch).map(|bcch| {
                    known.clear();
                    logs.push(Self::new(bcch));
                }),
                [frame, arfcn, ref bursts @ ..] if bursts.len() == 8 => {
                    (logs.last_mut()).and_then(|log| log.add(frame, arfcn, bursts, &mut known))
                }
                _ => None,
            };
            read.ok_or(BadLine(number))?;
        }
        Ok(logs)
    }

    /// How long the log lasts.
    pub fn seconds(&self) -> f64 {
        self.frames.len() as f64 * FRAME_SECONDS
    }

    /// The carriers on which it has bursts.
    pub fn carriers(&self) -> BTreeSet<Arfcn> {
        self.frames
            .iter()
            .flatten()
            .map(|entry| entry.arfcn)
            .collect()
    }

    /// The timeslot, carrier, attenuation in dB and bits of each burst, `n` frames after the first.
    pub(crate) fn frame(&self, n: i64) -> impl Iterator<Item = (u8, Arfcn, f64, &Burst)> {
        let entries = usize::try_from(n).ok().and_then(|n| self.frames.get(n));
        entries.into_iter().flatten().map(|entry| {
            let bits = &self.bursts[entry.burst as usize];
            (
                entry.timeslot,
                entry.arfcn,
                entry.attenuation_db.into(),
                bits,
            )
        })
    }

    fn new(bcch: Arfcn) -> Self {
        Self {
            bcch,
            first_frame: FrameNumber::default(),
            frames: Vec::new(),
            bursts: Vec::new(),
        }
    }

    fn add<'a>(
        &mut self,
        frame: &str,
        arfcn: &str,
        bursts: &[&'a str],
        known: &mut HashMap<&'a str, u32>,
    ) -> Option<()> {
        let (frame, arfcn) = (FrameNumber::new(frame.parse().ok()?)?, carrier(arfcn)?);
        if self.frames.is_empty() {
            self.first_frame = frame;
        }
        let n = Some(frame.since(self.first_frame)).filter(|&n| n < MOST_FRAMES)? as usize;
        if self.frames.len() <= n {
            self.frames.resize(n + 1, Vec::new());
        }
        for (timeslot, word) in (0..).zip(bursts).filter(|(_, word)| **word != "-") {
            let (digits, attenuation_db) = word.split_once('/').unwrap_or((word, "0"));
            if !known.contains_key(digits) {
                known.insert(digits, self.bursts.len() as u32);
                self.bursts.push(bits(digits)?);
            }
            self.frames[n].push(Entry {
                timeslot,
                arfcn,
                attenuation_db: attenuation_db.parse().ok()?,
                burst: known[digits],
            });
        }
        Some(())
    }
}

fn carrier(number: &str) -> Option<Arfcn> {
    Arfcn::new(number.parse().ok()?).filter(|arfcn| arfcn.band().is_some())
}

fn bits(digits: &str) -> Option<Burst> {
    if digits == "d" {
        return Some(DUMMY);
    }
    let nibbles: Option<Vec<u32>> = digits.chars().map(|c| c.to_digit(16)).collect();
    let unpack = |nibble: u32| [3, 2, 1, 0].map(|place| (nibble >> place & 1) as u8);
    let bits: Vec<u8> = nibbles?.into_iter().flat_map(unpack).collect();
    bits.try_into().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_log_runs_on_across_the_wrap_and_names_a_bad_line() {
        let text = "cell 0 20\n2715647 20 d - - - - - - -\n\
                    1 22 - - 1f6ec149c12203e38b8b8ae946673d3e25f50/6 - - - - -\n";
        let log = BurstLog::parse(text).unwrap().remove(0);
        let counts = [-1, 0, 1, 2, 3].map(|n| log.frame(n).count());
        assert_eq!(counts, [0, 1, 0, 1, 0]);
        assert_eq!(
            log.frame(2).next(),
            Some((2, Arfcn::wrapping(22), 6.0, &DUMMY))
        );
        assert_eq!(
            BurstLog::parse(&text.replace("f50", "f5")).err(),
            Some(BadLine(3))
        );
        assert_eq!(BurstLog::parse(&text[10..]).err(), Some(BadLine(1)));
    }
}
