//! LTE's SystemInformation message (TS 36.331 6.2.2 and 6.3.1).

mod layout;
pub(crate) mod paging;
mod sib1;
mod sib1_layout;

pub(crate) use self::sib1::sib1;
use crate::{Error, PrimaryNotification, Segment, SystemInformation, asn1::Type, per::Reader};

const ETWS_PRIMARY: u8 = 10;
const ETWS_SECONDARY: u8 = 11;
const CMAS: u8 = 12;

pub(crate) fn system_information(reader: &mut Reader) -> Result<SystemInformation, Error> {
    let [_non_critical_extension] = reader.preamble()?;
    SystemInformation::read(reader, item)
}

/// SIB2 to SIB11 are the root of the choice. SIB12 is the first of its extensions.
fn item(
    reader: &mut Reader,
    sib: &mut Option<u8>,
    found: &mut SystemInformation,
) -> Result<(), Error> {
    if reader.bit()? {
        if reader.normally_small()? != 0 {
            return reader.skip_octets();
        }
        *sib = Some(CMAS);
        let body = reader.octets()?;
        found.segments.push(sib12(&mut Reader::new(&body))?);
        return Ok(());
    }
    match *sib.insert(reader.number(2, 11)? as u8) {
        ETWS_PRIMARY => found.primary_notifications.push(sib10(reader)?),
        ETWS_SECONDARY => found.segments.push(sib11(reader)?),
        other => layout::SIBS[usize::from(other - 2)].skip(reader)?,
    }
    Ok(())
}

fn sib10(reader: &mut Reader) -> Result<PrimaryNotification, Error> {
    let [extended, has_security_information] = reader.preamble()?;
    let notification = PrimaryNotification::read(reader)?;
    Type::Bits(8 * 50).skip_if(has_security_information, reader)?;
    if extended {
        reader.extension_additions()?;
    }
    Ok(notification)
}

fn sib11(reader: &mut Reader) -> Result<Segment, Error> {
    let [extended, has_dcs] = reader.preamble()?;
    let segment = Segment::read(ETWS_SECONDARY, has_dcs, reader)?;
    if extended {
        reader.extension_additions()?;
    }
    Ok(segment)
}

fn sib12(reader: &mut Reader) -> Result<Segment, Error> {
    let [extended, has_dcs, has_late_extension] = reader.preamble()?;
    let mut segment = Segment::read(CMAS, has_dcs, reader)?;
    Type::Octets.skip_if(has_late_extension, reader)?;
    // The first addition is a group whose one optional field is the area.
    if extended && let Some(group) = reader.extension_additions()? {
        let group = &mut Reader::new(&group);
        if group.bit()? {
            segment.area = group.octets()?;
        }
    }
    Ok(segment)
}
