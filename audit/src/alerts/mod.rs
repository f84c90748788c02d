//! Alerts across cells: who carried each, how soon and how often, and who had issued it.

mod choice;
mod group;
mod issued;
mod lane;
mod languages;
mod latency;
mod matching;
mod operators;
mod period;
mod reissue;
mod rivals;
mod stations;
mod unread;
mod wording;

use cbrx_cbs::handset::{Handset, Verdict};
use cbrx_cbs::{Alert, Mcc, MessageId};
use jiff::Timestamp;
use serde::Serialize;

use self::group::Group;
pub use self::issued::{OfficialReport, Outcome};
use self::lane::Lanes;
pub use self::lane::{Carriage, Lane, TextDifference};
use self::languages::Languages;
pub use self::latency::Latency;
pub use self::matching::Confidence;
use self::matching::Match;
pub use self::operators::OperatorReport;
pub(crate) use self::stations::Areas;
pub use self::stations::StationReport;
use crate::official::{self, OfficialAlert, Validity};
use crate::survey::{Sites, Survey};
use crate::time::Time;
use crate::{Error, Settings, words};

/// The most lanes, of all alerts together.
const MOST_LANES: usize = 500_000;

/// One warning in one language and one country, and what each cell did with it.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "type", rename = "alert")]
#[non_exhaustive]
pub struct AlertReport {
    /// Its place among the audit's alerts, from 1. Findings refer to it.
    pub number: usize,
    /// The message identifier that goes with `text`.
    pub message_id: MessageId,
    /// The country.
    pub mcc: Option<Mcc>,
    /// What the identifier means there.
    pub alert: Alert,
    /// ISO 639-1.
    pub language: Option<String>,
    /// Its text as it came off the air, or the hex of its data. Where cells differ, it is the one
    /// with the official words, or else that of most cells.
    pub text: String,
    /// Whether any cell sent all its pages. If not, no cell is judged by it.
    pub complete: bool,
    /// When the first cell began it.
    pub first_heard: Timestamp,
    /// When the last cell last sent a page of it.
    pub last_heard: Timestamp,
    /// The longest time that a GSM cell took to repeat it.
    #[serde(skip)]
    pub(crate) period_s: Option<f64>,
    /// What the phone of [`Settings::handset`] would do with it.
    pub handset: Verdict,
    /// The cells of the country that were listened to at about that time.
    pub cells: Vec<Lane>,
    /// The official alerts that it matches. Latency counts from the first.
    pub official: Vec<OfficialMatch>,
    /// The networks of its cells.
    pub operators: Vec<OperatorReport>,
    /// The stations that were listening to its cells.
    pub stations: Vec<StationReport>,
    /// Whether it is a text with a time of day, and so can match an official alert.
    #[serde(skip)]
    is_comparable: bool,
    #[serde(skip)]
    pub(crate) areas: Areas,
}

/// An official alert that an alert on the air matches.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct OfficialMatch {
    /// Its [number](OfficialReport::number).
    pub number: usize,
    /// The issuer's name for it.
    pub identifier: Option<String>,
    /// When it was issued.
    pub sent: Timestamp,
    /// How sure the match is.
    pub confidence: Confidence,
    /// The language of the official text that matches, as the issuer names it.
    pub language: Option<String>,
    /// The place of that language within the official alert.
    #[serde(skip)]
    pub(crate) info: usize,
}

impl AlertReport {
    /// The lanes with this carriage.
    pub fn lanes(&self, carriage: Carriage) -> impl Iterator<Item = &Lane> {
        self.cells
            .iter()
            .filter(move |lane| lane.carriage == carriage)
    }

    /// That of its earliest cells.
    pub fn latency(&self) -> Latency {
        Latency::earliest(self.cells.iter().map(|lane| lane.latency))
    }

    /// The earliest that it can have been on the air, as far as its official alert tells.
    pub(crate) fn not_before(&self) -> Time {
        let issued = self.sources().map(|found| found.sent).min();
        issued.map_or(Time::MIN, |sent| sent.min(self.first_heard).into())
    }

    /// Whether it could have matched an official alert, and does not.
    pub(crate) fn lacks_a_source(&self) -> bool {
        self.complete && self.is_comparable && self.official.is_empty()
    }

    /// The official alerts that it matches beyond mere possibility.
    pub(crate) fn sources(&self) -> impl Iterator<Item = &OfficialMatch> {
        let matches = self.official.iter();
        matches.filter(|found| found.confidence > Confidence::Possible)
    }
}

/// What alerts are worked out from.
struct Context<'a> {
    surveys: &'a [Survey],
    sites: &'a Sites,
    /// In the order of their issue.
    official: Vec<&'a OfficialAlert>,
    /// One for each of `official`.
    validities: Vec<Validity>,
    settings: &'a Settings,
}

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
    for wording in &mut wordings {
        choice::drop_unsent(wording, &context);
    }
    rivals::weigh(&mut wordings, &context);
    let groups = group::groups(wordings, &context);
    let languages = Languages::new(&groups, surveys.len());

    let (mut reports, mut lanes) = (Vec::new(), 0);
    for (number, group) in (1..).zip(groups) {
        let report = context.report(number, &group, &languages);
        lanes += report.cells.len();
        Error::unless_within(lanes, MOST_LANES, "pairs of an alert and a cell")?;
        reports.push(report);
    }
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
            mcc: cell.mcc,
            alert: message.alert.clone().expect("only alerts are grouped"),
            language: message.language.clone(),
            text: words::content(message),
            complete: message.complete,
            first_heard: group.first.into(),
            last_heard: group.last.into(),
            period_s,
            handset: phone.receive_from(message, cell.cell_identity()),
            official: group.matches().into_iter().map(|m| self.cite(m)).collect(),
            operators: operators::operators(&cells),
            cells,
            stations,
            is_comparable: message.text.is_some() && cell.recording.is_none(),
            areas,
        }
    }

    fn cite(&self, found: &Match) -> OfficialMatch {
        let official = self.official[found.official];
        OfficialMatch {
            number: found.official + 1,
            identifier: official.identifier.clone(),
            sent: official.sent.into(),
            confidence: found.confidence,
            language: official.infos[found.info].language.clone(),
            info: found.info,
        }
    }
}
