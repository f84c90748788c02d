//! The chains of the records that were merged into this one.
//!
//! A merged row gets another id, and so another hash. The table `source` notes which row each of
//! the source's became. From that and the rows themselves, the source's chain is worked out again.
//! So a head that a site published is checked against what the merged record holds, and not
//! against the word of whoever merged it.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use rusqlite::Connection;
use rusqlite::types::Value;
use serde::{Deserialize, Serialize};

use super::chain::{End, Hash};
use super::query::Snapshot;
use super::table::{Row, Table};
use crate::Error;

/// Through how many merges of merged records a head is followed.
const MAX_DEPTH: usize = 3;

/// A record that was merged into another.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Source {
    /// The record's own name.
    pub record: String,
    /// The names of its stations, with spaces between them.
    pub stations: String,
    /// The count of its rows up to `head`.
    pub rows: i64,
    /// A link of its chain.
    pub head: Hash,
}

/// A published head that was found in the chain of a merged record.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PublishedSource {
    /// That record, up to the head.
    #[serde(flatten)]
    pub source: Source,
    /// How many of its rows were here already, with another station, level or other detail.
    pub rows_with_other_details: i64,
}

/// A row of the table `source`: one merge of a record's rows after `after`.
#[derive(Clone, Debug)]
pub(super) struct Merge {
    pub(super) source: Source,
    pub(super) after: i64,
    /// The source's link at `after`.
    pub(super) previous: Hash,
    pub(super) links: Links,
    /// Whether it was made into this record, and not copied with a source's rows.
    pub(super) is_own: bool,
}

/// Which rows the successive rows of a source became.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Links {
    /// Each as the first of so many successive ids.
    ids: Vec<(i64, i64)>,
    /// By the source's id, the loose columns in which its row differed from one that was here.
    details: BTreeMap<i64, BTreeMap<String, serde_json::Value>>,
}

impl Links {
    /// Notes that `original` became the row `id`, which has `stored` for its columns.
    pub(super) fn push(&mut self, original: &Row, id: i64, stored: &[Value]) {
        match self.ids.last_mut() {
            Some((first, count)) if *first + *count == id => *count += 1,
            _ => self.ids.push((id, 1)),
        }
        let columns = original.table.statements().columns.iter();
        for (&column, (own, _)) in columns
            .zip(original.values.iter().zip(stored))
            .filter(|(_, (a, b))| a != b)
        {
            let value = match own {
                Value::Integer(number) => (*number).into(),
                Value::Text(text) => text.as_str().into(),
                _ => serde_json::Value::Null,
            };
            self.details
                .entry(original.id)
                .or_default()
                .insert(column.into(), value);
        }
    }
}

impl Merge {
    pub(super) fn values(&self) -> [Value; 8] {
        let links = serde_json::to_string(&self.links).expect("its keys are numbers and texts");
        [
            self.source.record.clone().into(),
            self.source.stations.clone().into(),
            self.after.into(),
            self.source.rows.into(),
            self.previous.0.to_vec().into(),
            self.source.head.0.to_vec().into(),
            links.into(),
            self.is_own.into(),
        ]
    }

    fn of(values: &[Value]) -> Option<Self> {
        use Value::{Blob, Integer, Text};
        let [
            Text(record),
            Text(stations),
            Integer(after),
            Integer(rows),
            Blob(previous),
            Blob(head),
            Text(links),
            Integer(own),
        ] = values
        else {
            return None;
        };
        Some(Self {
            source: Source {
                record: record.clone(),
                stations: stations.clone(),
                rows: *rows,
                head: Hash(head[..].try_into().ok()?),
            },
            after: *after,
            previous: Hash(previous[..].try_into().ok()?),
            links: serde_json::from_str(links).ok()?,
            is_own: *own != 0,
        })
    }

    /// In the order that they were stored.
    pub(super) fn all(db: &Connection) -> Result<Vec<Self>, Error> {
        if !Table::all(db)?.contains(&Table::Source) {
            return Ok(Vec::new());
        }
        let columns = &Table::Source.statements().columns;
        let mut select = db.prepare(&format!(
            "SELECT {} FROM source ORDER BY id",
            columns.join(", ")
        ))?;
        let rows = select.query_map([], |row| {
            (0..columns.len())
                .map(|at| row.get(at))
                .collect::<Result<Vec<_>, _>>()
        })?;
        rows.map(|values| {
            Self::of(&values?).ok_or_else(|| Error::Damaged("a merge's row cannot be read".into()))
        })
        .collect()
    }
}

/// Each source once, as far as it was merged.
pub(super) fn latest(merges: &[Merge]) -> Vec<Source> {
    let mut seen: BTreeSet<_> = merges.iter().map(|merge| merge.previous.0).collect();
    let latest = merges
        .iter()
        .filter(|merge| seen.insert(merge.source.head.0));
    latest.map(|merge| merge.source.clone()).collect()
}

impl Snapshot<'_> {
    /// The records that were merged into it.
    pub fn sources(&self) -> Result<Vec<Source>, Error> {
        Ok(latest(&Merge::all(&self.0)?))
    }
}

/// Looks for `published` in the chains of the sources of `db`.
pub(super) fn find(db: &Connection, published: Hash) -> Result<Option<PublishedSource>, Error> {
    let rows = End::load(db)?.length;
    search(
        &|id| Row::with_id(db, id),
        rows,
        &Merge::all(db)?,
        published,
        MAX_DEPTH,
    )
}

type RowWithId<'a> = &'a dyn Fn(i64) -> Result<Option<Row>, Error>;

/// The same for any record of so many `rows`, which may itself be a source that was rebuilt.
fn search(
    row: RowWithId<'_>,
    rows: i64,
    merges: &[Merge],
    published: Hash,
    depth: usize,
) -> Result<Option<PublishedSource>, Error> {
    let own: Vec<_> = merges
        .iter()
        .filter(|merge| merge.is_own)
        .cloned()
        .collect();
    let mut sources = latest(&own);
    sources.retain(|source| depth > 0 && source.rows <= rows);
    sources.sort_by_key(|source| source.head != published);
    for source in sources {
        let mut rebuilt = Rebuilt::new(&source, &own, row);
        let (mut head, mut its_merges, mut rows_with_other_details) =
            (Hash::default(), Vec::new(), 0);
        for id in 1..=source.rows {
            let Some(original) = rebuilt.next(id)? else {
                break;
            };
            head = head.next(&original.table.encode(id, &original.borrowed()));
            match original.table {
                Table::Source => its_merges.extend(Merge::of(&original.values)),
                _ => rows_with_other_details += i64::from(rebuilt.details.contains_key(&id)),
            }
            if head == published {
                let source = Source {
                    rows: id,
                    head,
                    ..source
                };
                return Ok(Some(PublishedSource {
                    source,
                    rows_with_other_details,
                }));
            }
        }
        let found = search(
            &|id| rebuilt.row(id),
            source.rows,
            &its_merges,
            published,
            depth - 1,
        )?;
        if let Some(mut found) = found {
            found.rows_with_other_details += rows_with_other_details;
            return Ok(Some(found));
        }
    }
    Ok(None)
}

/// A source, as the rows of the record that holds it give it again.
struct Rebuilt<'a> {
    stored: RowWithId<'a>,
    /// The stored id of each of its rows, from the first.
    ids: Vec<i64>,
    details: BTreeMap<i64, &'a BTreeMap<String, serde_json::Value>>,
    /// By the stored id, its own id of each run, cell and payload so far.
    own_ids: HashMap<i64, i64>,
}

impl<'a> Rebuilt<'a> {
    fn new(source: &Source, merges: &'a [Merge], stored: RowWithId<'a>) -> Self {
        let (mut steps, mut end) = (Vec::new(), (source.rows, source.head));
        let ends_at = |merge: &Merge, end: (i64, Hash)| {
            (merge.source.rows, merge.source.head) == end && merge.after < end.0
        };
        while let Some(merge) = merges.iter().find(|merge| ends_at(merge, end)) {
            steps.push(&merge.links);
            end = (merge.after, merge.previous);
        }
        let spans = steps.iter().rev().flat_map(|links| &links.ids);
        let ids = spans.flat_map(|&(first, count)| first..first.saturating_add(count));
        Self {
            stored,
            ids: ids.take(source.rows.max(0) as usize).collect(),
            details: steps
                .iter()
                .flat_map(|links| &links.details)
                .map(|(id, all)| (*id, all))
                .collect(),
            own_ids: HashMap::new(),
        }
    }

    /// As [`row`](Self::row), for each id in turn.
    fn next(&mut self, id: i64) -> Result<Option<Row>, Error> {
        let row = self.row(id)?;
        if row
            .as_ref()
            .is_some_and(|row| matches!(row.table, Table::Run | Table::Cell | Table::Payload))
        {
            self.own_ids.entry(self.ids[id as usize - 1]).or_insert(id);
        }
        Ok(row)
    }

    fn row(&self, id: i64) -> Result<Option<Row>, Error> {
        let stored_id = usize::try_from(id.saturating_sub(1))
            .ok()
            .and_then(|at| self.ids.get(at));
        let Some(mut row) = stored_id
            .map(|&id| (self.stored)(id))
            .transpose()?
            .flatten()
        else {
            return Ok(None);
        };
        for (_, other) in row.references() {
            *other = self.own_ids.get(other).copied().unwrap_or(0);
        }
        let columns = row.table.statements().columns.iter().zip(&mut row.values);
        for (&column, value) in columns.filter(|(column, _)| row.table.is_loose(column)) {
            match self
                .details
                .get(&id)
                .and_then(|details| details.get(column))
            {
                Some(serde_json::Value::String(text)) => *value = text.clone().into(),
                Some(other) => *value = other.as_i64().into(),
                None => {}
            }
        }
        Ok(Some(Row { id, ..row }))
    }
}
