//! The `cbrx` program: a software-defined-radio receiver for GSM cell broadcast.

mod commands;
mod config;
mod exit;
mod flags;
mod logging;
mod output;
mod pace;
mod progress;
mod radios;
mod reception;
mod settings_file;
mod stop;
mod table;

use std::process::ExitCode;

fn main() -> ExitCode {
    let cli = config::parse();
    logging::start(&cli.logging);
    exit::status(cli.command.run())
}
