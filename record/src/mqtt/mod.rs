//! Many stations and one record, through an MQTT 5 broker. `docs/sites.md` describes the topics.
//!
//! A station's [`Publisher`] follows its record, and sends what is new in numbered [`Batch`]es. A
//! [`Collector`] that finds a gap in the numbers asks for the rest again, so a broker that loses
//! messages costs only time.

mod batch;
mod broker;
mod collector;
mod compatibility;
mod health;
mod link;
mod lock;
mod outbox;
mod publisher;
mod size;
mod stations;

pub use self::batch::{Batch, Refusal};
pub use self::broker::{Address, Broker, TlsError};
pub use self::collector::{Collected, Collector};
pub use self::health::{DiscoveryPrefix, HealthTopic};
pub use self::publisher::Publisher;
pub use self::stations::Stations;

/// The version of every payload but a batch that the first release would not read rightly.
const VERSION: u32 = 1;
/// The version of such a batch.
const BATCH_VERSION: u32 = 2;
/// The most rows in a batch.
const BATCH_ROWS: i64 = 512;
/// The most octets in a batch.
const LARGEST_BATCH: usize = 1 << 20;

/// The last levels of the topics.
mod topic {
    pub(super) const STATUS: &str = "status";
    pub(super) const HEALTH: &str = "health";
    pub(super) const EVENT: &str = "event";
    pub(super) const RECORD: &str = "record";
    pub(super) const RESEND: &str = "resend";
}
