//! A made-up server's packets, written octet by octet without the crate's help.
//!
//! The benchmark, the example that makes the shipped capture, and the program's tests share this.
#![allow(dead_code, reason = "each user needs only a part")]

use std::io::{self, Write};
use std::net::{IpAddr, SocketAddr};

/// 2026-03-01T10:15:00Z.
pub(crate) const EPOCH: u64 = 1_772_360_100;
pub(crate) const SERVICE: &str = "urn:example:drill";
/// Service 16 on the test network 001-01.
pub(crate) const TMGI: &str = "00001000f110";
pub(crate) const SERVER: &str = "192.0.2.1:5060";
pub(crate) const CLIENT: &str = "192.0.2.77:5060";
pub(crate) const GROUP: &str = "233.252.0.7:40085";
pub(crate) const TSI: u16 = 9;
/// What every user's identity contains, and no output may.
pub(crate) const USER: &str = "test-user";

pub(crate) const ICSI: &str = "urn:urn-7:3gpp-service.ims.icsi.mcdata";
pub(crate) const USAGE_INFO: &str = "application/vnd.3gpp.mcdata-mbms-usage-info+xml";
pub(crate) const SIGNALLING: &str = "application/vnd.3gpp.mcdata-signalling";
pub(crate) const RELATED: &str =
    "multipart/related; type=\"application/mbms-envelope+xml\"; boundary=sa";

/// IP packets, each with its seconds after [`EPOCH`].
pub(crate) type Capture = Vec<(f64, Vec<u8>)>;

/// Octets that do not compress.
pub(crate) fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut state = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) | 1;
    let next = || {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        state.to_be_bytes()
    };
    std::iter::repeat_with(next)
        .flatten()
        .take(length)
        .collect()
}

pub(crate) fn write_pcap(
    mut file: impl Write,
    packets: impl IntoIterator<Item = (f64, Vec<u8>)>,
) -> io::Result<()> {
    let raw_ip = 101;
    let header = [0xa1b2_c3d4, 0x0004_0002, 0, 0, 65_535, raw_ip];
    file.write_all(header.map(u32::to_le_bytes).as_flattened())?;
    for (time, packet) in packets {
        let (micros, length) = ((time * 1e6).round() as u64, packet.len() as u32);
        let (seconds, micros) = (EPOCH + micros / 1_000_000, micros % 1_000_000);
        let header = [seconds as u32, micros as u32, length, length];
        file.write_all(header.map(u32::to_le_bytes).as_flattened())?;
        file.write_all(&packet)?;
    }
    file.flush()
}

/// An IP packet, or a fragment at an offset with more to follow or not.
fn ip(
    flow: [SocketAddr; 2],
    protocol: u8,
    fragment: Option<(usize, bool)>,
    data: &[u8],
) -> Vec<u8> {
    let word = |number: usize| (number as u16).to_be_bytes();
    let (offset, more) = fragment.unwrap_or_default();
    let header = match flow.map(|end| end.ip()) {
        [IpAddr::V4(from), IpAddr::V4(to)] => {
            let place = word(usize::from(more) << 13 | (offset / 8));
            let (length, rest) = (word(20 + data.len()), [64, protocol, 0, 0]);
            let (from, to) = (from.octets(), to.octets());
            let mut header = [&[0x45, 0][..], &length, &[0, 7], &place, &rest, &from, &to].concat();
            let words = header
                .chunks(2)
                .map(|w| usize::from(w[0]) << 8 | usize::from(w[1]));
            let checksum = word(!(words.sum::<usize>() % 0xffff));
            header[10..12].copy_from_slice(&checksum);
            header
        }
        [IpAddr::V6(from), IpAddr::V6(to)] => {
            // Hop-by-hop options with nothing but padding, then any fragment header.
            let mut extensions = vec![fragment.map_or(protocol, |_| 44), 0, 1, 4, 0, 0, 0, 0];
            if fragment.is_some() {
                let place = word(offset | usize::from(more));
                extensions.extend([protocol, 0, place[0], place[1], 0, 0, 0, 7]);
            }
            let (length, from, to) = (
                word(extensions.len() + data.len()),
                from.octets(),
                to.octets(),
            );
            [
                &[0x60, 0, 0, 0][..],
                &length,
                &[0, 64],
                &from,
                &to,
                &extensions,
            ]
            .concat()
        }
        _ => panic!("the ends are of two families"),
    };
    [&header, data].concat()
}

fn flow(from: &str, to: &str) -> [SocketAddr; 2] {
    [from, to].map(|end| end.parse().unwrap())
}

fn datagram([from, to]: [SocketAddr; 2], data: &[u8]) -> Vec<u8> {
    let header = [from.port(), to.port(), 8 + data.len() as u16, 0].map(u16::to_be_bytes);
    [header.as_flattened(), data].concat()
}

pub(crate) fn udp(from: &str, to: &str, data: &[u8]) -> Vec<u8> {
    ip(flow(from, to), 17, None, &datagram(flow(from, to), data))
}

/// A datagram in fragments of `size` octets, which is a multiple of 8.
pub(crate) fn fragments(from: &str, to: &str, data: &[u8], size: usize) -> Vec<Vec<u8>> {
    let datagram = datagram(flow(from, to), data);
    let fragment = |(offset, piece): (usize, &[u8])| {
        let more = offset + piece.len() < datagram.len();
        ip(flow(from, to), 17, Some((offset, more)), piece)
    };
    let offsets = (0..).step_by(size);
    offsets.zip(datagram.chunks(size)).map(fragment).collect()
}

pub(crate) const SYN: u16 = 0x02;
pub(crate) const ACK: u16 = 0x10;

pub(crate) fn tcp(from: &str, to: &str, flags: u16, numbers: [u32; 2], data: &[u8]) -> Vec<u8> {
    let ports = flow(from, to).map(|end| end.port().to_be_bytes());
    let numbers = numbers.map(u32::to_be_bytes);
    let rest = [0x5000 | flags, 65_535, 0, 0].map(u16::to_be_bytes);
    let header = [
        ports.as_flattened(),
        numbers.as_flattened(),
        rest.as_flattened(),
    ];
    ip(flow(from, to), 6, None, &[&header.concat(), data].concat())
}

/// A datagram from the server to the client.
pub(crate) fn unicast(data: &[u8]) -> Vec<u8> {
    udp(SERVER, CLIENT, data)
}

/// A datagram on the announced bearer.
pub(crate) fn multicast(data: &[u8]) -> Vec<u8> {
    udp("192.0.2.1:40000", GROUP, data)
}

/// A MESSAGE request with a multipart body, which always names a user.
pub(crate) fn sip(call: u32, service: &str, parts: &[(&str, &[u8])]) -> Vec<u8> {
    let info = format!(
        "<mcdatainfo xmlns=\"urn:3gpp:ns:mcdataInfo:1.0\"><mcdata-Params><mcdata-request-uri>\
         <mcdataURI>sip:{USER}@example.org</mcdataURI></mcdata-request-uri></mcdata-Params></mcdatainfo>"
    );
    let mut body = Vec::new();
    let info = [("application/vnd.3gpp.mcdata-info+xml", info.as_bytes())];
    for (content_type, data) in info.iter().chain(parts) {
        body.extend(format!("--sip\r\nContent-Type: {content_type}\r\n\r\n").bytes());
        body.extend([data, &b"\r\n"[..]].concat());
    }
    body.extend(b"--sip--\r\n");
    let head = format!(
        "MESSAGE sip:{USER}@example.org SIP/2.0\r\n\
         Via: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK{call}\r\n\
         From: <sip:{USER}-2@example.org>;tag=1\r\nTo: <sip:{USER}@example.org>\r\n\
         Call-ID: {call}\r\nCSeq: 1 MESSAGE\r\nMax-Forwards: 70\r\n\
         P-Asserted-Identity: \"MBMS\" <sip:mbms@example.org>\r\nP-Asserted-Service: {service}\r\n\
         Content-Type: multipart/mixed;boundary=sip\r\nContent-Length: {}\r\n\r\n",
        body.len()
    );
    [head.into_bytes(), body].concat()
}

/// The body of a service announcement file, under the boundary `sa`.
pub(crate) fn announcement_file(group: &str) -> String {
    let (group, port) = group.split_once(':').unwrap();
    let file = format!(
        r#"--sa
Content-Type: application/mbms-envelope+xml
Content-Location: file:///envelope.xml

<metadataEnvelope xmlns="urn:3gpp:metadata:2005:MBMS:envelope">
<item contentType="application/sdp" metadataURI="file:///drill.sdp" version="1"/>
<item contentType="application/mbms-user-service-description+xml" metadataURI="file:///usd.xml"
 version="3" validUntil="2026-03-02T00:00:00Z"/>
</metadataEnvelope>
--sa
Content-Type: application/mbms-user-service-description+xml
Content-Location: file:///usd.xml

<bundleDescription xmlns="urn:3GPP:metadata:2005:MBMS:userServiceDescription">
<userServiceDescription serviceId="{SERVICE}"><name>TEST drill &amp; exercise</name>
<deliveryMethod sessionDescriptionURI="file:///drill.sdp"/></userServiceDescription>
</bundleDescription>
--sa
Content-Type: application/sdp
Content-Location: file:///drill.sdp

v=0
o=- 1 1 IN IP4 192.0.2.1
s=TEST
t=0 0
c=IN IP4 {group}/1
m=application {port} FLUTE/UDP 0
a=flute-tsi:{TSI}

--sa--
"#
    );
    file.replace('\n', "\r\n")
}

/// An `<announcement>` with `more` elements at its end.
pub(crate) fn announcement(service: &str, tmgi: &str, more: &str) -> String {
    format!(
        "<announcement><service-id>{service}</service-id><TMGI>{tmgi}</TMGI>{more}</announcement>"
    )
}

pub(crate) fn usage_info(elements: &str) -> String {
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <mcdata-mbms-usage-info xmlns=\"urn:3gpp:ns:mcdataMbmsUsage:1.0\">\
         {elements}<version>1</version></mcdata-mbms-usage-info>"
    )
}

/// The request that announces [`SERVICE`] on [`GROUP`].
pub(crate) fn announce() -> Vec<u8> {
    let usage = usage_info(&announcement(SERVICE, &TMGI.to_uppercase(), ""));
    let file = announcement_file(GROUP);
    let parts = [(USAGE_INFO, usage.as_bytes()), (RELATED, file.as_bytes())];
    sip(0, ICSI, &parts)
}

pub(crate) fn cancel() -> Vec<u8> {
    let usage = usage_info(&announcement(SERVICE, TMGI, "<cancel>true</cancel>"));
    sip(1000, ICSI, &[(USAGE_INFO, usage.as_bytes())])
}

/// An element with a length of two octets.
pub(crate) fn element(id: u8, content_type: &[u8], text: &str) -> Vec<u8> {
    let length = ((content_type.len() + text.len()) as u16).to_be_bytes();
    [&[id][..], &length, content_type, text.as_bytes()].concat()
}

/// An FD message in conversation cc…, whose Message ID is 16 times the octet `message`.
pub(crate) fn fd(head: &[u8], message: u8, elements: &[u8]) -> Vec<u8> {
    let time = &EPOCH.to_be_bytes()[3..];
    [head, time, &[0xcc; 16], &[message; 16], elements].concat()
}

pub(crate) fn fd_request(call: u32, body: &[u8]) -> Vec<u8> {
    sip(call, &format!("{ICSI}.fd"), &[(SIGNALLING, body)])
}

/// The elements that ask for a mandatory download and for word of its completion.
pub(crate) const MANDATORY: &[u8] = &[0x91, 0xa1];

pub(crate) fn location(name: &str) -> String {
    format!("http://mbms.example.org/{name}")
}

/// The request that offers the file at `url`, to be broadcast under its last segment.
pub(crate) fn offer(message: u8, url: &str, elements: &[u8]) -> Vec<u8> {
    let elements = [
        elements,
        &element(0x78, &[4], url),
        &element(0x78, &[7], SERVICE),
        &element(0x78, &[8], &location(url.rsplit('/').next().unwrap())),
        &element(0x51, &[], &format!("sip:{USER}-2@example.org")),
    ];
    fd_request(message.into(), &fd(&[2], message, &elements.concat()))
}

/// An ALC packet of Compact No-Code in session [`TSI`]. Of `flags`, 1 closes the object.
pub(crate) fn alc(toi: u16, flags: u8, extensions: &[u8], id: [u16; 2], data: &[u8]) -> Vec<u8> {
    let head = [
        0x10,
        0x10 | flags,
        3 + extensions.len() as u8 / 4,
        0,
        0,
        0,
        0,
        0,
    ];
    let (names, id) = ([TSI, toi].map(u16::to_be_bytes), id.map(u16::to_be_bytes));
    [
        &head,
        names.as_flattened(),
        extensions,
        id.as_flattened(),
        data,
    ]
    .concat()
}

/// EXT_FTI of Compact No-Code.
pub(crate) fn fti(length: u64, symbol_length: u16, longest_block: u32) -> Vec<u8> {
    let (length, block) = ((length << 16).to_be_bytes(), longest_block.to_be_bytes());
    [&[64, 4][..], &length, &symbol_length.to_be_bytes(), &block].concat()
}

/// A table in one packet. Its files are sent in symbols of 1000 octets, in one block.
pub(crate) fn table(instance: u8, files: &str) -> Vec<u8> {
    let xml = format!(
        "<FDT-Instance xmlns=\"urn:IETF:metadata:2005:FLUTE:FDT\" Expires=\"{}\" \
         FEC-OTI-Maximum-Source-Block-Length=\"65535\" FEC-OTI-Encoding-Symbol-Length=\"1000\">\
         {files}</FDT-Instance>",
        EPOCH + 2_208_988_800 + 86_400
    );
    let extensions = [
        vec![192, 0x10, 0, instance],
        fti(xml.len() as u64, 1000, 64),
    ];
    alc(0, 0, &extensions.concat(), [0, 0], xml.as_bytes())
}

/// A table's entry, with `more` attributes.
pub(crate) fn entry(toi: u16, name: &str, length: usize, more: &str) -> String {
    let location = location(name);
    format!(
        "<File TOI=\"{toi}\" Content-Location=\"{location}\" Content-Length=\"{length}\" {more}/>"
    )
}

/// The packets of a file that [`table`] lists, less the symbols that are `lost`.
pub(crate) fn symbols(toi: u16, data: &[u8], lost: &[u16]) -> Vec<Vec<u8>> {
    let kept = (0..)
        .zip(data.chunks(1000))
        .filter(|(n, _)| !lost.contains(n));
    kept.map(|(n, data)| alc(toi, 0, &[], [0, n], data))
        .collect()
}

/// Datagrams on the bearer, a millisecond apart.
pub(crate) fn broadcast(start: f64, datagrams: impl IntoIterator<Item = Vec<u8>>) -> Capture {
    let timed = |(n, data): (u32, Vec<u8>)| (start + f64::from(n) / 1e3, multicast(&data));
    (0..).zip(datagrams).map(timed).collect()
}

/// The announcement at 0 s, and at 1 s a mandatory offer of `url`.
pub(crate) fn announced_and_offered(url: &str) -> Capture {
    let offer = offer(1, url, MANDATORY);
    vec![(0.0, unicast(&announce())), (1.0, unicast(&offer))]
}
