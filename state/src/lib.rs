//! What a station knows now, gathered from its events. The terminal UI and the page both draw it.
//!
//! Nothing here draws, reads a clock or grows without bound.
//!
//! ```
//! use std::time::Duration;
//!
//! use cbrx_state::{Health, State};
//!
//! let mut state = State::default();
//! // Give `state.apply` every event, the routine ones too, and tell it the time.
//! state.advance(Duration::from_secs(600));
//! assert!(!Health::of(&state).healthy);
//! ```

pub mod alerts;
mod bounded;
pub mod cells;
pub mod health;
pub mod log;
pub mod messages;
pub mod radios;
pub mod slots;
pub mod stage;
mod state;
pub mod waterfall;

pub use health::Health;
pub use state::State;
