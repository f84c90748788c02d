//! Files from GNU Radio 3.10.5's own File Meta Sink.
//!
//! It was given 200 samples (n - ni) / 256 at 1 MS/s, segments of 64, an extra dictionary, and
//! these tags: at sample 0 a time, a rate and 941 MHz; at 100 a time that is 1,000 samples late; at
//! 150 a retuning to 942 MHz and a vector.

use super::*;

const INLINE: &[u8] = include_bytes!("data/gnuradio-inline.dat");
const DETACHED: &[u8] = include_bytes!("data/gnuradio-detached.hdr");

fn ramp() -> Vec<u8> {
    let values = (0..200).flat_map(|n| [n as f32 / 256.0, -n as f32 / 256.0]);
    values.flat_map(f32::to_le_bytes).collect()
}

#[test]
fn headers_give_the_settings_the_gap_and_the_retuning() {
    let (ramp, packed) = (ramp(), gzip(INLINE));
    let (data, headers) = (("a.dat", &ramp[..]), ("a.dat.hdr", DETACHED));
    for files in [
        &[("a.dat", INLINE)][..],
        &[("a.gz", &packed)],
        &[data, headers],
        &[headers, data],
    ] {
        let read = opened(files).remove(0).unwrap();
        let start = "2026-03-01T10:15:00.25Z".parse().unwrap();
        let from_header = |value| setting(value, Origin::GnuRadio);
        assert_eq!(read.description.encoding.value, Encoding::CF32);
        assert_eq!(read.description.rate_hz, from_header(1e6));
        assert_eq!(read.description.centre_hz, Some(from_header(941e6)));
        assert_eq!(
            read.description.start,
            Some(setting(start, Origin::GnuRadio))
        );
        let change = |lost, centre_hz| Discontinuity { lost, centre_hz };
        assert_eq!(
            read.seams,
            [(800, change(1000, None)), (1200, change(0, Some(942e6)))]
        );
        assert!(read.bytes == ramp);
    }
}

#[test]
fn a_writer_that_was_killed_loses_no_samples() {
    let mut file = INLINE.to_vec();
    let last = file.windows(5).rposition(|key| key == b"bytes").unwrap();
    file[last + 6..][..8].fill(0);
    assert!(contents(piped("a", &file)).unwrap().bytes == ramp());
}

#[test]
fn no_header_is_taken_for_samples_wherever_the_file_is_cut() {
    for length in (200..INLINE.len()).step_by(23) {
        let read = contents(piped("a", &INLINE[..length])).unwrap();
        assert!(ramp().starts_with(&read.bytes), "{length}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, ..config() })]

    #[test]
    fn damaged_headers_yield_no_more_than_the_file_holds(
        damage in prop::collection::vec((0..900usize, any::<u8>()), 1..5),
    ) {
        let mut file = INLINE.to_vec();
        damage.into_iter().for_each(|(at, byte)| file[at] = byte);
        let read = contents(piped("a", &file)).map_or(0, |read| read.bytes.len());
        prop_assert!(read <= 2 * file.len());
    }
}
