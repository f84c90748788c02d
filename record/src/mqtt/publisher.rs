//! Sending a station's record to a broker, as it grows.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rumqttc::v5::mqttbytes::QoS;
use rumqttc::v5::mqttbytes::v5::{LastWill, Publish};

use super::batch::Resend;
use super::link::{Broken, Link, Outage};
use super::size::SizeLimit;
use super::{BATCH_ROWS, Batch, Broker, VERSION, topic};
use crate::entry::{Entry, StoredEvent};
use crate::{Error, Record, Station};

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
        let ending = Arc::new(AtomicBool::new(false));
        // Here, so that nothing is added to the record before its first position is noted.
        let outbox = match Outbox::open(path, &broker) {
            Err(Error::Full) => None,
            other => Some(other?),
        };
        let worker = Worker {
            path: path.into(),
            broker,
            station,
            ending: Arc::clone(&ending),
        };
        let thread = thread::Builder::new().name("publisher".into());
        let thread = thread.spawn(move || worker.run(outbox))?;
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

/// A record, with how much of it a broker has acknowledged.
struct Outbox {
    record: Record,
    uid: String,
    /// The names of the cursors for `batches` and `events`.
    names: [String; 2],
    /// The last row that was sent in a batch. A collector may set it back.
    batches: i64,
    /// The last row that was sent as an event. It never goes back, so no alarm is raised twice.
    events: i64,
    /// How many events after that row the broker has acknowledged or cannot take.
    events_done: usize,
    limit: SizeLimit,
    /// A collector's request that came while the broker's acknowledgement was awaited.
    request: Option<Box<Publish>>,
}

impl Outbox {
    fn open(path: &Path, broker: &Broker) -> Result<Self, Error> {
        let record = Record::create(path)?;
        let names = ["batches", "events"].map(|what| format!("{what} to {}", broker.address()));
        let rows = record.rows()?;
        let position = |name| Ok::<_, Error>(record.cursor(name)?.unwrap_or(rows).clamp(0, rows));
        let outbox = Self {
            uid: record.uid()?,
            batches: position(&names[0])?,
            events: position(&names[1])?,
            events_done: 0,
            limit: SizeLimit::unknown(),
            request: None,
            names,
            record,
        };
        outbox.save()?;
        Ok(outbox)
    }

    fn save(&self) -> Result<(), Error> {
        self.record.set_cursor(&self.names[0], self.batches)?;
        self.record.set_cursor(&self.names[1], self.events)
    }

    fn waiting(&self) -> Result<i64, Error> {
        Ok(self.record.rows()? - self.batches.min(self.events))
    }

    /// The next rows that the broker is likely to take, and their payload. There may be none.
    fn next_batch(&self) -> Result<(Batch, Vec<u8>), Error> {
        let after = self.batches;
        let mut rows = (self.events - after).clamp(0, BATCH_ROWS);
        let mut batch = Batch::of(&self.record, after, after + rows)?;
        loop {
            let payload = serde_json::to_vec(&batch).expect("a batch has string keys");
            let fits = match rows {
                1 => self.limit.may_take(payload.len()),
                _ => payload.len() <= self.limit.batch(),
            };
            if fits || batch.extracts.is_empty() {
                return Ok((batch, payload));
            } else if rows > 1 {
                rows /= 2;
                batch = Batch::of(&self.record, after, after + rows)?;
            } else {
                tracing::warn!(
                    "row {} is too large for the broker; merging the record's file can bring it",
                    after + 1
                );
                batch.extracts.clear();
            }
        }
    }

    /// Waits until the broker has acknowledged everything.
    fn settle(&mut self, link: &mut Link) -> Result<(), Broken> {
        link.settle(|message| self.request = is_request(message).then(|| message.clone().into()))
    }

    /// As `settle`, when all that is unacknowledged is one payload of `size` octets.
    fn settle_one(&mut self, link: &mut Link, size: usize) -> Result<(), Broken> {
        let outcome = self.settle(link);
        match outcome {
            Ok(()) => self.limit.taken(size),
            Err(Broken::TooLarge) => self.limit.refused(size),
            Err(_) => {}
        }
        outcome
    }
}

struct Worker {
    path: PathBuf,
    broker: Broker,
    station: Station,
    ending: Arc<AtomicBool>,
}

impl Worker {
    fn run(self, mut outbox: Option<Outbox>) -> Result<i64, Error> {
        let mut outage = Outage::default();
        let mut ended: Option<Instant> = None;
        let mut has_named_limit = false;
        loop {
            let opened = outbox
                .take()
                .map_or_else(|| Outbox::open(&self.path, &self.broker), Ok);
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
        let mut options = self.broker.options(format!("cbrx{:.19}", outbox.uid));
        options.set_last_will(LastWill::new(
            &status,
            "offline",
            QoS::AtLeastOnce,
            true,
            None,
        ));
        let mut link = Link::connect(options)?;
        let followed = self.follow(outbox, &mut link, outage);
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

        let mut sent = Instant::now();
        loop {
            // Before the record is looked at, so that its last rows are not missed.
            let ending = self.is_ending();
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
        let entries = extracts.iter().flat_map(|extract| &extract.entries);
        let events = entries.filter_map(|entry| match entry {
            Entry::Event(event) => Some(event),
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
        (outbox.events, outbox.events_done) = (through, 0);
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
                link.request(self.topic(topic::RESEND), Vec::new())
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

/// A request that was taken comes back to us empty.
fn is_request(message: &Publish) -> bool {
    !message.payload.is_empty()
}
