//! Writing SigMF.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use cbrx_cbs::Point;
use cbrx_dsp::SampleFormat;
use jiff::Timestamp;
use serde::Serialize;

use super::{DATA, META};
use crate::file::folder::with_ending;
use crate::file::{Encoding, name};

/// A run of samples with no gap and no retuning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Capture {
    /// The frequency at the middle of the band.
    #[serde(rename = "core:frequency", skip_serializing_if = "Option::is_none")]
    pub centre_hz: Option<f64>,
    /// The time of its first sample.
    #[serde(rename = "core:datetime", skip_serializing_if = "Option::is_none")]
    pub time: Option<Timestamp>,
    /// The number of its first sample among all that the radio took, recorded or not.
    #[serde(rename = "core:global_index", skip_serializing_if = "Option::is_none")]
    pub index: Option<u64>,
}

#[derive(Debug, Serialize)]
struct Metadata {
    global: Global,
    captures: Vec<PlacedCapture>,
    annotations: [(); 0],
}

#[derive(Debug, Serialize)]
struct Global {
    #[serde(rename = "core:version")]
    version: &'static str,
    #[serde(rename = "core:datatype")]
    datatype: String,
    #[serde(rename = "core:sample_rate")]
    sample_rate: f64,
    #[serde(rename = "core:description")]
    description: String,
    #[serde(rename = "core:hw", skip_serializing_if = "Option::is_none")]
    hardware: Option<String>,
    #[serde(rename = "core:recorder")]
    recorder: &'static str,
    #[serde(rename = "core:geolocation", skip_serializing_if = "Option::is_none")]
    geolocation: Option<serde_json::Value>,
}

#[derive(Debug, Serialize)]
struct PlacedCapture {
    #[serde(rename = "core:sample_start")]
    sample_start: u64,
    #[serde(flatten)]
    capture: Capture,
}

/// Writes a SigMF pair that is readable at every moment, so that a kill loses only its end.
#[derive(Debug)]
pub struct SigmfWriter {
    stem: PathBuf,
    metadata: Metadata,
    data: BufWriter<File>,
    sample_size: u64,
    written: u64,
}

impl SigmfWriter {
    /// Creates both files, replacing any that exist. `path` is either of them, or their stem.
    pub fn create(
        path: &Path,
        format: SampleFormat,
        rate_hz: f64,
        description: &str,
        hardware: Option<&str>,
    ) -> io::Result<Self> {
        let name = path.to_string_lossy();
        let stem = match [META, DATA]
            .iter()
            .any(|end| name::without_ending(&name, end).is_some())
        {
            true => path.with_extension(""),
            false => path.to_owned(),
        };
        let global = Global {
            version: "1.2.0",
            datatype: Encoding::from(format).datatype(),
            sample_rate: rate_hz,
            description: description.into(),
            hardware: hardware.map(Into::into),
            recorder: concat!("cbrx ", env!("CARGO_PKG_VERSION")),
            geolocation: None,
        };
        let mut writer = Self {
            data: BufWriter::new(File::create(with_ending(&stem, DATA))?),
            stem,
            metadata: Metadata {
                global,
                captures: Vec::new(),
                annotations: [],
            },
            sample_size: format.sample_size() as u64,
            written: 0,
        };
        writer.save()?;
        Ok(writer)
    }

    /// The path of the metadata.
    pub fn path(&self) -> PathBuf {
        with_ending(&self.stem, META)
    }

    /// Says where the antenna is. It reaches the disk with the next [`save`](Self::save).
    pub fn set_position(&mut self, position: Point) {
        let coordinates = [position.longitude, position.latitude];
        let point = serde_json::json!({"type": "Point", "coordinates": coordinates});
        self.metadata.global.geolocation = Some(point);
    }

    /// Starts a capture at the next sample. It reaches the disk with the next [`save`](Self::save).
    pub fn begin_capture(&mut self, capture: Capture) {
        let sample_start = self.written / self.sample_size;
        let captures = &mut self.metadata.captures;
        captures.pop_if(|last| last.sample_start == sample_start);
        captures.push(PlacedCapture {
            sample_start,
            capture,
        });
    }

    /// Appends samples.
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.data.write_all(bytes)?;
        self.written += bytes.len() as u64;
        Ok(())
    }

    /// Flushes the samples, and replaces the metadata in one step.
    pub fn save(&mut self) -> io::Result<()> {
        self.data.flush()?;
        let mut text = serde_json::to_vec_pretty(&self.metadata)?;
        text.push(b'\n');
        let draft = with_ending(&self.path(), ".new");
        let saved = fs::write(&draft, text).and_then(|()| fs::rename(&draft, self.path()));
        saved.inspect_err(|_| drop(fs::remove_file(&draft)))
    }

    /// Saves, without a last capture that got no samples.
    pub fn finish(mut self) -> io::Result<()> {
        let end = self.written / self.sample_size;
        self.metadata
            .captures
            .pop_if(|last| end > 0 && last.sample_start == end);
        self.save()
    }
}
