//! What a CBCH sends, slot by slot.

use std::fmt;
use std::sync::Arc;

use crate::blocks::{self, Description, IDLE, Slot};
use crate::pages::Page;

/// The content of a basic or extended CBCH. A slot lasts 1.883 s, and slot 0 is the first that
/// begins after the carousel takes effect. The default sends null messages.
#[derive(Clone)]
pub struct Carousel(Arc<dyn Fn(i64) -> Slot + Send + Sync>);

/// One slot of a schedule period.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Planned {
    /// A page, announced as a repeat if an earlier slot has it too.
    Page(Page),
    /// A free slot that phones may skip.
    Optional,
    /// A free slot that phones should read.
    Advised,
}

impl Carousel {
    /// Asks for each slot by its number. Slot -1 is under way when the scene begins.
    pub fn from_fn(slot: impl Fn(i64) -> Slot + Send + Sync + 'static) -> Self {
        Self(Arc::new(slot))
    }

    /// These slots, round and round.
    pub fn slots(slots: impl IntoIterator<Item = Slot>) -> Self {
        let slots: Vec<Slot> = slots.into_iter().collect();
        match slots.len() as i64 {
            0 => Self::default(),
            count => Self::from_fn(move |n| slots[n.rem_euclid(count) as usize]),
        }
    }

    /// These pages, round and round.
    pub fn pages(pages: impl IntoIterator<Item = Page>) -> Self {
        Self::slots(pages.into_iter().map(|page| blocks::page(&page)))
    }

    /// A Schedule Message and then its period, round and round. Pages are new in the first period.
    pub fn scheduled(period: impl IntoIterator<Item = Planned>) -> Self {
        let period: Vec<Planned> = period.into_iter().collect();
        let announce = |first_period: bool| {
            let slots = (0..period.len()).map(|n| match describe(&period, n) {
                Description::Optional => (Description::Optional, false),
                Description::Advised => (Description::Advised, true),
                page => (page, first_period),
            });
            blocks::schedule(1, &slots.collect::<Vec<_>>())
        };
        let opening = announce(true);
        let contents = period.iter().map(|planned| match planned {
            Planned::Page(page) => blocks::page(page),
            Planned::Optional | Planned::Advised => IDLE,
        });
        let steady = Self::slots([announce(false)].into_iter().chain(contents));
        Self::from_fn(move |n| if n == 0 { opening } else { steady.slot(n) })
    }

    /// The blocks of slot `number`.
    pub fn slot(&self, number: i64) -> Slot {
        self.0(number)
    }
}

fn describe(period: &[Planned], n: usize) -> Description {
    match &period[n] {
        Planned::Optional => Description::Optional,
        Planned::Advised => Description::Advised,
        Planned::Page(page) => match period[..n].iter().position(|earlier| *earlier == period[n]) {
            Some(first) => Description::Repeat(first as u8 + 1),
            None => Description::First(u16::from_be_bytes([page[2], page[3]])),
        },
    }
}

impl Default for Carousel {
    fn default() -> Self {
        Self::from_fn(|_| IDLE)
    }
}

impl fmt::Debug for Carousel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Carousel").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pages;

    #[test]
    fn pages_are_new_in_the_first_period_alone() {
        let page = pages::text(50, 0, "Test").remove(0);
        let planned = Planned::Page(page.clone());
        let carousel = Carousel::scheduled([planned.clone(), Planned::Advised, planned]);
        assert_eq!(
            carousel.slot(0)[0][..13],
            [0x28, 1, 3, 0xe0, 0, 0, 0, 0, 0, 0x80, 50, 0x41, 1]
        );
        assert_eq!(
            carousel.slot(4)[0][..13],
            [0x28, 1, 3, 0x40, 0, 0, 0, 0, 0, 0x41, 0x80, 50, 1]
        );
        assert_eq!(
            [carousel.slot(6), carousel.slot(7)],
            [IDLE, blocks::page(&page)]
        );
    }
}
