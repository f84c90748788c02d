//! How the phone is set up.

use serde::{Deserialize, Deserializer, Serialize, de};

use crate::{Category, Error, IdSet, MessageId, settings_file};

/// The most pages that either memory can be given.
const MAX_MEMORY_PAGES: usize = 10_000;

/// A phone's settings. The default is a phone in use: cell broadcast on, with real alerts and
/// the area name.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// Whether cell broadcast is switched on.
    pub active: bool,
    /// Whether ordinary messages sound a tone.
    pub tone: bool,
    /// The ISO 639-1 codes of the languages to show; none means all.
    #[serde(deserialize_with = "languages")]
    pub languages: Vec<String>,
    /// Whether public warnings are selected.
    pub alerts: bool,
    /// Whether tests, exercises and operator-defined alerts are selected too.
    pub test_alerts: bool,
    /// Kinds of warning that the user has switched off, as far as the country allows it.
    pub opt_out: Vec<Category>,
    /// The identifiers that attached terminal equipment has asked for.
    pub terminal: IdSet,
    /// The identifiers that the user or the operator has set up in the phone.
    #[serde(rename = "channel")]
    pub channels: Vec<Channel>,
    /// The lists on the SIM.
    pub sim: Sim,
    /// The room for messages.
    pub memory: Memory,
}

/// An identifier in the phone's list.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Channel {
    /// 0 to 999.
    #[serde(deserialize_with = "selectable")]
    pub id: MessageId,
    /// Shown with each of its messages.
    pub label: Option<String>,
    /// Whether it is received.
    #[serde(default = "yes")]
    pub active: bool,
    /// Whether its messages are stored with no prompt and no tone.
    #[serde(default)]
    pub background: bool,
}

/// What the operator has put on the SIM (TS 51.011).
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Sim {
    /// EF CBMI and EF CBMIR: identifiers to receive.
    pub cbmi: IdSet,
    /// EF CBMID: identifiers whose messages go to the SIM.
    pub cbmid: IdSet,
}

/// The room for messages, in pages.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Memory {
    /// Lost when the phone is switched off. 100 by default.
    #[serde(deserialize_with = "pages")]
    pub volatile: usize,
    /// Kept when it is switched off. 50 by default.
    #[serde(deserialize_with = "pages")]
    pub permanent: usize,
    /// Whether the user deletes the oldest messages when the volatile memory is full. If not,
    /// new messages are refused.
    pub user_tidies: bool,
}

impl Settings {
    /// A new phone where no warning service is in operation: cell broadcast is off, and nothing
    /// is selected (requirement 1).
    pub fn factory() -> Self {
        Self {
            active: false,
            alerts: false,
            channels: Vec::new(),
            ..Self::default()
        }
    }

    /// Reads a TOML file of at most 1 MiB. What it leaves out keeps its default.
    pub fn from_toml(text: &str) -> Result<Self, Error> {
        settings_file::parse(text)
    }
}

impl Channel {
    /// An active one in the foreground, with no label.
    pub fn new(id: MessageId) -> Self {
        Self {
            id,
            label: None,
            active: true,
            background: false,
        }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            active: true,
            tone: true,
            languages: Vec::new(),
            alerts: true,
            test_alerts: false,
            opt_out: Vec::new(),
            terminal: IdSet::default(),
            channels: vec![Channel {
                label: Some("Area".into()),
                ..Channel::new(MessageId::AREA_NAME)
            }],
            sim: Sim::default(),
            memory: Memory::default(),
        }
    }
}

impl Default for Memory {
    fn default() -> Self {
        Self {
            volatile: 100,
            permanent: 50,
            user_tidies: true,
        }
    }
}

/// Requirement 40.
pub(super) fn check_selectable(id: MessageId) -> Result<MessageId, Error> {
    match id.is_user_selectable() {
        true => Ok(id),
        false => Err(Error::Setting(format!(
            "a phone's user can select only 0 to 999; {id} belongs in `sim.cbmi`, or is selected \
             by `alerts` and `test_alerts`"
        ))),
    }
}

fn yes() -> bool {
    true
}

fn selectable<'de, D: Deserializer<'de>>(deserializer: D) -> Result<MessageId, D::Error> {
    check_selectable(MessageId::deserialize(deserializer)?).map_err(de::Error::custom)
}

fn pages<'de, D: Deserializer<'de>>(deserializer: D) -> Result<usize, D::Error> {
    match usize::deserialize(deserializer)? {
        pages @ ..=MAX_MEMORY_PAGES => Ok(pages),
        _ => Err(de::Error::custom(format!(
            "a memory holds at most {MAX_MEMORY_PAGES} pages"
        ))),
    }
}

fn languages<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    let check = |code: String| match code.as_bytes() {
        [a, b] if a.is_ascii_alphabetic() && b.is_ascii_alphabetic() => Ok(code.to_lowercase()),
        _ => Err(de::Error::custom(format!(
            "{code:?} is not a language code of two letters, such as \"en\"; for all languages, \
             leave the list empty"
        ))),
    };
    Vec::deserialize(deserializer)?
        .into_iter()
        .map(check)
        .collect()
}
