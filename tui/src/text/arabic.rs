//! Joins Arabic letters, which a terminal that draws cell by cell leaves isolated.

use std::borrow::Cow;

use unicode_width::UnicodeWidthChar;

/// The letters of Arabic, Persian and Urdu: code point, first presentation form, and number of
/// forms. Unicode orders the forms isolated, final, initial, medial.
#[rustfmt::skip]
const LETTERS: [(u32, u32, u32); 49] = [
    (0x621, 0xfe80, 1), (0x622, 0xfe81, 2), (0x623, 0xfe83, 2), (0x624, 0xfe85, 2),
    (0x625, 0xfe87, 2), (0x626, 0xfe89, 4), (0x627, 0xfe8d, 2), (0x628, 0xfe8f, 4),
    (0x629, 0xfe93, 2), (0x62a, 0xfe95, 4), (0x62b, 0xfe99, 4), (0x62c, 0xfe9d, 4),
    (0x62d, 0xfea1, 4), (0x62e, 0xfea5, 4), (0x62f, 0xfea9, 2), (0x630, 0xfeab, 2),
    (0x631, 0xfead, 2), (0x632, 0xfeaf, 2), (0x633, 0xfeb1, 4), (0x634, 0xfeb5, 4),
    (0x635, 0xfeb9, 4), (0x636, 0xfebd, 4), (0x637, 0xfec1, 4), (0x638, 0xfec5, 4),
    (0x639, 0xfec9, 4), (0x63a, 0xfecd, 4), (0x641, 0xfed1, 4), (0x642, 0xfed5, 4),
    (0x643, 0xfed9, 4), (0x644, 0xfedd, 4), (0x645, 0xfee1, 4), (0x646, 0xfee5, 4),
    (0x647, 0xfee9, 4), (0x648, 0xfeed, 2), (0x649, 0xfeef, 2), (0x64a, 0xfef1, 4),
    (0x679, 0xfb66, 4), (0x67e, 0xfb56, 4), (0x686, 0xfb7a, 4), (0x688, 0xfb88, 2),
    (0x691, 0xfb8c, 2), (0x698, 0xfb8a, 2), (0x6a9, 0xfb8e, 4), (0x6af, 0xfb92, 4),
    (0x6ba, 0xfb9e, 2), (0x6be, 0xfbaa, 4), (0x6c1, 0xfba6, 4), (0x6cc, 0xfbfc, 4),
    (0x6d2, 0xfbae, 2),
];
const LAM: char = '\u{644}';
const TATWEEL: char = '\u{640}';
const NON_JOINER: char = '\u{200c}';

/// Replaces each letter by the form that it takes between its neighbours.
pub(super) fn shape(text: &str) -> Cow<'_, str> {
    if !text.contains(|c| forms(c).is_some()) {
        return text.into();
    }
    let mut shaped = String::with_capacity(text.len() * 3 / 2);
    let mut rest = text.chars();
    let mut joined = false;
    while let Some(c) = rest.next() {
        let ligature = rest.clone().next().and_then(lam_alef).filter(|_| c == LAM);
        if ligature.is_some() {
            rest.next();
        }
        let Some((first, count)) = ligature.map(|first| (first, 2)).or_else(|| forms(c)) else {
            shaped.push(c);
            joined = c == TATWEEL || (joined && is_transparent(c));
            continue;
        };
        let next = rest.clone().find(|&c| !is_transparent(c));
        let joins = count == 4
            && next.is_some_and(|c| c == TATWEEL || forms(c).is_some_and(|(_, count)| count > 1));
        let form = u32::from(joined && count > 1) + 2 * u32::from(joins);
        shaped.extend(char::from_u32(first + form));
        joined = joins;
    }
    shaped.into()
}

fn forms(c: char) -> Option<(u32, u32)> {
    let index = LETTERS
        .binary_search_by_key(&c.into(), |letter| letter.0)
        .ok()?;
    Some((LETTERS[index].1, LETTERS[index].2))
}

/// The first form of the ligature that lam must make with this alef.
fn lam_alef(alef: char) -> Option<u32> {
    match alef {
        '\u{622}' => Some(0xfef5),
        '\u{623}' => Some(0xfef7),
        '\u{625}' => Some(0xfef9),
        '\u{627}' => Some(0xfefb),
        _ => None,
    }
}

/// Vowel marks sit on a letter without breaking its joins.
fn is_transparent(c: char) -> bool {
    c != NON_JOINER && c.width() == Some(0)
}

#[cfg(test)]
mod tests {
    use super::shape;

    #[test]
    fn letters_take_the_form_of_their_place() {
        // Initial seen, final lam-alef, isolated meem.
        assert_eq!(shape("سلام"), "\u{feb3}\u{fefc}\u{fee1}");
        // Initial, medial and final beh, joined across a fatha.
        assert_eq!(shape("بَبب"), "\u{fe91}\u{64e}\u{fe92}\u{fe90}");
        assert_eq!(shape("ب\u{200c}ب"), "\u{fe8f}\u{200c}\u{fe8f}");
    }
}
