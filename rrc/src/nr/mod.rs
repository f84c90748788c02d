//! NR's SystemInformation message (TS 38.331 6.2.2 and 6.3.1).

mod layout;
mod sib1;

pub(crate) use self::sib1::sib1;
use crate::{Error, PrimaryNotification, Segment, SystemInformation, asn1::Type, per::Reader};

const ETWS_PRIMARY: u8 = 6;
const ETWS_SECONDARY: u8 = 7;
const CMAS: u8 = 8;

pub(crate) fn system_information(reader: &mut Reader) -> Result<SystemInformation, Error> {
    let [_late_extension, _non_critical_extension] = reader.preamble()?;
    SystemInformation::read(reader, |reader, number, found| {
        // SIB2 to SIB9 are the root of the choice, and none of its extensions is a warning.
        if reader.bit()? {
            reader.normally_small()?;
            return reader.skip_octets();
        }
        sib(*number.insert(reader.number(2, 9)? as u8), reader, found)
    })
}

/// Reads one of SIB2 to SIB9.
pub(crate) fn sib(
    number: u8,
    reader: &mut Reader,
    found: &mut SystemInformation,
) -> Result<(), Error> {
    match number {
        ETWS_PRIMARY => found.primary_notifications.push(sib6(reader)?),
        ETWS_SECONDARY => found.segments.push(sib7(reader)?),
        CMAS => found.segments.push(sib8(reader)?),
        2..=5 => layout::SIB2_TO_SIB5[usize::from(number - 2)].skip(reader)?,
        _ => layout::SIB9.skip(reader)?,
    }
    Ok(())
}

fn sib6(reader: &mut Reader) -> Result<PrimaryNotification, Error> {
    let [extended, has_late_extension] = reader.preamble()?;
    let notification = PrimaryNotification::read(reader)?;
    skip_extensions(has_late_extension, extended, reader)?;
    Ok(notification)
}

fn sib7(reader: &mut Reader) -> Result<Segment, Error> {
    let [extended, has_dcs, has_late_extension] = reader.preamble()?;
    let mut segment = Segment::read(ETWS_SECONDARY, has_dcs, reader)?;
    Type::Octets.skip_if(has_late_extension, reader)?;
    // The first addition, of Release 19, is a group whose one optional field is the area.
    if extended && let Some(group) = reader.extension_additions()? {
        let group = &mut Reader::new(&group);
        if group.bit()? {
            segment.area = group.octets()?;
        }
    }
    Ok(segment)
}

fn sib8(reader: &mut Reader) -> Result<Segment, Error> {
    let [extended, has_dcs, has_area, has_late_extension] = reader.preamble()?;
    let mut segment = Segment::read(CMAS, has_dcs, reader)?;
    if has_area {
        segment.area = reader.octets()?;
    }
    skip_extensions(has_late_extension, extended, reader)?;
    Ok(segment)
}

fn skip_extensions(late: bool, additions: bool, reader: &mut Reader) -> Result<(), Error> {
    Type::Octets.skip_if(late, reader)?;
    if additions {
        reader.extension_additions()?;
    }
    Ok(())
}
