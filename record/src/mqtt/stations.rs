//! What a collector knows of its stations' health.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use cbrx_state::Health;
use cbrx_state::health::Status;

use super::{health, topic};
use crate::Station;

/// Further stations are collected from, but not listed.
const MAX_STATIONS: usize = 1024;
/// A station whose health has not come is called deaf only after this long.
const FIRST_REPORT: Duration = Duration::from_secs(10);

/// The stations that have spoken on a broker, shared among threads.
#[derive(Clone, Debug, Default)]
pub struct Stations(Arc<Mutex<Table>>);

#[derive(Debug, Default)]
struct Table {
    is_connected: bool,
    stations: BTreeMap<Station, Reported>,
}

#[derive(Debug)]
struct Reported {
    is_offline: bool,
    /// When `health` came, or else when the station was first heard of.
    time: Instant,
    health: Option<Health>,
}

impl Reported {
    fn health(&self) -> Health {
        let age = self.time.elapsed();
        match &self.health {
            _ if self.is_offline => Health::deaf("It is offline."),
            Some(health) if age < health::EXPIRY => health.clone(),
            Some(_) => Health::deaf("It has stopped reporting."),
            None => {
                let mut health = Health::deaf(
                    "It has reported no health. Its cbrx may be older than 0.2, or the broker's \
                     access list may withhold the topic.",
                );
                if age < FIRST_REPORT {
                    health.status = Status::Starting;
                }
                health
            }
        }
    }
}

impl Stations {
    /// Each by its name. There are none while the broker is away.
    pub fn list(&self) -> Vec<(Station, Health)> {
        let table = self.table();
        let stations = table.stations.iter().filter(|_| table.is_connected);
        (stations.map(|(name, reported)| (name.clone(), reported.health()))).collect()
    }

    /// Whether a warning could reach the collector now.
    pub fn overall(&self) -> Health {
        if !self.table().is_connected {
            return Health::deaf("The broker cannot be reached.");
        }
        let stations = self.list();
        let hearing = stations.iter().filter(|(_, health)| health.healthy).count();
        let mut overall = Health::deaf(match stations.len() {
            0 => "No station has reported.".into(),
            all => format!("Stations that could hear a warning: {hearing} of {all}."),
        });
        if hearing > 0 {
            overall.healthy = true;
            overall.status = match stations.iter().all(|it| it.1.status == Status::Hearing) {
                true => Status::Hearing,
                false => Status::Partial,
            };
        }
        overall
    }

    /// Takes a message on a station's topic that ends in `leaf`. Clearing the retained `status`
    /// takes a station off the list.
    pub fn take(&self, station: Station, leaf: &str, payload: &[u8]) {
        let stations = &mut self.table().stations;
        if leaf == topic::STATUS && payload.is_empty() {
            stations.remove(&station);
        }
        if payload.is_empty() || stations.len() >= MAX_STATIONS && !stations.contains_key(&station)
        {
            return;
        }
        let reported = stations.entry(station).or_insert_with(|| Reported {
            is_offline: false,
            time: Instant::now(),
            health: None,
        });
        match leaf {
            topic::STATUS => reported.is_offline = payload != b"online",
            topic::HEALTH => {
                (reported.time, reported.health) = (Instant::now(), health::parse(payload));
            }
            _ => {}
        }
    }

    /// Says whether the broker is there.
    pub fn set_connected(&self, is_connected: bool) {
        self.table().is_connected = is_connected;
    }

    fn table(&self) -> MutexGuard<'_, Table> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
