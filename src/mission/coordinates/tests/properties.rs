//! Seeded positions, written in every supported form and then dressed as phones and chats dress them.

use fastrand::Rng;

use super::super::*;

/// A position as text, and the most by which its last digit may be off, in degrees.
struct Written {
    text: String,
    last_digit_deg: f64,
    /// Whether it may be refused, since it could mean something else too.
    is_ambiguous: bool,
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

/// Degrees, minutes and seconds as `parts` numbers, of which the last has `decimals` and is cut there.
fn numbers(degrees: f64, parts: usize, decimals: usize) -> Vec<String> {
    let scale = 10_u64.pow(decimals as u32);
    let count = (degrees.abs() * (60_u64.pow(parts as u32 - 1) * scale) as f64) as u64;
    let whole = |part: usize| count / scale / 60_u64.pow((parts - 1 - part) as u32);
    let mut words: Vec<String> = (0..parts)
        .map(|part| if part == 0 { whole(0).to_string() } else { format!("{:02}", whole(part) % 60) })
        .collect();
    if decimals > 0 {
        words[parts - 1] += &format!(".{:0decimals$}", count % scale);
    }
    words
}

fn in_degrees(random: &mut Rng, place: LatLon) -> Written {
    let parts = random.usize(1..=3);
    let decimals = [0, 1].map(|_| random.usize(if parts == 1 { 1..=7 } else { 0..=3 }));
    let marks = pick(
        random,
        &[
            ["°", "'", "\""],
            ["° ", "′ ", "″"],
            ["º", "’", "”"],
            ["˚", "´", "''"],
            [" deg ", "' ", "\""],
            [" ", " ", ""],
            ["-", "-", ""],
            [":", ":", ""],
            ["", "", ""],
        ],
    );
    let (is_packed, is_bare) = (marks[0].is_empty(), marks[2].is_empty());
    // Letters go after or before, or a sign stands for them.
    let letters = if is_packed { 0 } else { random.usize(..3) };
    let (minus, has_comma, space) =
        (pick(random, &["-", "−", "–", "‑"]), random.u8(..4) == 0, pick(random, &["", " "]));
    let labels =
        pick(random, &[["", ""], ["", ""], ["Lat: ", "Long: "], ["latitude=", "longitude="], ["Lat. ", "Lng. "]]);
    let half = |axis: usize, degrees: f64, names: [&str; 2]| {
        let mut words = numbers(degrees, parts, decimals[axis]);
        if is_packed && parts > 1 {
            words[0] = format!("{:0>1$}", words[0], 2 + axis);
        }
        let mark = |part: usize| if is_bare && part + 1 == parts { "" } else { marks[part] };
        let digits: String = words.iter().enumerate().map(|(part, word)| word.clone() + mark(part)).collect();
        let (digits, name) =
            (digits.replace('.', if has_comma { "," } else { "." }), names[usize::from(degrees < 0.0)]);
        labels[axis].to_owned()
            + &match letters {
                0 => format!("{digits}{space}{name}"),
                1 => format!("{name}{space}{digits}"),
                _ => format!("{}{digits}", if degrees < 0.0 { minus } else { "" }),
            }
    };
    let mut halves = [half(0, place.lat, ["N", "S"]), half(1, place.lon, ["E", "W"])].map(|it| it.trim().to_owned());
    let is_named = letters < 2 || !labels[0].is_empty();
    if is_named && random.bool() {
        halves.reverse();
    }
    let separator = pick(random, &[", ", ",", " ", "; ", " / ", "\t", "\n", " - ", "–"]);
    let is_dash = separator.contains(['-', '–']);
    Written {
        text: halves.join(if is_dash && (place.lon < 0.0 || is_named) { " - " } else { separator }),
        last_digit_deg: 10_f64.powi(-(decimals[0].min(decimals[1]) as i32)) / 60_f64.powi(parts as i32 - 1),
        is_ambiguous: is_dash || has_comma && !is_named && !separator.contains([';', '/']) && separator != ", ",
    }
}

fn in_link(random: &mut Rng, place: LatLon) -> Written {
    let pattern = pick(
        random,
        &[
            "geo:LAT,LON",
            "geo:LAT,LON,310;u=35",
            "geo:0,0?q=LAT,LON(Last%20seen)",
            "https://maps.google.com/maps?q=LAT%2CLON&z=17&hl=en",
            "http://maps.google.com/?q=loc:LAT,LON",
            "maps.google.de/maps?ll=1.5,2.5&q=LAT,+LON",
            "https://www.google.com/maps/search/?api=1&query=LAT,LON",
            "https://www.google.com/maps/dir/?api=1&origin=1.5,2.5&destination=LAT,LON",
            "https://www.google.com/maps/@LAT,LON,15z",
            "https://www.google.com/maps/place/LAT,LON/@1.5,2.5,15z",
            "https://www.google.co.uk/maps/place/Hut+7/@1.5,2.5,17z/data=!4m6!3m5!8m2!3dLAT!4dLON!16s?entry=ttu",
            "https://maps.apple.com/?ll=LAT,LON&q=Dropped%20Pin&t=m",
            "https://maps.apple.com/place?coordinate=LAT%2CLON&name=Marked+Location",
            "https://www.openstreetmap.org/?mlat=LAT&mlon=LON#map=15/1.5/2.5",
            "https://www.openstreetmap.org/#map=15/LAT/LON&layers=C",
            "https://osmand.net/map?pin=LAT,LON#15/1.5/2.5",
            "https://www.bing.com/maps?cp=LAT~LON&lvl=16",
            "https://www.bing.com/maps?cp=1.5~2.5&sp=point.LAT_LON_Hut",
            "https://waze.com/ul?ll=LAT%2CLON&navigate=yes",
            "https://caltopo.com/map.html#ll=LAT,LON&z=15",
            "https://yandex.com/maps/?ll=2.5%2C1.5&pt=LON,LAT",
            "https://mapy.cz/turisticka?source=coor&id=LON%2CLAT&x=2.5&y=1.5",
            "https://example.org/map?lng=LON&lat=LAT",
            "POINT (LON LAT)",
            "Lon/Lat: LON, LAT",
            "{\"lng\": LON, \"lat\": LAT}",
        ],
    );
    let text = pattern.replace("LAT", &format!("{:.6}", place.lat)).replace("LON", &format!("{:.6}", place.lon));
    Written { text, last_digit_deg: 1e-6, is_ambiguous: false }
}

fn on_grid(random: &mut Rng, place: LatLon) -> Written {
    let (mgrs, utm) = (CoordinateFormat::Mgrs.format(place), CoordinateFormat::Utm.format(place));
    let ([zone, square, east, north], [_, easting, northing]): ([&str; 4], [&str; 3]) = (
        mgrs.split(' ').collect::<Vec<_>>().try_into().unwrap(),
        utm.split(' ').collect::<Vec<_>>().try_into().unwrap(),
    );
    let (digits, space) = (random.usize(3..=5), pick(random, &["", " "]));
    let (text, cut_digits) = match random.u8(..5) {
        0 | 1 => ([zone, square, &east[..digits], &north[..digits]].join(space), 5 - digits),
        2 => (format!("UTM {zone} {easting}mE {northing}mN"), 0),
        3 => (format!("Zone {zone} N {northing} E {easting}"), 0),
        _ => (utm.clone(), 0),
    };
    let last_digit_deg = 1.5e-5 * 10_f64.powi(cut_digits as i32) / place.lat.to_radians().cos();
    Written { text, last_digit_deg, is_ambiguous: false }
}

fn dressed(random: &mut Rng, text: &str) -> String {
    let wrapper = pick(
        random,
        &[
            "@",
            "@",
            "(@)",
            "<@>",
            "“@”",
            " @\r\n",
            "📍 @",
            "@.",
            "My location: @",
            "GPS: @ (±5 m)",
            "@ Alt: 310 m",
            "@ WGS84",
        ],
    );
    let (space, mark) =
        (pick(random, &[' ', '\u{a0}', '\u{202f}', '\u{2009}']), pick(random, &['\u{200e}', '\u{2066}', '\u{200b}']));
    let (zero, is_lower) = (pick(random, &['0', '0', '0', '０', '٠']), random.u8(..4) == 0);
    let mut dressed = String::new();
    for character in wrapper.replace('@', &if is_lower { text.to_lowercase() } else { text.into() }).chars() {
        dressed.extend((random.u8(..20) == 0).then_some(mark));
        dressed.push(match character.to_digit(10) {
            Some(digit) => char::from_u32(u32::from(zero) + digit).unwrap(),
            None if character == ' ' => space,
            None => character,
        });
    }
    dressed
}

#[test]
fn a_place_in_any_form_is_read_to_its_last_digit_or_refused_as_ambiguous() {
    let mut wrong = Vec::new();
    for seed in 0..20_000 {
        let random = &mut Rng::with_seed(seed);
        // Small numbers could be minutes as well as degrees, and so are the likeliest to be misread.
        let reach = pick(random, &[1.0, 1.0, 0.3, 0.01]);
        let place = LatLon { lat: (random.f64() * 158.0 - 79.0) * reach, lon: (random.f64() * 358.0 - 179.0) * reach };
        let write = pick(random, &[in_degrees, in_degrees, in_degrees, in_link, on_grid]);
        let Written { text, last_digit_deg, is_ambiguous } = write(random, place);
        let text = dressed(random, &text);
        match CoordinateFormat::parse(&text) {
            Ok((read, _))
                if (read.lat - place.lat).abs().max((read.lon - place.lon).abs()) <= last_digit_deg * 1.001 => {}
            Err(_) if is_ambiguous => {}
            other => wrong.push(format!("seed {seed}: {} at {place} gives {other:?}", pasted::normalised(&text))),
        }
    }
    assert!(wrong.is_empty(), "{} are wrong, such as\n{}", wrong.len(), wrong[..wrong.len().min(25)].join("\n"));
}
