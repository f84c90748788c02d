//! DCD and Push payloads as files.

use anyhow::Result;

use super::Output;

#[derive(Clone, Debug, Default, clap::Args)]
#[group(skip)]
pub(crate) struct Flags {}

pub(super) fn open(_flags: &Flags) -> Result<Option<Box<dyn Output>>> {
    Ok(None)
}
