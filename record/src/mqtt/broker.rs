//! Where a broker is, and how to get in.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;
use std::{fmt, str::FromStr};

use rumqttc::v5::MqttOptions;
use rumqttc::{TlsConfiguration, Transport};
use rustls::pki_types::{CertificateDer, pem::PemObject};

use crate::Station;

const KEEP_ALIVE: Duration = Duration::from_secs(30);
/// The broker withholds any packet above this (MQTT 5, 3.1.2.11.4), so none is ever buffered.
const LARGEST_PACKET: u32 = 2 * super::LARGEST_BATCH as u32;
/// Messages that may be unacknowledged, each way.
const IN_FLIGHT: u16 = 32;

/// The address of a broker: `mqtt://HOST[:PORT][/PREFIX]`, or `mqtts://` for TLS.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    tls: bool,
    host: String,
    port: u16,
    /// The first levels of every topic.
    prefix: String,
}

impl FromStr for Address {
    type Err = &'static str;

    fn from_str(url: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "write mqtt://HOST[:PORT][/PREFIX], or mqtts:// for TLS";
        let (scheme, rest) = url.trim().split_once("://").ok_or(FORM)?;
        let (tls, usual_port) = match scheme.to_ascii_lowercase().as_str() {
            "mqtt" => (false, 1883),
            "mqtts" => (true, 8883),
            _ => return Err(FORM),
        };
        if rest.contains('@') {
            return Err("other users can see a command line; \
                        set CBRX_MQTT_USERNAME and CBRX_MQTT_PASSWORD instead");
        }
        let (authority, prefix) = rest.split_once('/').unwrap_or((rest, ""));
        let (host, port) = match authority.strip_prefix('[') {
            Some(bracketed) => bracketed.split_once(']').ok_or(FORM)?,
            None => authority.split_at(authority.find(':').unwrap_or(authority.len())),
        };
        let port = match port {
            "" => Some(usual_port),
            _ => port.strip_prefix(':').and_then(|port| port.parse().ok()),
        };
        let in_host = |c: char| c.is_ascii_alphanumeric() || "-._:".contains(c);
        if host.is_empty() || !host.chars().all(in_host) {
            return Err(FORM);
        }
        let prefix = match prefix.trim_end_matches('/') {
            "" => "cbrx",
            prefix => prefix,
        };
        check_prefix(prefix)?;
        Ok(Self {
            tls,
            host: host.to_ascii_lowercase(),
            port: port
                .filter(|&port| port != 0)
                .ok_or("a port is a number from 1 to 65535")?,
            prefix: prefix.into(),
        })
    }
}

pub(super) fn check_prefix(prefix: &str) -> Result<(), &'static str> {
    match prefix.len() <= 128 && prefix.split('/').all(Station::is_valid) {
        true => Ok(()),
        false => {
            Err("a topic prefix is letters, digits, '.', '_' and '-', in levels parted by '/'")
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            host, port, prefix, ..
        } = self;
        let scheme = if self.tls { "mqtts" } else { "mqtt" };
        match host.contains(':') {
            true => write!(f, "{scheme}://[{host}]:{port}/{prefix}"),
            false => write!(f, "{scheme}://{host}:{port}/{prefix}"),
        }
    }
}

/// Why TLS cannot be set up.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct TlsError(String);

/// A broker that speaks MQTT 5, with what it takes to connect.
#[derive(Clone)]
pub struct Broker {
    address: Address,
    transport: Transport,
    credentials: Option<(String, String)>,
}

impl Broker {
    /// With TLS, the broker's certificate must come from one of the `authorities` in this PEM
    /// file, or else from one that the system trusts.
    pub fn new(address: Address, authorities: Option<&Path>) -> Result<Self, TlsError> {
        let transport = match address.tls {
            true => Transport::Tls(tls(authorities)?),
            false => Transport::Tcp,
        };
        Ok(Self {
            address,
            transport,
            credentials: None,
        })
    }

    /// Logs in as this user.
    #[must_use]
    pub fn with_credentials(mut self, username: String, password: String) -> Self {
        let Address { tls, host, .. } = &self.address;
        let loopback = host
            .parse()
            .is_ok_and(|ip: std::net::IpAddr| ip.is_loopback());
        if !(*tls || loopback || host == "localhost") {
            tracing::warn!("the password goes to {host} in the clear; mqtts:// would hide it");
        }
        self.credentials = Some((username, password));
        self
    }

    pub(super) fn address(&self) -> &Address {
        &self.address
    }

    pub(super) fn topic(&self, station: &str, leaf: &str) -> String {
        format!("{}/{station}/{leaf}", self.address.prefix)
    }

    /// Every broker takes a `client_id` of up to 23 letters and digits (MQTT 5, 3.1.3.1).
    pub(super) fn options(&self, client_id: String) -> MqttOptions {
        let mut options = MqttOptions::new(client_id, &self.address.host, self.address.port);
        options
            .set_transport(self.transport.clone())
            .set_keep_alive(KEEP_ALIVE)
            .set_max_packet_size(Some(LARGEST_PACKET))
            .set_receive_maximum(Some(IN_FLIGHT))
            .set_outgoing_inflight_upper_limit(IN_FLIGHT);
        let mut network = options.network_options();
        network.set_tcp_nodelay(true);
        options.set_network_options(network);
        if let Some((username, password)) = &self.credentials {
            options.set_credentials(username, password);
        }
        options
    }
}

/// It leaves out the credentials.
impl fmt::Debug for Broker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Broker({})", self.address)
    }
}

fn tls(authorities: Option<&Path>) -> Result<TlsConfiguration, TlsError> {
    let certificates = match authorities {
        Some(path) => CertificateDer::pem_file_iter(path)
            .and_then(Iterator::collect)
            .map_err(|error| TlsError(format!("cannot read {}: {error}", path.display())))?,
        None => rustls_native_certs::load_native_certs().certs,
    };
    let mut roots = rustls::RootCertStore::empty();
    roots.add_parsable_certificates(certificates);
    if roots.is_empty() {
        return Err(TlsError(match authorities {
            Some(path) => format!("{} holds no certificate in PEM form", path.display()),
            None => "this system trusts no authority; name a PEM file in CBRX_MQTT_CA".into(),
        }));
    }
    #[allow(
        deprecated,
        reason = "ring has no post-quantum key exchange, but is far quicker to build"
    )]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let config = rustls::ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .map_err(|error| TlsError(error.to_string()))?
        .with_root_certificates(roots)
        .with_no_client_auth();
    Ok(config.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_take_their_defaults() {
        for (typed, meant) in [
            ("mqtt://Broker.example", "mqtt://broker.example:1883/cbrx"),
            (
                "MQTTS://broker.example/",
                "mqtts://broker.example:8883/cbrx",
            ),
            ("mqtt://[::1]:1884/lab/gsm/", "mqtt://[::1]:1884/lab/gsm"),
        ] {
            assert_eq!(typed.parse::<Address>().unwrap().to_string(), meant);
        }
    }

    #[test]
    fn bad_addresses_are_refused() {
        let error = |url: &str| url.parse::<Address>().unwrap_err();
        assert!(error("mqtt://me:secret@broker").contains("CBRX_MQTT_PASSWORD"));
        assert!(error("mqtt://broker:99999").contains("port"));
        assert!(error("mqtt://broker/a/#").contains("prefix"));
        for url in ["broker", "http://broker", "mqtt://", "mqtt://[::1"] {
            assert!(error(url).contains("mqtt://HOST"), "{url}");
        }
    }
}
