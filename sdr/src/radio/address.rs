//! How a radio is named.

use std::net::Ipv6Addr;
use std::{fmt, str::FromStr};

const SCHEME: &str = "rtl_tcp://";
const DEFAULT_PORT: u16 = 1234;
const NO_LIMITS: &str = "?limits=off";

/// A radio's name: `rtl_tcp://HOST:PORT`, or SoapySDR arguments such as `driver=uhd,type=b200`.
///
/// The default is the first radio that is found. Where SoapySDR or its driver for the RTL-SDR is
/// missing, that and `driver=rtlsdr` start an `rtl_tcp` of their own.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Address(pub(super) Kind);

impl Address {
    /// The SoapySDR driver that reads the hardware, be it here or behind SoapyRemote.
    pub(super) fn driver(&self) -> Option<&str> {
        self.value("remote:driver").or_else(|| self.value("driver"))
    }

    /// The value of a SoapySDR argument.
    pub(super) fn value(&self, wanted: &str) -> Option<&str> {
        let Kind::Soapy(pairs) = &self.0 else {
            return None;
        };
        Some(&pairs.iter().find(|(key, _)| key == wanted)?.1)
    }

    /// Whether it asks for nothing that an RTL-SDR on this computer, read by rtl_tcp, lacks.
    pub(super) fn may_be_local_rtl_sdr(&self) -> bool {
        let fits = |(key, value): &(String, String)| {
            key == "serial" || (key == "driver" && value == "rtlsdr")
        };
        matches!(&self.0, Kind::Soapy(pairs) if pairs.iter().all(fits))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    RtlTcp(Server),
    /// Keys and values, none of which holds a control character.
    Soapy(Vec<(String, String)>),
}

impl Default for Kind {
    fn default() -> Self {
        Self::Soapy(Vec::new())
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Server {
    pub(super) host: String,
    pub(super) port: u16,
    /// Whether an RTL-SDR's rates and frequencies apply. Servers for other radios borrow the
    /// protocol, and claim to be an R820T.
    pub(super) limits: bool,
}

/// Text that is no [`Address`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("write rtl_tcp://HOST:PORT, or SoapySDR arguments such as driver=rtlsdr,serial=00000001")]
#[non_exhaustive]
pub struct BadAddress;

impl FromStr for Address {
    type Err = BadAddress;

    fn from_str(text: &str) -> Result<Self, BadAddress> {
        let text = text.trim();
        if text.contains(char::is_control) {
            return Err(BadAddress);
        }
        // The last is how gr-osmosdr has it, and what rtl_tcp itself suggests.
        let server = [SCHEME, "rtl-tcp://", "rtltcp://", "rtl_tcp="]
            .iter()
            .find_map(|scheme| {
                let (start, rest) = text.split_at_checked(scheme.len())?;
                start.eq_ignore_ascii_case(scheme).then_some(rest)
            });
        let kind = match server {
            Some(server) => parse_server(server).map(Kind::RtlTcp),
            None => parse_arguments(text).map(Kind::Soapy),
        };
        kind.map(Self).ok_or(BadAddress)
    }
}

fn parse_server(text: &str) -> Option<Server> {
    let unlimited = text.strip_suffix(NO_LIMITS);
    let text = unlimited.unwrap_or(text).trim_end_matches('/');
    let (host, port) = match text.strip_prefix('[') {
        Some(bracketed) => bracketed
            .split_once(']')
            .filter(|(host, _)| host.parse::<Ipv6Addr>().is_ok())?,
        None => Some(text.split_at(text.find(':').unwrap_or(text.len())))
            .filter(|(host, _)| is_name(host))?,
    };
    let port = match port {
        "" => DEFAULT_PORT,
        _ => port.strip_prefix(':')?.parse().ok().filter(|&n| n != 0)?,
    };
    Some(Server {
        host: host.into(),
        port,
        limits: unlimited.is_none(),
    })
}

fn parse_arguments(text: &str) -> Option<Vec<(String, String)>> {
    if text.starts_with(char::is_alphabetic) && is_name(text) && !text.contains('.') {
        return Some(vec![("driver".into(), text.into())]);
    }
    let pairs = text.trim_end_matches(',').split(',').map(|pair| {
        let (key, value) = pair.split_once('=')?;
        let key = key.trim();
        (!key.is_empty()).then(|| (key.into(), value.trim().into()))
    });
    pairs.collect()
}

fn is_name(text: &str) -> bool {
    !text.is_empty()
        && text
            .chars()
            .all(|c| c.is_alphanumeric() || "._-".contains(c))
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Kind::RtlTcp(server) if server.limits => write!(f, "{SCHEME}{server}"),
            Kind::RtlTcp(server) => write!(f, "{SCHEME}{server}{NO_LIMITS}"),
            Kind::Soapy(pairs) => pairs.iter().enumerate().try_for_each(|(n, (key, value))| {
                write!(f, "{}{key}={value}", if n > 0 { "," } else { "" })
            }),
        }
    }
}

impl fmt::Display for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.host.contains(':') {
            write!(f, "[{}]:{}", self.host, self.port)
        } else {
            write!(f, "{}:{}", self.host, self.port)
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn addresses_are_read_as_typed() {
        for (typed, meant) in [
            ("rtl_tcp://pi.local:7373", "rtl_tcp://pi.local:7373"),
            (" RTL_TCP://localhost/ ", "rtl_tcp://localhost:1234"),
            ("rtl_tcp=127.0.0.1:99", "rtl_tcp://127.0.0.1:99"),
            ("rtl_tcp://[::1]", "rtl_tcp://[::1]:1234"),
            ("rtl_tcp://a:1?limits=off", "rtl_tcp://a:1?limits=off"),
            ("driver = uhd, type=b200,", "driver=uhd,type=b200"),
            ("remote=tcp://a:1", "remote=tcp://a:1"),
            ("rtlsdr", "driver=rtlsdr"),
        ] {
            assert_eq!(typed.parse::<Address>().unwrap().to_string(), meant);
        }
    }

    #[test]
    fn what_names_no_radio_is_refused() {
        for text in [
            "",
            "0",
            "pi.local",
            "localhost:1234",
            "rtl_tcp://",
            "rtl_tcp://a:0",
            "rtl_tcp://a:65536",
            "rtl_tcp://::1",
            "driver=uhd,b200",
            "driver=a\0b",
        ] {
            assert_eq!(text.parse::<Address>(), Err(BadAddress), "{text:?}");
        }
    }

    proptest! {
        #[test]
        fn an_address_is_read_back_from_its_text(text in "(rtl_tcp://)?[a-c0-2:=,é .\\[\\]]{0,12}") {
            if let Ok(address) = text.parse::<Address>() {
                prop_assert_eq!(address.to_string().parse(), Ok(address));
            }
        }
    }
}
