//! Lists that do not grow beyond a limit.

/// Drops the item of least `worth` from a list that is full.
pub(crate) fn make_room<T, W: Ord>(list: &mut Vec<T>, limit: usize, worth: impl Fn(&T) -> W) {
    if list.len() >= limit
        && let Some(least) = (0..list.len()).min_by_key(|&index| worth(&list[index]))
    {
        list.remove(least);
    }
}
