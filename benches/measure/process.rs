//! Runs cbrx and gr-gsm, and finds what they cost. It needs Linux.

use std::fs;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{ChildStdin, Command, ExitStatus, Stdio};
use std::thread;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use cbrx_sim::Radio;
use serde_json::Value;

pub(crate) const CBRX: &str = env!("CARGO_BIN_EXE_cbrx");
const GR_GSM: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/judges/grgsm.py");

/// What one run took.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cost {
    /// User and system time, over all threads.
    pub(crate) processor_s: f64,
    pub(crate) clock_s: f64,
    /// Peak resident memory.
    pub(crate) peak_mb: f64,
}

/// How a run ended.
pub(crate) struct Ending {
    pub(crate) status: ExitStatus,
    pub(crate) errors: String,
    pub(crate) cost: Cost,
}

/// A command of cbrx that prints JSON.
pub(crate) fn cbrx(name: &str) -> Command {
    let mut command = Command::new(CBRX);
    command.args([name, "--json"]);
    command
}

/// A replay of what `radio` recorded, with no hint about the cells or the crystal.
pub(crate) fn replay(input: impl AsRef<Path>, radio: &Radio) -> Command {
    let mut command = cbrx("replay");
    command
        .arg(input.as_ref())
        .args(["--format", radio.format.name()]);
    command.args([
        "--rate",
        &radio.rate.to_string(),
        "--freq",
        &radio.centre.to_string(),
    ]);
    command
}

/// gr-gsm on cf32 samples. It prints the frame number and hex of each block of timeslot 0.
pub(crate) fn gr_gsm(input: impl AsRef<Path>, radio: &Radio) -> Command {
    let mut command = Command::new(GR_GSM);
    command
        .arg(input.as_ref())
        .args([radio.rate, radio.centre, 0.0].map(|n| n.to_string()));
    command
}

/// Whether gr-gsm can run. If not, it says how to get it.
pub(crate) fn has_gr_gsm() -> bool {
    let found = Command::new(GR_GSM)
        .arg("--help")
        .output()
        .is_ok_and(|done| done.status.success());
    if !found {
        eprintln!("gr-gsm is left out; `scripts/need gr-gsm` installs it.");
    }
    found
}

/// Something that writes a process's standard input, and is told its number.
pub(crate) trait Feed: FnOnce(&mut ChildStdin, u32) -> io::Result<()> + Send {}
impl<F: FnOnce(&mut ChildStdin, u32) -> io::Result<()> + Send> Feed for F {}

pub(crate) fn nothing() -> impl Feed {
    from(io::empty())
}

pub(crate) fn from(mut input: impl Read + Send) -> impl Feed {
    move |pipe: &mut ChildStdin, _| io::copy(&mut input, pipe).map(drop)
}

/// Runs a command of cbrx that must succeed, and hands over each event.
pub(crate) fn events(
    command: &mut Command,
    feed: impl Feed,
    mut event: impl FnMut(Value),
) -> Result<Cost> {
    lines(command, feed, |line| {
        event(serde_json::from_str(line).with_context(|| format!("not JSON: {line}"))?);
        Ok(())
    })
}

/// Runs a command that must succeed, and hands over each line that it prints.
pub(crate) fn lines(
    command: &mut Command,
    feed: impl Feed,
    line: impl FnMut(&str) -> Result<()>,
) -> Result<Cost> {
    let Ending {
        status,
        errors,
        cost,
    } = attempt(command, feed, line)?;
    ensure!(status.success(), "{command:?}: {status}\n{errors}");
    Ok(cost)
}

/// Runs a command that may fail.
pub(crate) fn attempt(
    command: &mut Command,
    feed: impl Feed,
    mut line: impl FnMut(&str) -> Result<()>,
) -> Result<Ending> {
    // A child's peak memory starts at its parent's, so ours is brought down to what we hold now.
    fs::write("/proc/self/clear_refs", "5").context("cannot reset the peak of resident memory")?;
    let mut log = tempfile::tempfile()?;
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(log.try_clone()?);
    let began = Instant::now();
    let mut child = command
        .spawn()
        .with_context(|| format!("cannot start {command:?}"))?;
    let (mut input, output) = child
        .stdin
        .take()
        .zip(child.stdout.take())
        .context("no pipes")?;
    let pid = child.id();

    let (fed, read) = thread::scope(|scope| {
        let feeder = scope.spawn(move || feed(&mut input, pid));
        let read = BufReader::new(output)
            .lines()
            .try_for_each(|text| line(&text?));
        (feeder.join().expect("the feeder does not panic"), read)
    });
    let (status, usage) = wait(pid)?;
    let clock_s = began.elapsed().as_secs_f64();
    read?;
    // A command that fails stops reading, and its own error is the one to show.
    if status.success() {
        fed?;
    }

    let mut errors = String::new();
    log.rewind()?;
    log.read_to_string(&mut errors)?;
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 * 1e-6;
    let processor_s = seconds(usage.ru_utime) + seconds(usage.ru_stime);
    let cost = Cost {
        processor_s,
        clock_s,
        peak_mb: megabytes(usage.ru_maxrss as f64),
    };
    Ok(Ending {
        status,
        errors,
        cost,
    })
}

/// The standard library does not tell what a child used.
#[allow(unsafe_code)]
fn wait(pid: u32) -> io::Result<(ExitStatus, libc::rusage)> {
    let mut status = 0;
    // SAFETY: `rusage` is plain integers, and `wait4` writes only through the two pointers.
    let (reaped, usage) = unsafe {
        let mut usage = std::mem::zeroed();
        (
            libc::wait4(pid as libc::pid_t, &mut status, 0, &mut usage),
            usage,
        )
    };
    if reaped < 0 {
        return Err(io::Error::last_os_error());
    }
    Ok((ExitStatus::from_raw(status), usage))
}

/// The memory that a running process holds now.
pub(crate) fn resident_mb(pid: u32) -> io::Result<f64> {
    let status = fs::read_to_string(format!("/proc/{pid}/status"))?;
    let field = status.lines().find_map(|line| line.strip_prefix("VmRSS:"));
    let kibibytes = field.and_then(|field| field.split_whitespace().next()?.parse().ok());
    kibibytes
        .map(megabytes)
        .ok_or_else(|| io::Error::other("the process has ended"))
}

fn megabytes(kibibytes: f64) -> f64 {
    kibibytes * 1024.0 / 1e6
}
