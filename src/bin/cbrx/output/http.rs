//! `--http`, and the state from which the page and every report of health are drawn.

use std::path::PathBuf;

use anyhow::{Context, Result};
use cbrx_web::{Address, Feed, Options, Server};

use super::sink::Output;
use super::{Needs, Update, station, tui};

#[derive(Clone, Debug, Default, clap::Args)]
#[group(skip)]
pub(crate) struct Flags {
    /// Serve the station's page, /health and /metrics: 8080 on this computer, 0.0.0.0:8080 to all
    #[arg(long, value_name = "ADDRESS")]
    pub(crate) http: Option<Address>,

    /// Also answer to these host names, as behind a proxy
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    http_name: Vec<String>,
}

impl Flags {
    /// Starts the server, if one is asked for. The history is read from `record`.
    pub(crate) fn serve(
        &self,
        feed: &Feed,
        record: Option<PathBuf>,
        simulated: bool,
    ) -> Result<Option<Server>> {
        let Some(address) = &self.http else {
            return Ok(None);
        };
        let mut options = Options::default();
        (options.record, options.simulated) = (record, simulated);
        options.names = vec![station::host_name(), feed.station().to_string()];
        options.names.extend_from_slice(&self.http_name);
        let server = Server::spawn(address, feed.clone(), options).with_context(|| {
            format!("cannot serve on {address}; --http needs a free port on this computer")
        })?;
        tracing::info!("the page is at {}", server.url());
        Ok(Some(server))
    }
}

/// Keeps `feed` up to date.
pub(super) fn open(feed: Feed, server: Option<Server>) -> Box<dyn Output> {
    Box::new(Page { feed, server })
}

struct Page {
    feed: Feed,
    server: Option<Server>,
}

impl Output for Page {
    fn name(&self) -> &'static str {
        "the station's health"
    }

    fn needs(&self) -> Needs {
        Needs::with(|needs| needs.spectrum = self.server.is_some())
    }

    fn write(&mut self, update: &Update) -> Result<()> {
        match update {
            Update::Events(events) => self.feed.events(events),
            Update::Status(status) => self.feed.gauges(status.radio, tui::gauges(status)),
            Update::Spectrum(s) => {
                (self.feed).spectrum(s.radio, s.centre_hz, s.rate_hz, &s.power_db)
            }
            _ => {}
        }
        Ok(())
    }
}
