//! Public warnings: ETWS, CMAS/WEA, EU-Alert and KPAS (TS 23.041 9.4.1.2.2).

mod standard;
mod table;

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::MessageId;
pub use table::AlertTable;

/// What a message's identifier means as a public warning. The text has no say in it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Alert {
    /// The warning system.
    pub system: AlertSystem,
    /// The country's name for its service, such as `NL-Alert`.
    pub service: Option<String>,
    /// What kind of warning it is.
    pub category: Category,
    /// What the country calls that kind, in English.
    pub name: String,
    /// How great the threat is.
    pub severity: Severity,
    /// How soon to act.
    pub urgency: Urgency,
    /// How sure the sender is.
    pub certainty: Certainty,
    /// Whether it is a test or an exercise, not a real warning.
    pub test: bool,
    /// Whether a phone lets its user switch it off.
    pub opt_out: bool,
    /// Whether it is the twin, in a further language, of another identifier's alert.
    pub additional_language: bool,
}

/// Defines an enum whose variants have one spelling, in serde and for people.
macro_rules! named {
    ($(#[$meta:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $text:literal,)* }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub enum $name {
            $($(#[$doc])* #[serde(rename = $text)] $variant,)*
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self {
                    $(Self::$variant => $text,)*
                })
            }
        }
    };
}

named! {
    /// A Public Warning System.
    #[non_exhaustive]
    AlertSystem {
        /// The Earthquake and Tsunami Warning System.
        Etws = "etws",
        /// The Commercial Mobile Alert System, or Wireless Emergency Alerts. Most countries use
        /// its identifiers.
        Cmas = "cmas",
        /// Europe's profile of CMAS.
        EuAlert = "eu-alert",
        /// The Korean Public Alert System.
        Kpas = "kpas",
        /// Warnings for devices without a screen.
        Epws = "epws",
        /// A country's own identifier, or one kept for future warning systems.
        Other = "other",
    }
}

named! {
    /// The kind of a warning.
    #[non_exhaustive]
    Category {
        /// An earthquake.
        Earthquake = "earthquake",
        /// A tsunami.
        Tsunami = "tsunami",
        /// Both.
        EarthquakeAndTsunami = "earthquake-and-tsunami",
        /// The highest level: presidential, national, or EU-Alert level 1.
        Presidential = "presidential",
        /// An extreme threat, or EU-Alert level 2.
        Extreme = "extreme",
        /// A severe threat, or EU-Alert level 3.
        Severe = "severe",
        /// An abducted or missing person.
        Amber = "amber",
        /// Advice on public safety, or EU-Alert level 4.
        PublicSafety = "public-safety",
        /// A test of the system.
        Test = "test",
        /// A drill.
        Exercise = "exercise",
        /// For the operator's own use.
        OperatorDefined = "operator-defined",
        /// Tells phones to check their place against earlier alerts. No built-in table gives it:
        /// see [`Message::geofenced`](crate::Message::geofenced).
        GeoFencing = "geo-fencing",
        /// Any other emergency.
        Other = "other",
    }
}

named! {
    /// The severity of the Common Alerting Protocol, ordered from least to greatest.
    Severity {
        /// The identifier does not tell.
        Unknown = "unknown",
        /// Little or no threat.
        Minor = "minor",
        /// A possible threat to life or property.
        Moderate = "moderate",
        /// A significant threat.
        Severe = "severe",
        /// An extraordinary threat.
        Extreme = "extreme",
    }
}

named! {
    /// The urgencies of the Common Alerting Protocol that an identifier can tell.
    #[non_exhaustive]
    Urgency {
        /// The identifier does not tell.
        Unknown = "unknown",
        /// Act within the hour.
        Expected = "expected",
        /// Act now.
        Immediate = "immediate",
    }
}

named! {
    /// The certainties of the Common Alerting Protocol that an identifier can tell.
    #[non_exhaustive]
    Certainty {
        /// The identifier does not tell.
        Unknown = "unknown",
        /// More likely than not.
        Likely = "likely",
        /// It has happened, or is happening.
        Observed = "observed",
    }
}

named! {
    /// The Warning Type of an ETWS primary notification (TS 23.041 9.3.24).
    #[non_exhaustive]
    WarningType {
        /// An earthquake.
        Earthquake = "earthquake",
        /// A tsunami.
        Tsunami = "tsunami",
        /// Both.
        EarthquakeAndTsunami = "earthquake-and-tsunami",
        /// A test.
        Test = "test",
        /// Any other emergency, and the reserved values.
        Other = "other",
    }
}

impl WarningType {
    /// From the 7-bit Warning Type Value.
    pub fn from_code(code: u8) -> Self {
        match code {
            0 => Self::Earthquake,
            1 => Self::Tsunami,
            2 => Self::EarthquakeAndTsunami,
            3 => Self::Test,
            _ => Self::Other,
        }
    }

    /// The identifier that the standard gives to warnings of this type.
    pub fn message_id(self) -> MessageId {
        MessageId(4352 + self as u16)
    }
}

/// As in `NL-Alert: Emergency alert`.
impl fmt::Display for Alert {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.service {
            Some(service) => write!(f, "{service}: {}", self.name),
            None => f.write_str(&self.name),
        }
    }
}
