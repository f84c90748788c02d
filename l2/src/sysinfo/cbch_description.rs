//! Where System Information 4 puts the CBCH (TS 44.018 9.1.36).

use cbrx_l1::{Arfcn, Cbch, CbchKind, Hopping, Timeslot, Tsc};

use super::Error;

const CHANNEL_DESCRIPTION: u8 = 0x64;
const MOBILE_ALLOCATION: u8 = 0x72;

/// The CBCH Channel Description, with its Mobile Allocation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CbchDescription {
    kind: CbchKind,
    timeslot: Timeslot,
    tsc: Tsc,
    carriers: Carriers,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Carriers {
    Single(Arfcn),
    /// Bit `n` of the mobile allocation chooses carrier `n` of the cell allocation (10.5.2.21).
    Hopping(Hopping, u64),
}

impl CbchDescription {
    /// Reads what follows SI 4's mandatory elements. Rest octets never start with either IEI
    /// (10.5.2.35), so the L2 pseudo length need not be right.
    pub(super) fn parse(optional: &[u8]) -> Result<Option<Self>, Error> {
        let [CHANNEL_DESCRIPTION, channel, high, low, rest @ ..] = optional else {
            return Ok(None);
        };
        // 10.5.2.5. Whatever sub-channel is named, the CBCH takes number 2 (TS 45.002 6.4.1).
        let kind = match channel >> 3 {
            0b00100..=0b00111 => CbchKind::Sdcch4,
            0b01000..=0b01111 => CbchKind::Sdcch8,
            other => return Err(Error::ChannelType(other)),
        };
        let selector = u16::from_be_bytes([*high, *low]);
        let carriers = if high & 0x10 == 0 {
            Carriers::Single(Arfcn::wrapping(selector))
        } else {
            let hopping = Hopping {
                hsn: low & 0x3F,
                maio: (selector >> 6 & 0x3F) as u8,
            };
            let chosen = mobile_allocation(rest).ok_or(Error::MobileAllocation)?;
            Carriers::Hopping(hopping, chosen)
        };
        Ok(Some(Self {
            kind,
            timeslot: Timeslot::wrapping(*channel),
            tsc: Tsc::wrapping(high >> 5),
            carriers,
        }))
    }

    /// The CBCH in a cell with this [`Si1::cell_allocation`](super::Si1::cell_allocation).
    ///
    /// A hopping CBCH has no `arfcns` if the cell allocation lacks any that it chooses: with one
    /// missing, the whole sequence would be wrong.
    pub fn resolve(&self, cell_allocation: &[Arfcn]) -> Cbch {
        let (arfcns, hopping) = match self.carriers {
            Carriers::Single(arfcn) => (Some(vec![arfcn]), None),
            Carriers::Hopping(hopping, chosen) => {
                let places = (0..64).filter(|n| chosen >> n & 1 == 1);
                let arfcns = places.map(|n| cell_allocation.get(n).copied());
                (arfcns.collect(), Some(hopping))
            }
        };
        Cbch {
            kind: self.kind,
            timeslot: self.timeslot,
            tsc: self.tsc,
            arfcns: arfcns.unwrap_or_default(),
            hopping,
        }
    }
}

fn mobile_allocation(element: &[u8]) -> Option<u64> {
    let [MOBILE_ALLOCATION, length, rest @ ..] = element else {
        return None;
    };
    let octets = rest.get(..usize::from(*length))?.iter();
    Some(octets.fold(0, |bits, &octet| bits << 8 | u64::from(octet))).filter(|&bits| bits != 0)
}
