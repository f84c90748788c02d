//! Which URLs may be requested.

use std::str::FromStr;

use percent_encoding::percent_decode;
use ureq::http::Uri;

use super::SetupError;

/// An HTTP or HTTPS URL, under which alone files are requested.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Prefix(Place);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Place {
    is_https: bool,
    host: String,
    port: u16,
    /// The path, without any slash at its end.
    path: String,
}

impl Place {
    /// `None` for a URL that two programs might read in two ways.
    fn of(uri: &Uri) -> Option<Self> {
        let (is_https, usual_port) = match uri.scheme_str()? {
            "http" => (false, 80),
            "https" => (true, 443),
            _ => return None,
        };
        let host = uri.host().filter(|host| !host.is_empty())?;
        // This also refuses a user name before the host.
        let port = match uri.authority()?.as_str().strip_prefix(host)? {
            "" => usual_port,
            rest => uri.port_u16().filter(|port| rest == format!(":{port}"))?,
        };
        uri.path().split('/').all(is_plain).then(|| Self {
            is_https,
            host: host.to_ascii_lowercase(),
            port,
            path: uri.path().trim_end_matches('/').into(),
        })
    }
}

/// Whether a path segment names something within its folder, however often a server decodes it.
fn is_plain(segment: &str) -> bool {
    let mut segment = segment.as_bytes().to_vec();
    loop {
        let decoded: Vec<u8> = percent_decode(&segment).collect();
        if decoded == segment {
            break;
        }
        segment = decoded;
    }
    // Some servers drop what follows a semicolon, and some drop spaces.
    let name = segment.split(|&c| c == b';').next().unwrap_or_default();
    let is_dots = name.contains(&b'.') && name.iter().all(|c| b". ".contains(c));
    let separates = |c: &u8| b"/\\".contains(c) || c.is_ascii_control();
    !is_dots && !segment.iter().any(separates) && str::from_utf8(&segment).is_ok()
}

impl Prefix {
    /// Whether `url` has the same scheme, host and port, and a path at or below this one.
    pub fn admits(&self, url: &str) -> bool {
        self.admitted(url).is_some()
    }

    /// The URL as it is to be requested, so that it is never parsed a second time.
    pub(super) fn admitted(&self, url: &str) -> Option<Uri> {
        let uri = url.parse().ok()?;
        let (own, other) = (&self.0, Place::of(&uri)?);
        let below = other.path.strip_prefix(&own.path)?;
        let is_same_server =
            (own.is_https, &own.host, own.port) == (other.is_https, &other.host, other.port);
        (is_same_server && (below.is_empty() || below.starts_with('/'))).then_some(uri)
    }

    /// Whether requests go over TLS.
    pub fn is_https(&self) -> bool {
        self.0.is_https
    }
}

impl FromStr for Prefix {
    type Err = SetupError;

    fn from_str(url: &str) -> Result<Self, SetupError> {
        let uri = url.trim().parse::<Uri>().ok();
        let place = uri
            .filter(|uri| uri.query().is_none())
            .and_then(|uri| Place::of(&uri));
        place.map(Self).ok_or(SetupError::Prefix)
    }
}

/// Where a Location leads from `base` (RFC 3986 5.2). Dot segments stay, and are refused later.
pub(super) fn resolve(base: &Uri, location: &str) -> Option<String> {
    let (scheme, authority) = (base.scheme_str()?, base.authority()?);
    let first_segment = location.split(['/', '?', '#']).next()?;
    let (folder, _) = base.path().rsplit_once('/')?;
    Some(match location.as_bytes() {
        _ if first_segment.contains(':') => location.into(),
        [b'/', b'/', ..] => format!("{scheme}:{location}"),
        [b'/', ..] => format!("{scheme}://{authority}{location}"),
        [b'?', ..] => format!("{scheme}://{authority}{}{location}", base.path()),
        _ => format!("{scheme}://{authority}{folder}/{location}"),
    })
}
