//! WBXML to XML, which another parser must then accept.
#![no_main]

use cbrx_cbs::content::TokenTables;
use cbrx_cbs::content::wbxml::{MAX_XML, decode};
use quick_xml::Reader;
use quick_xml::events::Event;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let tables = TokenTables::default();
    let Ok(document) = decode(data, "", &tables) else {
        return;
    };
    assert!(document.xml.len() <= MAX_XML);
    assert_eq!(
        decode(&data[..document.length], "", &tables).as_ref(),
        Ok(&document)
    );

    let mut reader = Reader::from_str(&document.xml);
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) | Event::Empty(tag) => assert!(tag.attributes().all(|a| a.is_ok())),
            Event::Eof => break,
            _ => {}
        }
    }
});
