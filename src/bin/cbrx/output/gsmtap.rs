//! `--pcap` and `--gsmtap`: System Information and broadcasts for Wireshark.

use std::fs::File;
use std::io::{self, BufWriter};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs, UdpSocket};
use std::path::PathBuf;

use anyhow::{Context, Result};
use cbrx_receiver::Event;
use cbrx_sdr::file::PacketWriter;
use jiff::Timestamp;

use super::{Needs, Output, Update};
use crate::stop;

#[derive(Clone, Debug, Default, clap::Args)]
#[group(skip)]
pub(crate) struct Flags {
    /// Write System Information and CBCH blocks to a pcap file, as GSMTAP
    #[arg(long, value_name = "PATH")]
    pub(crate) pcap: Option<PathBuf>,

    /// Send System Information and CBCH blocks as GSMTAP over UDP; the port is 4729 unless given
    #[arg(long, value_name = "HOST:PORT")]
    gsmtap: Option<String>,
}

/// Whoever opens Wireshark expects every System Information message, not a sample of them.
fn needs() -> Needs {
    Needs::with(|needs| needs.all_blocks = true)
}

fn packets(update: &Update) -> impl Iterator<Item = (Timestamp, Vec<u8>)> {
    update.events().iter().filter_map(|event| match event {
        Event::Block(block) => Some((block.origin.time, block.gsmtap()?)),
        Event::TransportBlock(block) => Some((block.origin.time, block.gsmtap()?)),
        _ => None,
    })
}

pub(super) fn open_pcap(flags: &Flags) -> Result<Option<Box<dyn Output>>> {
    let Some(path) = &flags.pcap else {
        return Ok(None);
    };
    #[cfg(unix)]
    let _held = await_reader(path)?;
    let mut options = File::options();
    let file = options.write(true).create(true).truncate(false).open(path);
    let file = file.with_context(|| format!("cannot write {}", path.display()))?;
    Ok(Some(Box::new(Pcap {
        path: path.clone(),
        file,
        writer: None,
    })))
}

/// Opening a named pipe blocks until it has a reader, and no signal would end that wait.
#[cfg(unix)]
fn await_reader(path: &std::path::Path) -> Result<Option<std::os::fd::OwnedFd>> {
    use rustix::fs::{Mode, OFlags};
    use std::os::unix::fs::FileTypeExt;

    if !path.metadata().is_ok_and(|file| file.file_type().is_fifo()) {
        return Ok(None);
    }
    let open = || {
        rustix::fs::open(
            path,
            OFlags::WRONLY | OFlags::NONBLOCK | OFlags::CLOEXEC,
            Mode::empty(),
        )
    };
    let mut has_said = false;
    loop {
        match open() {
            Err(rustix::io::Errno::NXIO) => {}
            opened => return Ok(opened.ok()),
        }
        let name = path.display();
        anyhow::ensure!(!stop::requested(), "nothing came to read the pipe {name}");
        if !std::mem::replace(&mut has_said, true) {
            tracing::warn!("waiting for a program to read the pipe {name}");
        }
        std::thread::sleep(stop::POLL);
    }
}

struct Pcap {
    path: PathBuf,
    file: File,
    /// Made once the run has begun. Until then an earlier capture of the same name is untouched.
    writer: Option<PacketWriter<BufWriter<File>>>,
}

impl Pcap {
    /// Begins a new capture if the last was moved away. It never replaces what has taken its place.
    fn reopen(&mut self) -> io::Result<()> {
        if self
            .path
            .metadata()
            .is_ok_and(|it| it.len() > 0 || !it.is_file())
        {
            return Ok(());
        }
        self.file = File::create(&self.path)?;
        self.writer = None;
        self.writer().map(drop)
    }

    fn writer(&mut self) -> io::Result<&mut PacketWriter<BufWriter<File>>> {
        let writer = match self.writer.take() {
            Some(writer) => writer,
            None => {
                if self.file.metadata()?.is_file() {
                    self.file.set_len(0)?;
                }
                PacketWriter::new(BufWriter::new(self.file.try_clone()?))?
            }
        };
        Ok(self.writer.insert(writer))
    }
}

impl Output for Pcap {
    fn name(&self) -> &'static str {
        "the pcap file"
    }

    fn needs(&self) -> Needs {
        needs()
    }

    fn write(&mut self, update: &Update) -> Result<()> {
        if self.writer.is_none() && !matches!(update, Update::Input(_)) {
            return Ok(());
        }
        if stop::take_hangup() {
            self.reopen()?;
        }
        let writer = self.writer()?;
        packets(update).try_for_each(|(time, gsmtap)| writer.write(time, &gsmtap))?;
        // Wireshark may be following the file, and a kill must leave whole packets.
        Ok(writer.flush()?)
    }
}

pub(super) fn open_udp(flags: &Flags) -> Result<Option<Box<dyn Output>>> {
    let Some(host) = &flags.gsmtap else {
        return Ok(None);
    };
    let open = || {
        let to = resolve(host)?;
        let from: IpAddr = match to.ip() {
            ip if ip.is_loopback() => ip,
            IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
            IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
        };
        // Unconnected, so that it is no error if Wireshark only watches and nothing listens.
        let socket = UdpSocket::bind((from, 0))?;
        io::Result::Ok(Udp {
            socket,
            to,
            failing: false,
        })
    };
    let udp = open().with_context(|| format!("cannot send GSMTAP to {host}"))?;
    Ok(Some(Box::new(udp)))
}

fn resolve(host: &str) -> io::Result<SocketAddr> {
    let bare = host.trim_matches(['[', ']']);
    let addresses = match host.contains(':') && bare.parse::<Ipv6Addr>().is_err() {
        true => host.to_socket_addrs(),
        false => (bare, cbrx_l2::gsmtap::PORT).to_socket_addrs(),
    };
    // GSMTAP's listeners are seldom on IPv6.
    let address = addresses?.min_by_key(SocketAddr::is_ipv6);
    address.ok_or_else(|| io::Error::other("the name has no address"))
}

struct Udp {
    socket: UdpSocket,
    to: SocketAddr,
    failing: bool,
}

impl Output for Udp {
    fn name(&self) -> &'static str {
        "GSMTAP"
    }

    fn needs(&self) -> Needs {
        needs()
    }

    fn write(&mut self, update: &Update) -> Result<()> {
        for (_, gsmtap) in packets(update) {
            // A network that is down may come back, so this is a warning, once for each outage.
            let error = self.socket.send_to(&gsmtap, self.to).err();
            if let Some(error) = error.as_ref().filter(|_| !self.failing) {
                tracing::warn!("cannot send GSMTAP to {}: {error}", self.to);
            }
            self.failing = error.is_some();
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_port_is_optional() {
        for (host, wanted) in [
            ("127.0.0.1", "127.0.0.1:4729"),
            ("127.0.0.1:9", "127.0.0.1:9"),
            ("::1", "[::1]:4729"),
            ("[::1]", "[::1]:4729"),
            ("[::1]:9", "[::1]:9"),
        ] {
            assert_eq!(super::resolve(host).unwrap().to_string(), wanted);
        }
    }
}
