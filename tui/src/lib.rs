//! The terminal UI of cbrx.
