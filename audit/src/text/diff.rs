//! The words in which two texts differ.

use similar::{Algorithm, DiffTag};

use super::Normalised;

/// Words, each with the white space that follows it.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Change {
    Same(String),
    /// Only the measure has them.
    Missing(String),
    /// Only the text that was sent has them.
    Added(String),
}

/// What turns `measure` into `sent`.
pub(crate) fn changes(measure: &str, sent: &str) -> Vec<Change> {
    let (old, new) = (words(measure), words(sent));
    let keys =
        |words: &[&str]| -> Vec<_> { words.iter().map(|w| Normalised::new(w).key).collect() };
    let mut changes = Vec::new();
    for operation in similar::capture_diff_slices(Algorithm::Myers, &keys(&old), &keys(&new)) {
        let (tag, from, to) = operation.as_tag_tuple();
        let is_end = to.end == new.len();
        let (missing, added) = (old[from].concat(), new[to].concat());
        if tag == DiffTag::Equal || Normalised::new(&missing) == Normalised::new(&added) {
            changes.push(Change::Same(added));
            continue;
        }
        // A cut falls in the middle of a word.
        if let Some(rest) = missing
            .strip_prefix(&added)
            .filter(|_| is_end && !added.is_empty())
        {
            changes.extend([Change::Same(added), Change::Missing(rest.into())]);
            continue;
        }
        changes.extend((!missing.is_empty()).then_some(Change::Missing(missing)));
        changes.extend((!added.is_empty()).then_some(Change::Added(added)));
    }
    changes
}

/// Chinese and Japanese have no spaces, so there each character is a word.
fn words(text: &str) -> Vec<&str> {
    let stands_alone = |c: char| matches!(c, '\u{3000}'..='\u{9fff}');
    let ends_a_word = |c: char| c.is_whitespace() || stands_alone(c);
    let (mut words, mut start, mut ended) = (Vec::new(), 0, false);
    for (at, c) in text.char_indices() {
        if ended && !c.is_whitespace() {
            words.push(&text[start..at]);
            start = at;
        }
        ended = ends_a_word(c);
    }
    words.push(&text[start..]);
    words
}

#[cfg(test)]
mod tests {
    use super::Change::*;

    #[test]
    fn only_other_words_are_marked() {
        let changes = super::changes("Leave Zone 3 now. Don’t drive.", "leave  zone 8 now.");
        let wanted = [
            Same("leave  zone ".into()),
            Missing("3 ".into()),
            Added("8 ".into()),
            Same("now.".into()),
            Missing("Don’t drive.".into()),
        ];
        assert_eq!(changes, wanted);
        let cut = [
            Same("Go ".into()),
            Same("up".into()),
            Missing("hill now".into()),
        ];
        assert_eq!(super::changes("Go uphill now", "Go up"), cut);
    }
}
