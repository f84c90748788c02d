//! Matching broadcast files with offers, repairing them, and reporting each once.

use std::io;

use super::Receiver;
use crate::client::MAX_OFFERS;
use crate::event::{File, Kind};
use crate::flute::{Checked, Key, Notice, Object};
use crate::recent::Recent;
use crate::repair::Failure;
use crate::signalling::{MessageKey, Offer, Session};
use crate::{ByteRange, Fault};

/// The most files that are known again when they are sent again.
const MAX_FILES: usize = 4096;

/// The files that have had their event.
#[derive(Default)]
pub(super) struct Reported {
    /// The SHA-256 of each whole file, by its location and its MD5.
    whole: Recent<(String, [u8; 16]), [u8; 32], MAX_FILES>,
    /// The locations of files that had not been offered.
    unoffered: Recent<String, (), MAX_FILES>,
    offers: Recent<MessageKey, (), MAX_OFFERS>,
}

impl Reported {
    /// An offer that comes after its file does not make a second file.
    pub(super) fn note_offer(&mut self, offer: &Offer) {
        let location = offer.mbms.as_ref().map(|mbms| &mbms.url);
        if location
            .and_then(|url| self.unoffered.remove(url))
            .is_some()
        {
            self.offers.insert(offer.key, ());
        }
    }
}

impl Receiver {
    pub(super) fn read_notices(&mut self) -> io::Result<()> {
        while let Some(notice) = self.flute.notices.pop_front() {
            match notice {
                Notice::Heard(session) => self.hear(&session),
                Notice::Table {
                    session,
                    instance,
                    files,
                    expires,
                } => self.emit(Kind::Table {
                    session,
                    instance,
                    files,
                    expires,
                    stale: expires.is_some_and(|time| time < self.now),
                }),
                Notice::Unreadable(reason) => self.emit(Kind::Ignored { reason }),
                Notice::Started(session, location) => {
                    self.hear(&session);
                    for key in self.tuned_offers(&session, &location) {
                        self.client.reception_started(key);
                    }
                }
                Notice::Whole(object, checked) => {
                    self.report_whole(self.offers_of(&object), Some(&object), checked, false);
                    self.deliver(&object);
                }
                Notice::Ended(object) => {
                    if let Some(object) = self.end_delivery(object)? {
                        self.flute.hold(object);
                    }
                }
                Notice::GivenUp(object, false) => self.report_incomplete(&object),
                Notice::GivenUp(object, true) => {
                    if let Some(object) = self.end_delivery(object)? {
                        self.report_incomplete(&object);
                    }
                }
            }
            self.act(None)?;
        }
        Ok(())
    }

    /// A packet is the one sign in a capture that a bearer is received well.
    fn hear(&mut self, session: &Session) {
        for tmgi in self.client.bearers(session) {
            self.client.radio(tmgi, true);
        }
    }

    /// Whether an offer's service is on a session. `None` if no announcement says where it is.
    fn is_on(&self, offer: &Offer, session: &Session) -> Option<bool> {
        let sessions = self.client.sessions(&offer.mbms.as_ref()?.service_id);
        (!sessions.is_empty()).then(|| sessions.iter().any(|s| s.describes(session)))
    }

    fn offers_at(&self, location: &str) -> impl Iterator<Item = &Offer> {
        let names_it = move |offer: &&Offer| offer.mbms.as_ref().is_some_and(|m| m.url == location);
        self.client.offers().filter(names_it)
    }

    /// The offers of a file on a session to which the client knows to listen.
    fn tuned_offers(&self, session: &Session, location: &str) -> Vec<MessageKey> {
        let offers = self.offers_at(location);
        let tuned = offers.filter(|offer| self.is_on(offer, session) == Some(true));
        tuned.map(|offer| offer.key).collect()
    }

    /// The offers that name an object, oldest first, whether or not a client could receive it.
    fn offers_of(&self, object: &Object) -> Vec<MessageKey> {
        let offers = location(object).into_iter().flat_map(|l| self.offers_at(l));
        let session = &object.key.channel.session;
        let named = offers.filter(|offer| self.is_on(offer, session) != Some(false));
        named.map(|offer| offer.key).collect()
    }

    /// The listed files that an offer names, oldest first.
    fn files_of(&self, offer: &Offer) -> Vec<Key> {
        let keys = offer.mbms.iter().flat_map(|m| self.flute.listed_at(&m.url));
        keys.filter(|key| self.is_on(offer, &key.channel.session) != Some(false))
            .collect()
    }

    pub(super) fn activate(&mut self, offer: MessageKey) {
        let files = self.client.offered(offer).map(|offer| self.files_of(offer));
        for key in files.unwrap_or_default() {
            self.flute.want(key);
        }
    }

    /// Ends the deliveries of a service that is being cancelled, since the client stops listening.
    pub(super) fn cancel(&mut self, service_id: &str) -> io::Result<()> {
        let is_on_it = |offer: &&Offer| offer.mbms.iter().any(|m| m.service_id == service_id);
        let offers = self.client.offers().filter(is_on_it);
        let files = Vec::from_iter(offers.flat_map(|offer| self.files_of(offer)));
        files.into_iter().try_for_each(|key| self.flute.end(key))
    }

    /// Tells the client that an object is whole.
    fn deliver(&mut self, object: &Object) {
        let location = location(object).unwrap_or_default();
        for key in self.tuned_offers(&object.key.channel.session, location) {
            self.client.downloaded(self.now, key);
        }
    }

    /// Tells the client that a delivery has ended. Gives the object back unless it is repaired.
    fn end_delivery(&mut self, mut object: Box<Object>) -> io::Result<Option<Box<Object>>> {
        let offers = self.offers_of(&object);
        if let (true, Some(url)) = (offers.is_empty(), location(&object).map(String::from)) {
            // With no offer there is no FILEURL, but the Content-Location may be one that is allowed.
            let is_allowed = self.repair.as_ref().is_some_and(|r| r.admits(&url));
            let is_wanted = is_allowed && !self.was_whole(&object);
            let is_repaired = is_wanted && self.repair(&url, Some(&mut object), None)?;
            return Ok((!is_repaired).then_some(object));
        }
        if object.fault() != Fault::NotBroadcast {
            let missing = ByteRange::list(&object.repairable().unwrap_or_default());
            for key in offers {
                self.client.delivery_ended(key, &missing);
            }
        }
        let mut ended = Some(object);
        self.act(Some(&mut ended))?;
        Ok(ended)
    }

    /// Makes the client's HTTP request, if repair is on.
    pub(super) fn fetch(
        &mut self,
        key: MessageKey,
        ended: Option<&mut Option<Box<Object>>>,
    ) -> io::Result<()> {
        let is_wanted = self.repair.is_some() && self.client.is_downloading(key);
        let Some(offer) = self.client.offered(key).filter(|_| is_wanted).cloned() else {
            return Ok(());
        };
        if let Some(ended) = ended {
            if self.repair(&offer.url, ended.as_deref_mut(), Some(&offer))? {
                *ended = None;
            }
            return Ok(());
        }
        // A table may have described the file, which then can be checked.
        let mut object = match self.files_of(&offer).last() {
            Some(&key) => self.flute.lend(key)?,
            None => None,
        };
        if !self.repair(&offer.url, object.as_deref_mut(), Some(&offer))? {
            object.into_iter().for_each(|o| self.flute.hold(o));
        }
        Ok(())
    }

    /// Fetches a file or its missing parts. Gives whether it is then whole.
    fn repair(
        &mut self,
        url: &str,
        mut object: Option<&mut Object>,
        offer: Option<&Offer>,
    ) -> io::Result<bool> {
        let Some(repair) = self.repair.as_ref().filter(|r| !r.is_interrupted()) else {
            return Ok(false);
        };
        let size = offer.and_then(Offer::size);
        let (downloaded, file) = repair.fetch(url, object.as_deref_mut(), size);
        let (checked, error) = match file {
            Ok(checked) => (Some(checked), None),
            Err(Failure::Storage(error)) => return Err(error),
            Err(failure) => (None, Some(failure.to_string())),
        };
        self.emit(Kind::Repair {
            url: url.into(),
            downloaded,
            error,
        });
        let Some(checked) = checked else {
            return Ok(false);
        };

        let object = object.as_deref();
        let mut offers = object.map(|o| self.offers_of(o)).unwrap_or_default();
        offers.extend(offer.map(|offer| offer.key));
        self.report_whole(offers.clone(), object, checked, true);
        object.into_iter().for_each(|o| self.flute.settle(o));
        for key in offers {
            self.client.downloaded(self.now, key);
        }
        Ok(true)
    }

    /// The event of a file, as if nothing of it had come. It counts as that of each of `offers`.
    fn outcome(&mut self, offers: &[MessageKey], object: Option<&Object>) -> File {
        let offer = offers.last().and_then(|&key| self.client.offered(key));
        let offered_location = offer.and_then(|offer| Some(offer.mbms.as_ref()?.url.as_str()));
        let location = object.and_then(location).or(offered_location);
        for &key in offers {
            self.reported.offers.insert(key, ());
        }
        if let (None, Some(location)) = (offer, location) {
            self.reported.unoffered.insert(location.into(), ());
        }
        let length = object.and_then(Object::content_length);
        let length = length.or_else(|| offer?.size());
        File {
            url: offer.map(|o| o.url.as_str()).or(location).map(String::from),
            complete: false,
            missing: ByteRange::all(length),
            fault: Some(Fault::NotBroadcast),
            length,
            location: location.map(String::from),
            content_type: object.and_then(|o| o.description.as_ref()?.content_type.clone()),
            encoded: object.is_some_and(Object::is_encoded),
            session: object.map(|object| object.key.channel.session),
            toi: object.map(|object| object.key.toi.to_string()),
            md5_checked: false,
            repaired: false,
            sha256: None,
            content: None,
        }
    }

    fn report_whole(
        &mut self,
        offers: Vec<MessageKey>,
        object: Option<&Object>,
        Checked { content, has_md5 }: Checked,
        repaired: bool,
    ) {
        let file = self.outcome(&offers, object);
        let name = file.location.as_ref().or(file.url.as_ref());
        let stated = object.and_then(|object| object.description.as_ref()?.md5);
        let mut is_repeat = false;
        // The table's MD5 may be that of the encoded form, so the file is filed under both.
        for md5 in [content.md5]
            .into_iter()
            .chain(stated.filter(|&md5| md5 != content.md5))
        {
            let key = (name.cloned().unwrap_or_default(), md5);
            is_repeat |= self.reported.whole.get(&key) == Some(&content.sha256);
            self.reported.whole.insert(key, content.sha256);
        }
        if !is_repeat {
            self.report(File {
                complete: true,
                missing: Vec::new(),
                fault: None,
                length: Some(content.length()),
                md5_checked: has_md5,
                repaired,
                sha256: Some(content.sha256()),
                content: Some(content),
                ..file
            });
        }
    }

    /// Whether an object is another copy of a file that has been whole.
    fn was_whole(&self, object: &Object) -> bool {
        let description = object.description.as_ref();
        let key = description.and_then(|d| Some((d.location.clone(), d.md5?)));
        object.is_repeat || key.is_some_and(|key| self.reported.whole.get(&key).is_some())
    }

    fn report_incomplete(&mut self, object: &Object) {
        let file = self.outcome(&self.offers_of(object), Some(object));
        if !self.was_whole(object) {
            self.report(File {
                missing: object.missing(),
                fault: Some(object.fault()),
                ..file
            });
        }
    }

    /// Reports the files that were offered over MBMS, and that no table listed.
    pub(super) fn report_unbroadcast(&mut self) {
        let is_open = |this: &Self, offer: &Offer| {
            offer.mbms.is_some() && this.reported.offers.get(&offer.key).is_none()
        };
        for offer in Vec::from_iter(self.client.offers().cloned()) {
            if is_open(self, &offer) {
                let alike = self
                    .client
                    .offers()
                    .filter(|other| other.mbms == offer.mbms);
                let file = self.outcome(&Vec::from_iter(alike.map(|other| other.key)), None);
                self.report(file);
            }
        }
    }

    fn report(&mut self, file: File) {
        self.summary.complete_files += u64::from(file.complete);
        self.summary.incomplete_files += u64::from(!file.complete);
        self.emit(Kind::File(Box::new(file)));
    }
}

fn location(object: &Object) -> Option<&str> {
    Some(&object.description.as_ref()?.location)
}
