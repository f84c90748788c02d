//! A client of `rtl_tcp`.
//!
//! The server sends a header and then cu8 samples. It acknowledges no command and reports no
//! failure, so whatever the hardware would refuse has to be refused here.

pub(super) mod local;
mod process;

use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use cbrx_dsp::SampleFormat;

use self::process::Process;
use super::address::{Address, Kind, Server};
use super::driver::{Continuity, Driver, READ_WAIT};
use super::rtl::{self, Tuner};
use super::{Description, Error, Gain, Ranges, Setting, Settings};

/// The longest wait to connect, for the header, or to send a command.
const PATIENCE: Duration = Duration::from_secs(3);
/// Ample for the server to retune over USB.
const TUNING: Duration = Duration::from_millis(100);
/// Ample for it to work through the commands that open a session, too.
const SETTING_UP: Duration = Duration::from_millis(600);

#[derive(Clone, Copy)]
enum Command {
    Frequency = 1,
    SampleRate = 2,
    ManualGain = 3,
    Gain = 4,
    DigitalAgc = 8,
    DirectSampling = 9,
    BiasTee = 14,
}

pub(super) struct RtlTcp {
    stream: TcpStream,
    /// The server, if it is ours. It is ended after the connection is closed.
    process: Option<Process>,
    description: Description,
    opened: Instant,
    round_trip: Duration,
    bias_tee: bool,
    buffer: Box<[u8]>,
}

impl RtlTcp {
    pub(super) fn open(server: &Server, settings: &Settings) -> Result<Self, Error> {
        Self::over(connect(server)?, server, settings)
    }

    fn over(
        (mut stream, handshake): (TcpStream, Duration),
        server: &Server,
        settings: &Settings,
    ) -> Result<Self, Error> {
        let connected = Instant::now();
        let tuner = read_header(&mut stream, server)?;
        let round_trip = handshake.max(2 * one_way(server, connected.elapsed()));
        let label = tuner.label();
        let (rates, frequencies) = if server.limits {
            (rtl::rates(), tuner.frequencies())
        } else {
            let any = Ranges::new([(1.0, u32::MAX.into())]);
            (any.clone(), any)
        };
        let rate = settings.rate.unwrap_or(rtl::RATE).round();
        if !rates.contains(rate) {
            let radio = label;
            return Err(Error::Rate { radio, rate, rates });
        }
        if settings.antenna.is_some() {
            return Err(Setting::Antenna.refused_by(&label, "it has only one"));
        }
        stream.set_read_timeout(Some(READ_WAIT)).map_err(broken)?;
        let mut radio = Self {
            stream,
            process: None,
            description: Description {
                address: Address(Kind::RtlTcp(server.clone())),
                label,
                format: SampleFormat::Cu8,
                rate,
                frequencies,
                rates,
                details: Vec::new(),
                notices: Vec::new(),
                advice_if_silent: tuner.advice_if_silent(),
                gains: tuner.gain_steps(),
                reads_back: false,
            },
            opened: Instant::now(),
            round_trip,
            bias_tee: settings.bias_tee,
            buffer: vec![0; 1 << 16].into(),
        };
        // The server keeps its last client's settings. The first starts the tuner afresh.
        radio.send(Command::DirectSampling, 0)?;
        radio.send(Command::SampleRate, rate as u32)?;
        radio.send(Command::DigitalAgc, 0)?;
        radio.send(Command::ManualGain, (settings.gain != Gain::Agc).into())?;
        if settings.bias_tee {
            radio.send(Command::BiasTee, 1)?;
        }
        Ok(radio)
    }

    /// Asks a server what radio it has, and changes nothing.
    pub(super) fn probe(server: &Server) -> Result<String, Error> {
        let (mut stream, connected) = (connect(server)?.0, Instant::now());
        let tuner = read_header(&mut stream, server)?;
        one_way(server, connected.elapsed());
        Ok(tuner.label())
    }

    fn send(&mut self, command: Command, parameter: u32) -> Result<(), Error> {
        let [a, b, c, d] = parameter.to_be_bytes();
        (self.stream.write_all(&[command as u8, a, b, c, d])).map_err(broken)
    }
}

/// The server leaves the bias tee on when its client goes.
impl Drop for RtlTcp {
    fn drop(&mut self) {
        if self.bias_tee && self.send(Command::BiasTee, 0).is_ok() {
            // Once it sees the connection close, it reads no more commands.
            thread::sleep(TUNING);
        }
    }
}

/// Returns the connection, and the round trip that it took.
fn connect(server: &Server) -> Result<(TcpStream, Duration), Error> {
    let attempt = || {
        let mut failure = io::Error::new(ErrorKind::NotFound, "the host has no address");
        for address in (server.host.as_str(), server.port).to_socket_addrs()? {
            let began = Instant::now();
            match TcpStream::connect_timeout(&address, PATIENCE) {
                Ok(stream) => {
                    stream.set_nodelay(true)?;
                    stream.set_read_timeout(Some(PATIENCE))?;
                    stream.set_write_timeout(Some(PATIENCE))?;
                    // A lost SYN costs a second, which says nothing of the path.
                    return Ok((stream, began.elapsed().min(Duration::from_millis(300))));
                }
                Err(error) => failure = error,
            }
        }
        Err(failure)
    };
    attempt().map_err(|reason| Error::Unreachable {
        server: server.to_string(),
        reason,
    })
}

/// The longest that the way from `server` can take, given that its header has just taken `waited`.
///
/// The handshake does not show that, since the near end of a tunnel answers it. A server that is
/// still closing its last connection greets late, so the shortest wait counts.
fn one_way(server: &Server, waited: Duration) -> Duration {
    const MOST_SERVERS: usize = 64;
    static SHORTEST: Mutex<Vec<(Server, Duration)>> = Mutex::new(Vec::new());
    let mut shortest = SHORTEST.lock().unwrap_or_else(PoisonError::into_inner);
    let known = shortest.iter().position(|(known, _)| known == server);
    let least = known.map_or(waited, |place| shortest.remove(place).1.min(waited));
    shortest.insert(0, (server.clone(), least));
    shortest.truncate(MOST_SERVERS);
    least
}

/// The header is `RTL0`, the tuner's type and its number of gains, each in four bytes.
fn read_header(stream: &mut impl Read, server: &Server) -> Result<&'static Tuner, Error> {
    let mut header = Vec::new();
    // However it ends, what came until then tells most.
    let _ = stream.take(12).read_to_end(&mut header);
    let server = server.to_string();
    match header[..] {
        [b'R', b'T', b'L', b'0', a, b, c, d, _, _, _, _] => {
            Ok(Tuner::numbered(u32::from_be_bytes([a, b, c, d])))
        }
        [] => Err(Error::NoGreeting { server }),
        _ => Err(Error::NotRtlTcp { server }),
    }
}

fn broken(error: io::Error) -> Error {
    Error::Closed(format!("the connection broke: {error}"))
}

impl Driver for RtlTcp {
    fn description(&self) -> &Description {
        &self.description
    }

    fn queues(&self) -> bool {
        true
    }

    fn tune(&mut self, centre_hz: f64) -> Result<f64, Error> {
        self.send(Command::Frequency, centre_hz.round() as u32)?;
        Ok(centre_hz.round())
    }

    fn set_gain(&mut self, db: f64) -> Result<f64, Error> {
        // The server reads the parameter as a signed number.
        self.send(Command::Gain, ((db * 10.0).round() as i32).cast_unsigned())?;
        Ok(db)
    }

    fn settling(&self) -> Duration {
        SETTING_UP.saturating_sub(self.opened.elapsed()).max(TUNING) + self.round_trip
    }

    fn round_trip(&self) -> Duration {
        self.round_trip
    }

    fn read(&mut self, bytes: &mut Vec<u8>) -> Result<Continuity, Error> {
        use ErrorKind::{Interrupted, TimedOut, WouldBlock};
        match self.stream.read(&mut self.buffer) {
            Ok(0) => return Err(Error::Closed("the server closed the connection".into())),
            Ok(length) => bytes.extend_from_slice(&self.buffer[..length]),
            Err(error) if matches!(error.kind(), Interrupted | TimedOut | WouldBlock) => {}
            Err(error) => return Err(broken(error)),
        }
        Ok(Continuity::Unbroken)
    }

    fn details(&self) -> Vec<(String, String)> {
        let mut details = vec![("round trip".into(), format!("{:.1?}", self.round_trip))];
        // It has no way to give its version, but it names the tuner, and the Blog V4 if it knows it.
        let log = self.process.as_ref().map(Process::log).unwrap_or_default();
        let lines = log.lines().map(str::trim).filter(|line| !line.is_empty());
        details.extend(lines.map(|line| ("rtl_tcp said".into(), line.into())));
        details
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_header_names_the_tuner() {
        let server = Server {
            host: "localhost".into(),
            port: 1234,
            limits: true,
        };
        let read = |mut header: &[u8]| read_header(&mut header, &server).map(Tuner::label);
        let label = |header| read(header).unwrap();
        assert_eq!(label(b"RTL0\0\0\0\x05\0\0\0\x1d\x7f"), "RTL-SDR (R820T)");
        assert_eq!(label(b"RTL0\0\0\0\x01\0\0\0\x0e"), "RTL-SDR (E4000)");
        assert_eq!(label(b"RTL0\xff\0\0\0\0\0\0\0"), "RTL-SDR (unknown tuner)");
        assert!(matches!(read(b""), Err(Error::NoGreeting { .. })));
        assert!(matches!(read(b"RTL0"), Err(Error::NotRtlTcp { .. })));
        assert!(matches!(
            read(b"SSH-2.0-OpenSSH"),
            Err(Error::NotRtlTcp { .. })
        ));
    }
}
