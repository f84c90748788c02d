//! Reading big-endian fields from the front of a slice.

/// What is left to read. Every method gives `None` if the slice is too short.
pub(crate) struct Octets<'a>(pub(crate) &'a [u8]);

impl<'a> Octets<'a> {
    pub(crate) fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    pub(crate) fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.take(N)?.try_into().ok()
    }

    pub(crate) fn u8(&mut self) -> Option<u8> {
        self.array().map(u8::from_be_bytes)
    }

    pub(crate) fn u16(&mut self) -> Option<u16> {
        self.array().map(u16::from_be_bytes)
    }

    pub(crate) fn u32(&mut self) -> Option<u32> {
        self.array().map(u32::from_be_bytes)
    }

    /// A number of up to 16 octets.
    pub(crate) fn number(&mut self, count: usize) -> Option<u128> {
        let shift_in = |number, &octet| number << 8 | u128::from(octet);
        Some(self.take(count)?.iter().fold(0, shift_in))
    }

    /// A number of up to 8 octets.
    pub(crate) fn u64(&mut self, count: usize) -> Option<u64> {
        self.number(count)?.try_into().ok()
    }
}

/// Octets in lower-case hex.
pub(crate) fn hex(octets: &[u8]) -> String {
    octets.iter().map(|octet| format!("{octet:02x}")).collect()
}
