//! Cyclic redundancy checks (TS 36.212 5.1.1).

/// The parity of the PBCH and the PDCCH: `g_CRC16`.
pub(super) fn crc16(bits: impl IntoIterator<Item = bool>) -> u16 {
    remainder(bits, 0x1021 << 16).unbounded_shr(16) as u16
}

/// The parity of a transport block: `g_CRC24A`. It is 0 for a block with its parity behind it.
pub(super) fn crc24(bits: impl IntoIterator<Item = bool>) -> u32 {
    remainder(bits, 0x86_4CFB << 8) >> 8
}

/// The polynomial and the remainder are aligned with the register's top.
fn remainder(bits: impl IntoIterator<Item = bool>, polynomial: u32) -> u32 {
    let step = |state: u32, bit| (state << 1) ^ (polynomial * (state >> 31 ^ u32::from(bit)));
    bits.into_iter().fold(0, step)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The check values of CRC-16/XMODEM and CRC-24/LTE-A in the catalogue of CRC RevEng.
    #[test]
    fn the_published_check_values_come_out() {
        let bits =
            || (b"123456789".iter()).flat_map(|c| (0..8).rev().map(move |n| c >> n & 1 == 1));
        assert_eq!((crc16(bits()), crc24(bits())), (0x31C3, 0xCD_E703));
    }
}
