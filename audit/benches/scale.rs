//! The record at scale: `cargo bench -p cbrx-audit --bench scale [-- DAYS [CELLS]]`.
//!
//! The blocks of simulated cells go through a real monitor into a record in the temporary folder.

mod network;
mod official;

use std::time::Instant;

use cbrx_audit::{Audit, Error, Filter, OfficialAlerts, Record, Recorder, Settings};
use cbrx_l2::cbch::SLOT_SECONDS;
use jiff::SignedDuration;

use self::network::{Network, START};

const OFFICIAL_ALERTS: u32 = 10_000;

type Choice = fn(&mut Filter);

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut numbers = std::env::args().filter_map(|word| word.parse::<u16>().ok());
    let (days, cells) = (numbers.next().unwrap_or(30), numbers.next().unwrap_or(24));
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("scale.db");

    println!("{days} days of {cells} cells, each with a page in every tenth slot");
    timed("record", || {
        let mut network = Network::new(Recorder::create(&path)?, "scale", 0..cells);
        (0..(f64::from(days) * 86_400.0 / SLOT_SECONDS) as u64).for_each(|_| network.slot());
        Ok(format!("{} rows", network.finish()?.rows()?))
    })?;
    println!(
        "{:24}{:8.0} MB",
        "size",
        path.metadata()?.len() as f64 / 1e6
    );

    let record = Record::open(&path)?;
    timed("audit, with its report", || {
        let audit = Audit::new(&record, Settings::default())?;
        let (alerts, findings, page) = (audit.alerts.len(), audit.findings.len(), audit.html());
        Ok(format!(
            "{alerts} alerts, {findings} findings, {} kB",
            page.len() / 1000
        ))
    })?;

    let filters: [(_, Choice); 7] = [
        ("--alerts-only", |filter| filter.alerts_only = true),
        ("--id 50", |filter| {
            filter.ids = "50".parse().into_iter().collect()
        }),
        ("--cell 7", |filter| {
            filter.cells = "7".parse().into_iter().collect()
        }),
        ("--operator", |filter| {
            filter.operators.push("001-02".into())
        }),
        ("--text", |filter| filter.text = Some("day 2.".into())),
        ("of one day", |filter| {
            filter.period.since = Some(START + SignedDuration::from_hours(24));
            filter.period.until = Some(START + SignedDuration::from_hours(48));
        }),
        ("unfiltered", |_| {}),
    ];
    for (name, choose) in filters {
        let mut filter = Filter::default();
        choose(&mut filter);
        timed(&format!("history {name}"), || {
            let count = record
                .history(&filter)?
                .try_fold(0, |count, stored| stored.map(|_| count + 1))?;
            Ok(format!("{count} messages"))
        })?;
    }
    peak_memory();

    let issued = folder.path().join("official");
    let megabytes = official::write(&issued, OFFICIAL_ALERTS, days)? as f64 / 1e6;
    println!("{OFFICIAL_ALERTS} official alerts, in {megabytes:.0} MB of CAP");
    timed("audit --official", || {
        let mut official = OfficialAlerts::default();
        official.read(&issued, None);
        let mut settings = Settings::default();
        settings.official = official.into();
        settings.position = official::STATION.parse().ok();
        let audit = Audit::new(&record, settings)?;
        let (totals, page) = (audit.totals(), audit.html());
        Ok(format!(
            "{} read, {} broadcast, {} never, {} findings, {} kB",
            audit.official.len(),
            totals.broadcast,
            totals.never_broadcast,
            audit.findings.len(),
            page.len() / 1000
        ))
    })?;
    peak_memory();
    timed("verify", || {
        Ok(format!("{} faults", record.verify(None)?.faults.len()))
    })?;
    let other = Recorder::create(&folder.path().join("merged.db"))?;
    let mut merged = Network::new(other, "other", cells..cells + 1).finish()?;
    for name in ["merge", "merge again"] {
        timed(name, || {
            Ok(format!("{} new rows", merged.merge(&record, |_| {})?))
        })?;
    }
    let head = merged.has_merged(&record)?;
    timed("verify a source's head", || {
        Ok(format!("{} faults", merged.verify(head)?.faults.len()))
    })?;
    Ok(())
}

/// Of the whole process so far.
fn peak_memory() {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    if let Some(peak) = status.lines().find_map(|line| line.strip_prefix("VmHWM:")) {
        println!("{:24}{:>11}", "peak memory", peak.trim());
    }
}

fn timed(name: &str, work: impl FnOnce() -> Result<String, Error>) -> Result<(), Error> {
    let (began, used) = (Instant::now(), processor_seconds());
    let summary = work()?;
    let used = processor_seconds().zip(used).map(|(now, then)| now - then);
    let used = used
        .map(|used| format!("{used:8.2} s of processor"))
        .unwrap_or_default();
    println!(
        "{name:24}{:8.2} s{used}   {summary}",
        began.elapsed().as_secs_f64()
    );
    Ok(())
}

/// User and system time, which Linux gives in hundredths of a second.
fn processor_seconds() -> Option<f64> {
    let stat = std::fs::read_to_string("/proc/self/stat").ok()?;
    let times = stat.rsplit(')').next()?.split_whitespace().skip(11).take(2);
    times
        .map(|ticks| Some(ticks.parse::<f64>().ok()? / 100.0))
        .sum()
}
