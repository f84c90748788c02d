//! How news reaches the page.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use cbrx_receiver::Event;
use cbrx_record::Station;
use cbrx_record::mqtt::Stations;
use cbrx_state::radios::Gauges;
use cbrx_state::waterfall::Tuning;
use cbrx_state::{Health, State};

/// A station's state and its clock, shared among threads. No call waits for a client.
#[derive(Clone, Debug)]
pub struct Feed(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    station: Station,
    began: Instant,
    state: Mutex<State>,
    /// Those of a collector, which hears nothing itself.
    stations: Option<Stations>,
}

impl Feed {
    /// For a station that has just begun.
    pub fn new(station: Station) -> Self {
        Self::with(station, None)
    }

    /// For a collector, whose health is that of its `stations`.
    pub fn of_collector(name: Station, stations: Stations) -> Self {
        Self::with(name, Some(stations))
    }

    fn with(station: Station, stations: Option<Stations>) -> Self {
        Self(Arc::new(Shared {
            station,
            began: Instant::now(),
            state: Mutex::default(),
            stations,
        }))
    }

    /// The name of the station or collector.
    pub fn station(&self) -> &Station {
        &self.0.station
    }

    /// Takes all of a receiver's events, the routine ones too.
    pub fn events(&self, events: &[Event]) {
        let mut state = self.state();
        events.iter().for_each(|event| state.apply(event));
    }

    /// Takes the power in equal bins from the low edge of a radio's band to its high edge.
    pub fn spectrum(&self, radio: usize, centre_hz: Option<f64>, rate_hz: f64, power_dbfs: &[f32]) {
        let tuning = Tuning { centre_hz, rate_hz };
        self.state().radios.push_spectrum(radio, tuning, power_dbfs);
    }

    /// Takes a radio's readings.
    pub fn gauges(&self, radio: usize, gauges: Gauges) {
        self.state().radios.set_gauges(radio, gauges);
    }

    /// Whether a warning could be heard now. It turns false by itself if no events come.
    pub fn health(&self) -> Health {
        match &self.0.stations {
            Some(stations) => stations.overall(),
            None => Health::of(&self.state()),
        }
    }

    /// The health of each station, if this is a collector.
    pub fn stations(&self) -> Option<Vec<(Station, Health)>> {
        self.0.stations.as_ref().map(Stations::list)
    }

    pub(crate) fn state(&self) -> MutexGuard<'_, State> {
        let mut state = self.0.state.lock().unwrap_or_else(PoisonError::into_inner);
        state.advance(self.0.began.elapsed());
        state
    }
}
