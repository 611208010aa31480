//! The MAVLink messages that a [`Drone`] sends: its streams, its answers to requests, and its status texts.

use mavlink::{Message as _, MessageData};
use ugs_base::geometry::{Point, Point3};
use ugs_protocol::wire::Message;
use ugs_protocol::wire::mav::*;

use super::Drone;
use super::failsafe::FlightMode;
use super::navigator::Manoeuvre;

/// As in PX4's own simulator, every board has the same.
const BOARD_UID: u64 = 0x4954_414C_4C45_5A50;
const TEXT_CHUNK_BYTES: usize = 50;
const SENSORS_PRESENT: u32 = 0x0201_402F;
const SENSORS_HEALTHY: u32 = 0x0321_C83F;
const GPS_BIT: u32 = 0x20;
const RANGEFINDER_BIT: u32 = 0x100;
const MOTOR_OUTPUTS_BIT: u32 = 0x8000;
const TRANSMITTER_BIT: u32 = 0x1_0000;
const FENCE_BIT: u32 = 0x10_0000;
const BATTERY_BIT: u32 = 0x0200_0000;
const ARMING_CHECKS_BIT: u32 = 0x1000_0000;
const ESTIMATOR_SOUND: u16 = 895;
const ESTIMATOR_BLIND: u16 = 101;
/// The least and the most that a rangefinder measures, in centimetres, as a long-range lidar does.
const RANGEFINDER_CM: [u16; 2] = [20, 10_000];
/// The heartbeats of a ground station must be this fresh for texts to be sent.
const LISTENER_S: f64 = 2.5;

impl Drone {
    pub(super) fn send_streams(&mut self) {
        while let Some((id, usual_bytes)) = self.firmware.streams.next_due(self.now_s) {
            let has_stalled = self.faults.no_status && id == SYS_STATUS_DATA::ID;
            if has_stalled || id == ADSB_VEHICLE_DATA::ID || (self.is_ardupilot() && self.stream_as_ardupilot(id)) {
                continue;
            }
            if let Some(message) = self.report(id) {
                self.send(message);
            } else if id != GPS_RAW_INT_DATA::ID
                && (id != DISTANCE_SENSOR_DATA::ID || self.config.extra_streams != crate::ExtraStreams::None)
                && let Some(blank) = Message::default_message_from_id(id)
            {
                // The rest of PX4's streams say nothing here, but take their room on the radio.
                self.outbox.push(self.firmware.encoder.encode_padded(&blank, usual_bytes));
            }
        }
    }

    pub(super) fn answer_request(&mut self, id: u32, about_id: u32) -> MavResult {
        let interval = || MESSAGE_INTERVAL_DATA {
            interval_us: self.firmware.streams.interval_us(about_id),
            message_id: about_id as u16,
        };
        let answer =
            if id == MESSAGE_INTERVAL_DATA::ID { Some(Message::MESSAGE_INTERVAL(interval())) } else { self.report(id) };
        let Some(message) = answer else { return MavResult::MAV_RESULT_DENIED };
        self.send(message);
        MavResult::MAV_RESULT_ACCEPTED
    }

    pub(super) fn send_text(&mut self, severity: MavSeverity, text: &str) {
        if self.now_s - self.firmware.ground_station_s > LISTENER_S {
            return;
        }
        let id = self.firmware.texts;
        self.firmware.texts = id.wrapping_add(1);
        for (chunk, chunk_seq) in format!("{text}\t").as_bytes().chunks(TEXT_CHUNK_BYTES).zip(0..) {
            let text = String::from_utf8_lossy(chunk).as_ref().into();
            self.send(Message::STATUSTEXT(STATUSTEXT_DATA { severity, text, id, chunk_seq }));
        }
    }

    /// How it really leans, and where it really is, with heights over its pad.
    pub fn true_pose(&self) -> [Message; 2] {
        let (heading_rad, time_boot_ms) = (self.true_heading_rad(), (self.now_s * 1e3).round() as u32);
        let attitude = Message::ATTITUDE(ATTITUDE_DATA { time_boot_ms, yaw: heading_rad as f32, ..self.attitude() });
        [attitude, self.position(self.airframe.position, heading_rad, self.pad.z, self.now_s)]
    }

    fn report(&self, id: u32) -> Option<Message> {
        let firmware = &self.firmware;
        Some(match id {
            GLOBAL_POSITION_INT_DATA::ID => {
                self.position(self.estimate(), firmware.yaw_rad, firmware.home.z, self.now_s - self.boot_s)
            }
            HEARTBEAT_DATA::ID if self.is_ardupilot() => Message::HEARTBEAT(self.ardupilot_heartbeat()),
            RC_CHANNELS_DATA::ID if self.is_ardupilot() => Message::RC_CHANNELS(self.rc_channels()),
            ATTITUDE_DATA::ID => Message::ATTITUDE(self.attitude()),
            HEARTBEAT_DATA::ID => Message::HEARTBEAT(self.heartbeat()),
            SYS_STATUS_DATA::ID => Message::SYS_STATUS(self.system_status()),
            GPS_RAW_INT_DATA::ID if !self.config.profile.indoor => Message::GPS_RAW_INT(self.receiver()),
            DISTANCE_SENSOR_DATA::ID => Message::DISTANCE_SENSOR(self.range(self.faults.high_ground_m?)),
            ESTIMATOR_STATUS_DATA::ID => Message::ESTIMATOR_STATUS(self.estimator_status()),
            EXTENDED_SYS_STATE_DATA::ID => Message::EXTENDED_SYS_STATE(EXTENDED_SYS_STATE_DATA {
                vtol_state: MavVtolState::MAV_VTOL_STATE_UNDEFINED,
                landed_state: self.landed_state(),
            }),
            CURRENT_MODE_DATA::ID => Message::CURRENT_MODE(CURRENT_MODE_DATA {
                custom_mode: firmware.flown.custom_mode(),
                intended_custom_mode: firmware.intended.custom_mode(),
                ..Default::default()
            }),
            HOME_POSITION_DATA::ID => {
                let (latitude, longitude) = self.config.degrees_e7(firmware.home.truncate());
                let altitude = millimetres(self.amsl_m(firmware.home.z));
                let (q, time_usec) = ([1.0, 0.0, 0.0, 0.0], self.uptime_us());
                Message::HOME_POSITION(HOME_POSITION_DATA {
                    latitude,
                    longitude,
                    altitude,
                    q,
                    time_usec,
                    ..Default::default()
                })
            }
            BATTERY_STATUS_DATA::ID => Message::BATTERY_STATUS(BATTERY_STATUS_DATA {
                voltages: std::array::from_fn(|cell| if cell == 0 { self.millivolts() } else { u16::MAX }),
                battery_remaining: self.reported_percent(),
                current_battery: self.centiamperes(),
                current_consumed: -1,
                energy_consumed: -1,
                temperature: i16::MAX,
                ..Default::default()
            }),
            SYSTEM_TIME_DATA::ID => Message::SYSTEM_TIME(SYSTEM_TIME_DATA {
                time_unix_usec: self.config.start_us + (self.now_s * 1e6) as u64,
                time_boot_ms: (self.uptime_us() / 1000) as u32,
            }),
            AUTOPILOT_VERSION_DATA::ID => Message::AUTOPILOT_VERSION(AUTOPILOT_VERSION_DATA {
                capabilities: MavProtocolCapability::MAV_PROTOCOL_CAPABILITY_MAVLINK2
                    | MavProtocolCapability::MAV_PROTOCOL_CAPABILITY_MISSION_INT
                    | MavProtocolCapability::MAV_PROTOCOL_CAPABILITY_MISSION_FENCE
                    | MavProtocolCapability::MAV_PROTOCOL_CAPABILITY_PARAM_ENCODE_BYTEWISE,
                flight_sw_version: self.parameters.firmware_version(),
                uid: BOARD_UID,
                ..Default::default()
            }),
            _ => return None,
        })
    }

    fn position(&self, at: Point3, heading_rad: f64, home_z: f64, uptime_s: f64) -> Message {
        let (lat, lon) = self.config.degrees_e7(at.truncate());
        let centimetres = (self.airframe.velocity * 100.0).round();
        Message::GLOBAL_POSITION_INT(GLOBAL_POSITION_INT_DATA {
            time_boot_ms: (uptime_s * 1e3).round() as u32,
            lat,
            lon,
            alt: millimetres(self.amsl_m(at.z)),
            relative_alt: millimetres(at.z - home_z),
            vx: centimetres.y as i16,
            vy: centimetres.x as i16,
            vz: -centimetres.z as i16,
            hdg: (heading_rad.to_degrees().rem_euclid(360.0) * 100.0) as u16 % 36_000,
        })
    }

    fn heartbeat(&self) -> HEARTBEAT_DATA {
        let firmware = &self.firmware;
        let flags = match firmware.flown {
            FlightMode::Position => 81,
            FlightMode::Offboard => 17,
            _ => 29,
        };
        let mut base_mode = MavModeFlag::from_bits_retain(flags);
        base_mode.set(MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED, firmware.armed);
        let system_status = match firmware.armed {
            true if firmware.failsafes.action().is_some() => MavState::MAV_STATE_CRITICAL,
            true => MavState::MAV_STATE_ACTIVE,
            false if self.can_arm() => MavState::MAV_STATE_STANDBY,
            false => MavState::MAV_STATE_UNINIT,
        };
        HEARTBEAT_DATA {
            custom_mode: firmware.flown.custom_mode(),
            mavtype: MavType::MAV_TYPE_QUADROTOR,
            autopilot: MavAutopilot::MAV_AUTOPILOT_PX4,
            base_mode,
            system_status,
            ..Default::default()
        }
    }

    /// The GPS stays healthy here even without a fix.
    fn system_status(&self) -> SYS_STATUS_DATA {
        let bit_if = |bit: u32, condition: bool| if condition { bit } else { 0 };
        let absent = bit_if(GPS_BIT, self.config.profile.indoor) | bit_if(TRANSMITTER_BIT, self.faults.rc_lost);
        let ailing = absent | bit_if(BATTERY_BIT, self.is_battery_low());
        let healthy = SENSORS_HEALTHY & !ailing
            | bit_if(FENCE_BIT, self.is_ardupilot() && !self.firmware.outside_fence)
            | bit_if(ARMING_CHECKS_BIT, self.can_arm());
        let has_outputs = self.is_ardupilot() && self.now_s >= self.safety_button_pressed_s();
        let switched_on = bit_if(FENCE_BIT, self.shows_fence_enabled()) | bit_if(MOTOR_OUTPUTS_BIT, has_outputs);
        let rangefinder = bit_if(RANGEFINDER_BIT, self.is_ardupilot() && self.faults.high_ground_m.is_some());
        SYS_STATUS_DATA {
            onboard_control_sensors_present: MavSysStatusSensor::from_bits_retain(
                SENSORS_PRESENT & !absent | rangefinder,
            ),
            onboard_control_sensors_enabled: MavSysStatusSensor::from_bits_retain(
                SENSORS_PRESENT & !absent | switched_on,
            ),
            onboard_control_sensors_health: MavSysStatusSensor::from_bits_retain(healthy),
            voltage_battery: self.millivolts(),
            current_battery: self.centiamperes(),
            battery_remaining: self.reported_percent(),
            ..Default::default()
        }
    }

    fn range(&self, high_ground_m: f64) -> DISTANCE_SENSOR_DATA {
        let (at, [min_distance, max_distance]) = (self.airframe.position, RANGEFINDER_CM);
        let distance_m = at.z - self.config.environment.top_z(at.truncate(), 0.0) - high_ground_m;
        DISTANCE_SENSOR_DATA {
            time_boot_ms: (self.uptime_us() / 1000) as u32,
            min_distance,
            max_distance,
            current_distance: ((100.0 * distance_m) as u16).clamp(min_distance, max_distance),
            orientation: MavSensorOrientation::MAV_SENSOR_ROTATION_PITCH_270,
            ..Default::default()
        }
    }

    /// The lean that gives its thrust.
    fn attitude(&self) -> ATTITUDE_DATA {
        let (yaw_rad, lean) = (self.firmware.yaw_rad, self.lean());
        let nose = Point::new(self.true_heading_rad().sin(), self.true_heading_rad().cos());
        let pitch_rad = -lean.dot(nose).atan();
        let roll_rad = (-lean.dot(nose.perp()) * pitch_rad.cos()).atan();
        let [roll, pitch, yaw] = [roll_rad, pitch_rad, yaw_rad].map(|angle| angle as f32);
        // Turn rates that are not zero give the frame its real length.
        ATTITUDE_DATA {
            time_boot_ms: (self.uptime_us() / 1000) as u32,
            roll,
            pitch,
            yaw,
            yawspeed: 1e-3,
            ..Default::default()
        }
    }

    fn receiver(&self) -> GPS_RAW_INT_DATA {
        let estimate = self.estimate();
        let (lat, lon) = self.config.degrees_e7(estimate.truncate());
        let (fix_type, satellites_visible, eph, h_acc, v_acc) = if self.estimator.has_fix {
            let (receiver, (h_acc_m, v_acc_m)) = (&self.estimator.receiver, self.estimator.receiver.accuracy_m());
            let fix_type =
                if receiver.has_rtk { GpsFixType::GPS_FIX_TYPE_RTK_FIXED } else { GpsFixType::GPS_FIX_TYPE_3D_FIX };
            (fix_type, 10, 70, millimetres(h_acc_m) as u32, millimetres(v_acc_m) as u32)
        } else {
            (GpsFixType::GPS_FIX_TYPE_NO_GPS, 0, 10_000, 100_000, 100_000)
        };
        let (alt, time_usec) = (
            millimetres(self.amsl_m(estimate.z - self.estimator.height_jump_m - self.estimator.barometer_error_m)),
            self.uptime_us(),
        );
        let fix = GPS_RAW_INT_DATA { time_usec, lat, lon, alt, fix_type, satellites_visible, ..Default::default() };
        GPS_RAW_INT_DATA { eph, epv: eph, h_acc, v_acc, vel_acc: 400, ..fix }
    }

    fn estimator_status(&self) -> ESTIMATOR_STATUS_DATA {
        let flags = if self.estimator.is_valid() { ESTIMATOR_SOUND } else { ESTIMATOR_BLIND };
        ESTIMATOR_STATUS_DATA {
            time_usec: self.uptime_us(),
            vel_ratio: 0.1,
            pos_horiz_ratio: 0.1,
            pos_vert_ratio: 0.1,
            mag_ratio: 0.1,
            pos_horiz_accuracy: self.estimator.accuracy_m() as f32,
            pos_vert_accuracy: self.estimator.height_accuracy_m() as f32,
            flags: EstimatorStatusFlags::from_bits_retain(flags),
            ..Default::default()
        }
    }

    fn landed_state(&self) -> MavLandedState {
        match self.firmware.flown {
            _ if self.airframe.landed => MavLandedState::MAV_LANDED_STATE_ON_GROUND,
            FlightMode::Takeoff => MavLandedState::MAV_LANDED_STATE_TAKEOFF,
            FlightMode::Return | FlightMode::Land if self.firmware.navigator.manoeuvre() == Some(Manoeuvre::Land) => {
                MavLandedState::MAV_LANDED_STATE_LANDING
            }
            _ => MavLandedState::MAV_LANDED_STATE_IN_AIR,
        }
    }

    fn millivolts(&self) -> u16 {
        (self.battery.volts() * 1e3) as u16
    }

    fn centiamperes(&self) -> i16 {
        (self.battery.amperes * 100.0) as i16
    }

    fn reported_percent(&self) -> i8 {
        if self.faults.no_gauge { -1 } else { self.battery.gauge_percent().round() as i8 }
    }

    fn uptime_us(&self) -> u64 {
        ((self.now_s - self.boot_s) * 1e6).round() as u64
    }
}

fn millimetres(metres: f64) -> i32 {
    (metres * 1e3).round() as i32
}
