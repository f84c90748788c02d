//! LTE's System Information as cbrx writes it: GSMTAP version 2, with a longer header.
//!
//! That version has no field for the PCI and only 14 bits for the EARFCN, so the cells of one
//! carrier could not be told apart. Twelve more octets hold `cbrx`, the extension's version (1), the
//! carrier index, the PCI and the EARFCN, with all ones for what is unknown. Other readers skip
//! them, as the header's length tells them to.

use super::{
    datagram::Bcch,
    fields::{HEADER_OCTETS, UPLINK_FLAG, VERSION},
};

const TYPE_LTE_RRC: u8 = 0x0d;
const BCCH_DL_SCH: u8 = 5;
const MARK: &[u8] = b"cbrx\x01";
const EXTENSION_OCTETS: usize = 12;

impl Bcch<'_> {
    /// The payload of a UDP datagram, for a message of LTE that came in this frame and subframe.
    pub fn encode_lte(&self, sfn: u16, subframe: u8) -> Vec<u8> {
        let words = ((HEADER_OCTETS + EXTENSION_OCTETS) / 4) as u8;
        let short_earfcn = self.earfcn.filter(|&earfcn| earfcn < UPLINK_FLAG.into());
        let fields: [&[u8]; 10] = [
            &[VERSION, words, TYPE_LTE_RRC, 0],
            &(short_earfcn.unwrap_or(0) as u16).to_be_bytes(),
            &[self.level_db, self.snr_db].map(|db| (db.round() as i8).cast_unsigned()),
            &u32::from(sfn).to_be_bytes(),
            &[BCCH_DL_SCH, 0, subframe, 0],
            MARK,
            &[self.carrier_index],
            &self.pci.unwrap_or(u16::MAX).to_be_bytes(),
            &self.earfcn.unwrap_or(u32::MAX).to_be_bytes(),
            self.octets,
        ];
        fields.concat()
    }

    pub(super) fn read_extension(&mut self, extension: &[u8]) {
        if let Some(&[index, p0, p1, e0, e1, e2, e3]) = extension.strip_prefix(MARK) {
            self.pci = Some(u16::from_be_bytes([p0, p1])).filter(|&pci| pci <= 503);
            self.earfcn = Some(u32::from_be_bytes([e0, e1, e2, e3])).filter(|&n| n != u32::MAX);
            // Carriers without an EARFCN may have cells of one PCI.
            self.carrier_index = if self.earfcn.is_none() { index } else { 0 };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gsmtap::Datagram;

    #[test]
    fn the_pci_and_any_earfcn_are_read_back() {
        for (earfcn, carrier_index) in [(Some(0), 0), (Some(6300), 0), (Some(66786), 0), (None, 7)]
        {
            let bcch = Bcch {
                earfcn,
                pci: Some(503),
                carrier_index,
                level_db: -40.0,
                snr_db: 12.0,
                bare_sib: None,
                octets: &[1, 2, 3],
            };
            let datagram = bcch.encode_lte(1023, 5);
            assert_eq!(Datagram::parse(&datagram), Datagram::Lte(bcch));
        }
    }
}
