//! What the BCCH carries (TS 44.018 9.1.31 to 9.1.36).

use cbrx_l1::{Arfcn, Band, Block, Cbch, CbchKind};

use crate::blocks::radio_resource;
use crate::cell::{Cell, Settings};

/// Elements that no cell broadcast receiver needs, with everyday values.
const RACH_CONTROL: &[u8] = &[0xe5, 0x04, 0x00];
const CELL_SELECTION: &[u8] = &[0x65, 0x00];
const CELL_OPTIONS: &[u8] = &[0x27];
const NO_NEIGHBOURS: &[u8] = &[0; 16];
const EVERY_NCC: &[u8] = &[0xff];

/// The message of multiframe `tc` (TS 45.002 6.3.1.3).
pub(crate) fn message(cell: &Cell, settings: &Settings, tc: u32) -> Block {
    let area = location_area(settings);
    let carriers = cell_allocation(cell, settings);
    match tc {
        0 => {
            let band_indicator = if cell.band == Band::Pcs1900 {
                0x6b
            } else {
                0x2b
            };
            radio_resource(
                0x19,
                &[&frequency_list(&carriers), RACH_CONTROL],
                &[band_indicator],
            )
        }
        2 | 6 => {
            let control = [0x48 | u8::from(settings.combined()), 3, 5];
            let ci = settings.ci.to_be_bytes();
            radio_resource(
                0x1b,
                &[
                    &ci,
                    &area,
                    &control,
                    CELL_OPTIONS,
                    CELL_SELECTION,
                    RACH_CONTROL,
                ],
                &[],
            )
        }
        3 | 7 => {
            let cbch = settings
                .cbch
                .as_ref()
                .map(|cbch| cbch_elements(cbch, &carriers));
            radio_resource(
                0x1c,
                &[
                    &area,
                    CELL_SELECTION,
                    RACH_CONTROL,
                    &cbch.unwrap_or_default(),
                ],
                &[],
            )
        }
        _ => radio_resource(0x1a, &[NO_NEIGHBOURS, EVERY_NCC, RACH_CONTROL], &[]),
    }
}

/// TS 24.008 10.5.1.3.
fn location_area(settings: &Settings) -> [u8; 5] {
    let ([high, low], d) = (settings.lac.to_be_bytes(), settings.plmn);
    [
        d[1] << 4 | d[0],
        d[5] << 4 | d[2],
        d[4] << 4 | d[3],
        high,
        low,
    ]
}

/// The order in which mobile allocations count carriers: ascending, with ARFCN 0 last (10.5.2.21).
pub(crate) fn in_order(mut carriers: Vec<Arfcn>) -> Vec<Arfcn> {
    carriers.sort_by_key(|arfcn| arfcn.get().wrapping_sub(1));
    carriers.dedup();
    carriers
}

fn cell_allocation(cell: &Cell, settings: &Settings) -> Vec<Arfcn> {
    let others = settings.cbch.iter().flat_map(|cbch| &cbch.arfcns);
    in_order(others.copied().chain([cell.arfcn]).collect())
}

/// A Cell Channel Description as bit map 0, or else as a variable bit map (10.5.2.1b).
fn frequency_list(carriers: &[Arfcn]) -> [u8; 16] {
    const VARIABLE_BIT_MAP: u128 = 0b100_0111 << 121;
    const REACH: u16 = 111;
    let numbers = || carriers.iter().map(|arfcn| arfcn.get());
    if numbers().all(|number| (1..=124).contains(&number)) {
        return numbers()
            .map(|number| 1 << (number - 1))
            .sum::<u128>()
            .to_be_bytes();
    }
    let offsets = |origin: u16| numbers().map(move |number| (number + 1024 - origin) % 1024);
    let origin = numbers()
        .find(|&origin| offsets(origin).all(|offset| offset <= REACH))
        .expect("a cell's carriers lie within 111 channels of the first");
    let map: u128 = offsets(origin)
        .filter(|&offset| offset > 0)
        .map(|offset| 1 << (REACH - offset))
        .sum();
    (VARIABLE_BIT_MAP | u128::from(origin) << REACH | map).to_be_bytes()
}

/// The CBCH Channel Description (10.5.2.5) and, if it hops, the CBCH Mobile Allocation.
fn cbch_elements(cbch: &Cbch, cell_allocation: &[Arfcn]) -> Vec<u8> {
    let subchannel_2 = match cbch.kind {
        CbchKind::Sdcch4 => 0b00110,
        CbchKind::Sdcch8 => 0b01010,
    };
    let frequency = cbch.hopping.map_or(cbch.arfcns[0].get(), |hopping| {
        1 << 12 | u16::from(hopping.maio) << 6 | u16::from(hopping.hsn)
    });
    let mut elements = vec![0x64, subchannel_2 << 3 | cbch.timeslot.get()];
    elements.extend((u16::from(cbch.tsc.get()) << 13 | frequency).to_be_bytes());
    if cbch.hopping.is_some() {
        let octets = cell_allocation.chunks(8).rev().map(|eight| {
            let used = eight.iter().rev().map(|arfcn| cbch.arfcns.contains(arfcn));
            used.fold(0, |octet, used| octet << 1 | u8::from(used))
        });
        elements.extend([0x72, octets.len() as u8].into_iter().chain(octets));
    }
    elements
}
