//! Which stations were in an alert's area, and which heard it.

use std::sync::Arc;

use serde::Serialize;

use super::context::Context;
use super::group::Group;
use crate::official::TargetArea;
use crate::survey::{Site, any_inside};
use crate::{Position, Station};

/// One station during one alert.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StationReport {
    /// Its name.
    pub station: Station,
    /// Where it was.
    pub position: Option<Position>,
    /// Whether that is in the alert's area; `None` if either is unknown.
    pub in_area: Option<bool>,
    /// Whether it heard the alert; `None` if it did not, but none of its cells was heard well.
    pub heard: Option<bool>,
}

impl StationReport {
    pub(super) fn new(site: &Site, areas: &Areas, heard: Option<bool>) -> Self {
        Self {
            station: site.station.clone(),
            position: site.position,
            in_area: areas.hold(site),
            heard,
        }
    }
}

/// All that is known of where an alert was meant for.
#[derive(Clone, Debug, Default)]
pub(crate) struct Areas {
    pub(crate) parts: Vec<Arc<TargetArea>>,
    /// Whether they came off the air, as WEA 3.0 areas.
    pub(crate) are_broadcast: bool,
}

impl Areas {
    /// The official areas if any is drawn, and else those that were broadcast.
    pub(super) fn of(group: &Group<'_>, context: &Context<'_>) -> Self {
        let matches = group.matches().into_iter();
        let official = matches.map(|found| &context.official[found.official].area);
        let parts: Vec<_> = official.filter(|a| !a.is_everywhere()).cloned().collect();
        let mut shapes = Vec::new();
        for (&place, transmissions) in &group.transmissions {
            for sent in transmissions {
                let all = context.surveys[place]
                    .areas
                    .get(&(sent.message_id(), sent.serial()));
                let all = all.map_or(&[][..], Vec::as_slice);
                // Each is stored once, so the last before the transmission may still hold.
                let from = all.iter().rposition(|(time, _)| *time <= sent.first);
                let during = all[from.unwrap_or(0)..].iter();
                let during = during.take_while(|(time, _)| *time <= sent.last);
                for shape in during.flat_map(|(_, shapes)| shapes) {
                    if !shapes.contains(shape) {
                        shapes.push(shape.clone());
                    }
                }
            }
        }
        let are_broadcast = !shapes.is_empty() && parts.iter().all(|part| part.shapes.is_empty());
        Self {
            parts: match are_broadcast {
                true => vec![TargetArea::of(shapes).into()],
                false => parts,
            },
            are_broadcast,
        }
    }

    pub(super) fn hold(&self, site: &Site) -> Option<bool> {
        any_inside(self.parts.iter().map(|part| part.holds(site.position)))
    }
}
