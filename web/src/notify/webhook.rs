//! Posting a notification to a web server, once.

use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use cbrx_state::alerts::Gravity;
use ureq::Agent;
use ureq::http::{StatusCode, Uri};
use ureq::tls::{Certificate, RootCerts, TlsConfig};

use super::notification::Notification;
use super::queue::Failure;

const TIME_LIMIT: Duration = Duration::from_secs(10);
/// ntfy takes messages of up to 4,096 octets, and twice that of JSON, where each may be escaped.
const MAX_NTFY_TEXT: usize = 3500;

/// An `http://` or `https://` address. Its path may be a secret, so only its host is ever logged.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Url(Uri);

impl FromStr for Url {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let is_whole = |uri: &Uri| {
            let has_host = uri.host().is_some_and(|host| !host.is_empty());
            matches!(uri.scheme_str(), Some("http" | "https")) && has_host
        };
        let uri = text.trim().parse().ok().filter(is_whole);
        uri.map(Self)
            .ok_or("write a whole address, as in https://example.org/path")
    }
}

impl Url {
    /// The server's name.
    pub fn host(&self) -> &str {
        self.0.host().unwrap_or_default()
    }
}

/// A server that is told. No proxy is used and no redirection followed, so nothing else is reached.
pub struct Webhook {
    agent: Agent,
    url: Uri,
    ntfy_topic: Option<String>,
    token: Option<String>,
}

impl Webhook {
    /// One that takes each notification's JSON.
    pub fn json(url: Url) -> Self {
        Self {
            agent: agent(url.0.scheme_str() == Some("https")),
            url: url.0,
            ntfy_topic: None,
            token: None,
        }
    }

    /// A topic of ntfy, as in `https://ntfy.sh/TOPIC`, which takes words for people.
    pub fn ntfy(url: &Url) -> Result<Self, &'static str> {
        const FORM: &str = "end the address with the topic: up to 64 letters, digits, '-' or '_'";
        let in_topic = |c: char| c.is_ascii_alphanumeric() || "-_".contains(c);
        let path = url.0.path().trim_end_matches('/');
        let (folder, topic) = path.rsplit_once('/').ok_or(FORM)?;
        if !(1..=64).contains(&topic.len()) || !topic.chars().all(in_topic) {
            return Err(FORM);
        }
        // ntfy takes JSON at its root. That way no broadcast text goes in a header.
        let query = (url.0.query()).map_or(String::new(), |query| format!("?{query}"));
        let mut root = url.0.clone().into_parts();
        root.path_and_query = format!("{folder}/{query}").parse().ok();
        let root = Uri::from_parts(root).map_err(|_| FORM)?;
        Ok(Self {
            ntfy_topic: Some(topic.into()),
            ..Self::json(Url(root))
        })
    }

    /// Sends this bearer token with each post.
    #[must_use]
    pub fn with_token(mut self, token: &str) -> Self {
        self.token = Some(format!("Bearer {}", token.trim()));
        self
    }

    /// Posts once, and waits up to 10 s for the server to answer that it has taken it.
    pub fn post(&self, notification: &Notification) -> Result<(), Failure> {
        let mut request = self.agent.post(&self.url).content_type("application/json");
        if let Some(token) = &self.token {
            request = request.header("Authorization", token);
        }
        let reply = match &self.ntfy_topic {
            Some(topic) => request.send(for_ntfy(topic, notification)),
            None => request.send(notification.json()),
        };
        let status = (reply.map_err(|error| Failure::Unreachable(error.to_string())))?.status();
        let answer = format!("it answered {status}");
        match status {
            _ if status.is_success() => Ok(()),
            StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE => {
                Err(Failure::Unreachable(answer))
            }
            StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN => {
                Err(Failure::Refused(answer + "; check the token"))
            }
            _ if status.is_redirection() => Err(Failure::Refused(
                answer + "; name the address that it redirects to",
            )),
            _ => Err(Failure::Refused(answer)),
        }
    }
}

fn for_ntfy(topic: &str, notification: &Notification) -> String {
    let (priority, tag) = match notification.gravity {
        None => (4, "satellite"),
        Some(Gravity::Test) => (3, "test_tube"),
        Some(Gravity::Other) => (4, "warning"),
        Some(Gravity::Severe | Gravity::Extreme) => (5, "rotating_light"),
    };
    let text = &notification.text;
    let message = match text.char_indices().find(|&(at, _)| at >= MAX_NTFY_TEXT) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.clone(),
    };
    let title = &notification.title;
    serde_json::json!({
        "topic": topic, "title": title, "message": message, "priority": priority, "tags": [tag],
    })
    .to_string()
}

fn agent(needs_authorities: bool) -> Agent {
    let system = needs_authorities.then(|| rustls_native_certs::load_native_certs().certs);
    let authorities = (system.iter().flatten()).map(|der| Certificate::from_der(der).to_owned());
    #[allow(deprecated, reason = "ring is far quicker to build than its successor")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let tls = TlsConfig::builder()
        .root_certs(RootCerts::from(authorities))
        .unversioned_rustls_crypto_provider(provider);
    Agent::config_builder()
        .tls_config(tls.build())
        .timeout_global(Some(TIME_LIMIT))
        // The next alert may be months away.
        .max_idle_connections(0)
        .max_redirects(0)
        .proxy(None)
        .http_status_as_error(false)
        .user_agent(concat!("cbrx/", env!("CARGO_PKG_VERSION")))
        .build()
        .new_agent()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ntfy_is_posted_to_at_its_root() {
        let ntfy = |url: &str| Webhook::ntfy(&url.parse().unwrap());
        let hook = ntfy("http://localhost:81/push/my-topic/?auth=x").unwrap();
        assert_eq!(hook.url, "http://localhost:81/push/?auth=x");
        assert_eq!(hook.ntfy_topic.unwrap(), "my-topic");
        assert!(ntfy("http://localhost").is_err() && ntfy("http://localhost/a.b").is_err());
    }

    #[test]
    fn a_long_text_is_cut_between_characters() {
        let mut notification = Notification::test(&"roof".parse().unwrap());
        notification.text = "試".repeat(3000);
        let body: serde_json::Value = for_ntfy("t", &notification).parse().unwrap();
        let message = body["message"].as_str().unwrap();
        assert!(message.len() < 4096 && message.ends_with("試…"));
    }
}
