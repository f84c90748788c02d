//! Passing recordings through one monitor, so that a message is news only once.

use anyhow::{Result, bail};
use cbrx_receiver::{Event, Measurements, Monitor, Settings};
use cbrx_sdr::file::{Packets, Recording};
use jiff::Timestamp;
use tracing::warn;

use super::{Args, explain};
use crate::output::{Input, Job, Outputs};
use crate::pace::Pace;
use crate::progress::Progress;
use crate::stop;

const STEPS: f32 = 1000.0;

pub(super) struct Player {
    monitor: Monitor,
    outputs: Outputs,
    events: Vec<Event>,
    time: Timestamp,
    speed: Option<f64>,
}

impl Player {
    pub(super) fn open(args: &Args, settings: Settings) -> Result<Self> {
        Ok(Self {
            monitor: Monitor::new(settings),
            outputs: Outputs::open(&args.reception.output, Job::Replay)?,
            events: Vec::new(),
            time: Timestamp::UNIX_EPOCH,
            speed: args.speed,
        })
    }

    pub(super) fn play(&mut self, recording: Recording) -> Result<()> {
        let sha256 = match self.outputs.needs().hash {
            true => recording.sha256()?,
            false => None,
        };
        match recording {
            Recording::Samples(samples) => {
                explain::settings(&samples);
                bail!("samples cannot be received yet")
            }
            Recording::Packets(mut packets) => {
                self.monitor.end_input(self.time, &mut self.events);
                self.outputs.events(&mut self.events);
                self.packets(&mut packets, sha256)
            }
        }
    }

    fn packets(&mut self, packets: &mut Packets, sha256: Option<[u8; 32]>) -> Result<()> {
        let name = packets.name().to_owned();
        let progress = Progress::new(&name, packets.progress().map(|_| STEPS as u64));
        let mut pace = Pace::new(self.speed);
        let mut input = Some(Input {
            name,
            sha256,
            ..Input::default()
        });
        while let Some(packet) = packets.read()?.filter(|_| !stop::requested()) {
            match input.take() {
                Some(input) => self.outputs.begin(Input {
                    start: Some(packet.time),
                    ..input
                }),
                None => pace.wait(packet.time.duration_since(self.time).as_secs_f64()),
            }
            self.time = packet.time;
            self.monitor
                .gsmtap(packet.time, packet.gsmtap, &mut self.events);
            self.outputs.events(&mut self.events);
            let done = packets.progress().unwrap_or(0.0) * STEPS;
            progress.set(done as u64, String::new);
        }
        if let Some(input) = input {
            warn!(
                "{}: none of its {} packets is GSMTAP",
                input.name,
                packets.count()
            );
            self.outputs.begin(input);
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.monitor
            .finish(self.time, Measurements::default(), &mut self.events);
        self.outputs.events(&mut self.events);
        self.outputs.finish()
    }
}
