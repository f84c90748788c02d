//! One connection to a broker. When it fails, it is dropped and another is made.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::Duration;

use rumqttc::Outgoing;
use rumqttc::v5::mqttbytes::v5::{
    ConnectReturnCode, DisconnectReasonCode, Filter, Packet, PubAckReason, Publish,
    SubscribeReasonCode,
};
use rumqttc::v5::mqttbytes::{self, QoS};
use rumqttc::v5::{
    Client, ClientError, Connection, ConnectionError, Event, MqttOptions, StateError,
};

/// Packets that may wait to be sent. A station queues at most an event for each row of a batch.
const OUTGOING: usize = 2 * super::BATCH_ROWS as usize;
/// Packets that may wait to be read.
const INCOMING: usize = 64;
/// The longest that a broker may take over an answer.
const PATIENCE: Duration = Duration::from_secs(30);

/// Why a connection cannot be used.
#[derive(Debug, thiserror::Error)]
pub(super) enum Broken {
    #[error("the broker refused a message as too large; raise its limit on their size")]
    TooLarge,
    #[error("{0}")]
    Other(String),
}

impl From<ClientError> for Broken {
    fn from(_: ClientError) -> Self {
        Link::closed()
    }
}

impl From<crate::Error> for Broken {
    fn from(error: crate::Error) -> Self {
        Self::Other(format!("the record cannot be used: {error}"))
    }
}

impl From<ConnectionError> for Broken {
    fn from(error: ConnectionError) -> Self {
        use ConnectReturnCode::{BadUserNamePassword, NotAuthorized};
        Self::Other(match error {
            ConnectionError::MqttState(error) if is_too_large(&error) => return Self::TooLarge,
            ConnectionError::ConnectionRefused(BadUserNamePassword | NotAuthorized) => {
                "the broker refused us; check CBRX_MQTT_USERNAME and CBRX_MQTT_PASSWORD".into()
            }
            ConnectionError::Tls(error) => {
                format!("TLS failed ({error}); a private authority goes in CBRX_MQTT_CA")
            }
            ConnectionError::Io(error) => error.to_string(),
            ConnectionError::Timeout(_) => "the broker does not answer".into(),
            ConnectionError::MqttState(StateError::ServerDisconnect {
                reason_code: DisconnectReasonCode::SessionTakenOver,
                ..
            }) => "another has our name and a copy of our record; give each its --station".into(),
            ConnectionError::MqttState(error) => error.to_string(),
            other => other.to_string(),
        })
    }
}

/// A broker of MQTT 3.1.1 answers in a form that MQTT 5 cannot read, or just hangs up (MQTT 3.1.1,
/// 3.1.2.2).
fn not_accepted(error: ConnectionError) -> Broken {
    use ConnectReturnCode::{RefusedProtocolVersion, UnsupportedProtocolVersion};
    use std::io::ErrorKind::{ConnectionAborted, ConnectionReset};
    match &error {
        ConnectionError::ConnectionRefused(RefusedProtocolVersion | UnsupportedProtocolVersion)
        | ConnectionError::MqttState(_)
        | ConnectionError::NotConnAck(_) => {}
        ConnectionError::Io(io) if matches!(io.kind(), ConnectionAborted | ConnectionReset) => {}
        _ => return error.into(),
    }
    Broken::Other(
        "it did not accept MQTT 5; cbrx needs a broker that speaks it, such as Mosquitto 1.6 or \
         later, and mqtts:// if this is its port for TLS"
            .into(),
    )
}

/// Mosquitto gives "Packet too large" in a PUBACK, where MQTT 5 (3.4.2.1) has no such code. The
/// client library then ends the connection, with an error that names the wrong kind of packet.
fn is_too_large(error: &StateError) -> bool {
    const PACKET_TOO_LARGE: u8 = 0x95;
    matches!(
        error,
        StateError::Deserialization(mqttbytes::Error::InvalidConnectReturnCode(PACKET_TOO_LARGE))
            | StateError::ServerDisconnect {
                reason_code: DisconnectReasonCode::PacketTooLarge,
                ..
            }
    )
}

/// What a broker sent.
pub(super) enum Incoming {
    Message(Box<Publish>),
    /// It has taken over one of our messages or subscriptions.
    Acknowledgement,
}

pub(super) struct Link {
    client: Client,
    incoming: Receiver<Result<Incoming, Broken>>,
    /// Messages and subscriptions that the broker has yet to acknowledge.
    unacknowledged: usize,
    /// The broker's own limit on a packet.
    pub(super) largest_packet: usize,
}

impl Link {
    pub(super) fn connect(options: MqttOptions) -> Result<Self, Broken> {
        let (client, mut connection) = Client::new(options, OUTGOING);
        let (sender, incoming) = mpsc::sync_channel(INCOMING);
        let first = connection.recv().map_err(|_| Self::closed())?;
        let first = first.map_err(not_accepted)?;
        let Event::Incoming(Packet::ConnAck(answer)) = first else {
            return Err(Self::closed());
        };
        let limit = answer.properties.and_then(|told| told.max_packet_size);
        // A thread of its own answers pings while we wait for the disk.
        thread::Builder::new()
            .name("MQTT".into())
            .spawn(move || pump(connection, &sender))
            .map_err(|error| Broken::Other(error.to_string()))?;
        Ok(Self {
            client,
            incoming,
            unacknowledged: 0,
            largest_packet: limit.map_or(usize::MAX, |limit| limit as usize),
        })
    }

    /// Whether the broker has acknowledged everything.
    pub(super) fn is_settled(&self) -> bool {
        self.unacknowledged == 0
    }

    fn closed() -> Broken {
        Broken::Other("the connection was closed".into())
    }

    pub(super) fn subscribe(&mut self, filter: String) -> Result<(), Broken> {
        self.unacknowledged += 1;
        Ok(self.client.try_subscribe(filter, QoS::AtLeastOnce)?)
    }

    /// Subscribes to two topics that we can do without, with QoS 0.
    pub(super) fn subscribe_if_allowed(&mut self, filters: [String; 2]) -> Result<(), Broken> {
        self.unacknowledged += 1;
        let filters = filters.map(|filter| Filter::new(filter, QoS::AtMostOnce));
        Ok(self.client.try_subscribe_many(filters)?)
    }

    pub(super) fn publish(&mut self, topic: String, payload: Vec<u8>) -> Result<(), Broken> {
        self.send(topic, payload, false)
    }

    /// Publishes a message that the broker keeps for later subscribers. An empty one clears it.
    pub(super) fn retain(&mut self, topic: String, payload: Vec<u8>) -> Result<(), Broken> {
        self.send(topic, payload, true)
    }

    /// Leaves a retained message with QoS 0, which a broker that forbids it drops without a word.
    pub(super) fn retain_if_allowed(&self, topic: String, payload: Vec<u8>) -> Result<(), Broken> {
        Ok(self
            .client
            .try_publish(topic, QoS::AtMostOnce, true, payload)?)
    }

    fn send(&mut self, topic: String, payload: Vec<u8>, retain: bool) -> Result<(), Broken> {
        self.unacknowledged += 1;
        Ok(self
            .client
            .try_publish(topic, QoS::AtLeastOnce, retain, payload)?)
    }

    pub(super) fn acknowledge(&self, message: &Publish) -> Result<(), Broken> {
        Ok(self.client.try_ack(message)?)
    }

    /// The next message, unless an acknowledgement or the `timeout` comes first.
    pub(super) fn receive(&mut self, timeout: Duration) -> Result<Option<Box<Publish>>, Broken> {
        match self.incoming.recv_timeout(timeout) {
            Ok(incoming) => Ok(self.take(incoming?)),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(Self::closed()),
        }
    }

    /// Waits until the broker has acknowledged everything. Messages meanwhile go to `on_message`.
    pub(super) fn settle(&mut self, mut on_message: impl FnMut(&Publish)) -> Result<(), Broken> {
        while self.unacknowledged > 0 {
            let incoming = self.incoming.recv_timeout(PATIENCE);
            let incoming =
                incoming.map_err(|_| Broken::Other("the broker does not answer".into()))?;
            if let Some(message) = self.take(incoming?) {
                on_message(&message);
            }
        }
        Ok(())
    }

    fn take(&mut self, incoming: Incoming) -> Option<Box<Publish>> {
        match incoming {
            Incoming::Message(message) => Some(message),
            Incoming::Acknowledgement => {
                self.unacknowledged = self.unacknowledged.saturating_sub(1);
                None
            }
        }
    }
}

/// Says goodbye, after whatever is still queued.
impl Drop for Link {
    fn drop(&mut self) {
        if self.client.try_disconnect().is_ok() {
            while self
                .incoming
                .recv_timeout(Duration::from_millis(500))
                .is_ok()
            {}
        }
    }
}

/// Drives the connection until it ends.
fn pump(mut connection: Connection, sender: &SyncSender<Result<Incoming, Broken>>) {
    for event in connection.iter() {
        let incoming = match event {
            Ok(Event::Incoming(Packet::Publish(message))) => {
                Ok(Incoming::Message(Box::new(message)))
            }
            // MQTT 5 refuses by a reason code in the acknowledgement (3.4.2.1, 3.9.3).
            Ok(Event::Incoming(Packet::PubAck(ack))) => match ack.reason {
                PubAckReason::Success | PubAckReason::NoMatchingSubscribers => {
                    Ok(Incoming::Acknowledgement)
                }
                reason => Err(refused("a message", &reason)),
            },
            Ok(Event::Incoming(Packet::SubAck(ack))) => match ack.return_codes[..] {
                // Only `subscribe_if_allowed` asks for two.
                [SubscribeReasonCode::Success(_)] | [_, _] => Ok(Incoming::Acknowledgement),
                _ => Err(refused("a subscription", &ack.return_codes)),
            },
            Ok(Event::Outgoing(Outgoing::Disconnect)) => return,
            Ok(_) => continue,
            Err(error) => Err(error.into()),
        };
        let broken = incoming.is_err();
        if sender.send(incoming).is_err() || broken {
            return;
        }
    }
}

fn refused(what: &str, reason: &dyn std::fmt::Debug) -> Broken {
    Broken::Other(format!(
        "the broker refused {what} ({reason:?}); check its access list and quotas"
    ))
}

/// Says when a connection goes and when it is back, but not at every attempt between.
#[derive(Default)]
pub(super) struct Outage(Option<String>);

impl Outage {
    pub(super) fn failed(&mut self, text: String) {
        if self.0.as_ref() != Some(&text) {
            tracing::warn!("{text}");
            self.0 = Some(text);
        }
    }

    pub(super) fn ended(&mut self, address: &super::Address) {
        if self.0.take().is_some() {
            tracing::info!("connected to {address}");
        }
    }
}
