//! `--id`, `--alerts-only` and `--language`.

use anyhow::Result;
use cbrx_cbs::{IdSet, MessageId};
use cbrx_receiver::Event;

use super::{Needs, Output, Update};
use crate::flags::value;

/// Which broadcasts are wanted. Events about cells and radios always pass.
#[derive(Clone, Debug, Default, clap::Args)]
#[group(skip)]
pub(crate) struct Filter {
    /// Show only these message identifiers, as in 50,4370-4399
    #[arg(long = "id", value_name = "LIST")]
    ids: Vec<IdSet>,

    /// Show only public warnings, their tests included
    #[arg(long)]
    alerts_only: bool,

    /// Hide messages that are marked as in another language than these, as in en,de
    #[arg(long = "language", value_name = "LIST", value_delimiter = ',', value_parser = value::language)]
    languages: Vec<String>,
}

impl Filter {
    /// Whether it holds anything back.
    pub(super) fn is_set(&self) -> bool {
        !self.ids.is_empty() || self.alerts_only || !self.languages.is_empty()
    }

    pub(super) fn apply(&self, output: Box<dyn Output>) -> Box<dyn Output> {
        match self.is_set() {
            true => Box::new(Filtered(self.clone(), output)),
            false => output,
        }
    }

    fn passes(&self, event: &Event) -> bool {
        let (id, is_alert, language) = match event {
            Event::Message(heard) | Event::Repeat(heard) => {
                let message = &heard.message;
                (
                    message.message_id,
                    message.alert.is_some(),
                    message.language.as_ref(),
                )
            }
            Event::Content(event) => (MessageId(event.content.message_id), false, None),
            Event::Etws(etws) => (etws.message_id, true, None),
            _ => return true,
        };
        // Most UCS-2 alerts name no language, and must not be hidden for that.
        (self.ids.is_empty() || self.ids.iter().any(|ids| ids.contains(id)))
            && (is_alert || !self.alerts_only)
            && (self.languages.is_empty() || language.is_none_or(|l| self.languages.contains(l)))
    }
}

struct Filtered(Filter, Box<dyn Output>);

impl Output for Filtered {
    fn name(&self) -> &'static str {
        self.1.name()
    }

    fn needs(&self) -> Needs {
        self.1.needs()
    }

    fn write(&mut self, update: &Update) -> Result<()> {
        let Self(filter, output) = self;
        let Update::Events(events) = update else {
            return output.write(update);
        };
        let wanted = events.iter().filter(|event| filter.passes(event));
        output.write(&Update::Events(wanted.cloned().collect()))
    }

    fn finish(&mut self) -> Result<()> {
        self.1.finish()
    }
}
