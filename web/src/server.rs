//! The HTTP server: one thread, however many clients there are and however slow.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::AbortHandle;
use tokio::time::{sleep, timeout};

use crate::address::{Address, Hosts};
use crate::feed::Feed;
use crate::routes::{Options, Routes};

/// One connection more closes the oldest, so that idle clients cannot shut out a new one. It is
/// half of the files that macOS lets a program open.
const MAX_CONNECTIONS: usize = 128;
/// The longest life of a connection, which serves one request.
const CONNECTION_TIME: Duration = Duration::from_secs(20);
/// The most octets of a request's head.
const MAX_HEAD: usize = 32 << 10;
/// The wait after a connection could not be taken, as when no more files can be opened.
const ACCEPT_RETRY: Duration = Duration::from_millis(100);

/// Serves a station's page, `/health` and `/metrics` until it is dropped. It is read-only.
#[derive(Debug)]
pub struct Server {
    address: SocketAddr,
    listening: AbortHandle,
    thread: Option<JoinHandle<()>>,
}

impl Server {
    /// Listens at `address`, on a thread of its own.
    pub fn spawn(address: &Address, feed: Feed, options: Options) -> io::Result<Self> {
        let socket = address.bind()?;
        socket.set_nonblocking(true)?;
        let bound = socket.local_addr()?;
        let names = options.names.iter().map(String::as_str);
        let hosts = Hosts::new(bound.ip(), names.chain([address.host()]));
        let routes = Arc::new(Routes::new(feed, hosts, options)?);

        let mut runtime = tokio::runtime::Builder::new_current_thread();
        let runtime = runtime.enable_all().build()?;
        let listener = {
            let _within = runtime.enter();
            TcpListener::from_std(socket)?
        };
        let task = runtime.spawn(accept(listener, routes));
        let listening = task.abort_handle();
        let thread = thread::Builder::new().name("http".into());
        Ok(Self {
            address: bound,
            listening,
            thread: Some(thread.spawn(move || drop(runtime.block_on(task)))?),
        })
    }

    /// Where it listens, with the port that the system chose if 0 was asked for.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// The page's address for a browser on this computer.
    pub fn url(&self) -> String {
        let mut address = self.address;
        if address.ip().is_unspecified() {
            address.set_ip(Ipv4Addr::LOCALHOST.into());
        }
        format!("http://{address}/")
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.listening.abort();
        self.thread.take().map(JoinHandle::join);
    }
}

async fn accept(listener: TcpListener, routes: Arc<Routes>) {
    let mut open = VecDeque::<tokio::task::JoinHandle<()>>::new();
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            sleep(ACCEPT_RETRY).await;
            continue;
        };
        open.retain(|connection| !connection.is_finished());
        if open.len() >= MAX_CONNECTIONS
            && let Some(oldest) = open.pop_front()
        {
            oldest.abort();
            let _closed = oldest.await;
        }
        open.push_back(tokio::spawn(serve(stream, Arc::clone(&routes))));
    }
}

async fn serve(stream: TcpStream, routes: Arc<Routes>) {
    let routes = &*routes;
    let answer = |request: hyper::Request<_>| async move {
        let (head, _body) = request.into_parts();
        Ok::<_, Infallible>(routes.answer(&head).await)
    };
    let connection = http1::Builder::new()
        .keep_alive(false)
        .half_close(true)
        .header_read_timeout(None)
        .max_buf_size(MAX_HEAD)
        .serve_connection(TokioIo::new(stream), service_fn(answer));
    // A client that is slow, gone or senseless is its own concern.
    let _ = timeout(CONNECTION_TIME, connection).await;
}
