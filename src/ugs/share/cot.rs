//! [`CotEvent`]: one Cursor-on-Target (CoT) event, and its XML, which ATAK and the other TAK programs read.

use std::time::{Duration, SystemTime};

use ugs_base::text::{markup, timestamp};
use ugs_mission::LatLon;

/// For a height or an error that is not known. Drones report heights over the sea, and `hae` is over the ellipsoid.
const UNKNOWN: &str = "9999999.0";
/// Colours are signed ARGB.
const SIGHTING_COLOUR: i32 = 0xff_ff_00_ff_u32 as i32;
const CLEAR_EDGE: i32 = 0xff_0b_4f_b3_u32 as i32;
const CLEAR_FILL: i32 = 0x40_0b_4f_b3;

pub struct CotEvent {
    pub uid: String,
    pub kind: CotKind,
    pub at: LatLon,
    pub callsign: String,
    pub remarks: String,
    /// After this a receiver shows it as old, or removes it.
    pub stale_after: Duration,
}

pub enum CotKind {
    Drone,
    Sighting {
        by_hand: bool,
    },
    /// A ring that ends where it began.
    Area(Vec<LatLon>),
    /// Takes back the item with this event's `uid`, which had this type.
    Deletion(&'static str),
}

impl CotKind {
    pub const SIGHTING: &str = "b-m-p-s-m";
    pub const AREA: &str = "u-d-f";
}

impl CotEvent {
    pub fn xml(&self, now: SystemTime) -> String {
        let Self { uid, at, .. } = self;
        let (kind, how, detail) = match &self.kind {
            CotKind::Drone => ("a-f-A-M-H-Q", "m-g", String::new()),
            CotKind::Sighting { by_hand } => (
                CotKind::SIGHTING,
                if *by_hand { "h-e" } else { "m-g" },
                format!("<color argb=\"{SIGHTING_COLOUR}\"/>"),
            ),
            CotKind::Area(ring) => {
                let links: String =
                    ring.iter().map(|at| format!("<link point=\"{:.7},{:.7}\"/>", at.lat, at.lon)).collect();
                let style = format!(
                    "<strokeColor value=\"{CLEAR_EDGE}\"/><strokeWeight value=\"2.0\"/><fillColor value=\"{CLEAR_FILL}\"/>"
                );
                (CotKind::AREA, "m-c", links + &style)
            }
            CotKind::Deletion(kind) => {
                ("t-x-d-d", "m-c", format!("<link uid=\"{uid}\" relation=\"none\" type=\"{kind}\"/><__forcedelete/>"))
            }
        };
        let [time, stale] = [now, now + self.stale_after]
            .map(|time| timestamp(time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_micros() as u64));
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?><event version=\"2.0\" uid=\"{uid}\" type=\"{kind}\" how=\"{how}\" \
             time=\"{time}\" start=\"{time}\" stale=\"{stale}\"><point lat=\"{:.7}\" lon=\"{:.7}\" hae=\"{UNKNOWN}\" \
             ce=\"{UNKNOWN}\" le=\"{UNKNOWN}\"/><detail><contact callsign=\"{}\"/><remarks>{}</remarks>{detail}</detail></event>",
            at.lat,
            at.lon,
            markup(&self.callsign),
            markup(&self.remarks)
        )
    }
}
