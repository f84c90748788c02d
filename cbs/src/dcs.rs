//! The CBS Data Coding Scheme (TS 23.038 clause 5).

use std::fmt;

use serde::{Deserialize, Serialize};

/// How a page is coded: alphabet, language, class, compression and header.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Dcs(pub u8);

/// The unit of a page's content.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Alphabet {
    /// Packed septets of the default alphabet or a national table.
    Gsm7,
    /// Octets that are not text.
    Data,
    /// UCS-2, which is read as UTF-16.
    Ucs2,
}

/// Where a phone takes a message. It is serialised as its number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "u8", from = "u8")]
pub enum MessageClass {
    /// Class 0: to the display, at once.
    Display = 0,
    /// Class 1: to the mobile equipment.
    MobileEquipment = 1,
    /// Class 2: to the SIM.
    Sim = 2,
    /// Class 3: to the terminal equipment, every time that it is heard.
    TerminalEquipment = 3,
}

const GROUP_0_LANGUAGES: [&str; 15] = [
    "de", "en", "it", "fr", "es", "nl", "sv", "da", "pt", "fi", "no", "el", "tr", "hu", "pl",
];
const GROUP_2_LANGUAGES: [&str; 5] = ["cs", "he", "ar", "ru", "is"];

impl Dcs {
    /// The alphabet. Reserved codings read as the default one.
    pub fn alphabet(self) -> Alphabet {
        match (self.0, self.0 >> 2 & 3) {
            (0x11 | 0x21..=0x23, _) | (0x40..=0x7f | 0x90..=0x9f, 2) => Alphabet::Ucs2,
            // The I1 protocol and the WAP Forum's group carry PDUs of their own.
            (0xd0..=0xef, _) | (0x40..=0x7f | 0x90..=0x9f, 1) | (0xf0..=0xff, 1 | 3) => {
                Alphabet::Data
            }
            _ => Alphabet::Gsm7,
        }
    }

    /// The message class, if the coding has one.
    pub fn class(self) -> Option<MessageClass> {
        match (self.0, self.0 & 3) {
            (0x50..=0x5f | 0x70..=0x7f | 0x90..=0x9f, _) | (0xf0..=0xff, 1..) => {
                Some(self.0.into())
            }
            _ => None,
        }
    }

    /// The ISO 639-1 code of the language, if the coding itself names one.
    pub fn language(self) -> Option<&'static str> {
        let languages: &[&str] = match self.0 >> 4 {
            0 => &GROUP_0_LANGUAGES,
            2 => &GROUP_2_LANGUAGES,
            _ => &[],
        };
        languages.get(usize::from(self.0 & 0xf)).copied()
    }

    /// Whether each page starts with two letters that name the language.
    pub fn has_language_prefix(self) -> bool {
        matches!(self.0, 0x10 | 0x11)
    }

    /// Whether each page starts with a User Data Header.
    pub fn has_header(self) -> bool {
        self.0 >> 4 == 9
    }

    /// Whether the content is compressed (TS 23.042). This crate keeps such content as octets.
    pub fn is_compressed(self) -> bool {
        matches!(self.0, 0x60..=0x7f)
    }

    /// Whether the standard gives the value no meaning.
    pub fn is_reserved(self) -> bool {
        match self.0 {
            0x12..=0x1f | 0x25..=0x3f | 0x80..=0x8f | 0xa0..=0xcf | 0xf8..=0xff => true,
            0x40..=0x7f | 0x90..=0x9f => self.0 >> 2 & 3 == 3,
            _ => false,
        }
    }
}

/// In words, as in `8-bit data, class 1, with header`.
impl fmt::Display for Dcs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match (self.0 >> 4, self.alphabet()) {
            (0xd, _) => "I1 protocol data",
            (0xe, _) => "WAP data",
            (_, Alphabet::Gsm7) => "GSM 7-bit",
            (_, Alphabet::Data) => "8-bit data",
            (_, Alphabet::Ucs2) => "UCS-2",
        })?;
        if let Some(class) = self.class() {
            write!(f, ", class {}", u8::from(class))?;
        }
        let notes = [
            (self.has_header(), ", with header"),
            (self.is_compressed(), ", compressed"),
            (self.is_reserved(), ", reserved value"),
        ];
        notes
            .iter()
            .filter(|(applies, _)| *applies)
            .try_for_each(|(_, note)| f.write_str(note))
    }
}

/// From the two low bits.
impl From<u8> for MessageClass {
    fn from(bits: u8) -> Self {
        match bits & 3 {
            0 => Self::Display,
            1 => Self::MobileEquipment,
            2 => Self::Sim,
            _ => Self::TerminalEquipment,
        }
    }
}

impl From<MessageClass> for u8 {
    fn from(class: MessageClass) -> Self {
        class as u8
    }
}
