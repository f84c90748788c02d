//! gr-gsm's burst files. The program's tests read one from gr-gsm itself.

use super::*;

fn record(frame: u32) -> Vec<u8> {
    let head = [7, 6, 10, 0, 0, 0, 0, 164, 1, 0, 2, 4, 3, 0, 0, 0, 0, 0];
    [&head[..], &frame.to_be_bytes(), &[0; 152]].concat()
}

/// The time of each packet in milliseconds, and whether the file was read to its end.
fn times(file: &[u8]) -> (Vec<i64>, bool) {
    let Ok(Recording::Packets(mut packets)) = piped("a", file) else {
        return (Vec::new(), false);
    };
    let mut times = Vec::new();
    loop {
        match packets.read() {
            Ok(Some(packet)) => times.push(packet.time.as_millisecond()),
            end => return (times, end.is_ok()),
        }
    }
}

#[test]
fn time_is_counted_in_frames_across_the_hyperframe_and_not_across_a_jump() {
    let frames = [2_715_635, 0, 13, 9, 26, 1_000_000, 1_000_013];
    let (times, is_whole) = times(&frames.map(record).concat());
    assert_eq!(times, [0, 60, 120, 120, 180, 180, 240]);
    assert!(is_whole);
}

#[test]
fn a_cut_loses_only_the_last_burst_and_damage_is_an_error() {
    let mut file = [0, 13, 26].map(record).concat();
    assert_eq!(times(&file[..file.len() - 1]), (vec![0, 60], true));
    file[174] = 0;
    assert_eq!(times(&file), (vec![0], false));
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn time_never_runs_backwards_however_the_file_is_damaged(
        frames in prop::collection::vec(any::<u32>(), 3),
        (at, byte) in (12..522usize, any::<u8>()),
    ) {
        let mut file: Vec<u8> = frames.into_iter().flat_map(record).collect();
        file[at] = byte;
        prop_assert!(times(&file).0.is_sorted());
    }
}
