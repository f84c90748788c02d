//! Octets as lower-case hex; also a `#[serde(with)]` module.

use serde::{Deserialize, Deserializer, Serializer, de::Error};

/// Two digits for each octet.
pub fn encode(octets: &[u8]) -> String {
    let digit = |nibble: u8| char::from(b"0123456789abcdef"[usize::from(nibble)]);
    octets
        .iter()
        .flat_map(|octet| [digit(octet >> 4), digit(octet & 0xf)])
        .collect()
}

/// `None` unless `text` is pairs of digits, of either case.
pub fn decode(text: &str) -> Option<Vec<u8>> {
    let nibble = |digit: &u8| char::from(*digit).to_digit(16);
    text.as_bytes()
        .chunks(2)
        .map(|pair| Some((nibble(&pair[0])? << 4 | nibble(pair.get(1)?)?) as u8))
        .collect()
}

/// Writes octets as a string.
pub fn serialize<S: Serializer>(octets: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&encode(octets))
}

/// Reads octets from a string.
pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u8>, D::Error> {
    decode(&String::deserialize(deserializer)?)
        .ok_or_else(|| D::Error::custom("expected pairs of hex digits"))
}
