//! Which technologies are sought.

use cbrx_cbs::Rat;

/// A set of radio access technologies. The default holds them all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rats {
    left_out: u8,
}

impl Rats {
    /// Whether `rat` is one of them.
    pub const fn contains(self, rat: Rat) -> bool {
        self.left_out & bit(rat) == 0
    }
}

impl FromIterator<Rat> for Rats {
    fn from_iter<I: IntoIterator<Item = Rat>>(rats: I) -> Self {
        let all = bit(Rat::Gsm) | bit(Rat::Lte) | bit(Rat::Nr);
        let left_out = rats.into_iter().fold(all, |rest, rat| rest & !bit(rat));
        Self { left_out }
    }
}

impl From<Rat> for Rats {
    fn from(rat: Rat) -> Self {
        Self::from_iter([rat])
    }
}

const fn bit(rat: Rat) -> u8 {
    1 << rat as u8
}
