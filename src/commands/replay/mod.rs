//! `cbrx replay`.

mod explain;
mod flags;
mod player;

use std::fs::{self, File};
use std::io::{self, IsTerminal};
use std::iter;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use cbrx_sdr::file::{self, Given, Recording};

use self::flags::RecordingFlags;
use self::player::Player;
use crate::exit;
use crate::flags::value;
use crate::reception::ReceptionFlags;
use crate::stop::{self, Interruptible};

/// Decode IQ recordings or GSMTAP captures
///
/// Every cell in the recorded band is followed. Recordings may be SigMF, WAV, RF64 or bare
/// samples; captures may be pcap or pcapng. Either may be compressed with gzip or zstd. A flag
/// beats the file's metadata, which beats its name.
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
    let given = args.recording.given()?;

    // The outputs are opened for the first good recording, so that a slip replaces no file.
    let mut player: Option<Player> = None;
    let mut failures = Vec::new();
    'files: for path in &args.files {
        for recording in recordings(path, &given) {
            let played = match recording {
                Ok(recording) => match &mut player {
                    Some(player) => player,
                    None => player.insert(Player::open(&args)?),
                }
                .play(recording),
                Err(error) => Err(error),
            };
            failures.extend(played.err().map(|error| error.context(name(path))));
            if stop::requested() {
                break 'files;
            }
        }
    }

    // One bad file does not cost the others; what was wrong is said where it is seen, at the end.
    failures.extend(player.map_or(Ok(()), Player::finish).err());
    let last = failures.pop();
    failures
        .iter()
        .for_each(|error| tracing::error!("{error:#}"));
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
        let pcap = self.reception.output.gsmtap.pcap.as_ref();
        let written = pcap.and_then(|path| fs::canonicalize(path).ok());
        let is_written =
            |path: &&PathBuf| written.is_some() && fs::canonicalize(path).ok() == written;
        match self.files.iter().find(is_written) {
            Some(path) => Err(exit::usage(format_args!(
                "--pcap would overwrite the input {}; give it another name",
                path.display()
            ))),
            None => Ok(()),
        }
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

/// The recordings in a file that can be received.
fn recordings(path: &Path, given: &Given) -> impl Iterator<Item = Result<Recording>> {
    let from_pipe = |pipe: io::Result<Interruptible>| {
        iter::once(
            pipe.map_err(Into::into)
                .and_then(|pipe| Recording::from_reader(&name(path), pipe, given)),
        )
    };
    let is_pipe = fs::metadata(path).is_ok_and(|kind| !kind.is_file() && !kind.is_dir());
    let opened: Box<dyn Iterator<Item = _>> = if is_stdin(path) {
        Box::new(from_pipe(Interruptible::stdin()))
    } else if is_pipe {
        Box::new(from_pipe(File::open(path).map(Interruptible)))
    } else {
        Box::new(file::open(path, given))
    };
    opened.map(|recording| {
        let recording = recording.map_err(explain::failure)?;
        if let Recording::Samples(samples) = &recording {
            let rate = samples.description().rate_hz;
            value::check_rate(rate.value).map_err(|fault| {
                anyhow!(
                    "{fault}. It was taken {}; if it is wrong, give --rate",
                    rate.origin
                )
            })?;
        }
        Ok(recording)
    })
}
