//! What the first release can read, which wrote version 1 of the record and of the batches.
//!
//! Its collector refuses a whole batch for one event that it cannot parse, and passes over fields
//! that it does not know. So whatever is newer travels in a field of its own.

use cbrx_cbs::Rat;
use serde::{Deserialize, Serialize, Serializer};
use serde_json::Value;

use crate::Run;
use crate::entry::{Entry, Extract, StoredEvent};

/// Its types of event.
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
    pub(crate) fn fits_version_1(&self) -> bool {
        self.cell().is_none_or(|cell| cell.rat == Rat::Gsm)
            && match self {
                Self::Broadcast(broadcast) => !broadcast.blocks.is_empty(),
                Self::Coverage(_) => true,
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

/// An extract as a batch has it.
#[derive(Serialize, Deserialize)]
pub(crate) struct Sent<R, E> {
    run: R,
    entries: Vec<E>,
    #[serde(default = "Vec::new", skip_serializing_if = "Vec::is_empty")]
    later_entries: Vec<E>,
}

impl Serialize for Extract {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (entries, later_entries) = self.entries.iter().partition(|e| e.fits_version_1());
        let sent: Sent<&Run, &Entry> = Sent {
            run: &self.run,
            entries,
            later_entries,
        };
        sent.serialize(serializer)
    }
}

impl From<Sent<Run, Entry>> for Extract {
    fn from(mut sent: Sent<Run, Entry>) -> Self {
        sent.entries.append(&mut sent.later_entries);
        Self {
            run: sent.run,
            entries: sent.entries,
        }
    }
}
