//! The `cbrx` program: a software-defined-radio receiver for cell broadcast, on GSM and LTE.

mod commands;
mod config;
mod cure;
mod exit;
mod flags;
mod logging;
mod output;
mod overwrite;
mod progress;
mod settings_file;
mod stop;
mod table;

use std::process::ExitCode;

fn main() -> ExitCode {
    let cli = config::parse::<commands::Cli>();
    logging::start(&cli.logging);
    cli.names.apply();
    let status = exit::status(cli.command.run());
    logging::flush();
    status
}
