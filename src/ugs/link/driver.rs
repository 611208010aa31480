//! The I/O thread of the links. It keeps each port open, reopens one that fails, and moves bytes between the ports and
//! a [`PortHandler`], which has all the logic and no I/O.

use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::task::Poll;
use std::thread::JoinHandle;
use std::time::{Duration, Instant, SystemTime};

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::UdpSocket;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::{Notify, oneshot};
use tokio::time::{sleep, sleep_until, timeout};

use super::port::{LinkPort, PortConnection};

/// How many frames a handler keeps for its caller. It is half a minute of a large fleet's untrimmed telemetry, for when
/// the caller is planning.
pub const MAX_UNREAD: usize = 100_000;
const REOPEN_EVERY: Duration = Duration::from_millis(500);
/// A port that takes no bytes for this long is stuck.
const WRITE_LIMIT: Duration = Duration::from_secs(1);
/// A stream that has spoken and then stops for this long is given up, before it can deliver old commands.
const SILENCE_LIMIT: Duration = Duration::from_secs(4);
const FIRST_BYTE_LIMIT: Duration = Duration::from_secs(10);
const LARGEST_DATAGRAM_BYTES: usize = 65_536;

/// The sender of a datagram on a port that listens for UDP. It is None on any other port.
pub type Peer = Option<SocketAddr>;

/// What a port is to do next.
#[derive(Debug, PartialEq)]
pub enum PortAction {
    /// A port that listens for UDP sends it to each of the peers; any other sends it once.
    Send(Vec<u8>, Vec<SocketAddr>),
    WaitUntil(u64),
    Idle,
}

/// The logic behind a set of ports. It does no I/O, and knows each port by its index.
pub trait PortHandler: Send + 'static {
    fn hear(&mut self, t_us: u64, port: usize, peer: Peer, bytes: &[u8]);
    fn next(&mut self, t_us: u64, port: usize) -> PortAction;
    /// Notes why a port is closed, or with None that it has opened.
    fn set_down(&mut self, port: usize, cause: Option<String>);
    /// Whether silence on it is a reason to reopen it.
    fn expects_traffic(&self, port: usize) -> bool;
    /// A port that has been given something to send since it was last named.
    fn take_pending_port(&mut self) -> Option<usize>;
}

pub struct Driver<E> {
    shared: Arc<DriverState<E>>,
    running: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
}

struct DriverState<E> {
    handler: Mutex<E>,
    wakeups: Vec<Notify>,
    /// How often each port's task has panicked.
    failures: Vec<AtomicUsize>,
    start: Instant,
    start_us: u64,
}

/// Makes the runtime, which must be entered while ports are claimed, and then given to [`Driver::start`].
pub fn runtime() -> io::Result<Runtime> {
    Builder::new_current_thread().enable_all().build()
}

impl<E: PortHandler> Driver<E> {
    /// A port that is None is never opened.
    pub fn start(runtime: Runtime, ports: Vec<Option<LinkPort>>, handler: E) -> io::Result<Self> {
        let shared = Arc::new(DriverState {
            handler: Mutex::new(handler),
            wakeups: ports.iter().map(|_| Notify::new()).collect(),
            failures: ports.iter().map(|_| AtomicUsize::new(0)).collect(),
            start: Instant::now(),
            start_us: SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros() as u64,
        });
        for (index, port) in ports.into_iter().enumerate().filter_map(|(index, port)| Some((index, port?))) {
            runtime.spawn(PortTask { shared: shared.clone(), index }.serve(port));
        }
        let (stop, stopped) = oneshot::channel();
        let thread = std::thread::Builder::new().name("links".into()).spawn(move || {
            let _ = runtime.block_on(stopped);
            // A name look-up may still be under way.
            runtime.shutdown_timeout(Duration::from_millis(200));
        })?;
        Ok(Self { shared, running: Some((stop, thread)) })
    }

    /// For each port, how often its task has failed and been started again.
    pub fn failures(&self) -> impl Iterator<Item = usize> {
        self.shared.failures.iter().map(|count| count.load(Ordering::Relaxed))
    }

    /// Works on the handler, which is told the time.
    pub fn with<T>(&self, work: impl FnOnce(&mut E, u64) -> T) -> T {
        self.shared.with(work)
    }

    /// Unix time at the start, and from then on a clock that is never set.
    pub fn now_us(&self) -> u64 {
        self.shared.now_us()
    }
}

impl<E> Drop for Driver<E> {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}

impl<E: PortHandler> DriverState<E> {
    fn now_us(&self) -> u64 {
        self.start_us + self.start.elapsed().as_micros() as u64
    }

    fn with<T>(&self, work: impl FnOnce(&mut E, u64) -> T) -> T {
        let mut handler = self.handler.lock().unwrap_or_else(PoisonError::into_inner);
        let result = work(&mut handler, self.now_us());
        while let Some(port) = handler.take_pending_port() {
            self.wakeups[port].notify_one();
        }
        result
    }
}

struct PortTask<E> {
    shared: Arc<DriverState<E>>,
    index: usize,
}

impl<E: PortHandler> PortTask<E> {
    async fn serve(self, mut port: LinkPort) {
        loop {
            let again = tokio::time::Instant::now() + REOPEN_EVERY;
            let attempt = async {
                match port.open().await {
                    Ok(mut connection) => {
                        self.set_down(None);
                        let cause = self.carry(&mut connection).await;
                        connection.abandon();
                        cause
                    }
                    Err(cause) => cause,
                }
            };
            // The runtime would swallow a panic, and leave the port dead with nobody told.
            let cause = unless_it_panics(attempt).await.unwrap_or_else(|| {
                self.shared.failures[self.index].fetch_add(1, Ordering::Relaxed);
                io::Error::other("a fault in ugs itself")
            });
            self.set_down(Some(cause.to_string()));
            sleep_until(again).await;
        }
    }

    /// Moves bytes both ways until the connection fails, and returns the cause.
    async fn carry(&self, connection: &mut PortConnection<'_>) -> io::Error {
        let watched = self.shared.with(|handler, _| handler.expects_traffic(self.index));
        let Err(cause) = match connection {
            PortConnection::Serial(serial) => self.carry_stream(serial, watched).await,
            PortConnection::Tcp(stream) => self.carry_stream(stream, watched).await,
            PortConnection::PseudoTerminal(terminal) => self.carry_stream(&mut terminal.drones_end, false).await,
            PortConnection::UdpIn(socket) => self.carry_datagrams(socket, true).await,
            PortConnection::UdpOut(socket) => self.carry_datagrams(socket, false).await,
        };
        cause
    }

    async fn carry_stream(&self, stream: impl AsyncRead + AsyncWrite, watched: bool) -> UntilFailure {
        let (mut reader, mut writer) = tokio::io::split(stream);
        let reading = async {
            let (mut buffer, mut limit) = (vec![0; 4096], FIRST_BYTE_LIMIT);
            loop {
                match timeout(limit, reader.read(&mut buffer)).await {
                    Ok(Ok(0)) => return Err(io::Error::other("the other end closed it")),
                    Ok(count) => self.hear(None, &buffer[..count?]),
                    Err(_) if watched => return Err(io::Error::other("it has been silent")),
                    Err(_) => {}
                }
                limit = SILENCE_LIMIT;
            }
        };
        let writing = async {
            loop {
                let (bytes, _) = self.next_packet().await;
                let written = timeout(WRITE_LIMIT, writer.write_all(&bytes)).await;
                written.map_err(|_| io::Error::other("it takes no bytes"))??;
            }
        };
        tokio::select! { failed = reading => failed, failed = writing => failed }
    }

    async fn carry_datagrams(&self, socket: &UdpSocket, listens: bool) -> UntilFailure {
        let reading = async {
            let mut buffer = vec![0; LARGEST_DATAGRAM_BYTES];
            loop {
                if let Some((count, from)) = unless_refused(socket.recv_from(&mut buffer).await)? {
                    self.hear(listens.then_some(from), &buffer[..count]);
                }
            }
        };
        let writing = async {
            loop {
                let (bytes, peers) = self.next_packet().await;
                if !listens {
                    unless_refused(socket.send(&bytes).await)?;
                }
                for peer in peers.iter().filter(|_| listens) {
                    // One drone out of reach is no reason to stop hearing the rest.
                    let _ = socket.send_to(&bytes, peer).await;
                }
            }
        };
        tokio::select! { failed = reading => failed, failed = writing => failed }
    }

    async fn next_packet(&self) -> (Vec<u8>, Vec<SocketAddr>) {
        let wakeup = &self.shared.wakeups[self.index];
        loop {
            match self.shared.with(|handler, t_us| handler.next(t_us, self.index)) {
                PortAction::Send(bytes, peers) => return (bytes, peers),
                PortAction::Idle => wakeup.notified().await,
                PortAction::WaitUntil(t_us) => {
                    let wait = sleep(Duration::from_micros(t_us.saturating_sub(self.shared.now_us())));
                    tokio::select! { () = wait => {}, () = wakeup.notified() => {} }
                }
            }
        }
    }

    fn hear(&self, peer: Peer, bytes: &[u8]) {
        self.shared.with(|handler, t_us| handler.hear(t_us, self.index, peer, bytes));
    }

    fn set_down(&self, cause: Option<String>) {
        self.shared.with(|handler, _| handler.set_down(self.index, cause));
    }
}

async fn unless_it_panics<T>(work: impl Future<Output = T>) -> Option<T> {
    let mut work = std::pin::pin!(work);
    std::future::poll_fn(|context| match catch_unwind(AssertUnwindSafe(|| work.as_mut().poll(context))) {
        Ok(polled) => polled.map(Some),
        Err(_) => Poll::Ready(None),
    })
    .await
}

type UntilFailure = io::Result<std::convert::Infallible>;

/// A refusal only says that nobody listened to an earlier datagram.
fn unless_refused<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(cause) if matches!(cause.kind(), ErrorKind::ConnectionRefused | ErrorKind::ConnectionReset) => Ok(None),
        other => other.map(Some),
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    /// Panics at the first thing that it hears, and passes on the rest.
    struct Fragile(bool, mpsc::Sender<Vec<u8>>);

    impl PortHandler for Fragile {
        fn hear(&mut self, _: u64, _: usize, _: Peer, bytes: &[u8]) {
            assert!(std::mem::replace(&mut self.0, true), "a fault in the handler");
            let _ = self.1.send(bytes.to_vec());
        }
        fn next(&mut self, _: u64, _: usize) -> PortAction {
            PortAction::Idle
        }
        fn set_down(&mut self, _: usize, _: Option<String>) {}
        fn expects_traffic(&self, _: usize) -> bool {
            false
        }
        fn take_pending_port(&mut self) -> Option<usize> {
            None
        }
    }

    #[test]
    fn a_task_that_panics_is_counted_and_started_again() {
        let bind = || std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
        let (drone, address, runtime) = (bind(), bind().local_addr().unwrap(), runtime().unwrap());
        let port = runtime.block_on(async { LinkPort::claim(&format!("udpin:{address}").parse().unwrap()) }).unwrap();
        let (sender, heard) = mpsc::channel();
        let driver = Driver::start(runtime, vec![Some(port)], Fragile(false, sender)).unwrap();
        let answer = (0..300).find_map(|_| {
            drone.send_to(b"alive", address).unwrap();
            heard.recv_timeout(Duration::from_millis(100)).ok()
        });
        assert_eq!((answer.as_deref(), driver.failures().collect::<Vec<_>>()), (Some(&b"alive"[..]), vec![1]));
    }
}
