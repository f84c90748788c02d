//! SDRangel's and PortaPack's recordings, and positions.

use cbrx_cbs::Point;

use super::*;

fn sdriq(rate: u32, centre: u64, start: u64, bits: u32) -> Vec<u8> {
    let mut header = rate.to_le_bytes().to_vec();
    header.extend([centre, start, bits.into()].map(u64::to_le_bytes).concat());
    let mut crc = flate2::Crc::new();
    crc.update(&header);
    [&header[..], &crc.sum().to_le_bytes()].concat()
}

#[test]
fn sdrangels_24_bits_have_their_full_scale_at_one() {
    let samples = [1i32 << 22, -(1 << 23)].map(i32::to_le_bytes).concat();
    for start in [1_772_360_100, 1_772_360_100_000] {
        let file = [sdriq(300_000, 941_000_000, start, 24), samples.clone()].concat();
        let read = contents(piped("-", &file)).unwrap();
        assert_eq!(read.bytes, [0.5, -1.0].map(f32::to_le_bytes).concat());
        assert_eq!(
            read.description.start.unwrap().value.to_string(),
            "2026-03-01T10:15:00Z"
        );
    }
}

#[test]
fn a_damaged_sdrangel_header_is_believed_only_by_its_name() {
    let mut file = [sdriq(300_000, 941_000_000, 0, 16), vec![1; 400]].concat();
    file[28] ^= 1;
    assert_eq!(contents(piped("a.sdriq", &file)).unwrap().bytes.len(), 400);
    assert!(matches!(
        contents(piped("a.cs16", &file)),
        Err(Error::UnknownRate)
    ));
    let error = contents(piped("a_1M.sdriq", &file[32..])).unwrap_err();
    assert!(
        error.to_string().contains("no header of SDRangel's"),
        "{error}"
    );
}

#[test]
fn portapacks_pair_is_named_by_either_file() {
    let text =
        b"center_frequency=941000000\r\nsample_rate=500000\r\nlatitude=52.5\r\nlongitude=-1.25\r\n";
    for (name, format) in [("A.C16", SampleFormat::Cs16), ("A.C8", SampleFormat::Cs8)] {
        let samples = sweep(format, 100);
        let (data, text) = ((name, &samples[..]), ("A.TXT", &text[..]));
        for files in [[data, text], [text, data]] {
            let read = opened(&files).remove(0).unwrap();
            assert_eq!(read.description.encoding.value, format.into());
            assert_eq!(read.description.rate_hz, setting(5e5, Origin::Portapack));
            assert_eq!(read.description.centre_hz.unwrap().value, 941e6);
            assert_eq!(read.description.position.unwrap().value.longitude, -1.25);
            assert_eq!(read.bytes, samples);
        }
        assert!(matches!(opened(&[data])[0], Err(Error::UnknownRate)));
        let error = opened(&[data, ("A.TXT", b"sample_rate=500,000")])
            .remove(0)
            .unwrap_err();
        assert!(error.to_string().contains("sample_rate"), "{error}");
    }
}

#[test]
fn a_position_is_written_to_sigmf_longitude_first_and_read_back() {
    let folder = tempfile::tempdir().unwrap();
    let (stem, place) = (
        folder.path().join("a"),
        Point {
            latitude: 52.5,
            longitude: -1.25,
        },
    );
    let mut writer = SigmfWriter::create(&stem, SampleFormat::Cu8, 1e6, "", None).unwrap();
    writer.set_position(place);
    writer.write(&[1, 2]).unwrap();
    let meta = writer.path();
    writer.finish().unwrap();
    let json: serde_json::Value = serde_json::from_slice(&std::fs::read(&meta).unwrap()).unwrap();
    assert_eq!(json["global"]["core:geolocation"]["coordinates"][0], -1.25);
    let read = contents(open(&stem, &Given::default()).next().unwrap()).unwrap();
    assert_eq!(
        read.description.position,
        Some(setting(place, Origin::Sigmf))
    );
}

#[test]
fn companions_are_all_the_files_that_are_read() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let meta = r#"{"global": {"core:dataset": "b.bin"}}"#;
    for (name, text) in [
        ("A.C16", ""),
        ("A.TXT", ""),
        ("b.sigmf-meta", meta),
        ("c.sigmf-meta", "{"),
    ] {
        std::fs::write(path(name), text).unwrap();
    }
    assert_eq!(companions(&path("A.C16")), ["A.C16", "A.TXT"].map(path));
    assert!(companions(&path("b")).contains(&path("b.bin")));
    assert!(companions(&path("c.sigmf-meta")).contains(&path("c.sigmf-data")));
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn any_sdrangel_header_is_read(rate in 1..u32::MAX, centre in 1..1u64 << 40, start: u64) {
        let file = [sdriq(rate, centre, start, 16), vec![1; 4]].concat();
        let read = contents(piped("-", &file)).unwrap();
        prop_assert_eq!(read.description.rate_hz, setting(rate.into(), Origin::Sdrangel));
        prop_assert_eq!(read.description.centre_hz.unwrap().value, centre as f64);
        prop_assert_eq!(read.bytes, [1; 4]);
    }

    #[test]
    fn portapacks_keys_are_found_among_any_lines(rate in 1..u32::MAX, other in "[ -~]{0,20}", end in "\r\n|\n|\r") {
        let text = ["x", &other, &end, "sample_rate=", &rate.to_string(), &end, "x", &other].concat();
        prop_assert_eq!(portapack::read(text.as_bytes()).unwrap().rate_hz, Some(rate.into()));
    }
}
