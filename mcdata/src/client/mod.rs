//! The MCData client, as a state machine with no I/O and no clock.
//!
//! Each method tells the client of one thing that has happened. What it does in response waits
//! in [`Client::actions`].
//!
//! ```
//! use cbrx_mcdata::client::{Action, Answer, Client, Settings};
//! use cbrx_mcdata::signalling::{MessageKey, Offer, Uuid};
//!
//! let now = "2026-03-01T10:15:00Z".parse::<jiff::Timestamp>()?;
//! let key = MessageKey { conversation: Uuid([1; 16]), message: Uuid([2; 16]) };
//! let mut client = Client::new(Settings::default());
//! client.offer(now, Offer::new(key, now.into(), "https://files.example.org/map.png"));
//! client.answer(now, key, Answer::Accept);
//! assert!(client.actions().iter().any(|action| matches!(action, Action::Fetch { .. })));
//! # Ok::<(), jiff::Error>(())
//! ```

mod action;
mod downloads;
mod services;

use std::time::Duration;

use jiff::Timestamp;

pub use self::action::{Action, Cause, Recipient, Timer};
use self::downloads::Download;
pub use self::services::Change;
use self::services::Service;
use crate::recent::Recent;
use crate::signalling::MessageKey;

/// The most services that are stored. The one that was announced longest ago makes room.
const MAX_SERVICES: usize = 256;
/// The most offers that are remembered. The oldest makes room.
pub(crate) const MAX_OFFERS: usize = 1024;

/// How a client is configured.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// TDU2: how long an optional download can be deferred (F.2.3).
    pub tdu2: Duration,
    /// TMU1: how long a file's broadcast may take to begin (F.2.3).
    pub tmu1: Duration,
    /// The Application IDs that the client knows.
    pub applications: Vec<u8>,
    /// The Extended application IDs that the client knows.
    pub extended_applications: Vec<String>,
    /// The answer that is given at once to every optional download, if any is.
    pub answer: Option<Answer>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            tdu2: Duration::from_secs(60),
            tmu1: Duration::from_secs(60),
            applications: Vec::new(),
            extended_applications: Vec::new(),
            answer: None,
        }
    }
}

/// What the user or application says to an optional download.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    /// Download it.
    Accept,
    /// Do not.
    Reject,
    /// Decide later.
    Defer,
}

/// One user's MCData client.
#[derive(Debug)]
pub struct Client {
    settings: Settings,
    services: Recent<String, Service, MAX_SERVICES>,
    downloads: Recent<MessageKey, Download, MAX_OFFERS>,
    actions: Vec<Action>,
}

impl Client {
    /// A client that has heard nothing.
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            services: Recent::default(),
            downloads: Recent::default(),
            actions: Vec::new(),
        }
    }

    /// Takes what the client has done since the last call, in order.
    pub fn actions(&mut self) -> Vec<Action> {
        std::mem::take(&mut self.actions)
    }

    /// When the next timer expires. [`Self::advance`] should be called then.
    pub fn deadline(&self) -> Option<Timestamp> {
        let downloads = self.downloads.iter();
        downloads.filter_map(|(_, d)| d.deadline()).min()
    }

    /// Lets every timer expire that is due by `now`.
    pub fn advance(&mut self, now: Timestamp) {
        let is_due = |download: &Download| download.deadline().is_some_and(|time| time <= now);
        for key in self.downloads.keys_where(|_, download| is_due(download)) {
            self.expire(key);
        }
    }
}
