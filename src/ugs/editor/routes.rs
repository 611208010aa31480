//! The HTTP routes of the planning page. Only that page uses them, so they may change with it.

use std::sync::{Arc, Mutex, PoisonError};

use axum::Router;
use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, Path, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Json, Response};
use axum::routing::{get, post};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use ugs_base::error::{Error, Result};
use ugs_base::geometry::Point;
use ugs_maps::LocalFrame;
use ugs_mission::text::MEGABYTE;
use ugs_mission::{CoordinateFormat, LatLon, coordinates};

use super::import::Upload;
use super::session::Editor;
use crate::console::refusal;

/// It is held in memory. A larger map is copied beside the mission by hand.
const MAX_IMPORT_BYTES: u64 = 512 * MEGABYTE;

type SharedEditor = Arc<Mutex<Editor>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ActionRequest {
    /// The revision of the draft that the page shows.
    revision: u64,
}

/// The part of the background that the map shows.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct BackgroundRequest {
    centre: LatLon,
    size_m: Point,
    side_px: u32,
}

pub fn router(editor: SharedEditor) -> Router {
    let edit = async |State(editor), body: Bytes| with(editor, move |editor| editor.edit(parse(&body)?)).await;
    let act = async |State(editor), Path(action), body: Bytes| {
        with(editor, move |editor| editor.act(action, parse::<ActionRequest>(&body)?.revision)).await
    };
    let import = async |State(editor), Path(key): Path<String>, body: Bytes| {
        with(editor, move |editor| editor.import(&key, &uploads(&body)?)).await
    };
    let background = async |State(editor), body: Bytes| answer(move || background(&editor, &body)).await;
    Router::new()
        .route("/api/draft", get(async |State(editor)| with(editor, |editor| Ok(editor.state())).await))
        .route("/api/summary", get(async |State(editor)| with(editor, |editor| Ok(editor.summary())).await))
        .route("/api/edit", post(edit))
        .route("/api/do/{action}", post(act))
        .route("/api/import/{key}", post(import).layer(DefaultBodyLimit::max(MAX_IMPORT_BYTES as usize)))
        .route("/api/place", post(async |body: Bytes| answer(move || place(&body)).await))
        .route("/api/background", post(background))
        .route("/api/report.html", get(report))
        .layer(DefaultBodyLimit::max(4 * MEGABYTE as usize))
        .with_state(editor)
}

async fn with(editor: SharedEditor, work: impl FnOnce(&mut Editor) -> Result<Value> + Send + 'static) -> Response {
    answer(move || {
        let mut editor = editor.lock().unwrap_or_else(PoisonError::into_inner);
        editor.refresh();
        work(&mut editor)
    })
    .await
}

async fn answer(work: impl FnOnce() -> Result<Value> + Send + 'static) -> Response {
    match tokio::task::spawn_blocking(work).await {
        Ok(Ok(value)) => Json(value).into_response(),
        Ok(Err(Error::Failed(why))) => refusal(StatusCode::INTERNAL_SERVER_ERROR, why),
        Ok(Err(why)) => refusal(StatusCode::BAD_REQUEST, why),
        Err(cause) => refusal(StatusCode::INTERNAL_SERVER_ERROR, cause),
    }
}

fn parse<T: DeserializeOwned>(body: &[u8]) -> Result<T> {
    serde_json::from_slice(body).map_err(|cause| Error::BadInput(cause.to_string()))
}

/// The body is a line of JSON that lists each file's name and size, and then the files' contents in that order.
fn uploads(body: &[u8]) -> Result<Vec<Upload<'_>>> {
    let cut_short = || Error::BadInput("the upload was cut short".into());
    let end = body.iter().position(|&byte| byte == b'\n').ok_or_else(cut_short)?;
    let (listed, mut rest): (Vec<(String, usize)>, _) = (parse(&body[..end])?, &body[end + 1..]);
    listed.into_iter().map(|(name, size)| Ok((name, rest.split_off(..size).ok_or_else(cut_short)?))).collect()
}

fn place(body: &[u8]) -> Result<Value> {
    let read = CoordinateFormat::parse(&parse::<String>(body)?);
    let (place, coordinates) = read.map_err(|cause| Error::BadInput(format!("{cause}. {}", coordinates::EXAMPLES)))?;
    Ok(json!({ "lon_lat": [place.lon, place.lat], "coordinates": coordinates }))
}

/// The editor is not kept waiting while the picture is warped.
fn background(editor: &SharedEditor, body: &[u8]) -> Result<Value> {
    let BackgroundRequest { centre, size_m, side_px } = parse(body)?;
    if !centre.is_on_earth() {
        return Err(Error::BadInput(format!("{centre} is not on Earth")));
    }
    let background = editor.lock().unwrap_or_else(PoisonError::into_inner).background()?;
    let half = (size_m / 2.0).clamp(Point::ONE, Point::splat(4.0 * LocalFrame::REACH_M));
    let picture =
        background.map(|mut background| background.picture(LocalFrame::at(centre), (-half, half), side_px.max(16)));
    Ok(json!(picture.transpose()?.flatten()))
}

async fn report(State(editor): State<SharedEditor>) -> Response {
    match editor.lock().unwrap_or_else(PoisonError::into_inner).report() {
        Some(report) => report.to_owned().into_response(),
        None => refusal(StatusCode::NOT_FOUND, "the mission has not been rehearsed since its last change"),
    }
}
