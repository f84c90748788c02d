//! The file in which one run leaves its best cells for the next.
//!
//! It only saves time. Nothing in it is reported before it has been heard again.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use cbrx_receiver::event::CellEvent;
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::band::AnyBand;
use super::planner::Planner;
use super::target::{CellId, Target};

const VERSION: u64 = 1;
/// The cells that are kept for each operator and technology, and in all.
const CELLS_EACH: usize = 3;
const MAX_CELLS: usize = 256;
const MAX_BYTES: u64 = 1 << 20;
/// A band that was searched longer ago than this is searched again at once.
const LIFETIME: SignedDuration = SignedDuration::from_hours(30 * 24);

#[derive(Debug, Default, Serialize, Deserialize)]
struct Content {
    version: u64,
    /// When each band was last searched to its end.
    searched: Vec<(AnyBand, Timestamp)>,
    /// As in `cell` events.
    cells: Vec<CellEvent>,
}

#[derive(Debug, Default)]
pub(super) struct Cache {
    /// `None` if nothing is to be written.
    path: Option<PathBuf>,
    content: Content,
    /// What the file was last written with. Levels change all the time, and are no reason to write.
    written: Option<Vec<(CellId, Vec<f64>)>>,
}

impl Cache {
    /// Reads the file, if there is one. One that is damaged will be replaced, and a newer one not.
    pub(super) fn open(path: Option<PathBuf>) -> Self {
        let mut cache = Self::default();
        let Some(path) = path else { return cache };
        let name = path.display();
        match read(&path) {
            Ok(Some(content)) => cache.content = content,
            Ok(None) => {
                tracing::warn!("{name} is of a newer cbrx, so it is neither used nor changed");
                return cache;
            }
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            Err(error) => tracing::warn!("cannot read {name}: {error}; scanning afresh"),
        }
        cache.content.cells.truncate(MAX_CELLS);
        cache.path = Some(path);
        cache
    }

    /// Hands its cells to the planner, which from then on says which are kept.
    pub(super) fn restore(&mut self, planner: &mut Planner) {
        let is_fresh = |time| Timestamp::now().duration_since(time).abs() < LIFETIME;
        let fresh = self.content.searched.iter().filter(|it| is_fresh(it.1));
        let bands = Vec::from_iter(fresh.map(|it| it.0));
        planner.recall(std::mem::take(&mut self.content.cells), &bands);
    }

    /// A band has been searched to its end, so the planner knows better what it holds.
    pub(super) fn note_searched(&mut self, band: AnyBand) {
        let Content {
            searched, cells, ..
        } = &mut self.content;
        searched.retain(|it| it.0 != band);
        searched.push((band, Timestamp::now()));
        cells.retain(|cell| CellId::of(&cell.origin).is_some_and(|id| !band.has_cell(id)));
        self.written = None;
    }

    /// Writes the file if it is out of date. After a failure it is left alone.
    pub(super) fn save(&mut self, planner: &Planner) {
        let Some(path) = &self.path else { return };
        let earlier = self.content.cells.iter();
        let earlier = earlier.filter_map(|cell| Some((CellId::of(&cell.origin)?, cell)));
        let heard = (planner.survey().entries()).filter(|&(id, _)| planner.is_on_air(id));
        let mut cells = Vec::from_iter(BTreeMap::from_iter(earlier.chain(heard)));
        let rank = |&(id, cell): &(CellId, &CellEvent)| {
            let can_warn = Target::of(id, cell).can_warn();
            std::cmp::Reverse((planner.watches(id), can_warn, cell.snr_db as i32))
        };
        cells.sort_by_cached_key(rank);
        let mut counts = BTreeMap::<_, usize>::new();
        cells.retain(|(id, cell)| {
            let count = counts.entry((cell.origin.plmn(), id.rat)).or_default();
            *count += 1;
            *count <= CELLS_EACH
        });
        cells.truncate(MAX_CELLS);
        cells.sort_by_key(|it| it.0);

        let facts = cells
            .iter()
            .map(|&(id, cell)| (id, Target::of(id, cell).cbch_hz));
        let facts = Some(facts.collect());
        if self.written == facts {
            return;
        }
        let content = Content {
            version: VERSION,
            searched: self.content.searched.clone(),
            cells: cells.into_iter().map(|(_, cell)| cell.clone()).collect(),
        };
        self.written = facts;
        if let Err(error) = write(path, &content) {
            let name = path.display();
            tracing::warn!("cannot write {name}: {error}; the next start will scan afresh");
            self.path = None;
        }
    }
}

/// `None` for a newer version.
fn read(path: &Path) -> io::Result<Option<Content>> {
    let mut text = Vec::new();
    File::open(path)?.take(MAX_BYTES).read_to_end(&mut text)?;
    let value: serde_json::Value = serde_json::from_slice(&text)?;
    match value["version"].as_u64() > Some(VERSION) {
        true => Ok(None),
        false => Ok(Some(serde_json::from_value(value)?)),
    }
}

/// In one step, since several runs may share the file.
fn write(path: &Path, content: &Content) -> io::Result<()> {
    path.parent().map(fs::create_dir_all).transpose()?;
    let draft = path.with_extension(format!("{}.new", std::process::id()));
    let written = fs::write(&draft, serde_json::to_vec(content)?);
    let written = written.and_then(|()| fs::rename(&draft, path));
    written.inspect_err(|_| drop(fs::remove_file(&draft)))
}
