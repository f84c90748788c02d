//! Names of countries and operators. The tables' heads name their source.

use std::collections::BTreeMap;
use std::str::FromStr;
use std::sync::LazyLock;

use crate::{Mcc, Plmn};

type Names<K> = LazyLock<BTreeMap<K, &'static str>>;

static COUNTRIES: Names<Mcc> = LazyLock::new(|| read(include_str!("../data/countries.tsv")));
static OPERATORS: Names<Plmn> = LazyLock::new(|| read(include_str!("../data/operators.tsv")));

fn read<K: FromStr + Ord>(table: &'static str) -> BTreeMap<K, &'static str> {
    let rows = table.lines().filter_map(|line| line.split_once('\t'));
    rows.filter_map(|(key, name)| Some((key.parse().ok()?, name)))
        .collect()
}

impl Mcc {
    /// The country's name in English.
    pub fn country(self) -> Option<&'static str> {
        COUNTRIES.get(&self).copied()
    }
}

impl Plmn {
    /// The operator's brand.
    pub fn operator(self) -> Option<&'static str> {
        match self.mcc.value() {
            1 => Some("Test network"),
            999 => Some("Private network"),
            _ => OPERATORS.get(&self).copied(),
        }
    }
}
