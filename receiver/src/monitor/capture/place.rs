//! Which channel a captured block is from.
//!
//! Few tools know of the CBCH: gr-gsm calls it an SDCCH or the CCCH. So a block is taken as the
//! CBCH's by its place and its content. A dedicated channel's blocks fail the test of content, since
//! LAPDm has another link protocol discriminator (TS 44.006 3.2), and those of the SACCH, which begin
//! with a layer 1 header, fail the test of place.

use cbrx_l1::{CbchKind, Channel, FrameNumber, Timeslot};
use cbrx_l2::{
    cbch::{BlockType, is_broadcast},
    gsmtap::{GsmBlock, Label},
    sysinfo::{self, SystemInformation},
};
use jiff::Timestamp;

use crate::monitor::gsm::GsmCell;

/// The frame of a combined multiframe from which on it has no CCCH (TS 45.002 clause 7).
const FIRST_SDCCH4_FRAME: u32 = 22;

/// `None` for a block of any other channel. `cell` is the sender, if it has been heard before.
pub(super) fn channel(
    packet: &GsmBlock,
    time: Timestamp,
    cell: Option<&GsmCell>,
) -> Option<Channel> {
    let continues = cell.is_some_and(|cell| cell.cbch.is_continued_by(&packet.block, time));
    match packet.frame {
        Some(frame) => by_place(packet, frame, cell, continues),
        None => by_content(packet, cell, continues),
    }
}

fn by_place(
    packet: &GsmBlock,
    frame: FrameNumber,
    cell: Option<&GsmCell>,
    continues: bool,
) -> Option<Channel> {
    let said = cell.map(|cell| &cell.description);
    let in_frames_of = |kind: CbchKind| frame.t3().wrapping_sub(kind.first_frame()) < 4;
    let on_timeslot_0 = packet.timeslot == Timeslot::ZERO;
    let combined = said.and_then(|said| said.combined_ccch());
    let announced = said.and_then(|said| said.cbch());
    let on_its_timeslot = announced.filter(|cbch| cbch.timeslot == packet.timeslot);

    let is_cbch = match packet.label {
        Label::Cbch => has_cbch_type(packet) || on_its_timeslot.is_some(),
        Label::Bcch | Label::Ccch if is_radio_resource(packet) && !continues => false,
        _ if announced.is_some() || said.is_some_and(|said| said.lacks_cbch()) => {
            on_its_timeslot.is_some_and(|cbch| in_frames_of(cbch.kind))
                && is_broadcast(&packet.block)
        }
        // Until SI 4 is read, any place that a CBCH can have will do.
        label => {
            let sdcch4 = on_timeslot_0 && combined != Some(false) && in_frames_of(CbchKind::Sdcch4);
            let sdcch8 = label == Label::Sdcch && in_frames_of(CbchKind::Sdcch8);
            (sdcch4 || sdcch8) && has_cbch_type(packet)
        }
    };
    let is_dedicated = combined == Some(true) && frame.t3() >= FIRST_SDCCH4_FRAME;
    match packet.label {
        _ if is_cbch => Some(Channel::cbch_at(frame)),
        Label::Bcch => Some(Channel::Bcch),
        Label::Ccch if !is_dedicated => Some(Channel::Ccch),
        _ => None,
    }
}

/// With no frame number there is no place. A block under another label must then be from a cell
/// that has a CBCH, and must begin or continue a message.
fn by_content(packet: &GsmBlock, cell: Option<&GsmCell>, continues: bool) -> Option<Channel> {
    let has_cbch = cell.is_some_and(|cell| cell.description.cbch().is_some());
    let begins = matches!(
        BlockType::of(&packet.block),
        BlockType::Part { index: 0, .. } | BlockType::Null
    );
    let is_system_information =
        || SystemInformation::parse(&packet.block) != Err(sysinfo::Error::NotSystemInformation);
    match packet.label {
        Label::Cbch => has_cbch_type(packet).then_some(Channel::Basic),
        Label::Bcch => Some(Channel::Bcch),
        // For Samsung's and HiSilicon's modems, SCAT labels the BCCH as the CCCH.
        Label::Ccch if is_system_information() => Some(Channel::Bcch),
        Label::Ccch if is_radio_resource(packet) => Some(Channel::Ccch),
        _ if has_cbch && (begins || continues) => Some(Channel::Basic),
        _ => None,
    }
}

fn has_cbch_type(packet: &GsmBlock) -> bool {
    matches!(
        BlockType::of(&packet.block),
        BlockType::Part { .. } | BlockType::Null
    )
}

/// Whether it begins as the messages of the BCCH and CCCH do (TS 44.018 10.1). Some of those lengths
/// also read as the type of a second CBCH block.
fn is_radio_resource(packet: &GsmBlock) -> bool {
    packet.block[0] & 0b11 == 0b01 && packet.block[1] == 0x06
}
