//! The DCD and Push clients of a receive-only terminal: which application gets which content.

use std::collections::{BTreeMap, BTreeSet};

use super::{Content, Service};

/// How a terminal is provisioned. By default it is capable of Push but not configured for it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Terminal {
    /// Set for a terminal that is not Push/CBS capable.
    pub lacks_push: bool,
    /// The message identifiers configured for Push (Push/CBS 6.1).
    pub push_message_ids: BTreeSet<u16>,
    /// The applications that may use Push; `None` authorises all.
    pub push_applications: Option<BTreeSet<String>>,
    /// The message identifiers of the default DCD connection profiles (DCD/CBS 8.4.1).
    pub dcd_message_ids: BTreeSet<u16>,
    /// The Broadcast Service IDs that apply to every DCD application (DCD/CBS 7.1.1).
    pub broadcast_service_ids: BTreeSet<String>,
}

/// An application's request for one service.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Registration {
    application_id: String,
    service: Service,
    message_ids: BTreeSet<u16>,
    broadcast_service_ids: BTreeSet<String>,
}

impl Registration {
    /// A request for `service` on the terminal's own message identifiers.
    pub fn new(application_id: impl Into<String>, service: Service) -> Self {
        Self {
            application_id: application_id.into(),
            service,
            message_ids: BTreeSet::new(),
            broadcast_service_ids: BTreeSet::new(),
        }
    }

    /// Adds a message identifier. Those added replace the terminal's, for this application alone.
    #[must_use]
    pub fn message_id(mut self, message_id: u16) -> Self {
        self.message_ids.insert(message_id);
        self
    }

    /// Adds a DCD Broadcast Service ID to the terminal's, for this application alone.
    #[must_use]
    pub fn broadcast_service_id(mut self, id: impl Into<String>) -> Self {
        self.broadcast_service_ids.insert(id.into());
        self
    }
}

/// Why a registration was rejected (Push/CBS 6.2.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// The terminal is not Push/CBS capable.
    #[error("not supported")]
    NotSupported,
    /// There is no message identifier for the service.
    #[error("not configured")]
    NotConfigured,
    /// The application is not authorised, or asks for an identifier that is not configured.
    #[error("not allowed")]
    NotAllowed,
}

/// Why content went to no application.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Ignored {
    /// Push/CBS 6.2.2 and DCD/CBS 8.4.
    #[error("no application expects this service on this message identifier")]
    UnexpectedMessageId,
    /// DCD/CBS 7.1.1.
    #[error("no application has its Broadcast Service ID")]
    OtherBroadcastService,
    /// It names an application, and no such one would take it.
    #[error("it is addressed to another application")]
    OtherApplication,
}

/// The register of applications. It routes content, and never fetches or runs any.
///
/// ```
/// use cbrx_cbs::content::{Client, Refusal, Registration, Service, Terminal};
///
/// let mut client = Client::new(Terminal::default());
/// client.register(Registration::new("weather", Service::Dcd).message_id(0xa001))?;
/// assert!(client.search_list().contains(&0xa001));
///
/// let browser = Registration::new("x-wap-application:wml.ua", Service::Push);
/// assert_eq!(client.register(browser), Err(Refusal::NotConfigured));
/// # Ok::<(), Refusal>(())
/// ```
#[derive(Clone, Debug)]
pub struct Client {
    terminal: Terminal,
    applications: BTreeMap<(Service, String), Registration>,
}

impl Client {
    /// A client with no applications. To restore them at start-up, register them again.
    pub fn new(terminal: Terminal) -> Self {
        Self {
            terminal,
            applications: BTreeMap::new(),
        }
    }

    /// Registers an application, or updates its registration. Reception begins at once: without
    /// an uplink, DCD is activated locally (DCD/CBS 8.4.1, 8.4.2).
    pub fn register(&mut self, mut request: Registration) -> Result<(), Refusal> {
        let defaults = match request.service {
            Service::Dcd => &self.terminal.dcd_message_ids,
            Service::Push => {
                self.admit_to_push(&request)?;
                &self.terminal.push_message_ids
            }
        };
        if request.message_ids.is_empty() {
            request.message_ids.clone_from(defaults);
        }
        if request.message_ids.is_empty() {
            return Err(Refusal::NotConfigured);
        }
        let common = self.terminal.broadcast_service_ids.iter().cloned();
        request.broadcast_service_ids.extend(common);
        let key = (request.service, request.application_id.clone());
        self.applications.insert(key, request);
        Ok(())
    }

    fn admit_to_push(&self, request: &Registration) -> Result<(), Refusal> {
        let terminal = &self.terminal;
        let authorised = terminal.push_applications.as_ref();
        if terminal.lacks_push {
            Err(Refusal::NotSupported)
        } else if terminal.push_message_ids.is_empty() {
            Err(Refusal::NotConfigured)
        } else if authorised.is_some_and(|ids| !ids.contains(&request.application_id))
            || !request.message_ids.is_subset(&terminal.push_message_ids)
        {
            Err(Refusal::NotAllowed)
        } else {
            Ok(())
        }
    }

    /// Ends an application's registration for one service, and says whether there was one.
    pub fn deregister(&mut self, application_id: &str, service: Service) -> bool {
        let key = (service, application_id.to_owned());
        self.applications.remove(&key).is_some()
    }

    /// The message identifiers that the CB handler has to listen to.
    pub fn search_list(&self) -> BTreeSet<u16> {
        let lists = self.applications.values().map(|a| &a.message_ids);
        lists.flatten().copied().collect()
    }

    /// The applications that get `content`, in the order of their identifiers.
    pub fn route(&self, content: &Content) -> Result<Vec<&str>, Ignored> {
        let mut takers: Vec<_> = self.applications.values().collect();
        let mut keep = |takes: &dyn Fn(&Registration) -> bool, otherwise| {
            takers.retain(|application| takes(application));
            if takers.is_empty() {
                Err(otherwise)
            } else {
                Ok(())
            }
        };
        keep(
            &|a| a.service == content.service && a.message_ids.contains(&content.message_id),
            Ignored::UnexpectedMessageId,
        )?;
        if let Some(id) = &content.broadcast_service_id {
            keep(
                &|a| a.broadcast_service_ids.contains(id),
                Ignored::OtherBroadcastService,
            )?;
        }
        if let Some(id) = &content.application_id {
            keep(&|a| a.application_id == *id, Ignored::OtherApplication)?;
        }
        Ok(takers.iter().map(|a| a.application_id.as_str()).collect())
    }
}
