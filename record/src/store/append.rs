//! Entries to rows. What the record has already is left out.

use cbrx_cbs::{Page, Rat};
use cbrx_l1::Channel;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, TransactionBehavior};

use super::chain::End;
use super::table::Table;
use super::{Record, file};
use crate::entry::{Broadcast, Coverage, Entry, Extract, StoredEvent};
use crate::{Cell, Error, Run, schema};

impl Record {
    /// Stores all of `extracts` or none. Returns the count of new rows.
    pub(crate) fn append(&mut self, extracts: &[Extract]) -> Result<i64, Error> {
        self.write(|db, end| {
            let before = end.length;
            let mut writer = Writer { db, end };
            for Extract { run, entries } in extracts {
                let run = writer.run(run)?;
                for entry in entries {
                    match entry {
                        Entry::Broadcast(broadcast) => writer.broadcast(run, broadcast)?,
                        Entry::Coverage(coverage) => writer.coverage(run, coverage)?,
                        Entry::Event(event) => writer.event(Table::Event, run, event)?,
                        Entry::Note(note) => writer.event(Table::Note, run, note)?,
                    }
                }
            }
            Ok(end.length - before)
        })
    }

    /// Does all of `work` on the chain, or none.
    pub(super) fn write<T>(
        &mut self,
        work: impl FnOnce(&Connection, &mut End) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let db = (self.db).transaction_with_behavior(TransactionBehavior::Immediate)?;
        schema::migrate(&db, file::version(&db)?)?;
        let before = End::load(&db)?;
        let mut end = before;
        let result = work(&db, &mut end)?;
        if end != before {
            end.save(&db)?;
        }
        db.commit()?;
        Ok(result)
    }
}

struct Writer<'a> {
    db: &'a Connection,
    end: &'a mut End,
}

impl Writer<'_> {
    fn run(&mut self, run: &Run) -> Result<ValueRef<'static>, Error> {
        let columns = [
            run.uid.as_str().into(),
            integer(run.started.millis()),
            run.station.as_str().into(),
            run.source.as_str().into(),
            run.settings.as_str().into(),
            run.version.as_str().into(),
            run.sha256.as_deref().into(),
        ];
        self.put(Table::Run, &columns)
    }

    fn cell(&mut self, cell: &Cell) -> Result<ValueRef<'static>, Error> {
        let mcc = cell.mcc.map(|mcc| mcc.to_string());
        let mnc = cell.mnc.map(|mnc| mnc.to_string());
        let columns = [
            optional(cell.arfcn.map(u16::from)),
            optional(cell.bsic.map(u8::from)),
            mcc.as_deref().into(),
            mnc.as_deref().into(),
            optional(cell.lac),
            optional(
                cell.ci
                    .map(i64::from)
                    .or(cell.long_ci.map(u64::cast_signed)),
            ),
            cell.recording.as_deref().into(),
            (cell.rat != Rat::Gsm).then(|| cell.rat.name()).into(),
            optional(cell.tac),
            optional(cell.earfcn),
            optional(cell.pci),
        ];
        self.put(Table::Cell, &columns)
    }

    fn payload(&mut self, broadcast: &Broadcast) -> Result<ValueRef<'static>, Error> {
        let octets = Some(&broadcast.page[..]).filter(|octets| !octets.is_empty());
        let page = Page::parse(&broadcast.page).ok();
        let columns = [
            broadcast.blocks[..].into(),
            octets.into(),
            optional(page.as_ref().map(|page| page.message_id.0)),
            optional(page.as_ref().map(|page| page.serial.0)),
        ];
        self.put(Table::Payload, &columns)
    }

    fn broadcast(&mut self, run: ValueRef<'_>, broadcast: &Broadcast) -> Result<(), Error> {
        let signal = serde_json::to_string(&broadcast.signal).expect("numbers are JSON");
        let channel = match broadcast.channel {
            Channel::Basic => "basic",
            Channel::Extended => "extended",
            Channel::Bcch => "bcch",
            // It names subscribers, so whatever the source, it is never stored.
            Channel::Ccch => return Ok(()),
        };
        let columns = [
            run,
            self.cell(&broadcast.cell)?,
            integer(broadcast.time.millis()),
            integer(broadcast.frame.get()),
            channel.into(),
            self.payload(broadcast)?,
            integer(broadcast.drx),
            signal.as_str().into(),
        ];
        self.put(Table::Broadcast, &columns).map(drop)
    }

    fn coverage(&mut self, run: ValueRef<'_>, coverage: &Coverage) -> Result<(), Error> {
        let columns = [
            run,
            self.cell(&coverage.cell)?,
            integer(coverage.time.millis()),
            integer(coverage.slots),
            integer(coverage.mask.count_ones()),
            integer(coverage.mask),
            optional(coverage.scheduled),
        ];
        self.put(Table::Coverage, &columns).map(drop)
    }

    fn event(&mut self, table: Table, run: ValueRef<'_>, event: &StoredEvent) -> Result<(), Error> {
        let cell = event.cell.as_ref().map(|cell| self.cell(cell));
        let columns = [
            run,
            cell.transpose()?.unwrap_or(ValueRef::Null),
            integer(event.time.millis()),
            event.kind.as_str().into(),
            event.json.get().into(),
        ];
        self.put(table, &columns).map(drop)
    }

    fn put(&mut self, table: Table, columns: &[ValueRef<'_>]) -> Result<ValueRef<'static>, Error> {
        self.end.put(self.db, table, columns).map(ValueRef::Integer)
    }
}

fn integer(number: impl Into<i64>) -> ValueRef<'static> {
    ValueRef::Integer(number.into())
}

fn optional(number: Option<impl Into<i64>>) -> ValueRef<'static> {
    number.map_or(ValueRef::Null, integer)
}
