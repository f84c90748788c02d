//! Right-to-left text (Unicode Standard Annex 9) on terminals that print left to right.

use std::borrow::Cow;
use std::ops::Range;

use unicode_bidi::ParagraphBidiInfo;
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use super::arabic;

/// Who puts right-to-left text into reading order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum Bidi {
    /// The UI does, and joins Arabic letters. Most terminals need this.
    #[default]
    Reorder,
    /// The terminal does.
    Terminal,
}

impl Bidi {
    /// Leaves the job to the terminals that are known to do it unasked.
    pub(crate) fn detect(var: impl Fn(&str) -> Option<String>) -> Self {
        let apple = var("TERM_PROGRAM").as_deref() == Some("Apple_Terminal");
        if apple || var("KONSOLE_VERSION").is_some() || var("MLTERM").is_some() {
            Self::Terminal
        } else {
            Self::Reorder
        }
    }

    pub(super) fn shape(self, text: &str) -> Cow<'_, str> {
        match self {
            Self::Reorder => arabic::shape(text),
            Self::Terminal => text.into(),
        }
    }
}

/// A paragraph with its directions resolved.
pub(super) struct Paragraph<'a> {
    info: ParagraphBidiInfo<'a>,
    bidi: Bidi,
}

impl<'a> Paragraph<'a> {
    pub(super) fn new(text: &'a str, bidi: Bidi) -> Self {
        let info = ParagraphBidiInfo::new(text, None);
        Self { info, bidi }
    }

    pub(super) fn is_rtl(&self) -> bool {
        self.info.paragraph_level.is_rtl()
    }

    /// One line in the order of printing, less the marks that take no column of their own.
    pub(super) fn line(&self, range: Range<usize>) -> String {
        let visible = |range: Range<usize>| {
            let graphemes = self.info.text[range].graphemes(true);
            graphemes.filter(|grapheme| grapheme.width() > 0)
        };
        if self.bidi == Bidi::Terminal || range.is_empty() || !self.info.has_rtl() {
            return visible(range).collect();
        }
        let (levels, runs) = self.info.visual_runs(range);
        let mut line = String::new();
        for run in runs {
            if levels[run.start].is_rtl() {
                line.extend(visible(run).rev().map(mirrored));
            } else {
                line.extend(visible(run));
            }
        }
        line
    }
}

/// Rule L4, for the brackets in common use.
fn mirrored(grapheme: &str) -> &str {
    const PAIRS: [(&str, &str); 5] = [("(", ")"), ("[", "]"), ("{", "}"), ("<", ">"), ("«", "»")];
    let mut both_ways = PAIRS.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]);
    both_ways
        .find(|pair| pair.0 == grapheme)
        .map_or(grapheme, |pair| pair.1)
}
