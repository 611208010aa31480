//! [`BatteryMonitor`] follows what a drone reports of its batteries: the gauge, and each battery's voltage against its
//! owner's levels. It notices a gauge that has failed, and one that was reset without a change of battery.
//!
//! SYS_STATUS tells of one battery only. A drone that has levels for more is polled for BATTERY_STATUS.

use ugs_judge::observe::SECOND;
use ugs_protocol::autopilot::{MAX_PACKS, PackLimits, Packs};
use ugs_protocol::wire::Message;
use ugs_protocol::wire::mav::{BATTERY_STATUS_DATA, MavSysStatusSensor, SYS_STATUS_DATA};

use super::trend::Trend;

/// To take off, a battery at rest must be this many times its low level. A LiPo loses about as much under load, and
/// over the first minutes of a flight.
const TAKE_OFF_FACTOR: f64 = 1.05;
/// A voltage that changes by more than this share between two reports shows a change of load, not drain.
const LOAD_STEP_SHARE: f64 = 0.015;
/// A gauge that changes by more than this between two reports was corrected or reset.
const GAUGE_STEP_PERCENT: f64 = 10.0;
/// A LiPo's voltage at rest rises by more than this share with `GAUGE_STEP_PERCENT` more charge.
const FULLER_SHARE: f64 = 0.01;
/// Down to its knee, a LiPo's voltage falls by about this share with each percent of charge.
const SHARE_PER_PERCENT: f64 = 0.0019;
/// Past the knee it falls so steeply that this much of the charge which that slope promises is not there.
const KNEE_PERCENT: f64 = 7.0;
/// About this much is left at the low voltage.
const UNDER_LOW_PERCENT: f64 = 10.0;
/// No slope is learnt for this long after arming, while the battery sags under the load of take-off.
const SETTLING_US: u64 = 30 * SECOND;
/// A gauge or a battery has failed when this many reports in a row say so.
const BAD_REPORTS: u32 = 3;
/// The gauge's stream has stalled when this many seconds' worth of positions has arrived without it. Counting
/// positions keeps a poor link from looking like a stall.
const STALL_S: f64 = 20.0;
/// SYS_STATUS comes every two seconds, so by this age one has been missed.
const FRESH_US: u64 = 5 * SECOND;
/// Each battery is polled about as often as SYS_STATUS comes.
const POLL_US: u64 = 2 * SECOND;

/// Why a drone's battery cannot be relied on any longer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BatteryFault {
    LowVoltage,
    /// A further battery's own gauge is at its low level.
    LowCharge,
    /// The autopilot itself calls a battery low or faulty.
    Unhealthy,
    GaugeLost,
}

/// A battery whose voltage at rest is too low to take off with.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct WeakPack {
    /// Counted from 1, as in the names of parameters.
    pub number: usize,
    pub volts: f64,
    pub wanted_v: f64,
}

#[derive(Debug, Clone, Copy, Default)]
struct PackReadings {
    volts: Option<Trend>,
    percent: Option<Trend>,
}

#[derive(Debug, Clone, Default)]
pub struct BatteryMonitor {
    limits: Packs,
    packs: [PackReadings; MAX_PACKS],
    /// The gauge's last good figure as it was reported, with its time.
    gauge: Option<(u64, f64)>,
    /// The charge that had been used when the gauge was reset on the same battery.
    forgotten_percent: f64,
    /// The voltage that came with the last good figure, if the drone was disarmed.
    resting_v: Option<f64>,
    highest_resting_v: f64,
    main_v: Option<f64>,
    armed_us: Option<u64>,
    /// How many reports in a row had no figure, and how many called the battery unhealthy.
    without_figure: u32,
    unhealthy: u32,
    /// The seconds' worth of positions since the last SYS_STATUS.
    unreported_s: f64,
    next_poll_us: u64,
}

impl BatteryFault {
    /// The fault in words that follow the drone's name.
    pub fn why(self) -> &'static str {
        match self {
            Self::LowVoltage => "has a low battery voltage",
            Self::LowCharge => "has a second battery that is low",
            Self::Unhealthy => "reports a low or faulty battery",
            Self::GaugeLost => "has lost its battery gauge",
        }
    }
}

impl BatteryMonitor {
    pub(super) fn set_limits(&mut self, limits: Packs) {
        self.limits = limits;
    }

    pub(super) fn receive(&mut self, t_us: u64, message: &Message, armed: bool) {
        self.armed_us = armed.then(|| self.armed_us.unwrap_or(t_us));
        match message {
            Message::SYS_STATUS(status) => self.take_system_status(t_us, status),
            Message::BATTERY_STATUS(status) if self.has_further_packs() => self.take_battery_status(t_us, status),
            _ => {}
        }
    }

    /// Notes that a position report has arrived, of a stream with this period.
    pub(super) fn count_position(&mut self, period_s: f64) {
        self.unreported_s += period_s;
    }

    /// Whether to request BATTERY_STATUS now. ArduPilot answers each request for the next of its batteries in turn.
    pub(super) fn take_poll(&mut self, t_us: u64) -> bool {
        let is_due = t_us >= self.next_poll_us && self.has_further_packs();
        if is_due {
            self.next_poll_us = t_us + POLL_US / self.limits.iter().flatten().count() as u64;
        }
        is_due
    }

    /// The gauge's last good figure, less the charge that a reset made it forget.
    pub fn percent(&self) -> Option<f64> {
        self.gauge.map(|(_, percent)| (percent - self.forgotten_percent).max(0.0))
    }

    /// The main battery's voltage, as last reported.
    pub fn volts(&self) -> Option<f64> {
        self.main_v
    }

    /// The gauge's figure, but None once it is out of date.
    pub fn fresh_percent(&self, t_us: u64) -> Option<f64> {
        self.percent().filter(|_| self.gauge.is_some_and(|(read_us, _)| t_us <= read_us + FRESH_US))
    }

    /// The time until the first battery reaches a low level that the main gauge does not show.
    pub fn until_low_s(&self) -> f64 {
        let (by_voltage_s, by_charge_s) = self.until_levels_s();
        by_voltage_s.min(by_charge_s)
    }

    /// The charge that the voltages promise until the first is at its low level, and until it is empty. It needs no
    /// slope, and so shows a weak battery at once.
    pub fn percents_by_voltage(&self) -> Option<[f64; 2]> {
        let over_low = self.watched().filter(|(_, limits, _)| limits.low_v > 0.0).filter_map(|(_, limits, pack)| {
            Some((pack.volts?.sustained() / f64::from(limits.low_v) - 1.0) / SHARE_PER_PERCENT - KNEE_PERCENT)
        });
        over_low.reduce(f64::min).map(|percent| [percent.max(0.0), (percent + UNDER_LOW_PERCENT).max(0.0)])
    }

    pub fn fault(&self) -> Option<BatteryFault> {
        match self.until_levels_s() {
            (0.0, _) => Some(BatteryFault::LowVoltage),
            (_, 0.0) => Some(BatteryFault::LowCharge),
            _ if self.without_figure >= BAD_REPORTS || self.unreported_s > STALL_S => Some(BatteryFault::GaugeLost),
            _ => (self.unhealthy >= BAD_REPORTS).then_some(BatteryFault::Unhealthy),
        }
    }

    /// Whether a voltage is under a level at which the autopilot is about to act. A mode command could cancel that.
    pub fn expects_failsafe(&self) -> bool {
        self.watched().any(|(_, limits, pack)| pack.volts.is_some_and(|it| it.latest() < limits.failsafe_v.into()))
    }

    /// The first battery that is too low to take off with. Ask only of a drone that is disarmed.
    pub fn weak_pack(&self) -> Option<WeakPack> {
        self.watched().find_map(|(index, limits, pack)| {
            let (volts, wanted_v) = (pack.volts?.latest(), TAKE_OFF_FACTOR * f64::from(limits.low_v));
            (volts < wanted_v).then_some(WeakPack { number: index + 1, volts, wanted_v })
        })
    }

    fn watched(&self) -> impl Iterator<Item = (usize, &PackLimits, &PackReadings)> {
        let packs = self.limits.iter().zip(&self.packs).enumerate();
        packs.filter_map(|(index, (limits, pack))| Some((index, limits.as_ref()?, pack)))
    }

    /// The times until any voltage, and any further gauge, is at its low level.
    fn until_levels_s(&self) -> (f64, f64) {
        let until_s = |trend: Option<Trend>, level: f32| {
            trend.filter(|_| level > 0.0).map_or(f64::INFINITY, |trend| trend.until_s(level.into()))
        };
        self.watched().fold((f64::INFINITY, f64::INFINITY), |(volts_s, charge_s), (_, limits, pack)| {
            (volts_s.min(until_s(pack.volts, limits.low_v)), charge_s.min(until_s(pack.percent, limits.low_percent)))
        })
    }

    fn has_further_packs(&self) -> bool {
        self.limits[1..].iter().any(Option::is_some)
    }

    fn take_system_status(&mut self, t_us: u64, status: &SYS_STATUS_DATA) {
        let count = |before: u32, is_bad: bool| if is_bad { before.saturating_add(1) } else { 0 };
        let unhealthy = status.onboard_control_sensors_enabled.difference(status.onboard_control_sensors_health);
        let is_unhealthy = unhealthy.contains(MavSysStatusSensor::MAV_SYS_STATUS_SENSOR_BATTERY);
        let (percent, volts) = (percent(status.battery_remaining), volts([status.voltage_battery]));
        self.main_v = volts;
        self.unhealthy = count(self.unhealthy, is_unhealthy && self.armed_us.is_some());
        (self.without_figure, self.unreported_s) = (count(self.without_figure, percent.is_none()), 0.0);
        if let Some(percent) = percent {
            self.take_gauge(t_us, percent, volts.filter(|_| self.armed_us.is_none()));
        }
        // With several batteries, PX4 reports whichever is emptiest, and does not say which.
        if !self.has_further_packs() {
            self.take_pack(t_us, 0, volts, status.current_battery, None);
        }
    }

    fn take_battery_status(&mut self, t_us: u64, status: &BATTERY_STATUS_DATA) {
        let volts = volts(status.voltages.into_iter().chain(status.voltages_ext));
        self.take_pack(t_us, status.id.into(), volts, status.current_battery, percent(status.battery_remaining));
    }

    /// ArduPilot's gauge reads 100 % after every boot. If the voltage shows that the battery is no fuller than it was,
    /// the charge that had been used still counts.
    fn take_gauge(&mut self, t_us: u64, percent: f64, resting_v: Option<f64>) {
        if let Some((before_v, now_v)) = self.resting_v.zip(resting_v) {
            let risen_percent = self.gauge.map_or(0.0, |(_, before)| percent - before);
            if now_v > (1.0 + FULLER_SHARE) * before_v || now_v > (1.0 - FULLER_SHARE) * self.highest_resting_v {
                self.forgotten_percent = 0.0;
            } else if risen_percent > GAUGE_STEP_PERCENT {
                self.forgotten_percent += risen_percent;
            }
        }
        self.highest_resting_v = self.highest_resting_v.max(resting_v.unwrap_or(0.0));
        (self.gauge, self.resting_v) = (Some((t_us, percent)), resting_v);
    }

    fn take_pack(&mut self, t_us: u64, index: usize, volts: Option<f64>, centiamperes: i16, percent: Option<f64>) {
        let Some(pack) = self.packs.get_mut(index) else { return };
        let is_settled = self.armed_us.is_some_and(|armed_us| t_us > armed_us + SETTLING_US);
        let follow = |trend: &mut Option<Trend>, reading: f64, step: f64| {
            let trend = trend.get_or_insert(Trend::new(t_us, reading));
            trend.update(t_us, reading, step);
            if !is_settled {
                trend.level_off();
            }
        };
        let resistance_ohm = self.limits[index].map_or(0.0, |limits| f64::from(limits.resistance_ohm));
        if let Some(volts) = volts.map(|volts| volts + resistance_ohm * f64::from(centiamperes.max(0)) / 100.0) {
            follow(&mut pack.volts, volts, LOAD_STEP_SHARE * volts);
        }
        if let Some(percent) = percent {
            follow(&mut pack.percent, percent, GAUGE_STEP_PERCENT);
        }
    }
}

fn percent(remaining: i8) -> Option<f64> {
    (0..=100).contains(&remaining).then(|| remaining.into())
}

/// The sum of the cells that are reported. A sum of 0 is no reading, to ArduPilot's own failsafe too.
fn volts(cells_mv: impl IntoIterator<Item = u16>) -> Option<f64> {
    let sum_mv: u32 = cells_mv.into_iter().filter(|&cell_mv| cell_mv != u16::MAX).map(u32::from).sum();
    (sum_mv > 0).then(|| f64::from(sum_mv) / 1e3)
}
