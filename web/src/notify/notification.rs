//! What is told, in JSON for programs and in words for people.

use cbrx_cbs::escape;
use cbrx_receiver::{Event, Pasted};
use cbrx_record::Station;
use cbrx_state::Health;
use cbrx_state::alerts::Gravity;
use cbrx_state::cells::operator_name;
use jiff::Timestamp;
use serde::Serialize;

/// One thing to tell.
#[derive(Clone, Debug)]
pub struct Notification {
    json: String,
    pub(super) title: String,
    pub(super) text: String,
    /// `None` if it is about health.
    pub(super) gravity: Option<Gravity>,
}

#[derive(Serialize)]
struct FromStation<'a, T> {
    #[serde(flatten)]
    content: T,
    station: &'a Station,
}

#[derive(Serialize)]
#[serde(tag = "type", rename = "health")]
struct HealthEvent<'a> {
    time: Timestamp,
    #[serde(flatten)]
    health: &'a Health,
}

impl Notification {
    /// Of a message that is a public warning, or an ETWS primary notification. `None` for any
    /// other event.
    pub fn alert(station: &Station, event: &Event) -> Option<Self> {
        let (name, text, gravity) = match event {
            Event::Message(heard) => {
                let (message, alert) = (&heard.message, heard.message.alert.as_ref()?);
                let lack = if message.complete { "" } else { ", incomplete" };
                let text = message.text.as_deref().unwrap_or("It has no text.");
                (format!("{alert}{lack}"), text.into(), Gravity::of(alert))
            }
            Event::Etws(etws) => (
                "ETWS primary notification".into(),
                etws.warning_type.to_string(),
                match etws.test {
                    true => Gravity::Test,
                    false => Gravity::Extreme,
                },
            ),
            _ => return None,
        };
        let origin = event.origin()?;
        let sender = (origin.plmn()).map_or(String::new(), |plmn| operator_name(plmn) + ", ");
        Some(Self {
            json: json(station, event),
            title: escape::line(&format!("{name} ({sender}at {station})")),
            text: escape::lines(&text),
            gravity: Some(gravity),
        })
    }

    /// Of a station's health now.
    pub fn health(station: &Station, health: &Health) -> Self {
        let change = match health.healthy {
            true => "hears again",
            false => "is deaf",
        };
        let time = Timestamp::now();
        Self {
            json: json(station, HealthEvent { time, health }),
            title: format!("{station} {change}"),
            text: escape::line(&health.reason),
            gravity: None,
        }
    }

    /// Of a made-up monthly test, identifier 4380, that reads "TEST" and comes from no cell.
    pub fn test(station: &Station) -> Self {
        const PAGE: [u8; 10] = [0xC0, 0x00, 0x11, 0x1C, 0x01, 0x11, 0xD4, 0xE2, 0x94, 0x0A];
        let mut events = Vec::new();
        let decoded = Pasted::new(Default::default()).pdu(&PAGE, &mut events);
        decoded.expect("the page is valid");
        let as_of_now = |mut event| {
            if let Event::Message(heard) = &mut event {
                heard.origin.time = Timestamp::now();
            }
            Self::alert(station, &event)
        };
        (events.into_iter().find_map(as_of_now)).expect("the page is an alert")
    }

    /// The event with `station` added, on one line that ends in a line feed.
    pub fn json(&self) -> &str {
        &self.json
    }
}

fn json(station: &Station, content: impl Serialize) -> String {
    let json = serde_json::to_string(&FromStation { content, station });
    json.expect("events have string keys") + "\n"
}
