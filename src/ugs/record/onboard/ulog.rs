//! Reads PX4's ULog (.ulg) with the `px4-ulog` crate. Fields are found by their names, which have changed over releases.
//!
//! The crate stops at the first damaged message, and trusts the lengths inside one. So the file is cut into messages
//! here, and the crate gets only those that are wanted and whole.

use std::cell::RefCell;
use std::collections::HashSet;

use glam::DQuat;
use px4_ulog::stream_parser::model::FlattenedFieldType as FieldType;
use px4_ulog::stream_parser::{DataMessage, LogParser};
use ugs_protocol::wire::mav::{GimbalDeviceFlags, MavAutopilot};

use super::samples::{Receiver, Sample, Samples};

pub const MAGIC: &[u8] = b"ULog\x01\x12\x35";
pub const ENCRYPTED: &[u8] = b"ULogEnc";
const FILE_HEADER_BYTES: usize = 16;
/// A message's length and its type.
const HEADER_BYTES: usize = 3;
const MESSAGE_TYPES: &[u8] = b"BFIMPQARDLCSO";
const FLAG_BITS_BYTES: usize = 40;
const TOPICS: [&str; 8] = [
    "vehicle_global_position",
    "vehicle_local_position",
    "vehicle_gps_position",
    "vehicle_attitude",
    "gimbal_device_attitude_status",
    "home_position",
    "actuator_armed",
    "vehicle_status",
];
/// A navigation state, with the main mode and the sub-mode that a heartbeat gives for it.
const MODES: [(u8, u8, u8); 10] =
    [(0, 1, 0), (1, 2, 0), (2, 3, 0), (3, 4, 4), (4, 4, 3), (5, 4, 5), (14, 6, 0), (15, 7, 0), (17, 4, 2), (18, 4, 6)];

/// Skips damaged bytes. The error says why nothing of the file can be read.
pub fn read(bytes: &[u8]) -> Result<Samples, String> {
    let (header, mut bytes) = bytes.split_at_checked(FILE_HEADER_BYTES).ok_or("it ends in its header")?;
    let samples = RefCell::new(Samples::new(MavAutopilot::MAV_AUTOPILOT_PX4));
    let mut take = |data: &DataMessage| _ = Topic(data).add_to(&mut samples.borrow_mut());
    let mut parser = LogParser::default();
    parser.set_data_message_callback(&mut take);
    parser.consume_bytes(header).map_err(|cause| cause.description)?;
    let (mut wanted, mut is_in_step, mut is_first) = (HashSet::new(), true, true);
    let (mut is_simulated, mut clock_at_boot_us) = (false, None);
    while !bytes.is_empty() {
        // After damage, a message counts only if two more follow it.
        let is_sound = |(_, rest): &(&[u8], &[u8])| is_followed(rest, if is_in_step { 1 } else { 2 });
        let Some((message, rest)) = split(bytes).filter(is_sound) else {
            samples.borrow_mut().counts.skipped_bytes += 1;
            (bytes, is_in_step) = (&bytes[1..], false);
            continue;
        };
        samples.borrow_mut().counts.messages += 1;
        let is_topic = |name: &[u8]| TOPICS.iter().any(|topic| topic.as_bytes() == name);
        if std::mem::take(&mut is_first) {
            // The first releases wrote no flags.
            let no_flags = [&[FLAG_BITS_BYTES as u8, 0, b'B'][..], &[0; FLAG_BITS_BYTES]].concat();
            let has_flags = message[2] == b'B' && message.len() >= no_flags.len();
            parser.consume_bytes(if has_flags { message } else { &no_flags }).map_err(|cause| cause.description)?;
        }
        match (message[2], &message[HEADER_BYTES..]) {
            (b'F', format) if format.split(|&byte| byte == b':').next().is_some_and(is_topic) && is_flat(format) => {
                _ = parser.consume_bytes(message)
            }
            // Of several receivers or estimators, the first instance of these topics is the one in use.
            (b'A', [0, low, high, name @ ..]) if is_topic(name) && parser.consume_bytes(message).is_ok() => {
                wanted.insert([*low, *high]);
            }
            (b'D', [low, high, ..]) if wanted.contains(&[*low, *high]) => _ = parser.consume_bytes(message),
            (b'P', [_, key @ .., a, b, c, d]) if key == b"int32_t MAV_SYS_ID" => {
                samples.borrow_mut().set_id(i32::from_le_bytes([*a, *b, *c, *d]).into())
            }
            (b'I', [_, info @ ..]) => {
                is_simulated |= info.ends_with(b"] ver_hwPX4_SITL");
                let time = info.strip_prefix(b"uint64_t boot_time_utc_us").and_then(|it| it.try_into().ok());
                clock_at_boot_us = time.map(u64::from_le_bytes).or(clock_at_boot_us);
            }
            _ => {}
        }
        (bytes, is_in_step) = (rest, true);
    }
    // A simulated receiver tells no time. A real autopilot's own clock is no substitute, since nothing says how well it
    // was set, but a simulated one's is its computer's.
    if let Some(clock_us) = clock_at_boot_us.filter(|_| is_simulated) {
        samples.borrow_mut().note_time(0.0, clock_us as f64);
    }
    Ok(samples.into_inner())
}

/// The message that `bytes` begin with, and the rest.
fn split(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let &[low, high, _] = bytes.first_chunk().filter(|header| MESSAGE_TYPES.contains(&header[2]))?;
    bytes.split_at_checked(HEADER_BYTES + usize::from(u16::from_le_bytes([low, high])))
}

/// Whether so many messages come next. A file may end in the middle of one.
fn is_followed(rest: &[u8], count: usize) -> bool {
    let begins_one = rest.get(2).is_none_or(|kind| MESSAGE_TYPES.contains(kind));
    begins_one && (count == 1 || rest.is_empty() || split(rest).is_some_and(|(_, rest)| is_followed(rest, count - 1)))
}

/// Whether a format has only plain types and short arrays, as all the wanted topics have. The crate reads no format at
/// all if one names a type that it was not given.
fn is_flat(format: &[u8]) -> bool {
    let is_plain = |field: &str| {
        let (kind, count) = field.split(' ').next().unwrap_or_default().split_once('[').unwrap_or((field, "1]"));
        let is_short = count.strip_suffix(']').is_some_and(|count| count.parse::<u8>().is_ok());
        let kind = kind.split(' ').next().unwrap_or_default().trim_start_matches('u');
        is_short && ["int8_t", "int16_t", "int32_t", "int64_t", "float", "double", "bool", "char"].contains(&kind)
    };
    let fields = str::from_utf8(format).ok().and_then(|format| format.split_once(':'));
    fields.is_some_and(|(_, fields)| fields.split_terminator(';').all(is_plain))
}

struct Topic<'a>(&'a DataMessage<'a>);

impl Topic<'_> {
    fn number(&self, name: &str) -> Option<f64> {
        let field = self.0.flattened_format.fields.iter().find(|field| field.flattened_field_name == name)?;
        let bytes = self.0.data.get(usize::from(field.offset)..)?;
        Some(match field.field_type {
            FieldType::Int8 => i8::from_le_bytes(*bytes.first_chunk()?).into(),
            FieldType::UInt8 | FieldType::Bool | FieldType::Char => (*bytes.first()?).into(),
            FieldType::Int16 => i16::from_le_bytes(*bytes.first_chunk()?).into(),
            FieldType::UInt16 => u16::from_le_bytes(*bytes.first_chunk()?).into(),
            FieldType::Int32 => i32::from_le_bytes(*bytes.first_chunk()?).into(),
            FieldType::UInt32 => u32::from_le_bytes(*bytes.first_chunk()?).into(),
            FieldType::Int64 => i64::from_le_bytes(*bytes.first_chunk()?) as f64,
            FieldType::UInt64 => u64::from_le_bytes(*bytes.first_chunk()?) as f64,
            FieldType::Float => f32::from_le_bytes(*bytes.first_chunk()?).into(),
            FieldType::Double => f64::from_le_bytes(*bytes.first_chunk()?),
        })
    }

    fn three(&self, names: [&str; 3]) -> Option<[f64; 3]> {
        Some([self.number(names[0])?, self.number(names[1])?, self.number(names[2])?])
    }

    fn rotation(&self) -> Option<DQuat> {
        let [x, y, z] = self.three(["q[1]", "q[2]", "q[3]"])?;
        Some(DQuat::from_xyzw(x, y, z, self.number("q[0]")?))
    }

    fn accuracy_m(&self) -> [f64; 2] {
        ["eph", "epv"].map(|name| self.number(name).unwrap_or(0.0))
    }

    /// None if the message is of no use.
    fn add_to(&self, samples: &mut Samples) -> Option<()> {
        let boot_us = self.number("timestamp")?;
        let is_denied = |name: &str| self.number(name) == Some(0.0);
        let sample = match self.0.flattened_format.message_name() {
            "vehicle_global_position" => {
                let is_coasting = self.number("dead_reckoning").is_some_and(|flag| flag != 0.0);
                let is_placed = !(is_coasting || is_denied("lat_lon_valid") || is_denied("alt_valid"));
                samples.push(boot_us, Sample::Estimator(is_placed, self.accuracy_m()));
                Sample::Position(self.three(["lat", "lon", "alt"])?, None)
            }
            "vehicle_local_position" => Sample::Velocity(self.three(["vx", "vy", "vz"])?),
            "vehicle_gps_position" => {
                let in_integers =
                    || self.three(["lat", "lon", "alt"]).map(|[lat, lon, mm]| [lat / 1e7, lon / 1e7, mm / 1e3]);
                let place = self.three(["latitude_deg", "longitude_deg", "altitude_msl_m"]).or_else(in_integers)?;
                let (is_fixed, satellites) = (self.number("fix_type")? >= 3.0, self.number("satellites_used")? as u8);
                if let Some(utc_us) = self.number("time_utc_usec").filter(|_| is_fixed) {
                    samples.note_time(boot_us + self.number("timestamp_time_relative").unwrap_or(0.0), utc_us);
                }
                Sample::Receiver(Receiver { place, is_fixed, satellites, accuracy_m: self.accuracy_m() })
            }
            "vehicle_attitude" => Sample::Attitude(self.rotation()?),
            "gimbal_device_attitude_status" => Sample::Gimbal(
                self.rotation()?,
                GimbalDeviceFlags::from_bits_truncate(self.number("device_flags")? as u16),
            ),
            "home_position" if !is_denied("valid_alt") && !is_denied("valid_hpos") => {
                Sample::Home(self.three(["lat", "lon", "alt"])?)
            }
            "actuator_armed" => Sample::Armed(self.number("armed")? != 0.0),
            "vehicle_status" => {
                let state = self.number("nav_state")? as u8;
                let mode = MODES.iter().find(|mode| mode.0 == state);
                Sample::Mode(mode.map_or(0, |&(_, main, sub)| u32::from_be_bytes([sub, main, 0, 0])))
            }
            _ => return None,
        };
        samples.push(boot_us, sample);
        Some(())
    }
}
