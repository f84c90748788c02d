//! CAP's texts are plain, but MoWaS and Alertswiss put HTML in them.

use quick_xml::escape::resolve_xml_entity;

/// The longest tag and the longest entity, in octets. Anything longer is text.
const LONGEST_TAG: usize = 500;
const LONGEST_ENTITY: usize = 10;

/// The text that a reader would see.
pub(super) fn plain(html: &str) -> String {
    let (mut text, mut rest) = (String::with_capacity(html.len()), html);
    while let Some(at) = rest.find(['<', '&']) {
        text += &rest[..at];
        rest = &rest[at..];
        let (shown, length) = tag(rest)
            .or_else(|| entity(rest))
            .unwrap_or((rest.chars().next(), 1));
        text.extend(shown);
        rest = &rest[length..];
    }
    (text + rest).trim().into()
}

/// What a tag at the start of `html` shows, and its length.
fn tag(html: &str) -> Option<(Option<char>, usize)> {
    let end = html.bytes().take(LONGEST_TAG).position(|c| c == b'>')?;
    let inside = html[..end].strip_prefix('<')?.trim_start_matches('/');
    let name = inside.split([' ', '/']).next()?.to_ascii_lowercase();
    match name.as_str() {
        "br" | "p" | "div" | "li" | "ul" | "ol" => Some((Some('\n'), end + 1)),
        "a" | "b" | "i" | "u" | "em" | "strong" | "span" => Some((None, end + 1)),
        _ => None,
    }
}

fn entity(html: &str) -> Option<(Option<char>, usize)> {
    let end = html.bytes().take(LONGEST_ENTITY).position(|c| c == b';')?;
    let name = html[..end].strip_prefix('&')?;
    let character = match (name.strip_prefix("#x"), name.strip_prefix('#')) {
        (Some(hex), _) => char::from_u32(u32::from_str_radix(hex, 16).ok()?),
        (_, Some(decimal)) => char::from_u32(decimal.parse().ok()?),
        _ if name == "nbsp" => Some(' '),
        _ => resolve_xml_entity(name)?.chars().next(),
    };
    Some((Some(character?), end + 1))
}

#[cfg(test)]
mod tests {
    #[test]
    fn tags_and_entities_go_and_other_signs_stay() {
        let html = r#"&quot;Stay&#32;in&quot;<br/>Call <a href="tel:1">1</a> if 2 < 3 & 4 > <é"#;
        assert_eq!(super::plain(html), "\"Stay in\"\nCall 1 if 2 < 3 & 4 > <é");
    }
}
