//! `--evidence`: the samples behind each alert, as SigMF.

use std::path::PathBuf;
use std::{fs, io};

use anyhow::{Context, Result, ensure};
use cbrx_audit::words::count;
use cbrx_cbs::{Status, hex};
use cbrx_receiver::event::{MessageEvent, is_relative};
use cbrx_receiver::{Event, Evidence};
use cbrx_sdr::file::{Capture, SigmfWriter};
use sha2::{Digest, Sha256};

use super::{Needs, Output, Update};

#[derive(Clone, Debug, Default, clap::Args)]
#[group(skip)]
pub(crate) struct Flags {
    /// Keep the samples behind each alert in this folder, as SigMF that replay decodes again
    ///
    /// Raw samples hold all that the radio heard in those moments, which is more than broadcasts.
    #[arg(long, value_name = "DIR")]
    evidence: Option<PathBuf>,
}

struct Folder {
    path: PathBuf,
    failures: usize,
}

pub(super) fn open(flags: &Flags) -> Result<Option<Box<dyn Output>>> {
    let Some(path) = flags.evidence.clone() else {
        return Ok(None);
    };
    fs::create_dir_all(&path).with_context(|| format!("cannot make {}", path.display()))?;
    Ok(Some(Box::new(Folder { path, failures: 0 })))
}

impl Output for Folder {
    fn name(&self) -> &'static str {
        "the evidence"
    }

    fn needs(&self) -> Needs {
        Needs::with(|needs| needs.evidence = true)
    }

    fn write(&mut self, update: &Update) -> Result<()> {
        match update {
            Update::Input(input) if input.format.is_none() => {
                tracing::warn!("{} holds no samples, so it gives no evidence", input.name);
            }
            Update::Evidence(evidence) => {
                // The disk may have room again by the next alert.
                if let Err(error) = self.keep(evidence) {
                    tracing::warn!("cannot keep evidence in {}: {error}", self.path.display());
                    self.failures += 1;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        ensure!(
            self.failures == 0,
            "the evidence for {} was not kept",
            count(self.failures, "alert")
        );
        Ok(())
    }
}

impl Folder {
    fn keep(&self, evidence: &Evidence) -> io::Result<()> {
        let heard = match &evidence.event {
            // Class 3 is passed on at every repeat.
            Event::Message(heard) if heard.message.status != Status::Repeat => heard,
            _ => return Ok(()),
        };
        let (tuning, message) = (evidence.tuning, &heard.message);
        let description = format!(
            "The samples behind the cell broadcast with identifier {} and serial number {}, \
             and those that it takes to lock on to its cell.",
            message.message_id, message.serial,
        );
        let name = name(heard, evidence);
        let length: u64 = evidence
            .spans
            .iter()
            .map(|span| span.bytes.len() as u64)
            .sum();
        // The same samples may be this run's own input, so they are not written again.
        let kept = fs::metadata(self.path.join(format!("{name}.sigmf-data")));
        if kept.is_ok_and(|kept| kept.len() == length) {
            tracing::info!("{name} is in {} already", self.path.display());
            return Ok(());
        }
        let path = self.path.join(name);
        let mut file =
            SigmfWriter::create(&path, tuning.format(), tuning.rate(), &description, None)?;
        for span in &evidence.spans {
            file.begin_capture(Capture {
                centre_hz: span.centre_hz,
                time: Some(span.time).filter(|&time| !is_relative(time)),
                index: Some(span.first_sample),
            });
            file.write(&span.bytes)?;
        }
        let path = file.path();
        file.finish()?;
        tracing::info!("kept evidence in {}", path.display());
        Ok(())
    }
}

/// It ends with the start of the samples' SHA-256, so that a file is replaced only by its like.
fn name(heard: &MessageEvent, evidence: &Evidence) -> String {
    let mut sha = Sha256::new();
    evidence
        .spans
        .iter()
        .for_each(|span| sha.update(&span.bytes));
    let time = match heard.origin.time {
        time if is_relative(time) => format!("{}s", time.as_second()),
        time => time.strftime("%Y%m%dT%H%M%SZ").to_string(),
    };
    let (id, serial) = (heard.message.message_id, heard.message.serial);
    format!("{time}-{id}-{serial}-{}", hex::encode(&sha.finalize()[..8]))
}
