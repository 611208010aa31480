//! The routes of a running flight's HTTP API, which docs/api.md describes. [`Api`] is the state that they share.

use std::sync::mpsc::SyncSender;
use std::time::Duration;

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::rejection::BytesRejection;
use axum::extract::{DefaultBodyLimit, Path, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Json, Response};
use axum::routing::{get, post};
use serde::Deserialize;
use serde_json::json;
use tokio::sync::{oneshot, watch};
use ugs_base::geometry::Point;
use ugs_flight::control::{Closure, LookRequest, Order};

use super::order_reply::OrderReply;
use super::server::{no_such_route, refusal};
use super::stream;
use super::topics::{Document, Topic, TopicStore};

const MAX_BODY_BYTES: usize = 4096;
const MAX_NOTE_CHARACTERS: usize = 200;
const FARTHEST_MARK_M: f64 = 100_000.0;
const ORDER_TIMEOUT: Duration = Duration::from_secs(3);

#[derive(Clone)]
pub struct Api {
    pub store: watch::Receiver<TopicStore>,
    pub orders: SyncSender<(Order, OrderReply)>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DroneRequest {
    drone: u8,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct MarkRequest {
    at: Option<Point>,
    drone: Option<u8>,
    ago_s: Option<f64>,
    #[serde(default)]
    note: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SightingRequest {
    number: usize,
}

pub fn router(api: Api) -> Router {
    Router::new()
        .route("/api/hold", post(async |State(api)| send_order(&api, Order::Hold).await))
        .route("/api/resume", post(async |State(api)| send_order(&api, Order::Resume).await))
        .route("/api/abort", post(async |State(api)| send_order(&api, Order::Abort).await))
        .route(
            "/api/release",
            post(async |State(api), body| order_for_drone(api, body, |drone| Order::Release { drone }).await),
        )
        .route(
            "/api/take-back",
            post(async |State(api), body| order_for_drone(api, body, |drone| Order::TakeBack { drone }).await),
        )
        .route("/api/mark", post(mark))
        .route(
            "/api/withdraw",
            post(async |State(api), body| order_for_sighting(api, body, |number| Order::Withdraw { number }).await),
        )
        .route(
            "/api/found",
            post(async |State(api), body| {
                order_for_sighting(api, body, |number| Order::Close { number, closure: Closure::Found }).await
            }),
        )
        .route(
            "/api/false-alarm",
            post(async |State(api), body| {
                order_for_sighting(api, body, |number| Order::Close { number, closure: Closure::FalseAlarm }).await
            }),
        )
        .route("/api/look", post(look))
        .route("/api/end-look", post(async |State(api)| send_order(&api, Order::EndLook).await))
        .route("/api/end-search", post(async |State(api)| send_order(&api, Order::EndSearch).await))
        .route("/api/stream", get(open_stream))
        .route("/api/events", get(events))
        .route("/api/{topic}", get(document))
        .layer(DefaultBodyLimit::max(MAX_BODY_BYTES))
        .with_state(api)
}

fn json_text(text: String) -> Response {
    ([(header::CONTENT_TYPE, "application/json")], text).into_response()
}

async fn document(State(api): State<Api>, Path(name): Path<String>) -> Response {
    let Some(topic) = Topic::named(&name) else { return export(&api, &name) };
    let Some(document) = api.store.borrow().get(topic) else { return not_yet(&name) };
    let age_s = document.published.elapsed().as_secs();
    ([(header::AGE, age_s.to_string())], json_text(document.json().to_owned())).into_response()
}

fn export(api: &Api, name: &str) -> Response {
    let kind = match name {
        "sightings.geojson" => "application/geo+json",
        "sightings.kml" => "application/vnd.google-earth.kml+xml",
        _ => return no_such_route(),
    };
    let sightings = api.store.borrow().sightings();
    match sightings.and_then(|sightings| sightings.files().into_iter().find(|(file, _)| *file == name)) {
        Some((_, text)) => ([(header::CONTENT_TYPE, kind)], text).into_response(),
        None => not_yet("sightings"),
    }
}

fn not_yet(name: &str) -> Response {
    refusal(StatusCode::SERVICE_UNAVAILABLE, format!("the flight has no {name} yet"))
}

async fn events(State(api): State<Api>) -> Response {
    let events = api.store.borrow().events();
    json_text(format!("[{}]", events.iter().map(Document::json).collect::<Vec<_>>().join(",")))
}

async fn open_stream(State(api): State<Api>) -> Response {
    let body = Body::from_stream(stream::follow(api.store));
    ([(header::CONTENT_TYPE, "text/event-stream")], body).into_response()
}

async fn mark(State(api): State<Api>, body: Result<Bytes, BytesRejection>) -> Response {
    let body = body.map_err(|_| format!("the body is cut short or over {MAX_BODY_BYTES} bytes"));
    let cause = match body.and_then(|body| serde_json::from_slice(&body).map_err(|cause| cause.to_string())) {
        Err(cause) => cause,
        Ok(MarkRequest { at: Some(at), .. }) if at.length() > FARTHEST_MARK_M => {
            format!("`at` is over {FARTHEST_MARK_M} m away")
        }
        Ok(MarkRequest { note, .. }) if note.chars().count() > MAX_NOTE_CHARACTERS => {
            format!("`note` is over {MAX_NOTE_CHARACTERS} characters")
        }
        Ok(MarkRequest { at: Some(at), drone: None, ago_s: None, note }) => {
            return send_order(&api, Order::Mark { at, note }).await;
        }
        Ok(MarkRequest { at: None, drone: Some(drone), ago_s, note }) => {
            return send_order(&api, Order::MarkUnder { drone, ago_s: ago_s.unwrap_or(0.0), note }).await;
        }
        Ok(_) => "a mark needs either `at` or `drone`".into(),
    };
    let remedy = r#"send {"at": [x, y], "note": "text"} in local metres, or {"drone": ID, "ago_s": 0}"#;
    refusal(StatusCode::BAD_REQUEST, format!("{cause}; {remedy}"))
}

async fn look(State(api): State<Api>, body: Result<Bytes, BytesRejection>) -> Response {
    let cause = match serde_json::from_slice::<LookRequest>(&body.unwrap_or_default()) {
        Ok(request) if request.at.is_some() != request.sighting.is_some() => {
            return send_order(&api, Order::Look(request)).await;
        }
        Ok(_) => "a look needs either `at` or `sighting`".into(),
        Err(cause) => cause.to_string(),
    };
    refusal(StatusCode::BAD_REQUEST, format!(r#"{cause}; send {{"at": [x, y]}} in local metres, or {{"sighting": 1}}"#))
}

async fn order_for_drone(api: Api, body: Result<Bytes, BytesRejection>, order: fn(u8) -> Order) -> Response {
    match body.ok().and_then(|body| serde_json::from_slice(&body).ok()) {
        Some(DroneRequest { drone }) => send_order(&api, order(drone)).await,
        None => refusal(StatusCode::BAD_REQUEST, r#"send {"drone": ID}, with its system id"#),
    }
}

async fn order_for_sighting(api: Api, body: Result<Bytes, BytesRejection>, order: fn(usize) -> Order) -> Response {
    match serde_json::from_slice(&body.unwrap_or_default()) {
        Ok(SightingRequest { number }) => send_order(&api, order(number)).await,
        Err(cause) => refusal(StatusCode::BAD_REQUEST, format!(r#"{cause}; send {{"number": 1}}"#)),
    }
}

async fn send_order(api: &Api, order: Order) -> Response {
    let expires = OrderReply::expires(&order);
    let (reply, answer) = oneshot::channel();
    if api.orders.try_send((order, OrderReply(reply))).is_err() {
        return refusal(StatusCode::SERVICE_UNAVAILABLE, "the flight is not taking orders");
    }
    match tokio::time::timeout(ORDER_TIMEOUT, answer).await {
        Ok(Ok(Ok(()))) => Json(json!({ "order": "taken" })).into_response(),
        Ok(Ok(Err(why))) => refusal(StatusCode::CONFLICT, why),
        Ok(Err(_)) => refusal(StatusCode::SERVICE_UNAVAILABLE, "the flight ended before it took the order"),
        Err(_) if expires => {
            refusal(StatusCode::GATEWAY_TIMEOUT, "the flight did not answer in time: check its status")
        }
        Err(_) => (StatusCode::ACCEPTED, Json(json!({ "order": "queued" }))).into_response(),
    }
}
