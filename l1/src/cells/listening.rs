//! Which blocks of a cell are read (TS 45.002 7, tables 3 and 5).

use crate::{Arfcn, Cbch, Channel, FrameNumber};

/// The frames in which the CCCH's blocks start. The last of each three is sampled, since access
/// grants may have the first blocks of a CCCH to themselves, but never its last (6.5.1).
pub(super) const CCCH_STARTS: [[u32; 3]; 3] = [[6, 12, 16], [22, 26, 32], [36, 42, 46]];

/// What is known of a cell's channels. The default knows nothing, and reads every BCCH block.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Listening {
    /// Its CBCH.
    pub cbch: Option<Cbch>,
    /// Whether all its System Information is known, so that only changes are looked for.
    pub settled: bool,
    /// Whether dedicated channels share timeslot 0 with its CCCH, if that is known.
    pub combined_ccch: Option<bool>,
    /// Whether to read every CCCH block, and not just enough to notice an ETWS notification.
    pub etws_under_way: bool,
    /// Its true BCCH carrier, if that lies outside the band and only its alias is heard.
    pub alias_of: Option<Arfcn>,
}

/// How many of the blocks that repeat themselves are read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ReadMode {
    /// Each kind of System Information once in its cycle.
    Sparse,
    Sample,
    /// The CBCH has gone quiet, and may have moved.
    AllBcch,
    All,
}

impl Listening {
    /// The channel of the block that starts in `frame`, if that block is to be read.
    pub(super) fn wants(
        &self,
        frame: FrameNumber,
        mode: ReadMode,
        every_ccch: bool,
    ) -> Option<Channel> {
        let all = mode == ReadMode::All;
        let cbch_start = self.cbch.as_ref().map(|cbch| cbch.kind.first_frame());
        // Only SI 3 tells whether the CCCH goes on past its third block. Until then the rest is read
        // only when every block is asked for.
        let long_ccch = match self.combined_ccch {
            Some(combined) => !combined,
            None => all && cbch_start != Some(32),
        };
        // SI 1, 3 and 4 are sent at these places in the cycle (6.3.1.3).
        let bcch_turn = match frame.tc() {
            // A CBCH that stays on one carrier has no use for SI 1's cell allocation.
            0 => self.cbch.as_ref().is_none_or(|cbch| cbch.hopping.is_some()),
            7 => mode != ReadMode::Sparse,
            tc => matches!(tc, 2 | 3),
        };
        let last_ccch = if long_ccch { 46 } else { 16 };
        let (channel, wanted) = match frame.t3() {
            t3 if Some(t3) == cbch_start => (Channel::cbch_at(frame), true),
            2 => (
                Channel::Bcch,
                bcch_turn || !self.settled || matches!(mode, ReadMode::AllBcch | ReadMode::All),
            ),
            t3 if t3 <= last_ccch && CCCH_STARTS.as_flattened().contains(&t3) => (
                Channel::Ccch,
                all || self.etws_under_way
                    || every_ccch
                    || CCCH_STARTS.iter().any(|run| run[2] == t3),
            ),
            _ => return None,
        };
        wanted.then_some(channel)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_dedicated_channels_of_a_combined_cell_are_never_read() {
        let listening = Listening {
            combined_ccch: Some(true),
            ..Listening::default()
        };
        let read = |&frame: &u32| {
            listening
                .wants(FrameNumber::wrapping(frame), ReadMode::All, true)
                .is_some()
        };
        assert_eq!((0..51).filter(read).collect::<Vec<_>>(), [2, 6, 12, 16]);
    }
}
