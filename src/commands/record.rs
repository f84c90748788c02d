//! `cbrx record`: a radio's samples to a SigMF pair.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, io};

use anyhow::{Context, Result, bail, ensure};
use cbrx_receiver::Event;
use cbrx_receiver::event::{RadioEvent, RadioState};
use cbrx_sdr::file::{Capture, SigmfWriter};
use cbrx_sdr::radio::{Description, Loss, Report};
use crossbeam_channel::RecvTimeoutError;
use indicatif::HumanBytes;
use jiff::Timestamp;

use crate::flags::value;
use crate::progress::Progress;
use crate::radios::{Goal, POLL, RadioFlags, TuningFlags, Unit};
use crate::{exit, stop};

/// Gaps beyond this many go unmarked, so that the metadata stays small. `replay` finds them anyway.
const MOST_CAPTURES: usize = 10_000;

/// Record a radio's samples as SigMF
///
/// The recording can be read at any moment, so it survives a kill. Raw samples hold all that is
/// in the band, not only broadcasts.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The metadata file; the samples go beside it, in OUT.sigmf-data
    #[arg(value_name = "OUT.sigmf-meta")]
    out: PathBuf,

    /// Stop after this long, such as 90 or 5m [default: at Ctrl-C]
    #[arg(long, value_name = "SECONDS", value_parser = value::seconds)]
    duration: Option<Duration>,

    /// Replace a recording of that name
    #[arg(long)]
    force: bool,

    #[command(flatten)]
    tuning: TuningFlags,

    #[command(flatten)]
    radio: RadioFlags,
}

const EXAMPLES: &str = "\
Examples:
  cbrx record site.sigmf-meta --arfcn 25 --duration 60
  cbrx record site.sigmf-meta --device driver=uhd --freq 942.5M --rate 40M --duration 10";

pub(crate) fn run(args: Args) -> Result<()> {
    let assignment = match args.tuning.goal() {
        Goal::Fixed(assignment) => assignment,
        Goal::Scan(_) => {
            return Err(exit::usage(
                "give --arfcn or --freq; `cbrx scan` lists the cells",
            ));
        }
    };
    if args.radio.count() > 1 {
        return Err(exit::usage(
            "a recording is of one radio; give one --device",
        ));
    }
    if let Some(path) = existing(&args.out).filter(|_| !args.force) {
        bail!(
            "{} exists; choose another name, or add --force to replace it",
            path.display()
        );
    }
    let mut unit = args.radio.open()?.remove(0);
    unit.tune(assignment.only_centre(&unit)?)?;
    stop::on_signals();

    let cannot_write = || format!("cannot write {}", args.out.display());
    let mut tape = Tape::create(&args.out, unit.description()).with_context(cannot_write)?;
    let outcome = record(&mut unit, &mut tape, args.duration);
    let (path, seconds, bytes) = (tape.writer.path(), tape.seconds(), tape.bytes);
    let finished = tape.writer.finish().with_context(cannot_write);
    if let Some(event) = unit.untold_overflows() {
        tell(event);
    }
    if bytes > 0 {
        tracing::info!(
            "{} holds {seconds:.1} s in {}",
            path.display(),
            HumanBytes(bytes)
        );
    }
    outcome.and(finished).and(unit.check_delivery())
}

/// The samples that a recording at `out` would replace. It may name either file, or their stem.
fn existing(out: &Path) -> Option<PathBuf> {
    let ending = out.extension().unwrap_or_default().to_ascii_lowercase();
    let mut data = OsString::from(match ending.to_str() {
        Some("sigmf-meta" | "sigmf-data") => out.with_extension(""),
        _ => out.into(),
    });
    data.push(".sigmf-data");
    fs::metadata(&data)
        .is_ok_and(|file| file.len() > 0)
        .then(|| data.into())
}

fn record(unit: &mut Unit, tape: &mut Tape, duration: Option<Duration>) -> Result<()> {
    let milliseconds = |time: Duration| time.as_millis() as u64;
    let progress = Progress::new("recording", duration.map(milliseconds));
    let mut began = Instant::now();
    tell(unit.opened());
    while !stop::requested() && duration.is_none_or(|duration| began.elapsed() < duration) {
        let report = match unit.reports().recv_timeout(POLL) {
            Ok(report) => report,
            Err(RecvTimeoutError::Timeout) => continue,
            Err(RecvTimeoutError::Disconnected) => bail!("the radio stopped on an internal error"),
        };
        // The time that the radio takes to settle is not the recording's.
        if matches!(report, Report::Tuned(_)) && tape.bytes == 0 && unit.lost_for().is_none() {
            began = Instant::now();
        }
        if let Some(event) = unit.note(&report)? {
            tell(event);
        }
        tape.take(report)?;
        progress.set(milliseconds(began.elapsed()), || {
            HumanBytes(tape.bytes).to_string()
        });
    }
    Ok(())
}

fn tell(event: RadioEvent) {
    match (event.state, Event::Radio(event)) {
        (RadioState::Lost | RadioState::Overflow, event) => tracing::warn!("{event}"),
        (_, event) => tracing::info!("{event}"),
    }
}

/// A recording in the making, with a new capture after each gap.
struct Tape {
    writer: SigmfWriter,
    radio: Description,
    centre_hz: Option<f64>,
    /// Whether the next samples follow a gap.
    is_broken: bool,
    captures: usize,
    bytes: u64,
}

impl Tape {
    fn create(path: &Path, radio: &Description) -> io::Result<Self> {
        let (format, hardware) = (radio.format, Some(radio.label.as_str()));
        Ok(Self {
            writer: SigmfWriter::create(path, format, radio.rate, "A GSM downlink", hardware)?,
            radio: radio.clone(),
            centre_hz: None,
            is_broken: true,
            captures: 0,
            bytes: 0,
        })
    }

    fn seconds(&self) -> f64 {
        self.bytes as f64 / self.radio.format.sample_size() as f64 / self.radio.rate
    }

    fn take(&mut self, report: Report) -> Result<()> {
        match report {
            Report::Tuned(tuning) => {
                ensure!(
                    (tuning.format, tuning.rate) == (self.radio.format, self.radio.rate),
                    "the radio came back with another rate or format, so the recording ends here"
                );
                (self.centre_hz, self.is_broken) = (Some(tuning.centre_hz), true);
            }
            Report::Overflow(Loss::Device | Loss::Queue(_)) => self.is_broken = true,
            Report::Samples { bytes, time } => self.write(&bytes, time).with_context(|| {
                format!(
                    "cannot write more; {} can be read as it is",
                    self.writer.path().display()
                )
            })?,
            _ => {}
        }
        Ok(())
    }

    fn write(&mut self, bytes: &[u8], time: Timestamp) -> io::Result<()> {
        if std::mem::take(&mut self.is_broken) && self.captures < MOST_CAPTURES {
            self.captures += 1;
            self.writer.begin_capture(Capture {
                centre_hz: self.centre_hz,
                time: Some(time),
                index: None,
            });
            self.writer.save()?;
        }
        self.writer.write(bytes)?;
        self.bytes += bytes.len() as u64;
        Ok(())
    }
}
