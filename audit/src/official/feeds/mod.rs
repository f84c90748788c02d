//! National layouts that are not CAP. Each reader turns one entry of its feed into a CAP message.

mod austria;
mod geojson;
mod netherlands;
mod nws;
mod openfema;
mod taiwan;
mod uk;

use super::element::Element;

pub(super) struct Feed {
    /// Its name among the profiles.
    pub(super) name: &'static str,
    /// The fields that an entry must have to be of this layout.
    fields: &'static [&'static str],
    /// `None` if a closer look shows that the entry is of another layout.
    pub(super) to_cap: fn(&Element) -> Option<Element>,
}

const fn feed(
    name: &'static str,
    fields: &'static [&'static str],
    to_cap: fn(&Element) -> Option<Element>,
) -> Feed {
    Feed {
        name,
        fields,
        to_cap,
    }
}

pub(super) const JSON: [Feed; 6] = [
    feed("nws", &["properties", "geometry"], nws::feature),
    feed("nws", &["messageType", "sent", "id"], nws::linked_data),
    feed("openfema", &["originalMessage", "sent"], openfema::entry),
    feed("openfema", &["cogId", "sent"], openfema::entry),
    feed(
        "nl-alert",
        &["message", "start_at", "area"],
        netherlands::entry,
    ),
    feed("at-alert", &["consolidation_identifier"], austria::entry),
];

pub(super) const ATOM: [Feed; 3] = [
    feed("taiwan", &["sent", "sender", "msgType"], taiwan::entry),
    feed("nws", &["sent", "msgType", "areaDesc"], nws::atom_entry),
    feed("uk", &["author", "published", "content"], uk::entry),
];

/// The fields in which these feeds list their entries. An empty list means that there is no alert.
pub(super) const LISTS: [&str; 5] = [
    "features",
    "@graph",
    "IpawsArchivedAlerts",
    "data",
    "alerts",
];

impl Feed {
    pub(super) fn fits(&self, has_field: impl Fn(&str) -> bool) -> bool {
        self.fields.iter().all(|name| has_field(name))
    }
}
