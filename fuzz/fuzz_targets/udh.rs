//! The User Data Header on each page of one message, in each alphabet: ports, shift tables, EMS.
#![no_main]

use cbrx_cbs::Message;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((coding, contents)) = data.split_first() else {
        return;
    };
    let contents: Vec<_> = cbrx_fuzz::sequence::pieces(contents).take(15).collect();
    let page = |(content, number): (&&[u8], u8)| {
        let header = [
            0x40,
            0x10,
            0,
            50,
            0x90 | coding & 0xf,
            number << 4 | contents.len() as u8,
        ];
        [&header, &content[..content.len().min(82)]].concat()
    };
    let pages: Vec<_> = contents.iter().zip(1..).map(page).collect();
    let Ok(message) = Message::from_pdus(&pages) else {
        return assert!(pages.is_empty());
    };
    message.ports();
    assert!(message.payload().len() <= 93 * pages.len());
    let length = message.text.as_ref().map_or(0, |text| text.chars().count());
    assert!(
        message
            .formatting
            .iter()
            .all(|format| format.start + format.length <= length)
    );
});
