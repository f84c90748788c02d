//! Ways of cutting a fuzzer's bytes into a sequence of inputs.

use std::time::Duration;

use cbrx_cbs::{CellKey, Origin};
use cbrx_l1::{Block, FrameNumber, MULTIFRAME};

/// Blocks, each after an octet that says when it comes: mostly in the next multiframe, sometimes
/// again, earlier or much later. One in 256 is lost.
pub fn timed_blocks(data: &[u8]) -> impl Iterator<Item = (FrameNumber, Option<&Block>)> {
    let mut frame = FrameNumber::wrapping(32);
    data.as_chunks::<24>()
        .0
        .iter()
        .map(move |[when, block @ ..]| {
            let multiframes = match when {
                0xf0 => -1,
                0xf1..=0xf8 => i64::from(when - 0xf1),
                0xf9..=0xfe => 10_000 * i64::from(when - 0xf8),
                _ => 1,
            };
            frame = frame.offset(multiframes * i64::from(MULTIFRAME));
            (frame, (*when != 0xff).then_some(block))
        })
}

/// Pieces of up to 255 octets, each after its length.
pub fn pieces(mut data: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let length = usize::from(*data.split_off_first()?);
        data.split_off(..length.min(data.len()))
    })
}

/// PDUs in [`pieces`], each after an octet that says which of four cells sends it, and when.
pub fn timed_pdus(data: &[u8]) -> impl Iterator<Item = (Origin, &[u8])> {
    let mut time = Duration::ZERO;
    pieces(data).filter_map(move |piece| {
        let (&when, pdu) = piece.split_first()?;
        time += Duration::from_secs(u64::from(when >> 2).pow(3));
        let cell = CellKey((when & 3).into());
        Some((
            Origin {
                cell,
                time,
                tag: (),
            },
            pdu,
        ))
    })
}
