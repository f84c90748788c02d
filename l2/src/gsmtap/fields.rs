//! The fields of a GSMTAP header, and their place in version 2.

use cbrx_l1::Arfcn;

pub(super) const VERSION: u8 = 2;
pub(super) const HEADER_OCTETS: usize = 16;
pub(super) const TYPE_UM: u8 = 1;
pub(super) const TYPE_UM_BURST: u8 = 3;
pub(super) const PCS_FLAG: u16 = 0x8000;
pub(super) const UPLINK_FLAG: u16 = 0x4000;

// Sub-types of `TYPE_UM`.
pub(super) const UNKNOWN: u8 = 0x00;
pub(super) const BCCH: u8 = 0x01;
pub(super) const CCCH: u8 = 0x02;
pub(super) const AGCH: u8 = 0x04;
pub(super) const PCH: u8 = 0x05;
pub(super) const SDCCH: u8 = 0x06;
pub(super) const SDCCH4: u8 = 0x07;
pub(super) const SDCCH8: u8 = 0x08;
pub(super) const CBCH52: u8 = 0x0C;
pub(super) const CBCH51: u8 = 0x0F;

/// The fields that both versions have. One that is missing is 0, as version 2 writes it.
#[derive(Default)]
pub(super) struct Header {
    pub(super) channel_number: u32,
    pub(super) pci: Option<u16>,
    pub(super) timeslot: u8,
    pub(super) frame: u32,
    pub(super) level_db: f32,
    pub(super) snr_db: f32,
}

impl Header {
    pub(super) fn is_uplink(&self) -> bool {
        self.channel_number & u32::from(UPLINK_FLAG) != 0
    }

    /// A GSM downlink's carrier, and whether that is said to be of PCS 1900.
    pub(super) fn arfcn(&self) -> Option<(Arfcn, bool)> {
        let field = u16::try_from(self.channel_number).ok()?;
        Some((Arfcn::new(field & !PCS_FLAG)?, field & PCS_FLAG != 0))
    }
}

/// A datagram of version 2.
pub(super) struct Version2<'a> {
    pub(super) header: Header,
    pub(super) kind: u8,
    pub(super) sub_type: u8,
    /// What a longer header holds after its usual fields.
    pub(super) extension: &'a [u8],
    pub(super) payload: &'a [u8],
}

impl<'a> Version2<'a> {
    pub(super) fn parse(datagram: &'a [u8]) -> Option<Self> {
        let (octets, rest) = datagram.split_first_chunk::<HEADER_OCTETS>()?;
        let extra = (4 * usize::from(octets[1])).checked_sub(HEADER_OCTETS)?;
        let (extension, payload) = rest.split_at_checked(extra)?;
        (octets[0] == VERSION).then_some(Self {
            header: Header {
                channel_number: u16::from_be_bytes([octets[4], octets[5]]).into(),
                pci: None,
                timeslot: octets[3],
                frame: u32::from_be_bytes([octets[8], octets[9], octets[10], octets[11]]),
                level_db: octets[6].cast_signed().into(),
                snr_db: octets[7].cast_signed().into(),
            },
            kind: octets[2],
            sub_type: octets[12],
            extension,
            payload,
        })
    }
}
