//! Writing one record for all stations.

use std::collections::BTreeMap;
use std::thread;
use std::time::{Duration, Instant};

use cbrx_cbs::hex;
use cbrx_receiver::Event;
use rumqttc::v5::mqttbytes::v5::Publish;
use serde::Serialize;
use sha2::{Digest, Sha256};

use super::batch::Resend;
use super::link::{Broken, Link, Outage};
use super::{Batch, Broker, Stations, VERSION, topic};
use crate::{Error, Record, Station};

/// How often the request to stop is looked at.
const POLL: Duration = Duration::from_millis(100);
/// The wait before connecting again. It is shorter than a station's, so we are there first.
const RETRY: Duration = Duration::from_millis(500);
/// How long the broker keeps messages for a collector that is away, in seconds.
const SESSION_EXPIRY: u32 = 7 * 86_400;
/// The wait before asking for the same rows again. It doubles, up to [`LONGEST_ASK`].
const FIRST_ASK: Duration = Duration::from_secs(5);
const LONGEST_ASK: Duration = Duration::from_secs(3600);
/// The most stations with a gap that are kept in mind.
const MAX_GAPS: usize = 10_000;
/// After so many refusals, only every thousandth is logged.
const LOGGED_REFUSALS: u64 = 100;

/// What a collector has taken in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(tag = "type", rename = "collected")]
#[non_exhaustive]
pub struct Collected {
    /// Batches that were accepted.
    pub batches: u64,
    /// Rows that were new.
    pub rows: i64,
    /// Messages that were malformed or oversized.
    pub refused: u64,
    /// Requests for missing rows.
    pub resends: u64,
    /// Whether the broker ever took our subscription.
    #[serde(skip)]
    pub reached_broker: bool,
}

/// Subscribes to every station's record, and adds it to its own.
#[derive(Debug)]
pub struct Collector {
    record: Record,
    broker: Broker,
    client_id: String,
    /// By the station, and the uid of its record.
    asked: BTreeMap<(Station, String), Asked>,
    stations: Option<Stations>,
    /// The messages and ETWS notifications that were stored and have not been handed on.
    heard: Vec<(Station, Event)>,
    /// When the record last failed to go on in a new file.
    rotation_failed: Option<Instant>,
    collected: Collected,
}

#[derive(Debug)]
struct Asked {
    after: i64,
    at: Instant,
    wait: Duration,
}

impl Collector {
    /// A collector that writes to `record`.
    pub fn new(record: Record, broker: Broker) -> Result<Self, Error> {
        // A session keeps its subscriptions (MQTT 5, 4.1), so each prefix needs its own.
        let session = record.uid()? + &broker.topic("+", topic::RECORD);
        Ok(Self {
            client_id: client_id(&session),
            record,
            broker,
            asked: BTreeMap::new(),
            stations: None,
            heard: Vec::new(),
            rotation_failed: None,
            collected: Collected::default(),
        })
    }

    /// Gives it a session of its own at the broker, even if its record is a copy of another's.
    #[must_use]
    pub fn named(mut self, name: &Station) -> Self {
        self.client_id = client_id(&format!("{} {name}", self.client_id));
        self
    }

    /// Has it follow the stations' health too, and gives the table that it keeps up to date.
    pub fn stations(&mut self) -> Stations {
        self.stations.get_or_insert_default().clone()
    }

    /// Collects until `stop` says so, which is asked often, with the counts so far.
    ///
    /// A broker that is away or a disk that is full is logged and waited for.
    pub fn run(self, mut stop: impl FnMut(&Collected) -> bool) -> Collected {
        self.run_with(|collected, _| stop(collected))
    }

    /// The same, and shows `stop` each message and ETWS notification once it is stored, with the
    /// station that heard it.
    pub fn run_with(
        mut self,
        mut stop: impl FnMut(&Collected, &[(Station, Event)]) -> bool,
    ) -> Collected {
        let mut outage = Outage::default();
        while let Err(error) = self.serve(&mut outage, &mut stop) {
            self.set_connected(false);
            outage.failed(format!("{}: {error}; trying again", self.broker.address()));
            thread::sleep(RETRY);
            if self.tick(&mut stop) {
                break;
            }
        }
        self.collected
    }

    /// Tends the record, and returns whether to stop.
    fn tick(&mut self, stop: &mut impl FnMut(&Collected, &[(Station, Event)]) -> bool) -> bool {
        let is_stopping = stop(&self.collected, &std::mem::take(&mut self.heard));
        self.record.checkpoint();
        let may_try = (self.rotation_failed).is_none_or(|failed| failed.elapsed() >= FIRST_ASK);
        if may_try && self.record.has_moved() {
            let error = self.record.rotate().err();
            if let (Some(error), None) = (&error, self.rotation_failed) {
                tracing::warn!("the record was moved, and a new one cannot be begun: {error}");
            }
            self.rotation_failed = error.map(|_| Instant::now());
        }
        is_stopping
    }

    fn set_connected(&self, is_connected: bool) {
        if let Some(stations) = &self.stations {
            stations.set_connected(is_connected);
        }
    }

    fn serve(
        &mut self,
        outage: &mut Outage,
        stop: &mut impl FnMut(&Collected, &[(Station, Event)]) -> bool,
    ) -> Result<(), Broken> {
        let mut options = self.broker.options(self.client_id.clone());
        options
            .set_clean_start(false)
            .set_session_expiry_interval(Some(SESSION_EXPIRY))
            .set_manual_acks(true);
        let mut link = Link::connect(options)?;
        link.subscribe(self.broker.topic("+", topic::RECORD))?;
        if self.stations.is_some() {
            let leaves = [topic::STATUS, topic::HEALTH];
            link.subscribe_if_allowed(leaves.map(|leaf| self.broker.topic("+", leaf)))?;
        }
        // Our requests may have gone with the broker.
        self.asked.clear();
        let connected = Instant::now();
        let is_subscribing = |link: &Link| !link.is_settled() && connected.elapsed() < FIRST_ASK;
        while !self.tick(stop) || is_subscribing(&link) {
            let received = link.receive(POLL)?;
            self.collected.reached_broker |= link.is_settled();
            if let Some(message) = received {
                self.take(&message, &mut link)?;
                // Only now, so that the broker sends again whatever was not stored.
                link.acknowledge(&message)?;
            }
            // A refused subscription or a full disk ends a connection sooner than this.
            if connected.elapsed() > 2 * RETRY {
                outage.ended(self.broker.address());
                self.set_connected(true);
            }
        }
        Ok(())
    }

    fn take(&mut self, message: &Publish, link: &mut Link) -> Result<(), Broken> {
        let topic = String::from_utf8_lossy(&message.topic);
        let mut levels = topic.rsplit('/');
        let leaf = levels.next().unwrap_or_default();
        let station = levels.next().unwrap_or_default().parse::<Station>();
        if let (Some(stations), Ok(station)) = (&self.stations, &station) {
            stations.take(station.clone(), leaf, &message.payload);
        }
        let batch = match station {
            _ if leaf != topic::RECORD => return Ok(()),
            // So a retained message is cleared (MQTT 5, 3.3.1.3).
            _ if message.payload.is_empty() => return Ok(()),
            Ok(station) => (Batch::parse(&message.payload).map(|batch| (station, batch)))
                .map_err(|refusal| refusal.to_string()),
            Err(reason) => Err(reason.into()),
        };
        let (station, batch) = match batch {
            Ok(batch) => batch,
            Err(reason) => {
                self.collected.refused += 1;
                let count = self.collected.refused;
                if count <= LOGGED_REFUSALS || count.is_multiple_of(1000) {
                    let topic: String = topic.escape_debug().take(200).collect();
                    tracing::warn!("refused a message on {topic} ({count} so far): {reason}");
                }
                return Ok(());
            }
        };

        let (record, heard) = (batch.record.clone(), batch.broadcasts());
        let (added, gap) = batch.store_from(&station, &mut self.record)?;
        if added > 0 {
            self.heard.extend(heard);
        }
        self.collected.batches += 1;
        self.collected.rows += added;
        if let Some(after) = gap
            && self.is_time_to_ask((station.clone(), record.clone()), after)
        {
            tracing::info!("asking {station} for its rows after {after}");
            self.collected.resends += 1;
            let request = Resend {
                version: VERSION,
                record,
                after,
            };
            let request = serde_json::to_vec(&request).expect("the request has string keys");
            link.retain_if_allowed(self.broker.topic(station.as_str(), topic::RESEND), request)?;
        }
        Ok(())
    }

    fn is_time_to_ask(&mut self, sender: (Station, String), after: i64) -> bool {
        let wait = match self.asked.get(&sender) {
            Some(asked) if asked.after == after && asked.at.elapsed() < asked.wait => return false,
            Some(asked) if asked.after == after => LONGEST_ASK.min(2 * asked.wait),
            _ => FIRST_ASK,
        };
        if self.asked.len() >= MAX_GAPS {
            self.asked.clear();
        }
        let at = Instant::now();
        self.asked.insert(sender, Asked { after, at, wait });
        true
    }
}

fn client_id(session: &str) -> String {
    format!("cbrxcollect{}", hex::encode(&Sha256::digest(session)[..6]))
}
