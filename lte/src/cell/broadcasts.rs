//! A followed cell's System Information and paging: what its readings add up to.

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
            occasions: (0, Vec::new()),
        }
    }

    /// Listening begins anew at `count`.
    pub(super) fn restart(&mut self, count: SubframeCount) {
        self.schedule.restart(count);
        self.sib1.whereabouts.retuned();
        self.others.whereabouts.retuned();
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
                Some(lost) if lost.dci.log_odds > CREDIBLE => None,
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
        if is_credible {
            let repeats = if is_sib1 {
                &mut self.sib1
            } else {
                &mut self.others
            };
            repeats
                .whereabouts
                .note(transmission.dci.grant.allocation, block.is_some());
            self.ungranted *= usize::from(!is_sib1);
        }
        block
    }
}
