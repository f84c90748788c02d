//! The threads that draw frames and read keys.

use std::io;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use ratatui::crossterm::event::{self, Event as Input};

use crate::bell::Bell;
use crate::controls::Request;
use crate::terminal::{self, Terminal};
use crate::text::Bidi;
use crate::theme::Colours;
use crate::ui::Ui;
use crate::{Feed, Options};

/// The least time between frames that no key has asked for.
const FRAME: Duration = Duration::from_millis(200);
/// Keys that may wait to be handled; the terminal holds any more.
const MAX_INPUTS: usize = 64;

/// The program that a [`Screen`] runs in. Both methods are called on the screen's thread.
pub trait Host: Send + 'static {
    /// Whether to close the screen, as after a signal. It is asked five times a second.
    fn is_stopping(&self) -> bool;

    /// The screen has closed, for whatever reason, and the terminal is as it was.
    fn closed(&mut self);
}

/// The UI on the process's terminal. Dropping it closes it.
#[derive(Debug)]
pub struct Screen {
    feed: Feed,
    /// Dropped to end the thread.
    keep_open: Option<Sender<()>>,
    thread: Option<JoinHandle<io::Result<()>>>,
}

impl Screen {
    /// Takes over the terminal on standard output, and then makes the `host`.
    ///
    /// Until it closes, what the process writes to a terminal on standard error goes to the log.
    pub fn open<H: Host>(options: Options, host: impl FnOnce(Feed) -> H) -> io::Result<Self> {
        let var = |name: &str| std::env::var(name).ok().filter(|value| !value.is_empty());
        let feed = Feed::new(Ui::new(options, Colours::detect(var), Bidi::detect(var)));
        let (keep_open, kept_open) = crossbeam_channel::bounded(0);
        let terminal = terminal::take(&feed)?;
        let mut session = Session {
            terminal,
            feed: feed.clone(),
            host: host(feed.clone()),
            kept_open,
        };
        let (sender, inputs) = crossbeam_channel::bounded(MAX_INPUTS);
        // Never joined: on a terminal that has hung up, the read does not return.
        thread::Builder::new()
            .name("keys".into())
            .spawn(move || read_keys(&sender))?;
        let thread = thread::Builder::new()
            .name("screen".into())
            .spawn(move || session.run(&inputs))?;
        Ok(Self {
            feed,
            keep_open: Some(keep_open),
            thread: Some(thread),
        })
    }

    /// Where to send what it is to show.
    pub fn feed(&self) -> &Feed {
        &self.feed
    }

    /// Waits until the user quits or the host stops.
    pub fn wait(mut self) -> io::Result<()> {
        self.join()
    }

    /// Closes it now. An error tells why it had closed by itself.
    pub fn close(mut self) -> io::Result<()> {
        self.keep_open = None;
        self.join()
    }

    fn join(&mut self) -> io::Result<()> {
        let result = self.thread.take().map_or(Ok(Ok(())), JoinHandle::join);
        result.unwrap_or_else(|_| Err(io::Error::other("drawing stopped on an internal error")))
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        self.keep_open = None;
        // Whoever wants the error calls `close`.
        let _ = self.join();
    }
}

struct Session<H: Host> {
    terminal: Terminal,
    feed: Feed,
    host: H,
    kept_open: Receiver<()>,
}

impl<H: Host> Session<H> {
    fn run(&mut self, inputs: &Receiver<Input>) -> io::Result<()> {
        let mut bell = Bell::default();
        let opened = Instant::now();
        let mut next_frame = opened;
        self.repaint()?;
        while self.is_wanted() {
            match inputs.recv_deadline(next_frame) {
                Ok(input) => match self.handle(input) {
                    Some(Request::Quit) => break,
                    Some(Request::Repaint) => self.repaint()?,
                    None if inputs.is_empty() => self.draw()?,
                    None => {}
                },
                Err(RecvTimeoutError::Timeout) => {
                    next_frame = Instant::now() + FRAME;
                    self.feed.advance(opened.elapsed());
                    if self.feed.take_changed() {
                        self.draw()?;
                    }
                    self.ring_if_due(&mut bell)?;
                }
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        Ok(())
    }

    fn is_wanted(&self) -> bool {
        let kept = self
            .kept_open
            .try_recv()
            .is_err_and(|error| error.is_empty());
        kept && terminal::is_taken() && !self.host.is_stopping()
    }

    fn handle(&self, input: Input) -> Option<Request> {
        let Ui {
            controls, state, ..
        } = &mut *self.feed.lock();
        controls.press(input.as_key_press_event()?, state)
    }

    fn draw(&mut self) -> io::Result<()> {
        // The lock is free again before the frame is written.
        self.terminal
            .draw(|frame| self.feed.lock().draw(frame.buffer_mut()))
            .map(drop)
    }

    fn repaint(&mut self) -> io::Result<()> {
        let bidi = self.feed.lock().controls.bidi;
        terminal::reset(&mut self.terminal, bidi)?;
        self.draw()
    }

    fn ring_if_due(&mut self, bell: &mut Bell) -> io::Result<()> {
        let mut ui = self.feed.lock();
        let new = ui.state.alerts.take_unrung();
        let pending = ui.state.alerts.foremost().filter(|_| !ui.controls.muted);
        let due = bell.is_due(Instant::now(), new, pending.map(|notice| notice.gravity));
        drop(ui);
        if due {
            terminal::ring(&mut self.terminal)
        } else {
            Ok(())
        }
    }
}

impl<H: Host> Drop for Session<H> {
    fn drop(&mut self) {
        terminal::restore();
        self.host.closed();
    }
}

fn read_keys(inputs: &Sender<Input>) -> io::Result<()> {
    while terminal::is_taken() {
        if event::poll(FRAME)? && terminal::is_taken() && inputs.send(event::read()?).is_err() {
            break;
        }
    }
    Ok(())
}
