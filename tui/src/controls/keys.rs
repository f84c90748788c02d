//! What each key does. `view/help.rs` tells the user.

use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::{Controls, Cursor, Focus, Scheduled, Scroll, View, notices, schedules};
use crate::text::Bidi;
use cbrx_state::State;

/// What a key asks of the terminal.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Request {
    Quit,
    /// Forget what is on the screen, and paint all of it.
    Repaint,
}

impl Controls {
    pub(crate) fn press(&mut self, key: KeyEvent, state: &mut State) -> Option<Request> {
        // Control with Alt is how Windows reports AltGr, which types a character.
        if key.modifiers & (KeyModifiers::CONTROL | KeyModifiers::ALT) == KeyModifiers::CONTROL {
            return match key.code {
                KeyCode::Char('c') => Some(Request::Quit),
                KeyCode::Char('l') => Some(Request::Repaint),
                _ => None,
            };
        }
        match (self.focus, key.code, self.rows_moved_by(key.code)) {
            (Focus::Search, code, _) => self.edit_search(code),
            (_, _, Some(rows)) => self.step(rows, state),
            (Focus::Help, KeyCode::Esc | KeyCode::Enter | KeyCode::Char('?' | 'q'), _)
            | (Focus::Detail, KeyCode::Esc | KeyCode::Enter, _) => self.focus_on(Focus::View),
            (_, KeyCode::Char('q'), _) => return Some(Request::Quit),
            (_, KeyCode::Char('b'), _) => {
                self.bidi = match self.bidi {
                    Bidi::Reorder => Bidi::Terminal,
                    Bidi::Terminal => Bidi::Reorder,
                };
                return Some(Request::Repaint);
            }
            (_, code, _) => self.command(code, state),
        }
        None
    }

    fn rows_moved_by(&self, code: KeyCode) -> Option<isize> {
        let page = self.page.max(1) as isize;
        Some(match code {
            KeyCode::Up | KeyCode::Char('k') => -1,
            KeyCode::Down | KeyCode::Char('j') => 1,
            KeyCode::PageUp => -page,
            KeyCode::PageDown => page,
            KeyCode::Home => isize::MIN,
            KeyCode::End => isize::MAX,
            _ => return None,
        })
    }

    fn step(&mut self, rows: isize, state: &State) {
        match (self.focus, self.view) {
            (Focus::Help | Focus::Detail, _) | (_, View::Schedule | View::Log) => {
                self.scroll.step(rows)
            }
            (_, View::Channels) => self.step_cell(rows, state),
            (_, View::Messages) => {
                let entries = self.listing.entries(&state.messages);
                self.entry.step(entries.iter().map(|entry| entry.id), rows);
            }
            (_, View::Alerts) => self
                .notice
                .step(notices(state).map(|notice| notice.id), rows),
            (_, View::Phone) => {
                if let Some(cell) = self.selected_cell(state) {
                    let topics = self.phone.camp(cell, &state.messages).topics;
                    self.topic.step(topics.iter().map(|topic| topic.id), rows);
                }
            }
        }
    }

    fn step_cell(&mut self, rows: isize, state: &State) {
        self.cell
            .step(state.cells.all().iter().map(|cell| cell.id), rows);
    }

    fn edit_search(&mut self, code: KeyCode) {
        match code {
            KeyCode::Char(character) => self.listing.type_in(character),
            KeyCode::Backspace => drop(self.listing.search.pop()),
            KeyCode::Esc => (self.listing.search, self.focus) = (String::new(), Focus::View),
            KeyCode::Enter | KeyCode::Up | KeyCode::Down => self.focus = Focus::View,
            _ => {}
        }
    }

    fn command(&mut self, code: KeyCode, state: &mut State) {
        let tab = View::ALL
            .iter()
            .position(|tab| tab.0 == self.view)
            .unwrap_or(0);
        let view = |tab: usize| View::ALL[tab % View::ALL.len()].0;
        match code {
            KeyCode::Char(digit @ '1'..='6') => self.show(view(digit as usize - '1' as usize)),
            KeyCode::Tab => self.show(view(tab + 1)),
            KeyCode::BackTab => self.show(view(tab + View::ALL.len() - 1)),
            KeyCode::Char('?') | KeyCode::F(1) => self.focus_on(Focus::Help),
            KeyCode::Char('/') => {
                self.show(View::Messages);
                self.focus = Focus::Search;
            }
            KeyCode::Char('m') => self.muted = !self.muted,
            KeyCode::Char('a') => {
                if let Some(id) = state.alerts.foremost().map(|notice| notice.id) {
                    state.alerts.acknowledge(id);
                }
            }
            KeyCode::Char('A') => state.alerts.acknowledge_all(),
            _ if self.focus != Focus::View => {}
            _ => match self.view {
                View::Channels => self.in_channels(code, state),
                View::Messages => self.in_messages(code, state),
                View::Alerts => self.in_alerts(code, state),
                View::Schedule => self.in_schedule(code, state),
                View::Phone => self.in_phone(code, state),
                View::Log => {}
            },
        }
    }

    fn in_channels(&mut self, code: KeyCode, state: &State) {
        if let Some(cells) = sideways(code) {
            self.step_cell(cells, state);
        } else if let (KeyCode::Enter, Some(cell)) = (code, self.selected_cell(state)) {
            self.listing.show_all();
            self.listing.cell = Some(cell.id);
            self.show(View::Messages);
        }
    }

    fn in_messages(&mut self, code: KeyCode, state: &State) {
        let entries = self.listing.entries(&state.messages);
        let selected = entries.get(self.entry.index(entries.iter().map(|entry| entry.id)));
        match code {
            KeyCode::Enter if selected.is_some() => self.focus_on(Focus::Detail),
            KeyCode::Char('g') => self.listing.grouped = !self.listing.grouped,
            KeyCode::Char('f') => {
                let id = selected.map(|entry| entry.message.message_id);
                self.listing.identifier = id.filter(|_| self.listing.identifier.is_none());
            }
            KeyCode::Esc => self.listing.show_all(),
            _ => {}
        }
    }

    fn in_alerts(&mut self, code: KeyCode, state: &mut State) {
        let index = self.notice.index(notices(state).map(|notice| notice.id));
        let selected = notices(state)
            .nth(index)
            .map(|notice| (notice.id, notice.entry));
        match (code, selected) {
            (KeyCode::Char(' '), Some((id, _))) => state.alerts.acknowledge(id),
            (KeyCode::Enter, Some((_, Some(entry))))
                if state.messages.all().iter().any(|kept| kept.id == entry) =>
            {
                self.listing.show_all();
                self.show(View::Messages);
                (self.entry, self.focus) = (Cursor::at(entry), Focus::Detail);
            }
            _ => {}
        }
    }

    fn in_schedule(&mut self, code: KeyCode, state: &State) {
        if let Some(steps) = sideways(code) {
            self.schedule
                .step(schedules(state).iter().map(Scheduled::key), steps);
            self.scroll = Scroll::default();
        }
    }

    fn in_phone(&mut self, code: KeyCode, state: &State) {
        let Some(cell) = self.selected_cell(state) else {
            return;
        };
        let camped = self.phone.camp(cell, &state.messages);
        let topic = camped
            .topics
            .get(self.topic.index(camped.topics.iter().map(|topic| topic.id)));
        match (code, topic, sideways(code)) {
            (KeyCode::Char(' '), Some(topic), _) => self.phone.switch(topic),
            (KeyCode::Enter, ..) => self.phone.press_ok(&camped),
            (_, _, Some(cells)) => self.step_cell(cells, state),
            _ => {}
        }
    }

    fn show(&mut self, view: View) {
        self.view = view;
        self.focus_on(Focus::View);
    }

    fn focus_on(&mut self, focus: Focus) {
        (self.focus, self.scroll) = (focus, Scroll::default());
    }
}

fn sideways(code: KeyCode) -> Option<isize> {
    match code {
        KeyCode::Left | KeyCode::Char('h') => Some(-1),
        KeyCode::Right | KeyCode::Char('l') => Some(1),
        _ => None,
    }
}
