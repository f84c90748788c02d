//! The radio network temporary identifiers of broadcasts (TS 36.321 7.1).

/// Whom a grant is for. A grant's CRC and its block's scrambling both depend on this, and no
/// subscriber's identifier can be constructed, so no dedicated channel can be decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rnti {
    SystemInformation,
    Paging,
}

impl Rnti {
    pub(crate) const ALL: [Self; 2] = [Self::SystemInformation, Self::Paging];

    pub(crate) const fn value(self) -> u16 {
        match self {
            Self::SystemInformation => 0xFFFF,
            Self::Paging => 0xFFFE,
        }
    }
}
