//! Alerts across cells: who carried each, how soon and how often.

mod group;
mod lane;

use cbrx_cbs::handset::{Handset, Verdict};
use cbrx_cbs::{Alert, Mcc, MessageId};
use jiff::Timestamp;
use serde::Serialize;

use self::group::Group;
use self::lane::Languages;
pub use self::lane::{Carriage, Lane};
use crate::survey::Survey;
use crate::{Error, Settings, words};

/// The most lanes, of all alerts together.
const MOST_LANES: usize = 500_000;

/// One text on one identifier in one country, and what each cell did with it.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "type", rename = "alert")]
#[non_exhaustive]
pub struct AlertReport {
    /// Its place among the audit's alerts, from 1. Findings refer to it.
    pub number: usize,
    /// Its message identifier.
    pub message_id: MessageId,
    /// The country.
    pub mcc: Option<Mcc>,
    /// What the identifier means there.
    pub alert: Alert,
    /// ISO 639-1.
    pub language: Option<String>,
    /// Its text as it came off the air, or the hex of its data.
    pub text: String,
    /// Whether any cell sent all its pages. If not, no cell is judged by it.
    pub complete: bool,
    /// When the first cell began it.
    pub first_heard: Timestamp,
    /// When the last cell last sent a page of it.
    pub last_heard: Timestamp,
    /// What the phone of [`Settings::handset`] would do with it.
    pub handset: Verdict,
    /// The cells of the country that were listened to at about that time.
    pub cells: Vec<Lane>,
}

impl AlertReport {
    /// The lanes with this carriage.
    pub fn lanes(&self, carriage: Carriage) -> impl Iterator<Item = &Lane> {
        self.cells
            .iter()
            .filter(move |lane| lane.carriage == carriage)
    }
}

/// In the order that they began.
pub(crate) fn alerts(surveys: &[Survey], settings: &Settings) -> Result<Vec<AlertReport>, Error> {
    let groups = group::groups(surveys, settings)?;
    let languages = Languages::new(&groups, surveys);
    let (mut reports, mut lanes) = (Vec::new(), 0);
    for (number, group) in (1..).zip(groups) {
        let cells = lane::lanes(&group, surveys, &languages, settings);
        lanes += cells.len();
        Error::unless_within(lanes, MOST_LANES, "pairs of an alert and a cell")?;

        let Group {
            message,
            first,
            last,
            source,
            ..
        } = group;
        let cell = &surveys[source].cell;
        reports.push(AlertReport {
            number,
            message_id: message.message_id,
            mcc: cell.mcc,
            text: words::content(&message),
            complete: message.complete,
            first_heard: first.timestamp(),
            last_heard: last.timestamp(),
            handset: Handset::new(settings.handset.clone()).receive(&message, cell.identity()),
            language: message.language,
            alert: message.alert.expect("only alerts are grouped"),
            cells,
        });
    }
    Ok(reports)
}
