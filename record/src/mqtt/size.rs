//! How large a payload a broker takes.
//!
//! A broker may announce a limit on packets (MQTT 5, 3.2.2.3.6). Mosquitto's `message_size_limit`
//! is not announced, so it has to be learnt from refusals.

use super::LARGEST_BATCH;

/// Octets left for a packet's header and topic.
const HEADER: usize = 512;

/// What is known of a broker's limit, in octets of payload.
#[derive(Debug)]
pub(super) struct SizeLimit {
    announced: usize,
    largest_taken: usize,
    smallest_refused: usize,
    has_new_refusal: bool,
}

impl SizeLimit {
    pub(super) fn unknown() -> Self {
        Self {
            announced: usize::MAX,
            largest_taken: 0,
            smallest_refused: usize::MAX,
            has_new_refusal: false,
        }
    }

    /// Starts a connection. The broker may have been given a lower limit since the last.
    pub(super) fn announce(&mut self, largest_packet: usize) {
        self.largest_taken = 0;
        self.announced = largest_packet.saturating_sub(HEADER);
    }

    pub(super) fn taken(&mut self, size: usize) {
        self.largest_taken = self.largest_taken.max(size);
    }

    pub(super) fn refused(&mut self, size: usize) {
        self.has_new_refusal = size < self.smallest_refused;
        self.smallest_refused = self.smallest_refused.min(size);
    }

    /// The size of a refusal that has lowered the limit, once.
    pub(super) fn take_refusal(&mut self) -> Option<usize> {
        std::mem::take(&mut self.has_new_refusal).then_some(self.smallest_refused)
    }

    /// Whether a payload at least this large has been taken on this connection.
    pub(super) fn is_proven(&self, size: usize) -> bool {
        size <= self.largest_taken
    }

    /// Whether a payload of this size is worth trying.
    pub(super) fn may_take(&self, size: usize) -> bool {
        size <= self.announced.min(LARGEST_BATCH) && size < self.smallest_refused
    }

    /// The size to keep batches under. Each refusal halves it, so there are few of them.
    pub(super) fn batch(&self) -> usize {
        let likely = (self.smallest_refused / 2).max(self.largest_taken);
        likely.min(self.announced).min(LARGEST_BATCH)
    }
}
