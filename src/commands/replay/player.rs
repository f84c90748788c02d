//! Feeding recordings to one reception, so that a message is news only once.

use anyhow::Result;
use cbrx_l1::Tuning;
use cbrx_receiver::Source;
use cbrx_sdr::file::{Encoding, Packets, Piece, Recording, Samples};

use super::{Args, explain};
use crate::output::{Input, Job};
use crate::pace::Pace;
use crate::progress::Progress;
use crate::reception::Reception;
use crate::stop;

/// A recording stands in for the one radio.
const RADIO: usize = 0;
/// The steps of the progress bar.
const STEPS: u64 = 1000;

pub(super) struct Player {
    reception: Reception,
    speed: Option<f64>,
    has_several_files: bool,
    had_samples: bool,
    /// The format that a recording looked like, and was not read as.
    likely_format: Option<Encoding>,
}

impl Player {
    pub(super) fn open(args: &Args) -> Result<Self> {
        Ok(Self {
            reception: Reception::open(&args.reception, Job::Replay)?,
            speed: args.speed,
            has_several_files: args.files.len() > 1,
            had_samples: false,
            likely_format: None,
        })
    }

    pub(super) fn play(&mut self, recording: Recording) -> Result<()> {
        let sha256 = match self.reception.needs().hash {
            true => recording.sha256()?,
            false => None,
        };
        match recording {
            Recording::Samples(mut samples) => self.samples(&mut samples, sha256),
            Recording::Packets(mut packets) => self.packets(&mut packets, sha256),
        }
    }

    pub(super) fn finish(self) -> Result<()> {
        self.reception.finish(|summary| {
            if let Some(likely) = self.likely_format {
                explain::wrong_format(summary, likely);
            } else if !self.had_samples {
                explain::only_packets(summary);
            }
        })
    }

    fn samples(&mut self, samples: &mut Samples, sha256: Option<[u8; 32]>) -> Result<()> {
        let (format, rate) = (samples.format(), samples.description().rate_hz.value);
        let tuning = |centre_hz| Tuning::new(format, rate, centre_hz);
        let source = Source::new(tuning(samples.centre_hz())?, samples.start());
        self.reception.begin(Input {
            name: samples.name().into(),
            format: Some(format),
            rate_hz: Some(rate),
            centre_hz: samples.centre_hz(),
            start: samples.start(),
            sha256,
        });
        explain::settings(samples);
        self.had_samples = true;
        self.likely_format = self.likely_format.or(samples.description().likely_encoding);
        self.reception.tune(RADIO, source);

        let bar = progress_bar(samples.name(), samples.progress());
        let mut pace = Pace::new(self.speed);
        let syncs = self.reception.counters().syncs;
        while let Some(piece) = samples.read()?.filter(|_| !stop::requested()) {
            match piece {
                Piece::Samples(bytes) => {
                    pace.wait((bytes.len() / format.sample_size()) as f64 / rate);
                    self.reception.push(RADIO, bytes);
                }
                Piece::Seam(seam) => {
                    if seam.lost > 0 {
                        self.reception.gap(RADIO, seam.lost);
                    }
                    if seam.centre_hz.is_some() {
                        self.reception
                            .tune(RADIO, Source::new(tuning(seam.centre_hz)?, None));
                    }
                }
            }
            self.show(&bar, samples.progress());
        }

        let measured = self.reception.close();
        if self.has_several_files && self.reception.counters().syncs == syncs {
            explain::no_cell(samples.name(), measured.likely_rate);
        }
        Ok(())
    }

    fn packets(&mut self, packets: &mut Packets, sha256: Option<[u8; 32]>) -> Result<()> {
        let name = packets.name().to_owned();
        let bar = progress_bar(&name, packets.progress());
        let input = |start| Input {
            name: name.clone(),
            start,
            sha256,
            ..Input::default()
        };
        let mut pace = Pace::new(self.speed);
        let mut latest = None;
        while let Some(packet) = packets.read()?.filter(|_| !stop::requested()) {
            match latest {
                None => self.reception.begin(input(Some(packet.time))),
                Some(latest) => pace.wait(packet.time.duration_since(latest).as_secs_f64()),
            }
            latest = latest.max(Some(packet.time));
            self.reception.gsmtap(packet.time, packet.gsmtap);
            self.show(&bar, packets.progress());
        }
        if latest.is_none() {
            self.reception.begin(input(None));
            explain::no_gsmtap(&name, packets.count());
        }
        Ok(())
    }

    fn show(&mut self, bar: &Progress, share: Option<f32>) {
        self.reception.status(RADIO).progress = share;
        let counters = self.reception.counters();
        let done = share.unwrap_or(0.0) * STEPS as f32;
        bar.set(done as u64, || {
            format!("cells {}, messages {}", counters.cells, counters.messages)
        });
    }
}

/// A bar for a file, whose `progress` is known, or else a spinner.
fn progress_bar(path: &str, progress: Option<f32>) -> Progress {
    let name = path.rsplit(std::path::is_separator).next();
    Progress::new(name.unwrap_or(path), progress.map(|_| STEPS))
}
