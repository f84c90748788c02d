//! The service announcement file (TS 26.346 annex L.3).

use jiff::Timestamp;
use serde::Serialize;

use super::{Session, shortened};
use crate::error::{Malformed, Result};
use crate::mime::{Entity, Headers};
use crate::xml::Element;

/// The most services in a file.
const MAX_SERVICES: usize = 256;
/// The most sessions of a service.
const MAX_SESSIONS: usize = 16;

/// What a service announcement file says of one MBMS user service.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct UserService {
    /// The `serviceId`.
    #[serde(skip)]
    pub service_id: String,
    /// The first of its names.
    pub name: Option<String>,
    /// Where its files are sent.
    pub sessions: Vec<Session>,
    /// The version of its description, from the envelope.
    pub version: Option<u32>,
    /// When its description becomes valid.
    pub valid_from: Option<Timestamp>,
    /// When its description stops being valid.
    pub valid_until: Option<Timestamp>,
}

/// A metadata fragment, which is a part of the file or is embedded in its envelope.
struct Fragment<'a> {
    uri: &'a str,
    media_type: &'a str,
    body: &'a [u8],
}

impl UserService {
    /// The services in a file that begins with its own MIME header fields.
    pub fn from_announcement_file(file: &[u8]) -> Result<Vec<Self>> {
        let (headers, body) = Headers::split(file).ok_or(Malformed("the file is not MIME"))?;
        Self::from_related(&Entity::parse(&headers, body)?)
    }

    /// The services in a multipart/related body.
    pub(super) fn from_related(related: &Entity) -> Result<Vec<Self>> {
        let is_envelope = |part: &&Entity| part.media_type.contains("mbms-envelope");
        let envelope = related.parts.iter().find(is_envelope);
        // The envelope only adds versions, so a service can be received without it.
        let envelope = envelope.and_then(|part| Element::parse(&part.body).ok());
        let items: Vec<_> = envelope.iter().flat_map(|e| e.children("item")).collect();

        let parts = related.parts.iter().map(|part| Fragment {
            uri: part.location.as_deref().unwrap_or_default(),
            media_type: &part.media_type,
            body: &part.body,
        });
        let embedded = items.iter().filter_map(|item| {
            Some(Fragment {
                uri: item.attribute("metadataURI")?,
                media_type: item.attribute("contentType")?,
                body: item.child_text("metadataFragment")?.as_bytes(),
            })
        });
        let fragments: Vec<_> = parts.chain(embedded.take(MAX_SERVICES)).collect();
        let descriptions: Vec<_> = fragments.iter().map(Fragment::sessions).collect();

        let mut services = Vec::new();
        for bundle in fragments.iter().filter(|fragment| fragment.is_bundle()) {
            let is_its_item = |item: &&&Element| item.attribute("metadataURI") == Some(bundle.uri);
            let item = items.iter().find(is_its_item).copied();
            let root = Element::parse(bundle.body)?;
            let described = root.children("userServiceDescription");
            let read = described.filter_map(|service| Self::new(service, item, &descriptions));
            services.extend(read.take(MAX_SERVICES - services.len()));
        }
        Ok(services)
    }

    fn new(
        service: &Element,
        item: Option<&Element>,
        descriptions: &[(&str, Vec<Session>)],
    ) -> Option<Self> {
        let described = |uri: &str| {
            // One of the two names may be relative to the other.
            let ends_in = |long: &str, short| long.strip_suffix(short).map(|s| s.ends_with('/'));
            let is_relative = |name| ends_in(name, uri).or(ends_in(uri, name)) == Some(true);
            let exact = descriptions.iter().find(|(name, _)| *name == uri);
            exact.or_else(|| descriptions.iter().find(|(name, _)| is_relative(name)))
        };
        let methods = service.children("deliveryMethod").take(MAX_SESSIONS);
        let sessions = methods
            .filter_map(|method| described(method.attribute("sessionDescriptionURI")?))
            .flat_map(|(_, sessions)| sessions.iter().copied());
        let attribute = |name| item?.attribute(name);
        Some(Self {
            service_id: shortened(service.attribute("serviceId")?),
            name: service.child_text("name").map(shortened),
            sessions: sessions.take(MAX_SESSIONS).collect(),
            version: attribute("version").and_then(|text| text.parse().ok()),
            valid_from: attribute("validFrom").and_then(|text| text.parse().ok()),
            valid_until: attribute("validUntil").and_then(|text| text.parse().ok()),
        })
    }
}

impl<'a> Fragment<'a> {
    /// Real files mislabel their parts, so the content counts too.
    fn is_bundle(&self) -> bool {
        let has = |word| memchr::memmem::find(self.body, word).is_some();
        self.media_type.contains("user-service-description")
            || (has(b"bundleDescription") && !self.media_type.contains("envelope"))
    }

    fn sessions(&self) -> (&'a str, Vec<Session>) {
        let sessions = Session::from_sdp(&String::from_utf8_lossy(self.body));
        (self.uri, sessions.take(MAX_SESSIONS).collect())
    }
}
