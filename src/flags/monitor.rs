//! The flags that say how broadcasts are read.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cbrx_cbs::handset;
use cbrx_receiver::Settings;

use crate::settings_file;

#[derive(Clone, Debug, Default, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Reading of messages")]
pub(crate) struct MonitorFlags {
    /// Say what a phone would do with each message
    #[arg(long)]
    handset: bool,

    /// That phone's settings, in TOML; implies --handset
    #[arg(long, value_name = "FILE")]
    phone: Option<PathBuf>,

    /// Further national meanings of message identifiers, in TOML; may be repeated
    #[arg(long, value_name = "FILE")]
    alert_table: Vec<PathBuf>,

    /// A WBXML token table, such as a DCD sender's, in TOML; may be repeated
    #[arg(long, value_name = "FILE")]
    tokens: Vec<PathBuf>,
}

impl MonitorFlags {
    /// For a command that takes only `--phone` and `--alert-table`.
    pub(crate) fn with_files(phone: Option<PathBuf>, alert_table: Vec<PathBuf>) -> Self {
        Self {
            phone,
            alert_table,
            ..Self::default()
        }
    }

    /// Reads the files that the flags name.
    pub(crate) fn settings(&self) -> Result<Settings> {
        let mut settings = Settings::default();
        for path in &self.alert_table {
            load(path, |text| settings.alerts.extend(text))?;
        }
        for path in &self.tokens {
            load(path, |text| settings.tokens.add(text))?;
        }
        settings.handset = match &self.phone {
            Some(path) => Some(load(path, handset::Settings::from_toml)?),
            None => self.handset.then(handset::Settings::default),
        };
        Ok(settings)
    }
}

fn load<T>(path: &Path, parse: impl FnOnce(&str) -> Result<T, cbrx_cbs::Error>) -> Result<T> {
    parse(&settings_file::read(path)?).with_context(|| path.display().to_string())
}
