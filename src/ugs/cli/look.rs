//! `ugs look`, `found` and `false-alarm`: what the operator does about a sighting of a running flight.

use serde_json::{Value, json};
use ugs_base::error::{Error, Result};
use ugs_base::text::printable;
use ugs_flight::control::{DroneStatus, LookRequest, Role};
use ugs_maps::{LatLon, LocalFrame};
use ugs_mission::CoordinateFormat;

use super::output::Output;
use super::remote::{FlightChoice, document, send_order, status_of};
use crate::console::RunningFlight;

#[derive(clap::Args)]
pub struct LookArgs {
    /// A sighting's number, or a place in any spelling that a mission takes
    #[arg(value_name = "PLACE|SIGHTING", required_unless_present = "end", allow_hyphen_values = true)]
    place: Option<String>,
    /// Send this drone. Without it a spare goes, or else the drone that is best placed leaves the search
    #[arg(long, value_name = "ID")]
    drone: Option<u8>,
    /// End the look, and bring its drone back
    #[arg(long, conflicts_with_all = ["place", "drone"])]
    end: bool,
    #[command(flatten)]
    flight: FlightChoice,
}

#[derive(clap::Args)]
pub struct SightingArgs {
    /// Its number, as `ugs status` lists it
    #[arg(value_name = "SIGHTING")]
    number: usize,
    #[command(flatten)]
    flight: FlightChoice,
}

pub fn look(args: LookArgs, output: Output) -> Result<u8> {
    let Some(text) = &args.place else { return send_order("end-look", None, &[args.flight.only_one()?], output) };
    let sighting = text.trim().parse().ok();
    let place = sighting.is_none().then(|| parse_place(text)).transpose()?;
    let flight = args.flight.only_one()?;
    let at = place.map(|place| Ok::<_, Error>(frame_of(&flight)?.to_local(place))).transpose()?;
    let before = status_of(&flight)?;
    let request = LookRequest { at, sighting, drone: args.drone, from_search: true };
    let code = send_order("look", Some(&json!(request)), &[flight], output)?;
    let is_spare =
        |it: &DroneStatus| matches!(it.role, Role::Spare | Role::Returning | Role::Look) && it.trouble.is_none();
    let has_spare = before.drones.iter().any(|it| is_spare(it) && args.drone.is_none_or(|id| id == it.id));
    if let Some(cost) = before.look_cost.filter(|_| !has_spare) {
        output.say(format!("The drone leaves the search. {}", printable(&cost)));
    }
    output.say("`ugs look --end` brings it back.");
    Ok(code)
}

/// `order` is `found` or `false-alarm`.
pub fn close(order: &str, args: SightingArgs, output: Output) -> Result<u8> {
    send_order(order, Some(&json!({ "number": args.number })), &[args.flight.only_one()?], output)
}

fn parse_place(text: &str) -> Result<LatLon> {
    CoordinateFormat::parse(text).map(|(place, _)| place).map_err(|cause| {
        let remedy = "Give a sighting's number, or a place in quotes, such as \"47.3977, 8.5456\".";
        Error::BadInput(format!("`{}` is not a place: {}\n  {remedy}", printable(text), printable(&cause)))
    })
}

fn frame_of(flight: &RunningFlight) -> Result<LocalFrame> {
    let scene: Value = document(flight, "scene")?;
    let origin = scene["origin"][0].as_f64().zip(scene["origin"][1].as_f64());
    let (lon, lat) = origin.ok_or_else(|| Error::Failed("the flight does not tell where its map lies".into()))?;
    Ok(LocalFrame::at(LatLon { lat, lon }))
}
