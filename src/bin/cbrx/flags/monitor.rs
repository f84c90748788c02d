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
        Ok(self.read()?.0)
    }

    /// Also gives the files, by which the record tells runs apart.
    pub(crate) fn read(&self) -> Result<(Settings, Files)> {
        let (mut settings, mut files) = (Settings::default(), Files::new());
        for path in &self.alert_table {
            files.push((
                "alert_tables",
                load(path, |text| settings.alerts.extend(text))?.1,
            ));
        }
        for path in &self.tokens {
            files.push(("tokens", load(path, |text| settings.tokens.add(text))?.1));
        }
        let phone = match &self.phone {
            Some(path) => Some(load(path, handset::Settings::from_toml)?),
            None => self.handset.then(Default::default),
        };
        if let Some((phone, text)) = phone {
            settings.handset = Some(phone);
            files.push(("phone", text));
        }
        Ok((settings, files))
    }
}

/// The kind and the text of each file that bears on how broadcasts are read.
pub(crate) type Files = Vec<(&'static str, String)>;

/// What `parse` makes of a file, and its text.
fn load<T>(
    path: &Path,
    parse: impl FnOnce(&str) -> Result<T, cbrx_cbs::Error>,
) -> Result<(T, String)> {
    let text = settings_file::read(path)?;
    Ok((
        parse(&text).with_context(|| path.display().to_string())?,
        text,
    ))
}
