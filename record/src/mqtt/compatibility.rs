//! Which entries a batch of version 1 can hold.
//!
//! A collector of an older release passes over fields that it does not know, and so would misread
//! some newer entries. A batch that holds any has version 2, which that collector refuses. It asks
//! for those rows again once it is upgraded.

use cbrx_cbs::Rat;
use serde_json::Value;

use crate::entry::{Entry, StoredEvent};

/// The first release's types of event.
const TYPES: &str = "sync cell status lost out-of-band block slot schedule message repeat \
                     content etws radio warning summary";
/// For a type of event and one of its fields, the values that it knows.
const VOCABULARY: [(&str, &str, &str); 6] = [
    ("lost", "reason", "lock vanished replaced retuned ended"),
    ("radio", "state", "opened scanning tuned gain overflow lost"),
    (
        "warning",
        "kind",
        "clipping bad-samples swapped-iq gap system-information cbch content other",
    ),
    (
        "summary",
        "diagnosis",
        "no-signal wrong-rate no-system-information no-cbch cbch-out-of-band cbch-unreadable \
         cbch-idle ok",
    ),
    (
        "slot",
        "fault",
        "foreign-protocol reserved-block-type out-of-sequence schedule-type \
         schedule-slot-numbers schedule-truncated",
    ),
    (
        "message",
        "faults",
        "page-parameter reserved-coding user-data-header information-length warning-area",
    ),
];
/// The fields that it takes for numbers, and that are now `null` where they are unknown.
const NUMBERS: [&str; 3] = ["fn", "level_dbfs", "snr_db"];

impl Entry {
    /// Whether the first release would read it, and rightly.
    pub(super) fn fits_version_1(&self) -> bool {
        self.cell().is_none_or(|cell| cell.rat == Rat::Gsm)
            && match self {
                Self::Broadcast(broadcast) => !broadcast.blocks.is_empty(),
                Self::Coverage(coverage) => coverage.scheduled.is_none(),
                Self::Note(_) => false,
                Self::Event(event) => is_known(event),
            }
    }
}

fn is_known(event: &StoredEvent) -> bool {
    let Ok(json) = serde_json::from_str::<Value>(event.json.get()) else {
        return false;
    };
    let mut vocabulary = VOCABULARY.iter().filter(|entry| entry.0 == event.kind);
    // It would take a cell whose CBCH is unknown for one that has none.
    let is_in_doubt = event.kind == "cell" && json["cbch"].is_null() && !json["fault"].is_null();
    is_among(&event.kind.as_str().into(), TYPES)
        && vocabulary.all(|(_, field, words)| is_among(&json[field], words))
        && NUMBERS.iter().all(|n| json.get(n) != Some(&Value::Null))
        && !is_in_doubt
}

fn is_among(value: &Value, words: &str) -> bool {
    match value {
        Value::String(word) => words.split(' ').any(|known| known == word),
        Value::Array(values) => values.iter().all(|value| is_among(value, words)),
        _ => true,
    }
}
