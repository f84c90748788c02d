//! Announcements, and the reports on their bearers (X.2.2, X.2.3.1).

use std::collections::BTreeMap;

use serde::Serialize;

use super::{Action, Client};
use crate::signalling::{Announcement, Report, Session, Status, Tmgi};

/// What an announcement did to the stored services.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Change {
    /// The service was not stored.
    New,
    /// The service was stored otherwise.
    Updated,
    /// The service is no longer stored.
    Cancelled,
}

#[derive(Debug)]
pub(super) struct Service {
    announcement: Announcement,
    bearer: Bearer,
}

#[derive(Clone, Copy, Debug, Default)]
struct Bearer {
    has_good_radio: bool,
    /// The last listening status that was reported.
    reported: Option<Status>,
    /// Whether a suspension was reported that has been neither seen nor revoked.
    is_suspending: bool,
}

impl Client {
    /// Takes an announcement. Gives `None` if it only repeats what is stored.
    pub fn announce(&mut self, mut announcement: Announcement) -> Option<Change> {
        let tmgi = announcement.tmgi;
        let on_bearer = self.services.iter().map(|(_, service)| service);
        let mut on_bearer = on_bearer.filter(|service| service.announcement.tmgi == tmgi);
        let bearer = on_bearer.next().map(|s| s.bearer).unwrap_or_default();
        drop(on_bearer);
        let old = self.services.remove(&announcement.service_id);

        if announcement.cancel {
            if let Some(old) = old.filter(|old| old.bearer.reported != Some(Status::NotListening)) {
                self.send(Status::NotListening, [old.announcement], &[]);
            }
            return Some(Change::Cancelled);
        }
        // An update need not bring the service announcement file again (X.3.2.3).
        let old = old.map(|old| old.announcement);
        if let Some(old) = &old {
            announcement.service = announcement.service.or_else(|| old.service.clone());
            announcement.server = announcement.server.or_else(|| old.server.clone());
        }
        let change = match old {
            None => Some(Change::New),
            Some(old) => (old != announcement).then_some(Change::Updated),
        };
        let id = announcement.service_id.clone();
        let service = Service {
            announcement,
            bearer,
        };
        self.services.insert(id, service);
        if bearer.has_good_radio {
            self.report(Status::Listening, &[tmgi], &[], |_| true);
        }
        change
    }

    /// The stored announcement of a service.
    pub fn announcement(&self, service_id: &str) -> Option<&Announcement> {
        let service = self.services.get(service_id)?;
        Some(&service.announcement)
    }

    /// The sessions on which a service is announced.
    pub(crate) fn sessions(&self, service_id: &str) -> &[Session] {
        let service = self.announcement(service_id);
        let service = service.and_then(|announcement| announcement.service.as_ref());
        service.map_or(&[], |service| &service.sessions)
    }

    /// The bearers of the services that are announced on a session.
    pub(crate) fn bearers(&self, session: &Session) -> Vec<Tmgi> {
        let announcements = self.services.iter().map(|(_, s)| &s.announcement);
        let is_on = |announcement: &&Announcement| {
            let mut sessions = announcement.service.iter().flat_map(|s| &s.sessions);
            sessions.any(|announced| announced.describes(session))
        };
        announcements.filter(is_on).map(|a| a.tmgi).collect()
    }

    /// The client is in a bearer's service area and receives it well, or no longer does.
    pub fn radio(&mut self, tmgi: Tmgi, is_good: bool) {
        self.update(&[tmgi], |bearer| bearer.has_good_radio = is_good);
        let status = match is_good {
            true => Status::Listening,
            false => Status::NotListening,
        };
        self.report(status, &[tmgi], &[], |s| s.bearer.reported != Some(status));
    }

    /// The radio network is about to suspend `tmgis`, which share one multicast channel with
    /// `others`.
    pub fn suspending(&mut self, tmgis: &[Tmgi], others: &[Tmgi]) {
        self.report(Status::Suspending, tmgis, others, |service| {
            service.reports_suspension() && !service.bearer.is_suspending
        });
    }

    /// The radio network is no longer going to suspend `tmgis`.
    pub fn not_suspending(&mut self, tmgis: &[Tmgi]) {
        self.report(Status::NotSuspending, tmgis, &[], |service| {
            service.reports_suspension() && service.bearer.is_suspending
        });
    }

    /// The client has seen the suspension take place.
    pub fn suspended(&mut self, tmgis: &[Tmgi]) {
        self.update(tmgis, |bearer| bearer.is_suspending = false);
    }

    /// An offer names a service.
    pub(super) fn listen(&mut self, service_id: &str) {
        if let Some(&Announcement { tmgi, .. }) = self.announcement(service_id) {
            self.report(Status::Listening, &[tmgi], &[], |service| {
                service.bearer.reported != Some(Status::Listening)
            });
        }
    }

    fn update(&mut self, tmgis: &[Tmgi], change: impl Fn(&mut Bearer)) {
        let services = self.services.values_mut();
        let on_bearers = services.filter(|service| tmgis.contains(&service.announcement.tmgi));
        on_bearers.for_each(|service| change(&mut service.bearer));
    }

    /// Reports on those of the bearers that have a service for which `is_due` holds.
    fn report(
        &mut self,
        status: Status,
        tmgis: &[Tmgi],
        others: &[Tmgi],
        is_due: impl Fn(&Service) -> bool,
    ) {
        let services = self.services.iter().map(|(_, service)| service);
        let due = services.filter(|s| tmgis.contains(&s.announcement.tmgi) && is_due(s));
        let due: Vec<_> = due.map(|service| service.announcement.clone()).collect();
        let tmgis: Vec<_> = due.iter().map(|announcement| announcement.tmgi).collect();
        self.update(&tmgis, |bearer| match status {
            Status::Listening | Status::NotListening => bearer.reported = Some(status),
            _ => bearer.is_suspending = status == Status::Suspending,
        });
        self.send(status, due, others);
    }

    /// Sends one report to each server that announced any of the services.
    fn send(
        &mut self,
        status: Status,
        services: impl IntoIterator<Item = Announcement>,
        others: &[Tmgi],
    ) {
        let mut by_server = BTreeMap::<_, Vec<Tmgi>>::new();
        for Announcement { server, tmgi, .. } in services {
            let tmgis = by_server.entry(server).or_default();
            tmgis.extend((!tmgis.contains(&tmgi)).then_some(tmgi));
        }
        for (server, tmgis) in by_server {
            self.actions.push(Action::Report(Report {
                status,
                tmgis,
                other_tmgis: others.into(),
                server,
            }));
        }
    }
}

impl Service {
    fn reports_suspension(&self) -> bool {
        self.bearer.reported == Some(Status::Listening) && self.announcement.report_suspension
    }
}
