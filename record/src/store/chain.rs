//! The hash chain that runs through every stored row.

use std::{fmt, str::FromStr};

use cbrx_cbs::hex;
use rusqlite::Error::SqliteFailure;
use rusqlite::ffi::SQLITE_CONSTRAINT_UNIQUE;
use rusqlite::types::{ToSqlOutput, ValueRef};
use rusqlite::{Connection, OptionalExtension};
use serde::{Serialize, Serializer};
use sha2::{Digest, Sha256};

use super::table::Table;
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

    /// The id of the row with these `values`, apart from loose columns. It is added if it is missing.
    pub(super) fn put(
        &mut self,
        db: &Connection,
        table: Table,
        values: &[ValueRef<'_>],
    ) -> Result<i64, Error> {
        // These are nearly always new, and a unique index tells if not.
        if matches!(table, Table::Broadcast | Table::Coverage) && self.push(db, table, values)? {
            return Ok(self.length);
        }
        let mut find = db.prepare_cached(&table.statements().find)?;
        let key = values.iter().take(find.parameter_count()).copied();
        let key = rusqlite::params_from_iter(key.map(ToSqlOutput::Borrowed));
        match find.query_row(key, |row| row.get(0)).optional()? {
            Some(id) => Ok(id),
            None if self.push(db, table, values)? => Ok(self.length),
            None => Err(Error::Damaged(
                "an index does not agree with its table".into(),
            )),
        }
    }

    /// Adds a row, unless a unique index has it already. Returns whether it did.
    pub(super) fn push(
        &mut self,
        db: &Connection,
        table: Table,
        values: &[ValueRef<'_>],
    ) -> Result<bool, Error> {
        let length = self.length + 1;
        let head = self.head.next(&table.encode(length, values));
        let row = [ValueRef::Integer(length)]
            .into_iter()
            .chain(values.iter().copied());
        let row = row
            .chain([ValueRef::Blob(&head.0)])
            .map(ToSqlOutput::Borrowed);
        let mut insert = db.prepare_cached(&table.statements().insert)?;
        match insert.execute(rusqlite::params_from_iter(row)) {
            Ok(_) => *self = Self { length, head },
            // A clash of ids has another code, and is an error: the chain's end is wrong.
            Err(SqliteFailure(error, _)) if error.extended_code == SQLITE_CONSTRAINT_UNIQUE => {}
            Err(error) => return Err(error.into()),
        }
        Ok(self.length == length)
    }
}
