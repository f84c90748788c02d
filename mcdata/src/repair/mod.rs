//! Downloading a file, or its missing parts, over HTTP (10.2.3.1).
//!
//! This is the only code in the crate that uses the network, and only a [`Repair`] that the caller
//! has made can run it.

mod partial;
mod prefix;
mod transfer;
mod waiting;

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use ureq::Agent;
use ureq::http::HeaderValue;
use ureq::tls::{Certificate, PemItem, RootCerts, TlsConfig};

pub use self::partial::read_partial_content;
pub use self::prefix::Prefix;
use crate::Fault;

/// Where files may be fetched from, and within what limits.
#[non_exhaustive]
pub struct Settings {
    /// Nothing is requested but what lies under this URL, even after a redirect.
    pub prefix: Prefix,
    /// The bearer token for the Authorization header field.
    pub token: Option<String>,
    /// A PEM file of the authorities to trust, in place of the system's.
    pub authorities: Option<PathBuf>,
    /// The most time for all the requests about one file.
    pub time_limit: Duration,
    /// The most octets in all the responses about one file.
    pub size_limit: u64,
    /// Asked while a request waits. Once it says yes, repairs fail at once.
    pub is_interrupted: fn() -> bool,
}

impl Settings {
    /// No token, 30 s and 256 MB.
    pub fn new(prefix: Prefix) -> Self {
        Self {
            prefix,
            token: None,
            authorities: None,
            time_limit: Duration::from_secs(30),
            size_limit: 256_000_000,
            is_interrupted: || false,
        }
    }
}

/// Why settings cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SetupError {
    /// The prefix is not a plain HTTP or HTTPS URL.
    #[error("write a URL such as https://files.example.org/fd/, with no user, query or dots")]
    Prefix,
    /// The token cannot stand in a header field.
    #[error("the token must be one word of printable ASCII")]
    Token,
    /// No authority is trusted.
    #[error("{0}")]
    Authorities(String),
}

/// Why a file was not repaired.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// Nothing was requested.
    #[error("its URL is not under the one that is allowed")]
    NotAllowed,
    /// The redirect was not followed.
    #[error("the server redirects to a URL that is not under the one that is allowed")]
    RedirectNotAllowed,
    /// The server answered 403.
    #[error("the server forbids the download (403); check the token and the user's rights")]
    Forbidden,
    /// The server answered with another status than 200, 206 or 403.
    #[error("the server answered with status {0}")]
    Status(u16),
    /// The time limit was reached.
    #[error("the time limit was reached")]
    TimeLimit,
    /// [`Settings::is_interrupted`] said so.
    #[error("it was interrupted")]
    Interrupted,
    /// The size limit was, or would have been, passed.
    #[error("the download is over the size limit")]
    SizeLimit,
    /// The response cannot be used.
    #[error("the server's answer is of no use: {0}")]
    Response(&'static str),
    /// The file that came is not the one that was described.
    #[error("the server has another file: {0}")]
    Differs(Fault),
    /// The connection failed.
    #[error("the connection failed: {0}")]
    Connection(String),
    /// The temporary file failed.
    #[error("cannot use a temporary file: {0}")]
    Storage(io::Error),
}

impl Failure {
    /// The failure behind an error in reading a response.
    fn of(error: impl Into<ureq::Error>) -> Self {
        match error.into() {
            ureq::Error::Timeout(_) => Self::TimeLimit,
            ureq::Error::Io(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                Self::Response("it ends early")
            }
            error => Self::Connection(error.to_string()),
        }
    }
}

/// An HTTP client that keeps to its [`Settings`].
pub struct Repair {
    agent: Agent,
    prefix: Prefix,
    authorization: Option<HeaderValue>,
    time_limit: Duration,
    size_limit: u64,
    is_interrupted: fn() -> bool,
}

impl Repair {
    /// Checks the settings. No connection is made yet.
    pub fn new(settings: Settings) -> Result<Self, SetupError> {
        let authorization = settings.token.as_deref().map(authorization).transpose()?;
        let authorities = match settings.prefix.is_https() {
            true => authorities(settings.authorities)?,
            false => Vec::new(),
        };
        #[allow(
            deprecated,
            reason = "ring has no post-quantum key exchange, but is far quicker to build"
        )]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let tls = TlsConfig::builder()
            .unversioned_rustls_crypto_provider(provider)
            .root_certs(RootCerts::from(authorities));
        let config = Agent::config_builder()
            .tls_config(tls.build())
            // A proxy from the environment would be a host that the caller did not name.
            .proxy(None)
            .max_redirects(0)
            .http_status_as_error(false)
            .user_agent(concat!("cbrx/", env!("CARGO_PKG_VERSION")));
        Ok(Self {
            agent: config.build().new_agent(),
            prefix: settings.prefix,
            authorization,
            time_limit: settings.time_limit,
            size_limit: settings.size_limit,
            is_interrupted: settings.is_interrupted,
        })
    }

    pub(crate) fn admits(&self, url: &str) -> bool {
        self.prefix.admits(url)
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        (self.is_interrupted)()
    }
}

fn authorization(token: &str) -> Result<HeaderValue, SetupError> {
    let is_word = !token.is_empty() && token.bytes().all(|c| c.is_ascii_graphic());
    let value = HeaderValue::from_str(&format!("Bearer {token}")).ok();
    let mut value = value.filter(|_| is_word).ok_or(SetupError::Token)?;
    value.set_sensitive(true);
    Ok(value)
}

fn authorities(file: Option<PathBuf>) -> Result<Vec<Certificate<'static>>, SetupError> {
    let (certificates, lack): (Vec<_>, _) = match file {
        Some(path) => {
            let name = path.display();
            let pem = std::fs::read(&path)
                .map_err(|error| SetupError::Authorities(format!("cannot read {name}: {error}")))?;
            let certificates = ureq::tls::parse_pem(&pem).filter_map(|item| match item {
                Ok(PemItem::Certificate(certificate)) => Some(certificate),
                _ => None,
            });
            let lack = format!("{name} holds no certificate in PEM form");
            (certificates.collect(), lack)
        }
        None => {
            let system = rustls_native_certs::load_native_certs().certs;
            let owned = system.iter().map(|c| Certificate::from_der(c).to_owned());
            let lack = "this system trusts no authority; name a PEM file".into();
            (owned.collect(), lack)
        }
    };
    match certificates.is_empty() {
        true => Err(SetupError::Authorities(lack)),
        false => Ok(certificates),
    }
}
