//! The measurements of LTE.

mod dongle;
mod false_cells;
mod peer;
mod scale;
mod scene;
mod sensitivity;
mod soak;
mod speed;
mod truth;

/// The same on LTE, and its wrong answers
#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    Sensitivity(sensitivity::Args),
    Speed(speed::Args),
    Dongle(dongle::Args),
    Truth(truth::Args),
    FalseCells(false_cells::Args),
    Soak(soak::Args),
    Scale(scale::Args),
}

pub(crate) fn run(command: &Command) -> anyhow::Result<()> {
    match command {
        Command::Sensitivity(args) => sensitivity::run(args),
        Command::Speed(args) => speed::run(args),
        Command::Dongle(args) => dongle::run(args),
        Command::Truth(args) => truth::run(args),
        Command::FalseCells(args) => false_cells::run(args),
        Command::Soak(args) => soak::run(args),
        Command::Scale(args) => scale::run(args),
    }
}
