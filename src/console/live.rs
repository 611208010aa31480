//! [`Console`]: the flight's end of the HTTP interface. Each order that it hands over comes with a [`Receipt`].

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener};
use std::path::Path;
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;
use std::time::Duration;

use serde::Serialize;
use tokio::sync::{oneshot, watch};

use super::board::{Board, Document, Topic};
use super::connection::Gate;
use super::routes::{Api, router};
use super::running::{NOTICE_VERSION, Notice, RunningFlight};
use super::scene::Scene;
use super::sightings::Sightings;
use crate::contamination::Snapshot;
use crate::control::{Event, Order, Status};
use crate::error::{Error, Result};
use crate::mission::Mission;
use crate::plan::Plan;
use crate::world::Environment;

/// Loopback, on a port that the system picks.
pub const DEFAULT_LISTEN: &str = "127.0.0.1:0";
const MAX_ORDERS: usize = 256;
/// How long clients get to take the last status.
const FAREWELL: Duration = Duration::from_secs(1);

/// Serves on its own thread until dropped. No method waits for a client.
pub struct Console {
    flight: RunningFlight,
    notice: Result<Notice>,
    board: watch::Sender<Board>,
    orders: mpsc::Receiver<(Order, Receipt)>,
    server: Option<JoinHandle<()>>,
}

/// Tells the client whether its order was taken.
pub struct Receipt(pub(super) oneshot::Sender<std::result::Result<(), String>>);

impl Receipt {
    /// `Err` says in plain words why the order was refused.
    pub fn answer(self, outcome: std::result::Result<(), String>) {
        let _ = self.0.send(outcome);
    }

    /// A resume that nobody waits for any more must not set the fleet moving later.
    pub(super) fn lapses(order: &Order) -> bool {
        matches!(order, Order::Resume | Order::Release { .. })
    }
}

impl Console {
    pub fn start(listen: SocketAddr, mission_name: &str, folder: &Path) -> Result<Self> {
        let mut console = Self::serve(listen, mission_name, folder).map_err(|cause| {
            Error::Failed(format!("cannot serve the console on {listen}: {cause}\n  Give --listen another address."))
        })?;
        console.notice = Notice::post(&console.flight);
        Ok(console)
    }

    /// Serves without telling `ugs status` and its kin.
    pub(super) fn serve(listen: SocketAddr, mission_name: &str, folder: &Path) -> std::io::Result<Self> {
        let listener = TcpListener::bind(listen)?;
        listener.set_nonblocking(true)?;
        let mut secret = [0; 16];
        getrandom::fill(&mut secret).map_err(|cause| std::io::Error::other(cause.to_string()))?;
        let flight = RunningFlight {
            version: NOTICE_VERSION,
            pid: std::process::id(),
            name: mission_name.to_owned(),
            folder: std::path::absolute(folder)?.display().to_string(),
            address: reachable(listener.local_addr()?),
            token: format!("{:032x}", u128::from_le_bytes(secret)),
        };

        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let (board, (order_sender, orders)) = (watch::Sender::default(), mpsc::sync_channel(MAX_ORDERS));
        let token = flight.token.as_str().into();
        let api = Api { token, board: board.subscribe(), orders: order_sender };
        // The runtime moves to its thread at once: it may not be dropped inside the caller's own.
        let thread = std::thread::Builder::new().name("console".into());
        let server = Some(thread.spawn(move || runtime.block_on(serve_until_closed(listener, api)))?);
        let notice = Err(Error::Failed("no notice was posted".into()));
        Ok(Self { flight, notice, board, orders, server })
    }

    /// The page's address, with this run's token.
    pub fn url(&self) -> String {
        self.flight.url()
    }

    /// What to tell the operator beside the address.
    pub fn warning(&self) -> Option<String> {
        let cause = self.notice.as_ref().err()?;
        Some(format!("`ugs hold`, `resume` and `abort` will not find this flight, so use the page: {cause}"))
    }

    /// To be called again with each new plan.
    pub fn set_scene(&self, mission: &Mission, environment: Arc<Environment>, plan: Option<Arc<Plan>>) {
        let (name, frame) = (mission.name.clone(), environment.frame);
        self.board.send_modify(|board| {
            board.put(Topic::Scene, Document::new(move || Scene::new(&name, &environment, plan.as_deref())));
            if board.sightings().is_none() {
                board.put_sightings(Sightings { frame, list: Vec::new() });
            }
        });
    }

    pub fn publish(&self, status: Status) {
        self.board.send_modify(|board| {
            if let Some(shown) = board.sightings().filter(|shown| shown.list != status.sightings) {
                board.put_sightings(Sightings { frame: shown.frame, list: status.sightings.clone() });
            }
        });
        self.put(Topic::Status, Document::new(|| status));
    }

    pub fn publish_ground(&self, snapshot: Snapshot) {
        self.put(Topic::Ground, Document::new(|| snapshot));
    }

    pub fn publish_preflight(&self, table: &(impl Serialize + Clone + Send + 'static)) {
        let table = table.clone();
        self.put(Topic::Preflight, Document::new(|| table));
    }

    pub fn publish_event(&self, event: Event) {
        self.board.send_modify(|board| board.add_event(event));
    }

    pub fn take_order(&self) -> Option<(Order, Receipt)> {
        self.orders.try_iter().find(|(order, receipt)| !(Receipt::lapses(order) && receipt.0.is_closed()))
    }

    fn put(&self, topic: Topic, document: Document) {
        self.board.send_modify(|board| board.put(topic, document));
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.orders.try_iter().for_each(drop);
        self.board.send_modify(|board| board.closed = true);
        if let Some(server) = self.server.take() {
            let _ = server.join();
        }
    }
}

async fn serve_until_closed(listener: TcpListener, api: Api) {
    let Ok(listener) = tokio::net::TcpListener::from_std(listener) else { return };
    let closed = async |mut board: watch::Receiver<Board>| {
        let _ = board.wait_for(|board| board.closed).await;
    };
    let (board, last_call) = (api.board.clone(), api.board.clone());
    tokio::select! {
        _ = axum::serve(Gate::new(listener), router(api)).with_graceful_shutdown(closed(board)) => {}
        () = async { closed(last_call).await; tokio::time::sleep(FAREWELL).await } => {}
    }
}

/// Where this machine reaches a listener that may be bound to every interface.
fn reachable(mut address: SocketAddr) -> SocketAddr {
    if address.ip().is_unspecified() {
        address.set_ip(if address.is_ipv4() { Ipv4Addr::LOCALHOST.into() } else { Ipv6Addr::LOCALHOST.into() });
    }
    address
}
