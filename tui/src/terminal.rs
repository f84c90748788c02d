//! Taking over the terminal, and giving it back on every way out.

use std::io::{self, BufWriter, IsTerminal, Stdout};
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};

use ratatui::backend::CrosstermBackend;
use ratatui::crossterm::style::{Print, ResetColor};
use ratatui::crossterm::terminal::{self, EnterAlternateScreen, LeaveAlternateScreen};
use ratatui::crossterm::{cursor, execute};

use crate::Feed;
use crate::text::Bidi;

pub(crate) type Terminal = ratatui::Terminal<CrosstermBackend<Gate>>;

/// ECMA-48's bi-directional support mode: in explicit mode the terminal reorders nothing.
const BIDI_EXPLICIT: &str = "\x1b[8l";
const BIDI_IMPLICIT: &str = "\x1b[8h";

static TAKEN: AtomicBool = AtomicBool::new(false);

/// Standard output, buffered for a whole frame, and shut once the terminal is given back: a
/// frame drawn after a panic would land on the user's shell.
pub(crate) struct Gate(BufWriter<Stdout>);

impl io::Write for Gate {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if is_taken() {
            self.0.write(bytes)
        } else {
            Ok(bytes.len())
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        if is_taken() { self.0.flush() } else { Ok(()) }
    }
}

/// Enters raw mode and the alternate screen, and sends standard error to the log of `feed`.
pub(crate) fn take(feed: &Feed) -> io::Result<Terminal> {
    if !io::stdout().is_terminal() {
        return Err(io::Error::other("standard output is not a terminal"));
    }
    if TAKEN.swap(true, Ordering::SeqCst) {
        return Err(io::Error::other("the screen is already open"));
    }
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            restore();
            report(panic);
        }));
    });
    let enter = || {
        terminal::enable_raw_mode()?;
        execute!(io::stdout(), EnterAlternateScreen)?;
        #[cfg(unix)]
        crate::stderr::divert(feed.clone())?;
        let gate = Gate(BufWriter::with_capacity(1 << 16, io::stdout()));
        Terminal::new(CrosstermBackend::new(gate))
    };
    enter().inspect_err(|_| restore())
}

pub(crate) fn is_taken() -> bool {
    TAKEN.load(Ordering::SeqCst)
}

/// Clears the screen, so that the next frame is written in full.
pub(crate) fn reset(terminal: &mut Terminal, bidi: Bidi) -> io::Result<()> {
    let mode = match bidi {
        Bidi::Reorder => BIDI_EXPLICIT,
        Bidi::Terminal => BIDI_IMPLICIT,
    };
    execute!(terminal.backend_mut(), Print(mode))?;
    // `Terminal::clear` would ask for the cursor's place, and wait for the answer.
    terminal.resize(terminal.size()?.into())
}

pub(crate) fn ring(terminal: &mut Terminal) -> io::Result<()> {
    execute!(terminal.backend_mut(), Print('\x07'))
}

/// Gives the terminal back as it was, if a [`Screen`](crate::Screen) has it.
pub(crate) fn restore() {
    if TAKEN.swap(false, Ordering::SeqCst) {
        // These fail only if the terminal is gone, and then there is nothing to restore.
        #[cfg(unix)]
        let _ = crate::stderr::restore();
        let _ = terminal::disable_raw_mode();
        let _ = execute!(
            io::stdout(),
            ResetColor,
            Print(BIDI_IMPLICIT),
            LeaveAlternateScreen,
            cursor::Show
        );
    }
}
