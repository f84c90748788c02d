//! The UI as a whole, with no terminal and no clock: events and keys in, frames out.

use cbrx_cbs::handset;
use ratatui::buffer::Buffer;

use crate::controls::phone::Phone;
use crate::controls::{Controls, View};
use crate::text::Bidi;
use crate::theme::{Colours, Theme};
use crate::view;
use cbrx_state::State;

/// How the UI starts.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// Whether to label the signal as simulated.
    pub simulated: bool,
    /// Whether the alert bell starts muted.
    pub muted: bool,
    /// Whether some messages are withheld from the feed. Their pages must then not show as
    /// messages that are arriving.
    pub filtered: bool,
    /// The settings that the Phone view starts from.
    pub phone: handset::Settings,
}

#[derive(Debug)]
pub(crate) struct Ui {
    pub(crate) state: State,
    pub(crate) controls: Controls,
    theme: Theme,
    simulated: bool,
}

impl Ui {
    pub(crate) fn new(options: Options, colours: Colours, bidi: Bidi) -> Self {
        let mut state = State::default();
        state.filtered = options.filtered;
        Self {
            state,
            controls: Controls {
                muted: options.muted,
                bidi,
                phone: Phone::new(options.phone),
                ..Controls::default()
            },
            theme: Theme(colours),
            simulated: options.simulated,
        }
    }

    pub(crate) fn draw(&mut self, buffer: &mut Buffer) {
        if self.controls.view == View::Log {
            self.state.log.unread = 0;
        }
        view::draw(
            buffer,
            self.theme,
            self.simulated,
            &self.state,
            &mut self.controls,
        );
    }
}
