//! The request to stop early. Loops poll it, so that every output is flushed on the way out.

use std::fs::File;
use std::io::{self, Read};
use std::sync::Once;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// The longest that a wait goes without looking at the request.
pub(crate) const POLL: Duration = Duration::from_millis(100);

static REQUESTED: AtomicBool = AtomicBool::new(false);
/// The number of the signal that arrived, or 0.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
static HANGUP: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Turns Ctrl-C, SIGTERM and a hang-up into a request. A second Ctrl-C ends the program at once.
pub(crate) fn on_signals() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        if let Err(error) = register() {
            tracing::warn!("cannot catch signals, so Ctrl-C will not flush the outputs: {error}");
        }
    });
}

/// Has a hang-up ask for files to be reopened, as daemons do, unless it comes from our terminal.
pub(crate) fn survive_hangups() {
    #[cfg(unix)]
    if !io::IsTerminal::is_terminal(&io::stdout())
        && let Err(error) = flag::register(signal_hook::consts::SIGHUP, Arc::clone(&HANGUP))
    {
        tracing::warn!("cannot catch SIGHUP, so it will end the run: {error}");
    }
}

/// Whether files are to be reopened. It says so once for each hang-up.
pub(crate) fn take_hangup() -> bool {
    HANGUP.swap(false, Ordering::Relaxed)
}

fn register() -> io::Result<()> {
    // Only Ctrl-C escalates: `timeout` and closing terminals send their signals twice.
    let interrupted = Arc::new(AtomicBool::new(false));
    flag::register_conditional_default(SIGINT, Arc::clone(&interrupted))?;
    flag::register(SIGINT, interrupted)?;

    let mut signals = vec![SIGINT, SIGTERM];
    // `nohup` leaves no output on the terminal, and its choice to ignore a hang-up must stand.
    #[cfg(unix)]
    if io::IsTerminal::is_terminal(&io::stdout()) {
        signals.push(signal_hook::consts::SIGHUP);
    }
    for signal in signals {
        flag::register_usize(signal, Arc::clone(&SIGNAL), signal as usize)?;
    }
    Ok(())
}

/// Asks the running command to wind up: the user quit the UI, or nobody reads the output.
pub(crate) fn request() {
    REQUESTED.store(true, Ordering::Relaxed);
}

/// Whether the running command should wind up.
pub(crate) fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed) || signal().is_some()
}

/// The signal that made the request, if one did.
pub(crate) fn signal() -> Option<u8> {
    u8::try_from(SIGNAL.load(Ordering::Relaxed))
        .ok()
        .filter(|&number| number != 0)
}

/// A pipe or terminal that ends at the request, even while its writer is silent.
pub(crate) struct Interruptible(pub(crate) File);

impl Interruptible {
    /// Standard input, without the standard library's buffer.
    pub(crate) fn stdin() -> io::Result<Self> {
        #[cfg(unix)]
        let owned = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned()?;
        #[cfg(windows)]
        let owned = std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned()?;
        Ok(Self(owned.into()))
    }

    #[cfg(unix)]
    fn is_readable(&self) -> bool {
        use rustix::event::{PollFd, PollFlags, Timespec, poll};
        let timeout = Timespec::try_from(POLL).ok();
        // Any other failure is left for the read to name.
        let ready = poll(&mut [PollFd::new(&self.0, PollFlags::IN)], timeout.as_ref());
        !matches!(ready, Ok(0) | Err(rustix::io::Errno::INTR))
    }

    #[cfg(not(unix))]
    fn is_readable(&self) -> bool {
        true
    }
}

impl Read for Interruptible {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !requested() {
            if self.is_readable() {
                return self.0.read(buffer);
            }
        }
        Ok(0)
    }
}
