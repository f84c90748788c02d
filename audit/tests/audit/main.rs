//! Simulated cells through a monitor into a record, and what is then learnt from it.

mod alerts;
mod batches;
mod fixture;
mod history;
mod record;
mod rules;
mod scene;
