//! [`Gate`]: a listener whose [`Connection`]s are bounded in number and cut when nothing moves on them.
//!
//! Without it, dead clients could use up the file descriptors that the flight needs to reopen a radio.

use std::collections::VecDeque;
use std::io;
use std::net::SocketAddr;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::oneshot;
use tokio::time::{Instant, Sleep};

/// One more takes the place of the oldest, since it may carry a hold. A page that loses its stream opens another.
pub const MAX_CONNECTIONS: usize = 64;

pub struct Gate {
    listener: TcpListener,
    patience: Duration,
    /// Oldest first. Sending on one cuts its connection; dropping it, as the server does to end, does not.
    leases: VecDeque<oneshot::Sender<()>>,
}

pub struct Connection {
    stream: TcpStream,
    patience: Duration,
    deadline: Pin<Box<Sleep>>,
    lease: oneshot::Receiver<()>,
}

impl Gate {
    pub fn new(listener: TcpListener, patience: Duration) -> Self {
        Self { listener, patience, leases: VecDeque::new() }
    }
}

impl axum::serve::Listener for Gate {
    type Io = Connection;
    type Addr = SocketAddr;

    async fn accept(&mut self) -> (Connection, SocketAddr) {
        // Lets the last connection be read, and the one that it displaced be closed.
        tokio::task::yield_now().await;
        let (stream, peer) = axum::serve::Listener::accept(&mut self.listener).await;
        let _ = stream.set_nodelay(true);
        self.leases.retain(|lease| !lease.is_closed());
        if self.leases.len() == MAX_CONNECTIONS {
            self.leases.pop_front().map(|oldest| oldest.send(()));
        }
        let (granted, lease) = oneshot::channel();
        self.leases.push_back(granted);
        (
            Connection {
                stream,
                patience: self.patience,
                deadline: Box::pin(tokio::time::sleep(self.patience)),
                lease,
            },
            peer,
        )
    }

    fn local_addr(&self) -> io::Result<SocketAddr> {
        self.listener.local_addr()
    }
}

impl Connection {
    fn unless_cut<T>(
        &mut self,
        context: &mut Context,
        attempt: impl FnOnce(Pin<&mut TcpStream>, &mut Context) -> Poll<io::Result<T>>,
    ) -> Poll<io::Result<T>> {
        if !self.lease.is_terminated() && Pin::new(&mut self.lease).poll(context) == Poll::Ready(Ok(())) {
            return Poll::Ready(Err(io::ErrorKind::ConnectionAborted.into()));
        }
        let poll = attempt(Pin::new(&mut self.stream), context);
        if poll.is_ready() {
            self.deadline.as_mut().reset(Instant::now() + self.patience);
        } else if self.deadline.as_mut().poll(context).is_ready() {
            return Poll::Ready(Err(io::ErrorKind::TimedOut.into()));
        }
        poll
    }
}

impl AsyncRead for Connection {
    fn poll_read(mut self: Pin<&mut Self>, context: &mut Context, buffer: &mut ReadBuf) -> Poll<io::Result<()>> {
        self.unless_cut(context, |stream, context| stream.poll_read(context, buffer))
    }
}

impl AsyncWrite for Connection {
    fn poll_write(mut self: Pin<&mut Self>, context: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.unless_cut(context, |stream, context| stream.poll_write(context, bytes))
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
