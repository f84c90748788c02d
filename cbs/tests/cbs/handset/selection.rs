//! Which messages the phone receives.

use super::*;

#[test]
fn a_new_phone_receives_nothing_until_it_is_switched_on() {
    let mut phone = Handset::new(Settings::factory());
    phone.select(MessageId(50), true).unwrap();
    for id in [0, 50, 4371] {
        assert_eq!(hear(&mut phone, &on(id)).reason, Some(Reason::SwitchedOff));
    }
    phone.set_active(true);
    phone.power_cycle();
    assert_eq!(hear(&mut phone, &on(50)).action, Action::Notified);
    phone.set_active(false);
    phone.power_cycle();
    assert!(!phone.settings().active && phone.menu().channels[0].active);
}

#[test]
fn sim_downloads_follow_cbmid_even_with_cell_broadcast_off() {
    let mut phone = phone("active = false\nsim.cbmid = 0x1001");
    let download = |id| coded(id, 0, 0xf6, "");
    assert_eq!(hear(&mut phone, &download(0x1001)).action, Action::Sim);
    assert_eq!(
        hear(&mut phone, &download(0x1001)).reason,
        Some(Reason::Duplicate)
    );
    assert_eq!(hear(&mut phone, &download(0x1002)).action, Action::Ignored);
}

#[test]
fn terminal_equipment_selects_for_itself() {
    let mut phone = phone("terminal = '100, 2000'");
    let both = hear(&mut phone, &on(100));
    assert_eq!((both.action, both.to_terminal), (Action::Notified, true));
    phone.set_active(false);
    assert_eq!(hear(&mut phone, &on(2000)).action, Action::Terminal);
    assert!(phone.listens_to(MessageId(2000), None) && !phone.listens_to(MessageId(50), None));
}

#[test]
fn many_channels_are_preconfigured_each_with_its_status() {
    let channel = |id| format!("[[channel]]\nid = {id}\nactive = {}\n", id % 2 == 0);
    let mut phone = phone(&(1..=12).map(channel).collect::<String>());
    let received: Vec<_> = (1..=12)
        .filter(|&id| hear(&mut phone, &on(id)).reaches_user())
        .collect();
    assert_eq!(received, [2, 4, 6, 8, 10, 12]);
    phone.select(MessageId(1), true).unwrap();
    phone.select(MessageId(100), false).unwrap();
    assert!(hear(&mut phone, &on(1)).reaches_user());
    assert_eq!(hear(&mut phone, &on(100)).reason, Some(Reason::NotSelected));
}

#[test]
fn a_channel_is_activated_from_the_index_and_shown_with_its_label() {
    let entry = unicode(0, 0, "040 Weather").index.remove(0);
    let mut channel = Channel::new(entry.message_id);
    channel.label = Some(entry.name);
    let mut phone = phone("");
    phone.set_channel(channel).unwrap();
    assert_eq!(
        hear(&mut phone, &on(40)).to_string(),
        "offered to the user as \"Weather\", reception tone, in volatile memory (requirement 18)"
    );
}

#[test]
fn the_sims_identifiers_are_active_never_erased_and_hidden_above_999() {
    let mut phone = phone("sim.cbmi = [20, 2000]");
    assert!(hear(&mut phone, &on(20)).reaches_user() && hear(&mut phone, &on(2000)).reaches_user());
    let menu = phone.menu();
    assert!(menu.channels.iter().map(|c| c.id.0).eq([20, 100]) && menu.reserved_active);

    assert_eq!(phone.cbmi(), [20, 100, 2000].map(MessageId));
    phone.select(MessageId(20), false).unwrap();
    phone.select(MessageId(100), false).unwrap();
    assert_eq!(phone.cbmi(), [20, 2000].map(MessageId));
}

#[test]
fn the_user_cannot_select_above_999() {
    assert!(phone("").select(MessageId(1000), true).is_err());
    let error = Settings::from_toml("[[channel]]\nid = 4370").unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with("line 2: a phone's user can select only 0 to 999")
    );
}

#[test]
fn an_update_over_the_air_takes_effect_at_once() {
    let mut phone = phone("");
    assert_eq!(
        hear(&mut phone, &on(3000)).reason,
        Some(Reason::NotSelected)
    );
    phone.set_sim(Settings::from_toml("sim.cbmi = 3000").unwrap().sim);
    assert!(hear(&mut phone, &on(3000)).reaches_user());
}

#[test]
fn the_language_filter_passes_wanted_and_unspecified_languages() {
    let japanese = paginate(100, 0, 0x11, &[[vec![0xea, 0x30], utf16("試験")].concat()]);
    let japanese = Message::from_pdus(&japanese).unwrap();
    let messages = [
        coded(100, 0, 0x00, "de"),
        coded(100, 0, 0x0f, "any"),
        japanese,
    ];
    for (filter, expected) in [
        ("", [true, true, true]),
        ("languages = ['DE']", [true, true, false]),
        ("languages = ['ja', 'en']", [false, true, true]),
    ] {
        assert_eq!(
            messages
                .each_ref()
                .map(|m| hear(&mut phone(filter), m).reaches_user()),
            expected
        );
    }
    let mut german = phone("languages = ['de']");
    assert!(hear(&mut german, &on(4371)).reaches_user());
    assert_eq!(hear(&mut german, &on(4384)).reason, Some(Reason::Language));
}

#[test]
fn alerts_are_on_by_default_and_only_the_presidential_one_cannot_be_refused() {
    for (settings, expected) in [
        ("", [true, true, true, false]),
        (
            "test_alerts = true\nopt_out = ['amber', 'presidential']",
            [true, true, false, true],
        ),
        ("alerts = false", [true, false, false, false]),
        ("active = false", [true, false, false, false]),
    ] {
        let shown = |id| hear(&mut phone(settings), &on(id)).reaches_user();
        assert_eq!([4370, 4371, 4379, 4380].map(shown), expected, "{settings}");
    }
    assert_eq!(
        hear(&mut phone(""), &on(4400)).reason,
        Some(Reason::NotText)
    );
}
