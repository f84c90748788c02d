//! Measures the built program from outside, on simulated signals. Tables are printed as Markdown.

mod attribution;
mod curve;
mod impairments;
mod lte;
mod pairs;
mod plot;
mod process;
mod scale;
mod scenes;
mod sensitivity;
mod soak;
mod speed;

use clap::Parser;

/// Measure cbrx on simulated signals; with no command, its speed
#[derive(Debug, Parser)]
#[command(bin_name = "cargo bench --bench measure --")]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,

    /// Cargo passes this, but not when it only builds every target for testing.
    #[arg(long, hide = true, global = true)]
    bench: bool,
}

#[derive(Debug, clap::Subcommand)]
enum Command {
    Sensitivity(sensitivity::Args),
    Attribution(attribution::Args),
    Impairments(impairments::Args),
    Speed(speed::Args),
    Soak(soak::Args),
    Scale(scale::Args),
    #[command(subcommand)]
    Lte(lte::Command),
}

fn main() -> anyhow::Result<()> {
    let cli = Cli::parse();
    match cli.command {
        Some(Command::Sensitivity(args)) => sensitivity::run(&args),
        Some(Command::Attribution(args)) => attribution::run(&args),
        Some(Command::Impairments(args)) => impairments::run(&args),
        Some(Command::Speed(args)) => speed::run(&args),
        Some(Command::Soak(args)) => soak::run(&args),
        Some(Command::Scale(args)) => scale::run(&args),
        Some(Command::Lte(command)) => lte::run(&command),
        None if cli.bench => speed::run(&speed::Args::parse_from([""])),
        None => Ok(()),
    }
}

/// Prints the head of a table.
fn heading(columns: &[&str]) {
    println!(
        "\n| {} |\n{}|",
        columns.join(" | "),
        "|---".repeat(columns.len())
    );
}
