//! An rtl_tcp server on loopback, whose antenna hears simulated cells in real time.

use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use cbrx_sim::{Cell, Radio, SampleFormat, Simulator, lte};

pub(super) const FREQUENCY: u8 = 1;
pub(super) const RATE: u8 = 2;
pub(super) const MANUAL_GAIN: u8 = 3;
pub(super) const GAIN: u8 = 4;
pub(super) const DIRECT_SAMPLING: u8 = 9;
pub(super) const BIAS_TEE: u8 = 14;
// What the stand-in radios tell of themselves; see link.h.
#[cfg(feature = "soapy")]
pub(super) const STAGES: [u8; 3] = [101, 102, 103];
#[cfg(feature = "soapy")]
pub(super) const STARTED_AT: u8 = 104;
#[cfg(feature = "soapy")]
pub(super) const RATE_ASKED: u8 = 105;
#[cfg(feature = "soapy")]
pub(super) const BUFFERS: u8 = 106;

const R820T: u32 = 5;
pub(super) const R828D: u32 = 6;

/// The seconds for which a command may have waited to be read.
const LEEWAY: f64 = 0.04;

/// What befalls the connection that is being served.
#[derive(Clone, Copy, Debug)]
pub(super) enum Fault {
    Close,
    Stall,
}

struct Shared {
    cells: Mutex<Vec<Cell>>,
    lte_cells: Mutex<Vec<lte::Cell>>,
    /// Whether the cells have been replaced.
    has_new_cells: AtomicBool,
    tuner: AtomicU32,
    /// The samples per second that the link carries. The rest wait, as in the real one's queue.
    link: Mutex<f64>,
    connections: AtomicU32,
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
            cells: Mutex::new(cells.into_iter().collect()),
            lte_cells: Mutex::default(),
            has_new_cells: AtomicBool::new(false),
            tuner: AtomicU32::new(R820T),
            link: Mutex::new(f64::INFINITY),
            connections: AtomicU32::new(0),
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

    pub(super) fn with_lte(self, cells: impl IntoIterator<Item = lte::Cell>) -> Self {
        self.shared.lte_cells.lock().unwrap().extend(cells);
        self
    }

    pub(super) fn address(&self) -> String {
        format!("rtl_tcp://127.0.0.1:{}", self.port)
    }

    pub(super) fn inject(&self, fault: Fault) {
        *self.shared.fault.lock().unwrap() = Some(fault);
    }

    pub(super) fn limit_link(&self, rate: f64) {
        *self.shared.link.lock().unwrap() = rate;
    }

    pub(super) fn set_tuner(&self, tuner: u32) {
        self.shared.tuner.store(tuner, Ordering::Relaxed);
    }

    pub(super) fn set_cells(&self, cells: impl IntoIterator<Item = Cell>) {
        *self.shared.cells.lock().unwrap() = cells.into_iter().collect();
        self.shared.has_new_cells.store(true, Ordering::Relaxed);
    }

    pub(super) fn connections(&self) -> u32 {
        self.shared.connections.load(Ordering::Relaxed)
    }

    /// The values that a setting has had. A busy computer makes a client connect, and tell, again.
    pub(super) fn values(&self, command: u8) -> Vec<u32> {
        let mut values = self.told(command);
        values.dedup();
        values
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
        while self.values(command) != parameters && began.elapsed() < super::PATIENCE {
            thread::sleep(Duration::from_millis(20));
        }
        assert_eq!(self.values(command), parameters);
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
        self.connections.fetch_add(1, Ordering::Relaxed);
        let tuner = self.tuner.load(Ordering::Relaxed).to_be_bytes();
        client.write_all([*b"RTL0", tuner, 29u32.to_be_bytes()].as_flattened())?;
        let mut radio = Radio {
            snr_db: 20.0,
            ppm: 31.0,
            ..Radio::new(SampleFormat::Cu8, 1e6, 100e6)
        };
        let air_from = |seconds, radio: &Radio| {
            let gsm = self.cells.lock().unwrap().clone();
            let air = Simulator::starting_at(seconds, radio.clone(), gsm);
            air.with_lte(self.lte_cells.lock().unwrap().clone())
        };
        let (mut link_free, mut pending) = (self.now(), VecDeque::new());
        let mut air = air_from(link_free, &radio);
        // An odd length, so that samples straddle the client's reads.
        let mut bytes = vec![0; 40_001];
        loop {
            let fault = self.fault.lock().unwrap().take();
            match fault {
                Some(Fault::Close) => return Ok(()),
                Some(Fault::Stall) => return io::copy(&mut client, &mut io::sink()).map(drop),
                None => {}
            }
            self.read_commands(&mut client, &mut pending)?;
            // A command acts on the samples that are taken after it came, however late those leave.
            while pending
                .front()
                .is_some_and(|told| told.0 <= air.time() + LEEWAY)
            {
                let (_, code, value) = pending.pop_front().unwrap();
                match code {
                    FREQUENCY => radio.centre = value,
                    RATE => radio.rate = value,
                    GAIN => radio.level = 0.2 * 10f64.powf((value / 10.0 - self.best_gain) / 20.0),
                    _ => {}
                }
            }
            if self.has_new_cells.swap(false, Ordering::Relaxed) {
                air = air_from(air.time(), &radio);
            } else if *air.radio() != radio {
                air.set_radio(radio.clone());
            }
            for _ in 0..2 {
                air.fill(&mut bytes);
                link_free += bytes.len() as f64 / 2.0 / *self.link.lock().unwrap();
                link_free = link_free.max(air.time());
                thread::sleep(Duration::from_secs_f64((link_free - self.now()).max(0.0)));
                if client.write_all(&bytes).is_err() {
                    return self.read_commands(&mut client, &mut pending);
                }
            }
        }
    }

    fn now(&self) -> f64 {
        self.began.elapsed().as_secs_f64()
    }

    /// Adds the commands that have come to `pending`, each with the time.
    fn read_commands(
        &self,
        client: &mut TcpStream,
        pending: &mut VecDeque<(f64, u8, f64)>,
    ) -> io::Result<()> {
        let mut command = [0; 5];
        client.set_nonblocking(true)?;
        while client.peek(&mut command).is_ok_and(|length| length == 5) {
            client.read_exact(&mut command)?;
            let [code, parameter @ ..] = command;
            let parameter = u32::from_be_bytes(parameter);
            self.commands.lock().unwrap().push((code, parameter));
            pending.push_back((self.now(), code, parameter.into()));
        }
        client.set_nonblocking(false)
    }
}
