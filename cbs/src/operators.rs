//! Names of countries and operators. The tables' heads name their sources.

use std::collections::BTreeMap;
use std::str::FromStr;
use std::sync::{LazyLock, PoisonError, RwLock};

use crate::{Mcc, Plmn};

type Names<K> = BTreeMap<K, &'static str>;

static COUNTRIES: LazyLock<Names<Mcc>> =
    LazyLock::new(|| rows(include_str!("../data/countries.tsv")).collect());
/// For each code, the lowest that has the same country.
static FIRST_CODES: LazyLock<BTreeMap<Mcc, Mcc>> = LazyLock::new(|| {
    let mut by_name = BTreeMap::new();
    let first = |(&mcc, name)| (mcc, *by_name.entry(name).or_insert(mcc));
    COUNTRIES.iter().map(first).collect()
});
static OPERATORS: LazyLock<RwLock<Names<Plmn>>> = LazyLock::new(|| {
    let all = rows(include_str!("../data/operators.tsv"));
    RwLock::new(
        all.chain(rows(include_str!("../data/renamed.tsv")))
            .collect(),
    )
});

fn rows<K: FromStr>(table: &'static str) -> impl Iterator<Item = (K, &'static str)> {
    let rows = table.lines().filter_map(|line| line.split_once('\t'));
    rows.filter_map(|(key, name)| Some((key.parse().ok()?, name)))
}

impl Mcc {
    /// The country's name in English.
    pub fn country(self) -> Option<&'static str> {
        COUNTRIES.get(&self).copied()
    }

    /// The lowest code of its country, by which to tell whether two codes are one country's.
    ///
    /// ```
    /// let code = |value| cbrx_cbs::Mcc::new(value).unwrap();
    /// assert_eq!(code(311).first_of_country(), code(310));
    /// ```
    pub fn first_of_country(self) -> Self {
        FIRST_CODES.get(&self).copied().unwrap_or(self)
    }
}

impl Plmn {
    /// The operator's brand.
    pub fn operator(self) -> Option<&'static str> {
        let names = OPERATORS.read().unwrap_or_else(PoisonError::into_inner);
        names.get(&self).copied().or(match self.mcc.value() {
            1 => Some("Test network"),
            999 => Some("Private network"),
            _ => None,
        })
    }

    /// Gives the operator another name, in every output of this process.
    pub fn set_operator(self, name: &'static str) {
        let mut names = OPERATORS.write().unwrap_or_else(PoisonError::into_inner);
        names.insert(self, name);
    }
}
