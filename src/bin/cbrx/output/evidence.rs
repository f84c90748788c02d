//! `--evidence`: the samples behind each alert, as SigMF.

use std::path::PathBuf;
use std::{fs, io};

use anyhow::{Context, Result, ensure};
use cbrx_audit::Note;
use cbrx_audit::words::count;
use cbrx_cbs::{Status, hex};
use cbrx_receiver::event::{Origin, is_relative};
use cbrx_receiver::{Event, Evidence};
use cbrx_sdr::file::{Capture, SigmfWriter};
use sha2::{Digest, Sha256};

use super::{Needs, Output, Update};

#[derive(Clone, Debug, Default, clap::Args)]
#[group(skip)]
pub(crate) struct Flags {
    /// Keep the samples behind each alert, and of late and silent cells, in this folder, as SigMF that replay decodes again
    ///
    /// Raw samples hold all that the radio heard in those moments, which is more than broadcasts.
    #[arg(long, value_name = "DIR")]
    evidence: Option<PathBuf>,
}

impl Flags {
    pub(super) fn is_given(&self) -> bool {
        self.evidence.is_some()
    }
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
        let Some(Label { name, reason, .. }) = Label::of(evidence) else {
            return Ok(());
        };
        let tuning = evidence.tuning;
        let description =
            format!("The samples of {reason}, and those that it takes to lock on to the cell.");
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

/// What the files of some evidence are called, and why they are kept.
struct Label {
    /// It ends with the start of `sha256`, so that a file is replaced only by its like.
    name: String,
    /// Of the samples.
    sha256: String,
    reason: String,
}

impl Label {
    /// `None` if it is not to be kept.
    fn of(evidence: &Evidence) -> Option<Self> {
        let heard = match &evidence.event {
            // Class 3 is passed on at every repeat.
            Event::Message(heard) if heard.message.status != Status::Repeat => heard,
            _ => return None,
        };
        let mut sha = Sha256::new();
        evidence
            .spans
            .iter()
            .for_each(|span| sha.update(&span.bytes));
        let sha256 = hex::encode(&sha.finalize());
        let time = match heard.origin.time {
            time if is_relative(time) => format!("{}s", time.as_second()),
            time => time.strftime("%Y%m%dT%H%M%SZ").to_string(),
        };
        let (id, serial) = (heard.message.message_id, heard.message.serial);
        let alert = format!("the alert with identifier {id} and serial number {serial}");
        let identity = |cell: Option<Origin>| cell?.cell_identity();
        let (kind, reason) = match (identity(evidence.silent_cell), identity(evidence.late_cell)) {
            (Some(cell), _) => (
                format!("silent-{cell}-"),
                format!("cell {cell}, silent after {alert}"),
            ),
            (_, Some(cell)) => (
                format!("late-{cell}-"),
                format!("cell {cell}, late with {alert}"),
            ),
            _ => (String::new(), alert),
        };
        let name = format!("{time}-{id}-{serial}-{kind}{}", &sha256[..16]);
        Some(Self {
            name,
            sha256,
            reason,
        })
    }
}

/// What the record is to say of `evidence`, and of which cell.
pub(super) fn note(evidence: &Evidence) -> Option<(Origin, Note)> {
    let Label {
        name,
        sha256,
        reason,
    } = Label::of(evidence)?;
    let cell = evidence.silent_cell.or(evidence.late_cell);
    let file = format!("{name}.sigmf-data");
    Some((
        cell.or(evidence.event.origin().copied())?,
        Note::Evidence {
            file,
            sha256,
            reason,
        },
    ))
}
