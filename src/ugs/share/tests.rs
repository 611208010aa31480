use std::io::Read;
use std::net::TcpListener;

use geo::{Area, Contains, Validation};
use ugs_base::geometry::{Point, Point3, polygon, to_coord};
use ugs_flight::control::{DroneStatus, Sighting};

use super::*;

const MARKUP: &str = "</remarks>\"]]><a href='x'>&amp;";

fn field() -> Arc<Environment> {
    Arc::new(Environment::level(polygon(&[Point::ZERO, Point::X * 90.0, Point::Y * 90.0])))
}

fn sighted(withdrawn: bool) -> Status {
    let sighting = Sighting { withdrawn, ..Sighting::new(0, Point::ZERO, None, MARKUP.into()) };
    let drone =
        DroneStatus { id: 3, position: Some(Point3::Z * 30.0), trouble: Some(MARKUP.into()), ..Default::default() };
    Status { sightings: vec![sighting], drones: vec![drone], ..Status::default() }
}

#[test]
fn patches_cover_nearly_all_clear_ground_and_nothing_else() {
    let is_clear = |at: Point| at.distance(Point::splat(100.0)) < 90.0 && at.distance(Point::new(120.0, 80.0)) > 25.0;
    let centres: Vec<Point> =
        (0..200 * 200).map(|index| Point::new((index % 200).into(), (index / 200).into()) + 0.5).collect();
    let pixels: Vec<bool> = centres.iter().map(|&at| is_clear(at)).collect();
    let shapes: Vec<_> = patches::patches(&pixels, 200).iter().map(|ring| polygon(ring)).collect();
    assert!(shapes.len() == 2 && shapes.iter().all(|shape| shape.is_valid() && shape.exterior().0.len() < 100));
    let share =
        shapes.iter().map(Area::unsigned_area).sum::<f64>() / pixels.iter().filter(|clear| **clear).count() as f64;
    assert!((0.96..1.0).contains(&share), "{share}");
    let corners = centres
        .iter()
        .filter(|&&at| !is_clear(at))
        .flat_map(|&at| [at - 0.49, at + 0.49, at + Point::new(0.49, -0.49)]);
    assert!(corners.map(to_coord).all(|corner| !shapes.iter().any(|shape| shape.contains(&corner))));
}

#[test]
fn a_sighting_goes_at_once_stays_text_and_is_taken_back() {
    let mission = Mission { name: MARKUP.into(), ..Mission::for_test("") };
    let (mut scheduler, start) = (CotScheduler::new(&mission, field(), Path::new("flight")), Instant::now());
    let mut sent = |status: Status, after_ms: u64| -> Vec<(String, String)> {
        let events = scheduler.due(
            &SharedState { status: Some(status), ground: None },
            start + Duration::from_millis(after_ms),
            false,
        );
        let read = |event: &cot::CotEvent| {
            let xml = event.xml(SystemTime::now());
            let document = roxmltree::Document::parse(&xml).unwrap();
            let remarks = document.descendants().find(|node| node.has_tag_name("remarks")).unwrap().text().unwrap();
            assert!(remarks.starts_with(MARKUP) && remarks.ends_with(MARKUP), "{remarks}");
            ["type", "uid"].map(|name| document.root_element().attribute(name).unwrap().to_owned()).into()
        };
        events.iter().map(read).collect()
    };
    assert_eq!(sent(Status::default(), 0), []);
    let marked = sent(sighted(false), 100);
    assert!(marked.len() == 1 && marked[0].0 == "b-m-p-s-m");
    assert_eq!(sent(sighted(false), 1100).iter().map(|event| event.0.as_str()).collect::<Vec<_>>(), ["a-f-A-M-H-Q"]);
    assert_eq!(sent(sighted(true), 1200), [("t-x-d-d".into(), marked[0].1.clone())]);
}

#[test]
fn a_server_that_hangs_up_is_told_of_and_gets_all_again() {
    assert!(Sharing::start(&Mission::for_test(""), field(), Path::new("flight")).unwrap().is_none());
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let mission = Mission::for_test(&format!("share: {{cot: 'tcpout:{}'}}", server.local_addr().unwrap()));
    let sharing = Sharing::start(&mission, field(), Path::new("flight")).unwrap().unwrap();
    sharing.publish(sighted(false));
    drop(server.accept().unwrap());
    let (mut second, mut received) = (server.accept().unwrap().0, String::new());
    assert!(sharing.take_trouble().is_some_and(|trouble| trouble.contains("cannot share with tcpout:127.0.0.1")));
    drop(sharing);
    second.read_to_string(&mut received).unwrap();
    assert!(received.starts_with("<?xml") && received.contains("Sighting 1") && received.ends_with("</event>"));
}
