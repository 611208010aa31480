//! Other aircraft, as ADS-B reports them.

use ugs_base::geometry::Point;
use ugs_flight::control::EventKind;
use ugs_judge::contamination::Verdict;
use ugs_protocol::wire::mav::{ADSB_VEHICLE_DATA, AdsbEmitterType, AdsbFlags};
use ugs_protocol::wire::{Encoder, Message, Traffic};
use ugs_sim::FaultKind;

use super::{TestFlight, throughout};

#[test]
fn an_aircraft_that_comes_raises_one_alarm_in_time_and_one_that_passes_far_off_is_only_shown() {
    for profile in ["px4-multicopter", "ardupilot-copter"] {
        for (distance_m, alarms) in [(200.0, 1), (3000.0, 0)] {
            let aircraft = FaultKind::Aircraft { distance_m, speed_mps: 60.0, from_deg: 270.0 };
            let mut flight = TestFlight::new(&format!("fleet: {{profile: {profile}}}"), &[throughout(aircraft)]);
            flight.wait(30.0);
            let shown = flight.sim.status().aircraft;
            assert_eq!((shown.len(), flight.count(EventKind::AirTraffic)), (1, alarms), "{}", flight.timeline());
            assert!(shown[0].at.x < -5000.0 && (shown[0].height_m.unwrap() - 150.0).abs() < 10.0, "{shown:?}");
            assert!(shown[0].alarm.iter().all(|words| words.contains("km to the west")), "{shown:?}");
            assert_eq!((flight.ends(Verdict::Guaranteed).holds, flight.count(EventKind::AirTraffic)), (0, alarms));
        }
    }
}

#[test]
fn what_a_report_leaves_out_counts_against_the_aircraft() {
    let mut flight = TestFlight::new("{}", &[]);
    flight.until(EventKind::Launch);
    let station = &mut flight.sim.flight.station;
    let place = station.site.environment.frame.to_geo(Point::X * 3000.0);
    // An airliner 3 km to the east, high up and flying west.
    let airliner = ADSB_VEHICLE_DATA {
        lat: (place.lat * 1e7) as i32,
        lon: (place.lon * 1e7) as i32,
        altitude: 2_000_000,
        heading: 27_000,
        hor_velocity: 10_000,
        callsign: "<b>X 1".into(),
        flags: AdsbFlags::all(),
        ..Default::default()
    };
    let leaving = ADSB_VEHICLE_DATA { altitude: 300_000, heading: 9000, ..airliner.clone() };
    let without =
        |flag, report: &ADSB_VEHICLE_DATA| ADSB_VEHICLE_DATA { flags: AdsbFlags::all() - flag, ..report.clone() };
    let van = AdsbEmitterType::ADSB_EMITTER_TYPE_SERVICE_SURFACE;
    let reports = [
        (airliner.clone(), false),
        (ADSB_VEHICLE_DATA { ver_velocity: -2000, ..airliner.clone() }, true),
        (without(AdsbFlags::ADSB_FLAGS_VALID_ALTITUDE, &airliner), true),
        (leaving.clone(), false),
        (without(AdsbFlags::ADSB_FLAGS_VALID_HEADING, &leaving), true),
        (ADSB_VEHICLE_DATA { altitude: 0, emitter_type: van, ..airliner.clone() }, false),
    ];
    // A sky that is full of others hides none of them.
    let others = std::iter::repeat_n((airliner.clone(), false), 200);
    for ((report, is_alarm), address) in others.chain(reports).zip(1..) {
        let message = Message::ADSB_VEHICLE(ADSB_VEHICLE_DATA { ICAO_address: address, ..report });
        station.receive(&Traffic { t_us: station.t_us(), sent: false, frame: Encoder::new(200, 156).encode(&message) });
        let alarm = station.take_events().pop();
        assert_eq!(alarm.is_some(), is_alarm, "{message:?}");
        assert!(alarm.is_none_or(|alarm| alarm.why.starts_with("aircraft bX1 is 2.9 km to the east")));
    }
    assert_eq!(station.status().aircraft.len(), 50);
}
