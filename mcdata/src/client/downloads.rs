//! From an offer to a downloaded file (10.2.1.2, 10.2.X.1).

use jiff::Timestamp;

use super::{Action, Answer, Cause, Client, Recipient, Timer};
use crate::ByteRange;
use crate::signalling::{Disposition, MessageKey, NetworkNotification, Notification, Offer, Uuid};
use crate::time::after;

#[derive(Debug)]
pub(super) struct Download {
    offer: Offer,
    state: State,
    /// Whether the message has joined its conversation.
    is_threaded: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    /// It waits for an answer. TDU2 has a deadline for as long as it runs.
    Offered {
        tdu2: Option<Timestamp>,
    },
    /// It waits for the broadcast to begin.
    Activated {
        tmu1: Timestamp,
    },
    Receiving,
    Fetching,
    /// It was downloaded, rejected, discarded or abandoned.
    Closed,
}

impl Download {
    pub(super) fn deadline(&self) -> Option<Timestamp> {
        match self.state {
            State::Offered { tdu2 } => tdu2,
            State::Activated { tmu1 } => Some(tmu1),
            _ => None,
        }
    }
}

impl Client {
    /// Takes an offer. Gives `false`, and does nothing, if it has had that offer before.
    pub fn offer(&mut self, now: Timestamp, offer: Offer) -> bool {
        let key = offer.key;
        // A capture at the server shows an offer again once the MBMS payloads have been added.
        let adds_nothing = |known: &Offer| known.mbms.is_some() || offer.mbms.is_none();
        if self.offered(key).is_some_and(adds_nothing) {
            return false;
        }
        if let Some(mbms) = &offer.mbms {
            self.listen(&mbms.service_id);
        }
        let tdu2 = Some(after(now, self.settings.tdu2));
        let download = Download {
            offer: offer.clone(),
            state: State::Offered { tdu2 },
            is_threaded: false,
        };
        self.downloads.insert(key, download);

        if offer.mandatory {
            self.thread(&offer);
        }
        if let Some(to) = recipients(&offer).find(|recipient| !self.knows(recipient)) {
            self.actions.push(Action::Discard { key, to });
            self.enter(key, State::Closed);
            return true;
        }
        self.actions
            .extend(recipients(&offer).map(|to| Action::Present {
                key,
                to,
                automatic: offer.mandatory,
                metadata: offer.metadata.clone(),
            }));
        if offer.mandatory {
            self.notify(now, &offer, Disposition::Accepted);
            self.download(now, &offer);
        } else if let Some(answer) = self.settings.answer {
            self.answer(now, key, answer);
        }
        true
    }

    /// The user or application answers an optional download.
    pub fn answer(&mut self, now: Timestamp, key: MessageKey, answer: Answer) {
        let Some((offer, State::Offered { tdu2 })) = self.look_up(key) else {
            return;
        };
        match answer {
            Answer::Defer if tdu2.is_some_and(|deadline| now < deadline) => {
                self.notify(now, &offer, Disposition::Deferred);
                self.enter(key, State::Offered { tdu2: None });
            }
            Answer::Defer => {}
            Answer::Reject => {
                self.notify(now, &offer, Disposition::Rejected);
                self.enter(key, State::Closed);
            }
            Answer::Accept => {
                self.notify(now, &offer, Disposition::Accepted);
                self.thread(&offer);
                self.download(now, &offer);
            }
        }
    }

    /// The file's packets begin to arrive over MBMS.
    pub fn reception_started(&mut self, key: MessageKey) {
        if let Some((_, State::Activated { .. } | State::Fetching)) = self.look_up(key) {
            self.actions.push(Action::Receive { key });
            self.enter(key, State::Receiving);
        }
    }

    /// The file's delivery over MBMS has ended without `missing`, or without all of it if that is
    /// empty.
    pub fn delivery_ended(&mut self, key: MessageKey, missing: &[ByteRange]) {
        if let Some((offer, State::Receiving)) = self.look_up(key) {
            self.fetch(&offer, missing, Cause::Incomplete);
        }
    }

    /// The whole file has arrived, over MBMS or HTTP.
    pub fn downloaded(&mut self, now: Timestamp, key: MessageKey) {
        let Some((offer, State::Activated { .. } | State::Receiving | State::Fetching)) =
            self.look_up(key)
        else {
            return;
        };
        let deliveries = recipients(&offer).map(|to| Action::Deliver { key, to });
        self.actions.extend(deliveries);
        if offer.completion_requested {
            self.notify(now, &offer, Disposition::Completed);
        }
        self.enter(key, State::Closed);
    }

    /// The server no longer has a file. A broadcast that has begun is still received.
    pub fn network_notification(&mut self, notification: &NetworkNotification) {
        let (key, availability) = (notification.key, notification.availability);
        if let Some((_, State::Offered { .. } | State::Activated { .. } | State::Fetching)) =
            self.look_up(key)
        {
            self.actions.push(Action::Abandon { key, availability });
            self.enter(key, State::Closed);
        }
    }

    /// Nothing more will be broadcast, so the downloads that wait for that turn to HTTP.
    pub fn end_of_input(&mut self) {
        let waits = |d: &Download| matches!(d.state, State::Activated { .. } | State::Receiving);
        for key in self.downloads.keys_where(|_, download| waits(download)) {
            if let Some((offer, _)) = self.look_up(key) {
                self.fetch(&offer, &[], Cause::EndOfInput);
            }
        }
    }

    /// A remembered offer.
    pub fn offered(&self, key: MessageKey) -> Option<&Offer> {
        self.downloads.get(&key).map(|download| &download.offer)
    }

    /// The remembered offers, oldest first.
    pub fn offers(&self) -> impl DoubleEndedIterator<Item = &Offer> {
        self.downloads.iter().map(|(_, download)| &download.offer)
    }

    /// The messages of a conversation's thread, in the order in which they came.
    pub fn conversation(&self, id: Uuid) -> impl Iterator<Item = &Offer> {
        let downloads = self.downloads.iter();
        let threaded = downloads.filter(move |(key, d)| key.conversation == id && d.is_threaded);
        threaded.map(|(_, download)| &download.offer)
    }

    /// Whether the offer has been accepted and its file is yet to come.
    pub(crate) fn is_downloading(&self, key: MessageKey) -> bool {
        let state = self.downloads.get(&key).map(|download| download.state);
        !matches!(state, None | Some(State::Offered { .. } | State::Closed))
    }

    pub(super) fn expire(&mut self, key: MessageKey) {
        match self.look_up(key) {
            Some((_, State::Offered { .. })) => {
                let timer = Timer::Tdu2;
                self.actions.push(Action::Expire { key, timer });
                self.enter(key, State::Offered { tdu2: None });
            }
            Some((offer, State::Activated { .. })) => {
                let timer = Timer::Tmu1;
                self.actions.push(Action::Expire { key, timer });
                self.fetch(&offer, &[], Cause::Tmu1);
            }
            _ => {}
        }
    }

    fn look_up(&self, key: MessageKey) -> Option<(Offer, State)> {
        let download = self.downloads.get(&key)?;
        Some((download.offer.clone(), download.state))
    }

    fn enter(&mut self, key: MessageKey, state: State) {
        if let Some(download) = self.downloads.get_mut(&key) {
            download.state = state;
        }
    }

    fn knows(&self, recipient: &Recipient) -> bool {
        match recipient {
            Recipient::User => true,
            Recipient::Application(id) => self.settings.applications.contains(id),
            Recipient::ExtendedApplication(id) => self.settings.extended_applications.contains(id),
        }
    }

    fn thread(&mut self, offer: &Offer) {
        let key = offer.key;
        let messages = || self.conversation(key.conversation).map(|m| m.key.message);
        let new = messages().next().is_none();
        let in_reply_to = messages().find(|&id| Some(id) == offer.in_reply_to);
        self.actions.push(Action::Thread {
            key,
            new,
            in_reply_to,
        });
        if let Some(download) = self.downloads.get_mut(&key) {
            download.is_threaded = true;
        }
    }

    fn notify(&mut self, now: Timestamp, offer: &Offer, disposition: Disposition) {
        let notification = Notification::new(offer, disposition, now.into());
        self.actions.push(Action::Notify(notification));
    }

    fn download(&mut self, now: Timestamp, offer: &Offer) {
        let Some(mbms) = &offer.mbms else {
            return self.fetch(offer, &[], Cause::HttpOnly);
        };
        self.actions.push(Action::Activate {
            key: offer.key,
            service_id: mbms.service_id.clone(),
            announced: !self.sessions(&mbms.service_id).is_empty(),
        });
        let tmu1 = after(now, self.settings.tmu1);
        self.enter(offer.key, State::Activated { tmu1 });
    }

    fn fetch(&mut self, offer: &Offer, ranges: &[ByteRange], cause: Cause) {
        self.actions.push(Action::Fetch {
            key: offer.key,
            url: offer.url.clone(),
            ranges: ranges.into(),
            cause,
        });
        self.enter(offer.key, State::Fetching);
    }
}

/// The applications that an offer names, or else the user.
fn recipients(offer: &Offer) -> impl Iterator<Item = Recipient> + use<> {
    let application = offer.application_id.map(Recipient::Application);
    let extended = offer.extended_application_id.clone();
    let extended = extended.map(Recipient::ExtendedApplication);
    let user = (application.is_none() && extended.is_none()).then_some(Recipient::User);
    [application, extended, user].into_iter().flatten()
}
