//! DCD and Push payloads as files. No part of a file's name is text from the air.

use std::fs;
use std::io::Write;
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
    let Some(folder) = flags.save_content.clone() else {
        return Ok(None);
    };
    // The first payload may be hours away, so find out now whether it can be written.
    fs::create_dir_all(&folder)
        .and_then(|()| tempfile::tempfile_in(&folder))
        .with_context(|| {
            format!(
                "--save-content needs a folder to write in, not {}",
                folder.display()
            )
        })?;
    Ok(Some(Box::new(Folder(folder))))
}

struct Folder(PathBuf);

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
                self.save(&event.content)?;
            }
        }
        Ok(())
    }
}

impl Folder {
    fn save(&self, content: &Content) -> Result<()> {
        // Named by its hash, a payload that is heard again replaces only itself.
        let hash = Sha256::digest(&content.entity.body);
        let service = content.service.to_string().to_lowercase();
        let stem = format!("{service}-{}-{hash:.16x}", content.message_id);
        let parts = (1..)
            .zip(&content.parts)
            .map(|(n, part)| (format!("{stem}-{n}"), part));
        for (stem, entity) in [(stem.clone(), &content.entity)].into_iter().chain(parts) {
            let path = self.0.join(stem).with_extension(extension(entity));
            self.write_whole(&path, &entity.body)
                .with_context(|| format!("cannot write {}", path.display()))?;
            tracing::info!("saved {}", path.display());
        }
        Ok(())
    }

    /// A program that watches the folder never sees half a file.
    fn write_whole(&self, path: &Path, body: &[u8]) -> Result<()> {
        let ordinary = |path: &Path| fs::File::create_new(path);
        let mut file = tempfile::Builder::new().make_in(&self.0, ordinary)?;
        file.write_all(body)?;
        file.persist(path)?;
        Ok(())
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
