//! DCD and Push payloads as files. No part of a file's name is text from the air.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cbrx_cbs::content::{Content, Entity};
use sha2::{Digest, Sha256};

use super::{Event, Output, Update};

#[derive(Clone, Debug, Default, clap::Args)]
#[group(skip)]
pub(crate) struct Flags {
    /// Write the body of each DCD and Push payload to a file in this folder
    #[arg(long, value_name = "DIR")]
    save_content: Option<PathBuf>,
}

pub(super) fn open(flags: &Flags) -> Result<Option<Box<dyn Output>>> {
    let folder = flags
        .save_content
        .as_deref()
        .map(Folder::open)
        .transpose()?;
    Ok(folder.map(|folder| Box::new(folder) as _))
}

/// The folder of `--save-content`.
pub(crate) struct Folder(PathBuf);

impl Output for Folder {
    fn name(&self) -> &'static str {
        "the saved content"
    }

    fn write(&mut self, update: &Update) -> Result<()> {
        let Update::Events(events) = update else {
            return Ok(());
        };
        for event in events.iter() {
            if let Event::Content(event) = event {
                self.save_payload(&event.content)?;
            }
        }
        Ok(())
    }
}

impl Folder {
    /// Makes it. The first payload may be hours away, so this finds out whether it can be written.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let name = path.display();
        fs::create_dir_all(path)
            .and_then(|()| tempfile::tempfile_in(path))
            .with_context(|| format!("--save-content needs a folder to write in, not {name}"))?;
        Ok(Self(path.into()))
    }

    fn save_payload(&self, content: &Content) -> Result<()> {
        let hash = Sha256::digest(&content.entity.body);
        let service = content.service.to_string().to_lowercase();
        let stem = format!("{service}-{}-{hash:.16x}", content.message_id);
        let parts = (1..)
            .zip(&content.parts)
            .map(|(n, part)| (format!("{stem}-{n}"), part));
        for (stem, entity) in [(stem.clone(), &content.entity)].into_iter().chain(parts) {
            self.save(&stem, extension(entity), &entity.body[..])?;
        }
        Ok(())
    }

    /// Writes a file whose `stem` holds the hash of its `body`, so that it replaces only itself.
    /// A program that watches the folder never sees half of it.
    pub(crate) fn save(&self, stem: &str, extension: &str, mut body: impl Read) -> Result<PathBuf> {
        let path = self.0.join(stem).with_extension(extension);
        let mut write = || {
            let ordinary = |path: &Path| fs::File::create_new(path);
            let mut file = tempfile::Builder::new().make_in(&self.0, ordinary)?;
            io::copy(&mut body, &mut file)?;
            anyhow::Ok(file.persist(&path)?)
        };
        write().with_context(|| format!("cannot write {}", path.display()))?;
        tracing::info!("saved {}", path.display());
        Ok(path)
    }
}

/// Pages, scripts and programs get no extension that would have them run when opened.
fn extension(entity: &Entity) -> &'static str {
    match entity.content_type.as_str() {
        "image/gif" => "gif",
        "image/jpeg" => "jpg",
        "image/png" => "png",
        _ if entity.is_wbxml() => "wbxml",
        _ if entity.xml.is_some() || entity.text.is_some() => "txt",
        _ => "bin",
    }
}
