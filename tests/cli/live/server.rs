//! An rtl_tcp server on loopback, whose antenna hears simulated cells in real time.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use cbrx_sim::{Cell, Radio, SampleFormat, Simulator};

pub(super) const FREQUENCY: u8 = 1;
pub(super) const RATE: u8 = 2;
pub(super) const MANUAL_GAIN: u8 = 3;
pub(super) const GAIN: u8 = 4;
pub(super) const DIRECT_SAMPLING: u8 = 9;
pub(super) const BIAS_TEE: u8 = 14;

/// What befalls the connection that is being served.
#[derive(Clone, Copy, Debug)]
pub(super) enum Fault {
    Close,
    Stall,
}

struct Shared {
    cells: Vec<Cell>,
    /// The gain in dB at which the samples' RMS is a fifth of full scale.
    best_gain: f64,
    began: Instant,
    commands: Mutex<Vec<(u8, u32)>>,
    fault: Mutex<Option<Fault>>,
    dropped: AtomicBool,
}

pub(super) struct Server {
    pub(super) port: u16,
    shared: Arc<Shared>,
}

impl Server {
    pub(super) fn new(cells: impl IntoIterator<Item = Cell>) -> Self {
        Self::with_best_gain(33.0, cells)
    }

    pub(super) fn with_best_gain(best_gain: f64, cells: impl IntoIterator<Item = Cell>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        let shared = Arc::new(Shared {
            cells: cells.into_iter().collect(),
            best_gain,
            began: Instant::now(),
            commands: Mutex::default(),
            fault: Mutex::default(),
            dropped: AtomicBool::new(false),
        });
        let serving = Arc::clone(&shared);
        // Like the real one, it serves one client at a time, and leaves the next in the backlog.
        thread::spawn(move || {
            while !serving.dropped.load(Ordering::Relaxed) {
                let _ = listener
                    .accept()
                    .and_then(|(client, _)| serving.serve(client));
            }
        });
        Self { port, shared }
    }

    pub(super) fn address(&self) -> String {
        format!("rtl_tcp://127.0.0.1:{}", self.port)
    }

    pub(super) fn inject(&self, fault: Fault) {
        *self.shared.fault.lock().unwrap() = Some(fault);
    }

    /// The parameters that came with a command, in order.
    pub(super) fn told(&self, command: u8) -> Vec<u32> {
        let commands = self.shared.commands.lock().unwrap();
        let matching = commands.iter().filter(|told| told.0 == command);
        matching.map(|told| told.1).collect()
    }

    /// For a client's last words, which may be read after it has ended.
    #[track_caller]
    pub(super) fn wait_until_told(&self, command: u8, parameters: &[u32]) {
        let began = Instant::now();
        while self.told(command) != parameters && began.elapsed() < super::PATIENCE {
            thread::sleep(Duration::from_millis(20));
        }
        assert_eq!(self.told(command), parameters);
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.shared.dropped.store(true, Ordering::Relaxed);
        let _ = TcpStream::connect(("127.0.0.1", self.port));
    }
}

impl Shared {
    fn serve(&self, mut client: TcpStream) -> io::Result<()> {
        client.set_nodelay(true)?;
        client.write_all(b"RTL0\0\0\0\x05\0\0\0\x1d")?;
        let mut radio = Radio {
            snr_db: 20.0,
            ppm: 31.0,
            ..Radio::new(SampleFormat::Cu8, 1e6, 100e6)
        };
        let now = self.began.elapsed().as_secs_f64();
        let mut air = Simulator::starting_at(now, radio.clone(), self.cells.clone());
        // An odd length, so that samples straddle the client's reads.
        let mut bytes = vec![0; 40_001];
        loop {
            let fault = self.fault.lock().unwrap().take();
            match fault {
                Some(Fault::Close) => return Ok(()),
                Some(Fault::Stall) => return io::copy(&mut client, &mut io::sink()).map(drop),
                None => {}
            }
            self.obey(&mut client, &mut radio)?;
            if *air.radio() != radio {
                air.set_radio(radio.clone());
            }
            for _ in 0..2 {
                air.fill(&mut bytes);
                let due = Duration::from_secs_f64(air.time());
                thread::sleep(due.saturating_sub(self.began.elapsed()));
                if client.write_all(&bytes).is_err() {
                    return self.obey(&mut client, &mut radio);
                }
            }
        }
    }

    /// Applies the commands that have come.
    fn obey(&self, client: &mut TcpStream, radio: &mut Radio) -> io::Result<()> {
        let mut command = [0; 5];
        client.set_nonblocking(true)?;
        while client.peek(&mut command).is_ok_and(|length| length == 5) {
            client.read_exact(&mut command)?;
            let [code, parameter @ ..] = command;
            let parameter = u32::from_be_bytes(parameter);
            self.commands.lock().unwrap().push((code, parameter));
            let value = f64::from(parameter);
            match code {
                FREQUENCY => radio.centre = value,
                RATE => radio.rate = value,
                GAIN => radio.level = 0.2 * 10f64.powf((value / 10.0 - self.best_gain) / 20.0),
                _ => {}
            }
        }
        client.set_nonblocking(false)
    }
}
