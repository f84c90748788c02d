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
use cbrx_web::notify::{Failure, Notification, Retries, RetryQueue};

use crate::stop;

/// The next run waits this long for the last, so that quick programs keep their order.
const HEAD_START: Duration = Duration::from_secs(1);
/// The same when live, where an alert must reach the program within half a second.
const LIVE_HEAD_START: Duration = Duration::from_millis(100);
/// A run beyond these waits for the oldest. The busiest band sends far fewer new alerts in 30 s.
const MAX_AT_ONCE: usize = 64;
/// A run is killed after this long,
const TIME_LIMIT: Duration = Duration::from_secs(30);
/// or this long after cbrx is asked to stop.
const GRACE: Duration = Duration::from_secs(3);
const POLL: Duration = Duration::from_millis(5);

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

/// Runs a program on each notification.
pub(super) struct Exec {
    program: PathBuf,
    head_start: Duration,
    /// The threads that watch the runs, oldest first. One that fails gives its notification back.
    runs: VecDeque<JoinHandle<Option<Notification>>>,
    /// Apart from `runs`, so that a failing program holds back no new alert.
    retries: RetryQueue,
}

impl Exec {
    pub(super) fn open(program: PathBuf, is_live: bool) -> Result<Self> {
        // The first alert may be months away, which is too late to learn of a mistake.
        ensure!(
            can_run(&program),
            "cannot run {}: it is not an executable file. --exec takes one program, with no \
             arguments and no shell; put a command line in a script, and `chmod +x` it",
            program.display()
        );
        let (name, again) = (program.display().to_string(), program.clone());
        Ok(Self {
            program,
            head_start: if is_live { LIVE_HEAD_START } else { HEAD_START },
            runs: VecDeque::new(),
            retries: RetryQueue::spawn(name, Retries::FIVE_MORE, move |it| once(&again, it))?,
        })
    }

    pub(super) fn run(&mut self, notification: Notification) {
        self.retry_failed();
        if self.runs.len() >= MAX_AT_ONCE {
            self.wait_for(0);
        }
        let (program, copy, began) = (self.program.clone(), notification.clone(), Instant::now());
        let run = thread::Builder::new().name("exec".into()).spawn(move || {
            let failure = once(&program, &copy).err()?;
            tracing::warn!("{} failed on an alert: {failure}", program.display());
            (!stop::requested()).then_some(copy)
        });
        let Ok(run) = run else {
            return self.retries.send(notification);
        };
        // A program that is still busy with an earlier alert is not a quick one.
        while self.runs.is_empty() && !run.is_finished() && began.elapsed() < self.head_start {
            thread::sleep(POLL);
        }
        self.runs.push_back(run);
    }

    /// Queues the notifications of the runs that have failed since the last call.
    pub(super) fn retry_failed(&mut self) {
        while let Some(ended) = self.runs.iter().position(JoinHandle::is_finished) {
            self.wait_for(ended);
        }
    }

    /// A program's failures are logged, and do not fail the run.
    pub(super) fn finish(mut self) {
        while !self.runs.is_empty() {
            self.wait_for(0);
        }
        self.retries.finish();
    }

    fn wait_for(&mut self, run: usize) {
        if let Some(Ok(Some(failed))) = self.runs.remove(run).map(JoinHandle::join) {
            self.retries.send(failed);
        }
    }
}

/// Runs `program` to its end.
pub(crate) fn once(program: &Path, notification: &Notification) -> Result<(), Failure> {
    let cause = match start(program, notification.json().as_bytes()).and_then(watch) {
        Ok(Some(status)) if status.success() => return Ok(()),
        Ok(Some(status)) => status.to_string(),
        Ok(None) => "it took too long, and was killed".into(),
        Err(error) => format!("it cannot be run: {error}"),
    };
    Err(Failure::Refused(cause))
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
