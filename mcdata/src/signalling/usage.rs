//! Reading application/vnd.3gpp.mcdata-mbms-usage-info+xml (D.X).

use serde::Serialize;

use super::{LONGEST_TEXT, Report, Status, Tmgi, UserService};
use crate::error::{Malformed, Result};
use crate::xml::Element;

/// The most announcements, reports, or TMGIs of one report, that are read from a document.
const MAX_ELEMENTS: usize = 256;

/// A document of MBMS usage information.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct UsageInfo {
    /// The server's announcements. One that cannot be read does not cost the others.
    pub announcements: Vec<Result<Announcement>>,
    /// A client's reports.
    pub reports: Vec<Result<Report>>,
    /// Whether it is protected with XML Encryption. If so, nothing else is read.
    pub enciphered: bool,
}

/// An `<announcement>`, with what came in the same SIP MESSAGE (X.2.2).
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Announcement {
    /// The MBMS user service.
    pub service_id: String,
    /// Its bearer.
    pub tmgi: Tmgi,
    /// Whether the client reports that the bearer is about to be suspended.
    pub report_suspension: bool,
    /// Whether this cancels the service.
    #[serde(skip)]
    pub cancel: bool,
    /// What the service announcement file says of the service.
    pub service: Option<UserService>,
    /// The server's MBMS public service identity, to which reports go.
    #[serde(skip)]
    pub server: Option<String>,
}

impl UsageInfo {
    /// Reads a document. Unknown elements and attributes are ignored (D.X.3).
    pub fn parse(document: &[u8]) -> Result<Self> {
        let root = Element::parse(document)?;
        if root.holds("EncryptedData") {
            return Ok(Self {
                enciphered: true,
                ..Self::default()
            });
        }
        if root.name != "mcdata-mbms-usage-info" {
            return Err(Malformed("the XML is not MBMS usage information"));
        }
        let all = |name| root.children(name).take(MAX_ELEMENTS);
        let reports = all("mbms-listening-status").chain(all("mbms-suspension-status"));
        Ok(Self {
            announcements: all("announcement").map(announcement).collect(),
            reports: reports.map(report).collect(),
            enciphered: false,
        })
    }
}

impl Announcement {
    /// A new service on a bearer, with no service announcement file.
    pub fn new(service_id: &str, tmgi: Tmgi) -> Self {
        Self {
            service_id: service_id.into(),
            tmgi,
            report_suspension: true,
            cancel: false,
            service: None,
            server: None,
        }
    }
}

fn announcement(element: &Element) -> Result<Announcement> {
    let service_id = element.child_text("service-id");
    let service_id = service_id
        .filter(|id| (1..=LONGEST_TEXT).contains(&id.len()))
        .ok_or(Malformed("an announcement has no usable service-id"))?;
    let tmgi = element.child_text("TMGI");
    let tmgi = tmgi.ok_or(Malformed("an announcement has no TMGI"))?;
    let boolean = |name| element.child_text(name);
    Ok(Announcement {
        report_suspension: !matches!(boolean("report-suspension"), Some("false" | "0")),
        // X.2.2 step 1 says "not set to false", where step 2 shows that it means "not true".
        cancel: matches!(boolean("cancel"), Some("true" | "1")),
        ..Announcement::new(service_id, tmgi.parse()?)
    })
}

fn report(element: &Element) -> Result<Report> {
    let tmgis = |name| -> Result<Vec<Tmgi>> {
        let elements = element.children(name).take(MAX_ELEMENTS);
        elements.map(|tmgi| tmgi.text().parse()).collect()
    };
    // The schema gives the status the same name as the element around it.
    let (status, bearers) = match element.child_text(&element.name) {
        Some("listening") => (Status::Listening, "TMGI"),
        Some("not-listening") => (Status::NotListening, "TMGI"),
        Some("suspending") => (Status::Suspending, "suspended-TMGI"),
        Some("not-suspending") => (Status::NotSuspending, "suspended-TMGI"),
        _ => return Err(Malformed("a report has no known status")),
    };
    Ok(Report {
        status,
        tmgis: tmgis(bearers)?,
        other_tmgis: tmgis("other-TMGI")?,
        server: None,
    })
}
