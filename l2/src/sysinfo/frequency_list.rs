//! The Cell Channel Description, in its six formats (TS 44.018 10.5.2.1b, 10.5.2.13).

use cbrx_l1::Arfcn;

use crate::bits::Bits;

/// The listed carriers, in the order by which a mobile allocation counts them: ascending, with
/// ARFCN 0 last (10.5.2.21). `None` for a reserved format.
pub(super) fn decode(element: &[u8; 16]) -> Option<Vec<Arfcn>> {
    let mut bits = Bits::new(element);
    let family = bits.field(2)?;
    bits.skip(2)?;
    let numbers = match family {
        0b00 => bit_map_0(bits),
        0b10 if !bits.bit()? => range_1024(bits)?,
        0b10 => from_origin(bits)?,
        _ => return None,
    };
    let mut arfcns: Vec<Arfcn> = numbers.into_iter().map(Arfcn::wrapping).collect();
    arfcns.sort_by_key(|arfcn| arfcn.get().wrapping_sub(1));
    arfcns.dedup();
    Some(arfcns)
}

fn bit_map_0(mut bits: Bits) -> Vec<u16> {
    let downwards = (1..=124).rev();
    downwards.filter(|_| bits.bit() == Some(true)).collect()
}

fn range_1024(mut bits: Bits) -> Option<Vec<u16>> {
    let has_zero = bits.bit()?;
    let mut numbers = range(bits, 1024);
    numbers.extend(has_zero.then_some(0));
    Some(numbers)
}

/// The formats that name one carrier, and the others by their distance above it.
fn from_origin(mut bits: Bits) -> Option<Vec<u16>> {
    let format = bits.field(2)?;
    let origin = bits.field(10)?;
    let mut distances = match format {
        0b00 => range(bits, 512),
        0b01 => range(bits, 256),
        0b10 => range(bits, 128),
        _ => (1..=111).filter(|_| bits.bit() == Some(true)).collect(),
    };
    distances.push(0);
    Some(distances.iter().map(|above| origin + above).collect())
}

/// The numbers in `1..size` that W(1), W(2), ... encode (10.5.2.13.3).
///
/// The W are the nodes of a binary tree, level by level. Each places a number within the half of
/// its parent's range that lies to the left or the right of the parent, so each level's W are one
/// bit narrower. A W of zero is an absent node.
fn range(mut bits: Bits, size: u16) -> Vec<u16> {
    let widths = (1_u16..).map(|k| (size.ilog2() - k.ilog2()) as usize);
    let w: Vec<u16> = widths.map_while(|width| bits.field(width)).collect();
    let node = |k: u16| w[usize::from(k) - 1];

    let number = |mut k: u16| {
        let mut n = node(k);
        while k > 1 {
            let level = 1 << k.ilog2();
            let modulus = 2 * size / level - 1;
            let left = 2 * k < 3 * level;
            k -= if left { level / 2 } else { level };
            let start = node(k) + if left { modulus - size / level } else { 0 };
            n = (start + n - 1) % modulus + 1;
        }
        n
    };
    let present = (1..=w.len() as u16).filter(|&k| node(k) != 0);
    present.map(number).collect()
}
