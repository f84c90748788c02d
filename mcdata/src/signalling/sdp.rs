//! The FLUTE sessions in a session description (RFC 4566, TS 26.346 7.3).

use std::net::{IpAddr, SocketAddr};

use serde::Serialize;

/// Where a FLUTE session is sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[non_exhaustive]
pub struct Session {
    /// The multicast group.
    pub group: IpAddr,
    /// The UDP port.
    pub port: u16,
    /// The Transport Session Identifier. A description may leave it out.
    pub tsi: Option<u64>,
}

/// What a description says, for the whole session or for one medium.
#[derive(Clone, Copy, Default)]
struct Level {
    group: Option<IpAddr>,
    port: Option<u16>,
    tsi: Option<u64>,
}

impl Session {
    pub(crate) fn new(destination: SocketAddr, tsi: u64) -> Self {
        Self {
            group: destination.ip(),
            port: destination.port(),
            tsi: Some(tsi),
        }
    }

    /// Whether `heard` is the session that this one describes. A TSI names it on any port.
    pub(crate) fn describes(&self, heard: &Self) -> bool {
        self.group == heard.group
            && match self.tsi {
                Some(_) => self.tsi == heard.tsi,
                None => self.port == heard.port,
            }
    }

    /// The sessions of a description, one for each medium that is sent over FLUTE.
    pub(super) fn from_sdp(sdp: &str) -> impl Iterator<Item = Self> + use<> {
        let (mut session, mut media) = (Level::default(), Vec::new());
        for line in sdp.lines().map(str::trim) {
            // A group or a port may be followed by a slash and a count.
            let word = |n| line.split_whitespace().nth(n)?.split('/').next();
            if line.starts_with("m=") {
                let is_flute = word(2).is_some_and(|name| name.eq_ignore_ascii_case("FLUTE"));
                let port = word(1).filter(|_| is_flute).and_then(|p| p.parse().ok());
                media.push(Level { port, ..session });
            }
            let level = media.last_mut().unwrap_or(&mut session);
            if line.starts_with("c=") {
                level.group = word(2).and_then(|group| group.parse().ok());
            } else if let Some(tsi) = line.strip_prefix("a=flute-tsi:") {
                level.tsi = tsi.trim().parse().ok();
            }
        }
        media.into_iter().filter_map(|medium| {
            Some(Self {
                group: medium.group?,
                port: medium.port?,
                tsi: medium.tsi,
            })
        })
    }
}
