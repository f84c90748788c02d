//! `cbrx notify`.

use std::io::{self, Write};

use anyhow::{Result, ensure};
use cbrx_web::notify::Notification;

use crate::output::{exec, notify, station};
use crate::{config, exit};

/// Send a test notification
///
/// Each recipient gets, once, a made-up monthly test that reads TEST, in the form of a real alert.
/// Those that the configuration file names for `cbrx live` are told too.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  cbrx notify --ntfy https://ntfy.sh/a-name-nobody-will-guess
  cbrx notify --config /etc/cbrx/config.toml")]
pub(crate) struct Args {
    #[command(flatten)]
    recipients: notify::Flags,

    #[command(flatten)]
    station: station::Flags,

    #[command(flatten)]
    config: config::Flags,
}

pub(crate) fn run(args: Args) -> Result<()> {
    args.config.announce();
    if !args.recipients.is_set() {
        let advice = "there is nobody to tell; add --notify, --ntfy or --exec";
        return Err(exit::usage(advice));
    }
    let test = Notification::test(&args.station.name());
    let mut outcomes = Vec::new();
    for (name, webhook) in args.recipients.webhooks()? {
        outcomes.push((name, webhook.post(&test)));
    }
    if let Some(program) = &args.recipients.exec {
        outcomes.push((program.display().to_string(), exec::once(program, &test)));
    }
    for (name, outcome) in &outcomes {
        match outcome {
            Ok(()) => writeln!(io::stdout(), "{name} took the test")?,
            Err(failure) => tracing::error!("cannot notify {name}: {failure}"),
        }
    }
    let is_taken = outcomes.iter().all(|(_, outcome)| outcome.is_ok());
    ensure!(is_taken, "the test did not reach everyone");
    Ok(())
}
