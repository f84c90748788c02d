//! Pages to `message`, `repeat` and `content` events, by way of `cbrx-cbs`.

use std::time::Duration;

use cbrx_cbs::{
    self as cbs, Alert, AlertTable, Assembler, AssemblerSettings, Delivery, GlobalCellId, Mcc,
    MessageId, SerialNumber,
    content::Reassembler,
    handset::{self, Handset},
};
use cbrx_l1::Channel;
use cbrx_l2::etws::PrimaryNotification;

use super::{Cells, Settings, report::Report};
use crate::event::{CellKey, ContentEvent, Event, MessageEvent, Origin, WarningKind};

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
            contents: Reassembler::new(settings.tokens),
            alerts: settings.alerts,
            country: settings.country,
            handset: settings.handset,
        }
    }

    /// What an identifier means as a warning, in the country of the cell that sent it.
    pub(super) fn alert(&self, message_id: MessageId, origin: &Origin) -> Option<Alert> {
        let mcc = origin.identity.map(|cell| cell.plmn.mcc);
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

    pub(super) fn identify(&mut self, cell: CellKey, identity: GlobalCellId) {
        (self.deliveries).extend(self.assembler.identify(cell.into(), identity));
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

    /// Emits the events of the messages that the other methods have brought about.
    pub(super) fn report(&mut self, now: Duration, cells: &mut Cells, report: &mut Report) {
        for delivery in self.deliveries.drain(..) {
            let Arrival {
                mut origin,
                channel,
            } = delivery.origin.tag;
            let (mut message, mut cell) = (delivery.message, cells.get_mut(&origin.cell_key));
            // The page may have waited for it.
            origin.identity = (origin.identity).or_else(|| cell.as_ref()?.identity());
            if origin.identity.is_none() && self.country.is_some() {
                message.classify(&self.alerts, self.country);
            }

            let phone = cell.as_mut().and_then(|cell| cell.handset.as_mut());
            let handset = phone.map(|phone| phone.receive(&message, origin.identity));
            let content = self.contents.push(&message, delivery.region, now);
            let (message_id, is_news) = (message.message_id.0, message.is_news());
            let operator = origin.identity.and_then(|id| id.plmn.operator());
            let event = Box::new(MessageEvent {
                origin,
                channel,
                operator: operator.map(Into::into),
                message,
                repeats: delivery.repeats,
                handset,
            });
            report.emit(if is_news {
                Event::Message(event)
            } else {
                Event::Repeat(event)
            });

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

impl From<CellKey> for cbs::CellKey {
    fn from(key: CellKey) -> Self {
        Self(key.get())
    }
}
