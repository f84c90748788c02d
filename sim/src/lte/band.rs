//! The operating bands in which a simulated cell can lie (TS 36.101 table 5.7.3-1).

/// A band's number, its lowest downlink frequency in MHz, and its first and last EARFCN.
#[rustfmt::skip]
const BANDS: [(u16, u32, u32, u32); 22] = [
    (1, 2110, 0, 599), (2, 1930, 600, 1199), (3, 1805, 1200, 1949), (4, 2110, 1950, 2399),
    (5, 869, 2400, 2649), (7, 2620, 2750, 3449), (8, 925, 3450, 3799), (12, 729, 5010, 5179),
    (13, 746, 5180, 5279), (14, 758, 5280, 5379), (17, 734, 5730, 5849), (18, 860, 5850, 5999),
    (19, 875, 6000, 6149), (20, 791, 6150, 6449), (26, 859, 8690, 9039), (28, 758, 9210, 9659),
    (38, 2570, 37_750, 38_249), (39, 1880, 38_250, 38_649), (40, 2300, 38_650, 39_649),
    (41, 2496, 39_650, 41_589), (66, 2110, 66_436, 67_335), (71, 617, 68_586, 68_935),
];

/// The band of an EARFCN, and its frequency in hertz.
pub(super) fn locate(earfcn: u32) -> Option<(u16, f64)> {
    let holds = |(_, _, first, last): &(u16, u32, u32, u32)| (*first..=*last).contains(&earfcn);
    let (band, mhz, first, _) = BANDS.into_iter().find(holds)?;
    Some((band, f64::from(10 * mhz + earfcn - first) * 1e5))
}

pub(super) fn is_tdd(band: u16) -> bool {
    (33..=53).contains(&band)
}
