//! Simulated cells through a monitor into a record, and what is then learnt from it.

mod alerts;
mod batches;
mod countries;
mod custody;
mod feeds;
mod fixture;
mod formats;
mod history;
mod issues;
mod lte;
mod official;
mod record;
mod rules;
mod sameness;
mod scene;
mod sib1;
mod test_days;
mod verdicts;
