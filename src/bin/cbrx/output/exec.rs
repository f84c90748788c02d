//! A program that is run on each alert, with the event on its standard input.
//!
//! Nothing from the air reaches its arguments or environment, and no shell is involved.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use cbrx_receiver::Event;

use super::{Job, Output, OutputFlags, Update, is_alert};
use crate::stop;

/// The next run waits this long for the last, so that quick programs keep their order.
const HEAD_START: Duration = Duration::from_secs(1);
/// The same when live, where an alert must reach the program within half a second.
const LIVE_HEAD_START: Duration = Duration::from_millis(100);
/// A run beyond these waits for the oldest. The busiest band sends far fewer new alerts in 30 s.
const MOST_AT_ONCE: usize = 64;
/// A run is killed after this long,
const TIME_LIMIT: Duration = Duration::from_secs(30);
/// or this long after cbrx is asked to stop.
const GRACE: Duration = Duration::from_secs(3);
const POLL: Duration = Duration::from_millis(5);

#[derive(Clone, Debug, Default, clap::Args)]
#[group(skip)]
pub(crate) struct Flags {
    /// Run this program on each alert, with the event as JSON on its standard input and no shell
    #[arg(long, value_name = "PROGRAM", value_hint = clap::ValueHint::CommandName)]
    exec: Option<PathBuf>,
}

pub(super) fn open(flags: &OutputFlags, job: Job) -> Result<Option<Box<dyn Output>>> {
    let Some(program) = flags.exec.exec.clone() else {
        return Ok(None);
    };
    // The first alert may be months away, which is too late to learn of a mistake.
    ensure!(
        can_run(&program),
        "cannot run {}: it is not an executable file. --exec takes one program, with no arguments \
         and no shell; put a command line in a script, and `chmod +x` it",
        program.display()
    );
    Ok(Some(Box::new(Exec {
        program,
        runs: VecDeque::new(),
        head_start: if job.is_live() {
            LIVE_HEAD_START
        } else {
            HEAD_START
        },
    })))
}

#[cfg(unix)]
fn can_run(program: &Path) -> bool {
    use std::os::unix::fs::PermissionsExt;
    let is_executable = |path: &Path| {
        let metadata = path.metadata();
        metadata.is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
    };
    if program.components().count() > 1 {
        return is_executable(program);
    }
    let folders = std::env::var_os("PATH").unwrap_or_default();
    std::env::split_paths(&folders).any(|folder| is_executable(&folder.join(program)))
}

/// The rules for finding a program are the system's own, so only running it tells.
#[cfg(not(unix))]
fn can_run(_: &Path) -> bool {
    true
}

struct Exec {
    program: PathBuf,
    head_start: Duration,
    /// The threads that watch the runs, oldest first.
    runs: VecDeque<JoinHandle<()>>,
}

impl Exec {
    fn run(&mut self, event: &Event) -> Result<()> {
        let mut line = serde_json::to_vec(event)?;
        line.push(b'\n');
        self.runs.retain(|run| !run.is_finished());
        if self.runs.len() >= MOST_AT_ONCE {
            self.runs.pop_front().map(JoinHandle::join);
        }

        let (program, began) = (self.program.clone(), Instant::now());
        let run = thread::Builder::new().name("exec".into()).spawn(move || {
            let name = program.display();
            match start(&program, &line).and_then(watch) {
                Ok(Some(status)) if status.success() => {}
                Ok(Some(status)) => tracing::warn!("{name} failed on an alert ({status})"),
                Ok(None) => tracing::warn!("{name} took too long over an alert, and was killed"),
                Err(error) => tracing::error!("cannot run {name} on an alert: {error}"),
            }
        })?;
        // A program that is still busy with an earlier alert is not a quick one.
        while self.runs.is_empty() && !run.is_finished() && began.elapsed() < self.head_start {
            thread::sleep(POLL);
        }
        self.runs.push_back(run);
        Ok(())
    }
}

impl Output for Exec {
    fn name(&self) -> &'static str {
        "--exec"
    }

    fn write(&mut self, update: &Update) -> Result<()> {
        let Update::Events(events) = update else {
            return Ok(());
        };
        let mut alerts = events.iter().filter(|event| is_alert(event));
        alerts.try_for_each(|alert| self.run(alert))
    }

    fn finish(&mut self) -> Result<()> {
        for run in self.runs.drain(..) {
            ensure!(run.join().is_ok(), "--exec stopped on an internal error");
        }
        Ok(())
    }
}

fn start(program: &Path, line: &[u8]) -> io::Result<Child> {
    // Standard output is for events alone.
    let mut command = Command::new(program);
    command
        .stdin(Stdio::piped())
        .stdout(io::stderr())
        .stderr(io::stderr());
    // In a group of its own it outlives Ctrl-C, and can be killed with all that it has started.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    let mut child = command.spawn()?;
    if let Some(mut stdin) = child.stdin.take() {
        // The line fits the pipe's buffer. A program is free not to read it.
        let _ = stdin.write_all(line);
    }
    Ok(child)
}

/// Waits for the child. `None` if it had to be killed.
fn watch(mut child: Child) -> io::Result<Option<ExitStatus>> {
    let mut deadline = Instant::now() + TIME_LIMIT;
    while Instant::now() < deadline {
        if let Some(status) = child.try_wait()? {
            return Ok(Some(status));
        }
        if stop::requested() {
            deadline = deadline.min(Instant::now() + GRACE);
        }
        thread::sleep(POLL);
    }
    #[cfg(unix)]
    {
        use rustix::process::{Pid, Signal, kill_process_group};
        // It may have left its group.
        let _ = kill_process_group(Pid::from_child(&child), Signal::KILL);
    }
    child.kill()?;
    child.wait().map(|_| None)
}
