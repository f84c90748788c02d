//! GSM's physical layer: its indications go up to the monitor, and the monitor's plans come down.

use std::{collections::BTreeMap, mem, num::NonZeroUsize};

use cbrx_cbs::Rat;
use cbrx_dsp::{Stream, Tuning};
use cbrx_l1::{CellId, Indication, IndicationKind, Listening, Phy, Signal};
use jiff::Timestamp;

use super::{
    contradiction::Pages,
    layer::{Layer, Step},
    options::Options,
};
use crate::{Carrier, CellKey, Event, Heard, Monitor, Plan, event::LostReason};

pub(super) struct Gsm {
    pub(super) phy: Phy,
    cells: BTreeMap<CellId, (CellKey, Pages)>,
    indications: Vec<Indication>,
}

impl Layer for Gsm {
    fn rat(&self) -> Rat {
        Rat::Gsm
    }

    fn read(&mut self, stream: &Stream, last: bool) {
        self.phy.advance(stream, last, &mut self.indications);
    }

    fn deliver(&mut self, step: &mut Step<'_>) {
        let mut indications = mem::take(&mut self.indications);
        for indication in indications.drain(..) {
            self.indicate(&indication, step);
        }
        self.indications = indications;
    }

    fn is_busy(&self) -> bool {
        self.phy.is_busy()
    }

    fn ppm(&self) -> Option<f64> {
        self.phy.ppm()
    }

    fn is_swapped(&self) -> bool {
        self.phy.swapped() == Some(true)
    }
}

impl Gsm {
    pub(super) fn new(tuning: Tuning, options: Options) -> Self {
        let mut physical = cbrx_l1::Options::default();
        physical.threads = options.threads.unwrap_or(NonZeroUsize::MIN);
        physical.ppm_hint = options.ppm_hint;
        physical.all_blocks = options.all_blocks;
        let mut phy = Phy::new(tuning, physical);
        phy.watch_paging(cbrx_l2::etws::has_segment);
        Self {
            phy,
            cells: BTreeMap::new(),
            indications: Vec::new(),
        }
    }

    /// The radio is tuned away from all its cells.
    pub(super) fn leave(self, time: Timestamp, monitor: &mut Monitor, events: &mut Vec<Event>) {
        for (key, _) in self.cells.into_values() {
            monitor.drop_cell(key, time, LostReason::Retuned, events);
        }
    }

    fn indicate(&mut self, indication: &Indication, step: &mut Step<'_>) {
        let Step {
            stream,
            monitor,
            events,
            ..
        } = step;
        let &Indication {
            cell, frame, news, ..
        } = indication;
        let time = step.timebase.time(indication.sample);
        if let IndicationKind::Found {
            bsic,
            frequency_hz,
            offset_hz,
            swapped,
            ..
        } = news
        {
            let carrier = frequency_hz.map_or(Carrier::offset(offset_hz), Carrier::at);
            let key = monitor.add_cell(carrier, Some(bsic), time);
            monitor.set_tuning(key, stream.tuning());
            self.cells.insert(cell, (key, Pages::default()));
            if swapped {
                step.faults.note_swap(time, events);
            }
        }
        let Some(&mut (key, ref mut pages)) = self.cells.get_mut(&cell) else {
            return;
        };
        if let Some(ppm) = self.phy.ppm_of(stream, cell) {
            monitor.set_ppm(key, ppm);
        }
        let heard = |signal: Signal| Heard {
            time,
            frame,
            signal,
        };
        match news {
            IndicationKind::Sync(signal) => monitor.sync(key, heard(signal), events),
            IndicationKind::Block {
                channel,
                block,
                doubtful,
                ..
            } if channel.is_cbch() && !pages.admit(frame, &block, doubtful) => {
                monitor.counters_mut().unconfirmed_blocks += 1;
                monitor.cbch_block_lost(key, time, frame, events);
            }
            IndicationKind::Block {
                channel,
                block,
                signal,
                ..
            } => {
                monitor.block(key, channel, heard(signal), &block, events);
                if let Some(archive) = &mut step.archive {
                    let bursts = || self.phy.bursts_behind(stream, indication);
                    archive.keep(key, indication, bursts, stream);
                }
            }
            IndicationKind::CbchBlockLost => monitor.cbch_block_lost(key, time, frame, events),
            IndicationKind::CbchIdle => monitor.cbch_idle(key, time, frame, events),
            IndicationKind::Slip { samples, .. } => {
                monitor.counters_mut().gaps +=
                    u64::from(step.faults.note_slip(samples, time, events));
            }
            IndicationKind::Unattributed => monitor.counters_mut().unattributed_blocks += 1,
            IndicationKind::Unconfirmed => monitor.counters_mut().unconfirmed_blocks += 1,
            IndicationKind::SharedTrainingSequence => {
                monitor.shared_training_sequence(key, time, events)
            }
            IndicationKind::LockLost => monitor.lock_lost(key, time, events),
            IndicationKind::Vanished | IndicationKind::Replaced => {
                let reason = if news == IndicationKind::Vanished {
                    LostReason::Vanished
                } else {
                    LostReason::Replaced
                };
                monitor.drop_cell(key, time, reason, events);
                self.cells.remove(&cell);
            }
            _ => {}
        }
        if let Some(plan) = monitor.plan(key) {
            self.phy.listen(cell, listening(plan));
            monitor.set_cbch_in_band(key, self.phy.holds_cbch(stream, cell), time, events);
        }
    }
}

fn listening(plan: Plan<'_>) -> Listening {
    let mut listening = Listening::default();
    listening.cbch = plan.cbch.cloned();
    listening.settled = !(plan.wants_si1 || plan.wants_si3 || plan.wants_si4);
    listening.combined_ccch = plan.combined_ccch;
    listening.etws_under_way = plan.etws_under_way;
    listening.alias_of = plan.alias_of;
    listening
}
