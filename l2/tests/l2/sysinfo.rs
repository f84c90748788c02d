//! TS 44.018 9.1.31, 9.1.35 and 9.1.36.

use cbrx_l1::{Arfcn, Band, Cbch, CbchKind, Hopping};
use cbrx_l2::sysinfo::{BandIndicator, Error, Lai, SystemInformation, agrees_with_si3};
use proptest::prelude::*;

use crate::support::{block, padded, seeded};

fn parse(hex: &str) -> Result<SystemInformation, Error> {
    SystemInformation::parse(&block(hex))
}

/// The ARFCNs of a Cell Channel Description; `None` for a reserved format.
pub(crate) fn carriers(element: &[u8]) -> Option<Vec<u16>> {
    let mut head = [&[0x55, 0x06, 0x19], element].concat();
    head.resize(19, 0);
    match SystemInformation::parse(&padded(&head)) {
        Ok(SystemInformation::Si1(si1)) => Some(numbers(&si1.cell_allocation)),
        Err(Error::FrequencyList) => None,
        other => panic!("{other:?}"),
    }
}

fn numbers(arfcns: &[Arfcn]) -> Vec<u16> {
    arfcns.iter().map(|arfcn| arfcn.get()).collect()
}

fn cbch(optional: &str, cell_allocation: &[u16]) -> Result<Option<Cbch>, Error> {
    let SystemInformation::Si4(si4) = parse(&format!("31061c 00f110 0064 6500 e50400 {optional}"))?
    else {
        panic!()
    };
    let allocation: Vec<_> = cell_allocation
        .iter()
        .map(|&n| Arfcn::wrapping(n))
        .collect();
    Ok(si4.cbch.map(|cbch| cbch.resolve(&allocation)))
}

#[test]
fn si3_names_the_cell() {
    for (plmn, control, mcc, mnc, mnc_digits, combined) in [
        ("00f110", "49", 1, 1, 2, true),
        ("001100", "48", 1, 1, 3, false),
        ("993921", "4a", 999, 123, 3, false),
    ] {
        let hex = format!("49061b 1234 {plmn} abcd {control}0305 27 6500 e50400");
        let Ok(SystemInformation::Si3(si3)) = parse(&hex) else {
            panic!()
        };
        let lai = Lai {
            mcc,
            mnc,
            mnc_digits,
            lac: 0xABCD,
        };
        assert_eq!(
            (si3.ci, si3.lai, si3.combined_ccch),
            (0x1234, lai, combined)
        );
    }
    assert_eq!(parse("49061b 1234 0af110 abcd"), Err(Error::Digits));
}

#[test]
fn si1_tells_pcs_1900_from_dcs_1800_with_or_without_an_nch() {
    use BandIndicator::{Dcs1800, Pcs1900};
    // L L, L H, then H with an NCH position of ones or zeros before L and before H.
    for (rest, indicator) in [
        ("2b", Dcs1800),
        ("6b", Pcs1900),
        ("ff", Dcs1800),
        ("81", Pcs1900),
    ] {
        let hex = format!("550619 8f4a8000000000000000000000000000 e50400 {rest}");
        let Ok(SystemInformation::Si1(si1)) = parse(&hex) else {
            panic!()
        };
        assert_eq!(si1.band_indicator, indicator, "{rest}");
    }
    let bands = [661, 811, 128].map(|n| Pcs1900.band(Arfcn::wrapping(n)));
    assert_eq!(
        bands,
        [Band::Pcs1900, Band::Dcs1800, Band::Gsm850].map(Some)
    );
    assert_eq!(Dcs1800.band(Arfcn::wrapping(661)), Some(Band::Dcs1800));
}

#[test]
fn si1_and_si4_repeat_parts_of_their_cells_si3() {
    let si3 = block("49061b 1234 00f110 0064 490305 27 6500 e50400");
    let agrees = |hex: &str| agrees_with_si3(&block(hex), &si3);
    let si1 = |rach| format!("550619 {:032x} {rach}", 1);
    assert!(agrees(&si1("e50400")) && !agrees(&si1("e50401")));
    assert!(agrees("31061c 00f110 0064 6500 e50400") && agrees("59061a"));
    for other in ["0065 6500 e50400", "0064 6501 e50400", "0064 6500 e50401"] {
        assert!(!agrees(&format!("31061c 00f110 {other}")));
    }
}

#[test]
fn si4_places_a_cbch_on_one_carrier() {
    assert_eq!(cbch("", &[]), Ok(None));
    for (hex, kind, timeslot, tsc, arfcn) in [
        ("64 30 a014", CbchKind::Sdcch4, 0, 5, 20),
        ("64 53 e3ff", CbchKind::Sdcch8, 3, 7, 1023),
        ("64 41 0c00 7201ff", CbchKind::Sdcch8, 1, 0, 0),
    ] {
        let found = cbch(hex, &[1, 2]).unwrap().unwrap();
        assert_eq!(
            (found.kind, found.timeslot.get(), found.tsc.get()),
            (kind, timeslot, tsc)
        );
        assert_eq!((numbers(&found.arfcns), found.hopping), (vec![arfcn], None));
    }
}

#[test]
fn the_mobile_allocation_chooses_from_the_cell_allocation() {
    let allocation: Vec<u16> = (10..20).chain([0]).collect();
    let found = cbch("64 51 f173 72 02 0501", &allocation).unwrap().unwrap();
    assert_eq!(numbers(&found.arfcns), [10, 18, 0]);
    assert_eq!(found.hopping, Some(Hopping { hsn: 51, maio: 5 }));

    let too_few = cbch("64 51 f173 72 02 0501", &allocation[..10]);
    assert_eq!(too_few.unwrap().unwrap().arfcns, []);
}

#[test]
fn a_faulty_cbch_description_is_named() {
    assert_eq!(cbch("64 09 a014", &[]), Err(Error::ChannelType(1)));
    for allocation in ["", "7200", "720100", "7205ffffffff"] {
        assert_eq!(
            cbch(&format!("64 51 f033 {allocation}"), &[]),
            Err(Error::MobileAllocation)
        );
    }
}

#[test]
fn paging_and_assignments_are_not_system_information() {
    for hex in ["1506210001f0", "2d063f", "49 06 22", "03 03 01", "49 05 1b"] {
        assert_eq!(parse(hex), Err(Error::NotSystemInformation));
    }
    for hex in ["59061a", "010600", "050607", "010603"] {
        assert_eq!(parse(hex), Ok(SystemInformation::Other));
    }
}

#[test]
fn bit_maps_are_read() {
    let mut element = [0; 16];
    (element[0], element[15]) = (0x08, 0x81);
    assert_eq!(carriers(&element).unwrap(), [1, 8, 124]);
    // From 1022 upwards, across the wrap.
    assert_eq!(carriers(&[0x8F, 0xFF, 0x70]).unwrap(), [1, 1022, 1023, 0]);
    assert_eq!((carriers(&[0x40]), carriers(&[0xC0])), (None, None));
}

/// Worked from the formulas of 10.5.2.13: the origin, W(1), and its left and right child.
#[test]
fn ranges_are_read() {
    let element = |bits: String| {
        let bits = format!("{:0<128}", bits.replace(' ', ""));
        u128::from_str_radix(&bits, 2).unwrap().to_be_bytes()
    };
    let range_1024 = element(format!("10000 1 {:010b} {:09b} {:09b}", 122, 2, 69));
    assert_eq!(carriers(&range_1024).unwrap(), [122, 191, 635, 0]);
    for (format, width, left) in [("00", 9, 887), ("01", 8, 759), ("10", 7, 695)] {
        let tree =
            format!("{:0width$b} {:02$b}", 30, 2, width - 1) + &format!("{:01$b}", 9, width - 1);
        let found = carriers(&element(format!("10001 {format} {:010b} {tree}", 600)));
        assert_eq!(found.unwrap(), [600, 630, 639, left]);
    }
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn any_cell_allocation_is_in_order(element: [u8; 16]) {
        let found = carriers(&element).unwrap_or_default();
        prop_assert!(found.is_sorted_by(|a, b| a.wrapping_sub(1) < b.wrapping_sub(1)));
    }

    #[test]
    fn any_cbch_lies_within_the_cell_allocation(hsn: u8, allocation: [u8; 4], length in 0..6_u8) {
        let [a, b, c, d] = allocation;
        let hex = format!("64 51 f0{hsn:02x} 72 {length:02x} {a:02x}{b:02x}{c:02x}{d:02x}");
        if let Ok(Some(found)) = cbch(&hex, &Vec::from_iter(100..120)) {
            prop_assert!(numbers(&found.arfcns).iter().all(|n| (100..120).contains(n)));
        }
    }
}
