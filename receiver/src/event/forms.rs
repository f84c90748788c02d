//! How single fields are written, mostly so that what is unknown is `null`.

use serde::{Deserialize, Deserializer};

/// No block starts in frame 0, so that number stands for one that is not known.
pub(super) mod frame {
    use cbrx_l1::FrameNumber;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub(crate) fn serialize<S: Serializer>(frame: &FrameNumber, s: S) -> Result<S::Ok, S::Error> {
        Some(frame).filter(|frame| frame.get() != 0).serialize(s)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(d: D) -> Result<FrameNumber, D::Error> {
        Option::deserialize(d).map(Option::unwrap_or_default)
    }
}

pub(super) mod optional_hex {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    #[derive(Deserialize)]
    struct Hex(#[serde(with = "cbrx_cbs::hex")] Vec<u8>);

    pub(crate) fn serialize<S: Serializer>(
        octets: &Option<Vec<u8>>,
        s: S,
    ) -> Result<S::Ok, S::Error> {
        octets.as_deref().map(cbrx_cbs::hex::encode).serialize(s)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
        d: D,
    ) -> Result<Option<Vec<u8>>, D::Error> {
        Ok(Option::deserialize(d)?.map(|Hex(octets)| octets))
    }
}

pub(super) fn zero_if_null<'de, D: Deserializer<'de>>(d: D) -> Result<f32, D::Error> {
    Option::deserialize(d).map(Option::unwrap_or_default)
}
