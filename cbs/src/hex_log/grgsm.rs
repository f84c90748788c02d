//! What gr-gsm's message printer and burst printer write, and GSMTAP packets in hex.
//!
//! | Layout | From |
//! |---|---|
//! | `407859 629143:  15 06 21 ...` | `grgsm_decode -v`: the frame number and its A5 count |
//! | `407859:  15 06 21 ...` | The frame number alone |
//! | ` 15 06 21 ...` | `grgsm_livemon` |
//! | ` 02 04 01 00 ... 15 06 21 ...` | Any of these with the GSMTAP header |
//! | `02040100...150621...` | `tshark -T fields -e udp.payload` |
//! | `407859 629143: 0001011...` | `grgsm_decode --print-bursts` |

use super::evidence::{Context, Signs};
use super::{BLOCK, block, line};
use crate::hex;

pub(super) const MULTIFRAME: u32 = 51;
pub(super) const HYPERFRAME: u32 = 2048 * 26 * MULTIFRAME;
/// The frames of the multiframe in which a CBCH block starts, with SDCCH/8 and with SDCCH/4
/// (TS 45.002 clause 7, table 3).
const CBCH_FRAMES: [u32; 2] = [8, 32];
const GSMTAP_HEADER: usize = 16;
/// The bits of a burst, and those of its payload alone, without and with the stealing flags.
const BURST_BITS: [usize; 3] = [148, 114, 116];

/// A line of gr-gsm's.
pub(super) enum Printed {
    /// A downlink block, and the frame of its first burst.
    Block([u8; BLOCK], Option<u32>),
    /// Speech, an uplink block, or a line that is cut short.
    Other,
    Burst,
}

/// In the middle of a `wrapped` page, a line may have the plain layout by chance.
pub(super) fn parse(text: &str, wrapped: bool) -> Option<Printed> {
    let (head, tail) = text
        .trim_end()
        .rsplit_once(':')
        .unwrap_or(("", text.trim_end()));
    let bits = tail.trim_start();
    if BURST_BITS.contains(&bits.len()) && bits.bytes().all(|bit| b"01".contains(&bit)) {
        return Some(Printed::Burst);
    }
    let last_word = text.split([' ', '\t', ',']).rfind(|word| !word.is_empty());
    if let Some(packet) = [text, tail, last_word?].into_iter().find_map(gsmtap) {
        return Some(packet);
    }
    let (head, tail) = match head {
        "" => without_colon(tail).unwrap_or((head, tail)),
        _ => (head, tail),
    };
    let mut words = head.split_whitespace().rev();
    let number = |word: Option<&str>| word?.parse::<u32>().ok();
    let (last, word_before) = (number(words.next()), words.next());
    let before = number(word_before);
    let counted = before.filter(|&frame| last == Some(a5_count(frame)));
    // After a word, as in `block 2: 21 ...`, only gr-gsm's two spaces make a number a frame's.
    let is_alone = tail.starts_with("  ")
        || !word_before.is_some_and(|word| word.ends_with(char::is_alphabetic));
    let frame = counted.or(last.filter(|_| before.is_none() && is_alone));

    // Each octet is printed after a space, and in lower case.
    let is_plain = head.is_empty()
        && tail.len() == 3 * BLOCK
        && tail.split_whitespace().count() == BLOCK
        && !tail.contains(char::is_uppercase);
    match whole_block(tail) {
        Some(block) if frame.is_some() || (is_plain && !wrapped) => {
            Some(Printed::Block(block, frame))
        }
        _ => counted.map(|_| Printed::Other),
    }
}

/// A block in one word, or in a word for each octet.
fn whole_block(text: &str) -> Option<[u8; BLOCK]> {
    let words = text.split_whitespace().take(BLOCK + 1);
    let words: Vec<_> = words.map(hex::decode).collect::<Option<_>>()?;
    let block = words.concat().try_into().ok();
    block.filter(|_| [1, BLOCK].contains(&words.len()))
}

/// A frame number and a block, as two columns. The groups of a page's header could look the same.
fn without_colon(text: &str) -> Option<(&str, &str)> {
    let (head, tail) = text.trim_start().split_once([' ', '\t', ','])?;
    let is_frame = head.len() > 2 && head.parse().is_ok_and(|frame: u32| frame < HYPERFRAME);
    let is_page = || line::digits(text).is_some_and(|d| Signs::of(&line::octets(&d)).is_text());
    (is_frame && whole_block(tail).is_some() && !is_page()).then_some((head, tail))
}

/// A packet of GSMTAP 2, of any type and whole or not.
fn gsmtap(text: &str) -> Option<Printed> {
    let octets = line::octets(&line::digits(text)?);
    let (header, payload) = octets.split_first_chunk::<GSMTAP_HEADER>()?;
    let [
        2,
        4,
        kind @ 1..=0x13,
        0..=7,
        arfcn,
        _,
        _,
        _,
        f0,
        f1,
        f2,
        f3,
        ..,
    ] = *header
    else {
        return None;
    };
    let frame = u32::from_be_bytes([f0, f1, f2, f3]);
    // A page with the serial number 0204 can begin the same way. A block's padding is no sign of one.
    let is_block = <&[u8; BLOCK]>::try_from(payload)
        .is_ok_and(|b| block::kind(b).is_some() || block::is_signalling(b));
    if frame >= HYPERFRAME || (!is_block && Signs::of(&octets).suffice_in(Context::InText)) {
        return None;
    }
    Some(match payload.try_into() {
        // A phone gives 0 for every frame, in which no CBCH block starts.
        Ok(block) if kind == 1 && arfcn & 0x40 == 0 => {
            Printed::Block(block, Some(frame).filter(|&frame| frame != 0))
        }
        _ => Printed::Other,
    })
}

/// Whether a block that starts in `frame` could be block `index` of a page (TS 45.002 6.5.4).
pub(super) fn is_cbch_place(frame: u32, index: Option<u8>) -> bool {
    CBCH_FRAMES.contains(&(frame % MULTIFRAME))
        && index.is_none_or(|index| frame / MULTIFRAME % 4 == u32::from(index))
}

/// T1, T3 and T2 side by side (TS 43.020 C.1.2).
fn a5_count(frame: u32) -> u32 {
    let frame = frame % HYPERFRAME;
    (frame / (26 * MULTIFRAME)) << 11 | (frame % MULTIFRAME) << 5 | (frame % 26)
}
