//! `cbrx mcdata`.

mod captures;
mod flags;
mod text;

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use cbrx_mcdata::{Event, Kind, Receiver};
use serde::Serialize;

use self::captures::Captures;
use self::flags::{ClientFlags, RepairFlags};
use self::text::Timeline;
use crate::output::content::Folder;
use crate::output::json;
use crate::{exit, stop};

/// Receive the files that an MCData service broadcast over MBMS, from packet captures
///
/// It shows the announcements, offers and files in the captures, and what a client would have done
/// about them. Nothing is sent, and nothing is fetched without --repair-from.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  cbrx mcdata captures/mcdata.pcap
  cbrx mcdata signalling.pcapng bearer.pcapng --json
  cbrx mcdata drill.pcap --save-content files --answer accept
  cbrx mcdata drill.pcap --save-content files --repair-from https://files.example.org/fd/")]
pub(crate) struct Args {
    /// The captures, in pcap or pcapng, which are merged by time; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Print each event as a line of JSON
    #[arg(long)]
    json: bool,

    /// Write each whole file to this folder, named by its hash
    #[arg(long, value_name = "DIR")]
    save_content: Option<PathBuf>,

    #[command(flatten)]
    client: ClientFlags,

    #[command(flatten)]
    repair: RepairFlags,
}

const SPOOL: &str = "cannot keep a file in the temporary folder; name another in TMPDIR";

pub(crate) fn run(args: Args) -> Result<()> {
    let mut receiver = Receiver::new(args.client.settings());
    receiver.set_repair(args.repair.open()?);
    stop::on_signals();
    let mut captures = Captures::open(&args.files)?;
    let folder = args.save_content.as_deref().map(Folder::open).transpose()?;
    let mut output = Output {
        timeline: (!args.json).then(Timeline::default),
        folder,
        is_pipe_closed: false,
    };

    while let Some((time, packet)) = captures.next_packet() {
        output.write(receiver.push(time, packet).context(SPOOL)?)?;
        if stop::requested() {
            break;
        }
    }
    output.write(receiver.finish().context(SPOOL)?)?;
    captures.finish()?;
    exit::unless_interrupted()
}

struct Output {
    /// `None` for JSON.
    timeline: Option<Timeline>,
    folder: Option<Folder>,
    is_pipe_closed: bool,
}

/// An event, with what the program did about it.
#[derive(Serialize)]
struct Line<'a> {
    #[serde(flatten)]
    event: &'a Event,
    #[serde(skip_serializing_if = "Option::is_none")]
    saved: Option<String>,
}

impl Output {
    fn write(&mut self, events: Vec<Event>) -> Result<()> {
        for mut event in events {
            let saved = self.save(&mut event)?;
            if self.is_pipe_closed {
                continue;
            }
            let event = &event;
            let printed = match &mut self.timeline {
                Some(timeline) => print(&timeline.lines(event)),
                None => json::print(&Line { event, saved }),
            };
            match printed {
                // A reader such as `head` has gone, but the files are still wanted.
                Err(error) if self.folder.is_some() && exit::is_closed_pipe(&error) => {
                    self.is_pipe_closed = true;
                }
                printed => printed?,
            }
        }
        Ok(())
    }

    /// Saves the event's file, if it has a whole one, and gives the path.
    fn save(&self, event: &mut Event) -> Result<Option<String>> {
        let (Some(folder), Kind::File(file)) = (&self.folder, &mut event.kind) else {
            return Ok(None);
        };
        let Some(content) = &mut file.content else {
            return Ok(None);
        };
        let stem = format!("mcdata-{:.32}", content.sha256());
        let extension = extension(file.content_type.as_deref().unwrap_or_default());
        let path = folder.save(&stem, extension, content.reader())?;
        Ok(Some(path.display().to_string()))
    }
}

fn print(text: &str) -> Result<()> {
    Ok(io::stdout().write_all(text.as_bytes())?)
}

/// Pages, scripts and programs get no extension that would have them run when opened.
fn extension(content_type: &str) -> &'static str {
    let media_type = content_type.split(';').next().unwrap_or_default();
    match media_type.trim().to_ascii_lowercase().as_str() {
        "image/gif" => "gif",
        "image/jpeg" => "jpg",
        "image/png" => "png",
        "text/plain" => "txt",
        "video/mp4" => "mp4",
        _ => "bin",
    }
}
