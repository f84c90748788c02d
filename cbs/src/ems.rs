//! EMS text formatting (TS 23.040 9.2.3.24.10.1.1).

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::udh::{Element, TEXT_FORMATTING};

/// The style of a stretch of a message's text.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TextFormat {
    /// Where it starts in the whole text, in Unicode scalar values.
    pub start: usize,
    /// How many of them it covers.
    pub length: usize,
    /// `None` leaves it to the language.
    pub alignment: Option<Alignment>,
    /// The size of the letters.
    pub size: FontSize,
    /// Bold letters.
    pub bold: bool,
    /// Italic letters.
    pub italic: bool,
    /// A line below.
    pub underlined: bool,
    /// A line through.
    pub strikethrough: bool,
    /// The colour of the letters.
    pub foreground: Option<Colour>,
    /// The colour behind them.
    pub background: Option<Colour>,
}

/// Where lines are set.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[expect(missing_docs, reason = "the names say all")]
pub enum Alignment {
    Left,
    Centre,
    Right,
}

/// The size of letters. The reserved value reads as normal.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[expect(missing_docs, reason = "the names say all")]
pub enum FontSize {
    Normal,
    Large,
    Small,
}

/// The sixteen colours of EMS.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[expect(missing_docs, reason = "the names say all")]
pub enum Colour {
    Black,
    DarkGrey,
    DarkRed,
    DarkYellow,
    DarkGreen,
    DarkCyan,
    DarkBlue,
    DarkMagenta,
    Grey,
    White,
    BrightRed,
    BrightYellow,
    BrightGreen,
    BrightCyan,
    BrightBlue,
    BrightMagenta,
}

impl Colour {
    fn from_nibble(nibble: u8) -> Self {
        use Colour::*;
        #[rustfmt::skip]
        const BY_CODE: [Colour; 16] = [
            Black, DarkGrey, DarkRed, DarkYellow, DarkGreen, DarkCyan, DarkBlue, DarkMagenta,
            Grey, White, BrightRed, BrightYellow, BrightGreen, BrightCyan, BrightBlue, BrightMagenta,
        ];
        BY_CODE[usize::from(nibble & 0xf)]
    }
}

impl TextFormat {
    /// Reads `element` of a page whose characters are at `page` in a text of `total` characters.
    pub(crate) fn parse(element: &Element, page: &Range<usize>, total: usize) -> Option<Self> {
        let (TEXT_FORMATTING, [start, length, mode, colours @ ..]) =
            (element.id, &element.data[..])
        else {
            return None;
        };
        let start = page.start + usize::from(*start);
        // A length of zero sets the default for the rest of the message.
        let end = match length {
            0 => total,
            _ => page.end.min(start + usize::from(*length)),
        };
        (start < end).then(|| Self {
            start,
            length: end - start,
            alignment: [Alignment::Left, Alignment::Centre, Alignment::Right]
                .get(usize::from(mode & 3))
                .copied(),
            size: match mode >> 2 & 3 {
                1 => FontSize::Large,
                2 => FontSize::Small,
                _ => FontSize::Normal,
            },
            bold: mode & 0x10 != 0,
            italic: mode & 0x20 != 0,
            underlined: mode & 0x40 != 0,
            strikethrough: mode & 0x80 != 0,
            foreground: colours.first().map(|&both| Colour::from_nibble(both)),
            background: colours.first().map(|both| Colour::from_nibble(both >> 4)),
        })
    }
}
