//! The `flute` crate as a sender. It shares no FLUTE code with the receiver.

use std::time::{Duration, SystemTime};

use flute::core::{Oti, UDPEndpoint, lct::Cenc};
use flute::sender::{Config, CreateFromBuffer, Profile, Sender, TransferConfig};

use crate::wire::{EPOCH, TSI, location};

/// The packets of one pass over files with these names, in FLUTE version 1.
pub(crate) fn send(
    oti: &Oti,
    encoding: Cenc,
    files: Vec<(&str, Vec<u8>)>,
) -> impl Iterator<Item = Vec<u8>> + use<> {
    send_as(Profile::RFC3926, oti, encoding, files)
}

pub(crate) fn send_as(
    profile: Profile,
    oti: &Oti,
    encoding: Cenc,
    files: Vec<(&str, Vec<u8>)>,
) -> impl Iterator<Item = Vec<u8>> + use<> {
    let config = Config {
        profile,
        fdt_cenc: encoding,
        ..Config::default()
    };
    let mut sender = Sender::new(endpoint(), TSI.into(), oti, &config);
    for (name, content) in files {
        let is_text = name.ends_with(".txt");
        let content_type = if is_text {
            "text/plain"
        } else {
            "application/octet-stream"
        };
        let object = CreateFromBuffer::builder()
            .content(content)
            .content_type(content_type.into())
            .content_location(location(name).parse().unwrap())
            .config(TransferConfig::builder().cenc(encoding).build());
        sender
            .add_object(0, object.build().create().unwrap())
            .unwrap();
    }
    sender.publish(now()).unwrap();
    std::iter::from_fn(move || sender.read(now()))
}

pub(crate) fn endpoint() -> UDPEndpoint {
    UDPEndpoint::new(None, "233.252.0.7".into(), 40085)
}

pub(crate) fn now() -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_secs(EPOCH)
}

/// Whether a packet is one of the file delivery table.
pub(crate) fn is_table(packet: &[u8]) -> bool {
    flute::core::alc::parse_alc_pkt(packet).unwrap().lct.toi == 0
}
