//! Just enough of ASN.1 to step over a value.
//!
//! The SIBs of the first release have no length in front, so whatever follows one is found only by
//! walking through it. Later additions do have lengths, so these descriptions never need to grow.

use crate::{Error, per::Reader};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Type {
    /// A BIT STRING or OCTET STRING of fixed size, a BOOLEAN or a NULL.
    Bits(usize),
    /// An OCTET STRING of any size.
    Octets,
    /// The least and the greatest value.
    Integer(i64, i64),
    /// The number of values.
    Enumerated(u64),
    /// The number of values before the extension marker.
    ExtensibleEnumerated(u64),
    Sequence(&'static [Type]),
    /// A SEQUENCE, as far as its extension marker.
    Extensible(&'static [Type]),
    /// A field of a SEQUENCE that is OPTIONAL or has a DEFAULT.
    Optional(&'static Type),
    Choice(&'static [Type]),
    /// A SEQUENCE OF or a string, with its least and greatest size.
    List(u64, u64, &'static Type),
}

impl Type {
    /// Steps over one value. A number out of its range is an error, as it shows that the bits
    /// are not what they were taken for.
    pub(crate) fn skip(self, reader: &mut Reader) -> Result<(), Error> {
        match self {
            Self::Bits(width) => reader.skip(width),
            Self::Octets => reader.skip_octets(),
            Self::Integer(least, most) => reader.index(most.abs_diff(least) + 1).map(drop),
            Self::Enumerated(count) => reader.index(count).map(drop),
            Self::ExtensibleEnumerated(count) => reader.extensible_index(count).map(drop),
            Self::Sequence(fields) => skip_leading::<0>(fields, reader).map(drop),
            Self::Extensible(fields) => {
                let extended = reader.bit()?;
                Self::Sequence(fields).skip(reader)?;
                if extended {
                    reader.extension_additions()?;
                }
                Ok(())
            }
            Self::Optional(field) => field.skip(reader),
            Self::Choice(alternatives) => {
                alternatives[reader.index(alternatives.len() as u64)? as usize].skip(reader)
            }
            Self::List(least, most, item) => {
                (0..reader.number(least, most)?).try_for_each(|_| item.skip(reader))
            }
        }
    }

    pub(crate) fn skip_if(self, present: bool, reader: &mut Reader) -> Result<(), Error> {
        if present { self.skip(reader) } else { Ok(()) }
    }
}

/// Steps over the leading `fields` of a SEQUENCE that has `N` optional fields after them, and
/// tells which of those are present.
pub(crate) fn skip_leading<const N: usize>(
    fields: &[Type],
    reader: &mut Reader,
) -> Result<[bool; N], Error> {
    let is_optional = |field: &Type| matches!(field, Type::Optional(_));
    let mut optional = fields.iter().filter(|field| is_optional(field)).count() as u32;
    let (presence, later) = (reader.bits(optional)?, reader.preamble()?);
    for field in fields {
        optional -= u32::from(is_optional(field));
        field.skip_if(!is_optional(field) || presence >> optional & 1 == 1, reader)?;
    }
    Ok(later)
}
