//! How news reaches the screen.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use cbrx_receiver::Event;

use crate::ui::Ui;
use crate::{Gauges, Level};
use cbrx_state::State;
use cbrx_state::waterfall::Tuning;

/// Tells a [`Screen`](crate::Screen) what to show, from any thread.
///
/// A call changes the UI's state in memory, and never waits for the terminal. So a terminal that
/// is slow or stopped misses frames, but loses no event and holds up no caller.
#[derive(Debug, Clone)]
pub struct Feed(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    ui: Mutex<Ui>,
    changed: AtomicBool,
}

impl Feed {
    pub(crate) fn new(ui: Ui) -> Self {
        Self(Arc::new(Shared {
            ui: Mutex::new(ui),
            changed: AtomicBool::new(true),
        }))
    }

    /// Takes all of a receiver's events, the routine ones too.
    pub fn events(&self, events: &[Event]) {
        self.change(|state| events.iter().for_each(|event| state.apply(event)));
    }

    /// Takes the power in equal bins from the low edge of a radio's band to its high edge. Radios
    /// count from 0. Two spectra make a row of the waterfall, and five a second look smooth.
    pub fn spectrum(&self, radio: usize, centre_hz: Option<f64>, rate_hz: f64, power_dbfs: &[f32]) {
        let tuning = Tuning { centre_hz, rate_hz };
        self.change(|state| state.radios.push_spectrum(radio, tuning, power_dbfs));
    }

    /// Sets what the status line shows of a radio.
    pub fn gauges(&self, radio: usize, gauges: Gauges) {
        self.change(|state| state.radios.set_gauges(radio, gauges));
    }

    /// Adds a line to the log.
    pub fn log(&self, level: Level, text: &str) {
        self.change(|state| state.log.push(state.now, level, text));
    }

    /// Tells the state how long the screen has been open, so that it notices silence.
    pub(crate) fn advance(&self, uptime: Duration) {
        if self.lock().state.uptime().as_secs() < uptime.as_secs() {
            self.change(|state| state.advance(uptime));
        }
    }

    /// Whether anything was fed since the last call.
    pub(crate) fn take_changed(&self) -> bool {
        self.0.changed.swap(false, Ordering::AcqRel)
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, Ui> {
        self.0.ui.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change(&self, change: impl FnOnce(&mut State)) {
        change(&mut self.lock().state);
        self.0.changed.store(true, Ordering::Release);
    }
}
