//! What a SIP MESSAGE request holds for MCData.

use super::{Announcement, FdMessage, ICSI, Report, USAGE_INFO, UsageInfo, UserService, shortened};
use crate::error::{Malformed, Result};
use crate::mime::{Entity, Headers};

const SIGNALLING: &str = "application/vnd.3gpp.mcdata-signalling";

pub(crate) enum Signal {
    Announcement(Announcement),
    Report(Report),
    Fd(FdMessage),
    /// The name of what is enciphered.
    Enciphered(&'static str),
}

/// The signals in a request. One of another service gives none, not even an error.
pub(crate) fn signals(headers: &Headers, body: &[u8]) -> Vec<Result<Signal>> {
    let names_mcdata = |field| headers.all(field).any(|value| value.contains(ICSI));
    let is_asserted = names_mcdata("p-asserted-service");
    let is_mcdata = is_asserted || names_mcdata("p-preferred-service");
    let root = match Entity::parse(headers, body) {
        Ok(root) => root,
        Err(error) => return Vec::from_iter(is_mcdata.then_some(Err(error))),
    };
    let entities = root.all();
    let of_type = |name| entities.iter().filter(move |e| e.media_type == name);

    let (mut signals, mut announcements) = (Vec::new(), Vec::new());
    for usage in of_type(USAGE_INFO).map(|entity| UsageInfo::parse(&entity.body)) {
        match usage {
            Ok(usage) if usage.enciphered => {
                signals.push(Ok(Signal::Enciphered("MBMS usage information")));
            }
            Ok(usage) => {
                announcements.extend(usage.announcements);
                signals.extend(usage.reports.into_iter().map(|r| r.map(Signal::Report)));
            }
            Err(error) => signals.push(Err(error)),
        }
    }

    if !announcements.is_empty() && !is_asserted {
        let reason = "an announcement lacks MCData's P-Asserted-Service, so a client ignores it";
        signals.push(Err(Malformed(reason)));
    } else if !announcements.is_empty() {
        let mut services = Vec::new();
        for related in of_type("multipart/related") {
            match UserService::from_related(related) {
                Ok(more) => services.extend(more),
                Err(error) => signals.push(Err(error)),
            }
        }
        let server = headers.get("p-asserted-identity").map(uri);
        let complete = |mut announcement: Announcement| {
            let is_its = |service: &&UserService| service.service_id == announcement.service_id;
            announcement.service = services.iter().find(is_its).cloned();
            announcement.server = server.clone();
            Signal::Announcement(announcement)
        };
        signals.extend(announcements.into_iter().map(|read| read.map(complete)));
    }

    // Offers come last, since one may name a service that the same request announces.
    let messages = of_type(SIGNALLING).map(|entity| FdMessage::parse(&entity.body));
    signals.extend(messages.map(|message| message.map(Signal::Fd)));
    if is_mcdata && of_type("application/pkcs7-mime").next().is_some() {
        signals.push(Ok(Signal::Enciphered("S/MIME body")));
    }
    signals
}

/// The first URI in a field such as `"Name" <sip:a@b>, <tel:1>`.
fn uri(field: &str) -> String {
    let uri = match field.split_once('<') {
        Some((_, rest)) => rest.split('>').next(),
        None => field.split(',').next(),
    };
    shortened(uri.unwrap_or_default().trim())
}
