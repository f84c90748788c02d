//! GNU Radio's polymorphic types, as it serialises them: a tag, and then big-endian fields.

const TRUE: u8 = 0x00;
const FALSE: u8 = 0x01;
const SYMBOL: u8 = 0x02;
const INT32: u8 = 0x03;
const DOUBLE: u8 = 0x04;
const COMPLEX: u8 = 0x05;
pub(super) const NULL: u8 = 0x06;
pub(super) const PAIR: u8 = 0x07;
const VECTOR: u8 = 0x08;
/// A pair that is a link of a dictionary. Older versions wrote [`PAIR`] for it.
const DICTIONARY: u8 = 0x09;
pub(super) const UNIFORM_VECTOR: u8 = 0x0a;
const UINT64: u8 = 0x0b;
const TUPLE: u8 = 0x0c;
const INT64: u8 = 0x0d;

/// The bytes in an element of each type of uniform vector, from `u8` to complex doubles.
const ELEMENT_SIZES: [usize; 12] = [1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16];
/// How deep values may be nested.
const MAX_DEPTH: usize = 64;

#[derive(Debug)]
pub(super) enum Value<'a> {
    Boolean(bool),
    Symbol(&'a [u8]),
    Number(f64),
    Tuple(Vec<Self>),
    /// Anything that no header needs.
    Other,
}

/// Takes a dictionary from the front of `bytes`. A damaged entry ends it.
pub(super) fn dictionary<'a>(bytes: &mut &'a [u8]) -> Vec<(&'a [u8], Value<'a>)> {
    let entry = || {
        let [DICTIONARY | PAIR] = take(bytes)? else {
            return None;
        };
        match (take(bytes)?, value(bytes, 0)?, value(bytes, 0)?) {
            ([PAIR], Value::Symbol(key), value) => Some((key, value)),
            _ => None,
        }
    };
    std::iter::from_fn(entry).collect()
}

fn value<'a>(bytes: &mut &'a [u8], depth: usize) -> Option<Value<'a>> {
    let [tag] = take(bytes).filter(|_| depth < MAX_DEPTH)?;
    Some(match tag {
        TRUE | FALSE => Value::Boolean(tag == TRUE),
        SYMBOL => {
            let length = u16::from_be_bytes(take(bytes)?);
            Value::Symbol(bytes.split_off(..length.into())?)
        }
        INT32 => Value::Number(i32::from_be_bytes(take(bytes)?).into()),
        INT64 => Value::Number(i64::from_be_bytes(take(bytes)?) as f64),
        UINT64 => Value::Number(u64::from_be_bytes(take(bytes)?) as f64),
        DOUBLE => Value::Number(f64::from_be_bytes(take(bytes)?)),
        COMPLEX => take::<16>(bytes).map(|_| Value::Other)?,
        NULL => Value::Other,
        PAIR | DICTIONARY => {
            value(bytes, depth + 1)?;
            value(bytes, depth + 1).map(|_| Value::Other)?
        }
        VECTOR | TUPLE => {
            let items = (0..u32::from_be_bytes(take(bytes)?)).map(|_| value(bytes, depth + 1));
            Value::Tuple(items.collect::<Option<_>>()?)
        }
        UNIFORM_VECTOR => {
            let ([kind], count, [padding]) = (take(bytes)?, take(bytes)?, take(bytes)?);
            let size = ELEMENT_SIZES.get(usize::from(kind))?;
            let length = size.checked_mul(u32::from_be_bytes(count) as usize)?;
            bytes.split_off(..length.checked_add(padding.into())?)?;
            Value::Other
        }
        _ => return None,
    })
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    bytes.split_off(..N)?.try_into().ok()
}
