//! MCData's bodies: FD messages, MBMS usage information and service announcement files.
#![no_main]

use cbrx_mcdata::signalling::{FdMessage, UsageInfo, UserService};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let message = FdMessage::parse(data);
    let written = match &message {
        Ok(FdMessage::Offer(offer)) => Some(offer.to_bytes().unwrap()),
        Ok(FdMessage::Notification(notification)) => Some(notification.to_bytes().unwrap()),
        Ok(FdMessage::NetworkNotification(notification)) => Some(notification.to_bytes()),
        _ => None,
    };
    if let Some(written) = written {
        assert_eq!(FdMessage::parse(&written), message);
    }
    let usage = UsageInfo::parse(data).unwrap_or_default();
    for report in usage.reports.into_iter().flatten() {
        let again = UsageInfo::parse(report.to_xml().as_bytes()).unwrap();
        assert_eq!(again.reports[0].as_ref().unwrap().tmgis, report.tmgis);
    }
    let _ = UserService::from_announcement_file(data);
});
