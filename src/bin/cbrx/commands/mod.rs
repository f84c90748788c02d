//! The command table. Each command has a file with its `Args` and a `run`.

mod audit;
mod collect;
mod decode;
mod demo;
mod devices;
mod history;
mod live;
mod manual;
mod mcdata;
mod merge;
mod notify;
mod record;
mod replay;
mod scan;
mod verify;

use crate::flags::NameFlags;
use crate::logging;

/// A software-defined-radio receiver for cell broadcast, on GSM and LTE
///
/// cbrx turns IQ samples into cell broadcast messages, emergency alerts and DCD or Push content.
/// It only listens, and only to what is broadcast to everyone.
#[derive(Debug, clap::Parser)]
#[command(version = env!("CBRX_VERSION"), max_term_width = 100, after_help = EXAMPLES)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,

    #[command(flatten)]
    pub(crate) names: NameFlags,

    #[command(flatten)]
    pub(crate) logging: logging::Flags,
}

const EXAMPLES: &str = "\
Examples:
  cbrx demo                        Simulated cells; needs no radio
  cbrx live                        Find the nearby cells and follow them
  cbrx replay site.sigmf-meta      Decode a recording
  cbrx help replay                 The flags of one command

Exit status: 0 when the input was read to its end, 1 for a failure, 2 for wrong usage.";

#[derive(Debug, clap::Subcommand)]
#[allow(clippy::large_enum_variant, reason = "only one is ever made")]
pub(crate) enum Command {
    Demo(demo::Args),
    Replay(replay::Args),
    Decode(decode::Args),
    Live(live::Args),
    Scan(scan::Args),
    Record(record::Args),
    Devices(devices::Args),
    History(history::Args),
    Audit(audit::Args),
    Verify(verify::Args),
    Collect(collect::Args),
    Notify(notify::Args),
    Merge(merge::Args),
    Mcdata(mcdata::Args),
    #[command(hide = true)]
    Manual(manual::Args),
}

impl Command {
    pub(crate) fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Demo(args) => demo::run(args),
            Self::Replay(args) => replay::run(args),
            Self::Decode(args) => decode::run(args),
            Self::Live(args) => live::run(args),
            Self::Scan(args) => scan::run(args),
            Self::Record(args) => record::run(args),
            Self::Devices(args) => devices::run(args),
            Self::History(args) => history::run(args),
            Self::Audit(args) => audit::run(args),
            Self::Verify(args) => verify::run(args),
            Self::Collect(args) => collect::run(args),
            Self::Notify(args) => notify::run(args),
            Self::Merge(args) => merge::run(args),
            Self::Mcdata(args) => mcdata::run(args),
            Self::Manual(args) => manual::run(args),
        }
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn flags_are_consistent() {
        super::Cli::command().debug_assert();
    }
}
