//! The flags that choose outputs.

use anyhow::Result;

use super::printer::PrintFlags;
use super::{Job, content, evidence, gsmtap, http, mqtt, notify, record, station, tui};
use crate::overwrite::{Guard, Kind};

/// Every output's flags, for the commands that receive a signal.
#[derive(Clone, Debug, Default, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Output")]
pub(crate) struct OutputFlags {
    #[command(flatten)]
    pub(crate) print: PrintFlags,

    /// Also print each good BCCH, CCCH and CBCH block; a CCCH block's content is withheld
    #[arg(long)]
    pub(crate) blocks: bool,

    #[command(flatten)]
    pub(crate) tui: tui::Flags,

    #[command(flatten)]
    pub(crate) gsmtap: gsmtap::Flags,

    #[command(flatten)]
    pub(crate) content: content::Flags,

    #[command(flatten)]
    pub(crate) notify: notify::Flags,

    #[command(flatten)]
    pub(crate) notify_health: notify::HealthFlags,

    #[command(flatten)]
    pub(crate) http: http::Flags,

    #[command(flatten)]
    pub(crate) station: station::Flags,

    #[command(flatten)]
    pub(crate) record: record::Flags,

    #[command(flatten)]
    pub(crate) evidence: evidence::Flags,

    #[command(flatten)]
    pub(crate) mqtt: mqtt::Flags,
}

impl OutputFlags {
    /// Whether the run shows the terminal UI.
    pub(crate) fn shows_ui(&self, job: Job) -> bool {
        self.tui.is_wanted(job, self.print.json || self.blocks)
    }

    /// Fails if an output would replace an input, another output or a file of another kind.
    pub(crate) fn check(&self, job: Job, mut guard: Guard) -> Result<()> {
        if let Some(path) = self.record.path(job)? {
            guard.writes("--db", &path, Kind::Record)?;
        }
        if let Some(path) = &self.gsmtap.pcap {
            guard.writes("--pcap", path, Kind::Pcap)?;
        }
        Ok(())
    }
}
