//! What the phone shows, and when.

use super::*;

#[test]
fn the_reception_tone_can_be_switched_off() {
    assert_eq!(hear(&mut phone(""), &on(100)).tone, Some(Tone::Reception));
    assert_eq!(hear(&mut phone("tone = false"), &on(100)).tone, None);
}

#[test]
fn ported_messages_go_to_their_application_and_other_data_nowhere() {
    let mut phone = phone("sim.cbmi = 900");
    assert_eq!(
        hear(&mut phone, &read(0x44, &[vec![1]])).reason,
        Some(Reason::NotText)
    );
    let push = read(0x95, &[b"\x06\x05\x04\x0b\x84\0\0".to_vec()]);
    assert_eq!(hear(&mut phone, &push).action, Action::Application);
}

#[test]
fn annex_a() {
    use Action::*;
    let (language, classes) = (0x04, [0x50, 0x51, 0x52, 0x53]);
    for (scope, background, actions) in [
        (
            IMMEDIATE,
            false,
            [IdleDisplay, IdleDisplay, IdleDisplay, Sim, Terminal],
        ),
        (
            IMMEDIATE,
            true,
            [IdleDisplay, IdleDisplay, IdleDisplay, Sim, Terminal],
        ),
        (PLMN, false, [Notified, Shown, Notified, Sim, Terminal]),
        (PLMN, true, [Background, Shown, Background, Sim, Terminal]),
    ] {
        for (dcs, action) in [language].into_iter().chain(classes).zip(actions) {
            for id in [7, 50] {
                let mut phone = phone(&format!(
                    "[[channel]]\nid = {id}\nbackground = {background}"
                ));
                let verdict = hear(&mut phone, &coded(id, serial(scope, 1, 0), dcs, "TEST"));
                assert_eq!(verdict.action, action, "{scope} {background} {dcs:x}");
                assert_eq!(
                    verdict.storage,
                    (action != Terminal).then_some(Storage::Volatile)
                );
                assert_eq!(verdict.tone.is_some(), matches!(action, Notified | Shown));
                assert_eq!(
                    phone.screen() != Screen::Idle,
                    matches!(action, Notified | Shown)
                );
            }
        }
    }
}

#[test]
fn an_immediate_message_stays_until_it_is_replaced_left_or_deselected() {
    let name = |code, text| coded(100, serial(IMMEDIATE, code, 0), 1, text);
    let idle = |phone: &Handset| phone.idle_display().and_then(|m| m.text.clone());
    let mut phone = phone("");
    hear(&mut phone, &name(1, "a"));
    phone.press(Key::Delete).unwrap();
    assert_eq!(idle(&phone).unwrap(), "a");

    let clearers: [fn(&mut Handset); 4] = [
        |phone| phone.reselect(Some(cell("001-01", 1, 2))),
        |phone| phone.select(MessageId(100), false).unwrap(),
        |phone| phone.set_active(false),
        Handset::power_cycle,
    ];
    for clear in clearers {
        hear(&mut phone, &name(2, "two |pages"));
        assert_eq!(idle(&phone).unwrap(), "two pages");
        clear(&mut phone);
        assert_eq!(idle(&phone), None);
        phone.set_active(true);
        phone.select(MessageId(100), true).unwrap();
    }
}

#[test]
fn scope_decides_what_is_new_after_reselection() {
    let tour = [
        ("001-01", 1, 1),
        ("001-01", 1, 2),
        ("001-01", 2, 3),
        ("001-02", 2, 3),
    ];
    for (scope, expected) in [
        (CELL, [true, true, true, true]),
        (AREA, [true, false, true, true]),
        (PLMN, [true, false, false, true]),
    ] {
        let (mut phone, message) = (phone(""), coded(100, serial(scope, 1, 0), 1, "a"));
        let rings = |(plmn, lac, ci)| {
            phone
                .receive(&message, Some(cell(plmn, lac, ci)))
                .tone
                .is_some()
        };
        assert_eq!(tour.map(rings), expected);
    }
}

#[test]
fn class_3_goes_to_the_terminal_whatever_its_serial_number() {
    let mut phone = phone("");
    for scope in [IMMEDIATE, CELL, AREA, PLMN] {
        for (code, update) in [(1, 5), (1, 5), (1, 4), (2, 4), (1, 5)] {
            let message = coded(100, serial(scope, code, update), 0xf3, "a");
            assert_eq!(hear(&mut phone, &message).action, Action::Terminal);
        }
    }
}

#[test]
fn only_a_later_update_number_is_received() {
    let mut phone = phone("");
    let reasons = [
        (14, "a"),
        (14, "b"),
        (2, "c"),
        (0, "d"),
        (10, "e"),
        (9, "f"),
        (1, "g"),
    ]
    .map(|(update, text)| hear(&mut phone, &news(1, update, text)).reason);
    let (duplicate, stale) = (Some(Reason::Duplicate), Some(Reason::Stale));
    assert_eq!(reasons, [None, duplicate, None, stale, stale, None, None]);
    assert_eq!(stored(&phone), ["g"]);
}

#[test]
fn an_incomplete_message_is_not_shown_and_does_not_mask_the_whole() {
    let both = pages(100, serial(PLMN, 1, 0), "a|b");
    let mut phone = phone("");
    let mut hear = |pages| hear(&mut phone, &Message::from_pdus(pages).unwrap());
    assert_eq!(hear(&both[..1]).reason, Some(Reason::Incomplete));
    assert_eq!(hear(&both).action, Action::Notified);
}
