//! Holds back a page that contradicts an earlier one under the same header, until that is certain.
//!
//! A cell that changes a page changes its serial number too (TS 23.041 9.4.1.2.1). So a page that
//! differs under the same header is either a finding for the audit or an error of reception, and
//! it needs stronger evidence than a first hearing: blocks beyond doubt, or a second hearing.

use std::collections::VecDeque;

use cbrx_l1::{Block, FrameNumber, MULTIFRAME};
use cbrx_l2::cbch::BlockType;

/// The octets of a page's header (TS 23.041 9.4.1.2).
const HEADER: usize = 6;
/// The blocks of a page.
const BLOCKS: usize = 4;
/// The pages of one cell that are remembered: a carousel of four minutes on both channels.
const MAX_PAGES: usize = 256;

/// One cell's pages.
#[derive(Default)]
pub(super) struct Pages {
    /// The one heard longest ago comes first.
    known: VecDeque<Known>,
    partial: Option<Partial>,
}

struct Known {
    octets: Vec<u8>,
    /// What has been heard once in its place.
    contradiction: Option<Vec<u8>>,
}

struct Partial {
    octets: Vec<u8>,
    blocks: usize,
    next: FrameNumber,
    doubtful: bool,
}

impl Pages {
    /// Takes a block of the CBCH. Gives false if it would complete a page that is to be held back.
    pub(super) fn admit(&mut self, frame: FrameNumber, block: &Block, doubtful: bool) -> bool {
        let earlier = self.partial.take().filter(|page| page.next == frame);
        let (mut page, last) = match (BlockType::of(block), earlier) {
            (BlockType::Part { schedule: true, .. }, _) => return true,
            (BlockType::Part { index: 0, last, .. }, _) => (Partial::new(block), last),
            (BlockType::Part { last, .. }, Some(mut page)) => {
                page.octets.extend(&block[1..]);
                (page, last)
            }
            // Some cells fill a short page's slot with null blocks, and set no Last Block bit.
            (BlockType::Null, Some(page)) => (page, false),
            _ => return true,
        };
        page.blocks += 1;
        page.doubtful |= doubtful;
        page.next = frame.offset(MULTIFRAME.into());
        if last || page.blocks == BLOCKS {
            return self.judge(page);
        }
        self.partial = Some(page);
        true
    }

    fn judge(
        &mut self,
        Partial {
            octets, doubtful, ..
        }: Partial,
    ) -> bool {
        let same_header = |known: &Known| known.octets[..HEADER] == octets[..HEADER];
        let place = self.known.iter().position(same_header);
        let earlier = place.and_then(|place| self.known.remove(place));
        if self.known.len() == MAX_PAGES {
            self.known.pop_front();
        }
        let contradicted = earlier.filter(|known| {
            doubtful && known.octets != octets && known.contradiction.as_ref() != Some(&octets)
        });
        let admitted = contradicted.is_none();
        self.known.push_back(match contradicted {
            Some(known) => Known {
                contradiction: Some(octets),
                ..known
            },
            None => Known {
                octets,
                contradiction: None,
            },
        });
        admitted
    }
}

impl Partial {
    fn new(first: &Block) -> Self {
        Self {
            octets: first[1..].to_vec(),
            blocks: 0,
            next: FrameNumber::default(),
            doubtful: false,
        }
    }
}

#[cfg(test)]
mod tests {
    use cbrx_sim::{blocks, pages};

    use super::*;

    /// Whether each page, given as its serial number, text and doubtful block, is let through.
    fn admitted<const N: usize>(sent: [(u16, &str, Option<usize>); N]) -> [bool; N] {
        let (mut known, mut frame) = (Pages::default(), FrameNumber::default());
        sent.map(|(serial, text, doubtful)| {
            let slot = blocks::page(&pages::text(4380, serial, text)[0]);
            let verdicts = [0, 1, 2, 3].map(|n| {
                frame = frame.offset(MULTIFRAME.into());
                known.admit(frame, &slot[n], doubtful == Some(n))
            });
            !verdicts.contains(&false)
        })
    }

    #[test]
    fn a_doubtful_contradiction_takes_a_second_hearing() {
        let (old, new) = ((1, "TEST old", Some(0)), (1, "TEST new", Some(1)));
        assert_eq!(
            admitted([old, new, old, new, new, new]),
            [true, false, true, false, true, true]
        );
    }

    #[test]
    fn a_clear_contradiction_and_a_doubtful_update_pass_at_once() {
        let sent = [
            (1, "TEST a", None),
            (1, "TEST b", None),
            (2, "TEST c", Some(3)),
        ];
        assert_eq!(admitted(sent), [true; 3]);
    }
}
