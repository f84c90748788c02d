//! What gr-gsm's message printer and burst printer write.
//!
//! | Layout | From |
//! |---|---|
//! | `407859 629143:  15 06 21 ...` | `grgsm_decode -v`: the frame number and its A5 count |
//! | `407859:  15 06 21 ...` | The frame number alone |
//! | ` 15 06 21 ...` | `grgsm_livemon` |
//! | ` 02 04 01 00 ... 15 06 21 ...` | Any of these with the GSMTAP header |
//! | `407859 629143: 0001011...` | `grgsm_decode --print-bursts` |

use super::BLOCK;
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
    let mut numbers = head
        .split_whitespace()
        .rev()
        .map(|word| word.parse::<u32>().ok());
    let (last, before) = (numbers.next().flatten(), numbers.next().flatten());
    let counted = before.filter(|&frame| last == Some(a5_count(frame)));
    let frame = counted.or(last.filter(|_| before.is_none() && tail.starts_with("  ")));

    let octet = |word: &str| hex::decode(word).filter(|o| o.len() == 1).map(|o| o[0]);
    let octets: Option<Vec<u8>> = tail.split_whitespace().map(octet).collect();
    let octets = octets.unwrap_or_default();
    if let [2, 4, 1, _, arfcn, _, _, _, f0, f1, f2, f3, ..] = octets[..]
        && let Some(Ok(block)) = octets.get(GSMTAP_HEADER..).map(TryFrom::try_from)
    {
        return Some(match arfcn & 0x40 {
            0 => Printed::Block(block, Some(u32::from_be_bytes([f0, f1, f2, f3]))),
            _ => Printed::Other,
        });
    }
    // Each octet is printed after a space, and in lower case.
    let is_plain = head.is_empty() && tail.len() == 3 * BLOCK && !tail.contains(char::is_uppercase);
    match octets.try_into() {
        Ok(block) if frame.is_some() || (is_plain && !wrapped) => {
            Some(Printed::Block(block, frame))
        }
        _ => counted.map(|_| Printed::Other),
    }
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
