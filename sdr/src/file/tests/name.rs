//! What names say.

use jiff::tz::TimeZone;

use super::*;
use crate::file::name::read;

fn said(name: &str) -> Given {
    let [(_, said), (_, local)] = read(name, || TimeZone::fixed(jiff::tz::offset(1))).sources;
    Given {
        start: said.start.or(local.start),
        ..said
    }
}

#[test]
fn recorders_names_are_understood() {
    let time = "2026-03-01T10:15:00Z".parse().ok();
    let (cu8, cf32) = (Some(Encoding::CU8), Some(Encoding::CF32));
    for (name, encoding, rate_hz, start) in [
        (
            "gqrx_20260301_101500_937600000_1000000_fc.raw",
            cf32,
            Some(1e6),
            time,
        ),
        ("g001_937.6M_1000k.cu8", cu8, Some(1e6), None),
        ("g001_937.6M_1000k.CU8.gz", cu8, Some(1e6), None),
        ("usrp-937.6MHz-500ksps.cfile", cf32, Some(5e5), None),
        ("roof_937.6M_2.4M", None, Some(2.4e6), None),
        (
            "SDRSharp_20260301_101500Z_937600000Hz_IQ.wav",
            None,
            None,
            time,
        ),
        ("HDSDR_20260301_101500Z_937600kHz_RF.wav", None, None, time),
        (
            "baseband_937600000Hz_11-15-00_01-03-2026.wav",
            None,
            None,
            time,
        ),
    ] {
        let centre_hz = Some(937.6e6);
        assert_eq!(
            said(name),
            Given {
                encoding,
                rate_hz,
                centre_hz,
                start,
                position: None
            },
            "{name}"
        );
    }
}

#[test]
fn other_numbers_are_left_alone() {
    for name in [
        "2G_site_10m.bin",
        "gsm900_20260301.iq",
        "take-2.raw",
        "gqrx",
        "é.",
        "",
    ] {
        assert_eq!(said(name), Given::default(), "{name}");
    }
}

#[test]
fn universal_radio_hackers_underscore_is_a_decimal_point() {
    for (name, encoding, rate_hz, centre_hz) in [
        (
            "RTL-SDR-20260301_101500-941MHz-2_048MSps-2MHz.complex16u",
            "cu8",
            2.048e6,
            941e6,
        ),
        (
            "HackRF-20260301_101500-937_6MHz-2_4MSps-2_4MHz.complex16s",
            "cs8",
            2.4e6,
            937.6e6,
        ),
        ("USRP-937_600MHz-500KSps.complex32s", "cs16", 5e5, 937.6e6),
        (
            "BladeRF-1_843GHz-1MSps (2).complex32u.xz",
            "cu16",
            1e6,
            1843e6,
        ),
        (
            "LimeSDR-941MHz-270_833KSps.complex",
            "cf32",
            270_833.0,
            941e6,
        ),
    ] {
        let said = said(name);
        assert_eq!(said.encoding, encoding.parse().ok(), "{name}");
        assert_eq!(
            (said.rate_hz, said.centre_hz),
            (Some(rate_hz), Some(centre_hz)),
            "{name}"
        );
        let named = read(name, || TimeZone::UTC);
        assert_eq!(
            (named.rate_doubt, named.centre_doubt.is_some()),
            (None, centre_hz > 1e9)
        );
    }
}

#[test]
fn a_name_with_two_readings_says_which_was_taken() {
    for (name, taken, other) in [
        ("take_2_4Msps.cu8", 4.0, Some(2.4)),
        ("941MHz_2_4Msps.cu8", 2.4, Some(4.0)),
        ("roof_2_048Msps.cu8", 2.048, Some(48.0)),
        ("filter_10M_2.4Msps.cu8", 2.4, Some(10.0)),
        ("take_2_500ksps.cu8", 0.5, None),
        ("20260301_101500_2Msps.cu8", 2.0, None),
    ] {
        assert_eq!(said(name).rate_hz, Some(taken * 1e6), "{name}");
        let doubt = other.map(|other| {
            format!(
                "the name was read as a rate of {taken} MS/s, but could mean a rate of {other} MS/s"
            )
        });
        assert_eq!(read(name, || TimeZone::UTC).rate_doubt, doubt);
    }
    assert_eq!(said("roof_941_2MHz.cu8").centre_hz, Some(941.2e6));
    assert_eq!(said("run_1_941MHz.cu8").centre_hz, Some(941e6));
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn any_of_universal_radio_hackers_names_is_read(centre_khz in 100_000..999_999u32, rate_khz in 1000..61_440u32) {
        let spelt = |khz: u32| (f64::from(khz) / 1e3).to_string().replace('.', "_");
        let said = said(&format!("RTL-TCP-20260301_101500-{}MHz-{}MSps.complex", spelt(centre_khz), spelt(rate_khz)));
        prop_assert_eq!(said.centre_hz, Some(f64::from(centre_khz) * 1e3));
        prop_assert_eq!(said.rate_hz, Some(f64::from(rate_khz) * 1e3));
    }
}
