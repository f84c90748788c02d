//! The audit record.

use anyhow::Result;

use super::{Job, Output, OutputFlags};

#[derive(Clone, Debug, Default, clap::Args)]
#[group(skip)]
pub(crate) struct Flags {}

pub(super) fn open(_flags: &OutputFlags, _job: Job) -> Result<Option<Box<dyn Output>>> {
    Ok(None)
}
