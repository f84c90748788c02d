//! The client's listening and suspension status reports.

use cbrx_mcdata::client::{Action, Client};
use cbrx_mcdata::signalling::{Announcement, Report, Tmgi, UsageInfo};

use crate::client::{client, did};
use crate::messages::offer;
use crate::run::at;
use crate::wire::{ICSI, SERVICE, TMGI, USAGE_INFO};

fn tmgi() -> Tmgi {
    TMGI.parse().unwrap()
}

fn announcement(change: impl Fn(&mut Announcement)) -> Announcement {
    let mut announcement = Announcement::new(SERVICE, tmgi());
    announcement.server = Some("sip:mbms@example.org".into());
    change(&mut announcement);
    announcement
}

fn announced() -> Client {
    let mut client = client();
    client.announce(announcement(|_| ()));
    client
}

fn listening() -> Client {
    let mut client = announced();
    client.radio(tmgi(), true);
    client.actions();
    client
}

fn report(status: &str) -> String {
    format!("report {status} [{TMGI}]")
}

#[test]
fn the_first_offer_on_a_service_reports_listening() {
    let mut client = announced();
    assert_eq!(did(&mut client), "");
    client.offer(at(0.0), offer(1));
    assert!(did(&mut client).starts_with(&report("listening")));
    client.offer(at(0.0), offer(2));
    assert!(!did(&mut client).contains("report"));
}

#[test]
fn listening_follows_the_radio_conditions() {
    let mut client = announced();
    for (is_good, status) in [
        (true, "listening"),
        (false, "not-listening"),
        (true, "listening"),
    ] {
        client.radio(tmgi(), is_good);
        client.radio(tmgi(), is_good);
        client.radio("000099".parse().unwrap(), is_good);
        assert_eq!(did(&mut client), report(status));
    }
    client.announce(announcement(|a| a.report_suspension = false));
    assert_eq!(did(&mut client), report("listening"));
}

#[test]
fn a_cancellation_reports_not_listening_unless_that_is_known() {
    let mut client = listening();
    client.announce(announcement(|a| a.cancel = true));
    assert_eq!(did(&mut client), report("not-listening"));
    assert_eq!(client.announcement(SERVICE), None);

    let mut client = listening();
    client.radio(tmgi(), false);
    client.announce(announcement(|a| a.cancel = true));
    assert_eq!(did(&mut client), report("not-listening"));
}

#[test]
fn a_suspension_is_reported_while_listening_unless_forbidden() {
    let mut forbidden = listening();
    forbidden.announce(announcement(|a| a.report_suspension = false));
    forbidden.actions();
    for (mut client, actions) in [
        (listening(), report("suspending")),
        (announced(), String::new()),
        (forbidden, String::new()),
    ] {
        client.suspending(&[tmgi()], &[]);
        assert_eq!(did(&mut client), actions);
    }
}

#[test]
fn a_revoked_suspension_is_reported_unless_it_has_taken_place() {
    let mut client = listening();
    client.not_suspending(&[tmgi()]);
    client.suspending(&[tmgi()], &[]);
    client.not_suspending(&[tmgi()]);
    let both = [report("suspending"), report("not-suspending")];
    assert_eq!(did(&mut client), both.join("; "));
    client.suspending(&[tmgi()], &[]);
    client.suspended(&[tmgi()]);
    client.not_suspending(&[tmgi()]);
    assert_eq!(did(&mut client), report("suspending"));
}

/// A report of each status: listening, suspending, not suspending, not listening.
pub(crate) fn reports() -> Vec<Report> {
    let mut client = announced();
    client.radio(tmgi(), true);
    client.suspending(&[tmgi()], &["000011".parse().unwrap()]);
    client.not_suspending(&[tmgi()]);
    client.radio(tmgi(), false);
    let report = |action| match action {
        Action::Report(report) => report,
        other => panic!("{other:?}"),
    };
    client.actions().into_iter().map(report).collect()
}

#[test]
fn a_report_is_a_message_to_the_announcing_server() {
    for report in reports() {
        let request = report
            .to_request("sip:a&b@example.org", "sip:ue@example.org")
            .unwrap();
        assert_eq!(request.uri, "sip:mbms@example.org");
        let icsi_ref = "urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata";
        for (name, value) in [
            (
                "Accept-Contact",
                format!("*;+g.3gpp.icsi-ref=\"{icsi_ref}\";require;explicit"),
            ),
            ("P-Preferred-Identity", "<sip:ue@example.org>".into()),
            ("P-Preferred-Service", ICSI.into()),
        ] {
            assert!(request.headers.contains(&(name, value)), "{name}");
        }
        assert!(
            request
                .body
                .contains(&format!("{USAGE_INFO}\r\n\r\n{}", report.to_xml()))
        );
        assert!(
            request
                .body
                .contains("<mcdataURI>sip:a&amp;b@example.org</mcdataURI></mcdata-request-uri>")
        );
    }
}

#[test]
fn a_report_names_its_status_and_bearers() {
    let listening = |status| {
        format!(
            "<mbms-listening-status><mbms-listening-status>{status}</mbms-listening-status>\
             <TMGI>{TMGI}</TMGI></mbms-listening-status><version>1</version>"
        )
    };
    let suspension = |status, count, others| {
        format!(
            "<mbms-suspension-status><mbms-suspension-status>{status}</mbms-suspension-status>\
             <number-of-reported-bearers>{count}</number-of-reported-bearers>\
             <suspended-TMGI>{TMGI}</suspended-TMGI>{others}</mbms-suspension-status><version>1</version>"
        )
    };
    let expected = [
        listening("listening"),
        suspension("suspending", 2, "<other-TMGI>000011</other-TMGI>"),
        suspension("not-suspending", 1, ""),
        listening("not-listening"),
    ];
    assert_eq!(reports().len(), expected.len());
    for (mut report, elements) in reports().into_iter().zip(expected) {
        assert!(report.to_xml().contains(&elements), "{}", report.to_xml());
        report.server = None;
        let read = UsageInfo::parse(report.to_xml().as_bytes()).unwrap();
        assert_eq!(read.reports, [Ok(report)]);
    }
}
