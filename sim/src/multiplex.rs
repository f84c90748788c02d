//! Which block a cell sends when (TS 45.002 clause 7, tables 3 and 5).
//!
//! A `count` is a frame number that neither wraps nor stops at zero.

use std::ops::Range;

use cbrx_l1::{Block, CbchKind, Channel, FRAME_SECONDS, FRAME_SYMBOLS, FrameNumber};

use crate::cell::{Cell, Idle, Settings};
use crate::{Random, blocks, paging, system_information};

pub(crate) const MULTIFRAME: i64 = cbrx_l1::MULTIFRAME as i64;
/// Frames from one message slot of a CBCH to its next.
const SLOT_PERIOD: i64 = 8 * MULTIFRAME;

/// A block of a broadcast channel, as a perfect receiver would decode it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sent {
    /// When its first frame begins.
    pub time: f64,
    /// Its first frame.
    pub frame: FrameNumber,
    /// Its channel.
    pub channel: Channel,
    /// Its content.
    pub block: Block,
}

/// What a block is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Bcch,
    /// The multiframe's paging block of this number.
    Paging(i64),
    Cbch,
    Dedicated,
}

/// The block that timeslot 0 of the BCCH carrier has in a frame, and which of its four bursts.
pub(crate) fn on_timeslot_zero(count: i64, settings: &Settings) -> Option<(Role, i64)> {
    let t3 = count.rem_euclid(MULTIFRAME);
    let within = Some(t3 % 10 - 2).filter(|&within| within >= 0)?;
    let role = match 2 * (t3 / 10) + within / 4 {
        0 => Role::Bcch,
        n if n < 4 || !settings.combined() => Role::Paging(n - 1),
        6 => Role::Cbch,
        _ => Role::Dedicated,
    };
    Some((role, within % 4))
}

/// The block that the CBCH's SDCCH/8 has in a frame, and which of its four bursts.
pub(crate) fn on_sdcch8(count: i64, settings: &Settings) -> Option<(Role, i64)> {
    settings
        .cbch
        .as_ref()
        .filter(|cbch| cbch.kind == CbchKind::Sdcch8)?;
    let t3 = count.rem_euclid(MULTIFRAME);
    match t3 / 4 {
        2 => Some((Role::Cbch, t3 % 4)),
        12 => None,
        _ => Some((Role::Dedicated, t3 % 4)),
    }
}

pub(crate) fn frame_number(count: i64) -> FrameNumber {
    FrameNumber::default().offset(count)
}

impl Cell {
    /// The BCCH, paging and CBCH blocks whose four frames lie within `seconds`, in order.
    pub fn sent(&self, seconds: Range<f64>) -> impl Iterator<Item = Sent> + '_ {
        let counts = self.next_frame(seconds.start)..self.next_frame(seconds.end) - 4;
        let on_air = |count| self.log.is_none() && self.settings(self.time(count)).on_air;
        counts
            .filter(move |&count| (count..count + 4).all(on_air))
            .flat_map(move |count| {
                let settings = self.multiframe_settings(count);
                let places = [
                    on_timeslot_zero(count, settings),
                    on_sdcch8(count, settings),
                ];
                places.into_iter().filter_map(move |place| {
                    let (role, _) = place.filter(|&(_, burst)| burst == 0)?;
                    let frame = frame_number(count);
                    let channel = match role {
                        Role::Bcch => Channel::Bcch,
                        Role::Paging(_) => Channel::Ccch,
                        Role::Cbch if self.sends_no_block(count) => return None,
                        Role::Cbch => Channel::cbch_at(frame),
                        Role::Dedicated => return None,
                    };
                    Some(Sent {
                        time: self.time(count),
                        frame,
                        channel,
                        block: self.block(role, count),
                    })
                })
            })
    }

    /// When a frame begins.
    pub(crate) fn time(&self, count: i64) -> f64 {
        ((count - i64::from(self.first_frame.get())) as f64 + self.lag()) * FRAME_SECONDS
    }

    /// Unless it is in step with another, each cell lags by its own part of a frame.
    pub(crate) fn lag(&self) -> f64 {
        // The lag leaves room for the first burst's ramp.
        const LEAST_LAG: f64 = 8.0 / FRAME_SYMBOLS;
        let own = || LEAST_LAG + (1.0 - LEAST_LAG) * Random::new(&[self.key()]).fraction();
        self.lag.unwrap_or_else(own)
    }

    /// The first frame that begins at or after a time.
    pub(crate) fn next_frame(&self, seconds: f64) -> i64 {
        ((seconds - self.time(0)) / FRAME_SECONDS).ceil() as i64
    }

    /// Tells cells apart when seeding. Cells in step may share both carrier and BSIC.
    pub(crate) fn key(&self) -> u64 {
        let twin = self.lag.map_or(0, |_| 1 + u64::from(self.history[0].ci));
        twin << 24 | u64::from(self.arfcn.get()) << 8 | u64::from(self.bsic.get())
    }

    /// The settings at the start of a frame's multiframe, so that no change cuts a block.
    pub(crate) fn multiframe_settings(&self, count: i64) -> &Settings {
        self.settings(self.time(count - count.rem_euclid(MULTIFRAME)))
    }

    /// The block that begins in a frame.
    pub(crate) fn block(&self, role: Role, count: i64) -> Block {
        let settings = self.multiframe_settings(count);
        let frame = frame_number(count);
        let subscriber = settings.subscriber.as_ref();
        match role {
            Role::Bcch => system_information::message(self, settings, frame.tc()),
            Role::Paging(n) => {
                let each_multiframe = if settings.combined() { 3 } else { 9 };
                let turn = (i64::from(frame.get()) / MULTIFRAME * each_multiframe + n) as usize;
                match settings.paging.len() {
                    0 => paging::paging(turn, settings.etws.as_ref(), subscriber),
                    given => settings.paging[turn % given],
                }
            }
            Role::Cbch => self.cbch_slot(count)[frame.tc() as usize % 4],
            Role::Dedicated => paging::dedicated(frame.get() as usize / 4, subscriber),
        }
    }

    /// Whether the CBCH is idle in a frame, and sends no null message to say so.
    pub(crate) fn sends_no_block(&self, count: i64) -> bool {
        self.idle != Idle::NullMessage && self.cbch_slot(count) == blocks::IDLE
    }

    /// The basic CBCH has multiframes 0 to 3 of every eight, and the extended the rest (6.5.4).
    fn cbch_slot(&self, count: i64) -> blocks::Slot {
        let tb = frame_number(count).tc() as usize;
        let slot_start = count - count.rem_euclid(SLOT_PERIOD / 2);
        let (carousel, since) = &self.settings(self.time(slot_start)).carousels[tb / 4];
        carousel.slot((slot_start - self.next_frame(*since)).div_euclid(SLOT_PERIOD))
    }
}

#[cfg(test)]
mod tests {
    use cbrx_l1::HYPERFRAME;

    use super::*;
    use crate::Carousel;

    fn numbered(from: i64) -> Carousel {
        Carousel::from_fn(move |slot| blocks::page(&[(from + slot) as u8; 88]))
    }

    #[test]
    fn a_change_of_carousel_cuts_no_page_even_at_the_wrap() {
        let cell = Cell::new(1)
            .first_frame(HYPERFRAME - 558)
            .basic(numbered(0));
        let cell = cell.at(3.0).basic(numbered(100));
        let basic = cell
            .sent(0.0..7.5)
            .filter(|sent| sent.channel == Channel::Basic);
        let slots: Vec<u8> = basic.map(|sent| sent.block[1]).collect();
        assert_eq!(slots, [[0; 4], [1; 4], [100; 4], [101; 4]].concat());
    }

    #[test]
    fn a_cell_in_step_shares_the_frames_but_not_the_seed() {
        let first = Cell::new(1).first_frame(77);
        let second = Cell::new(1).in_step_with(&first, 2.0);
        let delay = (second.time(500) - first.time(500)) / FRAME_SECONDS * FRAME_SYMBOLS;
        assert!((delay - 2.0).abs() < 1e-6, "{delay}");
        assert_ne!(first.key(), second.key());
    }

    #[test]
    fn a_cell_moves_its_cbch_and_leaves_the_air() {
        let cell = Cell::new(1).at(2.0).sdcch8(2).at(4.0).on_air(false);
        let starts = |seconds, channel: fn(Channel) -> bool| {
            let sent = cell.sent(seconds).filter(|sent| channel(sent.channel));
            Vec::from_iter(
                sent.map(|sent| sent.frame.t3())
                    .collect::<std::collections::BTreeSet<_>>(),
            )
        };
        assert_eq!(starts(0.0..2.0, |_| true), [2, 6, 12, 16, 32]);
        assert_eq!(starts(2.3..4.0, Channel::is_cbch), [8]);
        assert_eq!(
            starts(2.3..4.0, |channel| channel == Channel::Ccch).len(),
            9
        );
        assert!(starts(4.0..9.0, |_| true).is_empty());
    }
}
