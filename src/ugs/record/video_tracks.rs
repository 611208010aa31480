//! Writes each drone's track as a CSV file, with the columns by which ADIAT gives the frames of a video their places.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use ugs_base::error::Result;
use ugs_base::text::timestamp;
use ugs_judge::observe::{Fix, Telemetry, TelemetryUpdate};
use ugs_maps::Environment;

use super::layout::TELEMETRY;
use super::{tlog, writer};

const HEADER: &str = "Datetime (UTC),Latitude,Longitude,altitude_msl_m,altitude_agl_m,Gimbal Yaw\n";
/// A faster stream is thinned to this.
const MIN_STEP_US: u64 = 150_000;

#[derive(Default)]
struct VideoTrack {
    telemetry: Telemetry,
    /// How much higher it reported to be than the map has the ground, when it last stood disarmed.
    datum_m: Option<f64>,
    last_row_us: u64,
    rows: String,
}

/// Writes `track-ID.csv` into a flight's folder for each drone of `ids` that has flown.
pub fn write_video_tracks(dir: &Path, environment: &Environment, ids: &[u8]) -> Result<()> {
    let mut tracks: BTreeMap<u8, VideoTrack> = ids.iter().map(|&id| (id, VideoTrack::default())).collect();
    tlog::read(&dir.join(TELEMETRY), |t_us, frame| {
        if let Some(track) = tracks.get_mut(&frame.system)
            && let Some(TelemetryUpdate::Fix(fix)) = track.telemetry.hear(t_us, frame, environment.frame)
        {
            track.add(fix, environment.height(fix.at));
        }
    })?;
    tracks.iter().filter(|(_, track)| !track.rows.is_empty()).try_for_each(|(id, track)| {
        writer::replace_file(&dir.join(format!("track-{id}.csv")), format!("{HEADER}{}", track.rows).as_bytes(), false)
    })
}

impl VideoTrack {
    fn add(&mut self, fix: Fix, ground_z: f64) {
        if !self.telemetry.heartbeat.is_some_and(|beat| beat.armed) {
            self.datum_m = Some(fix.amsl_m - ground_z);
            return;
        } else if fix.t_us < self.last_row_us + MIN_STEP_US {
            return;
        }
        self.last_row_us = fix.t_us;
        let time = format!("{}.{:03}Z", timestamp(fix.t_us).trim_end_matches('Z'), fix.t_us / 1000 % 1000);
        let over_ground = self.datum_m.map(|datum_m| format!("{:.2}", fix.amsl_m - datum_m - ground_z));
        let turned_rad = self.telemetry.payload.gimbal.and_then(|gimbal| gimbal.yaw_rad).unwrap_or(0.0);
        let yaw = fix.heading_rad.map(|it| format!("{:.1}", (it + turned_rad).to_degrees().rem_euclid(360.0)));
        let ([over_ground, yaw], place) = ([over_ground, yaw].map(Option::unwrap_or_default), fix.place);
        writeln!(self.rows, "{time},{:.7},{:.7},{:.2},{over_ground},{yaw}", place.lat, place.lon, fix.amsl_m)
            .expect("a string takes every write");
    }
}
