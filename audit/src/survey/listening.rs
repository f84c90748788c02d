//! Which of a cell's slots were decoded, by any station.

use cbrx_l2::cbch::SLOT_SECONDS;

use crate::time::Time;

const SPAN_SLOTS: u32 = u32::BITS;

/// The slots of one cell's basic CBCH that were decoded.
#[derive(Debug, Default)]
pub(crate) struct Listening {
    /// In order, and none overlaps the next.
    spans: Vec<Span>,
    /// The slots that were listened to, lost ones too, and the end of the last.
    listened: u64,
    listened_until: Option<Time>,
}

/// 32 successive slots.
#[derive(Clone, Copy, Debug)]
struct Span {
    time: Time,
    mask: u32,
    /// The decoded slots in all earlier spans.
    before: u32,
}

impl Listening {
    /// Adds a row of coverage. Rows come in order of time, and those of several runs may overlap.
    pub(super) fn add(&mut self, time: Time, slots: u32, mask: u32) {
        let end = time.plus_slots(slots.into());
        let from = self.listened_until.map_or(time, |until| until.max(time));
        self.listened += end.slots_since(from).max(0).cast_unsigned();
        self.listened_until = self.listened_until.max(Some(end));

        // The row before began no later, so only the two spans that it touched can overlap.
        let (mut time, mut mask) = (time, mask);
        for at in self.spans.len().saturating_sub(2)..self.spans.len() {
            let shift = time.slots_since(self.spans[at].time).max(0);
            if shift < SPAN_SLOTS.into() {
                let wide = u64::from(mask) << shift;
                self.spans[at].mask |= wide as u32;
                mask = (wide >> SPAN_SLOTS) as u32;
                time = time.plus_slots(f64::from(SPAN_SLOTS) - shift as f64);
            }
            self.spans[at].before = self.decoded_in(at);
        }
        if mask != 0 {
            let before = self.decoded_in(self.spans.len());
            self.spans.push(Span { time, mask, before });
        }
    }

    /// The decoded slots in the first so many `spans`.
    fn decoded_in(&self, spans: usize) -> u32 {
        let last = self.spans[..spans].last();
        last.map_or(0, |span| span.before + span.mask.count_ones())
    }

    /// The decoded slots that began before `time`.
    fn decoded_before(&self, time: Time) -> u32 {
        let begun = self.spans.partition_point(|span| span.time < time);
        self.spans[..begun].last().map_or(0, |span| {
            let slots = ((time - span.time) / SLOT_SECONDS).ceil() as u32;
            let later = span.mask.unbounded_shr(slots);
            span.before + span.mask.count_ones() - later.count_ones()
        })
    }

    /// The share decoded of the slots from the one nearest `first` to the one nearest `last`.
    pub(crate) fn share(&self, first: Time, last: Time) -> f64 {
        let slots = last.slots_since(first).max(0) as f64 + 1.0;
        let before = self.decoded_before(first.plus_slots(-0.5));
        let through = self.decoded_before(first.plus_slots(slots - 0.5));
        (f64::from(through.saturating_sub(before)) / slots).min(1.0)
    }

    /// Whether the slot nearest `time` was decoded.
    pub(crate) fn decoded(&self, time: Time) -> bool {
        self.share(time, time) > 0.0
    }

    /// The first and the last slot of each unbroken stretch that was decoded, from `first` to `last`.
    pub(super) fn unbroken(&self, first: Time, last: Time) -> impl Iterator<Item = (Time, Time)> {
        let from = self.spans.partition_point(|span| span.time <= first);
        let slots = self.spans[from.saturating_sub(1)..]
            .iter()
            .flat_map(|span| {
                let decoded = (0..SPAN_SLOTS).filter(|n| span.mask >> n & 1 == 1);
                decoded.map(|n| span.time.plus_slots(n.into()))
            });
        let slots = slots.skip_while(move |&time| time < first);
        let mut slots = slots.take_while(move |&time| time <= last).peekable();
        std::iter::from_fn(move || {
            let start = slots.next()?;
            let mut end = start;
            while let Some(next) = slots.next_if(|next| next.slots_since(end) <= 1) {
                end = next;
            }
            Some((start, end))
        })
    }

    /// The count of slots in which any of several cells was decoded.
    pub(crate) fn decoded_by_any<'a>(cells: impl Iterator<Item = &'a Self>) -> u64 {
        let mut spans: Vec<_> = cells.flat_map(|cell| &cell.spans).collect();
        spans.sort_unstable_by_key(|span| span.time);
        let mut any = Self::default();
        for span in spans {
            any.add(span.time, SPAN_SLOTS, span.mask);
        }
        any.totals().1
    }

    /// The counts of slots that were listened to, and of those decoded.
    pub(crate) fn totals(&self) -> (u64, u64) {
        let decoded = u64::from(self.decoded_in(self.spans.len()));
        (self.listened.max(decoded), decoded)
    }

    /// The first decoded slot, and the end of the last that was listened to.
    pub(crate) fn extent(&self) -> Option<(Time, Time)> {
        let first = self.spans.first()?;
        let first = first.time.plus_slots(first.mask.trailing_zeros().into());
        Some((first, self.listened_until?))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn slot(number: usize) -> Time {
        Time::default().plus_slots(number as f64)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn overlapping_rows_count_each_slot_once(
            mut rows in prop::collection::vec((0..200usize, 1..=32u32, any::<u32>()), 0..20),
            first in 0..240usize,
            length in 1..60usize,
        ) {
            rows.sort_unstable();
            let (mut listened, mut decoded) = ([false; 300], [false; 300]);
            let mut listening = Listening::default();
            for (start, slots, mask) in rows {
                let mask = mask >> (32 - slots);
                listening.add(slot(start), slots, mask);
                for n in 0..slots as usize {
                    listened[start + n] = true;
                    decoded[start + n] |= mask >> n & 1 == 1;
                }
            }
            let count = |slots: &[bool]| slots.iter().filter(|&&set| set).count() as u64;
            prop_assert_eq!(listening.totals(), (count(&listened), count(&decoded)));
            prop_assert_eq!(
                listening.share(slot(first), slot(first + length - 1)),
                count(&decoded[first..first + length]) as f64 / length as f64
            );
        }
    }
}
