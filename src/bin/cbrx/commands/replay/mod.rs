//! `cbrx replay`.

mod flags;

use std::fs::{self, File};
use std::io::{self, IsTerminal};
use std::iter;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cbrx::Replay;
use cbrx::file::Recording;

use self::flags::RecordingFlags;
use crate::flags::{ReceptionFlags, value};
use crate::output::Job;
use crate::overwrite::Guard;
use crate::stop::Interruptible;
use crate::{cure, exit};

/// Decode IQ recordings or GSMTAP captures
///
/// Every cell in the recorded band is followed. Recordings may be SigMF, WAV, RF64, SDRangel's,
/// PortaPack's, GNU Radio's with metadata, or bare samples. Captures may be pcap, pcapng or
/// gr-gsm's burst files. Any may be compressed with gzip, zstd, xz or zip. A flag beats the file's
/// metadata, which beats its name.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The files, in the order in which to read them; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Replay no faster than this many times real time
    #[arg(long, value_name = "TIMES", value_parser = value::speed)]
    speed: Option<f64>,

    #[command(flatten)]
    recording: RecordingFlags,

    #[command(flatten)]
    reception: ReceptionFlags,
}

const EXAMPLES: &str = "\
Examples:
  cbrx replay site.sigmf-meta
  cbrx replay site.cu8 --rate 2.4M --freq 941M
  cbrx replay site.wav --alerts-only --json
  cbrx replay site.cfile --rate 1M --arfcn 30 --pcap site.pcap
  rtl_sdr -f 941e6 -s 2.4e6 - | cbrx replay - --format cu8 --rate 2.4M --freq 941M";

pub(crate) fn run(args: Args) -> Result<()> {
    args.check()?;
    let mut replay = Replay::default();
    replay.given = args.recording.given()?;
    replay.speed = args.speed;
    let opener = replay.clone();
    let mut recordings = (args.files.iter()).flat_map(|path| recordings(path, &opener));

    // The outputs are opened for the first good recording, so that a slip replaces no file.
    let mut failures = Vec::new();
    let first = recordings.find_map(|opened| opened.map_err(|error| failures.push(error)).ok());
    if let Some(first) = first {
        let mut outputs;
        (replay.options, outputs) = args.reception.open(Job::Replay, args.inputs())?;
        replay.options.settings.band = args.recording.band;
        let mut player = replay.player(&mut outputs);
        for recording in iter::once(Ok(first)).chain(recordings) {
            failures.extend(recording.and_then(|one| Ok(player.play(one)?)).err());
            if !player.is_running() {
                break;
            }
        }
        player.finish();
        failures.extend(outputs.finish().err());
    }

    // One bad file does not cost the others; what was wrong is said where it is seen, at the end.
    let last = failures.pop();
    for error in failures {
        tracing::error!("{:#}", cure::add(error));
    }
    last.map_or_else(exit::unless_interrupted, Err)
}

impl Args {
    fn check(&self) -> Result<()> {
        let piped = self.files.iter().filter(|path| is_stdin(path)).count();
        if piped > 1 {
            return Err(exit::usage("standard input can be read only once"));
        }
        if piped == 1 && io::stdin().is_terminal() {
            return Err(exit::usage(
                "- reads standard input, but nothing is piped into it",
            ));
        }
        Ok(())
    }

    fn inputs(&self) -> Guard {
        let mut guard = Guard::default();
        for path in &self.files {
            match is_stdin(path) {
                true => guard.reads_standard_input(),
                false => guard.reads_recording(path),
            }
        }
        guard
    }
}

fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

fn name(path: &Path) -> String {
    match is_stdin(path) {
        true => "standard input".into(),
        false => path.display().to_string(),
    }
}

/// The recordings in a file. A pipe is read so that a signal can end the wait for it.
fn recordings(path: &Path, replay: &Replay) -> Box<dyn Iterator<Item = Result<Recording>>> {
    let pipe = if is_stdin(path) {
        Interruptible::stdin()
    } else if fs::metadata(path).is_ok_and(|kind| !kind.is_file() && !kind.is_dir()) {
        File::open(path).map(Interruptible)
    } else {
        return Box::new(replay.open(path).map(|opened| Ok(opened?)));
    };
    let pipe = pipe.with_context(|| name(path));
    let opened = pipe.and_then(|pipe| Ok(replay.open_reader(&name(path), pipe)?));
    Box::new(iter::once(opened))
}
