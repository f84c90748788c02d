//! A GSM cell broadcast receiver, from samples or blocks to events.
