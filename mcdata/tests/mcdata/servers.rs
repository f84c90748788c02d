//! A scripted HTTP server on loopback. The program's tests share it.
#![allow(dead_code, reason = "each user needs only a part")]

use std::io::{self, BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};
use std::thread;

/// Gives each connection the next response, and keeps the heads of the requests.
pub(crate) struct Scripted {
    port: u16,
    requests: Arc<Mutex<Vec<String>>>,
}

impl Scripted {
    pub(crate) fn start(responses: Vec<Vec<u8>>) -> Self {
        Self::new(responses, false)
    }

    /// A server that sends this much, and then waits for the client to give up.
    pub(crate) fn stalling(start: Vec<u8>) -> Self {
        Self::new(vec![start], true)
    }

    fn new(responses: Vec<Vec<u8>>, stalls: bool) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        let requests = Arc::<Mutex<Vec<String>>>::default();
        let (log, mut responses) = (requests.clone(), responses.into_iter());
        thread::spawn(move || {
            for stream in listener.incoming() {
                let (mut stream, mut head) = (BufReader::new(stream.unwrap()), String::new());
                while stream.read_line(&mut head).is_ok_and(|length| length > 2) {}
                log.lock().unwrap().push(head);
                // The client may hang up first.
                let _ = stream
                    .get_mut()
                    .write_all(&responses.next().unwrap_or_default());
                if stalls {
                    let _ = io::copy(&mut stream, &mut io::sink());
                }
            }
        });
        Self { port, requests }
    }

    pub(crate) fn url(&self, path: &str) -> String {
        format!("http://127.0.0.1:{}{path}", self.port)
    }

    pub(crate) fn requests(&self) -> Vec<String> {
        self.requests.lock().unwrap().clone()
    }
}
