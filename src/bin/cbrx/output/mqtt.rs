//! `--mqtt`. What is published is read from the record, so [`super::record`] starts the publisher.

use std::env;
use std::path::PathBuf;

use anyhow::Result;
use cbrx_audit::mqtt::{Address, Broker, DiscoveryPrefix, HealthTopic};
use cbrx_web::Feed;

use crate::exit;

#[derive(Clone, Debug, Default, clap::Args)]
#[group(skip)]
pub(crate) struct Flags {
    /// Publish to this broker, as mqtt://HOST[:PORT][/PREFIX] or mqtts:// for TLS
    ///
    /// Credentials come from CBRX_MQTT_USERNAME and CBRX_MQTT_PASSWORD, and a private certificate
    /// authority from the PEM file named in CBRX_MQTT_CA.
    #[arg(long, value_name = "URL")]
    #[allow(rustdoc::broken_intra_doc_links, reason = "this is help text")]
    mqtt: Option<Address>,

    /// Announce the station's health to Home Assistant, under its usual prefix or this one
    #[arg(long, value_name = "PREFIX", requires = "mqtt", require_equals = true)]
    #[arg(num_args = 0..=1, default_missing_value = "homeassistant")]
    home_assistant: Option<DiscoveryPrefix>,
}

impl Flags {
    pub(super) fn broker(&self) -> Result<Option<Broker>> {
        self.mqtt.clone().map(broker).transpose()
    }

    pub(super) fn health(&self, feed: &Feed) -> HealthTopic {
        let feed = feed.clone();
        HealthTopic::new(move || feed.health(), self.home_assistant.clone())
    }
}

/// The broker at `address`, with what the environment says of how to get in.
pub(crate) fn broker(address: Address) -> Result<Broker> {
    let variable = |name| env::var(name).ok().filter(|value| !value.is_empty());
    let authorities = variable("CBRX_MQTT_CA").map(PathBuf::from);
    let broker = Broker::new(address, authorities.as_deref())?;
    match (
        variable("CBRX_MQTT_USERNAME"),
        variable("CBRX_MQTT_PASSWORD"),
    ) {
        (Some(user), password) => Ok(broker.with_credentials(user, password.unwrap_or_default())),
        (None, Some(_)) => Err(exit::usage(
            "CBRX_MQTT_PASSWORD needs CBRX_MQTT_USERNAME too",
        )),
        (None, None) => Ok(broker),
    }
}
