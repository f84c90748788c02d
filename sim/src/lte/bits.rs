//! Strings of bits, one to an octet, with the few rules of unaligned PER that RRC needs (X.691).

/// Fields in the order sent, each with its highest bit first.
#[derive(Clone, Debug, Default)]
pub(super) struct Bits(pub Vec<u8>);

impl Bits {
    pub(super) fn field(&mut self, width: u32, value: usize) -> &mut Self {
        assert!(value as u64 >> width == 0, "{value} exceeds {width} bits");
        let bits = (0..width).rev().map(|bit| (value >> bit & 1) as u8);
        self.0.extend(bits);
        self
    }

    pub(super) fn flags<const N: usize>(&mut self, flags: [bool; N]) -> &mut Self {
        self.0.extend(flags.map(u8::from));
        self
    }

    /// An INTEGER or a count, within its bounds.
    pub(super) fn integer(&mut self, lowest: i32, highest: i32, value: i32) -> &mut Self {
        assert!(
            (lowest..=highest).contains(&value),
            "{value} is out of range"
        );
        let width = width_for((highest - lowest + 1) as usize);
        self.field(width, (value - lowest) as usize)
    }

    /// An ENUMERATED, by its values.
    pub(super) fn one_of(&mut self, values: &[usize], value: usize) -> &mut Self {
        let index = values.iter().position(|&known| known == value);
        let index = index.unwrap_or_else(|| panic!("{value} is none of {values:?}"));
        self.field(width_for(values.len()), index)
    }

    pub(super) fn octets(&mut self, octets: &[u8]) -> &mut Self {
        for &octet in octets {
            self.field(8, octet.into());
        }
        self
    }

    /// An OCTET STRING of no fixed size, or an open type.
    pub(super) fn counted(&mut self, octets: &[u8]) -> &mut Self {
        match octets.len() {
            short @ ..128 => self.field(8, short),
            long => self.field(2, 0b10).field(14, long),
        };
        self.octets(octets)
    }

    /// Whole octets, padded with zeros.
    pub(super) fn pack(&self) -> Vec<u8> {
        let octet = |bits: &[u8]| (0..).zip(bits).map(|(n, bit)| bit << (7 - n)).sum();
        self.0.chunks(8).map(octet).collect()
    }
}

/// The bits that tell `count` values apart.
pub(super) fn width_for(count: usize) -> u32 {
    count.next_power_of_two().ilog2()
}
