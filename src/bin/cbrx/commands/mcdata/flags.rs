//! The flags of the modelled client, and those of repair.

use std::env;
use std::time::Duration;

use anyhow::Result;
use cbrx_mcdata::client::{self, Answer};
use cbrx_mcdata::repair::{self, Prefix, Repair, SetupError};
use cbrx_sdr::file::parse_si;

use crate::flags::value;
use crate::{exit, stop};

const TOKEN: &str = "CBRX_REPAIR_TOKEN";
const AUTHORITIES: &str = "CBRX_REPAIR_CA";

#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "The modelled client")]
pub(super) struct ClientFlags {
    /// What the user says to each optional download [default: what the capture shows, if anything]
    #[arg(long, value_enum)]
    answer: Option<Choice>,

    /// An Application ID or Extended application ID that the client knows; may be repeated
    #[arg(long, value_name = "ID")]
    application: Vec<String>,

    /// How long an optional download can be deferred
    #[arg(long, value_name = "TIME", default_value = "60s", value_parser = value::seconds)]
    tdu2: Duration,

    /// How long the client waits for a file's broadcast to begin
    #[arg(long, value_name = "TIME", default_value = "60s", value_parser = value::seconds)]
    tmu1: Duration,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Choice {
    Accept,
    Reject,
    Defer,
}

impl ClientFlags {
    pub(super) fn settings(&self) -> client::Settings {
        let mut settings = client::Settings::default();
        (settings.tdu2, settings.tmu1) = (self.tdu2, self.tmu1);
        let numbers = self
            .application
            .iter()
            .filter_map(|id| id.parse::<u8>().ok());
        settings.applications = numbers.collect();
        settings.extended_applications = self.application.clone();
        settings.answer = self.answer.map(|choice| match choice {
            Choice::Accept => Answer::Accept,
            Choice::Reject => Answer::Reject,
            Choice::Defer => Answer::Defer,
        });
        settings
    }
}

#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Repair over HTTP")]
pub(super) struct RepairFlags {
    /// Fetch what is missing of the files whose URLs lie under this one
    ///
    /// Nothing else is requested, even after a redirect. A bearer token is taken from
    /// CBRX_REPAIR_TOKEN, and the PEM file of a private authority from CBRX_REPAIR_CA.
    #[arg(long, value_name = "URL")]
    repair_from: Option<Prefix>,

    /// The most time to spend on one file
    #[arg(long, value_name = "TIME", default_value = "30s", value_parser = value::seconds)]
    #[arg(requires = "repair_from")]
    repair_timeout: Duration,

    /// The most octets to download for one file
    #[arg(long, value_name = "SIZE", default_value = "256M", value_parser = size)]
    #[arg(requires = "repair_from")]
    repair_limit: u64,
}

impl RepairFlags {
    pub(super) fn open(&self) -> Result<Option<Repair>> {
        let Some(prefix) = &self.repair_from else {
            return Ok(None);
        };
        let variable = |name| env::var_os(name).filter(|value| !value.is_empty());
        let mut settings = repair::Settings::new(prefix.clone());
        (settings.time_limit, settings.size_limit) = (self.repair_timeout, self.repair_limit);
        settings.is_interrupted = stop::requested;
        settings.token = variable(TOKEN).map(|token| token.to_string_lossy().trim().into());
        settings.authorities = variable(AUTHORITIES).map(Into::into);
        if settings.token.is_some() && !prefix.is_https() {
            tracing::warn!("the token is sent in the clear, since --repair-from is not https://");
        }
        Repair::new(settings)
            .map(Some)
            .map_err(|error| match error {
                SetupError::Token => exit::usage(format_args!("{TOKEN}: {error}")),
                _ => exit::usage(format_args!("{AUTHORITIES}: {error}")),
            })
    }
}

/// A number of octets: `5000`, `500k`, `256M` or `1GB`.
fn size(text: &str) -> Result<u64, String> {
    let octets = parse_si(text.trim().trim_end_matches(['B', 'b']));
    let octets = octets.filter(|&octets| octets >= 1.0).map(|n| n as u64);
    octets.ok_or_else(|| "write a number of octets such as 500k, 256M or 1G".into())
}
