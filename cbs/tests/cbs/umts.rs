//! The UMTS format and warning areas.

use cbrx_cbs::{Error, Fault, Message, Point, Shape};

use crate::build::*;

fn pdu(pages: &[(&str, u8)], tail: &[u8]) -> Vec<u8> {
    let mut pdu = vec![1, 0x11, 0x1c, 0x40, 0x15, 0x01, pages.len() as u8];
    for (text, length) in pages {
        pdu.extend(pack(text));
        pdu.push(*length);
    }
    [&pdu, tail].concat()
}

/// An item of the warning area, from fields of (value, bits).
fn item(kind: u16, fields: &[(u32, usize)]) -> Vec<u8> {
    let bits: String = fields
        .iter()
        .map(|&(v, width)| format!("{v:0width$b}"))
        .collect();
    let octet = |n| u8::from_str_radix(&format!("{:0<8.8}", &bits[n..]), 2).unwrap();
    let value: Vec<u8> = (0..bits.len()).step_by(8).map(octet).collect();
    [
        &(kind << 12 | (value.len() as u16 + 2) << 2).to_be_bytes()[..],
        &value,
    ]
    .concat()
}

fn point(latitude: f64, longitude: f64) -> [(u32, usize); 2] {
    let coded = |fraction: f64| ((fraction * 4_194_304.0) as u32, 22);
    [
        coded((latitude + 90.0) / 180.0),
        coded((longitude + 180.0) / 360.0),
    ]
}

fn with_area(items: &[Vec<u8>]) -> Vec<u8> {
    let items = items.concat();
    pdu(
        &[("TEST", 4)],
        &[&(items.len() as u16).to_le_bytes()[..], &items].concat(),
    )
}

fn at(latitude: f64, longitude: f64) -> Point {
    Point {
        latitude,
        longitude,
    }
}

#[test]
fn each_page_is_cut_to_its_length() {
    let message = Message::from_pdus(&[pdu(&[("one XXX", 4), ("two", 82)], &[0; 5])]).unwrap();
    assert_eq!((message.message_id.0, message.serial.0), (4380, 0x4015));
    assert_eq!(
        (message.complete, message.areas, message.faults),
        (true, None, vec![])
    );
    assert_eq!(message.text.unwrap(), "one two");
}

#[test]
fn bad_pdus_name_their_fault() {
    let read = |pdu: &[u8]| Message::from_pdus(&[pdu]);
    let two = pdu(&[("a", 1), ("b", 200)], &[]);
    assert_eq!(read(&two).unwrap().faults, [Fault::InformationLength]);
    assert!(matches!(
        read(&two[..100]),
        Err(Error::UmtsPageCount { pages: 2, .. })
    ));
    assert!(matches!(
        read(&pdu(&[], &[0; 90])),
        Err(Error::UmtsPageCount { pages: 0, .. })
    ));
    assert!(matches!(
        read(&[2; 176]),
        Err(Error::UmtsMessageType { .. })
    ));
}

#[test]
fn polygons_circles_and_the_waiting_time() {
    let corners = [point(45.0, 179.0), point(45.0, -179.0), point(47.0, -180.0)];
    let circle = [&point(-22.5, 45.0)[..], &[(96, 20)]].concat();
    let items = [
        item(1, &[(30, 8)]),
        item(2, &corners.concat()),
        item(9, &[]),
        item(3, &circle),
    ];
    let message = Message::from_pdus(&[with_area(&items)]).unwrap();
    assert_eq!(
        (message.geofence_wait_s, message.faults),
        (Some(30), vec![])
    );

    let [triangle, circle] = &message.areas.unwrap()[..] else {
        panic!("not two shapes");
    };
    assert_eq!(
        *circle,
        Shape::Circle {
            centre: at(-22.5, 45.0),
            radius_km: 1.5
        }
    );
    assert!(circle.contains(at(-22.513, 45.0)) && !circle.contains(at(-22.514, 45.0)));
    assert!(triangle.contains(at(45.5, 179.5)) && triangle.contains(at(45.5, -179.5)));
    assert!(!triangle.contains(at(45.5, 0.0)) && !triangle.contains(at(46.9, 179.5)));
}

#[test]
fn a_broken_area_costs_neither_the_text_nor_the_shapes_before_it() {
    let circle = item(3, &[&point(0.0, 0.0)[..], &[(64, 20)]].concat());
    let mut cut = with_area(&[circle.clone(), circle.clone()]);
    cut.pop();
    for pdu in [cut, with_area(&[circle, vec![0x20, 0x00]])] {
        let message = Message::from_pdus(&[pdu]).unwrap();
        assert_eq!(
            (message.areas.unwrap().len(), message.faults),
            (1, vec![Fault::WarningArea])
        );
        assert_eq!(message.text.unwrap(), "TEST");
    }
}
