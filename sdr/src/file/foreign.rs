//! Files that are plainly no recording, each with what to do instead.

use cbrx_cbs::text_file;

use super::Error;

const QUALCOMM: &str = "this is a Qualcomm diagnostic log; convert it to a capture with \
                        `scat -t qc -d FILE -F phone.pcap`, and replay that";
const SAMSUNG: &str = "this is a Samsung modem log; convert it to a capture with \
                       `scat -t sec -d FILE -F phone.pcap`, and replay that";
const HISILICON: &str = "this is a HiSilicon modem log; convert it to a capture with \
                         `scat -t hisi -d FILE -F phone.pcap`, and replay that";
const PICTURE: &str = "this is a picture; save the IQ samples themselves";
const AUDIO: &str = "this is compressed audio or video; save the IQ samples as WAV or SigMF";

const ENDINGS: [(&str, &str); 6] = [
    ("qmdl", QUALCOMM),
    ("qmdl2", QUALCOMM),
    ("dlf", QUALCOMM),
    ("mi2log", QUALCOMM),
    ("sdm", SAMSUNG),
    ("lpd", HISILICON),
];

/// Each has at least four octets, so that no samples begin with one by chance.
const SIGNATURES: [(&[u8], &str); 12] = [
    (
        b"SQLite format 3\0",
        "this is a database; for a record of cbrx, use `cbrx history --db` or `cbrx audit --db`",
    ),
    (b"\x89PNG\r\n", PICTURE),
    (b"\xff\xd8\xff\xe0", PICTURE),
    (b"\xff\xd8\xff\xe1", PICTURE),
    (b"GIF89a", PICTURE),
    (b"OggS\0", AUDIO),
    (b"ID3\x03\0", AUDIO),
    (b"fLaC", "this is FLAC; convert it to WAV with `flac -d`"),
    (b"%PDF-", "this is a PDF document, not a recording"),
    (b"\x7fELF", "this is a program, not a recording"),
    (
        b"MATLAB 5.0",
        "this is a MATLAB file; export the samples as cf32",
    ),
    (
        b"\x89HDF\r\n",
        "this is an HDF5 file; export the samples as cf32",
    ),
];

/// Fails if the name or the first octets show that the file holds neither samples nor packets.
pub(super) fn refuse(name: &str, head: &[u8]) -> Result<(), Error> {
    if is_text(head) {
        return Err(Error::Text);
    }
    let ending = name.rsplit_once('.').map_or("", |(_, ending)| ending);
    let by_name = ENDINGS.iter().find(|e| ending.eq_ignore_ascii_case(e.0));
    let by_signature = SIGNATURES.iter().find(|s| head.starts_with(s.0));
    let cure = (by_signature.map(|found| found.1))
        .or(is_qualcomm_log(head).then_some(QUALCOMM))
        .or(by_name.map(|found| found.1));
    cure.map_or(Ok(()), |cure| Err(Error::Unsupported(cure.into())))
}

/// Lines of text, or the start of JSON or XML. Samples that stayed printable for so long would have
/// no negative values.
fn is_text(head: &[u8]) -> bool {
    let text = text_file::decode_lossy(head);
    // The head may end inside a character.
    let text = text.strip_suffix('\u{fffd}').unwrap_or(&text);
    let is_printable = |c: char| c.is_ascii_whitespace() || !(c.is_control() || c == '\u{fffd}');
    let ascii = text.chars().filter(char::is_ascii_graphic).count();
    (text.contains('\n') || text.starts_with(['{', '<']))
        && text.chars().all(is_printable)
        && 4 * ascii > text.len()
}

/// The DIAG protocol ends each frame with the CRC-16 of HDLC and `7e`. Samples are full of `7e`, so
/// it takes two right frames in a row.
fn is_qualcomm_log(head: &[u8]) -> bool {
    /// What the register holds after a frame and its own CRC (RFC 1662 C.2).
    const RESIDUE: u16 = 0xf0b8;
    let is_right = |frame: &[u8]| {
        let (mut crc, mut mask) = (u16::MAX, 0);
        for &octet in frame {
            if octet == 0x7d {
                mask = 0x20;
                continue;
            }
            crc ^= u16::from(octet ^ std::mem::take(&mut mask));
            (0..8).for_each(|_| crc = (crc >> 1) ^ ((crc & 1) * 0x8408));
        }
        crc == RESIDUE
    };
    let frames: Vec<_> = head.split(|&octet| octet == 0x7e).map(is_right).collect();
    frames.windows(2).any(|pair| pair == [true; 2])
}
