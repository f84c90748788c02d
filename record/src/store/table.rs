//! The tables of the chain, and their rows whatever the table.

use std::sync::LazyLock;

use rusqlite::Connection;
use rusqlite::types::{Value, ValueRef};

use super::file;
use crate::Error;

/// A table in the chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Table {
    Broadcast,
    Coverage,
    Event,
    Payload,
    Cell,
    Run,
    Note,
    Source,
}

/// A table's name and its columns, less `id` and `hash`.
struct Layout {
    name: &'static str,
    /// Those that it was made with.
    columns: &'static str,
    /// Those that a later version added. They are hashed only in the rows that fill any of them.
    added: &'static str,
    /// Those in which two rows may differ and still be one, as when one file is replayed twice.
    loose: &'static str,
}

/// What follows from a [`Layout`].
pub(super) struct Statements {
    pub(super) columns: Vec<&'static str>,
    /// It takes the id, the columns and the hash.
    pub(super) insert: String,
    /// It takes the columns, up to the last that is not loose.
    pub(super) find: String,
}

impl Table {
    /// The commonest come first.
    const ALL: [Self; 8] = [
        Self::Broadcast,
        Self::Coverage,
        Self::Event,
        Self::Payload,
        Self::Cell,
        Self::Run,
        Self::Note,
        Self::Source,
    ];

    /// Those that `db` has in its version.
    pub(super) fn all(db: &Connection) -> Result<&'static [Self], Error> {
        Ok(match file::version(db)? {
            ..3 => &Self::ALL[..6],
            _ => &Self::ALL,
        })
    }

    fn layout(self) -> Layout {
        let (name, columns, added, loose) = match self {
            Self::Broadcast => (
                "broadcast",
                "run cell time fn channel payload drx signal",
                "",
                "channel signal",
            ),
            Self::Coverage => (
                "coverage",
                "run cell time slots decoded mask",
                "scheduled",
                "decoded scheduled",
            ),
            Self::Event => ("event", "run cell time type json", "", ""),
            Self::Payload => (
                "payload",
                "blocks page message_id serial",
                "",
                "message_id serial",
            ),
            Self::Cell => (
                "cell",
                "arfcn bsic mcc mnc lac ci recording",
                "rat tac earfcn pci",
                "",
            ),
            Self::Run => (
                "run",
                "uid started station source settings version sha256",
                "",
                "started station source settings version sha256",
            ),
            Self::Note => ("note", "run cell time type json", "", ""),
            Self::Source => (
                "source",
                "record stations after through previous head links own",
                "",
                "own",
            ),
        };
        Layout {
            name,
            columns,
            added,
            loose,
        }
    }

    pub(super) fn name(self) -> &'static str {
        self.layout().name
    }

    pub(super) fn statements(self) -> &'static Statements {
        static ALL: LazyLock<[Statements; 8]> = LazyLock::new(|| Table::ALL.map(Table::prepare));
        &ALL[self as usize]
    }

    fn prepare(self) -> Statements {
        let Layout {
            name,
            columns,
            added,
            ..
        } = self.layout();
        let columns: Vec<_> = columns.split(' ').chain(added.split_whitespace()).collect();
        let key = (1..)
            .zip(&columns)
            .filter(|(_, column)| !self.is_loose(column));
        let key: Vec<_> = key.map(|(n, column)| format!("{column} IS ?{n}")).collect();
        Statements {
            insert: format!(
                "INSERT INTO {name} (id, {}, hash) VALUES (?, {}?)",
                columns.join(", "),
                "?, ".repeat(columns.len()),
            ),
            find: format!("SELECT id FROM {name} WHERE {}", key.join(" AND ")),
            columns,
        }
    }

    pub(super) fn is_loose(self, column: &str) -> bool {
        self.layout().loose.split(' ').any(|loose| loose == column)
    }

    /// The table whose id a column holds, if it does.
    pub(super) fn referred_to_by(column: &str) -> Option<Self> {
        match column {
            "run" => Some(Self::Run),
            "cell" => Some(Self::Cell),
            "payload" => Some(Self::Payload),
            _ => None,
        }
    }

    /// The octets that are hashed for a row with all its columns.
    pub(super) fn encode(self, id: i64, values: &[ValueRef<'_>]) -> Vec<u8> {
        let added = self.layout().added.split_whitespace().count();
        let (first, added) = values.split_at(values.len() - added);
        let is_filled = added.iter().any(|&value| value != ValueRef::Null);
        let values = if is_filled { values } else { first };
        self.encode_as_given(
            [ValueRef::Integer(id)]
                .into_iter()
                .chain(values.iter().copied()),
        )
    }

    /// The octets that are hashed for `values`, of which the first is the id.
    pub(super) fn encode_as_given<'a>(self, values: impl Iterator<Item = ValueRef<'a>>) -> Vec<u8> {
        let mut row = Vec::with_capacity(256);
        for value in std::iter::once(ValueRef::from(self.name())).chain(values) {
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

/// A row of any table, with the columns of the latest version.
#[derive(Clone, Debug)]
pub(super) struct Row {
    pub(super) table: Table,
    pub(super) id: i64,
    pub(super) values: Vec<Value>,
    pub(super) hash: [u8; 32],
}

impl Row {
    /// Those after `after`, up to and including `through`, in order.
    pub(super) fn between(db: &Connection, after: i64, through: i64) -> Result<Vec<Self>, Error> {
        let mut rows = Vec::new();
        for &table in Table::all(db)? {
            let sql = format!("SELECT * FROM {} WHERE id > ? AND id <= ?", table.name());
            let mut select = db.prepare_cached(&sql)?;
            for row in select.query_map([after, through], |row| Self::read(table, row))? {
                rows.push(row?);
            }
            if rows.len() as i64 >= through - after {
                break;
            }
        }
        rows.sort_unstable_by_key(|row| row.id);
        Ok(rows)
    }

    pub(super) fn with_id(db: &Connection, id: i64) -> Result<Option<Self>, Error> {
        Ok(Self::between(db, id.saturating_sub(1), id)?.pop())
    }

    fn read(table: Table, row: &rusqlite::Row<'_>) -> rusqlite::Result<Self> {
        let hash = row.as_ref().column_index("hash")?;
        let columns = (1..row.as_ref().column_count()).filter(|&column| column != hash);
        let mut values = columns
            .map(|column| row.get(column))
            .collect::<Result<Vec<_>, _>>()?;
        values.resize(table.statements().columns.len(), Value::Null);
        let (id, hash) = (row.get(0)?, row.get(hash)?);
        Ok(Self {
            table,
            id,
            values,
            hash,
        })
    }

    pub(super) fn borrowed(&self) -> Vec<ValueRef<'_>> {
        self.values.iter().map(Into::into).collect()
    }

    /// Each id of another row that it holds, with that row's table.
    pub(super) fn references(&mut self) -> impl Iterator<Item = (Table, &mut i64)> {
        let columns = self.table.statements().columns.iter().zip(&mut self.values);
        columns.filter_map(|(column, value)| match value {
            Value::Integer(id) => Some((Table::referred_to_by(column)?, id)),
            _ => None,
        })
    }
}
