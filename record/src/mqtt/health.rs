//! The topic `health`: what a station says there, and what Home Assistant is told of it.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};
use std::{fmt, str::FromStr};

use cbrx_cbs::Plmn;
use cbrx_state::Health;
use cbrx_state::health::{Hearing, MAX_OPERATORS, Status};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::link::{Broken, Link};
use super::{Broker, VERSION, topic};
use crate::Station;

/// Health that has not changed is published again this often,
const REFRESH: Duration = Duration::from_secs(60);
/// and is believed for this long.
pub(super) const EXPIRY: Duration = Duration::from_secs(180);
const MAX_PAYLOAD: usize = 16 << 10;

#[derive(Serialize, Deserialize)]
struct Payload {
    version: u32,
    station: Station,
    time: Timestamp,
    #[serde(flatten)]
    health: Health,
}

/// Reads a payload. `None` if it is not what this version's stations send.
pub(super) fn parse(payload: &[u8]) -> Option<Health> {
    let payload = Some(payload).filter(|payload| payload.len() <= MAX_PAYLOAD)?;
    let payload: Payload = serde_json::from_slice(payload).ok()?;
    let is_valid = payload.version == VERSION && payload.health.operators.len() <= MAX_OPERATORS;
    is_valid.then_some(payload.health)
}

/// The first levels of Home Assistant's topics for discovery, usually `homeassistant`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DiscoveryPrefix(String);

impl FromStr for DiscoveryPrefix {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        super::broker::check_prefix(text).map(|()| Self(text.into()))
    }
}

/// Publishes a station's health.
pub struct HealthTopic {
    source: Box<dyn Fn() -> Health + Send>,
    discovery: Option<DiscoveryPrefix>,
}

impl fmt::Debug for HealthTopic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HealthTopic").finish_non_exhaustive()
    }
}

/// What has been published on one connection.
#[derive(Default)]
pub(super) struct Published {
    last: Option<(Instant, Status)>,
    operators: Vec<(Plmn, Hearing)>,
    /// The sensors that Home Assistant was told of. `None` is the station's own.
    sensors: BTreeSet<Option<Plmn>>,
}

impl HealthTopic {
    /// `source` is asked several times a second. With a `discovery` prefix, Home Assistant is told
    /// of a sensor for the station and one for each operator.
    pub fn new(
        source: impl Fn() -> Health + Send + 'static,
        discovery: Option<DiscoveryPrefix>,
    ) -> Self {
        let source = Box::new(source);
        Self { source, discovery }
    }

    /// Publishes if something has changed, or it is time to.
    pub(super) fn update(
        &self,
        published: &mut Published,
        link: &Link,
        broker: &Broker,
        station: &Station,
    ) -> Result<(), Broken> {
        let health = (self.source)();
        let heard = Vec::from_iter(health.operators.iter().map(|it| (it.plmn, it.hearing)));
        if let Some((time, status)) = published.last
            && time.elapsed() < REFRESH
            && (status, &published.operators) == (health.status, &heard)
        {
            return Ok(());
        }
        (published.last, published.operators) = (Some((Instant::now(), health.status)), heard);
        if let Some(prefix) = &self.discovery {
            let could_warn = health
                .operators
                .iter()
                .filter(|it| it.hearing != Hearing::NoCbch);
            for plmn in [None].into_iter().chain(could_warn.map(|it| Some(it.plmn))) {
                if published.sensors.len() <= MAX_OPERATORS && published.sensors.insert(plmn) {
                    let (topic, config) = sensor(prefix, broker, station, plmn);
                    link.retain_if_allowed(topic, config)?;
                }
            }
        }
        publish(health, link, broker, station)
    }
}

pub(super) fn publish(
    health: Health,
    link: &Link,
    broker: &Broker,
    station: &Station,
) -> Result<(), Broken> {
    let payload = serde_json::to_vec(&Payload {
        version: VERSION,
        station: station.clone(),
        time: Timestamp::now(),
        health,
    });
    let topic = broker.topic(station.as_str(), topic::HEALTH);
    link.retain_if_allowed(topic, payload.expect("health has string keys"))
}

/// The topic and the payload that describe a binary sensor to Home Assistant's MQTT integration.
fn sensor(
    prefix: &DiscoveryPrefix,
    broker: &Broker,
    station: &Station,
    operator: Option<Plmn>,
) -> (String, Vec<u8>) {
    // Its identifiers may hold no dot.
    let node = format!("cbrx_{station}").replace('.', "_");
    let (object, name, condition) = match operator {
        None => (
            "hearing".into(),
            "Hearing".into(),
            "value_json.healthy".into(),
        ),
        Some(plmn @ Plmn { mcc, mnc }) => (
            plmn.to_string(),
            cbrx_state::cells::operator_name(plmn),
            format!(
                "value_json.operators | selectattr('mcc', 'eq', '{mcc}') \
                 | selectattr('mnc', 'eq', '{mnc}') \
                 | selectattr('hearing', 'in', ['heard', 'in-turns']) | list"
            ),
        ),
    };
    let config = json!({
        "name": name,
        "unique_id": format!("{node}_{object}"),
        "device_class": "connectivity",
        "state_topic": broker.topic(station.as_str(), topic::HEALTH),
        "value_template": format!("{{{{ 'ON' if {condition} else 'OFF' }}}}"),
        "availability_topic": broker.topic(station.as_str(), topic::STATUS),
        "expire_after": EXPIRY.as_secs(),
        "device": {
            "identifiers": [node],
            "name": format!("cbrx {station}"),
            "sw_version": env!("CARGO_PKG_VERSION"),
        },
    });
    let topic = format!("{}/binary_sensor/{node}/{object}/config", prefix.0);
    (topic, config.to_string().into_bytes())
}
