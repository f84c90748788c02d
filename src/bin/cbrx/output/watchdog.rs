//! systemd's watchdog, which is fed only while a warning could be heard.

use std::time::{Duration, Instant};

use anyhow::Result;
use cbrx_web::Feed;

use super::Update;
use super::sink::Output;

const INTERVAL: Duration = Duration::from_secs(1);

pub(crate) struct Watchdog {
    feed: Feed,
    fed: Option<Instant>,
}

impl Watchdog {
    /// `None` unless systemd listens.
    pub(crate) fn open(feed: &Feed) -> Option<Self> {
        std::env::var_os("NOTIFY_SOCKET").map(|_| Self {
            feed: feed.clone(),
            fed: None,
        })
    }

    /// It may be called at any rate.
    pub(crate) fn tick(&mut self) {
        if self.fed.is_none_or(|fed| fed.elapsed() >= INTERVAL) {
            self.fed = Some(Instant::now());
            let health = self.feed.health();
            let status = format!("{}. {}", health.status.label(), health.reason);
            report(&cbrx_cbs::escape::line(&status), health.healthy);
        }
    }
}

#[cfg(unix)]
fn report(status: &str, is_healthy: bool) {
    use sd_notify::NotifyState::{Ready, Status, Watchdog};
    let states = [Ready, Status(status), Watchdog];
    if let Err(error) = sd_notify::notify(&states[..2 + usize::from(is_healthy)]) {
        tracing::debug!("cannot report to systemd: {error}");
    }
}

#[cfg(not(unix))]
fn report(_: &str, _: bool) {}

impl Output for Watchdog {
    fn name(&self) -> &'static str {
        "the watchdog"
    }

    fn write(&mut self, _: &Update) -> Result<()> {
        self.tick();
        Ok(())
    }
}
