//! Listening and suspension status reports (X.2.3.2).

use std::fmt;

use quick_xml::escape::escape;
use serde::Serialize;

use super::{ICSI, Tmgi, USAGE_INFO};

/// A client's report on MBMS bearers.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// What is reported.
    pub status: Status,
    /// The bearers that it applies to.
    pub tmgis: Vec<Tmgi>,
    /// The other bearers on the same multicast channel as those to be suspended.
    pub other_tmgis: Vec<Tmgi>,
    /// The MBMS public service identity that announced the bearers.
    #[serde(skip)]
    pub server: Option<String>,
}

/// What a report says of its bearers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    /// The client receives them.
    Listening,
    /// The client does not receive them.
    NotListening,
    /// The radio network is about to suspend them.
    Suspending,
    /// The radio network has revoked that decision.
    NotSuspending,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Listening => "listening",
            Self::NotListening => "not-listening",
            Self::Suspending => "suspending",
            Self::NotSuspending => "not-suspending",
        })
    }
}

/// A SIP MESSAGE request, less the fields that a SIP stack adds, such as Via and Call-ID.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SipRequest {
    /// The Request-URI.
    pub uri: String,
    /// The header fields.
    pub headers: Vec<(&'static str, String)>,
    /// The body.
    pub body: String,
}

impl Report {
    /// The report as MBMS usage information.
    pub fn to_xml(&self) -> String {
        let list = |name: &str, tmgis: &[Tmgi]| -> String {
            let element = |tmgi| format!("<{name}>{tmgi}</{name}>");
            tmgis.iter().map(element).collect()
        };
        let (name, bearers) = match self.status {
            Status::Listening | Status::NotListening => {
                ("mbms-listening-status", list("TMGI", &self.tmgis))
            }
            Status::Suspending | Status::NotSuspending => {
                let count = self.tmgis.len() + self.other_tmgis.len();
                let bearers = [
                    format!("<number-of-reported-bearers>{count}</number-of-reported-bearers>"),
                    list("suspended-TMGI", &self.tmgis),
                    list("other-TMGI", &self.other_tmgis),
                ];
                ("mbms-suspension-status", bearers.concat())
            }
        };
        format!(
            "<mcdata-mbms-usage-info xmlns=\"urn:3gpp:ns:mcdataMbmsUsage:1.0\">\
             <{name}><{name}>{}</{name}>{bearers}</{name}>\
             <version>1</version></mcdata-mbms-usage-info>",
            self.status
        )
    }

    /// The request that carries the report for a user, or `None` if no server gave its identity.
    pub fn to_request(&self, mcdata_id: &str, public_identity: &str) -> Option<SipRequest> {
        let one_line = |text: &str| text.replace(char::is_control, "");
        let icsi_ref = ICSI.replace(':', "%3A");
        let accept_contact = format!("*;+g.3gpp.icsi-ref=\"{icsi_ref}\";require;explicit");
        let identity = format!("<{}>", one_line(public_identity));
        let body = format!(
            "--report\r\nContent-Type: {USAGE_INFO}\r\n\r\n{}\r\n\
             --report\r\nContent-Type: application/vnd.3gpp.mcdata-info+xml\r\n\r\n\
             <mcdatainfo xmlns=\"urn:3gpp:ns:mcdataInfo:1.0\"><mcdata-Params>\
             <mcdata-request-uri type=\"Normal\"><mcdataURI>{}</mcdataURI></mcdata-request-uri>\
             </mcdata-Params></mcdatainfo>\r\n--report--\r\n",
            self.to_xml(),
            escape(one_line(mcdata_id)),
        );
        Some(SipRequest {
            uri: one_line(self.server.as_ref()?),
            headers: vec![
                ("Accept-Contact", accept_contact),
                ("P-Preferred-Identity", identity),
                ("P-Preferred-Service", ICSI.into()),
                ("Content-Type", "multipart/mixed;boundary=report".into()),
            ],
            body,
        })
    }
}
