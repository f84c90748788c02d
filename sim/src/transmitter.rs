//! Turns a cell's blocks into the bursts of each frame (TS 45.002 5.2).

use cbrx_l1::burst::{self, Burst, DUMMY, FREQUENCY_CORRECTION};
use cbrx_l1::coding::{sch, xcch};
use cbrx_l1::{Arfcn, Tsc};

use crate::multiplex::{self, Role, frame_number};
use crate::{Cell, Idle, Random};

/// Timeslots below this carry calls; the others are idle, and filled with dummy bursts.
const BUSY_TIMESLOTS: u8 = 5;

/// The four bursts of the block that a timeslot is sending.
#[derive(Debug, Default)]
struct Coded(Option<(i64, [[u8; 116]; 4])>);

impl Coded {
    fn burst(&mut self, cell: &Cell, count: i64, (role, n): (Role, i64), tsc: Tsc) -> Burst {
        let first = count - n;
        if role == Role::Cbch && cell.sends_no_block(first) {
            return DUMMY;
        }
        self.0.take_if(|(coded, _)| *coded != first);
        let (_, bits) = self
            .0
            .get_or_insert_with(|| (first, xcch::encode(&cell.block(role, first))));
        burst::normal(&bits[n as usize], tsc)
    }
}

/// Remembers the blocks under way, so that each is coded once.
#[derive(Debug, Default)]
pub(crate) struct Transmitter {
    timeslot_zero: Coded,
    sdcch8: Coded,
}

impl Transmitter {
    /// Gives `send` the timeslot, carrier and bits of every burst in a frame.
    pub(crate) fn frame(
        &mut self,
        cell: &Cell,
        count: i64,
        mut traffic: Random,
        mut send: impl FnMut(u8, Arfcn, &Burst),
    ) {
        let (settings, frame) = (cell.multiframe_settings(count), frame_number(count));
        let control = match multiplex::on_timeslot_zero(count, settings) {
            Some(place) => self
                .timeslot_zero
                .burst(cell, count, place, cell.bsic.tsc()),
            None if frame.t3() == 50 => DUMMY,
            None if frame.t3().is_multiple_of(10) => FREQUENCY_CORRECTION,
            None => burst::synchronisation(&sch::encode(cell.bsic, frame)),
        };
        send(0, cell.arfcn, &control);

        let mut taken = None;
        if let Some(place) = multiplex::on_sdcch8(count, settings)
            && let Some(cbch) = &settings.cbch
            && let Some(arfcn) = cbch.arfcn(frame)
        {
            let bits = self.sdcch8.burst(cell, count, place, cbch.tsc);
            if bits != DUMMY || cell.idle != Idle::Nothing || arfcn == cell.arfcn {
                send(cbch.timeslot.get(), arfcn, &bits);
            }
            taken = (arfcn == cell.arfcn).then_some(cbch.timeslot.get());
        }

        // The BCCH carrier is never silent (6.5.1).
        for timeslot in (1..8).filter(|&timeslot| Some(timeslot) != taken) {
            if timeslot < BUSY_TIMESLOTS {
                send(
                    timeslot,
                    cell.arfcn,
                    &burst::normal(&traffic.unpacked(), cell.bsic.tsc()),
                );
            } else {
                send(timeslot, cell.arfcn, &DUMMY);
            }
        }
    }
}
