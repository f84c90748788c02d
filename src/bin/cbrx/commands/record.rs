//! `cbrx record`: a radio's samples to a SigMF pair.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use cbrx::audit::Position;
use cbrx::event::RadioState;
use cbrx::{Event, Sink, Update};

use crate::flags::{RadioFlags, TuningFlags, value};
use crate::overwrite::{Guard, Kind};
use crate::progress::{self, Progress};
use crate::{exit, stop};

/// Record a radio's samples as SigMF
///
/// The recording can be read at any moment, so it survives a kill. With --earfcn the radio
/// follows the cell's System Information, and each retune is noted. Raw samples hold all that is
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

    /// Where the antenna is, in degrees north and east, to be noted in the recording
    #[arg(long, value_name = "LAT,LON", allow_hyphen_values = true)]
    position: Option<Position>,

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
  cbrx record site.sigmf-meta --earfcn 6300 --duration 60
  cbrx record site.sigmf-meta --device driver=uhd --freq 942.5M --rate 40M --duration 10";

pub(crate) fn run(args: Args) -> Result<()> {
    if !args.tuning.is_fixed() {
        return Err(exit::usage(
            "give --arfcn, --earfcn or --freq; `cbrx scan` lists the cells",
        ));
    }
    if args.radio.count() > 1 {
        return Err(exit::usage(
            "a recording is of one radio; give one --device",
        ));
    }
    args.check_files()?;
    let mut recorder = args.radio.open()?.record(args.tuning.goal(&[], &[]))?;
    if let Some(position) = args.position {
        recorder = recorder.at(position.point());
    }
    stop::on_signals();
    Ok(recorder.run(&args.out, args.duration, &mut Log(None))?)
}

impl Args {
    fn check_files(&self) -> Result<()> {
        let (meta, data) = (
            file(&self.out, ".sigmf-meta"),
            file(&self.out, ".sigmf-data"),
        );
        let mut guard = Guard::default();
        guard.writes("the recording", &meta, Kind::SigmfMeta)?;
        guard.writes("the recording", &data, Kind::SigmfData)?;
        if !self.force && fs::metadata(&data).is_ok_and(|file| file.len() > 0) {
            let name = data.display();
            bail!("{name} exists; choose another name, or add --force to replace it");
        }
        // The files are made for the first samples, which is late to learn of a wrong folder.
        let folder = data
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty());
        tempfile::tempfile_in(folder.unwrap_or(Path::new(".")))
            .with_context(|| format!("cannot write {}", self.out.display()))?;
        Ok(())
    }
}

/// One file of the recording at `out`, which may name either of them, or their stem.
fn file(out: &Path, ending: &str) -> PathBuf {
    let given = out.extension().unwrap_or_default().to_ascii_lowercase();
    let mut path = OsString::from(match given.to_str() {
        Some("sigmf-meta" | "sigmf-data") => out.with_extension(""),
        _ => out.into(),
    });
    path.push(ending);
    path.into()
}

/// Logs the radio's events, beside a progress bar.
struct Log(Option<Progress>);

impl Sink for Log {
    fn send(&mut self, update: &Update) {
        for event in update.events() {
            match event {
                Event::Radio(radio)
                    if matches!(radio.state, RadioState::Lost | RadioState::Overflow) =>
                {
                    tracing::warn!("{event}");
                }
                Event::Warning(warning) => tracing::warn!("{}", warning.text),
                _ => tracing::info!("{event}"),
            }
        }
    }

    fn is_stopping(&self) -> bool {
        stop::requested()
    }

    fn progress(&mut self, progress: Option<cbrx::Progress<'_>>) {
        progress::show(&mut self.0, progress);
    }
}
