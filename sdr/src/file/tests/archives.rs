//! xz and zip.
//!
//! `data/ramp.xz` is from XZ Utils and `data/recordings.zip` from Info-ZIP. The samples in both are
//! the bytes of [`ramp`].

use super::*;

const XZ: &[u8] = include_bytes!("data/ramp.xz");
/// It holds `README.txt`, `__MACOSX/._a`, and in `site/` these recordings: `A.C8` with `A.TXT`,
/// `b.sigmf-meta` with `b.sigmf-data`, `c.cu8` (stored), and `d_4M.cu8.xz`.
const ZIP: &[u8] = include_bytes!("data/recordings.zip");

fn ramp() -> Vec<u8> {
    (0..400).map(|n| (n % 251) as u8).collect()
}

#[test]
fn xz_is_unpacked_as_far_as_it_goes() {
    let twice = XZ.repeat(2);
    assert_eq!(
        contents(piped("a_1M.cu8.xz", &twice)).unwrap().bytes,
        ramp().repeat(2)
    );
    for cut in [4, 40] {
        let read = contents(piped("a_1M.cu8.xz", &twice[..twice.len() - cut])).unwrap();
        assert!(read.bytes.starts_with(&ramp()) && ramp().repeat(2).starts_with(&read.bytes));
    }
}

#[test]
fn each_recording_in_a_zip_file_is_read_once() {
    let rates = opened(&[("all_3M.zip", ZIP)]).into_iter().map(|read| {
        let read = read.unwrap();
        assert_eq!(read.bytes, ramp());
        read.description.rate_hz
    });
    let wanted = [
        setting(1e6, Origin::Portapack),
        setting(2e6, Origin::Sigmf),
        setting(3e6, Origin::Name),
        setting(4e6, Origin::Name),
    ];
    assert_eq!(rates.collect::<Vec<_>>(), wanted);
}

#[test]
fn a_members_hash_is_that_of_the_unpacked_file() {
    use sha2::{Digest, Sha256};
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.zip");
    std::fs::write(&path, ZIP).unwrap();
    let first = open(&path, &Given::default()).next().unwrap().unwrap();
    assert_eq!(first.sha256().unwrap(), Some(Sha256::digest(ramp()).into()));
}

#[test]
fn a_zip_file_that_is_cut_short_says_so() {
    let error = opened(&[("a.zip", &ZIP[..ZIP.len() / 2])])
        .remove(0)
        .unwrap_err();
    assert!(error.to_string().contains("cut short"), "{error}");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, ..config() })]

    #[test]
    fn damage_gives_an_error_or_the_right_samples(at: prop::sample::Index, byte: u8) {
        let mut file = ZIP.to_vec();
        file[4 + at.index(ZIP.len() - 4)] = byte;
        for read in opened(&[("a_3M.zip", &file)]).into_iter().flatten() {
            // Under a damaged name, metadata may pass for samples.
            prop_assert!(read.bytes == ramp() || read.bytes.is_ascii());
        }
    }
}

#[test]
fn documents_are_unpacked_whole_or_not_at_all() {
    assert_eq!(decompress(XZ.into(), 400).unwrap(), ramp());
    assert!(decompress(XZ.into(), 399).is_err());
    assert!(decompress(XZ[..XZ.len() - 20].into(), 400).is_err());

    let mut tar = tar::Builder::new(GzEncoder::new(Vec::new(), Compression::fast()));
    let mut header = tar::Header::new_ustar();
    header.set_size(XZ.len() as u64);
    tar.append_data(&mut header, "site/c.xz", XZ).unwrap();
    let tar = tar.into_inner().unwrap().finish().unwrap();
    let folder = tempfile::tempdir().unwrap();
    for (archive, ramps, others) in [(ZIP, 4, 3), (&tar, 1, 0)] {
        let (path, mut all) = (folder.path().join("archive"), Vec::new());
        std::fs::write(&path, archive).unwrap();
        unpack(&path, 1000, |_, content| all.push(content.unwrap())).unwrap();
        let found = all.iter().filter(|content| **content == ramp()).count();
        assert_eq!((found, all.len()), (ramps, ramps + others));
    }
}
