//! A followed cell's System Information and paging: what its readings add up to.

use std::ops::Range;

use cbrx_rrc::WarningIndications;

use super::{
    reading::{Reading, Task},
    schedule::Schedule,
    steering::Whereabouts,
};
use crate::{
    IndicationKind,
    combining::Combiner,
    frame::{Layout, SubframeCount, number},
    pdcch::Pdcch,
    pdsch::Transmission,
    rnti::Rnti,
};

/// A grant of these odds is believed even if its block is lost.
const CREDIBLE: f32 = 4.0;
/// After so many of SIB1's subframes without a grant, another part of the carrier is tried.
const BLIND: usize = 12;
/// The same for a warning: every other period lost, five times.
const MAX_DEFICIT: usize = 6;

/// What is kept for SIB1, or for the other messages.
#[derive(Default)]
pub(super) struct Repeats {
    combiner: Combiner,
    pub(super) whereabouts: Whereabouts,
}

pub(super) struct Broadcasts {
    pub(super) pdcch: Pdcch,
    pub(super) schedule: Schedule,
    pub(super) sib1: Repeats,
    pub(super) others: Repeats,
    /// The subframes in a row that should have had SIB1's grant, and did not.
    pub(super) ungranted: usize,
    /// The same, whatever has been tried meanwhile.
    pub(super) barren: usize,
    /// How many of those came before this tuning.
    barren_before: usize,
    /// The tunings that were left because no grant of SIB1 could be made out in them.
    pub(super) blind_tunings: usize,
    /// In this tuning: twice the warning's periods that were lost, less those that were read.
    pub(super) warning_deficit: usize,
    /// The periods in a row in which a scheduled warning had no grant.
    pub(super) empty_windows: usize,
    /// A frame, and whether each of its paging occasions so far was heard.
    occasions: (SubframeCount, Vec<bool>),
}

impl Broadcasts {
    pub(super) fn new(layout: &Layout, all_blocks: bool) -> Self {
        let mut schedule = Schedule::default();
        (schedule.all_blocks, schedule.sfn_is_known) = (all_blocks, true);
        Self {
            pdcch: Pdcch::new(layout),
            schedule,
            sib1: Repeats::default(),
            others: Repeats::default(),
            ungranted: 0,
            barren: 0,
            warning_deficit: 0,
            barren_before: 0,
            blind_tunings: 0,
            empty_windows: 0,
            occasions: (0, Vec::new()),
        }
    }

    /// Whether this tuning holds too little of the PDCCH to show where SIB1 lies.
    pub(super) fn is_blind(&self) -> bool {
        self.barren.saturating_sub(self.barren_before) >= BLIND
    }

    /// Whether this tuning keeps losing a warning's messages, whose grants may lie out of view too.
    pub(super) fn misses_segments(&self) -> bool {
        self.warning_deficit >= MAX_DEFICIT
    }

    /// Whether SIB1 is lost for lying outside `prbs`, of the carrier's `prb`.
    pub(super) fn sib1_is_cut_off(&self, prbs: &Range<usize>, prb: usize) -> bool {
        let seen = &self.sib1.whereabouts;
        seen.is_cut_off(prbs) || !seen.is_known() && 3 * prbs.len() < 2 * prb
    }

    /// Listening begins anew at `count`, in `prbs`.
    pub(super) fn restart(&mut self, count: SubframeCount, prbs: &Range<usize>) {
        self.schedule.restart(count);
        self.blind_tunings += usize::from(self.is_blind());
        self.barren_before = self.barren;
        if self.misses_segments() {
            self.others.whereabouts = Whereabouts::default();
        }
        self.warning_deficit = 0;
        self.sib1.whereabouts.retuned(prbs);
        self.others.whereabouts.retuned(prbs);
        self.ungranted = 0;
    }

    /// Takes a subframe's final reading, and gives what it tells.
    pub(super) fn accept(
        &mut self,
        task: &Task,
        reading: &Reading,
        time_s: f64,
    ) -> Vec<IndicationKind> {
        let of = |rnti| {
            reading
                .transmissions
                .iter()
                .find(|transmission| transmission.dci.rnti == rnti)
        };
        let mut told = Vec::new();
        self.ungranted += usize::from(task.wanted.sib1);
        self.barren += usize::from(task.wanted.sib1);
        if let Some(transmission) =
            of(Rnti::SystemInformation).filter(|_| task.wanted.sib1 || task.wanted.si)
        {
            told.extend(
                self.system_information(task, transmission, time_s)
                    .map(IndicationKind::SystemInformation),
            );
        }
        if task.wanted.paging {
            let conclusive = reading
                .search
                .as_ref()
                .is_some_and(|search| search.conclusive);
            let heard = match of(Rnti::Paging) {
                // The block names subscribers, and goes no further than this.
                Some(Transmission {
                    block: Some(block), ..
                }) => cbrx_rrc::decode_paging(&block.octets).ok(),
                // In a conclusive search a true grant has higher odds than this, and noise seldom does.
                Some(lost) if lost.dci.log_odds > CREDIBLE + 1.0 => None,
                _ => conclusive.then(WarningIndications::default),
            };
            told.extend(self.paging(task, heard));
        }
        told
    }

    /// Takes one paging occasion. An indication is told at once, and the lack of one once a frame.
    fn paging(&mut self, task: &Task, heard: Option<WarningIndications>) -> Option<IndicationKind> {
        let (subframes, frame) = (task.layout.paging_subframes(), task.count.div_euclid(10));
        if self.occasions.0 != frame {
            self.occasions = (frame, Vec::new());
        }
        if let Some(heard) = heard.filter(|heard| heard.etws || heard.cmas) {
            self.schedule.note_paging(heard);
            return Some(IndicationKind::Paging(heard));
        }
        self.occasions.1.push(heard.is_some());
        (self.occasions.1.len() == subframes.len()).then(|| {
            match self.occasions.1.contains(&false) {
                true => IndicationKind::PagingLost,
                false => IndicationKind::Paging(WarningIndications::default()),
            }
        })
    }

    fn system_information(
        &mut self,
        task: &Task,
        transmission: &Transmission,
        time_s: f64,
    ) -> Option<Vec<u8>> {
        // While the frame is unknown, any subframe 5 may hold either kind.
        let may_be_sib1 =
            task.wanted.sib1 || number(task.count) == 5 && !self.schedule.sfn_is_known;
        let is_credible = transmission.block.is_some() || transmission.dci.log_odds > CREDIBLE;
        let combiner = if may_be_sib1 {
            &mut self.sib1.combiner
        } else {
            &mut self.others.combiner
        };
        let block = is_credible
            .then(|| combiner.push(time_s, transmission))
            .flatten();
        self.pdcch.learn(&transmission.dci, block.is_some());
        let is_sib1 = block.as_ref().map_or(may_be_sib1, |block| {
            self.schedule.note_block(task.count, block)
        });
        // SIB1 is surely there, so a habit is enough for it.
        if block.is_some()
            || transmission.dci.unaided > CREDIBLE
            || is_credible && task.wanted.sib1 && self.schedule.sfn_is_known
        {
            let repeats = if is_sib1 {
                &mut self.sib1
            } else {
                &mut self.others
            };
            repeats
                .whereabouts
                .note(transmission.dci.grant.allocation, block.is_some());
        }
        if block.is_some() && !is_sib1 && self.schedule.has_read_warning_at(task.count) {
            self.warning_deficit = self.warning_deficit.saturating_sub(1);
        }
        if is_credible {
            *if is_sib1 {
                &mut self.ungranted
            } else {
                &mut self.empty_windows
            } = 0;
            (self.barren, self.barren_before) = (0, 0);
        }
        // A subframe that may hold SIB1 may also hold a message of whoever now has this PCI.
        block.filter(|_| is_sib1 || !self.schedule.is_in_doubt)
    }
}
