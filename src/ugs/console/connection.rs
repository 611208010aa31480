//! A TCP listener that limits the number of open connections, and closes those that stay idle.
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

/// At this limit a new connection closes the oldest, because the new one may carry an order to hold. A page that loses
/// its stream opens another.
pub const MAX_CONNECTIONS: usize = 64;

pub struct LimitedListener {
    listener: TcpListener,
    idle_timeout: Duration,
    /// One for each connection, oldest first. Sending on it closes the connection. Dropping it, as the server does at
    /// shutdown, does not.
    closers: VecDeque<oneshot::Sender<()>>,
}

pub struct LimitedConnection {
    stream: TcpStream,
    idle_timeout: Duration,
    deadline: Pin<Box<Sleep>>,
    closer: oneshot::Receiver<()>,
}

impl LimitedListener {
    pub fn new(listener: TcpListener, idle_timeout: Duration) -> Self {
        Self { listener, idle_timeout, closers: VecDeque::new() }
    }
}

impl axum::serve::Listener for LimitedListener {
    type Io = LimitedConnection;
    type Addr = SocketAddr;

    async fn accept(&mut self) -> (LimitedConnection, SocketAddr) {
        // Give the previous connection a turn to be read, and the one that it displaced a turn to close.
        tokio::task::yield_now().await;
        let (stream, peer) = axum::serve::Listener::accept(&mut self.listener).await;
        let _ = stream.set_nodelay(true);
        self.closers.retain(|closer| !closer.is_closed());
        if self.closers.len() == MAX_CONNECTIONS {
            self.closers.pop_front().map(|oldest| oldest.send(()));
        }
        let (close, closer) = oneshot::channel();
        self.closers.push_back(close);
        (
            LimitedConnection {
                stream,
                idle_timeout: self.idle_timeout,
                deadline: Box::pin(tokio::time::sleep(self.idle_timeout)),
                closer,
            },
            peer,
        )
    }

    fn local_addr(&self) -> io::Result<SocketAddr> {
        self.listener.local_addr()
    }
}

impl LimitedConnection {
    fn unless_cut<T>(
        &mut self,
        context: &mut Context,
        attempt: impl FnOnce(Pin<&mut TcpStream>, &mut Context) -> Poll<io::Result<T>>,
    ) -> Poll<io::Result<T>> {
        if !self.closer.is_terminated() && Pin::new(&mut self.closer).poll(context) == Poll::Ready(Ok(())) {
            return Poll::Ready(Err(io::ErrorKind::ConnectionAborted.into()));
        }
        let poll = attempt(Pin::new(&mut self.stream), context);
        if poll.is_ready() {
            self.deadline.as_mut().reset(Instant::now() + self.idle_timeout);
        } else if self.deadline.as_mut().poll(context).is_ready() {
            return Poll::Ready(Err(io::ErrorKind::TimedOut.into()));
        }
        poll
    }
}

impl AsyncRead for LimitedConnection {
    fn poll_read(mut self: Pin<&mut Self>, context: &mut Context, buffer: &mut ReadBuf) -> Poll<io::Result<()>> {
        self.unless_cut(context, |stream, context| stream.poll_read(context, buffer))
    }
}

impl AsyncWrite for LimitedConnection {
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
