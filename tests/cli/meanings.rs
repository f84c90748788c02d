//! The flags that change what messages mean.

use serde_json::Value;

use crate::common::{Home, of};

/// "TEST drill" on identifier 700.
const DRILL: &str = "401002bc0111d4e2940a22cbd36c36";

fn message(home: &Home, line: &str) -> Value {
    of("message", &home.events(line))[0].clone()
}

#[test]
fn a_users_table_makes_an_alert_that_filters_and_the_phone_know() {
    let home = Home::new();
    home.write(
        "own.toml",
        "[[country]]\nalerts = [{ ids = 700, category = 'exercise' }]",
    );
    home.write("phone.toml", "test_alerts = true");
    assert!(
        of(
            "message",
            &home.events(&format!("decode {DRILL} --alerts-only"))
        )
        .is_empty()
    );

    let line = format!("decode {DRILL} --alerts-only --alert-table own.toml");
    assert_eq!(
        message(&home, &format!("{line} --handset"))["handset"]["reason"],
        "test"
    );
    assert_eq!(
        message(&home, &format!("{line} --phone phone.toml"))["handset"]["tone"],
        "emergency"
    );

    home.write("own.toml", "[[country]]\nalerts = [{ id = 700 }]");
    home.run(&line)
        .failed(1, "own.toml: line 2: unknown field `id`");
}
