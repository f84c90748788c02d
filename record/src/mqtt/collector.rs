//! Writing one record for all stations.

use std::collections::HashMap;
use std::thread;
use std::time::{Duration, Instant};

use cbrx_cbs::hex;
use rumqttc::v5::mqttbytes::v5::Publish;
use serde::Serialize;
use sha2::{Digest, Sha256};

use super::batch::Resend;
use super::link::{Broken, Link, Outage};
use super::{Batch, Broker, VERSION, topic};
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
const MOST_GAPS: usize = 10_000;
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
}

/// Subscribes to every station's record, and adds it to its own.
#[derive(Debug)]
pub struct Collector {
    record: Record,
    broker: Broker,
    client_id: String,
    /// By the uid of the station's record.
    asked: HashMap<String, Asked>,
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
        let session = Sha256::digest(record.uid()? + &broker.topic("+", topic::RECORD));
        Ok(Self {
            client_id: format!("cbrxcollect{}", hex::encode(&session[..6])),
            record,
            broker,
            asked: HashMap::new(),
            collected: Collected::default(),
        })
    }

    /// Collects until `stop` says so, which is asked often, with the counts so far.
    ///
    /// A broker that is away or a disk that is full is logged and waited for.
    pub fn run(mut self, mut stop: impl FnMut(&Collected) -> bool) -> Collected {
        let mut outage = Outage::default();
        while let Err(error) = self.serve(&mut outage, &mut stop) {
            outage.failed(format!("{}: {error}; trying again", self.broker.address()));
            thread::sleep(RETRY);
            if stop(&self.collected) {
                break;
            }
        }
        self.collected
    }

    fn serve(
        &mut self,
        outage: &mut Outage,
        stop: &mut impl FnMut(&Collected) -> bool,
    ) -> Result<(), Broken> {
        let mut options = self.broker.options(self.client_id.clone());
        options
            .set_clean_start(false)
            .set_session_expiry_interval(Some(SESSION_EXPIRY))
            .set_manual_acks(true);
        let mut link = Link::connect(options)?;
        link.subscribe(self.broker.topic("+", topic::RECORD))?;
        // Our requests may have gone with the broker.
        self.asked.clear();
        let connected = Instant::now();
        while !stop(&self.collected) {
            if let Some(message) = link.receive(POLL)? {
                self.take(&message, &mut link)?;
                // Only now, so that the broker sends again whatever was not stored.
                link.acknowledge(&message)?;
            }
            // A refused subscription or a full disk ends a connection sooner than this.
            if connected.elapsed() > 2 * RETRY {
                outage.ended(self.broker.address());
            }
        }
        Ok(())
    }

    fn take(&mut self, message: &Publish, link: &mut Link) -> Result<(), Broken> {
        let topic = String::from_utf8_lossy(&message.topic);
        let station = topic.rsplit('/').nth(1).unwrap_or_default();
        let batch = match station.parse::<Station>() {
            // So a retained message is cleared (MQTT 5, 3.3.1.3).
            _ if message.payload.is_empty() => return Ok(()),
            Ok(_) => Batch::parse(&message.payload).map_err(|refusal| refusal.to_string()),
            Err(reason) => Err(reason.into()),
        };
        let batch = match batch {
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

        let record = batch.record.clone();
        let (added, gap) = batch.store(&mut self.record)?;
        self.collected.batches += 1;
        self.collected.rows += added;
        if let Some(after) = gap
            && self.is_time_to_ask(&record, after)
        {
            tracing::info!("asking {station} for its rows after {after}");
            self.collected.resends += 1;
            let request = Resend {
                version: VERSION,
                record,
                after,
            };
            let request = serde_json::to_vec(&request).expect("the request has string keys");
            link.request(self.broker.topic(station, topic::RESEND), request)?;
        }
        Ok(())
    }

    fn is_time_to_ask(&mut self, record: &str, after: i64) -> bool {
        let wait = match self.asked.get(record) {
            Some(asked) if asked.after == after && asked.at.elapsed() < asked.wait => return false,
            Some(asked) if asked.after == after => LONGEST_ASK.min(2 * asked.wait),
            _ => FIRST_ASK,
        };
        if self.asked.len() >= MOST_GAPS {
            self.asked.clear();
        }
        let at = Instant::now();
        self.asked.insert(record.into(), Asked { after, at, wait });
        true
    }
}
