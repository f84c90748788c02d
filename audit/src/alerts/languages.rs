//! When each cell sent each kind of alert in each language.

use std::collections::BTreeMap;

use cbrx_cbs::{AlertSystem, Category};

use super::group::Group;
use super::wording::Wording;
use crate::time::Intervals;

/// Alerts in several languages take turns, so those within so many seconds belong together.
const TURN: f64 = 60.0;

/// By the place of the cell.
pub(super) struct Languages(Vec<BTreeMap<(Kind, String), Intervals>>);

type Kind = (AlertSystem, Category);

impl Languages {
    /// `groups` are in the order that they began.
    pub(super) fn new(groups: &[Group<'_>], cells: usize) -> Self {
        let mut cells = vec![BTreeMap::<_, Intervals>::new(); cells];
        for group in groups {
            for wording in group.wordings.iter().filter(|w| w.message.complete) {
                let Some(key) = kind(wording).zip(wording.message.language.clone()) else {
                    continue;
                };
                for &place in wording.own.keys() {
                    let times = cells[place].entry(key.clone()).or_default();
                    times.push(group.first, group.last);
                }
            }
        }
        Self(cells)
    }

    /// The languages in which the cell in `place` sent alerts of the kind of its `wording`.
    pub(super) fn during(
        &self,
        group: &Group<'_>,
        wording: &Wording<'_>,
        place: usize,
    ) -> Vec<String> {
        let (first, last) = (
            group.first.plus_seconds(-TURN),
            group.last.plus_seconds(TURN),
        );
        let sent = self.0[place].iter();
        let sent = sent
            .filter(|((own, _), times)| Some(*own) == kind(wording) && times.overlaps(first, last));
        sent.map(|((_, language), _)| language.clone()).collect()
    }
}

fn kind(wording: &Wording<'_>) -> Option<Kind> {
    let alert = wording.message.alert.as_ref()?;
    Some((alert.system, alert.category))
}
