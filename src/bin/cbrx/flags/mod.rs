//! Flags that several commands share.

mod monitor;
mod names;
mod radio;
mod reception;
pub(crate) mod record;
pub(crate) mod value;

pub(crate) use monitor::{Files, MonitorFlags};
pub(crate) use names::NameFlags;
pub(crate) use radio::{Opened, RadioFlags, SearchFlags, SettingFlags, TuningFlags};
pub(crate) use reception::ReceptionFlags;
