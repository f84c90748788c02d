//! Turns the pages of any number of cells into messages (TS 23.041 8.2 and 9.4.1.2.1).

mod history;
mod table;

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use crate::pdu::Pdu;
use crate::{
    AlertTable, CellIdentity, CellKey, Error, GlobalCellId, Message, MessageId, Page, Region,
    ScopeArea, SerialNumber,
};
use history::Outcome;
use table::{Key, Table};

/// How long a message is remembered after it was last heard.
const MEMORY: Duration = Duration::from_secs(24 * 60 * 60);
/// The size of the table, in which a message counts as one more than its pages.
const MAX_PAGES: usize = 16_384;
const MAX_CELLS: usize = 4096;
const MAX_WAITING: usize = 1024;
const MAX_PRIMARY_NOTIFICATIONS: usize = 256;

/// Where and when a page was heard.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Origin<T = ()> {
    /// The cell that sent it.
    pub cell: CellKey,
    /// The time since any fixed moment. It may run a little backwards between cells.
    pub time: Duration,
    /// Whatever the caller wants back with the message, such as the channel.
    pub tag: T,
}

/// One reception of a message.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Delivery<T = ()> {
    /// The message. See [`Message::is_news`] for whether to show it.
    pub message: Message,
    /// That of its last page.
    pub origin: Origin<T>,
    /// `scope_area` in GSM's terms. For a tracking area or an LTE or NR cell it is the sending
    /// cell's key.
    pub region: Region,
    /// The area that it was judged in.
    pub scope_area: ScopeArea,
    /// How often it was heard whole in that area before, by any cell.
    pub repeats: u64,
}

/// How an [`Assembler`] waits, and what it takes for an alert.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct AssemblerSettings {
    /// How long after its last new page a message is delivered as incomplete. 60 s by default.
    pub timeout: Duration,
    /// How long a new cell's pages wait for [`Assembler::identify`]. 5 s by default; make it zero
    /// if no identities will come.
    pub identity_wait: Duration,
    /// The meanings of alerts.
    pub alerts: AlertTable,
}

impl Default for AssemblerSettings {
    fn default() -> Self {
        Self {
            timeout: Duration::from_secs(60),
            identity_wait: Duration::from_secs(5),
            alerts: AlertTable::default(),
        }
    }
}

/// Takes pages in any order from any cells, and delivers messages with their
/// [`Status`](crate::Status).
///
/// Every whole reception by every cell is delivered, repeats too. A message that lacks pages is
/// delivered after the time-out, and again if more come. Pages of different cells are joined only
/// within the message's geographical scope, and only when no one cell finishes it.
/// A page that contradicts a known one is never joined with pages that were heard before it.
///
/// It remembers a message for 24 hours after last hearing it, and holds at most 16,384 pages, a
/// message counting as one more. Beyond that, what was heard longest ago is dropped: delivered
/// first if it is unfinished, and new if it is heard again.
#[derive(Debug)]
pub struct Assembler<T = ()> {
    identity_wait: Duration,
    alerts: AlertTable,
    table: Table<T>,
    /// `None` for a cell whose identity did not come in time.
    cells: BTreeMap<CellKey, Option<CellIdentity>>,
    /// From cells that are not yet in `cells`.
    waiting: VecDeque<(Origin<T>, Pdu)>,
    primary_notifications: VecDeque<(Origin, MessageId, SerialNumber)>,
    now: Duration,
}

impl<T: Clone> Default for Assembler<T> {
    fn default() -> Self {
        Self::new(AssemblerSettings::default())
    }
}

impl<T: Clone> Assembler<T> {
    /// One that has heard nothing.
    pub fn new(settings: AssemblerSettings) -> Self {
        Self {
            identity_wait: settings.identity_wait,
            alerts: settings.alerts,
            table: Table::new(settings.timeout),
            cells: BTreeMap::new(),
            waiting: VecDeque::new(),
            primary_notifications: VecDeque::new(),
            now: Duration::ZERO,
        }
    }

    /// Takes a GSM page or a PDU in the UMTS format, and lets time pass up to it.
    pub fn push(&mut self, origin: Origin<T>, pdu: &[u8]) -> Result<Vec<Delivery<T>>, Error> {
        let pdu = Pdu::parse(pdu)?;
        self.pass_time(origin.time);
        if self.cells.contains_key(&origin.cell) {
            self.accept(origin, pdu);
        } else {
            self.waiting.push_back((origin, pdu));
            self.pass_time(self.now);
        }
        Ok(self.deliveries())
    }

    /// Says which cell `cell` is. Messages that it sent before are moved into their true scope.
    pub fn identify(&mut self, cell: CellKey, identity: GlobalCellId) -> Vec<Delivery<T>> {
        self.identify_as(cell, identity.into())
    }

    /// As [`identify`](Self::identify), for a cell of any technology.
    pub fn identify_as(&mut self, cell: CellKey, identity: CellIdentity) -> Vec<Delivery<T>> {
        if self.cells.get(&cell) == Some(&None) {
            self.table.relocate(cell, identity, self.now);
        }
        self.admit(cell, Some(identity));
        self.deliveries()
    }

    /// Notes an ETWS primary notification, so that its secondary message says it was announced.
    pub fn primary_notification(
        &mut self,
        cell: CellKey,
        time: Duration,
        message_id: MessageId,
        serial: SerialNumber,
    ) {
        let known = &mut self.primary_notifications;
        known.retain(|(origin, id, s)| (origin.cell, *id, *s) != (cell, message_id, serial));
        if known.len() >= MAX_PRIMARY_NOTIFICATIONS {
            known.pop_front();
        }
        known.push_back((
            Origin {
                cell,
                time,
                tag: (),
            },
            message_id,
            serial,
        ));
    }

    /// Lets time pass. Call it about once a second while no pages come.
    pub fn advance(&mut self, now: Duration) -> Vec<Delivery<T>> {
        self.pass_time(now);
        self.deliveries()
    }

    /// Drops the identity of a cell that is gone. What it sent is still remembered.
    ///
    /// Identities of at most 4,096 cells are kept; beyond that the lowest keys are dropped.
    pub fn forget(&mut self, cell: CellKey) -> Vec<Delivery<T>> {
        self.admit(cell, self.identity(cell));
        self.cells.remove(&cell);
        self.deliveries()
    }

    /// Ends the input: delivers all that is unfinished, and forgets every message.
    pub fn finish(&mut self) -> Vec<Delivery<T>> {
        while let Some((origin, _)) = self.waiting.front() {
            self.admit(origin.cell, None);
        }
        self.table.advance(Duration::MAX);
        self.deliveries()
    }

    /// How much of the bound of 16,384 pages is in use.
    pub fn pages_held(&self) -> usize {
        self.table.weight()
    }

    fn pass_time(&mut self, now: Duration) {
        self.now = self.now.max(now);
        while let Some((origin, _)) = self.waiting.front()
            && (self.now.saturating_sub(origin.time) >= self.identity_wait
                || self.waiting.len() > MAX_WAITING)
        {
            self.admit(origin.cell, None);
        }
        self.table.advance(self.now);
    }

    /// Settles a cell's identity, or the lack of one, and lets its waiting pages in.
    fn admit(&mut self, cell: CellKey, identity: Option<CellIdentity>) {
        if self.cells.len() >= MAX_CELLS && !self.cells.contains_key(&cell) {
            self.cells.pop_first();
        }
        self.cells.insert(cell, identity);
        let (own, others): (VecDeque<_>, _) =
            (self.waiting.drain(..)).partition(|(origin, _)| origin.cell == cell);
        self.waiting = others;
        for (origin, pdu) in own {
            self.accept(origin, pdu);
        }
    }

    fn accept(&mut self, origin: Origin<T>, pdu: Pdu) {
        let key = Key::new(self.region(origin.cell, pdu.head().serial), pdu.head());
        self.table
            .touch(key, self.now, |history, out| history.push(pdu, origin, out));
    }

    fn identity(&self, cell: CellKey) -> Option<CellIdentity> {
        self.cells.get(&cell).copied().flatten()
    }

    fn region(&self, cell: CellKey, serial: SerialNumber) -> ScopeArea {
        let identity = self.identity(cell);
        identity.map_or(ScopeArea::Unidentified(cell), |id| {
            id.scope_area(serial.scope())
        })
    }

    fn deliveries(&mut self) -> Vec<Delivery<T>> {
        let outcomes = std::mem::take(&mut self.table.outcomes).into_iter();
        outcomes
            .map(|(region, outcome)| self.deliver(region, outcome))
            .collect()
    }

    fn deliver(&self, region: ScopeArea, outcome: Outcome<T>) -> Delivery<T> {
        let announced = self.was_announced(region, outcome.pdu.head());
        let mut message = Message::read(outcome.pdu, outcome.status);
        message.classify(&self.alerts, region.plmn().map(|plmn| plmn.mcc));
        message.etws_primary = announced;
        Delivery {
            message,
            region: (region.region()).unwrap_or(Region::Unidentified(outcome.origin.cell)),
            scope_area: region,
            origin: outcome.origin,
            repeats: outcome.repeats,
        }
    }

    fn was_announced(&self, region: ScopeArea, page: &Page) -> bool {
        self.primary_notifications.iter().any(|(from, id, serial)| {
            (*id, *serial) == (page.message_id, page.serial)
                && self.region(from.cell, *serial) == region
                && self.now.saturating_sub(from.time) <= MEMORY
        })
    }
}
