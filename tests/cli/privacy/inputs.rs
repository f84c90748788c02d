//! Each form of input, with the test subscriber's identities planted in it.

use cbrx_cbs::hex;
use cbrx_l1::coding::{sch, xcch};
use cbrx_l1::{Block, Bsic, Channel, FrameNumber, burst};
use cbrx_sim::pages::{self, Scope};
use cbrx_sim::{Cell, Etws, Sent, Subscriber};

use crate::common::alerting;

pub(super) const TEXT: &str = "TEST of privacy";
pub(super) const SECONDS: f64 = 4.5;
const BSIC: Bsic = Bsic::wrapping(21);

/// A cell that pages the subscriber, first alone and then beside an ETWS notification, and
/// answers the subscriber on the SDCCHs next to its CBCH.
pub(super) fn cell() -> Cell {
    let cell = alerting(20, TEXT).bsic(BSIC.get());
    cell.subscriber(Subscriber::TEST)
        .at(2.0)
        .etws(Etws::test(0x3120))
}

/// A Paging Response with the TMSI, as an SDCCH echoes it.
fn dedicated() -> Block {
    let mut block = [0x2b; 23];
    let response = [
        0x01, 0x73, 0x35, 0x06, 0x27, 0x07, 3, 0x33, 0x19, 0xa2, 5, 0xf4,
    ];
    block[..16].copy_from_slice(&[&response[..], &Subscriber::TEST.tmsi.to_be_bytes()].concat());
    block
}

/// GSMTAP datagrams, each with its time in seconds.
pub(super) type Datagrams = Vec<(f64, Vec<u8>)>;

fn gsmtap(kind: u8, arfcn: u8, frame: FrameNumber, label: u8, payload: &[u8]) -> Vec<u8> {
    let header = [
        [2, 4, kind, 0],
        [0, arfcn, 0, 0],
        frame.get().to_be_bytes(),
        [label, 0, 2, 0],
    ];
    [header.as_flattened(), payload].concat()
}

fn label(sent: &Sent) -> u8 {
    match sent.channel {
        Channel::Bcch => 1,
        Channel::Ccch => 2,
        Channel::Basic | Channel::Extended => 15,
    }
}

/// Other receivers capture dedicated channels too, and may label any block as anything.
pub(super) fn mislabelled() -> Datagrams {
    // BCCH, CCCH, AGCH, PCH, SDCCH, SDCCH/4, SDCCH/8, TCH/F, both CBCHs, and SDCCH/4's SACCH.
    const LABELS: [u8; 11] = [1, 2, 4, 5, 6, 7, 8, 9, 12, 15, 0x87];
    let mut all = Datagrams::new();
    for sent in cell().sent(0.0..SECONDS) {
        let mut send = |arfcn, label, block: &Block| {
            all.push((sent.time, gsmtap(1, arfcn, sent.frame, label, block)));
        };
        send(20, label(&sent), &sent.block);
        // On carriers of their own, so that none is passed over as a duplicate.
        for (n, label) in (0..).zip(LABELS) {
            send(30 + n, label, &dedicated());
            if sent.channel == Channel::Ccch && sent.time < 2.0 {
                send(50 + n, label, &sent.block);
            }
        }
    }
    all
}

/// `grgsm_livemon` calls every block beside the BCCH a CCCH block, the SDCCHs' too.
pub(super) fn livemon() -> Datagrams {
    let mut all = Datagrams::new();
    for sent in cell().sent(0.0..SECONDS) {
        all.push((
            sent.time,
            gsmtap(1, 20, sent.frame, label(&sent).min(2), &sent.block),
        ));
        if sent.channel.is_cbch() {
            all.push((
                sent.time,
                gsmtap(1, 20, sent.frame.offset(4), 2, &dedicated()),
            ));
        }
    }
    all
}

/// A phone gives no frame or carrier, and logs its own signalling on GSM, UMTS and LTE.
pub(super) fn phone() -> Datagrams {
    let mut all = Datagrams::new();
    for sent in cell().sent(0.0..SECONDS) {
        let mut send = |kind, label, payload: &[u8]| {
            all.push((
                sent.time,
                gsmtap(kind, 0, FrameNumber::default(), label, payload),
            ));
        };
        send(1, label(&sent), &sent.block);
        if sent.channel == Channel::Ccch {
            send(1, 6, &dedicated());
            send(2, 0, &sent.block[1..]);
            // UMTS RRC, LTE's PCCH, and LTE NAS.
            for (kind, label) in [(12, 4), (13, 6), (18, 0)] {
                send(kind, label, &dedicated());
            }
        }
    }
    all
}

pub(super) fn pcap(datagrams: &Datagrams) -> Vec<u8> {
    let mut capture = Vec::new();
    let mut writer = cbrx_sdr::file::PacketWriter::new(&mut capture).unwrap();
    for (seconds, datagram) in datagrams {
        let time = jiff::Timestamp::from_millisecond((seconds * 1e3) as i64).unwrap();
        writer.write(time, datagram).unwrap();
    }
    capture
}

/// gr-gsm's burst file of timeslot 0, with the SDCCH that follows the CBCH.
pub(super) fn bursts() -> Vec<u8> {
    let mut file = Vec::new();
    let mut write = |frame, bits: burst::Burst| {
        file.extend([7, 6, 10, 0, 0, 0, 0, 164, 1, 0]);
        file.extend(gsmtap(3, 20, frame, 6, &bits));
    };
    for sent in cell().sent(0.0..SECONDS) {
        let before = sent.frame.offset(-1);
        if sent.channel == Channel::Bcch {
            write(before, burst::synchronisation(&sch::encode(BSIC, before)));
        }
        let blocks = [Some(sent.block), sent.channel.is_cbch().then(dedicated)];
        let coded = blocks.iter().flatten().flat_map(xcch::encode);
        for (n, bits) in (0..).zip(coded) {
            write(sent.frame.offset(n), burst::normal(&bits, BSIC.tsc()));
        }
    }
    file
}

fn spelt(octets: &[u8], separator: &str) -> String {
    Vec::from_iter(octets.chunks(1).map(hex::encode)).join(separator)
}

/// gr-gsm's text in each layout.
pub(super) fn grgsm_logs() -> [String; 6] {
    let log = |line: fn(u32, &Block) -> String| {
        let lines = |sent: Sent| {
            let after = sent
                .channel
                .is_cbch()
                .then(|| line(sent.frame.get() + 4, &dedicated()));
            line(sent.frame.get(), &sent.block) + &after.unwrap_or_default()
        };
        cell().sent(0.0..SECONDS).map(lines).collect()
    };
    [
        log(|frame, block| {
            let count = frame / 1326 * 2048 + frame % 51 * 32 + frame % 26;
            format!("{frame} {count}:  {}\n", spelt(block, " "))
        }),
        log(|frame, block| format!("{frame}:  {}\n", spelt(block, " "))),
        log(|frame, block| format!("{frame}: {}\n", spelt(block, " "))),
        log(|frame, block| format!("0204010000140000{frame:08x}02000000{}\n", spelt(block, ""))),
        log(|_, block| format!(" {}\n", spelt(block, " "))),
        log(|_, block| format!("{}\n", spelt(block, ""))),
    ]
}

/// The logs of modems and phones, with the IMSI, short messages that hold it, and damaged lines.
pub(super) fn phone_logs() -> [String; 7] {
    let page = pages::text(4380, pages::serial(Scope::Cell, 1, 0), TEXT).remove(0);
    let (imsi, page_hex) = (Subscriber::TEST.imsi, spelt(&page, ""));
    // As long as a page, so that only its framing tells it from one.
    let mut sms = [
        &[0x07, 0x91, 0x02, 0x10, 0x01, 0x11],
        &Subscriber::TEST.traces().concat()[..],
    ]
    .concat();
    sms.resize(88, 0);
    let sms_hex = spelt(&sms, "");
    let dialogue = format!(
        "AT+CIMI\r\n{imsi}\r\nOK\r\n+CMT: ,80\r\n{sms_hex}\r\n\r\n{}Z{}\r\n{imsi}\r\n+CBM: 88\r\n{page_hex}\r\n",
        &sms_hex[..150],
        &sms_hex[151..],
    );
    let rows = page.chunks(8).map(|row| {
        format!(
            "03-01 10:15:00.123 D GsmCellBroadcastHandler: SMS CB pdu data: {}\n\
             03-01 10:15:00.123 D RILJ: GET_IMSI {imsi}, pdu: {sms_hex}\n",
            spelt(row, " ")
        )
    });
    let qmi = |format, pdu: &[u8]| {
        let value = [&[0, 1, 0, 0, 0, format, pdu.len() as u8, 0], pdu].concat();
        format!("<<<<<<   value      = {}\n", spelt(&value, ":"))
    };
    [
        format!("+CBM: 16,4380,1,1,1\r\n{TEXT}\r\n+CMT: \"+15550100\"\r\n{imsi}\r\n"),
        format!("+CBM: 16,4380,1,1,1\n{TEXT}\nIMSI: {imsi}\n"),
        format!("[1.0] +CBM: 16,4380,1,1,1\n[1.0] {TEXT}\n[1.1] {imsi}\n"),
        rows.collect(),
        format!(
            "ofonod[801]: Aux: < {}\nofonod[801]: IMSI: {imsi}\n",
            dialogue.escape_default()
        ),
        format!(
            "{}{}<<<<<<   translated = {imsi}\n",
            qmi(6, &sms),
            qmi(7, &page)
        ),
        dialogue,
    ]
}
