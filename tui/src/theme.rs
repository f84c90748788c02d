//! Colours and emphasis, for what the terminal can show.
//!
//! Text uses the terminal's own background and its 16 colours, so that light and dark schemes
//! both work. Colour only ever repeats what a word or a glyph says.

use cbrx_state::waterfall::HEAT_RGB;
use ratatui::style::{Color, Modifier, Style};

/// How many colours the terminal shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Colours {
    /// None: only bold, dim and reversed text.
    None,
    /// The 16 colours of the user's scheme.
    Basic,
    /// The xterm palette of 256.
    Palette,
    /// 24-bit colour.
    True,
}

impl Colours {
    /// Reads `NO_COLOR`, `COLORTERM` and `TERM` through `var`, which gives `None` for a variable
    /// that is unset or empty.
    pub(crate) fn detect(var: impl Fn(&str) -> Option<String>) -> Self {
        let term = var("TERM").unwrap_or_default();
        if var("NO_COLOR").is_some() || term == "dumb" || term.starts_with("vt") {
            Self::None
        } else if matches!(var("COLORTERM").as_deref(), Some("truecolor" | "24bit"))
            || term.ends_with("-direct")
        {
            Self::True
        } else if term.contains("256color") {
            Self::Palette
        } else {
            Self::Basic
        }
    }
}

/// What a piece of text is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tone {
    Plain,
    Strong,
    Faint,
    Accent,
    Good,
    Caution,
    Bad,
    /// Schedules, DCD and Push: broadcasts meant for machines.
    Data,
}

/// Steps of the heat scale. They are few, so that the noise floor keeps one colour and a
/// scrolling waterfall rewrites few cells.
pub(crate) const HEAT_STEPS: usize = HEAT_RGB.len();

const HEAT_PALETTE: [u8; HEAT_STEPS] = [
    233, 17, 17, 18, 54, 55, 91, 126, 162, 161, 167, 203, 209, 215, 221, 229,
];

/// The styles of one terminal.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Theme(pub(crate) Colours);

impl Theme {
    pub(crate) fn style(self, tone: Tone) -> Style {
        let style = Style::new();
        match (tone, self.colour(tone)) {
            (Tone::Strong, _) | (Tone::Bad, None) => style.add_modifier(Modifier::BOLD),
            (Tone::Faint, None) => style.add_modifier(Modifier::DIM),
            (_, Some(colour)) => style.fg(colour),
            (_, None) => style,
        }
    }

    /// Text on a solid ground: badges, banners and the current tab.
    pub(crate) fn filled(self, tone: Tone) -> Style {
        let style = Style::new().add_modifier(Modifier::BOLD);
        if self.0 < Colours::Palette {
            return self
                .style(tone)
                .patch(style.add_modifier(Modifier::REVERSED));
        }
        // Fixed colours, since a scheme's own red may give any contrast with its background.
        let (text, ground) = match tone {
            Tone::Bad => (231, 160),
            Tone::Caution => (16, 214),
            Tone::Good => (16, 78),
            Tone::Accent => (16, 80),
            Tone::Data => (231, 61),
            Tone::Strong => (16, 252),
            Tone::Plain | Tone::Faint => (231, 240),
        };
        style.fg(Color::Indexed(text)).bg(Color::Indexed(ground))
    }

    /// Borders and rules.
    pub(crate) fn frame(self) -> Style {
        match self.0 {
            Colours::None | Colours::Basic => self.style(Tone::Faint),
            Colours::Palette | Colours::True => Style::new().fg(Color::Indexed(240)),
        }
    }

    /// The colour of a step of the heat scale, where there are colours enough for one.
    pub(crate) fn heat(self, step: usize) -> Option<Color> {
        let step = step.min(HEAT_STEPS - 1);
        match self.0 {
            Colours::None | Colours::Basic => None,
            Colours::Palette => Some(Color::Indexed(HEAT_PALETTE[step])),
            Colours::True => Some(Color::from_u32(HEAT_RGB[step])),
        }
    }

    fn colour(self, tone: Tone) -> Option<Color> {
        match tone {
            _ if self.0 == Colours::None => None,
            Tone::Plain | Tone::Strong => None,
            Tone::Faint => (self.0 >= Colours::Palette).then_some(Color::Indexed(245)),
            Tone::Accent => Some(Color::Cyan),
            Tone::Good => Some(Color::Green),
            Tone::Caution => Some(Color::Yellow),
            Tone::Bad => Some(Color::Red),
            Tone::Data => Some(Color::Magenta),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn detect(vars: &[(&str, &str)]) -> Colours {
        Colours::detect(|name| vars.iter().find(|v| v.0 == name).map(|v| v.1.to_owned()))
    }

    #[test]
    fn the_environment_sets_the_colours() {
        let term = ("TERM", "xterm-256color");
        let truecolor = ("COLORTERM", "truecolor");
        assert_eq!(detect(&[("TERM", "linux")]), Colours::Basic);
        assert_eq!(detect(&[("TERM", "vt220")]), Colours::None);
        assert_eq!(detect(&[term]), Colours::Palette);
        assert_eq!(detect(&[term, truecolor]), Colours::True);
        assert_eq!(detect(&[term, truecolor, ("NO_COLOR", "1")]), Colours::None);
    }
}
