//! What a DCD document says about itself.

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::wbxml::UNKNOWN_TAG;

/// The media type of a Content-Type token (DCD/CBS 10.1).
pub(super) fn content_type(token: u8) -> String {
    match token {
        0 => "application/vnd.oma.dcdc".to_owned(),
        1 => "application/vnd.oma.dcd".to_owned(),
        _ => format!("application/x-dcd-{token:#04x}"),
    }
}

/// The message types of DCD/CBS 10.2.
const TRANSACTIONS: [&str; 9] = [
    "ContentUpdate",
    "ContentUpdateNotification",
    "RequestForClientActivation",
    "ClientDeactivationNotification",
    "ContextualInformationUploadRequest",
    "RequestForUsageTrackingReport",
    "ChannelDiscoveryInfo",
    "ChannelDiscoveryNotification",
    "ChannelSuspendNotification",
];

#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Addressing {
    pub(super) transaction: Option<String>,
    pub(super) broadcast_service_id: Option<String>,
    pub(super) application_id: Option<String>,
}

impl Addressing {
    /// Reads as far as the XML is sound. No entity is expanded but the predefined ones.
    ///
    /// DCD/CBS 7.1.1 names the two identifiers without a schema, so each is taken from an
    /// attribute or a child of the root.
    pub(super) fn read(xml: &str) -> Self {
        let mut found = Self::default();
        let mut reader = Reader::from_str(xml);
        reader.config_mut().expand_empty_elements = true;
        let mut inside_root = false;
        loop {
            match reader.read_event() {
                Ok(Event::Start(child)) if inside_root => match reader.read_text(child.name()) {
                    Ok(text) => {
                        found.note(child.local_name().as_ref(), &String::from_utf8_lossy(&text))
                    }
                    Err(_) => return found,
                },
                Ok(Event::Start(root)) => {
                    found.note_root(&root);
                    inside_root = true;
                }
                Ok(Event::End(_) | Event::Eof) | Err(_) => return found,
                Ok(_) => {}
            }
        }
    }

    fn note_root(&mut self, root: &BytesStart<'_>) {
        let name = root.local_name();
        let listed = TRANSACTIONS.iter().find(|t| is_spelling(name.as_ref(), t));
        let name = listed.map_or(String::from_utf8_lossy(name.as_ref()), |&t| t.into());
        self.transaction = (!name.starts_with(UNKNOWN_TAG)).then(|| name.into_owned());
        for attribute in root.attributes().with_checks(false).map_while(Result::ok) {
            let value = String::from_utf8_lossy(&attribute.value);
            self.note(attribute.key.local_name().as_ref(), &value);
        }
    }

    fn note(&mut self, name: &[u8], value: &str) {
        let field = if is_spelling(name, "BroadcastServiceId") {
            &mut self.broadcast_service_id
        } else if is_spelling(name, "ApplicationId") {
            &mut self.application_id
        } else {
            return;
        };
        field.get_or_insert_with(|| unescape(value).unwrap_or(value.into()).trim().to_owned());
    }
}

/// Whether `name` is `canonical`, but for case, hyphens and underscores.
fn is_spelling(name: &[u8], canonical: &str) -> bool {
    let letters = name.iter().filter(|c| !b"-_".contains(c));
    letters
        .map(u8::to_ascii_lowercase)
        .eq(canonical.bytes().map(|c| c.to_ascii_lowercase()))
}
