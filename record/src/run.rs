//! Who listened, and to what.

use std::{fmt, str::FromStr};

use cbrx_cbs::hex;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use sha2::{Digest, Sha256};

use crate::Position;
use crate::time::Time;

/// The name of a receiving site: 1 to 64 letters, digits, `.`, `_` or `-`, so that it fits a topic.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Station(String);

impl Station {
    pub(crate) fn is_valid(name: &str) -> bool {
        let allowed = |c: char| c.is_ascii_alphanumeric() || "._-".contains(c);
        (1..=64).contains(&name.len()) && name.chars().all(allowed)
    }

    /// The name.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl TryFrom<String> for Station {
    type Error = &'static str;

    fn try_from(name: String) -> Result<Self, Self::Error> {
        match Self::is_valid(&name) {
            true => Ok(Self(name)),
            false => Err("a station's name is 1 to 64 ASCII letters, digits, '.', '_' or '-'"),
        }
    }
}

impl FromStr for Station {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        name.to_owned().try_into()
    }
}

impl fmt::Display for Station {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// One file that was replayed, or one spell of listening.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Run {
    pub(crate) uid: String,
    pub(crate) started: Time,
    pub(crate) station: Station,
    pub(crate) source: String,
    pub(crate) settings: String,
    pub(crate) version: String,
    pub(crate) sha256: Option<String>,
}

impl Run {
    /// A run that listens to `source`. `settings` are those that bear on what is heard.
    pub fn new(
        station: Station,
        source: &str,
        settings: &serde_json::Value,
        started: Timestamp,
    ) -> Self {
        let settings = settings.to_string();
        Self {
            uid: uid(&[station.as_str(), source, &settings, &started.to_string()]),
            started: started.into(),
            station,
            source: source.into(),
            settings,
            version: env!("CARGO_PKG_VERSION").into(),
            sha256: None,
        }
    }

    /// Makes it the replay of the file with this hash.
    ///
    /// A station's replays of one file with the same settings are one run, so a second adds only
    /// what the first did not get to.
    #[must_use]
    pub fn of_file(mut self, sha256: [u8; 32]) -> Self {
        self.sha256 = Some(hex::encode(&sha256));
        self.renamed("")
    }

    /// Names the build of the program that makes the run. Without it, the run has only the version
    /// of this crate.
    #[must_use]
    pub fn by_build(mut self, version: &str) -> Self {
        self.version = version.into();
        self.renamed(version)
    }

    /// Says where the station was.
    ///
    /// The position is one of the run's settings, which every version of cbrx stores and passes on.
    #[must_use]
    pub fn at(self, position: Position) -> Self {
        self.with_setting("position", |value| *value = serde_json::json!(position))
    }

    /// Notes a file that bears on how broadcasts are read, such as an alert table.
    ///
    /// The SHA-256 of its `content` joins the list `name` among the settings, so a replay with
    /// another such file is another run.
    #[must_use]
    pub fn with_file(self, name: &str, content: &[u8]) -> Self {
        let hash = Value::from(hex::encode(&Sha256::digest(content)));
        self.with_setting(name, |value| match value {
            Value::Array(hashes) => hashes.push(hash),
            _ => *value = vec![hash].into(),
        })
    }

    fn with_setting(mut self, name: &str, change: impl FnOnce(&mut Value)) -> Self {
        let mut settings = match serde_json::from_str(&self.settings) {
            Ok(Value::Object(settings)) => settings,
            Ok(Value::Null) | Err(_) => Map::new(),
            Ok(other) => Map::from_iter([("settings".into(), other)]),
        };
        change(settings.entry(name).or_insert(Value::Null));
        self.settings = Value::from(settings).to_string();
        let settings = self.settings.clone();
        self.renamed(&settings)
    }

    /// Gives it the uid that follows from a `change`.
    fn renamed(mut self, change: &str) -> Self {
        self.uid = match &self.sha256 {
            Some(sha256) => uid(&[sha256, self.station.as_str(), &self.settings, &self.version]),
            None => uid(&[&self.uid, change]),
        };
        self
    }

    /// The station that made it.
    pub fn station(&self) -> &Station {
        &self.station
    }

    /// When it began, by the station's clock.
    pub fn started(&self) -> Timestamp {
        self.started.timestamp()
    }

    /// The file or radio that it listened to.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// The build of the program that made it.
    pub fn version(&self) -> &str {
        &self.version
    }

    /// The SHA-256 of the file that it replayed, in hexadecimal.
    pub fn sha256(&self) -> Option<&str> {
        self.sha256.as_deref()
    }

    /// Where the station was, if the run says.
    pub fn position(&self) -> Option<Position> {
        let settings: Value = serde_json::from_str(&self.settings).ok()?;
        Position::deserialize(settings.get("position")?).ok()
    }

    /// What times that are relative count from.
    pub(crate) fn recording(&self) -> &str {
        self.sha256.as_ref().unwrap_or(&self.uid)
    }
}

fn uid(parts: &[&str]) -> String {
    hex::encode(&Sha256::digest(parts.join("\0"))[..16])
}

/// Whether `text` is so many `digits` of lower-case hexadecimal.
pub(crate) fn is_hex(text: &str, digits: usize) -> bool {
    text.len() == digits && text.bytes().all(|c| matches!(c, b'0'..=b'9' | b'a'..=b'f'))
}
