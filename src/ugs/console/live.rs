//! [`Console`]: the flight's end of the HTTP interface. Each order that it hands over comes with a [`Receipt`].

use std::net::SocketAddr;
use std::path::Path;
use std::sync::{Arc, OnceLock, mpsc};
use std::thread::JoinHandle;
use std::time::Duration;

use serde::Serialize;
use serde_json::{Value, json};
use tokio::sync::{oneshot, watch};
use ugs_base::error::{Error, Result};
use ugs_flight::control::{Event, Order, Status};
use ugs_judge::contamination::Snapshot;
use ugs_maps::Environment;
use ugs_maps::background::Picture;
use ugs_mission::{Mission, Spelling};
use ugs_plan::Plan;

use super::board::{Board, Document, Topic};
use super::routes::{Api, router};
use super::running::{NOTICE_VERSION, Notice, RunningFlight};
use super::scene::{Scene, rounded};
use super::sightings::Sightings;
use super::{Page, Server, invitation};

const MAX_ORDERS: usize = 256;
/// A stream is written to every second, so only an idle or stuck client goes this long without moving a byte.
const PATIENCE: Duration = Duration::from_secs(10);

/// Serves on its own thread until dropped. No method waits for a client.
pub struct Console {
    flight: RunningFlight,
    bound: SocketAddr,
    /// Known from the first scene on.
    site: OnceLock<(Arc<Environment>, Spelling)>,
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
        let server = Server::bind(listen)?;
        let flight = RunningFlight {
            version: NOTICE_VERSION,
            pid: std::process::id(),
            name: mission_name.to_owned(),
            folder: std::path::absolute(folder)?.display().to_string(),
            address: server.address(),
            token: server.token.clone(),
        };

        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let (board, (order_sender, orders)) = (watch::Sender::default(), mpsc::sync_channel(MAX_ORDERS));
        let (api, mut watched, bound) =
            (Api { board: board.subscribe(), orders: order_sender }, board.subscribe(), server.bound);
        let closed = async move { drop(watched.wait_for(|board| board.closed).await) };
        // The runtime moves to its thread at once: it may not be dropped inside the caller's own.
        let thread = std::thread::Builder::new().name("console".into());
        let server =
            Some(thread.spawn(move || runtime.block_on(server.serve(Page::Console, router(api), PATIENCE, closed)))?);
        let notice = Err(Error::Failed("no notice was posted".into()));
        Ok(Self { flight, bound, site: OnceLock::new(), notice, board, orders, server })
    }

    /// The page's address, with this run's token.
    pub fn url(&self) -> String {
        self.flight.url()
    }

    /// What to tell the operator beside the address.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        let warn =
            |cause| format!("`ugs hold`, `resume` and `abort` will not find this flight, so use the page: {cause}");
        invitation(self.bound, &self.flight.token).into_iter().chain(self.notice.as_ref().err().map(warn))
    }

    /// To be called again with each new plan.
    pub fn set_scene(&self, mission: &Mission, environment: Arc<Environment>, plan: Option<Arc<Plan>>) {
        let (mission, frame) = (mission.clone(), environment.frame);
        self.site.get_or_init(|| (environment.clone(), mission.coordinates));
        self.board.send_modify(|board| {
            board.put(Topic::Scene, Document::new(move || Scene::new(&mission, &environment, plan.as_deref())));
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
        let site = self.site.get().cloned();
        let locate = move || site.map_or_else(|| json!(status), |(site, spelling)| located(&status, &site, spelling));
        self.put(Topic::Status, Document::new(locate));
    }

    pub fn set_background(&self, picture: Picture) {
        self.put(Topic::Background, Document::new(|| picture));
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

/// The status, with what a reader would need the map for: places as they are spelled, and heights over the ground.
fn located(status: &Status, environment: &Environment, spelling: Spelling) -> Value {
    let (mut document, place) = (json!(status), |at| spelling.spell(environment.frame.to_geo(at)));
    for (index, drone) in status.drones.iter().enumerate() {
        let row = &mut document["drones"][index];
        row["place"] = json!(drone.position.map(|at| place(at.truncate())));
        row["height_m"] = json!(drone.position.map(|at| rounded(at.z - environment.height(at.truncate()))));
    }
    for (index, sighting) in status.sightings.iter().enumerate() {
        document["sightings"][index]["place"] = place(sighting.at).into();
    }
    document
}
