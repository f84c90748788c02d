//! GSM pages and UMTS PDUs from several cells, through the assembler and a handset.
#![no_main]

use cbrx_cbs::handset::{Handset, Settings};
use cbrx_cbs::{Assembler, AssemblerSettings, CellKey, GlobalCellId, Mcc, Message, Mnc, Plmn};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut assembler = Assembler::new(AssemblerSettings::default());
    let plmn = Plmn {
        mcc: Mcc::new(1).unwrap(),
        mnc: Mnc::new(1, 2).unwrap(),
    };
    let identity = |cell: CellKey| {
        (cell.0 < 3).then_some(GlobalCellId {
            plmn,
            lac: cell.0 as u16 / 2,
            ci: cell.0 as u16,
        })
    };

    let mut deliveries = Vec::new();
    for (origin, pdu) in cbrx_fuzz::sequence::timed_pdus(data) {
        let cell = origin.cell;
        deliveries.extend(assembler.push(origin, pdu).unwrap_or_default());
        if let Some(identity) = identity(cell) {
            deliveries.extend(assembler.identify(cell, identity));
        }
    }
    deliveries.extend(assembler.finish());

    let mut handset = Handset::new(Settings::default());
    for delivery in deliveries {
        let message = &delivery.message;
        assert_eq!(message.complete, message.missing_pages().is_empty());
        assert!(message.pages.is_sorted_by(|a, b| a.number() < b.number()));
        let json = serde_json::to_vec(message).unwrap();
        let read: Message = serde_json::from_slice(&json).unwrap();
        assert_eq!((&read.pages, &read.text), (&message.pages, &message.text));
        handset
            .receive(message, identity(delivery.origin.cell))
            .to_string();
    }
});
