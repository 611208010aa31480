//! [`Options`]: the settings of a simulation that are not in the mission, such as its seed, faults and radios.

use crate::faults::Fault;
use crate::radio::Radio;

/// 2025-01-01, so that other programs show a simulated log's times as dates.
const USUAL_START_US: u64 = 1_735_689_600_000_000;

/// What the drones stream besides what a search needs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ExtraStreams {
    /// Nothing more. This keeps a simulated flight quick, and its log small.
    None,
    /// All of the autopilot's usual streams, slowed to fit the rate that it allows a radio.
    Capped,
    /// All of the autopilot's usual streams, at their full rates.
    Full,
}

/// How a drone's camera is connected. Only ArduPilot drives one itself, so PX4's drones always have the first kind.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum PayloadKind {
    /// A camera and a gimbal that speak MAVLink, and measure their own angles.
    #[default]
    Mavlink,
    /// A SIYI gimbal camera on one of the autopilot's serial ports. It reports no sightings.
    Serial,
    /// A camera without a mount, which the autopilot only triggers. Nothing tells of its faults or its sightings.
    Fixed,
}

#[derive(Debug, Clone)]
pub struct Options {
    pub seed: u64,
    pub start_us: u64,
    pub faults: Vec<Fault>,
    /// Whether the drones start with their autopilot's defaults, and not with the profile's parameters.
    pub stock_parameters: bool,
    pub extra_streams: ExtraStreams,
    pub payload: PayloadKind,
    /// Whether ArduPilot's drones have Remote ID, and will not arm without the operator's place.
    pub remote_id: bool,
    pub radio: Radio,
    /// How many such radios there are. The drones take turns on them, in the order of their pads.
    pub radios: usize,
    /// How many people hide in the area.
    pub targets: usize,
    /// What the first drones add to every altitude that they report. The others draw theirs.
    pub amsl_errors_m: Vec<f64>,
    /// Whether to keep true positions for [`SimFleet::take_truth`].
    pub truth_log: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            seed: 0,
            start_us: USUAL_START_US,
            faults: Vec::new(),
            stock_parameters: false,
            extra_streams: ExtraStreams::None,
            payload: PayloadKind::default(),
            remote_id: false,
            radio: Radio::default(),
            radios: 1,
            targets: 0,
            amsl_errors_m: Vec::new(),
            truth_log: false,
        }
    }
}
