use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use super::*;

fn metadata(captures: Value) -> String {
    let global =
        json!({"core:datatype": "ci16_le", "core:sample_rate": 1e6, "core:version": "1.0.0"});
    json!({"global": global, "captures": captures, "annotations": []}).to_string()
}

fn first(path: &Path, given: &Given) -> Result<Contents, Error> {
    contents(open(path, given).next().unwrap())
}

fn pair(meta: impl AsRef<[u8]>, data: &[u8], given: &Given) -> Result<Contents, Error> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.sigmf-meta"), meta).unwrap();
    fs::write(folder.path().join("a.sigmf-data"), data).unwrap();
    first(&folder.path().join("a.sigmf-meta"), given)
}

fn seam(lost: u64, centre_hz: Option<f64>) -> Seam {
    Seam { lost, centre_hz }
}

#[test]
fn what_is_written_is_read_by_any_of_its_names() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    let data = sweep(SampleFormat::Cs8, 100);
    let time = "2026-03-01T10:15:00Z".parse().ok();
    let capture = |index| Capture {
        centre_hz: Some(941e6),
        time,
        index: Some(index),
    };
    let mut writer =
        SigmfWriter::create(&path("a.1.sigmf-meta"), SampleFormat::Cs8, 1e6, "", None).unwrap();
    for (index, bytes) in [(7, &data[..80]), (50, &[]), (60, &data[80..]), (999, &[])] {
        writer.begin_capture(capture(index));
        writer.write(bytes).unwrap();
    }
    writer.finish().unwrap();

    for name in ["a.1.sigmf-meta", "a.1.sigmf-data", "a.1"] {
        let read = first(&path(name), &Given::default()).unwrap();
        assert_eq!(read.description.start.map(|start| start.value), time);
        assert_eq!(
            (&read.bytes, read.seams),
            (&data, vec![(80, seam(13, None))]),
            "{name}"
        );
    }
    fs::write(path("a.1.sigmf-data.gz"), gzip(&data)).unwrap();
    fs::remove_file(path("a.1.sigmf-data")).unwrap();
    assert_eq!(
        first(&path("a.1.sigmf-meta"), &Given::default())
            .unwrap()
            .bytes,
        data
    );
    fs::remove_file(path("a.1.sigmf-data.gz")).unwrap();
    let error = first(&path("a.1.sigmf-meta"), &Given::default()).unwrap_err();
    assert!(error.to_string().contains("a.1.sigmf-data"), "{error}");
}

#[test]
fn captures_become_gaps_and_retunings() {
    let meta = metadata(json!([
        {"core:sample_start": 0, "core:frequency": 941e6, "core:datetime": "2026-03-01T10:15:00Z"},
        {"core:sample_start": 10, "core:frequency": 941e6, "core:datetime": "2026-03-01T10:15:00.0005Z"},
        {"core:sample_start": 20, "core:frequency": 945e6},
        {"core:sample_start": 30, "core:datetime": "2026-03-01T10:15:01.0005Z"},
    ]));
    let data = sweep(SampleFormat::Cs16, 40);
    let read = pair(&meta, &data, &Given::default()).unwrap();
    assert_eq!(
        read.seams,
        [(80, seam(0, Some(945e6))), (120, seam(999_980, None))]
    );
    assert_eq!(read.bytes, data);

    let given = Given {
        centre_hz: Some(942e6),
        ..Given::default()
    };
    let read = pair(&meta, &data, &given).unwrap();
    assert_eq!(
        read.description.centre_hz,
        Some(setting(942e6, Origin::Given))
    );
    assert_eq!(read.seams[0].1.centre_hz, Some(946e6));
}

#[test]
fn the_first_index_may_be_left_out_and_the_frequency_be_negative() {
    let meta = metadata(json!([
        {"core:sample_start": 0, "core:frequency": -250e3},
        {"core:sample_start": 10, "core:global_index": 25},
    ]));
    let read = pair(&meta, &sweep(SampleFormat::Cs16, 20), &Given::default()).unwrap();
    assert_eq!(read.description.centre_hz, None);
    assert_eq!(read.seams, [(40, seam(15, None))]);
}

#[test]
fn headers_and_trailers_are_not_samples() {
    let captures = json!([
        {"core:sample_start": 500, "core:header_bytes": 3},
        {"core:sample_start": 510, "core:header_bytes": 5},
    ]);
    let meta = metadata(captures).replace(
        "\"core:version",
        r#""core:offset":500,"core:trailing_bytes":8,"core:version"#,
    );
    let data = sweep(SampleFormat::Cs16, 40);
    let file = [&[9; 3], &data[..40], &[9; 5], &data[40..], &[9; 8]].concat();
    assert_eq!(pair(meta, &file, &Given::default()).unwrap().bytes, data);
}

#[test]
fn metadata_is_read_as_editors_save_it() {
    let data = sweep(SampleFormat::Cs16, 40);
    let meta =
        metadata(json!([{"core:frequency": "941M", "core:datetime": "2026-03-01 10:15:00"}]));
    let wanted = pair(&meta, &data, &Given::default()).unwrap();
    assert_eq!(wanted.description.centre_hz.unwrap().value, 941e6);
    assert_eq!(
        wanted.description.start.unwrap().value.to_string(),
        "2026-03-01T10:15:00Z"
    );

    let marked = format!("\u{feff}{meta}\r\n");
    let utf16 =
        |text: &str, store: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(store).collect();
    for saved in [
        utf16(&marked, u16::to_le_bytes),
        utf16(&meta, u16::to_be_bytes),
        marked.into_bytes(),
    ] {
        assert_eq!(pair(saved, &data, &Given::default()).unwrap(), wanted);
    }
}

#[test]
fn bad_metadata_is_named() {
    let meta = metadata(json!([]));
    let with = |field| meta.replace("\"core:version", &format!("{field},\"core:version"));
    for (meta, cause) in [
        (meta.replace("ci16_le", "rf32_le"), "complex"),
        (
            meta.replace("1000000.0", "\"1,000\""),
            "\"1,000\" should be a number",
        ),
        (meta[..40].into(), "line 1"),
        (with(r#""core:num_channels":2"#), "2 channels"),
        (with(r#""core:dataset":"../other""#), "beside the metadata"),
    ] {
        let error = pair(meta, &[0; 8], &Given::default())
            .unwrap_err()
            .to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn an_archive_gives_each_recording_with_its_own_hash() {
    let (meta, data) = (
        metadata(json!([])),
        [50, 300].map(|n| sweep(SampleFormat::Cs16, n)),
    );
    let long = "b".repeat(120);
    let mut archive = tar::Builder::new(Vec::new());
    for (name, bytes) in [
        ("a/a.sigmf-data".into(), &data[0][..]),
        ("a/._a.sigmf-meta".into(), b"\0\x05\x16\x07"),
        ("a/a.sigmf-meta".into(), meta.as_bytes()),
        (format!("{long}.sigmf-meta"), meta.as_bytes()),
        (format!("{long}.sigmf-data"), &data[1]),
    ] {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        archive.append_data(&mut header, name, bytes).unwrap();
    }
    let archive = archive.into_inner().unwrap();

    for stored in [gzip(&archive), archive] {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(&stored).unwrap();
        let recordings: Vec<_> = open(file.path(), &Given::default()).collect();
        assert_eq!(recordings.len(), 2);
        for (recording, data) in recordings.into_iter().zip(&data) {
            let hash = <sha2::Sha256 as sha2::Digest>::digest(data).into();
            assert_eq!(recording.as_ref().unwrap().sha256().unwrap(), Some(hash));
            assert_eq!(&contents(recording).unwrap().bytes, data);
        }
    }
}
