//! Where the server listens, and the names that it answers to.

use std::net::{IpAddr, Ipv4Addr, SocketAddr, TcpListener};
use std::str::FromStr;
use std::{fmt, io};

use hyper::http::uri::Authority;

/// Where to listen: `PORT` on the loopback, or `HOST:PORT`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    host: String,
    port: u16,
}

impl FromStr for Address {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "write a port, as in 8080, or 0.0.0.0:8080 to let other computers in";
        let text = text.trim().trim_start_matches("http://");
        let text = text.trim_end_matches('/');
        let (host, port) = text.rsplit_once(':').unwrap_or(("", text));
        let host = match host {
            "" => Ipv4Addr::LOCALHOST.to_string(),
            _ => host_of(host).filter(|_| !host.contains('@')).ok_or(FORM)?,
        };
        let port = port.parse().map_err(|_| FORM)?;
        Ok(Self { host, port })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.host.parse() {
            Ok(ip) => SocketAddr::new(ip, self.port).fmt(f),
            Err(_) => write!(f, "{}:{}", self.host, self.port),
        }
    }
}

impl Address {
    pub(crate) fn bind(&self) -> io::Result<TcpListener> {
        TcpListener::bind((self.host.as_str(), self.port))
    }

    pub(crate) fn host(&self) -> &str {
        &self.host
    }
}

/// The values of `Host` that are ours.
///
/// Any web site can point a name of its own at this station, and then read the page through a
/// visitor's browser (DNS rebinding). Such a request bears the site's name.
#[derive(Debug)]
pub(crate) struct Hosts {
    names: Vec<String>,
    is_on_loopback: bool,
}

impl Hosts {
    pub(crate) fn new<'a>(bound: IpAddr, names: impl IntoIterator<Item = &'a str>) -> Self {
        let names = names.into_iter().chain(["localhost"]);
        Self {
            names: names.filter_map(host_of).collect(),
            is_on_loopback: bound.is_loopback(),
        }
    }

    pub(crate) fn admit(&self, authority: &str) -> bool {
        let Some(host) = host_of(authority) else {
            return false;
        };
        // An address cannot be rebound, and behind a router ours is not known.
        let is_ours = |ip: IpAddr| ip.is_loopback() || !self.is_on_loopback;
        // Multicast DNS adds `.local` (RFC 6762, 3).
        let is_named = |name: &String| host == *name || host.strip_suffix(".local") == Some(name);
        host.parse().is_ok_and(is_ours) || self.names.iter().any(is_named)
    }
}

/// In lower case, without port, brackets or final dot.
fn host_of(authority: &str) -> Option<String> {
    let authority = Authority::from_str(authority).ok()?;
    let host = authority.host().trim_matches(['[', ']']);
    Some(host.trim_end_matches('.').to_ascii_lowercase())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_named_address_leaves_the_loopback() {
        for (text, meant) in [
            ("8080", "127.0.0.1:8080"),
            (":8080", "127.0.0.1:8080"),
            ("0.0.0.0:80", "0.0.0.0:80"),
            ("[::1]:80", "[::1]:80"),
            (" http://Localhost:80/", "localhost:80"),
        ] {
            assert_eq!(text.parse::<Address>().unwrap().to_string(), meant);
        }
        for text in ["", "localhost", "0.0.0.0", "65536", "a b:80", "[::1]"] {
            assert!(text.parse::<Address>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_foreign_name_is_never_ours() {
        let hosts = |ip: [u8; 4]| Hosts::new(ip.into(), ["Roof"]);
        let (private, open) = (hosts([127, 0, 0, 1]), hosts([0, 0, 0, 0]));
        for host in ["localhost:1", "127.0.0.1", "[::1]:80", "ROOF.local.:80"] {
            assert!(private.admit(host) && open.admit(host), "{host}");
        }
        for host in ["", "roof.example", "localhost.example", "127.0.0.1.example"] {
            assert!(!private.admit(host) && !open.admit(host), "{host}");
        }
        assert!(open.admit("192.0.2.1:80") && !private.admit("192.0.2.1:80"));
    }
}
