//! National meanings, laid over the standard ones.

use std::sync::LazyLock;

use serde::Deserialize;

use super::{Alert, AlertSystem, Category, Certainty, Severity, Urgency, standard};
use crate::{Error, IdSet, Mcc, MessageId, Mnc, Plmn, Rat, settings_file};

static BUILT_IN: LazyLock<Vec<Country>> = LazyLock::new(|| {
    let file = settings_file::parse::<File>(include_str!("../../data/alerts.toml"));
    file.expect("the built-in alert table is valid").country
});

/// Says which identifiers are alerts, and what they mean, in each country.
///
/// The default holds the standard's meanings and the built-in countries.
///
/// ```
/// use cbrx_cbs::{AlertTable, Category, MessageId};
///
/// let mut table = AlertTable::default();
/// table.extend(r#"
///     [[country]]
///     mcc = "001"
///     alerts = [{ ids = "700-709", category = "exercise", name = "Campus drill" }]
/// "#)?;
/// let alert = table.classify(MessageId(704), Some("001".parse()?)).unwrap();
/// assert!(alert.test && alert.category == Category::Exercise);
/// # Ok::<(), cbrx_cbs::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
pub struct AlertTable {
    added: Vec<Country>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(default)]
    country: Vec<Country>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Country {
    /// `None` stands for every cell, identified or not.
    mcc: Option<Countries>,
    system: Option<AlertSystem>,
    service: Option<String>,
    #[serde(default)]
    alerts: Vec<Meaning>,
    technologies: Option<Vec<Rat>>,
    languages: Option<Vec<String>>,
    #[serde(default)]
    operators: Vec<Operator>,
}

/// A network that departs from its country's `technologies`.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Operator {
    mnc: Mnc,
    technologies: Vec<Rat>,
}

/// Country codes, written as identifiers are: `262`, `"310-316"` or a list.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(try_from = "toml::Value")]
struct Countries(IdSet);

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Meaning {
    ids: IdSet,
    /// `false` takes the identifiers out of the table.
    alert: Option<bool>,
    category: Option<Category>,
    name: Option<String>,
    severity: Option<Severity>,
    urgency: Option<Urgency>,
    certainty: Option<Certainty>,
    test: Option<bool>,
    opt_out: Option<bool>,
}

impl AlertTable {
    /// Adds the countries of a TOML file of at most 1 MiB. Later entries win, field by field.
    pub fn extend(&mut self, toml: &str) -> Result<(), Error> {
        self.added
            .extend(settings_file::parse::<File>(toml)?.country);
        Ok(())
    }

    /// What `id` means in the country `mcc`; `None` if it carries no warnings there.
    pub fn classify(&self, id: MessageId, mcc: Option<Mcc>) -> Option<Alert> {
        let countries = || self.entries(mcc);
        let mut alert = standard::meaning(id);
        for country in countries() {
            alert = alert.map(|alert| country.adopt(alert));
            for meaning in country.alerts.iter().filter(|m| m.ids.contains(id)) {
                alert = meaning.apply(alert);
            }
        }
        let service = countries().filter_map(|c| c.service.as_ref()).next_back();
        alert.map(|alert| Alert {
            service: service.filter(|name| !name.is_empty()).cloned(),
            ..alert
        })
    }

    /// The technologies on which a network sends warnings, if that is known.
    pub fn technologies(&self, plmn: Plmn) -> Option<&[Rat]> {
        self.entries(Some(plmn.mcc)).rev().find_map(|country| {
            let own = country.operators.iter().rfind(|o| o.mnc == plmn.mnc);
            let own = own.map(|operator| &operator.technologies[..]);
            own.or(country.technologies.as_deref())
        })
    }

    /// The languages, in ISO 639-1, of a country that sends each alert in two messages: that of
    /// the main identifier, and that of its [twin](Alert::additional_language). Otherwise none.
    pub fn languages(&self, mcc: Mcc) -> &[String] {
        let mut entries = self.entries(Some(mcc)).rev();
        let languages = entries.find_map(|country| country.languages.as_deref());
        languages.unwrap_or_default()
    }

    fn entries(&self, mcc: Option<Mcc>) -> impl DoubleEndedIterator<Item = &Country> {
        let all = BUILT_IN.iter().chain(&self.added);
        all.filter(move |country| country.includes(mcc))
    }

    /// The country codes that have entries of their own, in order.
    pub fn countries(&self) -> Vec<Mcc> {
        let all = BUILT_IN.iter().chain(&self.added);
        let sets = all.filter_map(|country| country.mcc.as_ref());
        let mut codes: Vec<_> = sets
            .flat_map(|set| set.0.iter().filter_map(|code| Mcc::new(code.0)))
            .collect();
        codes.sort();
        codes.dedup();
        codes
    }
}

impl TryFrom<toml::Value> for Countries {
    type Error = &'static str;

    fn try_from(value: toml::Value) -> Result<Self, Self::Error> {
        let are_countries = |set: &IdSet| set.iter().all(|code| Mcc::new(code.0).is_some());
        let set = IdSet::deserialize(value).ok().filter(are_countries);
        set.map(Self)
            .ok_or("expected country codes up to 999, as in \"262\" or \"310-316\"")
    }
}

impl Country {
    fn includes(&self, mcc: Option<Mcc>) -> bool {
        self.mcc.as_ref().is_none_or(|Countries(codes)| {
            mcc.is_some_and(|mcc| codes.contains(MessageId(mcc.value())))
        })
    }

    /// EU-Alert and KPAS are CMAS's identifiers under other names.
    fn adopt(&self, mut alert: Alert) -> Alert {
        use AlertSystem::{Cmas, EuAlert, Kpas};

        if let (Cmas | EuAlert | Kpas, Some(system)) = (alert.system, self.system) {
            alert.system = system;
        }
        if (alert.system, self.system) == (EuAlert, Some(EuAlert)) {
            let name = match alert.category {
                Category::Presidential => "Level 1 alert",
                Category::Extreme => "Level 2 alert",
                Category::Severe => "Level 3 alert",
                Category::PublicSafety => "Level 4 alert",
                Category::Amber => "Amber alert",
                _ => return alert,
            };
            alert.name = name.into();
        }
        alert
    }
}

impl Meaning {
    fn apply(&self, base: Option<Alert>) -> Option<Alert> {
        if self.alert == Some(false) {
            return None;
        }
        let base = base.unwrap_or_else(|| Alert::of(AlertSystem::Other, Category::Other));
        // Under another category, nothing that the identifier told still holds.
        let base = match self.category {
            Some(category) if category != base.category => Alert {
                additional_language: base.additional_language,
                ..Alert::of(base.system, category)
            },
            _ => base,
        };
        Some(Alert {
            name: self.name.clone().unwrap_or(base.name),
            severity: self.severity.unwrap_or(base.severity),
            urgency: self.urgency.unwrap_or(base.urgency),
            certainty: self.certainty.unwrap_or(base.certainty),
            test: self.test.unwrap_or(base.test),
            opt_out: self.opt_out.unwrap_or(base.opt_out),
            ..base
        })
    }
}
