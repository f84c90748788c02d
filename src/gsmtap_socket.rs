//! GSMTAP from a tool as it runs.

use std::io::ErrorKind;
use std::net::{SocketAddr, UdpSocket};

use jiff::Timestamp;

use crate::{Error, Events, Input, Options, POLL, Reception, Result, Sink};

/// The longest payload of a UDP datagram.
const LONGEST_DATAGRAM: usize = 65_535;

/// A UDP port to which gr-gsm, a phone's logger or a base station sends GSMTAP. It sends nothing.
#[derive(Debug)]
pub struct GsmtapSocket {
    socket: UdpSocket,
    address: SocketAddr,
}

impl GsmtapSocket {
    /// Binds to `address`. Whoever can reach that address can put events in the run.
    pub fn bind(address: SocketAddr) -> Result<Self> {
        let bind = || {
            let socket = UdpSocket::bind(address)?;
            socket.set_read_timeout(Some(POLL))?;
            let address = socket.local_addr()?;
            Ok(Self { socket, address })
        };
        bind().map_err(|error| Error::Socket { address, error })
    }

    /// Where it listens, with the port that the system chose if 0 was asked for.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// The events, as the packets come.
    pub fn events(self, options: Options) -> Result<Events> {
        Events::spawn(move |sink| self.run(options, sink))
    }

    /// Receives until the sink or the time limit ends the run. Packets are dated as they come.
    pub fn run(self, options: Options, sink: &mut dyn Sink) -> Result<()> {
        let address = self.address;
        let mut reception = Reception::new(options, sink);
        let mut input = Input::named(format!("gsmtap://{address}"));
        input.start = Some(Timestamp::now());
        reception.begin(input);
        reception.count_packets([]);

        let mut datagram = vec![0; LONGEST_DATAGRAM];
        let (mut outcome, mut has_heard) = (Ok(()), false);
        while outcome.is_ok() && reception.is_running() {
            match self.socket.recv(&mut datagram) {
                Ok(length) => {
                    has_heard = true;
                    reception.gsmtap(Timestamp::now(), &datagram[..length]);
                }
                Err(error) if is_a_pause(error.kind()) => reception.advance(Timestamp::now()),
                Err(error) => outcome = Err(Error::Socket { address, error }),
            }
        }
        reception.finish(|summary| {
            if !has_heard {
                let advice = format!("No packet came. Have the tool send GSMTAP to {address}.");
                summary.advice = Some(advice);
            }
        });
        outcome
    }
}

fn is_a_pause(kind: ErrorKind) -> bool {
    matches!(
        kind,
        ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted
    )
}
