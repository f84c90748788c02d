//! What the phone keeps.

use super::*;

#[test]
fn only_the_designated_key_deletes_and_no_key_deactivates() {
    let mut phone = phone("");
    let (settings, message) = (phone.settings().clone(), news(1, 0, "a"));
    hear(&mut phone, &message);
    phone.press(Key::Other).unwrap();
    assert_eq!(phone.screen(), Screen::Prompt(&message));
    phone.press(Key::Ok).unwrap();
    assert_eq!(phone.screen(), Screen::Message(&message));
    phone.press(Key::Ok).unwrap();
    assert_eq!((phone.screen(), stored(&phone)), (Screen::Idle, vec!["a"]));
    phone.open(0);
    phone.press(Key::Delete).unwrap();
    assert!(stored(&phone).is_empty());
    assert_eq!(phone.settings(), &settings);
}

#[test]
fn a_message_stays_known_after_deletion_and_a_power_cycle() {
    let mut phone = phone("");
    hear(&mut phone, &on(100));
    phone.press(Key::Delete).unwrap();
    phone.power_cycle();
    assert_eq!(hear(&mut phone, &on(100)).reason, Some(Reason::Duplicate));
}

#[test]
fn messages_with_other_codes_wait_their_turn() {
    let mut phone = phone("");
    let all: Vec<_> = (0..12).map(|code| news(code, 0, "a")).collect();
    hear(&mut phone, &all[0]);
    phone.press(Key::Ok).unwrap();
    for message in &all[1..] {
        hear(&mut phone, message);
    }
    for message in &all {
        assert_eq!(phone.screen(), Screen::Message(message));
        phone.press(Key::Ok).unwrap();
        phone.press(Key::Ok).unwrap();
    }
    assert_eq!(stored(&phone).len(), 12);
}

#[test]
fn memory_is_shared_by_pages_and_only_an_update_overwrites() {
    let mut phone = phone("memory.user_tidies = false\nsim.cbmi = '1-5'");
    for n in 0..50 {
        let message = coded(1 + n % 5, serial(PLMN, n / 5, 0), 1, "a|b");
        assert_eq!(hear(&mut phone, &message).storage, Some(Storage::Volatile));
    }
    assert_eq!(hear(&mut phone, &on(100)).reason, Some(Reason::MemoryFull));
    assert!(hear(&mut phone, &coded(1, serial(PLMN, 0, 1), 1, "c")).reaches_user());
    assert!(hear(&mut phone, &on(100)).reaches_user());
    assert_eq!(stored(&phone).len(), 51);
    assert!(
        phone
            .stored()
            .is_sorted_by_key(|stored| stored.message.message_id)
    );
}

#[test]
fn a_tidy_user_makes_room() {
    let mut phone = phone("memory.volatile = 2");
    for (code, text) in (0..).zip(["a", "b", "c", "too|many|pages"]) {
        hear(&mut phone, &news(code, 0, text));
    }
    assert_eq!(stored(&phone), ["b", "c"]);
}

#[test]
fn permanent_memory_outlasts_updates_and_power_cycles() {
    let mut phone = phone("");
    for update in 0..=50 {
        hear(&mut phone, &news(1, update % 16, "a"));
        assert_eq!(
            phone.press(Key::Store).err(),
            (update == 50).then_some(Reason::MemoryFull)
        );
    }
    assert_eq!(stored(&phone).len(), 51);
    phone.power_cycle();
    assert_eq!(stored(&phone).len(), 50);
}

#[test]
fn an_alert_rings_and_is_stored_whatever_the_settings() {
    for scope in [PLMN, IMMEDIATE] {
        let mut phone = phone("tone = false\nmemory = { volatile = 1, permanent = 0 }");
        hear(&mut phone, &on(100));
        let alert = coded(4371, serial(scope, 1, 0), 1, "alert");
        let verdict = hear(&mut phone, &alert);
        assert_eq!(
            (verdict.tone, verdict.storage),
            (Some(Tone::Emergency), Some(Storage::Permanent))
        );
        assert_eq!(phone.screen(), Screen::Message(&alert));
        phone.power_cycle();
        assert_eq!(stored(&phone), ["alert"]);
    }
}

#[test]
fn alerts_beyond_100_push_out_the_oldest() {
    let mut phone = phone("");
    for code in 0..150 {
        hear(
            &mut phone,
            &coded(4370, serial(PLMN, code, 0), 1, &code.to_string()),
        );
    }
    assert_eq!((stored(&phone).len(), stored(&phone)[0]), (100, "50"));
}
