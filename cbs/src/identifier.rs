//! The Message Identifier (TS 23.041 9.4.1.2.2), and sets of them.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use serde::de::{self, Deserializer, SeqAccess, Visitor};
use serde::{Deserialize, Serialize, Serializer};

use crate::Error;

/// The source and kind of a message; phones call it a channel or a topic.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct MessageId(pub u16);

impl MessageId {
    /// The root of the index of services.
    pub const INDEX: Self = Self(0);
    /// The name of the cell's area, by convention.
    pub const AREA_NAME: Self = Self(50);
    /// A list of earlier alerts for a phone to check its place against. It is no alert itself.
    pub const GEOFENCING_TRIGGER: Self = Self(4400);
    /// The value that stands for no identifier.
    pub const NONE: Self = Self(u16::MAX);

    /// Whether a phone's user may select it: 0 to 999.
    pub fn is_user_selectable(self) -> bool {
        self.0 <= 999
    }

    /// What the identifier is allocated to. For alerts, [`AlertTable`](crate::AlertTable) knows more.
    pub fn allocation(self) -> &'static str {
        match self.0 {
            0 => "Index",
            50 => "Area name",
            1..=999 => "General information",
            1000 => "Location: E-OTD assistance",
            1001 => "Location: DGPS correction",
            1002 => "Location: GPS ephemeris and clock",
            1003 => "Location: GPS almanac",
            4096..=4223 => "SIM data download",
            4224..=4351 => "Secured SIM data download",
            4400 => "Geo-fencing trigger",
            4352..=6399 => "Public warning",
            6400 => "EU-Info",
            40960..=45055 => "Operator specific",
            65535 => "No identifier",
            _ => "Reserved",
        }
    }
}

impl fmt::Display for MessageId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A set of identifiers, written as in `50, 4370-4399, 0xA001`.
///
/// A settings file may also give one number, or a list of numbers and such strings. Order and
/// repetition do not count.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct IdSet(Vec<RangeInclusive<u16>>);

impl IdSet {
    /// Keeps the ranges ascending and apart, so there are at most 32,768 however they were written.
    fn union(mut ranges: Vec<RangeInclusive<u16>>) -> Self {
        ranges.sort_unstable_by_key(|range| *range.start());
        ranges.dedup_by(|next, kept| {
            let touches = *next.start() <= kept.end().saturating_add(1);
            if touches {
                *kept = *kept.start()..=*kept.end().max(next.end());
            }
            touches
        });
        Self(ranges)
    }

    /// Whether `id` is in the set.
    pub fn contains(&self, id: MessageId) -> bool {
        let below = self.0.partition_point(|range| *range.end() < id.0);
        self.0.get(below).is_some_and(|range| range.contains(&id.0))
    }

    /// Whether the set has no members.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The members, in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = MessageId> + '_ {
        self.0.iter().cloned().flatten().map(MessageId)
    }
}

impl FromIterator<MessageId> for IdSet {
    fn from_iter<I: IntoIterator<Item = MessageId>>(ids: I) -> Self {
        Self::union(ids.into_iter().map(|id| id.0..=id.0).collect())
    }
}

impl FromStr for IdSet {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let items = text.split(',').map(str::trim).filter(|i| !i.is_empty());
        items
            .map(parse_range)
            .collect::<Result<_, _>>()
            .map(Self::union)
    }
}

fn parse_range(item: &str) -> Result<RangeInclusive<u16>, Error> {
    let number = |text: &str| match text.trim().to_ascii_lowercase().split_once("0x") {
        Some(("", digits)) => u16::from_str_radix(digits, 16).ok(),
        _ => text.trim().parse().ok(),
    };
    let (first, last) = item.split_once(['-', '–']).unwrap_or((item, item));
    match (number(first), number(last)) {
        (Some(first), Some(last)) if first <= last => Ok(first..=last),
        _ => Err(Error::Setting(format!(
            "{item:?} is neither an identifier (0 to 65535) nor a rising range such as 4370-4399"
        ))),
    }
}

impl fmt::Display for IdSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (n, range) in self.0.iter().enumerate() {
            write!(f, "{}{}", if n > 0 { ", " } else { "" }, range.start())?;
            if range.end() > range.start() {
                write!(f, "-{}", range.end())?;
            }
        }
        Ok(())
    }
}

impl Serialize for IdSet {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for IdSet {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(IdSetVisitor)
    }
}

struct IdSetVisitor;

impl<'de> Visitor<'de> for IdSetVisitor {
    type Value = IdSet;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("identifiers, as in 919, \"4370-4399\" or [919, \"4370-4399\"]")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<IdSet, E> {
        text.parse().map_err(E::custom)
    }

    fn visit_i64<E: de::Error>(self, id: i64) -> Result<IdSet, E> {
        self.visit_str(&id.to_string())
    }

    fn visit_u64<E: de::Error>(self, id: u64) -> Result<IdSet, E> {
        self.visit_str(&id.to_string())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<IdSet, A::Error> {
        let mut ranges = Vec::new();
        while let Some(IdSet(more)) = items.next_element()? {
            ranges.extend(more);
        }
        Ok(IdSet::union(ranges))
    }
}
