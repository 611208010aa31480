mod properties;

use geo::{Distance, Geodesic};

use super::*;

const ALL: [CoordinateFormat; 4] =
    [CoordinateFormat::Degrees, CoordinateFormat::DegreesMinutes, CoordinateFormat::Mgrs, CoordinateFormat::Utm];

fn apart_m(one: LatLon, other: LatLon) -> f64 {
    Geodesic.distance(geo::Point::new(one.lon, one.lat), geo::Point::new(other.lon, other.lat))
}

/// As the Python package `mgrs` gives them.
#[test]
fn mgrs_agrees_with_another_library_in_norway_svalbard_and_the_south() {
    for (lat, lon, mgrs) in [
        (38.8895, -77.0353, "18S UJ 23478 06483"),
        (60.39, 5.32, "32V KN 97230 00510"),
        (78.22, 15.65, "33X WG 14813 83004"),
        (-77.46, 169.2, "59C MQ 56378 01224"),
    ] {
        assert_eq!(CoordinateFormat::Mgrs.format(LatLon { lat, lon }), mgrs);
        assert!(apart_m(CoordinateFormat::parse(mgrs).unwrap().0, LatLon { lat, lon }) < 0.71);
    }
}

#[test]
fn utm_agrees_with_proj_to_a_millimetre_across_the_widest_zone() {
    let oracle = proj::Proj::new("+proj=utm +zone=33 +ellps=WGS84").unwrap();
    for place in (0..84).flat_map(|lat| [9.0, 14.2, 21.0].map(|lon| LatLon { lat: lat.into(), lon })) {
        let expected = oracle.project((place.lon.to_radians(), place.lat.to_radians()), false).unwrap().into();
        assert!(utm::project(33, place).distance(expected) < 0.001, "{place}");
        assert!(apart_m(utm::unproject(33, false, expected), place) < 0.001, "{place}");
    }
}

#[test]
fn what_is_formatted_reads_back_anywhere() {
    let mut random = fastrand::Rng::with_seed(1);
    let edges =
        [(0.0, 0.0), (-1e-7, 180.0), (59.999_999_9, -180.0), (56.0, 3.0), (72.0, 9.0), (83.9, 41.9), (-80.0, 5.0)];
    let anywhere = std::iter::repeat_with(|| (random.f64() * 164.0 - 80.0, random.f64() * 360.0 - 180.0));
    for place in edges.into_iter().chain(anywhere.take(200)).map(|(lat, lon)| LatLon { lat, lon }) {
        for format in ALL {
            let text = format.format(place);
            let (read, found) = CoordinateFormat::parse(&text).unwrap();
            assert!(found == format && apart_m(read, place) < 1.5, "{place}: {text}");
        }
    }
    assert_eq!(CoordinateFormat::Mgrs.format(LatLon { lat: 88.0, lon: -3.0 }), "88.000000° N, 3.000000° W");
}

#[test]
fn every_usual_way_to_write_a_place_is_read() {
    let monument = LatLon { lat: 38.8895, lon: -77.0353 };
    for text in [
        "38.8895, -77.0353",
        "38.8895,−77.0353",
        "38,8895; -77,0353",
        "lat 38.889500, lon -77.035300",
        "77.0353w 38.8895n",
        "38-53.37N 77-2.118W",
        "N 38 53.370 W 077 02.118",
        "38 53.37 -77 2.118",
        "38°53′22.2″N 77°02′07.1″W",
        "38°53,37' -77°2,118'",
        "38,8895,-77,0353",
        "385322.2N0770207.1W",
        "3853.370,N,07702.118,W",
        "38d53m22.2sN 77d02m07.1sW",
        "+38.8895-077.0353/",
        "38.8895 north and 77.0353 west",
        "38,8895° с.ш., 77,0353° з.д.",
        "北緯38度53分22.2秒 西経77度2分7.1秒",
        "38.8895, -77.0353 https://maps.app.goo.gl/Ab12",
        "https://www.google.com/maps/place/38%C2%B053'22.2%22N+77%C2%B002'07.1%22W",
        "87C4VXQ7+RV4",
        "18suj2347806483",
        "USNG 18S UJ 23478 06483",
        "18S 0323478E 4306483N",
        "18 N 323478 mE, 4306483 mN",
    ] {
        assert!(apart_m(CoordinateFormat::parse(text).unwrap().0, monument) < 1.5, "{text}");
    }
    let place = |text| CoordinateFormat::parse(text).unwrap().0;
    assert_eq!(place("9-0.3N 4-2.45W"), LatLon { lat: 9.005, lon: -(4.0 + 2.45 / 60.0) });
    assert_eq!(
        (place("-0 30, 1 30"), place("9N 4W")),
        (LatLon { lat: -0.5, lon: 1.5 }, LatLon { lat: 9.0, lon: -4.0 })
    );
    assert!(apart_m(place("18S UJ 234 064"), place("18S 323450 4306450")) < 0.01);
    assert!(place("34S 261000 6243000").lat < -33.0 && place("21 south 440000 4270000").lat < -51.0);
}

#[test]
fn a_doubtful_place_is_refused_with_its_cause() {
    for (text, cause) in [
        ("", "one latitude"),
        ("46.4566", "one latitude"),
        ("46.4, 15.8, 300", "one latitude"),
        ("115.8, 46.4", "swapped"),
        ("46 75.1N 15 50.5E", "under 60"),
        ("46.5 27N 15 50E", "decimals"),
        ("-46.4S 15.8E", "minus"),
        ("46.4N 15.8N", "E or W"),
        ("1.2.3, 4", "not a number"),
        ("field.kml", "no known format"),
        ("47,55312° N, 12,92144° O", "E or W"),
        ("50.08 S, 14.42 V", "E or W"),
        ("46 27 ±1 15 50", "no known format"),
        ("46,5,15", "two ways"),
        ("39.58–105.64", "minus sign"),
        ("39.58 - 105.64", "minus sign"),
        ("[15.8423, 46.4566]", "GeoJSON"),
        ("Lat 15.8 E, Lon 46.4 N", "disagree"),
        ("4715N 1121E", "run together"),
        ("NN 2152 5431", "national grid"),
        ("SE123456", "national grid"),
        ("O 159 346", "national grid"),
        ("2'600'000 / 1'200'000", "national grid"),
        ("564682 5145125", "without its zone"),
        ("///filled.count.soap", "what3words"),
        ("VXQ7+RV Washington", "short plus code"),
        ("https://maps.app.goo.gl/Ab12", "short link"),
        ("https://www.google.com/maps/place/Hut/@46.4,15.8,15z", "no coordinates"),
        ("https://maps.google.com/?q=Hut&ll=46.4,15.8", "no coordinates"),
        ("https://www.openstreetmap.org/node/12#map=9/46.4/15.8", "no coordinates"),
        ("https://www.google.com/maps/dir/46.4,15.8/46.5,15.9/@46.45,15.85,12z", "route"),
        ("https://example.org/?ll=46.4,15.8", "order"),
        ("https://uri.amap.com/marker?position=116.47,39.99", "GCJ-02"),
        ("geo:46.4,15.8 46.5, 15.8", "different positions"),
        ("33T WM 646 4512", "as many digits"),
        ("33T WM 64é 451é", "as many digits"),
        ("33T AM 64682 45125", "no square AM"),
        ("33U WM 64682 45125", "no square WM"),
        ("61T WM 64682 45125", "zones"),
        ("33U 564682 5145125", "not in band U"),
        ("33T 64685 5145126", "not from"),
    ] {
        let message = CoordinateFormat::parse(text).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}
