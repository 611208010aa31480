use serde_json::json;

use super::*;

const WRITTEN: &str = "\
# North field
name: 'Bob''s #1' # as the team calls it
area:
  outline:          # the fence
  - {x: 0, y: 0}    # the gate
  # along the brook
  - {x: 9, y: 0.0}
  - x: 9
    y: 9
  holes: flat
  no_fly: [
    mast.kml,   # from the map
    {around: '46.4, 15.8', radius_m: 5}
  ]
sensor: {fov_deg: 90,  # wide
         range_m: 80}
target: {height_m: 1.0}
flight:
    height_m: 30    # over the trees
    # speed_mps: 3  # slow
    # ceiling_m: ask the tower first
# fleet:            # for later
#   drones: 3
";

fn comments(text: &str) -> Vec<&str> {
    text.lines().filter_map(|line| Some(line.rsplit_once("# ")?.1)).collect()
}

#[test]
fn a_change_touches_only_its_own_lines_with_any_line_ends() {
    let at = |x: u8, y: u8| json!({"x": x, "y": y});
    let circle = json!({"around": "46.4, 15.8", "radius_m": 5});
    for (key, value, old, new) in [
        ("flight.height_m", json!(42.5), "height_m: 30    #", "height_m: 42.5  #"),
        ("flight.speed_mps", json!(8), "# speed_mps: 3  #", "speed_mps: 8    #"),
        ("flight.ceiling_m", json!(90), "trees\n", "trees\n    ceiling_m: 90\n"),
        ("flight.height_m", json!(null), "height_m: 30", "# height_m: 30"),
        ("name", json!("a: b"), "'Bob''s #1' #", "\"a: b\"      #"),
        ("area.crs", json!("local"), "  ]\n", "  ]\n  crs: local\n"),
        ("share.cot", json!(null), "", ""),
        ("target.height_m", json!(1), "", ""),
        ("target.speed_mps", json!(0.3), "1.0}", "1.0, speed_mps: 0.3}"),
        ("target.height_m", json!(null), "{height_m: 1.0}", "{}"),
        ("sensor.fov_deg", json!(60), "90,", "60,"),
        (
            "fleet.spares",
            json!(1),
            "# fleet:            # for later\n",
            "fleet:              # for later\n  spares: 1\n",
        ),
        ("area.outline", json!([at(1, 0), at(9, 0), at(9, 9)]), "{x: 0, y: 0}", "{x: 1, y: 0}"),
        ("area.outline", json!([at(0, 0), at(9, 0), at(9, 7)]), "y: 9", "y: 7"),
        ("area.outline", json!([at(0, 0), at(9, 9)]), "  - {x: 9, y: 0.0}\n", ""),
        ("area.outline", json!([at(0, 0), at(4, 1), at(9, 0), at(9, 9)]), "gate\n", "gate\n  - {x: 4, y: 1}\n"),
        ("area.no_fly", json!(["mast.kml"]), "    {around: '46.4, 15.8', radius_m: 5}\n", ""),
        ("area.no_fly", json!(["mast.kml", "b.kml", circle]), "map\n", "map\n    b.kml,\n"),
        ("area.no_fly", json!(["mast.kml", circle, "b.kml"]), "5}\n", "5},\n    b.kml\n"),
    ] {
        for (mark, line_end) in [("", "\n"), ("\u{feff}", "\r\n"), ("", "\r")] {
            let saved = |text: &str| mark.to_owned() + &text.replace('\n', line_end);
            assert_eq!(set(&saved(WRITTEN), key, &value).unwrap(), saved(&WRITTEN.replacen(old, new, 1)), "{key}");
        }
    }
    let mixed = "a: 1\r\nb: 2\nc: 3";
    assert_eq!(set(mixed, "b", &json!(5)).unwrap(), "a: 1\r\nb: 5\nc: 3");
    assert_eq!(set(mixed, "d.e", &json!(5)).unwrap(), "a: 1\r\nb: 2\nc: 3\nd:\n  e: 5");
}

#[test]
fn random_changes_read_back_and_lose_no_comment() {
    let json = "{\n  \"area\": {\"outline\": [[1], 2]},\n  \"fleet\": {\n    \"drones\": [1, 2]\n  }\n} # mine\n";
    fn random(rng: &mut fastrand::Rng, depth: u8) -> Value {
        let members = rng.usize(1..4);
        match rng.u8(..if depth == 0 { 2 } else { 5 }) {
            0 => json!(rng.i8(-2..3)),
            1 => json!(["é, x", "a.kml", "-", "two\nlines#"][rng.usize(..4)]),
            2 => (0..members).map(|_| (["x", "y", "name"][rng.usize(..3)], random(rng, depth - 1))).collect(),
            _ => (0..members).map(|_| random(rng, depth - 1)).collect(),
        }
    }
    for seed in 0..150 {
        let (rng, written) = (&mut fastrand::Rng::with_seed(seed), [WRITTEN, json][seed as usize % 2]);
        let mut text = written.to_owned();
        for _ in 0..20 {
            let key = ["area.outline", "area.no_fly", "sensor.range_m", "fleet.drones", "launch"][rng.usize(..5)];
            let pointer = format!("/{}", key.replace('.', "/"));
            let mut value = read(&text).unwrap().pointer(&pointer).cloned().unwrap_or_default();
            match (&mut value, rng.u8(..6)) {
                (Value::Array(items), 0) if items.len() > 1 => drop(items.remove(rng.usize(..items.len()))),
                (Value::Array(items), 1 | 2) => items.insert(rng.usize(..=items.len()), random(rng, 2)),
                (Value::Array(items), 3) => *rng.choice(items.iter_mut()).unwrap() = random(rng, 2),
                (_, 4) => value = Value::Null,
                _ => value = random(rng, 3),
            }
            text = set(&text, key, &value).unwrap_or_else(|cause| panic!("{cause}: {value} in\n{text}"));
            assert!(is_same(read(&text).unwrap().pointer(&pointer).unwrap_or_default(), &value), "{text}");
            assert!(comments(written).iter().all(|comment| text.contains(comment)), "{text}");
        }
    }
}

#[test]
fn a_zone_gets_a_line_for_each_corner_and_leaves_none_behind() {
    let (text, zone) = ("area:\n  # no_fly: a.kml  # masts\n", json!({"corners": [{"x": 1, "y": 2}], "name": "Mast"}));
    let added = set(text, "area.no_fly", &json!([zone])).unwrap();
    assert_eq!(added, "area:\n  no_fly:          # masts\n    - name: Mast\n      corners:\n        - {x: 1, y: 2}\n");
    assert_eq!(set(&added, "area.no_fly", &Value::Null).unwrap(), "area:\n  # no_fly:        # masts\n");
}

#[test]
fn a_value_that_an_alias_repeats_is_not_changed_behind_its_back() {
    let text = "flight: {speed_mps: &speed 4, transit_speed_mps: *speed}";
    assert!(set(text, "flight.speed_mps", &json!(5)).unwrap_err().contains("text editor"));
}

#[test]
fn a_file_keeps_its_encoding_unless_that_lacks_a_character() {
    let saved = |height: &str| {
        let (text, marked) = (format!("name: Pré\r\nh: {height}\r\n"), format!("\u{feff}name: Pré\nh: {height}"));
        [
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            marked.into_bytes(),
            encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
            encoding_rs::WINDOWS_1251.encode(&text.replace("Pré", "Северное поле у реки")).0.into_owned(),
        ]
    };
    for (before, after) in saved("30").iter().zip(saved("40")) {
        let (text, encoding) = TextEncoding::decode(before);
        assert_eq!(encoding.encode(&set(&text, "h", &json!(40)).unwrap()), after);
        let renamed = encoding.encode(&set(&text, "name", &json!("北")).unwrap());
        assert!(crate::text::decode(&renamed).starts_with("name: 北\n"));
    }
}
