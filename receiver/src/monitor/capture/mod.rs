//! Packets from other receivers and from phones, to the blocks and SIBs of cells.

mod gsm;
mod place;
mod reselection;
mod sender;

use std::time::Duration;

use cbrx_cbs::Rat;
use cbrx_l2::gsmtap::{Datagram, Other};
use jiff::Timestamp;

pub(super) use self::sender::Sender;
use super::{Monitor, cell::Cell};
use crate::event::{Event, LostReason};

/// A cell that has sent no packet for this long has vanished.
const SILENCE: Duration = Duration::from_secs(120);
const NOT_SOUGHT: &str = "of a technology that was not sought";

impl Monitor {
    /// Takes the payload of a UDP datagram, which was captured at `time`. It advances the time.
    ///
    /// The datagram may be GSMTAP 2 or 3, of GSM, LTE or NR, or a MAC PDU in Wireshark's `mac-lte`
    /// or `mac-nr` framing. A GSM burst with an octet for each bit, as gr-gsm writes it, is decoded
    /// here. What is not a broadcast is only counted.
    pub fn gsmtap(&mut self, time: Timestamp, datagram: &[u8], events: &mut Vec<Event>) {
        self.advance(time, events);
        if self.rats.contains(Rat::Gsm) && self.burst(time, datagram, events) {
            return;
        }
        let taken = match Datagram::parse(datagram) {
            Datagram::Gsm(_) if !self.rats.contains(Rat::Gsm) => Ok(NOT_SOUGHT),
            Datagram::Lte(_) if !self.rats.contains(Rat::Lte) => Ok(NOT_SOUGHT),
            Datagram::Nr(_) if !self.rats.contains(Rat::Nr) => Ok(NOT_SOUGHT),
            Datagram::Gsm(packet) => self.gsm_packet(time, &packet, events),
            Datagram::Lte(bcch) => {
                self.system_information(Rat::Lte, time, &bcch);
                Ok("LTE System Information")
            }
            Datagram::Nr(bcch) => {
                self.system_information(Rat::Nr, time, &bcch);
                Ok("NR System Information")
            }
            Datagram::Other(other) => Err(other),
            _ => Err(Other::Gsmtap),
        };
        let counters = &mut self.report.counters;
        *match taken {
            Ok(_) => &mut counters.gsmtap_packets,
            Err(Other::Malformed) => &mut counters.gsmtap_malformed,
            Err(_) => &mut counters.gsmtap_not_broadcast,
        } += 1;
        self.count_packets([(taken.unwrap_or_else(Other::name), 1)]);
        self.deliver(events);
    }

    /// Adds packets that were never given to [`gsmtap`](Self::gsmtap), such as a capture's TCP, to
    /// the summary's [table](crate::event::Summary::packets). Call it for every capture, even with
    /// no packets, so that the summary speaks of a capture and not of a radio.
    pub fn count_packets(&mut self, kinds: impl IntoIterator<Item = (&'static str, u64)>) {
        let packets = self.progress.packets.get_or_insert_default();
        for (kind, count) in kinds {
            *packets.entry(kind).or_default() += count;
        }
    }

    pub(super) fn advance_captured_cells(&mut self, time: Timestamp) {
        self.release_system_information(time);
        let now = self.clock.now();
        let is_captured = |cell: &&Cell| match self.cells.rrc.get(&cell.key()) {
            Some(rrc) => rrc.carrier().is_some(),
            None => self.senders.contains_key(&cell.key()),
        };
        let silent = (self.cells.iter()).filter(|cell| now - cell.last_heard > SILENCE);
        for key in silent
            .filter(is_captured)
            .map(Cell::key)
            .collect::<Vec<_>>()
        {
            self.remove(key, time, LostReason::Vanished);
        }
    }
}
