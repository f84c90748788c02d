//! What the phone did with a message.

use std::fmt;

use serde::{Deserialize, Serialize};

/// What the phone did with a message, and which requirement says so.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Verdict {
    /// Where the message went.
    pub action: Action,
    /// Why, if it was ignored.
    pub reason: Option<Reason>,
    /// What the user heard.
    pub tone: Option<Tone>,
    /// Where it is kept.
    pub storage: Option<Storage>,
    /// Whether the terminal equipment got it, perhaps as well as the user.
    pub to_terminal: bool,
    /// The label of its channel, or the name of the alert, shown with it.
    pub label: Option<String>,
    /// The number of the Cell Broadcast Forum requirement that decided it.
    pub requirement: u8,
}

/// Where a message went.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Action {
    /// Nowhere.
    Ignored,
    /// On the idle display, which the user cannot clear.
    IdleDisplay,
    /// On the screen, without asking.
    Shown,
    /// The user is asked whether to show it.
    Notified,
    /// Into memory, with no sign.
    Background,
    /// To the SIM.
    Sim,
    /// To the terminal equipment alone.
    Terminal,
    /// To the application on its port, such as the WAP browser.
    Application,
}

/// Why a message was ignored.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Reason {
    /// Pages are missing.
    Incomplete,
    /// Cell broadcast is switched off.
    SwitchedOff,
    /// Its identifier is not active.
    NotSelected,
    /// It is a kind of warning that the user has switched off.
    OptedOut,
    /// It is a test, and tests are not selected.
    Test,
    /// The language filter excludes it.
    Language,
    /// Its header has been received before, whatever the content.
    Duplicate,
    /// Its update number is earlier than one received before.
    Stale,
    /// It holds nothing that a phone displays.
    NotText,
    /// The volatile memory is full, as the user is told.
    MemoryFull,
}

/// A sound.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Tone {
    /// The reception tone, which the user can switch off.
    Reception,
    /// The emergency tone, which nothing silences.
    Emergency,
}

/// A memory.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Storage {
    /// Lost when the phone is switched off.
    Volatile,
    /// Kept until the user deletes it.
    Permanent,
}

impl Verdict {
    pub(super) fn new(action: Action, requirement: u8) -> Self {
        Self {
            action,
            reason: None,
            tone: None,
            storage: None,
            to_terminal: action == Action::Terminal,
            label: None,
            requirement,
        }
    }

    /// Whether the user sees the message, or is asked to.
    pub fn reaches_user(&self) -> bool {
        matches!(
            self.action,
            Action::IdleDisplay | Action::Shown | Action::Notified
        )
    }
}

impl From<Reason> for Verdict {
    fn from(reason: Reason) -> Self {
        let requirement = match reason {
            Reason::SwitchedOff => 1,
            Reason::Stale => 31,
            Reason::Duplicate => 32,
            Reason::NotSelected => 39,
            Reason::NotText => 42,
            Reason::Language => 43,
            Reason::Incomplete => 48,
            Reason::MemoryFull => 54,
            Reason::OptedOut | Reason::Test => 58,
        };
        Self {
            reason: Some(reason),
            ..Self::new(Action::Ignored, requirement)
        }
    }
}

/// One line, as in `shown at once, emergency tone, in permanent memory (requirement 59)`.
impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.action)?;
        if let Some(reason) = self.reason {
            write!(f, ": {reason}")?;
        }
        if let Some(label) = &self.label {
            write!(f, " as \"{label}\"")?;
        }
        f.write_str(match self.tone {
            Some(Tone::Emergency) => ", emergency tone",
            Some(Tone::Reception) => ", reception tone",
            None if self.reaches_user() => ", no tone",
            None => "",
        })?;
        f.write_str(match self.storage {
            Some(Storage::Permanent) => ", in permanent memory",
            Some(Storage::Volatile) => ", in volatile memory",
            None => "",
        })?;
        if self.to_terminal && self.action != Action::Terminal {
            f.write_str(", and passed to the terminal equipment")?;
        }
        write!(f, " (requirement {})", self.requirement)
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Ignored => "ignored",
            Self::IdleDisplay => "shown on the idle display",
            Self::Shown => "shown at once",
            Self::Notified => "offered to the user",
            Self::Background => "kept in the background",
            Self::Sim => "passed to the SIM",
            Self::Terminal => "passed to the terminal equipment",
            Self::Application => "passed to an application",
        })
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Incomplete => "pages are missing",
            Self::SwitchedOff => "cell broadcast is switched off",
            Self::NotSelected => "its identifier is not active",
            Self::OptedOut => "the user has switched such alerts off",
            Self::Test => "test alerts are switched off",
            Self::Language => "its language is filtered out",
            Self::Duplicate => "its serial number was received before",
            Self::Stale => "a later update was received before",
            Self::NotText => "it holds nothing to display",
            Self::MemoryFull => "the memory is full",
        })
    }
}
