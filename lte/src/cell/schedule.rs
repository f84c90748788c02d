//! Which subframes of a cell must be read for its System Information and paging (TS 36.331 5.2.1.2
//! and 5.2.3, TS 36.304 7).

use cbrx_rrc::{Message, Rat, Scheduled, WarningIndications};

use crate::frame::{Layout, SubframeCount, TddConfig, number, sfn};

/// The subframes for which SIB1 stays the same.
const SIB1_PERIOD: SubframeCount = 80;
/// The warnings that are remembered, so that paging is read again for a new one.
const MAX_WARNINGS: usize = 32;

/// What a subframe may hold that is wanted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Wanted {
    pub(super) sib1: bool,
    /// Any other message of System Information.
    pub(super) si: bool,
    pub(super) paging: bool,
    /// The redundancy version that goes with format 1C (TS 36.321 5.3.1), if the frame is known.
    pub(super) rv: Option<u8>,
}

/// One message of SIB1's list.
struct Entry {
    /// The subframes from one of its windows to the next.
    period: SubframeCount,
    warnings: Scheduled,
    /// When it was last read.
    read: Option<SubframeCount>,
    /// When it will count as lost.
    deadline: SubframeCount,
}

/// What has fallen due and was not read.
pub(super) enum Loss {
    Sib1,
    Warning,
}

#[derive(Default)]
pub(super) struct Schedule {
    /// Whether to read every block, where some would do.
    pub(super) all_blocks: bool,
    /// Whether counts tell the true frame number.
    pub(super) sfn_is_known: bool,
    /// Whether the schedule may be another transmitter's, until SIB1 is read again.
    pub(super) is_in_doubt: bool,
    pub(super) tdd: Option<TddConfig>,
    /// The last SIB1, and when it was read.
    sib1: Vec<u8>,
    pub(super) sib1_read: Option<SubframeCount>,
    /// Whether it has been read since listening began.
    has_sib1: bool,
    sib1_deadline: SubframeCount,
    entries: Vec<Entry>,
    window: SubframeCount,
    /// The indications that paging has given since the warnings last changed.
    paged: WarningIndications,
    /// Identifier and serial number of the warnings that have been heard.
    warnings: Vec<(u16, u16)>,
}

impl Schedule {
    /// Listening begins anew at `count`, and nothing before it counts as read or lost.
    pub(super) fn restart(&mut self, count: SubframeCount) {
        (self.has_sib1, self.sib1_deadline) = (false, count + SIB1_PERIOD);
        for entry in &mut self.entries {
            (entry.read, entry.deadline) = (None, count + entry.period + self.window);
        }
    }

    /// Counts no longer tell the frame number.
    pub(super) fn forget_frame(&mut self) {
        self.sfn_is_known = false;
        self.entries.iter_mut().for_each(|entry| entry.read = None);
    }

    /// Counts tell the frame number, once they are all `shift` higher.
    pub(super) fn learn_frame(&mut self, shift: SubframeCount) {
        self.sfn_is_known = true;
        let entries = self
            .entries
            .iter_mut()
            .flat_map(|entry| entry.read.iter_mut().chain([&mut entry.deadline]));
        entries
            .chain(&mut self.sib1_read)
            .chain([&mut self.sib1_deadline])
            .for_each(|count| *count += shift);
    }

    pub(super) fn has_read_warning_at(&self, count: SubframeCount) -> bool {
        self.entries.iter().any(|entry| entry.read == Some(count))
    }

    pub(super) fn has_warning(&self) -> bool {
        self.entries.iter().any(|entry| entry.warnings.any())
    }

    pub(super) fn wanted(&self, layout: &Layout, count: SubframeCount) -> Wanted {
        let subframe = number(count);
        if layout.downlink_symbols(subframe) == 0 {
            return Wanted::default();
        }
        let may_be_sib1 = subframe == 5 && (sfn(count).is_multiple_of(2) || !self.sfn_is_known);
        let period = |count: SubframeCount| count.div_euclid(SIB1_PERIOD);
        let is_open = |(n, entry): (usize, &Entry)| {
            (entry.warnings.any() || self.all_blocks) && self.is_open(n, entry, count)
        };
        Wanted {
            sib1: may_be_sib1
                && (self.all_blocks
                    || self.is_in_doubt
                    || !self.has_sib1
                    || self.sib1_read.map(period) != Some(period(count))),
            si: !(may_be_sib1 && self.sfn_is_known || self.is_in_doubt)
                && self.entries.iter().enumerate().any(is_open),
            paging: layout.paging_subframes().contains(&subframe) && self.awaits_paging(),
            rv: self.rv(count),
        }
    }

    /// Whether the message with index `n` may come in a subframe, and has not yet in its window.
    fn is_open(&self, n: usize, entry: &Entry, count: SubframeCount) -> bool {
        let since = entry.read.map(|read| count - read);
        if !self.sfn_is_known {
            // Its next window lies about a period after it was last read.
            return since.is_none_or(|since| since > entry.period - self.window);
        }
        let within = self.place_in_window(n, entry, count);
        within < self.window && (self.all_blocks || since.is_none_or(|since| since > within))
    }

    fn place_in_window(&self, n: usize, entry: &Entry, count: SubframeCount) -> SubframeCount {
        (count - n as SubframeCount * self.window).rem_euclid(entry.period)
    }

    fn rv(&self, count: SubframeCount) -> Option<u8> {
        let mut places = self
            .entries
            .iter()
            .enumerate()
            .map(|(n, entry)| self.place_in_window(n, entry, count));
        let k = match count.rem_euclid(20) {
            5 => count.div_euclid(20),
            _ => places.find(|&within| within < self.window)?,
        };
        self.sfn_is_known
            .then(|| [0, 2, 3, 1][k.rem_euclid(4) as usize])
    }

    fn awaits_paging(&self) -> bool {
        self.entries.iter().any(|Entry { warnings, .. }| {
            (warnings.etws_primary || warnings.etws_secondary) && !self.paged.etws
                || warnings.cmas && !self.paged.cmas
        })
    }

    pub(super) fn note_paging(&mut self, indications: WarningIndications) {
        self.paged.etws |= indications.etws;
        self.paged.cmas |= indications.cmas;
    }

    /// Takes a block of System Information, and gives whether it is SIB1.
    pub(super) fn note_block(&mut self, count: SubframeCount, block: &[u8]) -> bool {
        if block != self.sib1 {
            match cbrx_rrc::decode(Rat::Lte, block) {
                Ok(Message::Sib1(sib1)) => {
                    self.adopt(count, block, sib1.schedule.unwrap_or_default())
                }
                message => {
                    self.note_message(count, message.ok());
                    return false;
                }
            }
        }
        (self.sib1_read, self.has_sib1, self.is_in_doubt) = (Some(count), true, false);
        self.sib1_deadline = (count.div_euclid(SIB1_PERIOD) + 2) * SIB1_PERIOD;
        true
    }

    fn adopt(&mut self, count: SubframeCount, block: &[u8], schedule: cbrx_rrc::Schedule) {
        (self.sib1, self.tdd, self.window) =
            (block.into(), schedule.tdd, schedule.window_ms.into());
        let entries: Vec<_> = schedule
            .messages
            .iter()
            .map(|message| {
                let period = 10 * SubframeCount::from(message.period);
                Entry {
                    period,
                    warnings: message.warnings,
                    read: None,
                    deadline: count + period + self.window,
                }
            })
            .collect();
        if !entries
            .iter()
            .map(|entry| (entry.period, entry.warnings))
            .eq(self
                .entries
                .iter()
                .map(|entry| (entry.period, entry.warnings)))
        {
            (self.entries, self.paged) = (entries, WarningIndications::default());
        }
    }

    fn note_message(&mut self, count: SubframeCount, message: Option<Message>) {
        let Some(Message::SystemInformation(message)) = message else {
            return;
        };
        let primary = message
            .primary_notifications
            .iter()
            .map(|warning| (10, warning.message_id, warning.serial));
        let segments = message
            .segments
            .iter()
            .map(|segment| (segment.sib, segment.message_id, segment.serial));
        for (sib, message_id, serial) in primary.chain(segments) {
            for entry in &mut self.entries {
                let Scheduled {
                    etws_primary,
                    etws_secondary,
                    cmas,
                    ..
                } = entry.warnings;
                if [(10, etws_primary), (11, etws_secondary), (12, cmas)].contains(&(sib, true)) {
                    (entry.read, entry.deadline) =
                        (Some(count), count + entry.period + self.window);
                }
            }
            if !self.warnings.contains(&(message_id, serial)) {
                self.warnings.truncate(MAX_WARNINGS - 1);
                self.warnings.insert(0, (message_id, serial));
                self.paged = WarningIndications::default();
            }
        }
    }

    /// The next thing that should have been read before `count`, and was not.
    pub(super) fn next_loss(&mut self, count: SubframeCount) -> Option<Loss> {
        if count >= self.sib1_deadline {
            self.sib1_deadline = count + SIB1_PERIOD;
            return Some(Loss::Sib1);
        }
        let entry = self
            .entries
            .iter_mut()
            .find(|entry| entry.warnings.any() && count >= entry.deadline)?;
        entry.deadline = count + entry.period;
        Some(Loss::Warning)
    }
}
