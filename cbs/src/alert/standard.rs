//! The meanings that TS 23.041 9.4.1.2.2 gives to identifiers 4352 to 6399.

use super::{Alert, AlertSystem, Category, Certainty, Severity, Urgency};
use crate::MessageId;

pub(super) fn meaning(id: MessageId) -> Option<Alert> {
    use AlertSystem::{Cmas, Epws, Etws};

    let first_language = match id.0 {
        4383..=4395 => id.0 - 13,
        4397 | 4399 => id.0 - 1,
        _ => id.0,
    };
    let (system, category) = match first_language {
        4352 => (Etws, Category::Earthquake),
        4353 => (Etws, Category::Tsunami),
        4354 => (Etws, Category::EarthquakeAndTsunami),
        4355 => (Etws, Category::Test),
        4356..=4359 => (Etws, Category::Other),
        4370 => (Cmas, Category::Presidential),
        4371..=4372 => (Cmas, Category::Extreme),
        4373..=4378 => (Cmas, Category::Severe),
        4379 => (Cmas, Category::Amber),
        4380 | 4398 => (Cmas, Category::Test),
        4381 => (Cmas, Category::Exercise),
        4382 => (Cmas, Category::OperatorDefined),
        4396 => (Cmas, Category::PublicSafety),
        4400 => return None,
        4411 | 4422 => (Epws, Category::Test),
        4401..=4421 => (Epws, Category::Other),
        4360..=6399 => (AlertSystem::Other, Category::Other),
        _ => return None,
    };
    let mut alert = Alert::of(system, category);
    alert.additional_language = first_language != id.0;
    match first_language {
        4371..=4378 => {
            // These eight count through severity, urgency and certainty in binary.
            let bit = |n: u16| usize::from((first_language - 4371) >> n & 1);
            alert.severity = [Severity::Extreme, Severity::Severe][bit(2)];
            alert.urgency = [Urgency::Immediate, Urgency::Expected][bit(1)];
            alert.certainty = [Certainty::Observed, Certainty::Likely][bit(0)];
        }
        4380 => alert.name = "Monthly test".into(),
        4398 => alert.name = "State or local test".into(),
        _ => {}
    }
    Some(alert)
}

impl Alert {
    /// What the category alone tells. The standard gives a severity only to 4371 to 4378; these
    /// rank the other categories beside them.
    pub(super) fn of(system: AlertSystem, category: Category) -> Self {
        let (name, severity) = match category {
            Category::Earthquake => ("Earthquake warning", Severity::Extreme),
            Category::Tsunami => ("Tsunami warning", Severity::Extreme),
            Category::EarthquakeAndTsunami => ("Earthquake and tsunami warning", Severity::Extreme),
            Category::Presidential => ("Presidential alert", Severity::Extreme),
            Category::Extreme => ("Extreme alert", Severity::Extreme),
            Category::Severe => ("Severe alert", Severity::Severe),
            Category::Amber => ("Child abduction alert", Severity::Moderate),
            Category::PublicSafety => ("Public safety message", Severity::Moderate),
            Category::Test => ("Test alert", Severity::Minor),
            Category::Exercise => ("Exercise", Severity::Minor),
            Category::OperatorDefined => ("Operator-defined alert", Severity::Unknown),
            Category::GeoFencing => ("Geo-fencing trigger", Severity::Unknown),
            Category::Other => ("Emergency message", Severity::Unknown),
        };
        let natural_disaster = matches!(
            category,
            Category::Earthquake | Category::Tsunami | Category::EarthquakeAndTsunami
        );
        Self {
            system,
            service: None,
            category,
            name: name.into(),
            severity,
            urgency: match natural_disaster {
                true => Urgency::Immediate,
                false => Urgency::Unknown,
            },
            certainty: Certainty::Unknown,
            test: matches!(category, Category::Test | Category::Exercise),
            opt_out: category != Category::Presidential,
            additional_language: false,
        }
    }
}
