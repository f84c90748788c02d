//! LTE's Paging message (TS 36.331 6.2.2). The subscribers in it are stepped over, never read.

use crate::asn1::Type::{self, *};
use crate::{Error, per::Reader};

const S_TMSI: Type = Bits(40);
const IMSI: Type = List(6, 21, &Bits(4));

/// What paging tells every phone: to read the warnings in System Information.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct WarningIndications {
    /// `etws-Indication`: SIB10 or SIB11 is sent.
    pub etws: bool,
    /// `cmas-Indication`: SIB12 is sent.
    pub cmas: bool,
}

/// Reads the two warning indications of an LTE PCCH-Message, and nothing else of it.
pub fn decode_paging(octets: &[u8]) -> Result<WarningIndications, Error> {
    let reader = &mut Reader::new(octets);
    let message_class_extension = reader.bit()?;
    if message_class_extension {
        return Err(Error::OutOfRange);
    }
    let [has_records, _system_info_modification, etws, has_v890] = reader.preamble()?;
    if has_records {
        for _ in 0..reader.number(1, 16)? {
            skip_record(reader)?;
        }
    }
    let cmas = has_v890 && {
        let [has_late_extension, has_v920] = reader.preamble()?;
        Octets.skip_if(has_late_extension, reader)?;
        has_v920 && reader.bit()?
    };
    Ok(WarningIndications { etws, cmas })
}

fn skip_record(reader: &mut Reader) -> Result<(), Error> {
    let extended = reader.bit()?;
    match reader.extensible_index(2)? {
        Some(0) => S_TMSI.skip(reader)?,
        Some(_) => IMSI.skip(reader)?,
        None => reader.skip_octets()?,
    }
    reader.skip(1)?; // cn-Domain
    if extended {
        reader.extension_additions()?;
    }
    Ok(())
}
