//! `cbrx collect`.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use anyhow::Result;
use cbrx_audit::mqtt::{Address, Collected, Collector};

use crate::flags::{record::RecordFlags, value};
use crate::output::{json, mqtt};
use crate::progress::Progress;
use crate::stop;

/// Gather many stations' records from a broker
///
/// It takes what stations publish with --mqtt, ignores what it has already, and asks them for what
/// it has missed. Credentials come from CBRX_MQTT_USERNAME and CBRX_MQTT_PASSWORD, and a private
/// certificate authority from the PEM file named in CBRX_MQTT_CA.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  cbrx collect --mqtt mqtts://broker.example --db all.db
  cbrx live --mqtt mqtts://broker.example --station north      At each site")]
pub(crate) struct Args {
    /// The broker, as mqtt://HOST[:PORT][/PREFIX] or mqtts:// for TLS
    #[arg(long, value_name = "URL")]
    #[allow(rustdoc::broken_intra_doc_links, reason = "this is help text")]
    mqtt: Address,

    #[command(flatten)]
    record: RecordFlags,

    /// Stop after this long [default: at Ctrl-C]
    #[arg(long, value_name = "TIME", value_parser = value::seconds)]
    duration: Option<Duration>,

    /// Print the closing counts as JSON
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let broker = mqtt::broker(args.mqtt.clone())?;
    let collector = Collector::new(args.record.create()?, broker)?;
    stop::on_signals();
    tracing::info!(
        "collecting from {} into {}",
        args.mqtt,
        args.record.path()?.display()
    );

    let (began, progress) = (Instant::now(), Progress::new("collecting", None));
    let collected = collector.run(|so_far| {
        progress.set(so_far.batches, || counts(so_far));
        stop::requested() || args.duration.is_some_and(|limit| began.elapsed() >= limit)
    });
    drop(progress);
    match args.json {
        true => json::print(&collected),
        false => Ok(writeln!(io::stdout(), "{}", counts(&collected))?),
    }
}

fn counts(collected: &Collected) -> String {
    let Collected {
        rows,
        batches,
        refused,
        ..
    } = collected;
    format!("new rows: {rows}, batches: {batches}, refused: {refused}")
}
