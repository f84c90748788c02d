//! Alerts across cells: who carried each, how soon and how often, and who had issued it.
//!
//! Transmissions with one identifier and text are a `wording`. Each is given a `score` against the
//! official alerts, and `matching` picks its source. Similar wordings are joined in a `group`, which
//! is one alert. `issued` then tells what became of each official alert.

mod context;
mod exemptions;
mod group;
mod issued;
mod lane;
mod languages;
mod latency;
mod matching;
mod operators;
mod period;
mod reissue;
mod report;
mod rivals;
mod score;
mod stations;
mod unread;
mod wording;

use cbrx_cbs::Mcc;
use cbrx_cbs::handset::Handset;

use self::context::Context;
pub(crate) use self::exemptions::exempt_cells;
use self::group::Group;
pub use self::issued::{OfficialReport, Outcome};
use self::lane::Lanes;
pub use self::lane::{Carriage, Lane, TextDifference};
use self::languages::Languages;
pub use self::latency::Latency;
pub use self::operators::OperatorReport;
pub use self::report::{AlertReport, OfficialMatch};
pub use self::score::Confidence;
use self::score::Scorer;
pub(crate) use self::stations::Areas;
pub use self::stations::StationReport;
use self::wording::{Match, Wording};
use crate::survey::{Sites, Survey};
use crate::{Error, Settings, official, words};

/// Pairs of an alert and a cell, in one audit.
const MAX_PAIRS: usize = 500_000;

/// The alerts in the order that they began, and the official ones in the order of their issue.
pub(crate) fn alerts(
    surveys: &[Survey],
    sites: &Sites,
    settings: &Settings,
) -> Result<(Vec<AlertReport>, Vec<OfficialReport>), Error> {
    let mut official: Vec<_> = settings.official.alerts.iter().collect();
    official.sort_by_key(|alert| alert.sent);
    let context = Context {
        surveys,
        exempt: exempt_cells(surveys, settings),
        sites,
        validities: official::validities(&official),
        official,
        settings,
    };
    let mut wordings = wording::wordings(surveys, settings)?;
    matching::match_all(&mut wordings, &context);
    let issues = reissue::issues(&wordings, &context);
    let (mut parts, mut uncut) = (Vec::new(), Vec::new());
    for (wording, issues) in wordings.into_iter().zip(&issues) {
        parts.extend(issues.iter().filter_map(|issue| issue.wording(&wording)));
        uncut.extend(issues.is_empty().then_some(wording));
    }
    matching::match_all(&mut parts, &context);
    let mut wordings = uncut;
    wordings.extend(parts);
    wordings.sort_by_key(|wording| wording.first);
    rivals::weigh(&mut wordings, &context);
    let groups = group::groups(wordings, &context);
    let languages = Languages::new(&groups, surveys.len());

    let set_aside = settings.official.set_aside.iter();
    let set_aside: Vec<_> = set_aside.map(|s| (s, Scorer::new(&s.infos))).collect();

    let (mut reports, mut lanes) = (Vec::new(), 0);
    for (number, group) in (1..).zip(groups) {
        let mut report = context.report(number, &group, &languages);
        if report.lacks_a_source() {
            let (lead, mut all) = (group.lead(), set_aside.iter());
            report.is_comparable = !all.any(|(known, scorer)| lead.could_stem_from(known, scorer));
        }
        lanes += report.cells.len();
        Error::unless_within(lanes, MAX_PAIRS, "pairs of an alert and a cell")?;
        reports.push(report);
    }
    exemptions::excuse(&mut reports, &context);
    let official = issued::reports(&reports, &context);
    Ok((reports, official))
}

impl Context<'_> {
    fn report(&self, number: usize, group: &Group<'_>, languages: &Languages) -> AlertReport {
        let (message, cell) = (
            &group.lead().message,
            &self.surveys[group.lead().source].cell,
        );
        let areas = Areas::of(group, self);
        let lanes = Lanes::new(group, &areas, languages, self);
        let (period_s, (cells, stations)) = (lanes.period_s, lanes.finish());
        let mut phone = Handset::new(self.settings.handset.clone());
        AlertReport {
            number,
            message_id: message.message_id,
            mcc: cell.mcc.map(Mcc::first_of_country),
            alert: message.alert.clone().expect("only alerts are grouped"),
            language: message.language.clone(),
            text: words::content(message),
            complete: message.complete,
            primary_only: message.is_primary_only(),
            first_heard: group.first.into(),
            last_heard: group.last.into(),
            period_s,
            handset: phone.receive_from(message, cell.cell_identity()),
            official: (group
                .matches()
                .into_iter()
                .map(|m| self.cite(m, group.lead())))
            .collect(),
            operators: Vec::new(),
            cells,
            stations,
            is_comparable: message.text.is_some() && cell.recording.is_none(),
            areas,
        }
    }

    fn cite(&self, found: &Match, lead: &Wording<'_>) -> OfficialMatch {
        let official = self.official[found.official];
        let info = &official.infos[found.score.info];
        // A link alone does not show which of the official languages a broadcast is in.
        let is_known = !(found.score.only_quotes() && lead.is_additional_language())
            || lead.language.as_ref().is_some_and(|own| info.is_in(own));
        OfficialMatch {
            number: found.official + 1,
            identifier: official.identifier.clone(),
            sent: official.sent.into(),
            confidence: found.score.confidence,
            language: info.language.clone().filter(|_| is_known),
            info: found.score.info,
            languages: lead.languages_of(found),
        }
    }
}
