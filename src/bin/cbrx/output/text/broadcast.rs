//! What the card of a message, a payload or an ETWS notification says.

use anstyle::{AnsiColor, Style};
use cbrx_cbs::content::{Content, Entity, Service};
use cbrx_cbs::{Alert, Message, SerialNumber, Severity, Shape, Status, hex};
use cbrx_l1::Channel;
use cbrx_receiver::event::{EtwsEvent, MessageEvent};

use super::{Card, DIM, NOTICE, PLAIN, summary::count};

/// The octets of binary data that are shown; `--json` has them all.
const MOST_OCTETS: usize = 96;
const OCTETS_IN_ROW: usize = 32;

pub(super) fn message(heard: &MessageEvent) -> Card {
    let message = &heard.message;
    let mut card = match &message.alert {
        Some(alert) => warning(alert.to_string(), alert.test, Some(alert)),
        None => Card {
            title: message.title().into(),
            ..Card::default()
        },
    };
    card.subtitle = format!("message {}", message.message_id.0);
    if message.status != Status::New {
        card.badges.push(message.status.to_string().to_uppercase());
    }
    if !message.complete {
        card.badges.push("INCOMPLETE".into());
    }
    card.text = match &message.text {
        // A packet says nothing until its content is whole. A port must not hide a warning, though.
        _ if Service::of(message).is_some() && message.alert.is_none() => String::new(),
        Some(text) => text.clone(),
        None => dump(&message.payload()),
    };

    card.note(DIM, facts(heard).join(" · "));
    for entry in &message.index {
        card.note(DIM, format!("lists {}: {}", entry.message_id.0, entry.name));
    }
    for shape in message.areas.iter().flatten() {
        card.note(DIM, area(shape));
    }
    for caution in cautions(message) {
        card.note(NOTICE, caution);
    }
    if let Some(verdict) = &heard.handset {
        card.note(PLAIN, format!("phone: {verdict}"));
    }
    card
}

fn facts(heard: &MessageEvent) -> Vec<String> {
    let message = &heard.message;
    let network = heard.origin.plmn().map(|plmn| plmn.to_string());
    let facts = [
        heard.operator.clone().or(network),
        Some(serial(message.serial)),
        message.language.clone(),
        (message.total_pages > 1).then(|| count(message.total_pages.into(), "page")),
        (heard.channel == Some(Channel::Extended)).then(|| "extended CBCH".into()),
        message
            .class
            .map(|class| format!("class {}", u8::from(class))),
        message.compressed.then(|| "compressed".into()),
        message
            .ports()
            .map(|ports| format!("data for port {}", ports.destination)),
        message
            .etws_primary
            .then(|| "follows its ETWS primary notification".into()),
    ];
    facts.into_iter().flatten().collect()
}

fn serial(serial: SerialNumber) -> String {
    let (code, update) = (serial.message_code(), serial.update_number());
    format!("{} · code {code}, update {update}", serial.scope())
}

fn cautions(message: &Message) -> impl Iterator<Item = String> {
    let status = match message.status {
        Status::Stale => Some("a later update was heard before this one"),
        Status::Conflict => Some("this serial number was heard before with other content"),
        _ => None,
    };
    let missing: Vec<String> = message.missing_pages().iter().map(u8::to_string).collect();
    let missing = match missing.is_empty() {
        _ if message.total_pages == 0 => Some("its first segment is missing".into()),
        true => None,
        false => Some(format!("pages missing: {}", missing.join(", "))),
    };
    let faults = message.faults.iter().map(ToString::to_string);
    status
        .map(Into::into)
        .into_iter()
        .chain(missing)
        .chain(faults)
}

fn area(shape: &Shape) -> String {
    match shape {
        Shape::Circle { centre, radius_km } => {
            let (north, east) = (centre.latitude, centre.longitude);
            format!("area: {radius_km:.1} km around {north:.4}, {east:.4}")
        }
        Shape::Polygon { points } => {
            let first = points
                .first()
                .map(|p| format!(" from {:.4}, {:.4}", p.latitude, p.longitude));
            format!(
                "area: a polygon of {} points{}",
                points.len(),
                first.unwrap_or_default()
            )
        }
        _ => "area: a shape of another kind".into(),
    }
}

pub(super) fn etws(etws: &EtwsEvent) -> Card {
    let kind = etws.warning_type.to_string().replace('-', " ");
    let mut card = warning(
        format!("ETWS warning: {kind}"),
        etws.test,
        etws.alert.as_ref(),
    );
    card.subtitle = format!("message {}", etws.message_id.0);
    let facts = [
        Some("primary notification".into()),
        Some(serial(etws.serial)),
        etws.popup.then(|| "pop-up".into()),
        etws.emergency_user_alert.then(|| "sounds the alarm".into()),
    ];
    card.note(
        DIM,
        facts
            .into_iter()
            .flatten()
            .collect::<Vec<String>>()
            .join(" · "),
    );
    card
}

/// A test is never dressed as the real thing.
fn warning(title: String, is_test: bool, alert: Option<&Alert>) -> Card {
    let (badge, colour) = match alert.map(|alert| alert.severity) {
        _ if is_test => ("TEST", AnsiColor::Cyan),
        Some(Severity::Minor | Severity::Moderate) => ("ALERT", AnsiColor::Yellow),
        _ => ("ALERT", AnsiColor::Red),
    };
    Card {
        accent: colour.on_default(),
        badges: vec![badge.into()],
        title,
        ..Card::default()
    }
}

pub(super) fn content(content: &Content) -> Card {
    const ACCENT: Style = AnsiColor::Magenta.on_default();
    let what = content.transaction.as_deref().unwrap_or("content");
    let entities = match &content.parts[..] {
        [] => std::slice::from_ref(&content.entity),
        parts => parts,
    };
    let mut card = Card {
        accent: ACCENT,
        title: format!("{} {what}", content.service),
        subtitle: format!("message {}", content.message_id),
        text: entities.iter().map(body).collect::<Vec<_>>().join("\n\n"),
        ..Card::default()
    };
    let facts = [
        Some(content.entity.content_type.clone()),
        Some(count(content.entity.body.len() as u64, "octet")),
        (content.packets > 1).then(|| count(content.packets.into(), "packet")),
        (!content.parts.is_empty()).then(|| count(content.parts.len() as u64, "part")),
        content
            .application_id
            .as_ref()
            .map(|id| format!("for {id}")),
    ];
    card.note(
        DIM,
        facts.into_iter().flatten().collect::<Vec<_>>().join(" · "),
    );
    for header in &content.entity.headers {
        card.note(DIM, format!("{}: {}", header.name, header.value));
    }
    let errors = entities.iter().filter_map(|entity| entity.error.clone());
    for caution in errors.chain(content.flags.iter().map(ToString::to_string)) {
        card.note(NOTICE, caution);
    }
    card
}

fn body(entity: &Entity) -> String {
    match entity.xml.as_ref().or(entity.text.as_ref()) {
        Some(text) => text.trim_end().replace('\t', "  "),
        None => dump(&entity.body),
    }
}

fn dump(octets: &[u8]) -> String {
    let (shown, rest) = octets.split_at(octets.len().min(MOST_OCTETS));
    let row = |row: &[u8]| row.chunks(4).map(hex::encode).collect::<Vec<_>>().join(" ");
    let more =
        (!rest.is_empty()).then(|| format!("and {} more", count(rest.len() as u64, "octet")));
    shown
        .chunks(OCTETS_IN_ROW)
        .map(row)
        .chain(more)
        .collect::<Vec<_>>()
        .join("\n")
}
