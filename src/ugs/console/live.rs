//! [`Console`]: the flight's handle on its HTTP server. The flight publishes its state through it, and takes the
//! operator's orders from it.

use std::net::SocketAddr;
use std::path::Path;
use std::sync::{Arc, OnceLock, mpsc};
use std::thread::JoinHandle;
use std::time::Duration;

use serde::Serialize;
use serde_json::{Value, json};
use tokio::sync::watch;
use ugs_base::error::{Error, Result};
use ugs_flight::control::{Event, Order, Status};
use ugs_judge::contamination::Snapshot;
use ugs_maps::Environment;
use ugs_maps::background::Picture;
use ugs_mission::{CoordinateFormat, Mission};
use ugs_plan::Plan;

use super::assets::WebPage;
use super::order_reply::OrderReply;
use super::routes::{Api, router};
use super::running::{REGISTRATION_VERSION, Registration, RunningFlight};
use super::scene::{Scene, rounded};
use super::server::PageServer;
use super::sightings::SightingExports;
use super::tablet::tablet_links;
use super::topics::{Document, Topic, TopicStore};

const MAX_ORDERS: usize = 256;
/// A stream is written to every second, so only an idle or stuck client goes this long without moving a byte.
const IDLE_TIMEOUT: Duration = Duration::from_secs(10);

/// The server runs on its own thread until this is dropped. No method waits for a client.
pub struct Console {
    flight: RunningFlight,
    bound: SocketAddr,
    /// Set by the first scene.
    site: OnceLock<(Arc<Environment>, CoordinateFormat)>,
    registration: Result<Registration>,
    store: watch::Sender<TopicStore>,
    orders: mpsc::Receiver<(Order, OrderReply)>,
    server: Option<JoinHandle<()>>,
}

impl Console {
    pub fn start(listen: SocketAddr, mission_name: &str, folder: &Path) -> Result<Self> {
        let mut console = Self::serve(listen, mission_name, folder).map_err(|cause| {
            Error::Failed(format!("cannot serve the console on {listen}: {cause}\n  Give --listen another address."))
        })?;
        console.registration = Registration::post(&console.flight);
        Ok(console)
    }

    /// Serves without a registration, so `ugs status` and the other remote commands do not find it.
    pub(super) fn serve(listen: SocketAddr, mission_name: &str, folder: &Path) -> std::io::Result<Self> {
        let server = PageServer::bind(listen)?;
        let flight = RunningFlight {
            version: REGISTRATION_VERSION,
            pid: std::process::id(),
            name: mission_name.to_owned(),
            folder: std::path::absolute(folder)?.display().to_string(),
            address: server.address(),
            token: server.token.clone(),
        };

        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let (store, (order_sender, orders)) = (watch::Sender::default(), mpsc::sync_channel(MAX_ORDERS));
        let (api, mut watched, bound) =
            (Api { store: store.subscribe(), orders: order_sender }, store.subscribe(), server.bound);
        let closed = async move { drop(watched.wait_for(|store| store.closed).await) };
        // The runtime moves to its thread at once: it may not be dropped inside the caller's own.
        let thread = std::thread::Builder::new().name("console".into());
        let server = Some(
            thread
                .spawn(move || runtime.block_on(server.serve(WebPage::Console, router(api), IDLE_TIMEOUT, closed)))?,
        );
        let registration = Err(Error::Failed("no notice was posted".into()));
        Ok(Self { flight, bound, site: OnceLock::new(), registration, store, orders, server })
    }

    /// The page's address, with this run's token.
    pub fn url(&self) -> String {
        self.flight.url()
    }

    /// What to tell the operator beside the address.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        let warn =
            |cause| format!("`ugs hold`, `resume` and `abort` will not find this flight, so use the page: {cause}");
        tablet_links(self.bound, &self.flight.token).into_iter().chain(self.registration.as_ref().err().map(warn))
    }

    /// To be called again with each new plan.
    pub fn set_scene(&self, mission: &Mission, environment: Arc<Environment>, plan: Option<Arc<Plan>>) {
        let (mission, frame) = (mission.clone(), environment.frame);
        self.site.get_or_init(|| (environment.clone(), mission.coordinates));
        self.store.send_modify(|store| {
            store.put(Topic::Scene, Document::new(move || Scene::new(&mission, &environment, plan.as_deref())));
            if store.sightings().is_none() {
                store.put_sightings(SightingExports { frame, list: Vec::new() });
            }
        });
    }

    pub fn publish(&self, status: Status) {
        self.store.send_modify(|store| {
            if let Some(shown) = store.sightings().filter(|shown| shown.list != status.sightings) {
                store.put_sightings(SightingExports { frame: shown.frame, list: status.sightings.clone() });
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
        self.store.send_modify(|store| store.add_event(event));
    }

    pub fn take_order(&self) -> Option<(Order, OrderReply)> {
        self.orders.try_iter().find(|(order, reply_to)| !(OrderReply::expires(order) && reply_to.0.is_closed()))
    }

    fn put(&self, topic: Topic, document: Document) {
        self.store.send_modify(|store| store.put(topic, document));
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.orders.try_iter().for_each(drop);
        self.store.send_modify(|store| store.closed = true);
        if let Some(server) = self.server.take() {
            let _ = server.join();
        }
    }
}

/// The status as JSON, with the fields added that need the map: formatted coordinates, and heights over the ground.
fn located(status: &Status, environment: &Environment, spelling: CoordinateFormat) -> Value {
    let (mut document, place) = (json!(status), |at| spelling.format(environment.frame.to_geo(at)));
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
