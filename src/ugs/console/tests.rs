//! Tests of the HTTP API over real loopback sockets. The test plays the part of the flight.

use std::io::{BufRead, BufReader, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use ugs_base::geometry::{Point, polygon};
use ugs_flight::control::{Event, EventKind, Order, Sighting, Status};
use ugs_maps::Environment;
use ugs_mission::Mission;

use super::connection::MAX_CONNECTIONS;
use super::order_reply::OrderReply;
use super::{Console, DEFAULT_LISTEN};

const TEST_TIMEOUT: Duration = Duration::from_secs(60);
const ORDERS: [&str; 5] =
    ["POST /api/hold", "POST /api/resume", "POST /api/abort", "POST /api/mark", "POST /api/withdraw"];
const READS: [&str; 5] =
    ["GET /api/status", "GET /api/scene", "GET /api/stream", "GET /api/events", "GET /api/sightings.kml"];

struct TestClient {
    address: SocketAddr,
    token: String,
}

struct HttpReply {
    code: u16,
    head: String,
    body: String,
}

fn serve() -> (Console, TestClient) {
    let console = Console::serve(DEFAULT_LISTEN.parse().unwrap(), "North", Path::new("north")).unwrap();
    let url = console.url();
    let (address, token) = url.strip_prefix("http://").unwrap().split_once("/#").unwrap();
    (console, TestClient { address: address.parse().unwrap(), token: token.to_owned() })
}

impl TestClient {
    fn connect(&self) -> TcpStream {
        let socket = TcpStream::connect(self.address).unwrap();
        socket.set_read_timeout(Some(TEST_TIMEOUT)).unwrap();
        socket
    }

    fn bearer(&self) -> String {
        format!("Authorization: Bearer {}\r\n", self.token)
    }

    /// HTTP/1.0, whose answers are not chunked and end with their connection.
    fn send_with(&self, route: &str, headers: &str, body: &str) -> TcpStream {
        let (mut socket, host, length) = (self.connect(), self.address, body.len());
        let request = format!("{route} HTTP/1.0\r\nHost: {host}\r\nContent-Length: {length}\r\n{headers}\r\n{body}");
        socket.write_all(request.as_bytes()).unwrap();
        socket
    }

    fn send(&self, route: &str, body: &str) -> TcpStream {
        self.send_with(route, &self.bearer(), body)
    }

    fn follow(&self) -> impl Iterator<Item = (String, Value)> + use<> {
        let mut lines = BufReader::new(self.send("GET /api/stream", "")).lines().map(Result::unwrap);
        std::iter::from_fn(move || {
            let name = lines.find_map(|line| Some(line.strip_prefix("event: ")?.to_owned()))?;
            Some((name, serde_json::from_str(lines.next()?.strip_prefix("data: ")?).unwrap()))
        })
    }
}

impl HttpReply {
    fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap()
    }
}

fn reply(mut socket: TcpStream) -> HttpReply {
    let mut text = String::new();
    socket.read_to_string(&mut text).unwrap();
    let (head, body) = text.split_once("\r\n\r\n").unwrap();
    HttpReply { code: head[9..12].parse().unwrap(), head: head.to_lowercase(), body: body.to_owned() }
}

fn next_order(console: &Console) -> (Order, OrderReply) {
    let deadline = Instant::now() + TEST_TIMEOUT;
    loop {
        if let Some(order) = console.take_order() {
            return order;
        }
        assert!(Instant::now() < deadline, "no order came");
        std::thread::sleep(Duration::from_millis(2));
    }
}

#[track_caller]
fn assert_hold_gets_through(console: &Console, client: &TestClient) {
    let asked = client.send("POST /api/hold", "");
    let (order, reply_to) = next_order(console);
    reply_to.answer(Ok(()));
    assert_eq!((order, reply(asked).json()), (Order::Hold, json!({ "order": "taken" })));
}

/// Reads whatever is left, and fails if the server keeps the connection open.
#[track_caller]
fn assert_cut(mut socket: TcpStream) {
    let end = std::io::copy(&mut socket, &mut std::io::sink());
    assert!(end.as_ref().err().is_none_or(|cause| cause.kind() == ErrorKind::ConnectionReset), "{end:?}");
}

fn status_at(t_us: u64) -> Status {
    Status { t_us, ..Status::default() }
}

#[test]
fn each_run_listens_on_loopback_with_a_token_of_its_own() {
    let [(_first, one), (_second, other)] = [serve(), serve()];
    assert!(one.address.ip().is_loopback());
    assert_eq!(one.token.len(), 32);
    assert_eq!(reply(one.send_with("GET /api/events", &other.bearer(), "")).code, 401);
}

#[test]
fn nothing_is_read_or_ordered_without_the_whole_token() {
    let (console, client) = serve();
    console.publish(status_at(1));
    let token = &client.token;
    let offers = [
        String::new(),
        "Authorization: Bearer \r\n".into(),
        format!("Authorization: Bearer {}\r\n", &token[..31]),
        format!("Authorization: Bearer {token}0\r\n"),
        format!("Cookie: token={token}\r\n"),
    ];
    for route in ORDERS.iter().chain(&READS) {
        for offer in &offers {
            assert_eq!(reply(client.send_with(route, offer, "")).code, 401, "{route} with {offer}");
        }
    }
    assert!(console.take_order().is_none());
}

#[test]
fn another_web_page_is_refused_even_with_the_token() {
    let (console, client) = serve();
    let from = |origin: &str| format!("{}Origin: {origin}\r\n", client.bearer());
    for origin in ["https://other.example", "http://127.0.0.1:1", "null", &format!("http://{}0", client.address)] {
        for route in ORDERS.iter().chain(&READS).chain(&["OPTIONS /api/abort"]) {
            let refused = reply(client.send_with(route, &from(origin), ""));
            assert!([403, 405].contains(&refused.code), "{route} from {origin}: {}", refused.code);
            assert!(!refused.head.contains("access-control"));
        }
    }
    assert_eq!(reply(client.send("GET /api/abort", "")).code, 405);
    assert!(console.take_order().is_none());
    assert_eq!(reply(client.send_with("GET /api/events", &from(&format!("http://{}", client.address)), "")).code, 200);
}

#[test]
fn the_page_holds_no_token_and_cannot_be_framed() {
    let (_console, client) = serve();
    let page = reply(client.send_with("GET /", "", ""));
    assert!(page.code == 200 && !page.body.contains(&client.token));
    assert!(page.head.contains("frame-ancestors 'none'"));
    assert_eq!(reply(client.send_with("GET /..%2fCargo.toml", "", "")).code, 404);
}

#[test]
fn a_refused_order_comes_back_with_its_reason() {
    let (console, client) = serve();
    let asked = client.send("POST /api/resume", "");
    next_order(&console).1.answer(Err("the fleet is not holding".into()));
    let refused = reply(asked);
    assert_eq!((refused.code, refused.json()), (409, json!({ "error": "the fleet is not holding" })));
}

#[test]
fn a_busy_flight_still_gets_a_hold_but_never_a_late_resume() {
    let (console, client) = serve();
    let (resume, hold) = (client.send("POST /api/resume", ""), client.send("POST /api/hold", ""));
    assert_eq!((reply(resume).code, reply(hold).code), (504, 202));
    assert_eq!(next_order(&console).0, Order::Hold);
    assert!(console.take_order().is_none());
}

#[test]
fn only_a_sound_mark_reaches_the_flight() {
    let (console, client) = serve();
    let long = json!({ "at": [0, 0], "note": "a".repeat(201) }).to_string();
    let huge = " ".repeat(5000);
    for body in ["", "{}", r#"{"at":[1]}"#, r#"{"at":[1e999,0]}"#, r#"{"at":[1e300,0]}"#, &long, &huge] {
        let refused = reply(client.send("POST /api/mark", body));
        assert!(refused.code == 400 && refused.json()["error"].is_string(), "{body}");
    }
    let _asked = client.send("POST /api/mark", r#"{"at": [3, -4.5], "note": "blue coat"}"#);
    assert_eq!(next_order(&console).0, Order::Mark { at: Point::new(3.0, -4.5), note: "blue coat".into() });
}

#[test]
fn documents_and_exports_show_the_latest_that_was_published() {
    let (console, client) = serve();
    assert_eq!(reply(client.send("GET /api/status", "")).code, 503);
    let field = Environment::level(polygon(&[Point::ZERO, Point::X * 90.0, Point::Y * 90.0]));
    console.set_scene(&Mission::for_test(""), Arc::new(field), None);
    let sighting = Sighting::new(5, Point::ZERO, None, "coat".into());
    console.publish(status_at(1));
    console.publish(Status { sightings: vec![sighting], ..status_at(7) });
    let get = |name: &str| reply(client.send(&format!("GET /api/{name}"), ""));
    assert_eq!(get("status").json()["t_us"], 7);
    assert_eq!(get("scene").json()["outline"][0][0][1], json!([90.0, 0.0]));
    assert_eq!(get("sightings.geojson").json()["features"][0]["properties"]["note"], "coat");
    assert!(get("sightings.kml").body.contains("By the operator. coat"));
    assert_eq!(get("nothing").code, 404);
}

#[test]
fn a_stream_gives_the_present_then_the_news_then_its_end() {
    let (console, client) = serve();
    console.publish(status_at(1));
    console.publish(status_at(2));
    let mut stream = client.follow().filter(|(name, _)| name != "clock");
    assert_eq!(stream.next().map(|(name, data)| (name, data["t_us"].clone())), Some(("status".into(), json!(2))));
    console.publish_event(Event::new(3, EventKind::Warning, None, "one\n\nevent: end"));
    assert_eq!(stream.next().unwrap().1["why"], "one\n\nevent: end");
    console.publish(status_at(4));
    drop(console);
    assert_eq!(stream.map(|(name, _)| name).collect::<Vec<_>>(), ["status", "end"]);
}

#[test]
fn a_stream_tells_that_the_status_grows_old() {
    let (console, client) = serve();
    console.publish(status_at(1));
    assert!(client.follow().take(20).any(|(_, data)| data["status_age_s"].as_f64() > Some(1.5)));
}

#[test]
fn a_client_that_stops_reading_delays_nobody_and_is_cut() {
    let (console, client) = serve();
    // Far more than the sockets' buffers hold.
    console.publish_preflight(&"x".repeat(32 << 20));
    let (mut stuck, idle) = (client.send("GET /api/stream", ""), client.connect());
    stuck.read_exact(&mut [0; 1000]).unwrap();
    (0..10_000).for_each(|t_us| console.publish(status_at(t_us)));
    assert_hold_gets_through(&console, &client);
    assert_eq!(reply(client.send("GET /api/status", "")).json()["t_us"], 9_999);
    // The idle one's time runs out a little later than this one's would.
    assert_cut(idle);
    assert_cut(client.connect());
    let received = std::io::copy(&mut (&stuck).take(32 << 20), &mut std::io::sink()).unwrap_or(0);
    assert!(received < 32 << 20, "it was still being served");
}

#[test]
fn a_crowd_of_dead_clients_keeps_out_no_hold_and_does_not_hold_up_the_end() {
    let (console, client) = serve();
    let mut oldest = client.follow();
    oldest.next();
    let crowd: Vec<TcpStream> = (0..MAX_CONNECTIONS + 10).map(|_| client.connect()).collect();
    assert_hold_gets_through(&console, &client);
    assert!(oldest.take(30).count() < 30, "the oldest connection was kept");
    drop(console);
    crowd.into_iter().for_each(assert_cut);
}
