//! Feeding recordings to one reception, so that a message is news only once.

use cbrx_receiver::Source;
use cbrx_receiver::event::is_relative;
use cbrx_sdr::file::{Encoding, Packets, Piece, Recording, Samples};
use jiff::SignedDuration;

use super::{Pace, Replay, explain, tuning, unreadable};
use crate::{Input, Reception, Result, Sink};

/// A recording stands in for the one radio.
const RADIO: usize = 0;
/// A capture may hold millions of small packets, so progress is told once for this many.
const PACKETS_A_STEP: u64 = 1024;

/// A run over recordings. [`Replay::player`] starts one.
pub struct Player<'a> {
    reception: Reception<'a>,
    speed: Option<f64>,
    played: usize,
    /// The format that a recording looked like, and was not read as.
    likely_format: Option<Encoding>,
    /// The warning that the last recording held no cell. Were it the only one, the summary would say so.
    no_cell: Option<String>,
}

impl<'a> Player<'a> {
    pub(super) fn new(replay: &Replay, sink: &'a mut dyn Sink) -> Self {
        Self {
            reception: Reception::new(replay.options.clone(), sink),
            speed: replay.speed,
            played: 0,
            likely_format: None,
            no_cell: None,
        }
    }

    /// Whether neither the sink nor the time limit has ended the run.
    pub fn is_running(&self) -> bool {
        self.reception.is_running()
    }

    /// Reads a recording to its end. After an error, the next one can still be played.
    pub fn play(&mut self, recording: Recording) -> Result<()> {
        self.played += 1;
        self.warn_of_no_cell();
        let sha256 = match self.reception.needs().hash {
            true => recording.sha256(),
            false => Ok(None),
        };
        let outcome = match recording {
            Recording::Samples(mut samples) => {
                let sha256 = sha256.map_err(unreadable(samples.name()))?;
                self.samples(&mut samples, sha256)
            }
            Recording::Packets(mut packets) => {
                let sha256 = sha256.map_err(unreadable(packets.name()))?;
                self.packets(&mut packets, sha256)
            }
        };
        self.reception.end_progress();
        self.warn_of_no_cell();
        outcome
    }

    /// Sends the summary, if anything was played.
    pub fn finish(self) {
        if self.played == 0 {
            return;
        }
        let wording = self.reception.wording();
        self.reception.finish(|summary| {
            if let Some(likely) = self.likely_format {
                explain::wrong_format(summary, likely, wording);
            }
        });
    }

    fn warn_of_no_cell(&mut self) {
        if let Some(warning) = self.no_cell.take_if(|_| self.played > 1) {
            tracing::warn!("{warning}");
        }
    }

    fn samples(&mut self, samples: &mut Samples, sha256: Option<[u8; 32]>) -> Result<()> {
        let name = samples.name().to_owned();
        let (format, rate) = (samples.format(), samples.description().rate_hz.value);
        let source = Source::new(tuning(samples, samples.centre_hz())?, samples.start());
        self.reception.begin(Input {
            name: name.clone(),
            format: Some(format),
            rate_hz: Some(rate),
            centre_hz: samples.centre_hz(),
            start: samples.start(),
            position: samples.position(),
            sha256,
        });
        let wording = self.reception.wording();
        explain::settings(samples, wording);
        self.likely_format = self.likely_format.or(samples.description().likely_encoding);
        self.reception.tune(RADIO, source);

        let mut pace = Pace::new(self.speed);
        let syncs = self.reception.counters().syncs;
        while let Some(piece) = samples.read().map_err(unreadable(&name))?
            && self.is_running()
        {
            match piece {
                Piece::Samples(bytes) => {
                    let seconds = (bytes.len() / format.sample_size()) as f64 / rate;
                    pace.wait(seconds, &self.reception);
                    self.reception.push(RADIO, bytes);
                }
                // The pause of a retune is no loss: nothing was being listened to.
                Piece::Seam(seam) if seam.centre_hz.is_some() => {
                    let pause = SignedDuration::try_from_secs_f64(seam.lost as f64 / rate).ok();
                    let end = self
                        .reception
                        .receiver(RADIO)
                        .map(|receiver| receiver.time());
                    let start = end
                        .zip(pause)
                        .and_then(|(end, pause)| end.checked_add(pause).ok());
                    let source = Source::new(tuning(samples, seam.centre_hz)?, start);
                    self.reception.tune(RADIO, source);
                }
                Piece::Seam(seam) if seam.lost > 0 => {
                    self.reception.gap(RADIO, seam.lost);
                }
                Piece::Seam(_) => {}
            }
            self.show(&name, samples.progress());
        }

        let measured = self.reception.close();
        if self.reception.counters().syncs == syncs {
            self.no_cell = Some(explain::no_cell(&name, measured.likely_rate, wording));
        }
        Ok(())
    }

    fn packets(&mut self, packets: &mut Packets, sha256: Option<[u8; 32]>) -> Result<()> {
        let name = packets.name().to_owned();
        let input = |start| Input {
            start,
            sha256,
            ..Input::named(&name)
        };
        let mut pace = Pace::new(self.speed);
        let (mut latest, mut read) = (None, 0);
        let outcome = loop {
            let packet = match packets.read() {
                Ok(Some(packet)) if self.is_running() => packet,
                end => break end.map(drop).map_err(unreadable(&name)),
            };
            match latest {
                None => self
                    .reception
                    .begin(input(Some(packet.time).filter(|&t| !is_relative(t)))),
                Some(latest) => {
                    let seconds = packet.time.duration_since(latest).as_secs_f64();
                    pace.wait(seconds, &self.reception);
                }
            }
            latest = latest.max(Some(packet.time));
            self.reception.gsmtap(packet.time, packet.gsmtap);
            if read % PACKETS_A_STEP == 0 || self.speed.is_some() {
                self.show(&name, packets.progress());
            }
            read += 1;
        };
        if latest.is_none() {
            self.reception.begin(input(None));
        }
        self.reception.count_packets(packets.passed_over());
        outcome
    }

    fn show(&mut self, path: &str, share: Option<f32>) {
        let name = path.rsplit(std::path::is_separator).next();
        self.reception.status(RADIO).progress = share;
        self.reception.progress(name.unwrap_or(path), share);
    }
}
