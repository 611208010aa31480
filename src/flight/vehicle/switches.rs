//! [`Switches`] holds what a drone last reported of the controls that its pilot can move: the sticks, and whether the
//! geofence is switched on.

use ugs_protocol::wire::mav::{MavMessage, MavSysStatusSensor};

/// Each report is kept with the time at which it arrived.
#[derive(Debug, Clone, Default)]
pub struct Switches {
    pub fence_enabled: Option<(u64, bool)>,
    /// The pulse width of each channel of the transmitter, in microseconds.
    pub channels: Option<(u64, Vec<u16>)>,
}

impl Switches {
    pub(super) fn receive(&mut self, t_us: u64, message: &MavMessage) {
        match message {
            MavMessage::SYS_STATUS(data) => {
                let enabled = data.onboard_control_sensors_enabled;
                self.fence_enabled = Some((t_us, enabled.contains(MavSysStatusSensor::MAV_SYS_STATUS_GEOFENCE)));
            }
            MavMessage::RC_CHANNELS(rc) => {
                let first = [rc.chan1_raw, rc.chan2_raw, rc.chan3_raw, rc.chan4_raw];
                let second = [rc.chan5_raw, rc.chan6_raw, rc.chan7_raw, rc.chan8_raw];
                let third = [rc.chan9_raw, rc.chan10_raw, rc.chan11_raw, rc.chan12_raw];
                let fourth = [rc.chan13_raw, rc.chan14_raw, rc.chan15_raw, rc.chan16_raw];
                let mut channels = [first, second, third, fourth].concat();
                channels.truncate(rc.chancount.into());
                self.channels = Some((t_us, channels));
            }
            _ => {}
        }
    }
}
