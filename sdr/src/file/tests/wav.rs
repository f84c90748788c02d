use super::*;

fn chunk(id: &[u8; 4], size: u32, body: &[u8]) -> Vec<u8> {
    [id, &size.to_le_bytes(), body, &[0][..body.len() % 2]].concat()
}

fn whole(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    chunk(id, body.len() as u32, body)
}

fn words(words: &[u16]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// 2 MS/s.
fn format(tag: u16, channels: u16, bits: u16) -> Vec<u8> {
    whole(
        b"fmt ",
        &words(&[tag, channels, 0x8480, 0x1e, 0, 0, channels * bits / 8, bits]),
    )
}

/// 937.6 MHz from 2026-03-01 10:15:00.250, a Sunday.
fn auxi() -> Vec<u8> {
    let time = words(&[2026, 3, 0, 1, 10, 15, 0, 250]);
    whole(
        b"auxi",
        &[&time[..], &time, &937_600_000u32.to_le_bytes(), &[0; 128]].concat(),
    )
}

fn riff(chunks: &[Vec<u8>]) -> Vec<u8> {
    [b"RIFF\0\0\0\0WAVE".to_vec(), chunks.concat()].concat()
}

pub(super) fn example() -> Vec<u8> {
    riff(&[
        format(1, 2, 16),
        auxi(),
        whole(b"data", &sweep(SampleFormat::Cs16, 40)),
    ])
}

#[test]
fn the_header_beats_the_name() {
    let read = contents(piped("a_941000000Hz_500k.wav", &example())).unwrap();
    let start = "2026-03-01T10:15:00.25Z".parse().unwrap();
    assert_eq!(read.description.rate_hz, setting(2e6, Origin::Wav));
    assert_eq!(
        read.description.centre_hz,
        Some(setting(937.6e6, Origin::Wav))
    );
    assert_eq!(read.description.start, Some(setting(start, Origin::Wav)));
    assert_eq!(read.bytes, sweep(SampleFormat::Cs16, 40));
}

#[test]
fn every_depth_is_read() {
    let extensible = words(&[
        0xfffe, 2, 0x8480, 0x1e, 0, 0, 8, 32, 22, 32, 3, 0, 3, 0, 0, 0, 0, 0, 0, 0,
    ]);
    for (format, stored) in [
        (format(1, 2, 8), SampleFormat::Cu8),
        (format(3, 2, 32), SampleFormat::Cf32),
        (whole(b"fmt ", &extensible), SampleFormat::Cf32),
    ] {
        let data = sweep(stored, 40);
        let file = riff(&[whole(b"JUNK", b"odd"), format, whole(b"data", &data)]);
        let read = contents(piped("a.wav", &file)).unwrap();
        assert_eq!(
            (read.description.encoding.value, read.bytes),
            (stored.into(), data)
        );
    }
    let file = riff(&[format(1, 2, 24), whole(b"data", &[0, 0, 0x40, 0, 0, 0xe0])]);
    let floats = [0.5f32.to_le_bytes(), (-0.25f32).to_le_bytes()].concat();
    assert_eq!(contents(piped("a.wav", &file)).unwrap().bytes, floats);
}

#[test]
fn a_wrong_length_loses_no_samples() {
    let data = sweep(SampleFormat::Cu8, 5000);
    for length in [0, 2, 4001, 10_000, 1 << 30, u32::MAX] {
        let file = riff(&[format(1, 2, 8), chunk(b"data", length, &data)]);
        assert!(
            contents(piped("a.wav", &file)).unwrap().bytes == data,
            "{length}"
        );
    }
}

#[test]
fn rf64_ends_where_ds64_says_and_a_trailing_auxi_is_found() {
    let data = sweep(SampleFormat::Cs16, 40);
    let ds64 = [0, data.len() as u64, 40].map(u64::to_le_bytes).concat();
    let xml =
        r#"<?xml version="1.0"?><Definition RadioCenterFreq="937600000" UTCSeconds="1772360100"/>"#;
    let xml = whole(b"auxi", &words(&xml.encode_utf16().collect::<Vec<_>>()));
    let chunks = [
        whole(b"ds64", &ds64),
        format(1, 2, 16),
        chunk(b"data", u32::MAX, &data),
        xml,
    ];
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&[b"RF64", &riff(&chunks)[4..]].concat())
        .unwrap();

    let read = contents(open(file.path(), &Given::default()).next().unwrap()).unwrap();
    assert_eq!(read.bytes, data);
    assert_eq!(read.description.centre_hz.unwrap().value, 937.6e6);
    assert_eq!(
        read.description.start.unwrap().value.to_string(),
        "2026-03-01T10:15:00Z"
    );
}

#[test]
fn audio_and_stumps_are_refused() {
    for (file, cause) in [
        (riff(&[format(1, 1, 16), whole(b"data", &[0; 8])]), "audio"),
        (riff(&[format(85, 2, 16), whole(b"data", &[0; 8])]), "PCM"),
        (riff(&[format(1, 2, 16)]), "truncated"),
        (riff(&[format(1, 2, 16), whole(b"data", &[])]), "empty"),
    ] {
        let error = contents(piped("a.wav", &file)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
