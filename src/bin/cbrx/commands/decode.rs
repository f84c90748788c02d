//! `cbrx decode`: pages and blocks in hex, from arguments, files or standard input.

mod input;

use std::ffi::OsString;
use std::fmt::Display;
use std::io::Read;

use anyhow::{Context, Result, bail};
use cbrx_cbs::Mcc;
use cbrx_cbs::hex_log::{self, Entry, HexLog, Reason, Unit};
use cbrx_receiver::{Event, Pasted};
use tracing::{info, warn};

use self::input::Source;
use crate::flags::MonitorFlags;
use crate::output::{Input, Job, OutputFlags, Outputs, PrintFlags, content};
use crate::{exit, stop};

const EXAMPLES: &str = "\
Examples:
  cbrx decode c00000320111d4e2940a
  cbrx decode modem.log --mcc 204 --json
  cbrx decode pages.txt --save-content payloads
  adb logcat | cbrx decode
  cbrx decode < /dev/ttyUSB2";

/// Decode pages given in hex
///
/// It reads GSM pages, UMTS messages and 23-octet CBCH blocks: pasted, after a modem's +CBM: in
/// PDU or text mode, as gr-gsm prints them, or in the logs of Android, oFono and ModemManager.
/// Other hex among text is passed over unless it shows signs of being a page. All pages count as
/// one cell's. A bad line is reported, and the rest is decoded.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Hex, or a file of it; - or nothing reads standard input
    #[arg(value_name = "HEX|FILE")]
    inputs: Vec<OsString>,

    /// The country that the pages came from, such as 204, for its own meanings of alerts
    #[arg(long)]
    mcc: Option<Mcc>,

    #[command(flatten, next_help_heading = "Output")]
    print: PrintFlags,

    #[command(flatten)]
    content: content::Flags,

    #[command(flatten)]
    monitor: MonitorFlags,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let sources = Source::all(&args.inputs)?;
    let mut settings = args.monitor.settings()?;
    settings.country = args.mcc;
    let flags = OutputFlags {
        print: args.print,
        content: args.content,
        ..Default::default()
    };
    let mut decoder = Decoder {
        pasted: Pasted::new(settings),
        outputs: Outputs::open(&flags, Job::Decode)?,
        events: Vec::new(),
    };

    let mut failed = 0;
    for source in &sources {
        match decoder.read(source).with_context(|| source.to_string()) {
            Err(error) if sources.len() == 1 => return decoder.finish().and(Err(error)),
            Err(error) => {
                tracing::error!("{error:#}");
                failed += 1;
            }
            Ok(()) => {}
        }
    }
    decoder.finish()?;
    if failed > 0 {
        bail!("{failed} of {} inputs could not be read", sources.len());
    }
    exit::unless_interrupted()
}

struct Decoder {
    pasted: Pasted,
    outputs: Outputs,
    events: Vec<Event>,
}

impl Decoder {
    fn read(&mut self, source: &Source) -> Result<()> {
        let mut reader = source.open()?;
        self.outputs.begin(Input::named(source.to_string()));
        let (mut log, mut entries) = (HexLog::new(), Vec::new());
        let mut buffer = vec![0; 64 * 1024];
        let (mut is_empty, mut found) = (true, 0);
        let ending = loop {
            let bytes = match reader.read(&mut buffer) {
                Ok(0) => break Ok(()),
                Ok(count) => &buffer[..count],
                Err(error) => break Err(error),
            };
            if is_empty && hex_log::is_binary(bytes) {
                bail!("this is not text; `cbrx replay` reads recordings and packet captures");
            }
            is_empty = false;
            log.push(bytes, &mut entries);
            found += self.decode(source, &mut entries);
        };
        let passed_over = log.finish(&mut entries);
        found += self.decode(source, &mut entries);
        ending?;

        if passed_over.total() > 0 {
            info!("{source}: {passed_over}");
        }
        if found == 0 && !stop::requested() {
            if is_empty {
                bail!("it is empty");
            }
            let had_hex = passed_over.total() > passed_over.lines(Reason::NoHex);
            let what = if had_hex { "page" } else { "hex" };
            warn!("{source}: no {what} was found; `cbrx decode --help` shows what is read");
        }
        Ok(())
    }

    /// Takes all of `entries`, and says how many there were.
    fn decode(&mut self, source: &Source, entries: &mut Vec<Entry>) -> usize {
        let count = entries.len();
        for Entry { line, unit, .. } in entries.drain(..) {
            let report = |problem: &dyn Display| warn!("{}: {problem}", source.place(line));
            let events = &mut self.events;
            match unit {
                Ok(Unit::Pdu(pdu)) => self.pasted.pdu(&pdu, events).unwrap_or_else(|e| report(&e)),
                Ok(Unit::Block(block)) => self
                    .pasted
                    .block(&block, events)
                    .unwrap_or_else(|e| report(&e)),
                Err(problem) => report(&problem),
            }
            self.outputs.events(events);
        }
        count
    }

    fn finish(mut self) -> Result<()> {
        if let Err(fault) = self.pasted.finish(&mut self.events) {
            warn!("at the end of the input: {fault}");
        }
        self.outputs.events(&mut self.events);
        self.outputs.finish()
    }
}
