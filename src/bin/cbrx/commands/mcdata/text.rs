//! The timeline, for people to read: a line for each event.

use std::net::SocketAddr;

use cbrx_cbs::escape;
use cbrx_mcdata::client::{Action, Cause, Recipient};
use cbrx_mcdata::signalling::{Announcement, MessageKey, Offer, Report, Session};
use cbrx_mcdata::{ByteRange, Event, File, Kind, Summary};
use jiff::{civil::Date, tz::TimeZone};
use serde::Serialize;

/// The most ranges that a line names. JSON has them all.
const MAX_RANGES: usize = 8;

#[derive(Default)]
pub(super) struct Timeline {
    date: Option<Date>,
    /// A sender whose clock is wrong has every table stale, so only the first is shown.
    has_shown_stale_table: bool,
}

impl Timeline {
    /// The event's line, after the date if that is new.
    pub(super) fn lines(&mut self, event: &Event) -> String {
        if let Kind::Summary(counts) = &event.kind {
            return summary(counts);
        }
        if matches!(event.kind, Kind::Table { stale: true, .. })
            && std::mem::replace(&mut self.has_shown_stale_table, true)
        {
            return String::new();
        }
        let Some((label, text)) = describe(&event.kind) else {
            return String::new();
        };
        let time = TimeZone::UTC.to_datetime(event.time);
        let date = match self.date.replace(time.date()) == Some(time.date()) {
            true => String::new(),
            false => format!("{} UTC\n", time.date()),
        };
        format!(
            "{date}{:.3}  {label:<12}  {}\n",
            time.time(),
            escape::line(&text)
        )
    }
}

fn describe(kind: &Kind) -> Option<(&'static str, String)> {
    Some(match kind {
        Kind::Announcement {
            change,
            announcement,
            ..
        } => (
            "announcement",
            format!("{}: {}", word(change), service(announcement)),
        ),
        Kind::Offer(offered) => ("offer", offer(offered)),
        Kind::Notification(notification) => {
            let (id, disposition) = (id(notification.key), word(&notification.disposition));
            ("notification", format!("{id} {disposition}"))
        }
        Kind::NetworkNotification(notification) => {
            let (id, availability) = (id(notification.key), word(&notification.availability));
            (
                "notification",
                format!("{id} {availability}, says the server"),
            )
        }
        Kind::Report(sent) => ("report", report(sent)),
        Kind::Enciphered { name, .. } => ("enciphered", format!("{name}, left alone")),
        Kind::Ignored { reason, .. } => ("ignored", reason.to_string()),
        Kind::Table {
            session: on,
            expires: Some(expires),
            stale: true,
            ..
        } => (
            "table",
            format!(
                "on {} expired at {expires}, but stale tables are used",
                session(on)
            ),
        ),
        Kind::Client(done) => ("  client", action(done)?),
        Kind::Repair {
            url,
            downloaded,
            error,
            ..
        } => match error {
            None => ("repair", format!("{url}: fetched {downloaded} octets")),
            Some(error) => ("repair", format!("{url} was not repaired: {error}")),
        },
        Kind::File(outcome) => ("file", file(outcome)),
        _ => return None,
    })
}

/// The word by which JSON knows a value.
fn word(value: &impl Serialize) -> String {
    let value = serde_json::to_value(value).unwrap_or_default();
    value.as_str().unwrap_or_default().into()
}

/// The start of the Message ID, which ties an offer's lines together.
fn id(key: MessageKey) -> String {
    format!("[{:.8}]", key.message.to_string())
}

fn session(session: &Session) -> String {
    let address = SocketAddr::new(session.group, session.port);
    let tsi = session.tsi.map(|tsi| format!(" TSI {tsi}"));
    format!("{address}{}", tsi.unwrap_or_default())
}

fn service(announcement: &Announcement) -> String {
    let sessions = announcement.service.iter().flat_map(|s| &s.sessions);
    let mut parts = vec![
        announcement.service_id.clone(),
        format!("TMGI {}", announcement.tmgi),
    ];
    parts.extend(sessions.map(session));
    if parts.len() == 2 && !announcement.cancel {
        parts.push("with no session described".into());
    }
    parts.join(", ")
}

fn offer(offer: &Offer) -> String {
    let choice = if offer.mandatory {
        "mandatory"
    } else {
        "optional"
    };
    let way = match &offer.mbms {
        Some(mbms) => &mbms.service_id,
        None => "HTTP",
    };
    format!("{} {}, {choice}, over {way}", id(offer.key), offer.url)
}

fn report(report: &Report) -> String {
    let tmgis: Vec<_> = report.tmgis.iter().map(ToString::to_string).collect();
    format!("{} for TMGI {}", report.status, tmgis.join(", "))
}

fn recipient(recipient: &Recipient) -> String {
    match recipient {
        Recipient::User => "the user".into(),
        Recipient::Application(id) => format!("application {id}"),
        Recipient::ExtendedApplication(id) => format!("application {id}"),
    }
}

fn ranges(ranges: &[ByteRange]) -> String {
    let named = ranges.iter().take(MAX_RANGES).map(ToString::to_string);
    let named = Vec::from_iter(named).join(", ");
    match ranges.len().saturating_sub(MAX_RANGES) {
        0 => named,
        more => format!("{named} and {more} more ranges"),
    }
}

fn action(action: &Action) -> Option<String> {
    let (key, text) = match action {
        Action::Report(sent) => return Some(format!("would report {}", report(sent))),
        Action::Notify(sent) => (
            &sent.key,
            format!("would notify: {}", word(&sent.disposition)),
        ),
        Action::Thread {
            key,
            new,
            in_reply_to,
            ..
        } => match (new, in_reply_to) {
            (true, _) => (key, "begins a conversation".into()),
            (_, Some(id)) => (
                key,
                format!("files it as a reply to [{:.8}]", id.to_string()),
            ),
            (_, None) => (key, "adds it to its conversation".into()),
        },
        Action::Present {
            key, to, automatic, ..
        } => match automatic {
            true => (key, format!("tells {} of the download", recipient(to))),
            false => (key, format!("asks {}, and starts TDU2", recipient(to))),
        },
        Action::Discard { key, to, .. } => {
            let to = recipient(to);
            (
                key,
                format!("discards it, not knowing {to} (see --application)"),
            )
        }
        Action::Activate { key, announced, .. } => match announced {
            true => (key, "listens for the file, and starts TMU1".into()),
            false => (
                key,
                "starts TMU1, but no announcement says where to listen".into(),
            ),
        },
        Action::Receive { key, .. } => (key, "is receiving the file".into()),
        Action::Expire { key, timer, .. } => (key, format!("{} expires", word(timer))),
        Action::Fetch {
            key,
            ranges: wanted,
            cause,
            ..
        } => match (cause, wanted.is_empty()) {
            (Cause::EndOfInput, _) => (key, "still waits as the capture ends".into()),
            (_, true) => (key, "would fetch the whole file".into()),
            (_, false) => (key, format!("would fetch octets {}", ranges(wanted))),
        },
        Action::Deliver { key, to, .. } => (key, format!("gives the file to {}", recipient(to))),
        Action::Abandon { key, .. } => (key, "gives up the download".into()),
        _ => return None,
    };
    Some(format!("{} {text}", id(*key)))
}

fn file(file: &File) -> String {
    let unnamed = || {
        let on = file.session.as_ref().map(session).unwrap_or_default();
        format!("TOI {} on {on}", file.toi.as_deref().unwrap_or_default())
    };
    let name = file.url.clone().unwrap_or_else(unnamed);
    match file.fault {
        Some(fault) if file.missing.is_empty() => format!("{name} is incomplete: {fault}"),
        Some(fault) => format!("{name} lacks octets {}: {fault}", ranges(&file.missing)),
        None => {
            let md5 = if file.md5_checked {
                "right"
            } else {
                "not checked"
            };
            let length = file.length.unwrap_or(0);
            format!("{name} is whole: {length} octets, MD5 {md5}")
        }
    }
}

fn summary(counts: &Summary) -> String {
    let mut text = format!(
        "Files: {} whole, {} incomplete. Packets: {} in all, {} of FLUTE. SIP MESSAGE requests: {}.\n",
        counts.complete_files,
        counts.incomplete_files,
        counts.packets,
        counts.flute_packets,
        counts.sip_messages,
    );
    let notes = [
        (
            counts.truncated_packets,
            "Packets cut short (capture with a larger snapshot length)",
        ),
        (
            counts.incomplete_datagrams,
            "Datagrams with fragments missing (a filter by port drops them)",
        ),
        (counts.tcp_losses, "Losses in TCP streams of SIP"),
        (
            counts.other_sip_messages,
            "SIP MESSAGE requests about other things, not read",
        ),
        (
            counts.refused_flute_packets,
            "FLUTE packets that fit no file",
        ),
    ];
    for (count, what) in notes.into_iter().filter(|&(count, _)| count > 0) {
        text += &format!("{what}: {count}.\n");
    }
    if counts.sip_messages + counts.flute_packets == 0 {
        text += "No MCData was found. SIP within TLS or IPsec, and FLUTE within a tunnel, are not read.\n";
    }
    text
}
