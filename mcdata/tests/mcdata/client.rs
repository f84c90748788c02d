//! The client's state machine alone, from an offer to a file.

use std::time::Duration;

use cbrx_mcdata::ByteRange;
use cbrx_mcdata::client::{Action, Answer, Client, Settings};
use cbrx_mcdata::signalling::{Availability, NetworkNotification, Offer, Uuid};
use serde_json::Value;

use crate::messages::{key, offer};
use crate::run::at;

pub(crate) fn client() -> Client {
    Client::new(Settings::default())
}

/// What the client has done, each action with the values that tell it from its like.
pub(crate) fn did(client: &mut Client) -> String {
    let telling = [
        "action",
        "new",
        "in_reply_to",
        "to",
        "automatic",
        "metadata",
        "disposition",
    ];
    let telling = [
        &telling[..],
        &["status", "tmgis", "timer", "cause", "ranges"],
    ]
    .concat();
    let words = |action: &Action| {
        let json = serde_json::to_value(action).unwrap();
        let values = telling
            .iter()
            .map(|&name| &json[name])
            .filter(|v| !v.is_null());
        Vec::from_iter(values.map(Value::to_string))
            .join(" ")
            .replace('"', "")
    };
    Vec::from_iter(client.actions().iter().map(words)).join("; ")
}

fn mandatory(message: u8) -> Offer {
    let mut offer = offer(message);
    (offer.mandatory, offer.completion_requested) = (true, true);
    offer
}

/// A client that has been given an offer, with its first actions taken.
fn offered(offer: Offer) -> Client {
    let mut client = client();
    client.offer(at(0.0), offer);
    client.actions();
    client
}

#[test]
fn a_mandatory_download_is_accepted_without_asking() {
    let (mut client, mut offer) = (client(), mandatory(1));
    offer.metadata = Some("about".into());
    assert!(client.offer(at(0.0), offer.clone()));
    assert_eq!(
        did(&mut client),
        "thread true; present user true about; notify accepted; activate"
    );
    assert!(!client.offer(at(1.0), offer));
    client.answer(at(1.0), key(1), Answer::Reject);
    assert_eq!(did(&mut client), "");
}

#[test]
fn completion_is_notified_only_on_request() {
    let mut silent = mandatory(1);
    silent.completion_requested = false;
    for (offer, actions) in [
        (mandatory(1), "deliver user; notify completed"),
        (silent, "deliver user"),
    ] {
        let mut client = offered(offer);
        client.downloaded(at(5.0), key(1));
        client.downloaded(at(6.0), key(1));
        assert_eq!(
            (did(&mut client).as_str(), client.deadline()),
            (actions, None)
        );
    }
}

#[test]
fn an_offer_with_one_payload_is_fetched_over_http() {
    let (mut client, mut offer) = (client(), offer(1));
    offer.mbms = None;
    client.offer(at(0.0), offer);
    client.answer(at(1.0), key(1), Answer::Accept);
    assert!(did(&mut client).ends_with("notify accepted; thread true; fetch http-only []"));
    assert_eq!(client.deadline(), None);
}

#[test]
fn conversations_are_threaded() {
    let mut client = offered(mandatory(1));
    let mut thread = |offer: Offer| {
        client.offer(at(0.0), offer);
        did(&mut client).split(';').next().unwrap().to_owned()
    };
    let (mut reply, mut elsewhere) = (mandatory(3), mandatory(4));
    (reply.in_reply_to, elsewhere.in_reply_to) = (Some(key(1).message), Some(key(1).message));
    elsewhere.key.conversation = Uuid([0xdd; 16]);
    assert_eq!(thread(mandatory(2)), "thread false");
    assert_eq!(thread(reply), format!("thread false {}", key(1).message));
    assert_eq!(thread(elsewhere), "thread true");
    // An optional download joins only once it is accepted.
    assert_eq!(thread(offer(5)), "present user false");
    let thread = client.conversation(key(1).conversation);
    assert!(thread.map(|offer| offer.key).eq([1, 2, 3].map(key)));
}

#[test]
fn a_file_goes_to_its_application_or_is_discarded() {
    let mut settings = Settings::default();
    (settings.applications, settings.extended_applications) = (vec![1], vec!["maps".into()]);
    for is_mandatory in [true, false] {
        let actions = |id, extended: Option<&str>| {
            let (mut client, mut offer) = (Client::new(settings.clone()), offer(1));
            (offer.mandatory, offer.metadata) = (is_mandatory, Some("about".into()));
            (offer.application_id, offer.extended_application_id) =
                (id, extended.map(String::from));
            client.offer(at(0.0), offer);
            client.answer(at(1.0), key(1), Answer::Accept);
            client.downloaded(at(2.0), key(1));
            did(&mut client)
        };
        for (actions, to) in [
            (actions(Some(1), None), "{application:1}"),
            (actions(None, Some("maps")), "{extended_application:maps}"),
        ] {
            assert!(actions.contains(&format!("present {to} {is_mandatory} about")));
            assert!(actions.ends_with(&format!("deliver {to}")) && !actions.contains("user"));
        }
        assert!(actions(Some(2), None).ends_with("discard {application:2}"));
        assert!(actions(Some(1), Some("chat")).ends_with("discard {extended_application:chat}"));
    }
}

#[test]
fn an_optional_download_is_put_to_the_user() {
    let (mut client, mut offer) = (client(), offer(1));
    offer.metadata = Some("about".into());
    client.offer(at(0.0), offer);
    client.downloaded(at(1.0), key(1));
    assert_eq!(did(&mut client), "present user false about");
    assert_eq!(client.deadline(), Some(at(60.0)));
}

#[test]
fn an_answer_stops_tdu2_and_is_notified() {
    for (answer, actions, deadline) in [
        (
            Answer::Accept,
            "notify accepted; thread true; activate",
            Some(at(70.0)),
        ),
        (Answer::Reject, "notify rejected", None),
        (Answer::Defer, "notify deferred", None),
    ] {
        let mut client = offered(offer(1));
        assert_eq!(client.deadline(), Some(at(60.0)));
        client.reception_started(key(1));
        client.answer(at(10.0), key(1), answer);
        assert_eq!(
            (did(&mut client).as_str(), client.deadline()),
            (actions, deadline)
        );
        client.answer(at(11.0), key(1), Answer::Accept);
        assert_eq!(did(&mut client).is_empty(), answer != Answer::Defer);
    }
}

#[test]
fn after_tdu2_an_offer_can_be_accepted_but_not_deferred() {
    let mut client = offered(offer(1));
    client.advance(at(59.9));
    assert_eq!(did(&mut client), "");
    client.advance(at(60.0));
    client.answer(at(61.0), key(1), Answer::Defer);
    assert_eq!(did(&mut client), "expire TDU2");
    client.answer(at(62.0), key(1), Answer::Accept);
    assert!(did(&mut client).starts_with("notify accepted"));
}

#[test]
fn when_tmu1_expires_the_whole_file_is_fetched() {
    let mut client = offered(mandatory(1));
    client.advance(at(60.0));
    assert_eq!(did(&mut client), "expire TMU1; fetch tmu1 []");
}

#[test]
fn reception_stops_tmu1_and_its_end_fetches_what_is_missing() {
    let mut client = offered(mandatory(1));
    client.reception_started(key(1));
    client.advance(at(600.0));
    let (first, last) = (5, Some(9));
    client.delivery_ended(key(1), &[ByteRange { first, last }]);
    assert_eq!(did(&mut client), "receive; fetch incomplete [[5,9]]");
}

#[test]
fn the_timers_are_configurable() {
    let mut settings = Settings::default();
    (settings.tdu2, settings.tmu1) = (Duration::from_secs(5), Duration::from_secs(7));
    let mut client = Client::new(settings);
    client.offer(at(0.0), offer(1));
    assert_eq!(client.deadline(), Some(at(5.0)));
    client.answer(at(1.0), key(1), Answer::Accept);
    assert_eq!(client.deadline(), Some(at(8.0)));
}

#[test]
fn an_expired_file_is_not_fetched() {
    let mut client = offered(mandatory(1));
    let expired = NetworkNotification::new(&offer(1), Availability::Expired, at(1.0).into());
    client.network_notification(&expired);
    client.advance(at(600.0));
    assert_eq!(did(&mut client), "abandon");
}
