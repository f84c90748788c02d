//! Sending a station's record to a broker, as it grows.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use cbrx_cbs::{Status, hex};
use cbrx_receiver::Event;
use cbrx_state::Health;
use rumqttc::v5::mqttbytes::QoS;
use rumqttc::v5::mqttbytes::v5::{LastWill, Publish};
use sha2::{Digest, Sha256};

use super::batch::{Resend, as_broadcast};
use super::health::{self, HealthTopic, Published};
use super::link::{Broken, Link, Outage};
use super::lock::PublisherLock;
use super::outbox::Outbox;
use super::{BATCH_ROWS, Broker, VERSION, topic};
use crate::entry::{Entry, StoredEvent};
use crate::{Error, KnownAlerts, Run, Station};

/// How often the record is looked at.
const POLL: Duration = Duration::from_millis(200);
/// The wait before connecting again.
const RETRY: Duration = Duration::from_secs(2);
/// How long the end of a run waits for a broker that is away.
const LAST_CHANCE: Duration = Duration::from_secs(5);
/// How long the end of a run waits for a collector to ask for more.
const LINGER: Duration = Duration::from_millis(500);

/// Publishes what is added to a record, on a thread of its own.
///
/// The record is the queue: what the broker has not acknowledged is sent when it is back, in this
/// run or a later one. What a record held before it was first published is sent only on request.
#[derive(Debug)]
pub struct Publisher {
    ending: Arc<AtomicBool>,
    thread: JoinHandle<Result<i64, Error>>,
}

impl Publisher {
    /// Starts to publish the record at `path` under the name of `station`.
    pub fn spawn(path: &Path, broker: Broker, station: Station) -> Result<Self, Error> {
        Self::spawn_with(path, broker, station, None)
    }

    /// The same, and publishes the station's `health` too.
    pub fn spawn_with(
        path: &Path,
        broker: Broker,
        station: Station,
        health: Option<HealthTopic>,
    ) -> Result<Self, Error> {
        let ending = Arc::new(AtomicBool::new(false));
        // Here, so that nothing is added to the record before its first position is noted.
        match Outbox::open(path, &broker, &station) {
            Ok(_) | Err(Error::Full) => {}
            Err(error) => return Err(error),
        }
        let worker = Worker {
            path: path.into(),
            broker,
            station,
            health,
            ending: Arc::clone(&ending),
        };
        let thread = thread::Builder::new().name("publisher".into());
        let thread = thread.spawn(move || worker.run())?;
        Ok(Self { ending, thread })
    }

    /// Sends the rest, if the broker is there or comes within 5 s. Returns the rows that wait.
    pub fn finish(self) -> Result<i64, Error> {
        self.ending.store(true, Ordering::Release);
        self.thread.thread().unpark();
        let panicked = |_| io::Error::other("the publisher stopped on an internal error");
        self.thread.join().map_err(panicked)?
    }
}

struct Worker {
    path: PathBuf,
    broker: Broker,
    station: Station,
    health: Option<HealthTopic>,
    ending: Arc<AtomicBool>,
}

impl Worker {
    /// Waits for another process that publishes this record under this name. `None` if the run
    /// ends first, in which case that process sends our rows.
    fn lock(&self) -> Option<PublisherLock> {
        let (name, mut has_said) = (self.identity(""), false);
        loop {
            let lock = PublisherLock::take(&self.path, &name[..8]);
            if lock.is_some() || self.is_ending() {
                return lock;
            }
            if !std::mem::replace(&mut has_said, true) {
                tracing::warn!(
                    "another process publishes this record as {}, and sends our rows too; \
                     give each its own --station for its own health",
                    self.station
                );
            }
            thread::park_timeout(RETRY);
        }
    }

    /// Tells this station, at this broker and prefix, from every other that has `record`.
    fn identity(&self, record: &str) -> String {
        let (station, address) = (&self.station, self.broker.address());
        hex::encode(&Sha256::digest(format!("{record} {station} {address}")))
    }

    fn run(self) -> Result<i64, Error> {
        let Some(_lock) = self.lock() else {
            return Ok(0);
        };
        let mut outbox = None;
        let mut outage = Outage::default();
        let mut ended: Option<Instant> = None;
        let mut has_named_limit = false;
        loop {
            let opened = outbox
                .take()
                .map_or_else(|| Outbox::open(&self.path, &self.broker, &self.station), Ok);
            let error = match opened {
                Ok(opened) => match self.serve(outbox.insert(opened), &mut outage) {
                    Ok(()) => return Ok(0),
                    Err(error) => error,
                },
                Err(error) => error.into(),
            };
            let address = self.broker.address();
            if let Some(size) = outbox.as_mut().and_then(|it| it.limit.take_refusal()) {
                if !std::mem::replace(&mut has_named_limit, true) {
                    tracing::warn!(
                        "{address} refused a message of {size} octets as too large (Mosquitto \
                         calls its limit message_size_limit); going on with smaller batches"
                    );
                }
                continue;
            }
            outage.failed(format!("{address}: {error}; events wait in the record"));
            if !self.is_ending() {
                thread::park_timeout(RETRY);
            } else if ended.get_or_insert_with(Instant::now).elapsed() < LAST_CHANCE {
                thread::sleep(RETRY / 2);
            } else {
                return outbox.ok_or(Error::Full)?.waiting();
            }
        }
    }

    /// Serves one connection. It returns `Ok` when the run has ended and everything is sent.
    fn serve(&self, outbox: &mut Outbox, outage: &mut Outage) -> Result<(), Broken> {
        let status = self.topic(topic::STATUS);
        let mut options = self
            .broker
            .options(format!("cbrx{:.19}", self.identity(&outbox.uid)));
        options.set_last_will(LastWill::new(
            &status,
            "offline",
            QoS::AtLeastOnce,
            true,
            None,
        ));
        let mut link = Link::connect(options)?;
        let followed = self.follow(outbox, &mut link, outage);
        if followed.is_ok() && self.health.is_some() {
            let stopped = Health::deaf("The run has ended.");
            health::publish(stopped, &link, &self.broker, &self.station)?;
        }
        // After an error too, since our goodbye makes the broker discard the will (MQTT 5, 3.14.4).
        let left = link.retain(status, "offline".into());
        followed.and(left)?;
        link.settle(|_| {})
    }

    /// Sends the record as it grows, until the run has ended.
    fn follow(
        &self,
        outbox: &mut Outbox,
        link: &mut Link,
        outage: &mut Outage,
    ) -> Result<(), Broken> {
        outbox.limit.announce(link.largest_packet);
        link.subscribe(self.topic(topic::RESEND))?;
        link.retain(self.topic(topic::STATUS), "online".into())?;
        self.send_events(outbox, link)?;
        // Even if it is empty, it shows a collector whether it has everything.
        self.send_batch(outbox, link)?;
        outage.ended(self.broker.address());

        let (mut sent, mut published) = (Instant::now(), Published::default());
        loop {
            if let Some(health) = &self.health {
                health.update(&mut published, link, &self.broker, &self.station)?;
            }
            // Before the record is looked at, so that its last rows are not missed.
            let ending = self.is_ending();
            outbox.follow_rotation(&self.path)?;
            if outbox.waiting()? > 0 {
                self.send_events(outbox, link)?;
                self.send_batch(outbox, link)?;
                sent = Instant::now();
            } else if ending && sent.elapsed() >= LINGER {
                return Ok(());
            } else if let Some(request) = link.receive(POLL)? {
                self.rewind(&request, outbox, link)?;
            }
        }
    }

    /// Sends the events of the next rows. They go ahead of their batch, and count as sent whatever
    /// becomes of it.
    fn send_events(&self, outbox: &mut Outbox, link: &mut Link) -> Result<(), Broken> {
        let through = outbox.record.rows()?.min(outbox.events + BATCH_ROWS);
        let extracts = outbox.record.extracts(outbox.events, through)?;
        // Another station on this record sends its own.
        let own = extracts.iter().filter(|it| it.run.station == self.station);
        let entries = own.flat_map(|it| it.entries.iter().map(|entry| (&it.run, entry)));
        // A copy, since what is not acknowledged will be sent again.
        let mut told = outbox.told.clone();
        let events = entries.filter_map(|(run, entry)| match entry {
            Entry::Event(event) if !is_old_news(run, event, &mut told) => Some(event),
            _ => None,
        });
        for (index, event) in events.enumerate().skip(outbox.events_done) {
            let topic = self.topic(&format!("{}/{}", topic::EVENT, event.kind));
            let payload = self.labelled(event);
            let size = payload.len();
            if !outbox.limit.may_take(size) {
                tracing::warn!("an event of {size} octets is too large for the broker: {topic}");
            } else if outbox.limit.is_proven(size) {
                link.publish(topic, payload)?;
            } else {
                // A refusal ends the connection, so this goes alone, lest others be sent twice.
                outbox.settle(link)?;
                outbox.events_done = index;
                link.publish(topic, payload)?;
                outbox.settle_one(link, size)?;
                outbox.events_done = index + 1;
            }
        }
        outbox.settle(link)?;
        (outbox.events, outbox.events_done, outbox.told) = (through, 0, told);
        Ok(outbox.save()?)
    }

    fn send_batch(&self, outbox: &mut Outbox, link: &mut Link) -> Result<(), Broken> {
        let (batch, payload) = outbox.next_batch()?;
        let size = payload.len();
        // Retained, so that a collector that comes later learns of this station.
        link.retain(self.topic(topic::RECORD), payload)?;
        outbox.settle_one(link, size)?;
        outbox.batches = batch.through;
        outbox.save()?;
        let request = outbox.request.take();
        request.map_or(Ok(()), |request| self.rewind(&request, outbox, link))
    }

    /// Takes a collector's request, if it is for this record.
    fn rewind(&self, request: &Publish, outbox: &mut Outbox, link: &Link) -> Result<(), Broken> {
        match serde_json::from_slice(&request.payload) {
            Ok(Resend {
                version: VERSION,
                record,
                after,
            }) if record == outbox.uid => {
                outbox.batches = after.clamp(0, outbox.batches);
                outbox.save()?;
                link.retain_if_allowed(self.topic(topic::RESEND), Vec::new())
            }
            _ => Ok(()),
        }
    }

    /// The event as `--json` prints it, after the version and the station.
    fn labelled(&self, event: &StoredEvent) -> Vec<u8> {
        let fields = event.json.get().trim_start().trim_start_matches('{');
        format!(
            r#"{{"version":{VERSION},"station":"{}",{fields}"#,
            self.station
        )
        .into_bytes()
    }

    fn topic(&self, leaf: &str) -> String {
        self.broker.topic(self.station.as_str(), leaf)
    }

    fn is_ending(&self) -> bool {
        self.ending.load(Ordering::Acquire)
    }
}

/// Whether an event is an alert that was sent before a restart or a rotation.
fn is_old_news(run: &Run, event: &StoredEvent, told: &mut KnownAlerts) -> bool {
    let is_file = run.sha256.is_some();
    as_broadcast(event)
        .filter(|_| !is_file)
        .is_some_and(|event| match &event {
            Event::Message(heard)
                if heard.message.status == Status::Repeat && heard.message.complete =>
            {
                true
            }
            Event::Etws(etws) if etws.repeat => false,
            _ => told.learn(&event),
        })
}
