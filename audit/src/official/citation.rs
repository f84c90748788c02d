//! The messages that a CAP message names in its `references`.

/// What names a CAP message.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Reference {
    pub(super) sender: Option<String>,
    pub(super) identifier: String,
}

/// The senders and identifiers in `text`, and whether all of it was understood.
///
/// Each is `sender,identifier,sent`, or in CAP 1.0 `identifier/sender`. The first two name a
/// message well enough, and senders do not always repeat its time exactly. CAP forbids spaces
/// within one, but senders write them, so it is the time that ends each.
pub(super) fn read(text: &str) -> (Vec<(Option<&str>, &str)>, bool) {
    let is_gap = |c: char| c.is_whitespace() || c == ',' || c == ';';
    let (mut names, mut understood, mut rest) = (Vec::new(), true, text.trim());
    while let Some((sender, after)) = rest.split_once(',') {
        let (sender, after) = (sender.trim(), after.trim_start());
        let timed = after.split_once(',');
        let timed = timed.and_then(|(identifier, time)| Some((identifier, after_time(time)?)));
        let (name, after) = match (timed, after_time(after)) {
            (Some((identifier, after)), _) => ((Some(sender), identifier.trim()), after),
            (None, Some(after)) => ((None, sender), after),
            (None, None) => {
                let (identifier, after) = after.split_once(is_gap).unwrap_or((after, ""));
                ((Some(sender), identifier), after)
            }
        };
        understood &= !name.1.is_empty() && !name.1.contains(char::is_whitespace);
        names.push((name.0.filter(|sender| !sender.is_empty()), name.1));
        rest = after.trim_start_matches(is_gap);
    }
    let is_alone = names.is_empty() && !rest.contains(char::is_whitespace);
    for word in rest.split_whitespace() {
        understood &= is_alone || word.contains('/');
        names.push(match word.split_once('/') {
            Some((identifier, sender)) => (Some(sender), identifier),
            None => (None, word),
        });
    }
    (names, understood)
}

/// What follows the time that `text` begins with, if it begins with one.
fn after_time(text: &str) -> Option<&str> {
    let is_part = |c: char| c.is_ascii_digit() || "-+:.TZ".contains(c);
    let mut rest = text.trim_start();
    let start = rest.get(..10)?;
    start
        .parse::<jiff::civil::Date>()
        .ok()
        .filter(|_| start.contains('-'))?;
    loop {
        rest = rest.trim_start_matches(is_part);
        // A space may come before the time of day, and before the offset.
        let next = rest.trim_start();
        let word = &next[..next.find(|c| !is_part(c)).unwrap_or(next.len())];
        if !word.contains(':') {
            return Some(rest).filter(|rest| !rest.starts_with(char::is_alphanumeric));
        }
        rest = next;
    }
}

#[cfg(test)]
mod tests {
    use super::read;

    #[test]
    fn spaces_and_missing_times_lose_no_reference() {
        let wanted = vec![(Some("Civil Protection"), "a"), (Some("x@y"), "b")];
        for text in [
            "Civil Protection,a,2026-01-01T12:00:00+01:00 x@y,b,2026-01-01T12:00:00Z",
            "Civil Protection, a, 2026-01-01 12:00:00 +01:00,\n x@y , b , 2026-01-01T12:00:00Z",
            "Civil Protection,a x@y,b",
        ] {
            assert_eq!(read(text), (wanted.clone(), true), "{text}");
        }
        assert_eq!(read("a/x@y"), (vec![(Some("x@y"), "a")], true));
        assert_eq!(read("a,2026-01-01T12:00:00Z"), (vec![(None, "a")], true));
        for text in ["the alert of noon", "x@y,,2026-01-01T12:00:00Z", "x,a,noon"] {
            assert!(!read(text).1, "{text}");
        }
    }
}
