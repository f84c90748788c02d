//! An official alert, whatever form it came in.

use std::mem;
use std::sync::Arc;

use cbrx_cbs::MessageId;

use super::area::TargetArea;
use super::citation::Reference;
use crate::time::Time;

/// One CAP message, or one row of a table.
#[derive(Clone, Debug, Default)]
pub(crate) struct OfficialAlert {
    pub(crate) file: Arc<str>,
    pub(crate) row: Option<usize>,
    pub(crate) identifier: Option<String>,
    pub(crate) sender: Option<String>,
    pub(crate) status: Option<String>,
    pub(crate) msg_type: MsgType,
    pub(crate) sent: Time,
    pub(crate) effective: Option<Time>,
    pub(crate) expires: Option<Time>,
    pub(crate) for_cell_broadcast: bool,
    pub(crate) message_id: Option<MessageId>,
    pub(crate) infos: Vec<Info>,
    pub(crate) area: Arc<TargetArea>,
    /// Words of the broadcast that the user has paired it with.
    pub(crate) heard_as: Option<String>,
    pub(super) references: Vec<Reference>,
}

/// CAP 1.2, 3.2.1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum MsgType {
    #[default]
    Alert,
    Update,
    Cancel,
    Ack,
    Error,
}

/// The texts of an alert in one language.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Info {
    pub(crate) language: Option<String>,
    /// The texts that were written for cell broadcast, the long one first.
    pub(crate) cell_broadcast: Vec<String>,
    pub(crate) cell_broadcast_id: Option<String>,
    pub(crate) headline: String,
    pub(crate) description: String,
    pub(crate) instruction: String,
}

/// What is known of something that could not be used. A broadcast that fits may have had a source.
#[derive(Clone, Debug, Default)]
pub(crate) struct SetAside {
    pub(crate) sent: Option<Time>,
    /// Empty if its text is unknown.
    pub(crate) infos: Vec<Info>,
}

impl Info {
    /// Whether its language, which may have a region, is this one of ISO 639-1.
    pub(crate) fn is_in(&self, language: &str) -> bool {
        let own = self
            .language
            .as_deref()
            .and_then(|tag| tag.split('-').next());
        own.is_some_and(|own| own.eq_ignore_ascii_case(language))
    }

    pub(super) fn has_text(&self) -> bool {
        self.size() > mem::size_of::<Self>() || self.cell_broadcast_id.is_some()
    }

    pub(super) fn size(&self) -> usize {
        let texts = [&self.headline, &self.description, &self.instruction];
        let texts = texts.into_iter().chain(&self.cell_broadcast);
        mem::size_of::<Self>() + texts.map(String::len).sum::<usize>()
    }
}

impl OfficialAlert {
    pub(super) fn has_status(&self, wanted: &str) -> bool {
        let status = self.status.as_deref();
        status.is_some_and(|status| status.eq_ignore_ascii_case(wanted))
    }

    /// Whether it is of a kind that gives the public a warning.
    pub(super) fn is_a_warning(&self) -> bool {
        matches!(self.msg_type, MsgType::Alert | MsgType::Update) && !self.has_status("Draft")
    }

    pub(super) fn name(&self) -> Option<Reference> {
        Some(Reference {
            sender: self.sender.clone(),
            identifier: self.identifier.clone()?,
        })
    }

    /// The text that stands for it: one for cell broadcast if it has any.
    pub(crate) fn text(&self) -> &str {
        let infos = || self.infos.iter();
        let broadcast = infos().flat_map(|info| &info.cell_broadcast);
        let others = infos().flat_map(|info| [&info.headline, &info.description]);
        let mut texts = broadcast.chain(others);
        texts.find(|text| !text.is_empty()).map_or("", |text| text)
    }

    /// About how many octets of memory it takes.
    pub(super) fn size(&self) -> usize {
        let reference = |name: &Reference| mem::size_of::<Reference>() + name.identifier.len();
        self.area.size()
            + self.infos.iter().map(Info::size).sum::<usize>()
            + self.references.iter().map(reference).sum::<usize>()
    }
}

impl MsgType {
    pub(super) const ALL: [Self; 5] = [
        Self::Alert,
        Self::Update,
        Self::Cancel,
        Self::Ack,
        Self::Error,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Alert => "Alert",
            Self::Update => "Update",
            Self::Cancel => "Cancel",
            Self::Ack => "Ack",
            Self::Error => "Error",
        }
    }
}
