//! Official alerts for the simulated network, as a file of CAP for each.
//!
//! One a day is the network's test. The others are spread evenly and last three hours. Each has two
//! languages and a polygon of 100 corners, which for one in five holds the station. Half have a
//! text for cell broadcast, and the rest have only their description to be matched by.

use std::path::Path;
use std::{fs, io};

use jiff::SignedDuration;

use crate::network::{START, daily_test};

pub(crate) const STATION: &str = "50,8";

/// Returns the octets that it wrote.
pub(crate) fn write(folder: &Path, alerts: u32, days: u16) -> io::Result<usize> {
    fs::create_dir(folder)?;
    let mut octets = 0;
    for number in 0..alerts {
        let spread = i64::from(number) * i64::from(days) * 86_400 / i64::from(alerts);
        let (sent_s, text, latitude) = match number < days.into() {
            true => (
                i64::from(number) * 86_400 + 11 * 3600 - 10,
                daily_test(number.into()),
                50,
            ),
            false => (spread, flood(number), 50 + number % 5),
        };
        let is_for_phones = number < days.into() || number % 2 == 0;
        let cap = cap(number, sent_s, &text, is_for_phones, latitude.into());
        fs::write(folder.join(format!("{number}.xml")), &cap)?;
        octets += cap.len();
    }
    Ok(octets)
}

fn flood(number: u32) -> String {
    let advice = "Do not drive through water, and keep away from the banks. ";
    format!(
        "TEST: flood warning {number} for the river. {}",
        advice.repeat(4)
    )
}

fn cap(number: u32, sent_s: i64, text: &str, is_for_phones: bool, latitude: f64) -> String {
    let [sent, expires] = [sent_s, sent_s + 3 * 3600].map(|s| START + SignedDuration::from_secs(s));
    let corner = |n: u8| {
        let (sin, cos) = (f64::from(n) / 100.0 * std::f64::consts::TAU).sin_cos();
        format!("{:.4},{:.4} ", latitude + 0.3 * sin, 8.0 + 0.4 * cos)
    };
    let polygon: String = (0..=100).map(corner).collect();
    let name = if is_for_phones {
        "CMAMlongtext"
    } else {
        "note"
    };
    let info = |language| {
        format!(
            "<info><language>{language}</language><expires>{expires}</expires>
             <headline>TEST: warning {number}</headline><description>{}</description>
             <parameter><valueName>{name}</valueName><value>{text}</value></parameter>
             <area><areaDesc>Test area</areaDesc><polygon>{polygon}</polygon></area></info>",
            text.repeat(3)
        )
    };
    format!(
        "<alert xmlns='urn:oasis:names:tc:emergency:cap:1.2'><identifier>test-{number}</identifier>
         <sender>test@example.org</sender><sent>{sent}</sent><status>Exercise</status>
         <msgType>Alert</msgType><scope>Public</scope>{}</alert>",
        ["en", "es"].map(info).concat()
    )
}
