//! Finds what a phone would offer to dial or open. Nothing here dials or opens anything.

use serde::{Deserialize, Serialize};

/// Short numbers that are taken for phone numbers wherever they stand alone.
const EMERGENCY_NUMBERS: [&str; 3] = ["112", "911", "999"];
/// Words after which any three digits or more are a phone number.
const CUES: [&str; 14] = [
    "call", "dial", "tel", "phone", "sms", "text", "hotline", "bel", "notruf", "appelez", "llame",
    "ligue", "chiama", "ring",
];
/// Besides these, any two letters may end a domain name.
const GENERIC_DOMAINS: [&str; 7] = ["com", "org", "net", "gov", "edu", "int", "info"];

/// Something in a text that a phone can act on.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Link {
    /// What it is.
    pub kind: LinkKind,
    /// As it is written; always printable ASCII.
    pub text: String,
}

/// What a [`Link`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LinkKind {
    /// A number to call or write to.
    Phone,
    /// A web or WAP address, with or without its scheme.
    Url,
    /// A string such as `*100#`.
    Ussd,
}

/// The links in `text`, in order.
pub(crate) fn find(text: &str) -> Vec<Link> {
    let mut links = Vec::new();
    let mut at = 0;
    while let Some(first) = text[at..].chars().next() {
        let (before, rest) = text.split_at(at);
        let found = (url(before, rest).map(|text| (LinkKind::Url, text)))
            .or_else(|| Some((LinkKind::Ussd, ussd(rest)?)))
            .or_else(|| Some((LinkKind::Phone, phone(before, rest)?)));
        at += match found {
            Some((kind, text)) => {
                links.push(Link {
                    kind,
                    text: text.to_owned(),
                });
                text.len()
            }
            // No link starts inside a word, or inside a date or an amount.
            None if first.is_ascii_digit() => run(rest, "./-,:").len(),
            None => run(rest, "").len().max(first.len_utf8()),
        };
    }
    links
}

/// The start of `text` that is made of ASCII letters, digits and `others`.
fn run<'a>(text: &'a str, others: &str) -> &'a str {
    prefix(text, |c| c.is_ascii_alphanumeric() || others.contains(c))
}

fn prefix(text: &str, belongs: impl Fn(char) -> bool) -> &str {
    &text[..text.find(|c| !belongs(c)).unwrap_or(text.len())]
}

fn url<'a>(before: &str, rest: &'a str) -> Option<&'a str> {
    if !rest.starts_with(|c: char| c.is_ascii_alphanumeric()) {
        return None;
    }
    let mut url = run(rest, "-._~:/?#@!$&*+,;=%()");
    // Punctuation at the end belongs to the sentence, and so does a bracket that was not opened.
    while url.ends_with(['.', ',', ';', ':', '!', '?', '(', '*'])
        || url.ends_with(')') && !url.contains('(')
    {
        url = &url[..url.len() - 1];
    }
    let marked = ["http://", "https://", "www.", "wap."]
        .iter()
        .any(|mark| url.len() > mark.len() && url[..mark.len()].eq_ignore_ascii_case(mark));
    if marked {
        return Some(url);
    }
    let host = run(url, "-.");
    let after = &url[host.len()..];
    let in_address = before.ends_with(['@', '.']) || after.starts_with('@');
    let joined = before.ends_with(|c: char| c.is_alphabetic() && c < '\u{250}');
    (is_domain(host) && !in_address && !joined)
        .then(|| if after.starts_with('/') { url } else { host })
}

/// The lower-case ending keeps out sentences that lack a space after their full stop.
fn is_domain(host: &str) -> bool {
    host.rsplit_once('.').is_some_and(|(name, ending)| {
        let label = name.rsplit('.').next().unwrap_or(name);
        let country = ending.len() == 2 && ending.bytes().all(|b| b.is_ascii_lowercase());
        (country || GENERIC_DOMAINS.contains(&ending))
            && label.len() > 1
            && label.bytes().any(|b| b.is_ascii_alphabetic())
    })
}

/// TS 22.030 6.5.3.2: stars and hashes, digits, and a closing hash.
fn ussd(rest: &str) -> Option<&str> {
    if !rest.starts_with(['*', '#']) {
        return None;
    }
    let code = prefix(rest, |c| c.is_ascii_digit() || c == '*' || c == '#');
    let code = &code[..=code.rfind('#')?];
    let digits = code.bytes().filter(u8::is_ascii_digit).count();
    (digits >= 2).then_some(code)
}

fn phone<'a>(before: &str, rest: &'a str) -> Option<&'a str> {
    let number = digit_groups(rest)?;
    let digits = number.bytes().filter(u8::is_ascii_digit).count();
    let last_word = before
        .trim_end_matches([' ', ':', '.'])
        .rsplit(|c: char| !c.is_alphabetic())
        .next()?;
    let cued = CUES.iter().any(|cue| cue.eq_ignore_ascii_case(last_word));
    let plausible = match digits {
        3..=6 => cued || EMERGENCY_NUMBERS.contains(&number),
        7..=15 => cued || !is_date_or_amount(number),
        _ => false,
    };
    plausible.then_some(number)
}

/// Groups of digits with single separators, as in `+44 (0)20 7946-0000`. A group that runs on
/// into a word, a time or a fraction is left out.
fn digit_groups(text: &str) -> Option<&str> {
    let mut end = None;
    let mut at = usize::from(text.starts_with('+'));
    loop {
        let bracketed = text[at..].starts_with('(');
        at += usize::from(bracketed);
        let group = prefix(&text[at..], |c| c.is_ascii_digit());
        at += group.len();
        match (bracketed, &text.as_bytes()[at..]) {
            _ if group.is_empty() => break,
            (true, [b')', ..]) => at += 1,
            (true, _) | (_, [b':' | b',' | b'/', b'0'..=b'9', ..]) => break,
            (_, [next, ..]) if next.is_ascii_alphabetic() || *next == b'%' => break,
            (false, _) => end = Some(at),
        }
        at += usize::from(text[at..].starts_with([' ', '-', '.']));
    }
    end.map(|end| &text[..end])
}

fn is_date_or_amount(number: &str) -> bool {
    let lengths: Vec<_> = number.split([' ', '-', '.']).map(str::len).collect();
    let date = matches!(lengths[..], [1 | 2, 1 | 2, 4, ..] | [4, 1 | 2, 1 | 2, ..]);
    let thousands = lengths[0] <= 2 && lengths[1..].iter().all(|&length| length == 3);
    let years = lengths == [4, 4] && number.split([' ', '-']).all(|n| n.starts_with("20"));
    let fraction = lengths.len() == 2 && number.contains('.');
    // A trunk prefix marks a phone number, but for the day of a date.
    let trunk = number.starts_with('0') && !(date && lengths[0] <= 2);
    !(number.starts_with('+') || trunk) && (date || thousands || years || fraction)
}
