//! Tests of `cbrx-receiver` through its public interface.

mod monitor;
mod radio;
