//! Pages to `message`, `repeat` and `content` events, by way of `cbrx-cbs`.

use std::{collections::VecDeque, time::Duration};

use cbrx_cbs::{
    self as cbs, Alert, AlertTable, Assembler, AssemblerSettings, CellIdentity, Delivery, Mcc,
    Message, MessageId, SerialNumber,
    content::Reassembler,
    handset::{self, Handset},
};
use cbrx_l1::Channel;
use cbrx_l2::etws::PrimaryNotification;

use super::{Settings, cell::Cell, cells::Cells, report::Report};
use crate::event::{CellKey, ContentEvent, Event, MessageEvent, Origin, WarningKind};

/// A CBCH hops over at most 64 carriers, each of which may first be taken for a cell.
const MAX_MERGED: usize = 256;

/// Where and when a page was heard. The assembler hands it back with the message.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arrival {
    pub(super) origin: Origin,
    pub(super) channel: Option<Channel>,
}

/// The messages of all cells, since a geographical scope spans many.
pub(super) struct Messages {
    assembler: Assembler<Arrival>,
    /// What the assembler has given, until [`Self::report`].
    deliveries: Vec<Delivery<Arrival>>,
    /// The true origin of pages that were pushed under the key of a cell that never was.
    merged: VecDeque<(CellKey, Origin)>,
    contents: Reassembler,
    alerts: AlertTable,
    country: Option<Mcc>,
    handset: Option<handset::Settings>,
}

impl Messages {
    /// Unless `cells_have_identities`, no page waits for its cell's.
    pub(super) fn new(settings: Settings, cells_have_identities: bool) -> Self {
        let mut assembly = AssemblerSettings::default();
        assembly.alerts = settings.alerts.clone();
        if !cells_have_identities {
            assembly.identity_wait = Duration::ZERO;
        }
        Self {
            assembler: Assembler::new(assembly),
            deliveries: Vec::new(),
            merged: VecDeque::new(),
            contents: Reassembler::new(settings.tokens),
            alerts: settings.alerts,
            country: settings.country,
            handset: settings.handset,
        }
    }

    /// What an identifier means as a warning, in the country of the cell that sent it.
    pub(super) fn alert(&self, message_id: MessageId, origin: &Origin) -> Option<Alert> {
        let mcc = origin.plmn().map(|plmn| plmn.mcc);
        self.alerts.classify(message_id, mcc.or(self.country))
    }

    /// A phone for a new cell, if one is modelled.
    pub(super) fn new_handset(&self) -> Option<Handset> {
        self.handset.clone().map(Handset::new)
    }

    pub(super) fn push(
        &mut self,
        arrival: Arrival,
        now: Duration,
        pdu: &[u8],
    ) -> Result<(), cbs::Error> {
        let origin = cbs::Origin {
            cell: arrival.origin.cell_key.into(),
            time: now,
            tag: arrival,
        };
        self.deliveries.extend(self.assembler.push(origin, pdu)?);
        Ok(())
    }

    pub(super) fn identify(&mut self, cell: CellKey, identity: CellIdentity) {
        (self.deliveries).extend(self.assembler.identify_as(cell.into(), identity));
    }

    /// The pages of `cell` were sent by `owner`.
    pub(super) fn merge(&mut self, cell: CellKey, owner: Origin) {
        if self.merged.len() == MAX_MERGED {
            self.merged.pop_front();
        }
        self.merged.push_back((cell, owner));
        if let Some(identity) = owner.cell_identity() {
            self.identify(cell, identity);
        }
    }

    pub(super) fn expect_secondary(
        &mut self,
        cell: CellKey,
        now: Duration,
        primary: PrimaryNotification,
    ) {
        let (message_id, serial) = (MessageId(primary.message_id), SerialNumber(primary.serial));
        (self.assembler).primary_notification(cell.into(), now, message_id, serial);
    }

    pub(super) fn advance(&mut self, now: Duration) {
        self.deliveries.extend(self.assembler.advance(now));
    }

    pub(super) fn forget(&mut self, cell: CellKey) {
        self.deliveries.extend(self.assembler.forget(cell.into()));
    }

    pub(super) fn finish(&mut self) {
        self.deliveries.extend(self.assembler.finish());
    }

    /// The event for a warning of LTE or NR that lacks segments.
    pub(super) fn incomplete(
        &self,
        mut message: Message,
        origin: Origin,
        cell: &mut Cell,
    ) -> Event {
        let mcc = origin.plmn().map(|plmn| plmn.mcc);
        message.classify(&self.alerts, mcc.or(self.country));
        let channel = None;
        event(message, Arrival { origin, channel }, 0, Some(cell))
    }

    /// Emits the events of the messages that the other methods have brought about.
    pub(super) fn report(&mut self, now: Duration, cells: &mut Cells, report: &mut Report) {
        for delivery in self.deliveries.drain(..) {
            let (mut message, mut arrival) = (delivery.message, delivery.origin.tag);
            let key = arrival.origin.cell_key;
            if let Some((_, owner)) = self.merged.iter().find(|(merged, _)| *merged == key) {
                arrival.origin = owner.at(arrival.origin.time);
            }
            let mut cell = cells.get_mut(arrival.origin.cell_key);
            // The page may have waited for its cell's identity.
            if let (None, Some(cell)) = (arrival.origin.cell_identity(), &cell) {
                arrival.origin = cell.origin(arrival.origin.time);
            }
            let (origin, message_id) = (arrival.origin, message.message_id.0);
            if origin.cell_identity().is_none() && self.country.is_some() {
                message.classify(&self.alerts, self.country);
            }
            let content = self.contents.push(&message, delivery.region, now);
            report.emit(event(
                message,
                arrival,
                delivery.repeats,
                cell.as_deref_mut(),
            ));

            match content {
                Ok(None) => {}
                Ok(Some(content)) => {
                    report.emit(Event::Content(Box::new(ContentEvent { origin, content })));
                }
                Err(discard) => {
                    report.counters.discarded_contents += 1;
                    if let Some(cell) = cell {
                        let text = format_args!("content on {message_id} is discarded: {discard}");
                        cell.warn(origin.time, WarningKind::Content, text, report);
                    }
                }
            }
        }
    }
}

fn event(message: Message, arrival: Arrival, repeats: u64, cell: Option<&mut Cell>) -> Event {
    let Arrival { origin, channel } = arrival;
    let phone = cell.and_then(|cell| cell.handset.as_mut());
    let event = Box::new(MessageEvent {
        origin,
        channel,
        operator: origin
            .plmn()
            .and_then(|plmn| plmn.operator())
            .map(Into::into),
        handset: phone.map(|phone| phone.receive_from(&message, origin.cell_identity())),
        message,
        repeats,
    });
    match event.message.is_news() {
        true => Event::Message(event),
        false => Event::Repeat(event),
    }
}

impl From<CellKey> for cbs::CellKey {
    fn from(key: CellKey) -> Self {
        Self(key.get())
    }
}
