//! Spaces out a search that keeps finding nothing.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Backoff {
    first_s: f64,
    longest_s: f64,
    wait_s: f64,
    due_s: f64,
}

impl Backoff {
    /// Due at once, and then after waits that double from `first_s` to `longest_s`.
    pub(crate) const fn new(first_s: f64, longest_s: f64) -> Self {
        Self {
            first_s,
            longest_s,
            wait_s: first_s,
            due_s: f64::NEG_INFINITY,
        }
    }

    /// Whether it is time for another try. If so, the next wait begins.
    pub(crate) fn take(&mut self, now_s: f64) -> bool {
        let is_due = now_s >= self.due_s;
        if is_due {
            (self.due_s, self.wait_s) =
                (now_s + self.wait_s, self.longest_s.min(2.0 * self.wait_s));
        }
        is_due
    }

    pub(crate) fn reset(&mut self) {
        *self = Self::new(self.first_s, self.longest_s);
    }
}
