//! `cbrx collect`.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use cbrx_record::mqtt::{Address, Collected, Collector};
use cbrx_web::Feed;
use jiff::{SignedDuration, Timestamp};

use crate::flags::{record::RecordFlags, value};
use crate::output::notify::{self, Notifier};
use crate::output::watchdog::Watchdog;
use crate::output::{Output, http, json, mqtt, station};
use crate::progress::Progress;
use crate::stop;

/// A station sends its past again on request. Nobody is told of an alert that is older than this.
const MAX_ALERT_AGE: SignedDuration = SignedDuration::from_hours(24);

/// Gather many stations' records from a broker
///
/// It takes what stations publish with --mqtt, ignores what it has already, and asks them for what
/// it has missed. Credentials come from CBRX_MQTT_USERNAME and CBRX_MQTT_PASSWORD, and a private
/// certificate authority from the PEM file named in CBRX_MQTT_CA.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  cbrx collect --mqtt mqtts://broker.example --db all.db --http 8080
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

    #[command(flatten)]
    station: station::Flags,

    #[command(flatten)]
    http: http::Flags,

    #[command(flatten)]
    notify: notify::Flags,

    #[command(flatten)]
    notify_health: notify::HealthFlags,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let broker = mqtt::broker(args.mqtt.clone())?;
    let (name, path) = (args.station.name(), args.record.path()?);
    let mut collector = Collector::new(args.record.create()?, broker)?.named(&name);
    let feed = Feed::of_collector(name, collector.stations());
    let recipients = (&args.notify, &args.notify_health);
    let mut notifier = Notifier::open(recipients, &feed, Some(path.clone()), true)?;
    let _server = args.http.serve(&feed, Some(path.clone()), false)?;
    let mut watchdog = Watchdog::open(&feed);
    stop::on_signals();
    stop::survive_hangups();
    tracing::info!("collecting from {} into {}", args.mqtt, path.display());

    let (began, progress) = (Instant::now(), Progress::new("collecting", None));
    let collected = collector.run_with(|so_far, heard| {
        for (station, event) in heard {
            if Timestamp::now().duration_since(event.time()) < MAX_ALERT_AGE {
                feed.events(std::slice::from_ref(event));
                notifier.iter_mut().for_each(|it| it.event(station, event));
            }
        }
        notifier.iter_mut().for_each(Notifier::tick);
        watchdog.iter_mut().for_each(Watchdog::tick);
        progress.set(so_far.batches, || counts(so_far));
        stop::requested() || args.duration.is_some_and(|limit| began.elapsed() >= limit)
    });
    drop(progress);
    stop::request();
    let notified = notifier.as_mut().map_or(Ok(()), Output::finish);
    let printed = match args.json {
        true => json::print(&collected),
        false => writeln!(io::stdout(), "{}", counts(&collected)).map_err(Into::into),
    };
    let broker = &args.mqtt;
    ensure!(
        collected.reached_broker,
        "nothing was collected, since {broker} never took our subscription"
    );
    notified.and(printed)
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
