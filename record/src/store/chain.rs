//! The hash chain that runs through every stored row.

use std::{fmt, str::FromStr};

use cbrx_cbs::hex;
use rusqlite::Connection;
use rusqlite::Error::SqliteFailure;
use rusqlite::ffi::SQLITE_CONSTRAINT_UNIQUE;
use rusqlite::types::{ToSqlOutput, ValueRef};
use serde::{Serialize, Serializer};
use sha2::{Digest, Sha256};

use crate::Error;

/// A link of the chain: the SHA-256 of the link before it and of one row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Hash(pub(super) [u8; 32]);

impl Hash {
    /// The link after this one, for a row as [`Table::encode`] gives it.
    pub(super) fn next(self, row: &[u8]) -> Self {
        Self(
            Sha256::new_with_prefix(self.0)
                .chain_update(row)
                .finalize()
                .into(),
        )
    }
}

impl fmt::Display for Hash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&hex::encode(&self.0))
    }
}

impl Serialize for Hash {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl FromStr for Hash {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let octets = hex::decode(text.trim()).and_then(|octets| octets.try_into().ok());
        octets.map(Self).ok_or("a hash is 64 hexadecimal digits")
    }
}

/// A table in the chain.
#[derive(Clone, Copy, Debug)]
pub(super) struct Table {
    pub(super) name: &'static str,
    insert: &'static str,
}

/// Names a table, with a `?` for each column between `id` and `hash`.
macro_rules! table {
    ($name:literal, $columns:literal) => {
        Table {
            name: $name,
            insert: concat!("INSERT INTO ", $name, " VALUES (?, ", $columns, ", ?)"),
        }
    };
}

impl Table {
    pub(super) const RUN: Self = table!("run", "?, ?, ?, ?, ?, ?, ?");
    pub(super) const CELL: Self = Self {
        name: "cell",
        insert: "INSERT INTO cell (id, arfcn, bsic, mcc, mnc, lac, ci, recording, hash)
                 VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
    };
    /// The same table, for a row that fills the columns of version 2.
    pub(super) const LTE_OR_NR_CELL: Self = Self {
        name: "cell",
        insert: "INSERT INTO cell
                 (id, arfcn, bsic, mcc, mnc, lac, ci, recording, rat, tac, earfcn, pci, hash)
                 VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
    };
    pub(super) const PAYLOAD: Self = table!("payload", "?, ?, ?, ?");
    pub(super) const BROADCAST: Self = table!("broadcast", "?, ?, ?, ?, ?, ?, ?, ?");
    pub(super) const COVERAGE: Self = Self {
        name: "coverage",
        insert: "INSERT INTO coverage (id, run, cell, time, slots, decoded, mask, hash)
                 VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
    };
    /// The same table, for a row that fills the columns of version 3.
    pub(super) const LTE_OR_NR_COVERAGE: Self = Self {
        name: "coverage",
        insert: "INSERT INTO coverage
                 (id, run, cell, time, slots, decoded, mask, scheduled, hash)
                 VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
    };
    pub(super) const EVENT: Self = table!("event", "?, ?, ?, ?, ?");
    pub(super) const NOTE: Self = table!("note", "?, ?, ?, ?, ?");
    const ALL: [Self; 7] = [
        Self::RUN,
        Self::CELL,
        Self::PAYLOAD,
        Self::BROADCAST,
        Self::COVERAGE,
        Self::EVENT,
        Self::NOTE,
    ];

    /// The tables of one version of the schema.
    pub(super) fn all(version: i32) -> &'static [Self] {
        match version {
            ..3 => &Self::ALL[..6],
            _ => &Self::ALL,
        }
    }

    /// The octets that are hashed for a row whose columns other than `hash` hold `values`.
    pub(super) fn encode<'a>(self, values: impl Iterator<Item = ValueRef<'a>>) -> Vec<u8> {
        let mut row = Vec::with_capacity(256);
        for value in std::iter::once(ValueRef::from(self.name)).chain(values) {
            let (tag, number, octets): (_, _, &[u8]) = match value {
                ValueRef::Null => (b'n', 0, &[]),
                ValueRef::Integer(number) => (b'i', number, &[]),
                ValueRef::Real(number) => (b'r', number.to_bits().cast_signed(), &[]),
                ValueRef::Text(text) => (b't', text.len() as i64, text),
                ValueRef::Blob(blob) => (b'b', blob.len() as i64, blob),
            };
            row.push(tag);
            row.extend(number.to_be_bytes());
            row.extend(octets);
        }
        row
    }
}

/// The end of the chain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct End {
    /// The count of rows, which is also the last one's id.
    pub(super) length: i64,
    pub(super) head: Hash,
}

impl End {
    pub(super) fn load(db: &Connection) -> Result<Self, Error> {
        let mut select = db.prepare_cached("SELECT length, head FROM chain")?;
        let (length, head): (i64, _) = select.query_row([], |row| row.try_into())?;
        if !(0..1 << 53).contains(&length) {
            return Err(Error::Damaged("the chain's length is impossible".into()));
        }
        let head = Hash(head);
        Ok(Self { length, head })
    }

    pub(super) fn save(self, db: &Connection) -> Result<(), Error> {
        let mut update = db.prepare_cached("UPDATE chain SET length = ?, head = ?")?;
        update.execute((self.length, self.head.0))?;
        Ok(())
    }

    /// Adds a row, unless a unique index has it already.
    pub(super) fn push(
        &mut self,
        db: &Connection,
        table: Table,
        columns: &[ValueRef<'_>],
    ) -> Result<(), Error> {
        let length = self.length + 1;
        let values = std::iter::once(ValueRef::Integer(length)).chain(columns.iter().copied());
        let head = self.head.next(&table.encode(values.clone()));
        let row = values.chain([ValueRef::Blob(&head.0)]);
        let row = rusqlite::params_from_iter(row.map(ToSqlOutput::Borrowed));
        match db.prepare_cached(table.insert)?.execute(row) {
            Ok(_) => *self = Self { length, head },
            // A clash of ids has another code, and is an error: the chain's end is wrong.
            Err(SqliteFailure(error, _)) if error.extended_code == SQLITE_CONSTRAINT_UNIQUE => {}
            Err(error) => return Err(error.into()),
        }
        Ok(())
    }
}
