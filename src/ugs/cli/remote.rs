//! `ugs status`, `hold`, `resume`, `abort`, `release` and `take-back`: clients of a running flight's HTTP interface.

use std::path::Path;
use std::time::Duration;

use serde_json::{Value, json};
use ugs_base::error::{Error, Result};
use ugs_base::text::printable;
use ugs_flight::control::{DroneStatus, Sighting, Status};

use super::output::{Output, minutes};
use crate::console::RunningFlight;
use crate::record::Replay;

const RESPONSE_TIMEOUT: Duration = Duration::from_secs(6);
const STALE_S: u64 = 3;

#[derive(clap::Args)]
pub struct FlightChoice {
    /// Which of several running flights: its process id, flight folder or mission name
    #[arg(long, value_name = "PID|DIR|NAME")]
    flight: Option<String>,
}

#[derive(clap::Args)]
pub struct DroneArgs {
    /// Its system id
    #[arg(value_name = "ID")]
    drone: u8,
    #[command(flatten)]
    flight: FlightChoice,
}

#[derive(clap::Args)]
pub struct AbortArgs {
    /// End only the search: the drone that looks stays over its place
    #[arg(long)]
    keep_look: bool,
    #[command(flatten)]
    flight: FlightChoice,
}

enum ApiRequest<'a> {
    Document(&'a str),
    /// Its name, and its body.
    Order(&'a str, Option<&'a Value>),
}

struct ApiResponse {
    body: Value,
    /// Seconds since the flight published it.
    age_s: u64,
}

pub fn status(args: FlightChoice, output: Output) -> Result<u8> {
    let flight = args.only_one()?;
    let ApiResponse { mut body, age_s } = request(&flight, ApiRequest::Document("status"))?;
    let status = parse_status(&flight, body.clone())?;
    if age_s >= STALE_S {
        output.say(format!("OLD DATA: the flight last reported {age_s} s ago"));
    }
    for line in describe(&flight, &status, &body) {
        output.say(printable(&line));
    }
    body["flight"] = json!({ "name": flight.name, "pid": flight.pid, "folder": flight.folder, "url": flight.url() });
    body["age_s"] = age_s.into();
    output.result(&body);
    Ok(0)
}

/// A hold is safe and may be urgent, so it asks no question: it goes to every flight that fits, all at once.
pub fn hold(args: FlightChoice, output: Output) -> Result<u8> {
    send_order("hold", None, &find(&args)?, output)
}

pub fn resume(args: FlightChoice, output: Output) -> Result<u8> {
    send_order("resume", None, &[args.only_one()?], output)
}

pub fn abort(args: AbortArgs, output: Output) -> Result<u8> {
    send_order(if args.keep_look { "end-search" } else { "abort" }, None, &[args.flight.only_one()?], output)
}

pub fn release(args: DroneArgs, output: Output) -> Result<u8> {
    send_order("release", Some(&json!({ "drone": args.drone })), &[args.flight.only_one()?], output)
}

pub fn take_back(args: DroneArgs, output: Output) -> Result<u8> {
    send_order("take-back", Some(&json!({ "drone": args.drone })), &[args.flight.only_one()?], output)
}

pub(super) fn document(flight: &RunningFlight, name: &str) -> Result<Value> {
    Ok(request(flight, ApiRequest::Document(name))?.body)
}

pub(super) fn status_of(flight: &RunningFlight) -> Result<Status> {
    parse_status(flight, document(flight, "status")?)
}

fn parse_status(flight: &RunningFlight, body: Value) -> Result<Status> {
    serde_json::from_value(body)
        .map_err(|cause| failure(flight, format!("its status is from another version of ugs: {cause}")))
}

/// A flight that is still running has no report yet, so this gives its console instead. Returns whether it did.
pub fn point_to_console(dir: &Path, output: Output) -> bool {
    let Some(flight) = RunningFlight::in_folder(dir) else { return false };
    output.say(format!(
        "This flight is still running, so it has no report yet. Watch it live:\nPage:    {}",
        flight.url()
    ));
    output.result(&json!({ "url": flight.url(), "running": true }));
    true
}

/// The drones that are in the air at the end of a log are not missing if its flight is still running.
pub fn allow_for_running(dir: &Path, replay: &mut Replay, output: Output) {
    if RunningFlight::in_folder(dir).is_some() {
        output.say("This flight is still running, so this is only its result so far. `ugs status` shows its drones.");
        replay.findings.iter_mut().for_each(|findings| findings.missing.retain(|drone| !drone.flying));
    }
}

pub(super) fn send_order(order: &str, body: Option<&Value>, flights: &[RunningFlight], output: Output) -> Result<u8> {
    let answers: Vec<Result<ApiResponse>> = std::thread::scope(|scope| {
        let asked: Vec<_> =
            flights.iter().map(|flight| scope.spawn(|| request(flight, ApiRequest::Order(order, body)))).collect();
        asked.into_iter().map(|thread| thread.join().expect("asking does not panic")).collect()
    });
    let mut failures = Vec::new();
    for (flight, answer) in flights.iter().zip(answers) {
        match answer {
            Ok(ApiResponse { body, .. }) if body["order"] == "taken" => {
                output.say(format!("{}: {order} taken", title(flight)));
            }
            Ok(_) => failures.push(format!("{}: it is busy; the {order} is queued, but not taken yet", title(flight))),
            Err(failure) => failures.push(failure.to_string()),
        }
    }
    if !failures.is_empty() {
        return Err(Error::Failed(failures.join("\n")));
    }
    output.result(&json!({ "order": order, "taken_by": flights.iter().map(|flight| flight.pid).collect::<Vec<_>>() }));
    Ok(0)
}

/// The running flights that fit `--flight`: one or more.
fn find(args: &FlightChoice) -> Result<Vec<RunningFlight>> {
    let flights = RunningFlight::all()?;
    if flights.is_empty() {
        let remedy = "This finds a `ugs fly` of the same user, with the same XDG_RUNTIME_DIR.";
        return Err(Error::Failed(format!("no flight is running\n  {remedy}")));
    }
    let Some(wanted) = &args.flight else { return Ok(flights) };
    let fits = |flight: &&RunningFlight| {
        *wanted == flight.pid.to_string() || *wanted == flight.name || flight.is_in(Path::new(wanted))
    };
    let fitting: Vec<RunningFlight> = flights.iter().filter(fits).cloned().collect();
    if fitting.is_empty() {
        return Err(choose(&format!("no running flight is `{}`", printable(wanted)), &flights));
    }
    Ok(fitting)
}

impl FlightChoice {
    pub(super) fn only_one(&self) -> Result<RunningFlight> {
        let mut flights = find(self)?;
        match flights.len() {
            1 => Ok(flights.remove(0)),
            count => Err(choose(&format!("{count} flights are running"), &flights)),
        }
    }
}

fn choose(cause: &str, flights: &[RunningFlight]) -> Error {
    let choice = |flight: &RunningFlight| {
        format!("\n    --flight {}   {} in {}", flight.pid, printable(&flight.name), printable(&flight.folder))
    };
    Error::BadInput(format!("{cause}\n  Choose one:{}", flights.iter().map(choice).collect::<String>()))
}

fn title(flight: &RunningFlight) -> String {
    format!("{} (process {})", printable(&flight.name), flight.pid)
}

fn failure(flight: &RunningFlight, cause: impl std::fmt::Display) -> Error {
    Error::Failed(format!("{}: {}", title(flight), printable(&cause.to_string())))
}

fn request(flight: &RunningFlight, request: ApiRequest) -> Result<ApiResponse> {
    // A proxy from the environment would be handed the token.
    let config = ureq::Agent::config_builder().proxy(None).max_redirects(0).http_status_as_error(false);
    let agent = config.timeout_global(Some(RESPONSE_TIMEOUT)).build().new_agent();
    let (ApiRequest::Document(name) | ApiRequest::Order(name, _)) = request;
    let url = format!("http://{}/api/{name}", flight.address);
    let bearer = format!("Bearer {}", flight.token);
    let silent = |cause| failure(flight, format!("it does not answer ({cause}); use its terminal"));
    let mut response = match request {
        ApiRequest::Order(_, body) => {
            agent.post(url).header("Authorization", bearer).send(body.map(Value::to_string).unwrap_or_default())
        }
        ApiRequest::Document(_) => agent.get(url).header("Authorization", bearer).call(),
    }
    .map_err(silent)?;
    let text = response.body_mut().read_to_string().map_err(silent)?;
    let body: Value = serde_json::from_str(&text).map_err(|cause| failure(flight, cause))?;
    if !response.status().is_success() {
        return Err(failure(flight, body["error"].as_str().unwrap_or(&text)));
    }
    let age_s = response.headers().get("age").and_then(|age| age.to_str().ok()?.parse().ok()).unwrap_or(0);
    Ok(ApiResponse { body, age_s })
}

/// The word that the JSON uses.
fn word(value: impl serde::Serialize) -> String {
    json!(value).as_str().unwrap_or_default().to_owned()
}

/// `document` is the status as it was received, which also has formatted coordinates.
fn describe(flight: &RunningFlight, status: &Status, document: &Value) -> Vec<String> {
    let place = |at| {
        let index = status.sightings.iter().position(|sighting| sighting.at == at).unwrap_or_default();
        document["sightings"][index]["place"].as_str().unwrap_or_default().to_owned()
    };
    let (headline, mut sightings) = (&status.headline, Sighting::lines(&status.sightings, place));
    let mut lines: Vec<_> = sightings.drain(..status.sightings.iter().filter(|it| it.is_found()).count()).collect();
    let left = headline.left_s.map(|left_s| format!(", {} left", minutes(left_s))).unwrap_or_default();
    lines.extend([
        format!("{}: {} ({}, line {})", flight.name, headline.title, word(status.phase), word(status.line)),
        format!("{}% swept{left}; holds {}, breaks {}", (status.swept * 100.0).floor(), status.holds, status.breaks),
    ]);
    lines.extend(status.verdict.iter().map(|verdict| format!("Verdict: {verdict}")));
    lines.extend(status.aircraft.iter().filter_map(|other| Some(format!("ALARM:   {}", other.alarm.as_ref()?))));
    let texts = [("Why:", &headline.why), ("To do:", &headline.advice)];
    lines.extend(texts.iter().filter(|(_, text)| !text.is_empty()).map(|(label, text)| format!("{label:8} {text}")));
    lines.extend(headline.clocks.iter().map(|clock| format!("{} {}", clock.label, minutes(clock.seconds))));
    lines.extend(sightings);
    lines.extend([
        String::new(),
        format!(
            "{:>5}  {:<10} {:<12} {:>6}  {:>7} {:>7} {:>4}  {:>9}  place",
            "drone", "role", "mode", "height", "battery", "voltage", "sats", "heard"
        ),
    ]);
    lines.extend(status.drones.iter().enumerate().map(|(index, drone)| drone_row(drone, &document["drones"][index])));
    lines.extend([String::new(), format!("Console: {}", flight.url()), format!("Folder:  {}", flight.folder)]);
    lines
}

fn drone_row(drone: &DroneStatus, located: &Value) -> String {
    let height = located["height_m"].as_f64().map(|height_m| format!("{:.1} m", height_m.max(0.0))).unwrap_or_default();
    let place = located["place"].as_str().unwrap_or_default();
    let battery = drone.battery_percent.map_or("unknown".into(), |percent| format!("{percent:.0}%"));
    let voltage = drone.voltage_v.map(|volts| format!("{volts:.1} V")).unwrap_or_default();
    let satellites = drone.satellites.map(|count| count.to_string()).unwrap_or_default();
    let heard = drone.silent_s.map_or("never".into(), |seconds| format!("{seconds:.1} s ago"));
    let notes = drone.trouble.iter().cloned().chain(drone.text.iter().map(|text| format!("says: {text}")));
    let notes = notes.chain(drone.releasable.then(|| format!("(`ugs release {}` once you see it down)", drone.id)));
    let notes = notes.chain(drone.can_take_back.then(|| format!("(waits for `ugs take-back {}`)", drone.id)));
    let notes = notes.chain(drone.missing.then(|| "MISSING".into())).chain(drone.video_url.clone());
    let notes: String = notes.map(|note| format!("  {note}")).collect();
    format!(
        "{:>5}  {:<10} {:<12} {height:>6}  {battery:>7} {voltage:>7} {satellites:>4}  {heard:>9}  {place}{notes}",
        drone.id,
        word(drone.role),
        drone.mode
    )
}
