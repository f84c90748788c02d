//! What a logger puts before each line: a time, a level, a name.

/// The prefix of one line, by which to know those of the next.
pub(super) struct Prefix(String);

/// How a line stands to a [`Prefix`].
pub(super) enum Match<'a> {
    /// It has the same prefix but for the numbers, and so many seconds later.
    Same {
        rest: &'a str,
        seconds: f64,
    },
    /// It begins alike and goes on otherwise, so the logger wrote it about something else.
    Other,
    Missing,
}

impl Prefix {
    pub(super) fn new(text: &str) -> Option<Self> {
        (!text.trim().is_empty()).then(|| Self(text.into()))
    }

    pub(super) fn find<'a>(&self, line: &'a str) -> Match<'a> {
        let words = self.0.trim();
        let Some(rest) = strip_alike(line.trim_start(), words) else {
            let first = words.split_whitespace().next().unwrap_or_default();
            return match strip_alike(line.trim_start(), first) {
                Some(_) => Match::Other,
                None => Match::Missing,
            };
        };
        let times = time(words).zip(time(&line[..line.len() - rest.len()]));
        let seconds = times.map_or(0.0, |((then, step), (now, _))| {
            let apart = (now - then).abs();
            // The clock may pass midnight, and one that shows whole seconds may just have ticked.
            apart.min((DAY - apart).abs()) - step
        });
        let space = &self.0[self.0.trim_end().len()..];
        let rest = rest.strip_prefix(space).unwrap_or(rest);
        let quote = words.chars().next_back().filter(|c| "'\"".contains(*c));
        let rest = quote.and_then(|q| rest.strip_suffix(q)).unwrap_or(rest);
        Match::Same { rest, seconds }
    }
}

const DAY: f64 = 86_400.0;

/// The rest of `text`, if it begins as `pattern` does, with any numbers and any widths of space.
fn strip_alike<'a>(mut text: &'a str, mut pattern: &str) -> Option<&'a str> {
    let runs: [fn(char) -> bool; 2] = [|c| c.is_ascii_digit(), char::is_whitespace];
    while let Some(c) = pattern.chars().next() {
        (text, pattern) = match runs.into_iter().find(|is_in_run| is_in_run(c)) {
            Some(is_in_run) => (
                text.strip_prefix(is_in_run)?.trim_start_matches(is_in_run),
                pattern.trim_start_matches(is_in_run),
            ),
            None => (text.strip_prefix(c)?, &pattern[c.len_utf8()..]),
        };
    }
    Some(text)
}

/// The seconds in a time like `10:15:00,123` or else `812.25`, and 1 if it shows no fraction.
pub(super) fn time(prefix: &str) -> Option<(f64, f64)> {
    let words = prefix.split(|c: char| !c.is_ascii_digit() && !":.,".contains(c));
    let mut words = words.map(|word| word.trim_matches([':', '.', ',']).replace(',', "."));
    let clock = |word: String| {
        let mut fields = word.splitn(3, ':').map(|field| field.parse::<f64>().ok());
        let seconds = 3600.0 * fields.next()?? + 60.0 * fields.next()?? + fields.next()??;
        Some((seconds, f64::from(!word.contains('.'))))
    };
    let uptime = |word: String| Some((word.parse().ok().filter(|_| word.contains('.'))?, 0.0));
    words
        .clone()
        .find_map(clock)
        .or_else(|| words.find_map(uptime))
}
