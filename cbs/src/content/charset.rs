//! Character sets, which WSP and WBXML name by their IANA `MIBenum`.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

#[rustfmt::skip]
const NAMES: [(u32, &str); 31] = [
    (3, "us-ascii"), (4, "iso-8859-1"), (5, "iso-8859-2"), (6, "iso-8859-3"), (7, "iso-8859-4"),
    (8, "iso-8859-5"), (9, "iso-8859-6"), (10, "iso-8859-7"), (11, "iso-8859-8"),
    (12, "iso-8859-9"), (13, "iso-8859-10"), (17, "shift_jis"), (18, "euc-jp"), (38, "euc-kr"),
    (106, "utf-8"), (109, "iso-8859-13"), (111, "iso-8859-15"), (113, "gbk"), (114, "gb18030"),
    (1000, "iso-10646-ucs-2"), (1013, "utf-16be"), (1014, "utf-16le"), (1015, "utf-16"),
    (2025, "gb2312"), (2026, "big5"), (2084, "koi8-r"), (2088, "koi8-u"), (2250, "windows-1250"),
    (2251, "windows-1251"), (2252, "windows-1252"), (2256, "windows-1256"),
];

/// The IANA name of a `MIBenum`.
pub(super) fn name(mib_enum: u64) -> Option<&'static str> {
    let known = NAMES.iter().find(|(n, _)| u64::from(*n) == mib_enum);
    known.map(|(_, name)| *name)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Charset(&'static Encoding);

impl Charset {
    pub(super) const UTF_8: Self = Self(UTF_8);
    pub(super) const UCS_2: Self = Self(UTF_16BE);

    pub(super) fn from_name(name: &str) -> Option<Self> {
        // The web reads these as little-endian; on a network they are big-endian (RFC 2781 4.3).
        let unmarked = ["utf-16", "ucs-2", "iso-10646-ucs-2"];
        if unmarked.iter().any(|n| n.eq_ignore_ascii_case(name)) {
            return Some(Self::UCS_2);
        }
        Encoding::for_label_no_replacement(name.as_bytes()).map(Self)
    }

    pub(super) fn from_mib_enum(mib_enum: u32) -> Option<Self> {
        Self::from_name(name(mib_enum.into())?)
    }

    pub(super) fn from_byte_order_mark(octets: &[u8]) -> Option<Self> {
        Encoding::for_bom(octets).map(|(encoding, _)| Self(encoding))
    }

    /// The octets in a code unit, and so in a terminating NUL.
    pub(super) fn width(self) -> usize {
        if [UTF_16BE, UTF_16LE].contains(&self.0) {
            2
        } else {
            1
        }
    }

    /// A byte order mark overrules `self`; malformed sequences become U+FFFD.
    pub(super) fn decode(self, octets: &[u8]) -> String {
        self.0.decode(octets).0.into_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_listed_set_can_be_decoded() {
        for (mib_enum, name) in NAMES {
            assert!(Charset::from_mib_enum(mib_enum).is_some(), "{name}");
        }
    }
}
