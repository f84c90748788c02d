//! An `rtl_tcp` process that does not outlive us.

use std::io::{self, ErrorKind, Read};
use std::net::{Ipv4Addr, TcpListener};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::radio::Error;
use crate::radio::address::Server;

/// How often the process is looked at while it starts or ends.
pub(super) const POLL: Duration = Duration::from_millis(20);
/// How long it is given to close the dongle, which takes it a few USB transfers.
const GRACE: Duration = Duration::from_millis(500);
/// The most of its standard error that is kept. What matters comes first.
const LOG_BYTES: usize = 8192;

/// Dropping it ends the process. On Linux, so does the end of the thread that started it.
pub(super) struct Process {
    child: Child,
    /// Where it listens.
    pub(super) server: Server,
    log: Arc<Mutex<Vec<u8>>>,
    log_reader: Option<JoinHandle<()>>,
}

impl Process {
    /// Starts the `rtl_tcp` on the `PATH`, on a free port of the loopback.
    pub(super) fn start(arguments: &[&str]) -> Result<Self, Error> {
        let failed = |error: io::Error| Error::Closed(format!("cannot start rtl_tcp: {error}"));
        let free = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).and_then(|it| it.local_addr());
        let server = Server {
            host: Ipv4Addr::LOCALHOST.to_string(),
            port: free.map_err(failed)?.port(),
            limits: true,
        };
        let mut command = Command::new("rtl_tcp");
        command
            .args(["-a", &server.host, "-p", &server.port.to_string()])
            .args(arguments)
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(Stdio::piped());
        tie_to_this_thread(&mut command);
        let child = command.spawn().map_err(|error| match error.kind() {
            ErrorKind::NotFound => Error::NoRtlTcp,
            _ => failed(error),
        })?;
        let mut process = Self {
            child,
            server,
            log: Arc::default(),
            log_reader: None,
        };
        let (stderr, log) = (process.child.stderr.take(), Arc::clone(&process.log));
        let read = move || stderr.into_iter().for_each(|pipe| keep_log(pipe, &log));
        let reader = thread::Builder::new().name("rtl_tcp log".into());
        process.log_reader = Some(reader.spawn(read).map_err(Error::Thread)?);
        Ok(process)
    }

    /// Whether it has ended, and all that it wrote is in the log.
    pub(super) fn has_ended(&mut self) -> bool {
        !self.is_running() && self.log_reader.as_ref().is_none_or(JoinHandle::is_finished)
    }

    fn is_running(&mut self) -> bool {
        matches!(self.child.try_wait(), Ok(None))
    }

    /// What it has written to standard error.
    pub(super) fn log(&self) -> String {
        let log = self.log.lock().unwrap_or_else(PoisonError::into_inner);
        String::from_utf8_lossy(&log).replace(|c: char| c.is_control() && c != '\n', " ")
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // While it has a client, rtl_tcp takes a signal to mean only that the session is over.
        let began = Instant::now();
        while self.is_running() && began.elapsed() < GRACE {
            terminate(&mut self.child);
            thread::sleep(POLL);
        }
        // These fail only if it has gone already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Reads to the end, so that the process never blocks on a full pipe.
fn keep_log(mut pipe: impl Read, log: &Mutex<Vec<u8>>) {
    let mut buffer = [0; 1024];
    while let Ok(length @ 1..) = pipe.read(&mut buffer) {
        let text = &buffer[..length];
        tracing::debug!("rtl_tcp: {:?}", String::from_utf8_lossy(text));
        let mut log = log.lock().unwrap_or_else(PoisonError::into_inner);
        if log.len() < LOG_BYTES {
            log.extend_from_slice(text);
        }
    }
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)] // A C boundary: the code between fork and exec.
fn tie_to_this_thread(command: &mut Command) {
    use std::os::unix::process::CommandExt;

    use rustix::process::{Signal, getpid, getppid, set_parent_process_death_signal};

    let parent = getpid();
    let tie = move || {
        set_parent_process_death_signal(Some(Signal::KILL))?;
        // We may have been killed before that took effect.
        match getppid() == Some(parent) {
            true => Ok(()),
            false => Err(ErrorKind::BrokenPipe.into()),
        }
    };
    // In a group of its own it is spared Ctrl-C, so we can still switch its bias tee off.
    command.process_group(0);
    // SAFETY: `tie` makes two system calls, and neither allocates nor takes a lock.
    unsafe { command.pre_exec(tie) };
}

#[cfg(not(target_os = "linux"))]
fn tie_to_this_thread(_: &mut Command) {}

/// Asks the child to end. It must not have been waited for, or its number may be another's.
fn terminate(child: &mut Child) {
    #[cfg(unix)]
    let _ = rustix::process::kill_process(
        rustix::process::Pid::from_child(child),
        rustix::process::Signal::TERM,
    );
    #[cfg(not(unix))]
    let _ = child.kill();
}
