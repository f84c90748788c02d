//! What a station notes of itself, beside what it hears.

use serde::{Deserialize, Serialize};

/// A fact about a run that is no event of the receiver.
///
/// It is stored as JSON in the table `note`, is part of the chain, and travels in merges and
/// batches. So a new kind needs only a variant here.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Note {
    /// Samples were kept as evidence.
    Evidence {
        /// The file's name, without its folder.
        file: String,
        /// The SHA-256 of its content, in hexadecimal.
        sha256: String,
        /// Why they were kept.
        reason: String,
    },
    /// The run went on in this file after its last was renamed or deleted.
    Rotation {
        /// The head of that file's chain, in hexadecimal.
        previous_head: String,
    },
    /// The station's clock was set, or the computer slept. The note has the time after the step.
    ClockStep {
        /// How far the clock jumped; negative if it went back.
        seconds: f64,
    },
}
