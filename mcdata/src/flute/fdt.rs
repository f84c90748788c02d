//! An instance of the file delivery table, or FDT (RFC 3926 3.4.2).

use std::time::Duration;

use jiff::Timestamp;

use super::layout::{Layout, NO_CODE, RAPTOR};
use crate::content::{Encoding, Fault, LARGEST_FILE};
use crate::error::{Malformed, Result};
use crate::mime;
use crate::signalling::{LONGEST_TEXT, shortened};
use crate::time::after;
use crate::xml::Element;

/// The seconds from NTP's epoch, 1900, to that of Unix.
const NTP_TO_UNIX: i64 = 2_208_988_800;
const YEAR: Duration = Duration::from_secs(365 * 86_400);

pub(super) struct Table {
    pub(super) expires: Option<Timestamp>,
    /// The files, each with its TOI.
    pub(super) files: Vec<Result<(u128, Description)>>,
}

/// What a table says of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Description {
    pub(crate) location: String,
    pub(crate) content_type: Option<String>,
    pub(crate) md5: Option<[u8; 16]>,
    pub(super) encoding: Option<Encoding>,
    pub(super) content_length: Option<u64>,
    pub(super) transfer_length: Option<u64>,
    /// `None` if the table leaves it to the packets.
    pub(super) layout: Option<Result<Layout, Fault>>,
}

impl Table {
    pub(super) fn parse(now: Timestamp, document: &[u8]) -> Result<Self> {
        let root = Element::parse(document)?;
        if root.name != "FDT-Instance" {
            return Err(Malformed("the XML is not a file delivery table"));
        }
        let expires = root.attribute("Expires").and_then(|text| text.parse().ok());
        let files = root.children("File");
        Ok(Self {
            expires: expires.and_then(|seconds| from_ntp(now, seconds)),
            files: files.map(|file| Description::parse(&root, file)).collect(),
        })
    }
}

/// NTP's seconds wrap in 2036. The later reading is taken once it is less than a year away.
fn from_ntp(now: Timestamp, seconds: i64) -> Option<Timestamp> {
    let in_era =
        |era: i64| Timestamp::from_second(seconds.checked_add((era << 32) - NTP_TO_UNIX)?).ok();
    in_era(1)
        .filter(|&time| time < after(now, YEAR))
        .or(in_era(0))
}

impl Description {
    fn parse(table: &Element, file: &Element) -> Result<(u128, Self)> {
        let inherited = |name| file.attribute(name).or_else(|| table.attribute(name));
        let toi = file.attribute("TOI").and_then(|text| text.parse().ok());
        let location = file.attribute("Content-Location");
        let (toi, location) = (toi.filter(|&toi| toi > 0))
            .zip(location.filter(|location| location.len() <= LONGEST_TEXT))
            .ok_or(Malformed("a file in a table has no usable TOI or location"))?;

        let length = |name| {
            let length = file.attribute(name).map(str::parse::<u64>).transpose();
            length.or(Err(Malformed("a file's length in a table is not a number")))
        };
        let content_length = length("Content-Length")?;
        let encoding = inherited("Content-Encoding").map(Encoding::named);
        let is_plain = encoding.unwrap_or_default() == Encoding::Identity;
        let transfer_length = length("Transfer-Length")?.or(content_length.filter(|_| is_plain));

        let layout = |length: u64| {
            let symbol_length = || inherited("FEC-OTI-Encoding-Symbol-Length")?.parse().ok();
            let fec_id = inherited("FEC-OTI-FEC-Encoding-ID").map(str::parse);
            Some(match fec_id.unwrap_or(Ok(NO_CODE)) {
                _ if length == 0 => Ok(Layout::empty()),
                _ if length.max(content_length.unwrap_or(0)) > LARGEST_FILE => Err(Fault::TooLarge),
                Ok(NO_CODE) => {
                    let longest_block = inherited("FEC-OTI-Maximum-Source-Block-Length")?;
                    Layout::no_code(length, symbol_length()?, longest_block.parse().ok()?)
                }
                Ok(RAPTOR) => {
                    let scheme = decoded(inherited("FEC-OTI-Scheme-Specific-Info")?)?;
                    Layout::raptor(length, symbol_length()?, scheme)
                }
                _ => Err(Fault::UnsupportedFec),
            })
        };
        let md5 = file.attribute("Content-MD5").filter(|md5| !md5.is_empty());
        let unreadable = Malformed("a file's Content-MD5 is not 16 octets in base64");
        let description = Self {
            location: location.into(),
            content_type: inherited("Content-Type").map(shortened),
            md5: md5.map(|md5| decoded(md5).ok_or(unreadable)).transpose()?,
            encoding,
            content_length,
            transfer_length,
            layout: transfer_length.and_then(layout),
        };
        Ok((toi, description))
    }

    /// Whether both can describe one file. A later table may add to an earlier one.
    pub(super) fn agrees_with(&self, other: &Self) -> bool {
        fn agree<T: PartialEq>(a: Option<T>, b: Option<T>) -> bool {
            a.zip(b).is_none_or(|(a, b)| a == b)
        }
        self.location == other.location
            && agree(self.md5, other.md5)
            && agree(self.content_length, other.content_length)
            && agree(self.transfer_length, other.transfer_length)
    }

    /// This description, with what only an earlier one said.
    pub(super) fn or(self, earlier: &Self) -> Self {
        Self {
            location: self.location,
            content_type: self.content_type.or_else(|| earlier.content_type.clone()),
            md5: self.md5.or(earlier.md5),
            encoding: self.encoding.or(earlier.encoding),
            content_length: self.content_length.or(earlier.content_length),
            transfer_length: self.transfer_length.or(earlier.transfer_length),
            layout: self.layout.or(earlier.layout),
        }
    }
}

fn decoded<const N: usize>(base64: &str) -> Option<[u8; N]> {
    mime::base64(base64.as_bytes())?.try_into().ok()
}
