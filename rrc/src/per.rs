//! The unaligned packed encoding rules (ITU-T X.691), as far as System Information uses them.

use crate::Error;

/// Reads from the most significant bit of each octet.
#[derive(Clone)]
pub(crate) struct Reader<'a> {
    octets: &'a [u8],
    position: usize,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(octets: &'a [u8]) -> Self {
        Self {
            octets,
            position: 0,
        }
    }

    pub(crate) fn skip(&mut self, width: usize) -> Result<(), Error> {
        if width > 8 * self.octets.len() - self.position {
            return Err(Error::CutShort);
        }
        self.position += width;
        Ok(())
    }

    /// A field of at most 56 bits.
    pub(crate) fn bits(&mut self, width: u32) -> Result<u64, Error> {
        let first = self.position / 8;
        self.skip(width as usize)?;
        let end = self.position.div_ceil(8);
        let window =
            (self.octets[first..end].iter()).fold(0, |n, &octet| n << 8 | u64::from(octet));
        Ok(window >> (8 * end - self.position) & ((1 << width) - 1))
    }

    pub(crate) fn bit(&mut self) -> Result<bool, Error> {
        Ok(self.bits(1)? == 1)
    }

    pub(crate) fn u8(&mut self) -> Result<u8, Error> {
        Ok(self.bits(8)? as u8)
    }

    pub(crate) fn u16(&mut self) -> Result<u16, Error> {
        Ok(self.bits(16)? as u16)
    }

    /// The bits at the head of a SEQUENCE: its extension bit, if it has one, and then one for
    /// each optional field.
    pub(crate) fn preamble<const N: usize>(&mut self) -> Result<[bool; N], Error> {
        let bits = self.bits(N as u32)?;
        Ok(std::array::from_fn(|n| bits >> (N - 1 - n) & 1 == 1))
    }

    /// One of `count` values, counted from 0.
    pub(crate) fn index(&mut self, count: u64) -> Result<u64, Error> {
        let index = self.bits(count.next_power_of_two().ilog2())?;
        (index < count).then_some(index).ok_or(Error::OutOfRange)
    }

    /// A constrained whole number, such as the size of a list.
    pub(crate) fn number(&mut self, least: u64, most: u64) -> Result<u64, Error> {
        Ok(least + self.index(most - least + 1)?)
    }

    /// A value of an ENUMERATED with an extension marker. `None` if it is not of the root.
    pub(crate) fn extensible_index(&mut self, count: u64) -> Result<Option<u64>, Error> {
        match self.bit()? {
            false => self.index(count).map(Some),
            true => self.normally_small().map(|_| None),
        }
    }

    /// A normally small non-negative whole number, such as the index of an extension.
    pub(crate) fn normally_small(&mut self) -> Result<u64, Error> {
        match self.bit()? {
            false => self.bits(6),
            true => match self.length()? {
                octets @ 1..=4 => self.bits(8 * octets as u32),
                _ => Err(Error::OutOfRange),
            },
        }
    }

    /// An unconstrained length. From 16,384 on it would come in fragments, but no SIB is so long.
    fn length(&mut self) -> Result<usize, Error> {
        let length = match self.u8()? {
            short @ ..0x80 => short.into(),
            high @ ..0xC0 => u16::from_be_bytes([high & 0x3F, self.u8()?]),
            _ => return Err(Error::OutOfRange),
        };
        Ok(length.into())
    }

    /// An OCTET STRING of any length, or an open type.
    pub(crate) fn octets(&mut self) -> Result<Vec<u8>, Error> {
        let length = self.length()?;
        let (first, shift) = (self.position / 8, self.position % 8);
        self.skip(8 * length)?;
        let spanned = &self.octets[first..self.position.div_ceil(8)];
        if shift == 0 {
            return Ok(spanned.into());
        }
        let pairs = spanned.iter().zip(&spanned[1..]);
        Ok(Vec::from_iter(
            pairs.map(|(high, low)| high << shift | low >> (8 - shift)),
        ))
    }

    pub(crate) fn skip_octets(&mut self) -> Result<(), Error> {
        let length = self.length()?;
        self.skip(8 * length)
    }

    /// Steps over the extension additions of a SEQUENCE, and gives the first if it is present.
    pub(crate) fn extension_additions(&mut self) -> Result<Option<Vec<u8>>, Error> {
        let count = match self.bit()? {
            false => self.bits(6)? as usize + 1,
            true => self.length()?,
        };
        let has_first = count > 0 && self.bit()?;
        let mut others = 0;
        for _ in 1..count {
            others += self.bits(1)?;
        }
        let first = has_first.then(|| self.octets()).transpose()?;
        (0..others).try_for_each(|_| self.skip_octets())?;
        Ok(first)
    }
}
