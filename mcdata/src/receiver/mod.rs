//! From IP packets to events: the one place where signalling, FLUTE, the client and repair meet.

mod files;

use std::io;
use std::time::Duration;

use jiff::Timestamp;
use sha2::{Digest, Sha256};

use self::files::Reported;
use crate::client::{Action, Answer, Client, Settings};
use crate::event::{Event, Kind, Summary};
use crate::flute::{self, Channel, Flute, Object};
use crate::net::{Fragments, Packet, Streams, Transport, Unread};
use crate::recent::Recent;
use crate::repair::Repair;
use crate::signalling::{self, Disposition, FdMessage, Session, Signal};
use crate::sip;
use crate::time::{after, earlier};

/// How long a SIP request is retransmitted: Timer F of RFC 3261 17.1.2.2.
const RETRANSMISSION: Duration = Duration::from_secs(32);
/// The most requests that are known again when they are retransmitted.
const MAX_REQUESTS: usize = 1024;

/// Reads MCData from IP packets, and models one client that is given all of them.
///
/// It reads no clock and, without [`Self::set_repair`], uses no network. Large files wait in the
/// system's temporary folder, whose failure is the only error.
pub struct Receiver {
    fragments: Fragments,
    streams: Streams,
    /// When each request was first seen, by its digest.
    requests: Recent<[u8; 32], Timestamp, MAX_REQUESTS>,
    flute: Flute,
    client: Client,
    /// The client's deadline, kept here since it takes a search to find.
    client_due: Option<Timestamp>,
    repair: Option<Repair>,
    reported: Reported,
    now: Timestamp,
    summary: Summary,
    events: Vec<Event>,
}

impl Receiver {
    /// A receiver whose client has these settings.
    pub fn new(settings: Settings) -> Self {
        Self {
            fragments: Fragments::default(),
            streams: Streams::default(),
            requests: Recent::default(),
            flute: Flute::default(),
            client: Client::new(settings),
            client_due: None,
            repair: None,
            reported: Reported::default(),
            now: Timestamp::UNIX_EPOCH,
            summary: Summary::default(),
            events: Vec::new(),
        }
    }

    /// Has the client's HTTP requests really be made, or no longer. A call that leads to one then
    /// waits for its answer.
    pub fn set_repair(&mut self, repair: Option<Repair>) {
        self.repair = repair;
    }

    /// Takes an IPv4 or IPv6 packet, from its IP header on, and gives what it leads to.
    pub fn push(&mut self, time: Timestamp, packet: &[u8]) -> io::Result<Vec<Event>> {
        self.advance(time)?;
        self.summary.packets += 1;
        match Packet::parse(packet) {
            Ok(packet) if packet.fragment.is_none() => self.transport(&packet, packet.payload)?,
            Ok(packet) => {
                if let Some(payload) = self.fragments.push(time, &packet) {
                    self.transport(&packet, &payload)?;
                }
            }
            Err(Unread::Truncated) => self.summary.truncated_packets += 1,
            Err(Unread::Other) => {}
        }
        Ok(std::mem::take(&mut self.events))
    }

    /// Ends the input, and with it every delivery. The last event is the summary.
    pub fn finish(mut self) -> io::Result<Vec<Event>> {
        self.streams.finish();
        self.read_streams()?;
        self.flute.end_all()?;
        self.read_notices()?;
        self.client.end_of_input();
        self.act(None)?;
        self.flute.give_up_all()?;
        self.read_notices()?;
        self.report_unbroadcast();
        self.emit(Kind::Summary(Summary {
            incomplete_datagrams: self.fragments.incomplete(),
            tcp_losses: self.streams.losses(),
            flute_packets: self.flute.packets,
            refused_flute_packets: self.flute.refused,
            ..self.summary
        }));
        Ok(self.events)
    }

    fn emit(&mut self, kind: Kind) {
        let time = self.now;
        self.events.push(Event { kind, time });
    }

    /// Lets the timers up to `time` expire, each at its own moment.
    fn advance(&mut self, time: Timestamp) -> io::Result<()> {
        let next = |this: &Self| {
            earlier(
                this.client_due,
                earlier(this.flute.due(), this.streams.due()),
            )
        };
        while let Some(due) = next(self).filter(|&due| due <= time) {
            self.now = due;
            self.streams.advance(due);
            self.read_streams()?;
            self.flute.advance(due)?;
            self.read_notices()?;
            self.client.advance(due);
            self.act(None)?;
        }
        self.now = time;
        Ok(())
    }

    fn transport(&mut self, packet: &Packet, payload: &[u8]) -> io::Result<()> {
        match packet.transport(payload) {
            Some(Transport::Udp((source, destination), datagram)) => {
                let Some(packet) = flute::Packet::parse(datagram) else {
                    return self.sip(datagram);
                };
                let (sender, session) = (source.ip(), Session::new(destination, packet.tsi));
                let is_announced = || !self.client.bearers(&session).is_empty();
                let channel = Channel { sender, session };
                self.flute.push(self.now, channel, &packet, is_announced)?;
                self.read_notices()
            }
            Some(Transport::Tcp(flow, segment)) => {
                self.streams.push(self.now, flow, &segment);
                self.read_streams()
            }
            None => Ok(()),
        }
    }

    fn read_streams(&mut self) -> io::Result<()> {
        let messages = self.streams.messages();
        messages.iter().try_for_each(|message| self.sip(message))
    }

    fn sip(&mut self, message: &[u8]) -> io::Result<()> {
        let Some(request) = sip::message(message) else {
            return Ok(());
        };
        let digest = Sha256::digest(message).into();
        let first_seen = self.requests.get(&digest);
        if first_seen.is_some_and(|&first| self.now <= after(first, RETRANSMISSION)) {
            return Ok(());
        }
        self.requests.insert(digest, self.now);
        self.summary.sip_messages += 1;

        let mut signals = match request {
            Ok((headers, body)) => signalling::signals(&headers, body),
            Err(reason) => vec![Err(reason)],
        };
        signals.retain(|signal| !matches!(signal, Ok(Signal::Fd(FdMessage::Other))));
        self.summary.other_sip_messages += u64::from(signals.is_empty());
        for signal in signals {
            if let Ok(Signal::Announcement(announcement)) = &signal
                && announcement.cancel
            {
                self.cancel(&announcement.service_id)?;
            }
            let kind = match signal {
                Ok(signal) => self.signal(signal),
                Err(reason) => Some(Kind::Ignored { reason }),
            };
            kind.into_iter().for_each(|kind| self.emit(kind));
            self.act(None)?;
            self.read_notices()?;
        }
        Ok(())
    }

    /// Gives a signal to the client. Gives the event that shows it, unless it is a repeat.
    fn signal(&mut self, signal: Signal) -> Option<Kind> {
        Some(match signal {
            Signal::Announcement(received) => {
                let change = self.client.announce(received.clone())?;
                let stored = self.client.announcement(&received.service_id);
                Kind::Announcement {
                    change,
                    announcement: stored.cloned().unwrap_or(received),
                }
            }
            Signal::Report(report) => Kind::Report(report),
            Signal::Enciphered(name) | Signal::Fd(FdMessage::Enciphered(name)) => {
                Kind::Enciphered { name }
            }
            Signal::Fd(FdMessage::Offer(offer)) => {
                self.client.offer(self.now, offer.clone()).then_some(())?;
                self.reported.note_offer(&offer);
                Kind::Offer(offer)
            }
            Signal::Fd(FdMessage::Notification(notification)) => {
                // The real user's answer is the modelled user's too.
                let answer = match notification.disposition {
                    Disposition::Accepted => Some(Answer::Accept),
                    Disposition::Rejected => Some(Answer::Reject),
                    Disposition::Deferred => Some(Answer::Defer),
                    Disposition::Completed => None,
                };
                if let Some(answer) = answer {
                    self.client.answer(self.now, notification.key, answer);
                }
                Kind::Notification(notification)
            }
            Signal::Fd(FdMessage::NetworkNotification(notification)) => {
                self.client.network_notification(&notification);
                Kind::NetworkNotification(notification)
            }
            Signal::Fd(FdMessage::Other) => return None,
        })
    }

    /// Shows what the client has done, and carries out what can be.
    ///
    /// `ended` holds the object whose end the client has just been told of. A repair takes it.
    fn act(&mut self, mut ended: Option<&mut Option<Box<Object>>>) -> io::Result<()> {
        while let actions @ [_, ..] = &self.client.actions()[..] {
            for action in actions {
                self.emit(Kind::Client(action.clone()));
                match *action {
                    Action::Activate { key, .. } => self.activate(key),
                    Action::Fetch { key, .. } => self.fetch(key, ended.as_deref_mut())?,
                    _ => {}
                }
            }
        }
        self.client_due = self.client.deadline();
        Ok(())
    }
}
