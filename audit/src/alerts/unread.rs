//! Warnings that were on the air and were not read whole. Any may be an alert that seems missing.

use std::collections::BTreeMap;

use super::context::Context;
use super::report::AlertReport;
use super::wording;
use crate::official::OfficialAlert;
use crate::survey::{Survey, any_inside};
use crate::text::Normalised;
use crate::time::Time;

/// A warning that came whole accounts for what its cell schedules so many seconds before and after.
const ACCOUNTED_S: f64 = 30.0;

/// The alerts that lack pages, and the primary notifications that lack a text.
pub(super) struct Unread(Vec<Fragment>);

struct Fragment {
    /// The place of its cell.
    place: usize,
    first: Time,
    last: Time,
    /// The text of each page, if it is taken for a part of a known alert.
    pieces: Option<Vec<Normalised>>,
}

impl Unread {
    pub(super) fn new(alerts: &[AlertReport], context: &Context<'_>) -> Self {
        let mut known = BTreeMap::<_, Vec<&[Time]>>::new();
        let is_known = |alert: &&AlertReport| alert.complete || alert.sources().next().is_some();
        for lane in alerts
            .iter()
            .filter(is_known)
            .flat_map(|alert| &alert.cells)
        {
            for &serial in &lane.serials {
                known
                    .entry((lane.place, serial))
                    .or_default()
                    .push(&lane.heard);
            }
        }
        let mut fragments = Vec::new();
        for (place, survey) in context.surveys.iter().enumerate() {
            for sent in survey.transmissions.iter().filter(|s| s.whole.is_none()) {
                let mut lanes = known.get(&(place, sent.serial())).into_iter().flatten();
                let is_known = lanes.any(|heard| heard.binary_search(&sent.first).is_ok());
                fragments.extend(survey.alert(sent, context.settings).map(|_| Fragment {
                    place,
                    first: sent.first,
                    last: sent.last,
                    pieces: is_known.then(|| wording::pieces(sent)),
                }));
            }
        }
        for (place, survey) in context.surveys.iter().enumerate() {
            fragments.extend(survey.primaries.iter().map(|sent| Fragment {
                place,
                first: sent.first,
                last: sent.last,
                pieces: None,
            }));
        }
        Self(fragments)
    }

    /// Whether a cell that may be in the area of `official` sent a part of a warning that could be
    /// it in this time, or scheduled one that was not read.
    pub(super) fn could_be(
        &self,
        official: &OfficialAlert,
        (first, last): (Time, Time),
        context: &Context<'_>,
    ) -> bool {
        let may_be_inside = |place: usize| {
            let survey = &context.surveys[place];
            let holds = |site: usize| official.area.holds(context.sites.all[site].position);
            survey.cell.recording.is_none()
                && any_inside(survey.sites(first, last).map(holds)) != Some(false)
        };
        let texts = official.infos.iter().flat_map(|info| &info.cell_broadcast);
        let texts: Vec<_> = texts.map(|text| Normalised::new(text)).collect();
        // Alerts on one template share pages, and only the official text can tell them apart.
        let fits = |pieces: &Vec<Normalised>| {
            texts.is_empty()
                || texts
                    .iter()
                    .any(|text| pieces.iter().all(|p| text.contains(p)))
        };
        let fragments = self.0.iter().filter(|f| f.first <= last && first <= f.last);
        let fragments = fragments.filter(|fragment| fragment.pieces.as_ref().is_none_or(fits));
        let scheduling = (0..context.surveys.len())
            .filter(|&place| scheduled_the_unread(&context.surveys[place], first, last));
        (fragments.map(|fragment| fragment.place).chain(scheduling)).any(may_be_inside)
    }
}

/// Whether an LTE or NR cell scheduled a warning in this time that no whole one accounts for.
fn scheduled_the_unread(survey: &Survey, first: Time, last: Time) -> bool {
    if !survey.scheduled_a_warning(first, last) {
        return false;
    }
    let whole = survey.transmissions.iter().filter(|s| s.whole.is_some());
    let times = whole.flat_map(|sent| &sent.heard).map(|&(time, _)| time);
    let mut times: Vec<_> = times.chain([Time::MIN, Time::MAX]).collect();
    times.sort_unstable();
    times.windows(2).any(|pair| {
        let from = pair[0].plus_seconds(ACCOUNTED_S).max(first);
        let until = pair[1].plus_seconds(-ACCOUNTED_S).min(last);
        from < until && survey.scheduled_a_warning(from, until)
    })
}
