//! How long each official alert held, once its updates and cancellations are followed.

use std::collections::HashMap;

use super::alert::{MsgType, OfficialAlert};
use crate::time::Time;

/// The messages of one identifier that a reference is tried on. CAP allows one a sender.
const MAX_NAMESAKES: usize = 64;

/// What later messages made of an official alert.
#[derive(Clone, Debug, Default)]
pub(crate) struct Validity {
    /// The places of the messages that it updates or cancels.
    pub(crate) earlier: Vec<usize>,
    /// When the first update took its place.
    pub(crate) updated: Option<Time>,
    /// When it, or an update of it, was cancelled.
    pub(crate) cancelled: Option<Time>,
    /// When it expires, as its updates have it.
    pub(crate) expires: Option<Time>,
}

impl Validity {
    /// When neither it nor any update of it is to be sent any more.
    pub(crate) fn end(&self) -> Option<Time> {
        self.cancelled.into_iter().chain(self.expires).min()
    }
}

/// One for each of `alerts`, which are in the order of their issue.
pub(crate) fn validities(alerts: &[&OfficialAlert]) -> Vec<Validity> {
    let mut named = HashMap::<&str, Vec<usize>>::new();
    for (at, alert) in alerts.iter().enumerate() {
        if let Some(identifier) = &alert.identifier {
            named.entry(identifier).or_default().push(at);
        }
    }
    let own = |alert: &&OfficialAlert| Validity {
        expires: alert.expires,
        ..Validity::default()
    };
    let mut validities: Vec<_> = alerts.iter().map(own).collect();

    // The latest come first, so that each has learnt its own end before it hands it back.
    for (at, later) in alerts.iter().enumerate().rev() {
        if !matches!(later.msg_type, MsgType::Update | MsgType::Cancel) {
            continue;
        }
        for reference in &later.references {
            let namesakes = named.get(reference.identifier.as_str());
            for &earlier in namesakes.into_iter().flatten().take(MAX_NAMESAKES) {
                let senders = reference
                    .sender
                    .as_ref()
                    .zip(alerts[earlier].sender.as_ref());
                if earlier != at
                    && alerts[earlier].sent <= later.sent
                    && senders.is_none_or(|(one, other)| one.eq_ignore_ascii_case(other))
                    && has_power_over(later, alerts[earlier])
                {
                    follow(&mut validities, alerts, earlier, at);
                }
            }
        }
    }
    validities
}

/// A draft changes nothing, and a test or an exercise does not change an actual alert.
fn has_power_over(later: &OfficialAlert, earlier: &OfficialAlert) -> bool {
    let is_rehearsal = (["Test", "Exercise", "System"].iter()).any(|s| later.has_status(s));
    !(later.has_status("Draft") || (is_rehearsal && earlier.has_status("Actual")))
}

/// Tells the alert in place `earlier` of the one in place `at`, which refers to it.
fn follow(validities: &mut [Validity], alerts: &[&OfficialAlert], earlier: usize, at: usize) {
    let later = alerts[at];
    // An update that brings a new text for the air does not prolong the old one.
    let is_reworded = later.for_cell_broadcast && later.text() != alerts[earlier].text();
    validities[at].earlier.push(earlier);
    let Validity {
        cancelled, expires, ..
    } = validities[at];
    let earlier = &mut validities[earlier];
    let cancelled = match later.msg_type {
        MsgType::Cancel => Some(later.sent),
        _ => {
            if earlier.updated.replace(later.sent).is_none() {
                earlier.expires = match is_reworded {
                    true => earlier.expires.into_iter().chain(expires).min(),
                    false => expires,
                };
            }
            cancelled
        }
    };
    earlier.cancelled = earlier.cancelled.into_iter().chain(cancelled).min();
}
