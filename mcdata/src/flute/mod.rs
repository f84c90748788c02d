//! FLUTE sessions (RFC 3926), from packets to files that are whole or have ended.
//!
//! A table that has expired is still used, since some senders put Unix seconds where NTP's belong.
//!
//! A sender may use a TOI again for another file. Without an MD5, a later delivery therefore completes a
//! file only once it has ended, or has repeated all that was held, with no symbol that differs.

mod alc;
mod fdt;
mod layout;
mod object;
mod store;
mod symbols;
mod tables;

use std::collections::{BTreeMap, VecDeque};
use std::io;
use std::net::IpAddr;
use std::time::Duration;

use jiff::Timestamp;

pub(crate) use self::alc::Packet;
use self::alc::TABLE_TOI;
use self::fdt::Description;
use self::layout::Layout;
pub(crate) use self::object::{Checked, Object};
use self::tables::Tables;
use crate::error::Malformed;
use crate::recent::Recent;
use crate::signalling::Session;
use crate::time::{after, earlier};

const MAX_SESSIONS: usize = 256;
/// The most files whose descriptions are remembered.
const MAX_FILES: usize = 16_384;
/// The most objects that are in reception at once. Each may hold a temporary file open.
const MAX_OBJECTS: usize = 512;
/// The most symbols of all those objects, at about 25 octets of memory each.
const MAX_SYMBOLS: usize = 1 << 21;
/// The most that their symbols take up on disk.
const MAX_OCTETS: u64 = 4 << 30;

/// A delivery that was closed ends after this much silence, since packets may come out of order.
const QUIET_IF_CLOSED: Duration = Duration::from_secs(2);
/// Any other delivery ends after this much silence: as long as TMU1 waits for it to begin.
const QUIET: Duration = Duration::from_secs(60);
/// How long an incomplete object then waits for a carousel's next turn.
const HOLD: Duration = Duration::from_secs(3600);

/// A sender's packets to one group and port, with one TSI. A session may have several.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Channel {
    pub(crate) sender: IpAddr,
    pub(crate) session: Session,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Key {
    pub(crate) channel: Channel,
    pub(crate) toi: u128,
}

/// What has happened in the sessions.
#[derive(Debug)]
pub(crate) enum Notice {
    /// The first packet that can only be FLUTE has come on a session.
    Heard(Session),
    Table {
        session: Session,
        instance: u32,
        files: usize,
        expires: Option<Timestamp>,
    },
    Unreadable(Malformed),
    /// Packets of the file with this Content-Location are arriving.
    Started(Session, String),
    Whole(Box<Object>, Checked),
    /// A delivery has ended with the file incomplete. The object comes back through
    /// [`Flute::hold`] or [`Flute::settle`].
    Ended(Box<Object>),
    /// An incomplete file is given up. The flag says whether its delivery ends only now.
    GivenUp(Box<Object>, bool),
}

#[derive(Debug)]
struct File {
    description: Description,
    state: State,
    last_packet: Option<Timestamp>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    /// A table lists it, and its outcome is not yet known.
    Listed,
    Whole,
    /// It was whole, and an offer has asked for it again.
    WantedAgain,
    GivenUp,
    /// It was given up to keep within the bounds.
    CrowdedOut,
}

#[derive(Debug, Default)]
pub(crate) struct Flute {
    /// The sessions that are known to be FLUTE.
    sessions: Recent<Channel, (), MAX_SESSIONS>,
    /// For each channel, the first that was heard of its session.
    first_channels: Recent<Channel, Channel, { 4 * MAX_SESSIONS }>,
    tables: Tables,
    files: Recent<Key, File, MAX_FILES>,
    objects: BTreeMap<Key, Box<Object>>,
    /// The symbols and octets that `objects` hold.
    cost: (usize, u64),
    /// No delivery ends before this.
    due: Option<Timestamp>,
    pub(crate) notices: VecDeque<Notice>,
    pub(crate) packets: u64,
    pub(crate) refused: u64,
}

impl Flute {
    /// Takes a datagram that has the form of an ALC packet.
    ///
    /// Other protocols can have that form by chance. Their symbols are kept, in case a table
    /// comes late, but nothing is said of a session until it is announced or shows a table or
    /// sound FEC parameters.
    pub(crate) fn push(
        &mut self,
        now: Timestamp,
        channel: Channel,
        packet: &Packet,
        is_announced: impl Fn() -> bool,
    ) -> io::Result<()> {
        let (own_channel, channel) = (channel, self.first_channel(channel));
        let instance = packet.instance.filter(|_| packet.toi == Some(TABLE_TOI));
        let mut is_known = self.knows(channel);
        if !is_known {
            let fti = packet.transmission_information;
            let has_layout = fti.is_some_and(|c| Layout::from_extension(packet.fec_id, c).is_ok());
            is_known = instance.is_some() || has_layout || is_announced();
            if is_known {
                self.sessions.insert(channel, ());
                self.notices.push_back(Notice::Heard(channel.session));
            }
        }
        self.packets += u64::from(is_known);

        match (instance, packet.toi) {
            (Some(instance), _) => self.push_table(now, own_channel, instance, packet)?,
            (None, Some(toi)) if toi != TABLE_TOI => {
                let is_taken = self.push_object(now, Key { channel, toi }, packet)?;
                self.refused += u64::from(is_known && !is_taken);
            }
            _ => {}
        }
        if packet.closes_session {
            for (_, object) in self.objects.iter_mut().filter(|o| o.0.channel == channel) {
                object.is_closed = true;
                self.due = earlier(self.due, deadline(object).map(|time| time.max(now)));
            }
        }
        Ok(())
    }

    /// The channel that stands for the whole session, which sender and TSI name (RFC 3926 2).
    fn first_channel(&mut self, channel: Channel) -> Channel {
        let name = |c: &Channel| (c.sender, c.session.group, c.session.tsi);
        let mut others = self.first_channels.iter().map(|(_, first)| first);
        let known = self.first_channels.get(&channel);
        let first = known.or_else(|| others.find(|first| name(first) == name(&channel)));
        let first = first.copied().unwrap_or(channel);
        self.first_channels.insert(channel, first);
        first
    }

    fn knows(&self, channel: Channel) -> bool {
        self.sessions.get(&channel).is_some()
    }

    fn push_object(&mut self, now: Timestamp, key: Key, packet: &Packet) -> io::Result<bool> {
        let is_held = self.objects.contains_key(&key);
        if packet.symbols().is_none() && !is_held {
            return Ok(true);
        }
        let file = self.files.get_mut(&key);
        let whole = file.as_ref().filter(|file| file.state == State::Whole);
        let is_whole = whole.is_some();
        let has_md5 = whole.is_some_and(|file| file.description.md5.is_some());
        let last_packet = file.and_then(|file| file.last_packet.replace(now));
        let mut object = match self.take(key) {
            Some(object) => object,
            None if !is_whole => self.begin(key)?,
            None if last_packet.is_none_or(|last| now < after(last, QUIET)) => return Ok(true),
            // After a silence the TOI may be another file's.
            None => Box::new(Object::repeated(key)),
        };
        // The whole file's MD5 would refuse that other file, whose table may be still to come.
        if !has_md5 {
            self.recall(&mut object)?;
        }
        if object.has_ended {
            object.resume();
        }
        let is_taken = object.push(packet)?;
        object.last_packet = Some(now);
        object.is_closed |= packet.closes_object;
        self.proceed(object)?;
        self.make_room()?;
        Ok(is_taken)
    }

    /// A new object, with what the tables have said of it.
    fn begin(&self, key: Key) -> io::Result<Box<Object>> {
        let mut object = Box::new(Object::new(key));
        if let Some(file) = self.files.get(&key) {
            object.describe(file.description.clone())?;
            object.is_repeat = file.state == State::WantedAgain;
            object.was_crowded_out = file.state == State::CrowdedOut;
        }
        Ok(object)
    }

    /// Gives an object that no table has described the last description of its TOI.
    fn recall(&self, object: &mut Object) -> io::Result<()> {
        match (&object.description, self.files.get(&object.key)) {
            (None, Some(file)) => object.describe(file.description.clone()),
            _ => Ok(()),
        }
    }

    /// Passes on what has become of an object that has changed, and holds it if it is not whole.
    fn proceed(&mut self, mut object: Box<Object>) -> io::Result<()> {
        if let (false, Some(description)) = (object.has_started, &object.description) {
            let (session, location) = (object.key.channel.session, description.location.clone());
            self.notices.push_back(Notice::Started(session, location));
            object.has_started = true;
        }
        if object.may_be_mixed() {
            self.hold(object);
            return Ok(());
        }
        match object.file()? {
            Some(checked) => {
                self.settle(&object);
                self.notices.push_back(Notice::Whole(object, checked));
            }
            None => self.hold(object),
        }
        Ok(())
    }

    /// Takes a table's entry.
    fn list(&mut self, now: Timestamp, key: Key, mut description: Description) -> io::Result<()> {
        let (mut state, mut last_packet) = (State::Listed, None);
        if let Some(file) = self.files.get(&key) {
            let undescribed = (self.objects.get_mut(&key)).filter(|o| o.description.is_none());
            match (description.agrees_with(&file.description), undescribed) {
                (true, _) => {
                    description = description.or(&file.description);
                    (state, last_packet) = (file.state, file.last_packet);
                }
                // The TOI has been given to another file.
                (false, Some(object)) => object.is_repeat = false,
                (false, None) => self.give_up(key)?,
            }
        }
        if self.files.is_full() && self.files.get(&key).is_none() {
            let oldest = self.files.iter().next().map(|(&key, _)| key);
            oldest.map(|key| self.give_up(key)).transpose()?;
        }
        let file = File {
            description: description.clone(),
            state,
            last_packet,
        };
        self.files.insert(key, file);

        let is_empty = description.transfer_length == Some(0) && state == State::Listed;
        let mut object = match self.take(key) {
            Some(object) => object,
            None if is_empty => self.begin(key)?,
            None => return Ok(()),
        };
        if object.description.is_none() || is_empty {
            (object.last_packet, object.has_ended) = (Some(now), false);
        }
        object.describe(description)?;
        self.proceed(object)?;
        self.make_room()
    }

    fn take(&mut self, key: Key) -> Option<Box<Object>> {
        let object = self.objects.remove(&key)?;
        let (symbols, octets) = object.cost();
        self.cost = (self.cost.0 - symbols, self.cost.1 - octets);
        Some(object)
    }

    /// Keeps an incomplete object for more packets.
    pub(crate) fn hold(&mut self, object: Box<Object>) {
        if object.last_packet.is_some() {
            let (symbols, octets) = object.cost();
            self.cost = (self.cost.0 + symbols, self.cost.1 + octets);
            self.due = earlier(self.due, deadline(&object));
            self.objects.insert(object.key, object);
        }
    }

    /// Notes that an object is whole, so that the rest of its delivery is passed over.
    pub(crate) fn settle(&mut self, object: &Object) {
        let file = self.files.get_mut(&object.key);
        let is_its = |file: &&mut File| Some(&file.description) == object.description.as_ref();
        if let Some(file) = file.filter(is_its) {
            file.state = State::Whole;
            file.last_packet = file.last_packet.max(object.last_packet);
        }
    }

    /// Gives up objects until the bounds hold: first those that may not be FLUTE, then the
    /// longest silent.
    fn make_room(&mut self) -> io::Result<()> {
        while self.objects.len() > MAX_OBJECTS
            || self.cost.0 > MAX_SYMBOLS
            || self.cost.1 > MAX_OCTETS
        {
            let worth = |o: &Object| (self.knows(o.key.channel), o.cost().0 > 0, o.last_packet);
            let least = self.objects.iter().min_by_key(|(_, object)| worth(object));
            let Some((&key, _)) = least else { break };
            (self.objects.entry(key))
                .and_modify(|object| object.was_crowded_out |= !object.has_ended);
            self.give_up(key)?;
        }
        Ok(())
    }

    /// Takes an object that is not whole. One that is only listed is made for the purpose.
    fn take_unfinished(&mut self, key: Key) -> io::Result<Option<Box<Object>>> {
        let is_listed = self.files.get(&key).map(|file| file.state) == Some(State::Listed);
        match self.take(key) {
            None if is_listed => self.begin(key).map(Some),
            object => Ok(object),
        }
    }

    fn give_up(&mut self, key: Key) -> io::Result<()> {
        let Some(mut object) = self.take_unfinished(key)? else {
            return Ok(());
        };
        if let Some(file) = self.files.get_mut(&key) {
            file.state = match (object.is_repeat, object.was_crowded_out) {
                (true, _) => State::Whole,
                (false, true) => State::CrowdedOut,
                (false, false) => State::GivenUp,
            };
        }
        if object.description.is_some() || self.knows(key.channel) {
            let notice = match object.file_at_end()? {
                Some(checked) => Notice::Whole(object, checked),
                None if object.has_ended => Notice::GivenUp(object, false),
                None => Notice::GivenUp(object, true),
            };
            self.notices.push_back(notice);
        }
        Ok(())
    }

    /// Ends a delivery, if it is under way.
    pub(crate) fn end(&mut self, key: Key) -> io::Result<()> {
        let is_under_way = self.objects.get(&key).is_some_and(|o| !o.has_ended);
        let Some(mut object) = is_under_way.then(|| self.take(key)).flatten() else {
            return Ok(());
        };
        object.has_ended = true;
        self.recall(&mut object)?;
        match object.file_at_end()? {
            Some(checked) => {
                self.settle(&object);
                self.notices.push_back(Notice::Whole(object, checked));
            }
            None => self.notices.push_back(Notice::Ended(object)),
        }
        Ok(())
    }

    /// When [`Self::advance`] may next have work.
    pub(crate) fn due(&self) -> Option<Timestamp> {
        self.due
    }

    pub(crate) fn advance(&mut self, now: Timestamp) -> io::Result<()> {
        let objects = self.objects.values();
        let due = objects.filter(|object| deadline(object).is_some_and(|time| time <= now));
        for (key, has_ended) in Vec::from_iter(due.map(|object| (object.key, object.has_ended))) {
            match has_ended {
                true => self.give_up(key)?,
                false => self.end(key)?,
            }
        }
        self.due = self.objects.values().filter_map(|o| deadline(o)).min();
        Ok(())
    }

    /// Ends every delivery that is under way.
    pub(crate) fn end_all(&mut self) -> io::Result<()> {
        let keys = Vec::from_iter(self.objects.keys().copied());
        keys.into_iter().try_for_each(|key| self.end(key))
    }

    /// Gives up every file that is not whole.
    pub(crate) fn give_up_all(&mut self) -> io::Result<()> {
        let mut keys = self.files.keys_where(|_, _| true);
        keys.extend(self.objects.keys());
        keys.into_iter().try_for_each(|key| self.give_up(key))
    }

    /// The files that are listed at a location, oldest first.
    pub(crate) fn listed_at(&self, location: &str) -> Vec<Key> {
        (self.files).keys_where(|_, file| file.description.location == location)
    }

    /// Takes an incomplete file out for repair. It comes back as after [`Notice::Ended`].
    pub(crate) fn lend(&mut self, key: Key) -> io::Result<Option<Box<Object>>> {
        let mut object = self.take_unfinished(key)?;
        object.as_mut().map(|o| o.decode_all()).transpose()?;
        Ok(object)
    }

    /// Has a file's next packet count as its start, even if the file has been whole before.
    pub(crate) fn want(&mut self, key: Key) {
        if let Some(file) = self.files.get_mut(&key).filter(|f| f.state == State::Whole) {
            file.state = State::WantedAgain;
        }
        if let Some(object) = self.objects.get_mut(&key) {
            object.has_started = false;
        }
    }
}

/// When an object's delivery ends, or, after that, when it is given up.
fn deadline(object: &Object) -> Option<Timestamp> {
    let silence = match (object.has_ended, object.is_closed) {
        (true, _) => HOLD,
        (false, true) => QUIET_IF_CLOSED,
        (false, false) => QUIET,
    };
    Some(after(object.last_packet?, silence))
}
