//! Fields that do not keep to octet boundaries.

/// The octet that fills what a message leaves unused.
pub(crate) const PADDING: u8 = 0x2B;

/// Reads from the most significant bit of each octet. Every method gives `None` past the end.
pub(crate) struct Bits<'a> {
    octets: &'a [u8],
    position: usize,
}

impl<'a> Bits<'a> {
    pub(crate) fn new(octets: &'a [u8]) -> Self {
        Self {
            octets,
            position: 0,
        }
    }

    pub(crate) fn bit(&mut self) -> Option<bool> {
        let octet = self.octets.get(self.position / 8)?;
        let bit = octet & 0x80 >> (self.position % 8) != 0;
        self.position += 1;
        Some(bit)
    }

    /// Whether the next bit is CSN.1's H: the opposite of the padding at its place (TS 24.007 B.1.2).
    pub(crate) fn high(&mut self) -> Option<bool> {
        let low = PADDING & 0x80 >> (self.position % 8) != 0;
        Some(self.bit()? != low)
    }

    /// A field of at most 16 bits.
    pub(crate) fn field(&mut self, width: usize) -> Option<u16> {
        (0..width).try_fold(0, |value, _| Some(value << 1 | u16::from(self.bit()?)))
    }

    pub(crate) fn skip(&mut self, width: usize) -> Option<()> {
        self.position += width;
        (self.position <= 8 * self.octets.len()).then_some(())
    }
}
