//! Reads ArduPilot's DataFlash log (.bin). Each record is two marker bytes, a type and a body. Records of the type FMT
//! declare the others, so fields are found by their names, wherever a release has put them.

use std::collections::HashMap;

use glam::{DQuat, EulerRot};
use ugs_protocol::wire::mav::{GimbalDeviceFlags, MavAutopilot};
use ugs_protocol::wire::text;

use super::samples::{Receiver, Sample, Samples};

/// A log's first record, which declares FMT itself, must lie within so many bytes of the file's start.
pub const LEADING_BYTES: u64 = 4096;
const MARKER: [u8; 2] = [0xA3, 0x95];
const HEADER_BYTES: usize = 3;
const FMT: u8 = 128;
const FMT_BYTES: usize = 89;
/// From 1970 to the start of GPS time, less the 18 leap seconds since.
const GPS_EPOCH_S: f64 = 315_964_800.0 - 18.0;
const WEEK_S: f64 = 604_800.0;
/// Bits of the estimator's status: an absolute position, a height, and a glitch of the receiver.
const PLACED: u32 = 1 << 4 | 1 << 5;
const GLITCHING: u32 = 1 << 14;
/// The numbers of two events, in logs that have no ARM records.
const ARMED_EVENT: f64 = 10.0;
const DISARMED_EVENT: f64 = 11.0;

struct Format {
    name: String,
    length: usize,
    /// The offset and the type's letter of each field.
    fields: HashMap<String, (usize, u8)>,
}

struct Record<'a> {
    format: &'a Format,
    bytes: &'a [u8],
}

/// Whether a file that starts with these bytes is such a log.
pub fn begins(start: &[u8]) -> bool {
    let declaration = [&MARKER[..], &[FMT, FMT, FMT_BYTES as u8], b"FMT\0"].concat();
    start.starts_with(&declaration[..HEADER_BYTES]) || start.windows(declaration.len()).any(|it| it == declaration)
}

/// Skips damaged bytes. A record counts only if another, or the file's end, follows it.
pub fn read(mut bytes: &[u8]) -> Samples {
    let (mut samples, mut primary_core) = (Samples::new(MavAutopilot::MAV_AUTOPILOT_ARDUPILOTMEGA), 0.0);
    let mut formats: HashMap<u8, Format> = HashMap::new();
    while !bytes.is_empty() {
        let kind = bytes.strip_prefix(&MARKER).and_then(<[u8]>::first).copied();
        let length = kind.and_then(|kind| if kind == FMT { Some(FMT_BYTES) } else { Some(formats.get(&kind)?.length) });
        // Cards are erased to ones, and files are padded with zeros.
        let is_followed =
            |(_, rest): &(&[u8], &[u8])| rest.first().is_none_or(|next| [MARKER[0], 0, 0xFF].contains(next));
        let Some((record, rest)) = length.and_then(|length| bytes.split_at_checked(length)).filter(is_followed) else {
            (bytes, samples.counts.skipped_bytes) = (&bytes[1..], samples.counts.skipped_bytes + 1);
            continue;
        };
        match record[2] {
            FMT => formats.extend(Format::parse(record)),
            kind => _ = Record { format: &formats[&kind], bytes: record }.add_to(&mut samples, &mut primary_core),
        }
        (bytes, samples.counts.messages) = (rest, samples.counts.messages + 1);
    }
    samples
}

impl Format {
    /// The declared type and its format. The fields after one of an unknown type are left out.
    fn parse(record: &[u8]) -> Option<(u8, Self)> {
        let (kind, length) = (record[3], usize::from(record[4]));
        let (name, letters, names) = (text(&record[5..9]), &record[9..25], text(&record[25..]));
        let mut end = HEADER_BYTES;
        let field = |(name, &letter): (&str, &u8)| {
            let offset = end;
            end += size(letter)?;
            Some((name.to_owned(), (offset, letter)))
        };
        let fields = names.split(',').zip(letters).map_while(field).collect();
        (length >= HEADER_BYTES).then_some((kind, Self { name, length, fields }))
    }
}

fn size(letter: u8) -> Option<usize> {
    Some(match letter {
        b'b' | b'B' | b'M' => 1,
        b'h' | b'H' | b'c' | b'C' | b'g' => 2,
        b'i' | b'I' | b'e' | b'E' | b'L' | b'f' | b'n' => 4,
        b'd' | b'q' | b'Q' => 8,
        b'N' => 16,
        b'Z' | b'a' => 64,
        _ => return None,
    })
}

impl Record<'_> {
    fn field(&self, name: &str) -> Option<(u8, &[u8])> {
        let &(offset, letter) = self.format.fields.get(name)?;
        Some((letter, self.bytes.get(offset..offset + size(letter)?)?))
    }

    /// Some types are stored in hundredths, and a latitude or longitude in ten-millionths.
    fn number(&self, name: &str) -> Option<f64> {
        let (letter, bytes) = self.field(name)?;
        let stored = match letter {
            b'b' => i8::from_le_bytes(bytes.try_into().ok()?).into(),
            b'B' | b'M' => bytes[0].into(),
            b'h' | b'c' => i16::from_le_bytes(bytes.try_into().ok()?).into(),
            b'H' | b'C' => u16::from_le_bytes(bytes.try_into().ok()?).into(),
            b'i' | b'e' | b'L' => i32::from_le_bytes(bytes.try_into().ok()?).into(),
            b'I' | b'E' => u32::from_le_bytes(bytes.try_into().ok()?).into(),
            b'f' => f32::from_le_bytes(bytes.try_into().ok()?).into(),
            b'd' => f64::from_le_bytes(bytes.try_into().ok()?),
            b'q' => i64::from_le_bytes(bytes.try_into().ok()?) as f64,
            b'Q' => u64::from_le_bytes(bytes.try_into().ok()?) as f64,
            _ => return None,
        };
        Some(match letter {
            b'c' | b'C' | b'e' | b'E' => stored / 100.0,
            b'L' => stored / 1e7,
            _ => stored,
        })
    }

    fn three(&self, names: [&str; 3]) -> Option<[f64; 3]> {
        Some([self.number(names[0])?, self.number(names[1])?, self.number(names[2])?])
    }

    /// From a roll, a pitch and a yaw in degrees.
    fn rotation(&self, names: [&str; 3]) -> Option<DQuat> {
        let [roll, pitch, yaw] = self.three(names)?.map(f64::to_radians);
        Some(DQuat::from_euler(EulerRot::ZYX, yaw, pitch, roll))
    }

    /// None if the record is of no use. `primary_core` is the one of the estimator's cores that the drone flies by.
    fn add_to(&self, samples: &mut Samples, primary_core: &mut f64) -> Option<()> {
        let name = self.format.name.as_str();
        if name == "PARM" && ["SYSID_THISMAV", "MAV_SYSID"].contains(&text(self.field("Name")?.1).as_str()) {
            samples.set_id(self.number("Value")?);
        }
        // Before 3.4 a receiver's record has the time since the boot in `T`, and GPS time in `TimeMS`.
        let boot_us = self.number("TimeUS").or_else(|| Some(1e3 * self.number("T").or(self.number("TimeMS"))?))?;
        let is_primary = |core: f64| self.number("C").is_none_or(|own| own == core);
        let sample = match name {
            "POS" => Sample::Position(self.three(["Lat", "Lng", "Alt"])?, self.number("RelHomeAlt")),
            "ATT" => Sample::Attitude(self.rotation(["Roll", "Pitch", "Yaw"])?),
            "XKF1" | "NKF1" if is_primary(*primary_core) => Sample::Velocity(self.three(["VN", "VE", "VD"])?),
            "XKF4" | "NKF4" => {
                *primary_core = self.number("PI").unwrap_or(0.0);
                let status = self.number("SS").filter(|_| is_primary(*primary_core))? as u32;
                Sample::Estimator(status & (PLACED | GLITCHING) == PLACED, [0.0; 2])
            }
            "GPS" if self.number("U") != Some(0.0) => {
                let is_fixed = self.number("Status")? >= 3.0;
                let week =
                    self.number("GWk").zip(self.number("GMS")).or(self.number("Week").zip(self.number("TimeMS")));
                if let Some((week, week_ms)) = week.filter(|_| is_fixed) {
                    samples.note_time(boot_us, 1e6 * (GPS_EPOCH_S + week * WEEK_S) + 1e3 * week_ms);
                }
                let (place, satellites) = (self.three(["Lat", "Lng", "Alt"])?, self.number("NSats")? as u8);
                Sample::Receiver(Receiver { place, is_fixed, satellites, accuracy_m: [0.0; 2] })
            }
            // It follows its receiver's GPS record, and has the same time.
            "GPA" => {
                if let Some((_, Sample::Receiver(receiver))) =
                    samples.list.iter_mut().rev().take(8).find(|(t_us, it)| {
                        *t_us == boot_us as u64 && matches!(it, Sample::Receiver(it) if it.accuracy_m == [0.0; 2])
                    })
                {
                    receiver.accuracy_m = [self.number("HAcc")?, self.number("VAcc")?];
                }
                return Some(());
            }
            "MNT" if self.number("I").is_none_or(|mount| mount == 0.0) => Sample::Gimbal(
                self.rotation(["Roll", "Pitch", "YawB"])?,
                GimbalDeviceFlags::GIMBAL_DEVICE_FLAGS_YAW_IN_VEHICLE_FRAME,
            ),
            "ORGN" if self.number("Type")? == 1.0 => Sample::Home(self.three(["Lat", "Lng", "Alt"])?),
            "ARM" => Sample::Armed(self.number("ArmState")? != 0.0),
            "EV" => {
                Sample::Armed(self.number("Id").filter(|id| [ARMED_EVENT, DISARMED_EVENT].contains(id))? == ARMED_EVENT)
            }
            "MODE" => Sample::Mode(self.number("ModeNum")? as u32),
            _ => return None,
        };
        samples.push(boot_us, sample);
        Some(())
    }
}
