//! Flags that several commands share.

mod monitor;
pub(crate) mod record;
pub(crate) mod value;

pub(crate) use monitor::MonitorFlags;
