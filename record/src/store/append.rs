//! Entries to rows. What the record has already is left out.

use cbrx_cbs::{Page, Rat};
use cbrx_l1::Channel;
use rusqlite::types::{ToSqlOutput, ValueRef};
use rusqlite::{Connection, OptionalExtension, TransactionBehavior};

use super::chain::{End, Table};
use super::{Record, file};
use crate::entry::{Broadcast, Coverage, Entry, Extract, StoredEvent};
use crate::{Cell, Error, Run, schema};

impl Record {
    /// Stores all of `extracts` or none. Returns the count of new rows.
    pub(crate) fn append(&mut self, extracts: &[Extract]) -> Result<i64, Error> {
        let db = self
            .db
            .transaction_with_behavior(TransactionBehavior::Immediate)?;
        let before = End::load(&db)?;
        schema::migrate(&db, file::version(&db)?)?;
        let mut writer = Writer {
            db: &db,
            end: before,
        };
        for Extract { run, entries } in extracts {
            let run = writer.run(run)?;
            for entry in entries {
                match entry {
                    Entry::Broadcast(broadcast) => writer.broadcast(run, broadcast)?,
                    Entry::Coverage(coverage) => writer.coverage(run, coverage)?,
                    Entry::Event(event) => writer.event(Table::EVENT, run, event)?,
                    Entry::Note(note) => writer.event(Table::NOTE, run, note)?,
                }
            }
        }
        let end = writer.end;
        if end != before {
            end.save(&db)?;
        }
        db.commit()?;
        Ok(end.length - before.length)
    }
}

struct Writer<'a> {
    db: &'a Connection,
    end: End,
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
        self.intern(Table::RUN, "SELECT id FROM run WHERE uid = ?", &columns)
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
            cell.rat.name().into(),
            optional(cell.tac),
            optional(cell.earfcn),
            optional(cell.pci),
        ];
        macro_rules! find {
            ($more:literal) => {
                concat!(
                    "SELECT id FROM cell WHERE arfcn IS ? AND bsic IS ? AND mcc IS ? AND mnc IS ?
                     AND lac IS ? AND ci IS ? AND recording IS ? ",
                    $more
                )
            };
        }
        match cell.rat {
            Rat::Gsm => self.intern(Table::CELL, find!("AND rat IS NULL"), &columns[..7]),
            _ => {
                let find = find!("AND rat = ? AND tac IS ? AND earfcn IS ? AND pci IS ?");
                self.intern(Table::LTE_OR_NR_CELL, find, &columns)
            }
        }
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
        let find = "SELECT id FROM payload WHERE blocks = ? AND page IS ?";
        self.intern(Table::PAYLOAD, find, &columns)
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
        self.end.push(self.db, Table::BROADCAST, &columns)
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
        match coverage.scheduled {
            None => self.end.push(self.db, Table::COVERAGE, &columns[..6]),
            Some(_) => self.end.push(self.db, Table::LTE_OR_NR_COVERAGE, &columns),
        }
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
        let find = format!(
            "SELECT id FROM {} WHERE run = ? AND cell IS ? AND time = ? AND type = ? AND json = ?",
            table.name
        );
        self.intern(table, &find, &columns).map(drop)
    }

    /// The id of the row that `find` selects by its first columns. If there is none, it is added.
    fn intern(
        &mut self,
        table: Table,
        find: &str,
        columns: &[ValueRef<'_>],
    ) -> Result<ValueRef<'static>, Error> {
        let mut find = self.db.prepare_cached(find)?;
        let key = columns.iter().take(find.parameter_count()).copied();
        let key = rusqlite::params_from_iter(key.map(ToSqlOutput::Borrowed));
        if let Some(id) = find.query_row(key, |row| row.get(0)).optional()? {
            return Ok(ValueRef::Integer(id));
        }
        self.end.push(self.db, table, columns)?;
        Ok(ValueRef::Integer(self.end.length))
    }
}

fn integer(number: impl Into<i64>) -> ValueRef<'static> {
    ValueRef::Integer(number.into())
}

fn optional(number: Option<impl Into<i64>>) -> ValueRef<'static> {
    number.map_or(ValueRef::Null, integer)
}
