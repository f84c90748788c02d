//! The way to the ETWS segment in a Paging Request Type 1 (TS 44.018 9.1.22, 10.5.2.23).

use cbrx_l1::Block;

use crate::{bits::Bits, radio_resource};

/// A piece of a primary notification.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Segment {
    pub(super) place: Place,
    /// The primary notification identifier, which all segments of one notification share.
    pub(super) pni: bool,
    /// At most 127.
    pub(super) bits: Vec<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    /// The first of 1 to 15.
    First { total: usize },
    /// Number 2 to 15.
    Later { number: usize },
}

impl Place {
    pub(super) fn number(self) -> usize {
        match self {
            Self::First { .. } => 1,
            Self::Later { number } => number,
        }
    }

    /// Only the first segment says how many there are.
    pub(super) fn total(self) -> Option<usize> {
        match self {
            Self::First { total } => Some(total),
            Self::Later { .. } => None,
        }
    }
}

impl Segment {
    /// The mobile identities are stepped over by the L2 pseudo length, and never read.
    pub(super) fn find(block: &Block) -> Option<Self> {
        // A wrong L2 pseudo length must not pass an identity off as rest octets.
        let rest_octets = radio_resource::rest_octets(block);
        if block.len() - rest_octets.len() < radio_resource::identities_end(block)? {
            return None;
        }
        let mut bits = Bits::new(rest_octets);
        skip_to_release_8(&mut bits)?;
        let (release_8, _priority_uplink_access) = (bits.high()?, bits.bit()?);
        if !(release_8 && bits.bit()?) {
            return None;
        }
        let place = match (bits.bit()?, usize::from(bits.field(4)?)) {
            (false, total @ 1..) => Place::First { total },
            (true, number @ 2..) => Place::Later { number },
            _ => return None,
        };
        let pni = bits.bit()?;
        let length = bits.field(7)?;
        let bits = (0..length).map(|_| bits.bit()).collect::<Option<_>>()?;
        Some(Self { place, pni, bits })
    }
}

fn skip_to_release_8(bits: &mut Bits) -> Option<()> {
    // The notification list number with its status, then the two priorities.
    for _ in 0..3 {
        if bits.high()? {
            bits.skip(3)?;
        }
    }
    if bits.high()? {
        skip_group_call(bits)?;
    }
    bits.skip(2)?; // packet page indications
    if bits.high()? {
        skip_release_6(bits)?;
    }
    if bits.high()? && bits.bit()? {
        bits.skip(4)?; // release 7: AMR configuration
    }
    Some(())
}

/// 9.1.21a.
fn skip_group_call(bits: &mut Bits) -> Option<()> {
    bits.skip(36)?; // group call reference
    if !bits.bit()? {
        return Some(());
    }
    bits.skip(24)?; // channel description
    if !bits.bit()? {
        return Some(());
    }
    let frequency_short_list = bits.bit()?;
    let octets = if frequency_short_list {
        8
    } else {
        bits.field(8)?
    };
    bits.skip(8 * usize::from(octets))
}

fn skip_release_6(bits: &mut Bits) -> Option<()> {
    if bits.bit()? {
        let ciphering_widths = [2, 2 + 36, 28 + 36, 2 + 28 + 36];
        let choice = bits.field(2)?;
        bits.skip(ciphering_widths[usize::from(choice)])?;
    }
    // Rest octets hold MBMS notifications or an ETWS segment, not both (9.1.22.4).
    (!bits.bit()?).then_some(())
}
