//! A cursor over untrusted octets, with the integer coding that WSP and WBXML share.

/// Every read gives `None`, rather than a panic, when the data do not hold what is asked for.
#[derive(Clone, Debug)]
pub(super) struct Reader<'a> {
    rest: &'a [u8],
}

impl<'a> Reader<'a> {
    pub(super) fn new(data: &'a [u8]) -> Self {
        Self { rest: data }
    }

    pub(super) fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub(super) fn peek(&self) -> Option<u8> {
        self.rest.first().copied()
    }

    pub(super) fn octet(&mut self) -> Option<u8> {
        self.rest.split_off_first().copied()
    }

    pub(super) fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.rest.split_off(..count)
    }

    /// Seven bits an octet, the top bit set on all but the last: `uintvar` of WSP 8.1.2 and
    /// `mb_u_int32` of WBXML 5.1.
    pub(super) fn uintvar(&mut self) -> Option<u32> {
        let mut value = 0u32;
        for _ in 0..5 {
            let octet = self.octet()?;
            value = value.checked_mul(0x80)? | u32::from(octet & 0x7f);
            if octet & 0x80 == 0 {
                return Some(value);
            }
        }
        None
    }

    /// A `uintvar` length and that many octets.
    pub(super) fn counted(&mut self) -> Option<&'a [u8]> {
        let length = self.uintvar()?;
        self.take(length as usize)
    }

    /// The octets before a NUL that is `width` octets wide. The NUL is consumed.
    pub(super) fn terminated(&mut self, width: usize) -> Option<&'a [u8]> {
        let mut units = self.rest.chunks_exact(width);
        let count = units.position(|unit| unit.iter().all(|&octet| octet == 0))?;
        let string = self.take(count * width);
        self.take(width);
        string
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn uintvar_holds_32_bits_and_no_more() {
        let read = |octets: &[u8]| Reader::new(octets).uintvar();
        assert_eq!(read(&[0x81, 0x20]), Some(0xa0));
        assert_eq!(read(&[0x8f, 0xff, 0xff, 0xff, 0x7f]), Some(u32::MAX));
        assert_eq!(read(&[0x90, 0x80, 0x80, 0x80, 0x00]), None);
        assert_eq!(read(&[0x80, 0x80, 0x80, 0x80, 0x80, 0x01]), None);
        assert_eq!(read(&[0x81]), None);
    }

    #[test]
    fn a_wide_terminator_is_aligned() {
        let mut reader = Reader::new(&[1, 0, 0, 2, 0, 0, 9]);
        assert_eq!(reader.terminated(2), Some(&[1, 0, 0, 2][..]));
        assert_eq!(reader.rest(), [9]);
    }
}
