//! QCSuper's NR packets: the payload of Qualcomm's log packet 0xB821, on a UDP port of its own.

pub(super) const PORT: u16 = 47928;
/// The PDU number of the BCCH-DL-SCH, in every version.
const BCCH_DL_SCH: u8 = 2;

/// A GSMTAP 3 header with the cell's NR-ARFCN and PCI, and the message. `None` for any channel but
/// the BCCH, or for a version whose layout is not known.
pub(super) fn system_information(payload: &[u8]) -> Option<(Vec<u8>, &[u8])> {
    // Versions differ in a cell identity after the PCI, in the size of the frame number, and in
    // what follows the length.
    let (arfcn_at, pdu_at, message_at) = match u32::from_le_bytes(*payload.first_chunk()?) {
        9 => (9, 17, 24),
        12 | 14 => (9, 16, 23),
        17 => (17, 24, 31),
        19 | 20 | 25 => (17, 24, 32),
        23 | 24 | 26 | 28 => (17, 24, 35),
        _ => return None,
    };
    let (header, message) = payload.split_at_checked(message_at)?;
    let length = u16::from_le_bytes([header[pdu_at + 5], header[pdu_at + 6]]);
    let is_segment = message_at == 35 && header[34] != 0;
    if header[pdu_at] != BCCH_DL_SCH || is_segment {
        return None;
    }
    let mut gsmtap = vec![3, 0, 0, 6, 0x05, 0x03, 0, 2];
    // Each tag has its type, its length and a big-endian value.
    for (tag, value) in [(2, &header[arfcn_at..][..4]), (5, &header[7..9])] {
        gsmtap.extend([0, tag, 0, value.len() as u8]);
        gsmtap.extend(value.iter().rev());
    }
    gsmtap.extend([0xff, 0xfe]);
    Some((gsmtap, message.get(..length.into())?))
}
