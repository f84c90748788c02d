use cbrx_cbs::content::{Client, Ignored, Refusal, Registration, Service, Terminal};

use super::*;

fn dcd(application: &str) -> Registration {
    Registration::new(application, Service::Dcd)
}

fn push(application: &str) -> Registration {
    Registration::new(application, Service::Push)
}

fn configured() -> Terminal {
    let mut terminal = Terminal::default();
    terminal.push_message_ids = [MESSAGE_ID, 0xa002].into();
    terminal.dcd_message_ids = [MESSAGE_ID].into();
    terminal
}

fn transaction(xml: &str) -> Content {
    unsegmented(DCD, 1, xml.as_bytes())
}

#[test]
fn push_has_three_distinct_refusals() {
    let register = |terminal, request| Client::new(terminal).register(request);
    let (mut incapable, mut strict) = (configured(), configured());
    incapable.lacks_push = true;
    strict.push_applications = Some(["trusted".to_owned()].into());
    assert_eq!(register(incapable, push("a")), Err(Refusal::NotSupported));
    assert_eq!(
        register(Terminal::default(), push("a").message_id(1)),
        Err(Refusal::NotConfigured)
    );
    assert_eq!(
        register(configured(), push("a").message_id(1)),
        Err(Refusal::NotAllowed)
    );
    assert_eq!(
        register(strict.clone(), push("a")),
        Err(Refusal::NotAllowed)
    );
    assert_eq!(register(strict, push("trusted")), Ok(()));
}

#[test]
fn reception_runs_from_the_first_registration_to_the_last_deregistration() {
    for (service, all) in [
        (Service::Push, vec![MESSAGE_ID, 0xa002]),
        (Service::Dcd, vec![MESSAGE_ID]),
    ] {
        let mut client = Client::new(configured());
        assert!(client.search_list().is_empty());
        for application in ["a", "b"] {
            client
                .register(Registration::new(application, service))
                .unwrap();
        }
        assert!(client.deregister("a", service) && !client.deregister("a", service));
        assert_eq!(Vec::from_iter(client.search_list()), all);
        assert!(client.deregister("b", service) && client.search_list().is_empty());
    }
}

#[test]
fn an_applications_own_identifier_applies_to_it_alone() {
    let mut client = Client::new(configured());
    client.register(dcd("default")).unwrap();
    client.register(dcd("own").message_id(0xa0ff)).unwrap();
    let mut content = transaction("<ContentUpdate/>");
    assert_eq!(client.route(&content), Ok(vec!["default"]));
    content.message_id = 0xa0ff;
    assert_eq!(client.route(&content), Ok(vec!["own"]));
    assert_eq!(
        Client::new(Terminal::default()).register(dcd("a")),
        Err(Refusal::NotConfigured)
    );
}

#[test]
fn content_on_an_unexpected_identifier_is_ignored() {
    let mut client = Client::new(configured());
    client.register(dcd("other service")).unwrap();
    client.register(push("a")).unwrap();
    let content = unsegmented(PUSH, 0x2e, SI);
    assert_eq!(client.route(&content), Ok(vec!["a"]));
    client.register(push("a").message_id(0xa002)).unwrap();
    assert_eq!(client.route(&content), Err(Ignored::UnexpectedMessageId));
}

#[test]
fn broadcast_service_ids_filter_transactions() {
    let mut terminal = configured();
    terminal.broadcast_service_ids = ["alerts".to_owned()].into();
    let mut client = Client::new(terminal);
    client
        .register(dcd("a").broadcast_service_id("sun&rain"))
        .unwrap();
    client.register(dcd("b")).unwrap();
    let route = |xml| client.route(&transaction(xml));
    assert_eq!(route("<x/>"), Ok(vec!["a", "b"]));
    assert_eq!(
        route("<x broadcast-service-id='alerts'/>"),
        Ok(vec!["a", "b"])
    );
    assert_eq!(
        route("<x><y/><Broadcast-Service-ID>sun&amp;rain</Broadcast-Service-ID></x>"),
        Ok(vec!["a"])
    );
    assert_eq!(
        route("<x broadcast-service-id='news'/>"),
        Err(Ignored::OtherBroadcastService)
    );
    assert_eq!(
        route("<x broadcast-service-id='alerts' application-id='b'/>"),
        Ok(vec!["b"])
    );
    assert_eq!(
        route("<x application-id='c'/>"),
        Err(Ignored::OtherApplication)
    );
}

#[test]
fn push_goes_to_the_application_that_it_names() {
    let mut client = Client::new(configured());
    for application in ["x-wap-application:wml.ua", "x-wap-application:mms.ua"] {
        client.register(push(application)).unwrap();
    }
    let content = unsegmented(PUSH, 0x2e, &push::pdu(b"\xae\xaf\x84", SI));
    assert_eq!(client.route(&content), Ok(vec!["x-wap-application:mms.ua"]));
}
