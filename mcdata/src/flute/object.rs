//! One transport object: its symbols, its description, and the checks that make it a file.

use std::io;
use std::ops::Range;

use jiff::Timestamp;

use super::alc::Packet;
use super::fdt::Description;
use super::layout::{Layout, NO_CODE, RAPTOR};
use super::symbols::{Pushed, Symbols};
use super::{Key, MAX_SYMBOLS};
use crate::ByteRange;
use crate::content::{self, Content, Encoding, Fault, LARGEST_FILE};
use crate::spool::Spool;

#[derive(Debug)]
pub(crate) struct Object {
    pub(crate) key: Key,
    pub(crate) description: Option<Description>,
    symbols: Symbols,
    /// Whether the layout came in a packet, and so outranks a table's defaults.
    has_inband_layout: bool,
    inband_encoding: Option<Encoding>,
    /// Whether its packets have Raptor's codepoint. A table that names no scheme is read as
    /// Compact No-Code, whose symbols lie elsewhere.
    has_raptor_packets: bool,
    /// What is wrong with it, other than loss.
    fault: Option<Fault>,
    pub(super) last_packet: Option<Timestamp>,
    /// Whether a packet has closed it or its session.
    pub(super) is_closed: bool,
    /// Whether the start of its delivery has been passed on.
    pub(super) has_started: bool,
    /// Whether the end of its delivery has been passed on.
    pub(super) has_ended: bool,
    /// Whether it was whole once, and is being received again for a later offer.
    pub(crate) is_repeat: bool,
    /// Whether symbols of it were dropped to keep within the bounds.
    pub(super) was_crowded_out: bool,
}

/// A file that has passed every check that could be made.
#[derive(Debug)]
pub(crate) struct Checked {
    pub(crate) content: Content,
    pub(crate) has_md5: bool,
}

impl Object {
    pub(super) fn new(key: Key) -> Self {
        Self {
            key,
            description: None,
            symbols: Symbols::default(),
            has_inband_layout: false,
            inband_encoding: None,
            has_raptor_packets: false,
            fault: None,
            last_packet: None,
            is_closed: false,
            has_started: false,
            has_ended: false,
            is_repeat: false,
            was_crowded_out: false,
        }
    }

    /// An object under the TOI of a file that has been whole.
    pub(super) fn repeated(key: Key) -> Self {
        Self {
            is_repeat: true,
            ..Self::new(key)
        }
    }

    pub(super) fn cost(&self) -> (usize, u64) {
        self.symbols.cost()
    }

    pub(super) fn describe(&mut self, description: Description) -> io::Result<()> {
        let (held, stated) = (self.symbols.layout(), description.transfer_length);
        if held.is_some_and(|held| stated.is_some_and(|stated| stated != held.length)) {
            (self.symbols, self.has_inband_layout) = (Symbols::default(), false);
        }
        match description.layout {
            _ if self.has_inband_layout => {}
            Some(Ok(layout)) if self.has_raptor_packets && !layout.is_raptor => {}
            Some(Ok(layout)) => self.set_layout(layout)?,
            Some(Err(fault)) => self.fault = Some(fault),
            None => {}
        }
        self.description = Some(description);
        Ok(())
    }

    fn set_layout(&mut self, layout: Layout) -> io::Result<()> {
        self.fault.take_if(|_| self.symbols.layout().is_none());
        self.symbols.set_layout(layout, MAX_SYMBOLS)
    }

    /// Takes a packet. Gives `false` if it does not fit the object.
    pub(super) fn push(&mut self, packet: &Packet) -> io::Result<bool> {
        let inband = match packet.transmission_information {
            Some(content) => Some(Layout::from_extension(packet.fec_id, content)),
            None if matches!(packet.fec_id, NO_CODE | RAPTOR) => None,
            None => Some(Err(Fault::UnsupportedFec)),
        };
        let (held, is_raptor) = (self.symbols.layout(), packet.fec_id == RAPTOR);
        match inband {
            Some(Ok(layout)) if held == Some(layout) => self.has_inband_layout = true,
            Some(Ok(layout)) => {
                let stated = self.description.as_ref().and_then(|d| d.transfer_length);
                let is_settled = self.description.is_some() && self.has_inband_layout;
                if is_settled || stated.is_some_and(|stated| stated != layout.length) {
                    return Ok(false);
                }
                self.has_inband_layout = true;
                self.set_layout(layout)?;
            }
            Some(Err(fault)) => {
                self.fault = self.fault.or(held.is_none().then_some(fault));
                return Ok(false);
            }
            None if held.is_none() && self.fault.is_some() => return Ok(false),
            None if is_raptor && held.is_some_and(|held| !held.is_raptor) => return Ok(false),
            None => {}
        }
        self.has_raptor_packets |= is_raptor;
        self.inband_encoding = packet.encoding.or(self.inband_encoding);
        let Some((id, payload)) = packet.symbols() else {
            return Ok(true);
        };
        let mut pushed = self.symbols.push(id, payload)?;
        // The sender has put other content under this TOI. With no MD5 to show a mixture of the
        // two, what is held must go.
        while pushed == Pushed::Differs && self.md5().is_none() {
            self.symbols.drop_inherited()?;
            pushed = self.symbols.push(id, payload)?;
        }
        Ok(pushed == Pushed::Taken)
    }

    /// Its delivery had ended, and another begins.
    pub(super) fn resume(&mut self) {
        (self.has_ended, self.has_started, self.is_closed) = (false, false, false);
        self.symbols.resume();
    }

    /// Whether it could be a mixture of two files, which only the rest of this delivery can show.
    pub(super) fn may_be_mixed(&self) -> bool {
        !self.has_ended && self.md5().is_none() && self.symbols.is_unconfirmed()
    }

    pub(super) fn decode_all(&mut self) -> io::Result<()> {
        self.symbols.decode_all()
    }

    /// The file, if it is described, whole and right.
    ///
    /// If it is whole but wrong, its symbols are dropped, so that a carousel's next turn can
    /// bring it afresh.
    pub(super) fn file(&mut self) -> io::Result<Option<Checked>> {
        if self.description.is_none() || !self.symbols.is_whole()? {
            return Ok(None);
        }
        let transferred = self.symbols.assemble()?;
        self.symbols.clear();
        let checked = self.check_transferred(transferred)?;
        self.fault = checked.as_ref().err().copied();
        Ok(checked.ok())
    }

    /// The same, once no more packets are expected.
    pub(super) fn file_at_end(&mut self) -> io::Result<Option<Checked>> {
        self.decode_all()?;
        if !self.lacks_transfer_length() {
            return self.file();
        }
        // The compressed stream shows its own end, and a loss fails its checks.
        match self.symbols.concatenated()? {
            Some(transferred) => Ok(self.check_transferred(transferred)?.ok()),
            None => Ok(None),
        }
    }

    /// Whether it is compressed, and nothing says how long it is as it is sent.
    fn lacks_transfer_length(&self) -> bool {
        self.description.is_some()
            && self.is_encoded()
            && self.length().is_none()
            && !self.has_raptor_packets
    }

    /// The XML, if this object is a table and is whole.
    pub(super) fn table(&mut self, limit: u64) -> io::Result<Option<Result<Vec<u8>, Fault>>> {
        let claimed = self.length().unwrap_or(0);
        if let Some(fault) = self.fault.or((claimed > limit).then_some(Fault::TooLarge)) {
            return Ok(Some(Err(fault)));
        } else if !self.symbols.is_whole()? {
            return Ok(None);
        }
        let (mut transferred, mut xml) = (self.symbols.assemble()?, Vec::new());
        let decoded = self
            .encoding()
            .decode(transferred.reader(), limit, &mut xml)?;
        Ok(Some(decoded.map(|()| xml)))
    }

    fn md5(&self) -> Option<[u8; 16]> {
        self.description.as_ref()?.md5
    }

    fn encoding(&self) -> Encoding {
        let stated = self.description.as_ref().and_then(|d| d.encoding);
        stated.or(self.inband_encoding).unwrap_or_default()
    }

    pub(crate) fn is_encoded(&self) -> bool {
        self.encoding() != Encoding::Identity
    }

    /// The length as it is sent.
    pub(crate) fn length(&self) -> Option<u64> {
        let stated = self.description.as_ref().and_then(|d| d.transfer_length);
        stated.or(self.symbols.layout().map(|layout| layout.length))
    }

    /// The length once any content encoding is undone.
    pub(crate) fn content_length(&self) -> Option<u64> {
        let stated = self.description.as_ref().and_then(|d| d.content_length);
        stated.or(self.length().filter(|_| !self.is_encoded()))
    }

    fn check_transferred(&self, mut transferred: Spool) -> io::Result<Result<Checked, Fault>> {
        if !self.is_encoded() {
            return self.check(transferred, None);
        }
        let limit = self.content_length().unwrap_or(u64::MAX).min(LARGEST_FILE);
        let mut decoded = Spool::default();
        match self
            .encoding()
            .decode(transferred.reader(), limit, &mut decoded)?
        {
            Ok(()) => self.check(decoded, Some(&mut transferred)),
            Err(Fault::TooLarge) if limit < LARGEST_FILE => Ok(Err(Fault::WrongLength)),
            Err(fault) => Ok(Err(fault)),
        }
    }

    /// Holds a file's octets to the description.
    ///
    /// Some senders take the MD5 before the content encoding and some after, so either counts.
    /// Without the `encoded` octets, an MD5 that differs shows nothing.
    pub(crate) fn check(
        &self,
        decoded: Spool,
        encoded: Option<&mut Spool>,
    ) -> io::Result<Result<Checked, Fault>> {
        if self.content_length().is_some_and(|n| n != decoded.len()) {
            return Ok(Err(Fault::WrongLength));
        }
        let content = Content::new(decoded)?;
        let has_md5 = match (self.md5(), encoded) {
            (None, _) => false,
            (Some(md5), _) if md5 == content.md5 => true,
            (Some(_), None) if self.is_encoded() => false,
            (Some(_), None) => return Ok(Err(Fault::WrongMd5)),
            (Some(md5), Some(encoded)) => match md5 == content::md5(encoded)? {
                true => true,
                false => return Ok(Err(Fault::WrongMd5)),
            },
        };
        Ok(Ok(Checked { content, has_md5 }))
    }

    pub(crate) fn fault(&self) -> Fault {
        match self.fault {
            Some(fault) => fault,
            None if self.description.is_none() => Fault::NoTable,
            None if self.last_packet.is_none() => Fault::NotBroadcast,
            None if self.was_crowded_out => Fault::NoRoom,
            None if self.lacks_transfer_length() => Fault::Loss,
            None if self.symbols.layout().is_none() => Fault::BadFecParameters,
            None => Fault::Loss,
        }
    }

    /// The octets that were not received, or not rightly, as the object is sent.
    pub(crate) fn missing(&self) -> Vec<ByteRange> {
        match self.symbols.missing().filter(|_| self.fault.is_none()) {
            Some(missing) => ByteRange::list(&missing),
            None => ByteRange::all(self.length()),
        }
    }

    /// The ranges that would complete the file, or `None` if all of it must be fetched.
    ///
    /// The ranges of an encoded object are not those of the file on the server.
    pub(crate) fn repairable(&self) -> Option<Vec<Range<u64>>> {
        let is_useful = matches!(self.fault(), Fault::Loss | Fault::NoRoom) && !self.is_encoded();
        let missing = self.symbols.missing().filter(|_| is_useful)?;
        let is_all = missing.first() == Some(&(0..self.length()?));
        (!is_all).then_some(missing)
    }

    /// What has been received, in order, with holes.
    pub(crate) fn received(&mut self) -> io::Result<Spool> {
        self.symbols.assemble()
    }
}
