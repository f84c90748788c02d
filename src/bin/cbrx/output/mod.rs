//! Where events go. Each output has a file with its `Flags` and an `open`.

pub(crate) mod content;
pub(crate) mod evidence;
pub(crate) mod exec;
mod fanout;
mod filter;
mod flags;
mod gsmtap;
pub(crate) mod http;
pub(crate) mod json;
pub(crate) mod mqtt;
pub(crate) mod notify;
mod outputs;
mod printer;
mod queued;
mod receipt;
pub(crate) mod record;
mod sink;
pub(crate) mod station;
#[cfg(test)]
mod testing;
pub(crate) mod text;
pub(crate) mod tui;
pub(crate) mod watchdog;

pub(crate) use cbrx::{Event, Input, Needs, Status, Update};

pub(crate) use self::flags::OutputFlags;
pub(crate) use self::outputs::Outputs;
pub(crate) use self::printer::PrintFlags;
pub(crate) use self::sink::{Job, Output};
