//! Where the stations were.

use std::collections::HashMap;

use cbrx_record::internal::RunId;

use crate::{Position, Run, Settings, Station};

/// A station in one place. One that moves between runs has several.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Site {
    pub(crate) station: Station,
    pub(crate) position: Option<Position>,
}

#[derive(Debug, Default)]
pub(crate) struct Sites {
    pub(crate) all: Vec<Site>,
    /// The place of each run's site in `all`.
    places: HashMap<RunId, usize>,
}

impl Sites {
    pub(crate) fn new(runs: &[(RunId, Run)], settings: &Settings) -> Self {
        // A file was recorded in one place, even if only one of its replays says where.
        let of_files = runs.iter().map(|(_, run)| run);
        let of_files = of_files.filter_map(|run| Some((run.sha256()?, run.position()?)));
        let of_files: HashMap<_, _> = of_files.collect();

        let mut sites = Self::default();
        for (id, run) in runs {
            let stored = run.position();
            let stored = stored.or_else(|| of_files.get(run.sha256()?).copied());
            let given = settings.positions.get(run.station()).copied();
            let site = Site {
                station: run.station().clone(),
                position: stored.or(given).or(settings.position),
            };
            let place = sites.all.iter().rposition(|known| *known == site);
            sites.places.insert(*id, place.unwrap_or(sites.all.len()));
            sites.all.extend(place.is_none().then_some(site));
        }
        sites
    }

    pub(super) fn of(&self, run: RunId) -> Option<usize> {
        self.places.get(&run).copied()
    }
}

/// Whether any is inside an area; `None` if that cannot be told, or if there are none.
pub(crate) fn any_inside(verdicts: impl IntoIterator<Item = Option<bool>>) -> Option<bool> {
    let rank = |verdict: &Option<bool>| match verdict {
        Some(false) => 0,
        None => 1,
        Some(true) => 2,
    };
    verdicts.into_iter().max_by_key(rank).flatten()
}
