//! Finds the position in a `geo:` URI, or in a link to a web map. Nothing is fetched.
//!
//! Many links hold both a pin and the middle of the view, which may be far apart. The pin counts. The view counts only
//! in a link that points at nothing else.

use percent_encoding::percent_decode_str;

pub const NO_POSITION: &str = "the link holds no coordinates; open it, and copy those of its pin";
const SHORT_LINKS: [&str; 6] = ["goo.gl", "g.co", "maps.apple", "osm.org", "bit.ly", "w3w.co"];
/// These write positions on China's shifted datums, hundreds of metres from WGS 84.
const SHIFTED_MAPS: [&str; 4] = ["amap", "baidu", "qq", "gaode"];

/// The parameters of a map's links, each list in the order in which they are tried.
struct MapService {
    /// Labels of the host's name.
    hosts: &'static [&'static str],
    pins: &'static [&'static str],
    views: &'static [&'static str],
    is_longitude_first: bool,
}

const fn service(hosts: &'static [&str], pins: &'static [&str], views: &'static [&str]) -> MapService {
    MapService { hosts, pins, views, is_longitude_first: false }
}

const SERVICES: [MapService; 9] = [
    service(&["google"], &["destination", "daddr", "query", "q", "viewpoint", "cid", "ftid"], &["center", "ll"]),
    service(&["apple"], &["daddr", "destination", "coordinate", "ll", "q", "address", "auid"], &["center"]),
    service(&["openstreetmap", "opentopomap", "osmand"], &["pin", "marker", "query", "route"], &["map"]),
    service(&["bing"], &["sp", "where1", "q", "rtp"], &["cp"]),
    service(&["waze"], &["ll", "to", "q"], &["latlng"]),
    service(&["caltopo", "sartopo"], &[], &["ll"]),
    service(&["here"], &[], &["map"]),
    MapService {
        is_longitude_first: true,
        ..service(&["yandex"], &["whatshere[point]", "pt", "text", "oid"], &["ll"])
    },
    MapService { is_longitude_first: true, ..service(&["mapy"], &["id", "q"], &[]) },
];
/// Pairs of parameters whose names settle the order, on any host.
const NAMED_PAIRS: [(&str, &str); 5] =
    [("mlat", "mlon"), ("lat", "lon"), ("lat", "lng"), ("lat", "long"), ("latitude", "longitude")];

pub fn is_link(word: &str) -> bool {
    let word = word.to_lowercase();
    let has_host = word.split_once('/').is_some_and(|(host, _)| {
        host.rsplit_once('.').is_some_and(|(_, end)| end.len() > 1 && end.chars().all(|it| it.is_ascii_lowercase()))
    });
    word.contains("://") || unwrapped(&word).starts_with("geo:") || has_host
}

/// The texts that may be the link's position, the likeliest first. Latitude comes first in each.
pub fn positions(link: &str) -> Result<Vec<String>, String> {
    let link = unwrapped(link).to_lowercase().replace("&amp;", "&");
    let (address, query) = link.split_once(['?', '#']).unwrap_or((&link, ""));
    let pairs = query.split(['&', '#']).filter_map(|pair| pair.split_once('='));
    let parameters: Vec<(String, String)> = pairs.map(|(key, value)| (decoded(key), decoded(value))).collect();
    let value = |key: &str| parameters.iter().find(|it| it.0 == key && !it.1.is_empty()).map(|it| it.1.as_str());
    if let Some(place) = address.strip_prefix("geo:") {
        return of_geo_uri(&decoded(place), value("q"));
    }
    let address = address.split_once("://").map_or(address, |(_, rest)| rest);
    let (host, path) = address.split_once('/').unwrap_or((address, ""));
    let is_on = |labels: &[&str]| host.split('.').any(|label| labels.contains(&label));
    if is_on(&SHIFTED_MAPS) {
        return Err("that map writes positions on GCJ-02 or BD-09, hundreds of metres from WGS 84".into());
    } else if let Some((lat, lon)) = NAMED_PAIRS.into_iter().find_map(|(lat, lon)| value(lat).zip(value(lon))) {
        return Ok(vec![format!("{lat}; {lon}")]);
    }
    let service = SERVICES.iter().find(|service| is_on(service.hosts) || host == "osm.org" && service.views == ["map"]);
    let in_path = if is_on(&["google"]) { of_google_path(&decoded(path))? } else { None };
    let by_key = |service: &MapService| {
        let pins: Vec<_> = service.pins.iter().filter_map(|&key| Some((key, value(key)?))).collect();
        // An address such as /node/123 points at something, and its view may have been moved since.
        let is_bare = !path.split('/').any(|step| ["node", "way", "relation", "org", "place"].contains(&step));
        let views = service.views.iter().filter(|_| is_bare).filter_map(|&key| Some((key, value(key)?)));
        let found = if pins.is_empty() { views.collect() } else { pins };
        found.into_iter().filter_map(|(key, value)| of_parameter(service, key, value)).collect::<Vec<_>>()
    };
    let has_pin = service.is_some_and(|service| service.pins.iter().any(|key| value(key).is_some()));
    match (in_path.filter(|_| !has_pin), service.map(by_key)) {
        (Some(place), _) => Ok(vec![place]),
        (None, Some(places)) if !places.is_empty() => Ok(places),
        _ if SHORT_LINKS.iter().any(|short| host.ends_with(short)) => {
            Err("a short link holds no coordinates; open it, and copy those of its pin".into())
        }
        (_, None) if query.contains(|it: char| it.is_ascii_digit()) => {
            Err("the order of the coordinates in that site's links is not known; copy them from its page".into())
        }
        _ => Err(NO_POSITION.into()),
    }
}

/// Without the brackets round it, and the punctuation of the sentence that it ends.
fn unwrapped(word: &str) -> &str {
    word.trim_start_matches(['<', '(', '[', '"', '\'']).trim_end_matches(['>', ')', ']', '"', '\'', '.', ',', '!'])
}

fn decoded(text: &str) -> String {
    percent_decode_str(&text.replace('+', " ")).decode_utf8_lossy().into()
}

/// RFC 5870. Android puts the pin in `q`, often after a position of 0,0.
fn of_geo_uri(place: &str, pin: Option<&str>) -> Result<Vec<String>, String> {
    let mut parts = place.split(';');
    let numbers: Vec<&str> = parts.next().unwrap_or_default().split(',').take(2).collect();
    if parts.any(|part| part.starts_with("crs=") && part != "crs=wgs84") {
        return Err("its `crs` is not WGS 84".into());
    }
    let is_set = numbers.iter().any(|number| number.trim().parse() != Ok(0.0));
    Ok(pin.map(without_label).into_iter().chain(is_set.then(|| numbers.join("; "))).collect())
}

/// A pin may have its label after it, in brackets.
fn without_label(pin: &str) -> String {
    let pin = pin.trim_start_matches("loc:").trim_start_matches('(');
    pin.split(['(', ')']).next().unwrap_or_default().into()
}

fn of_parameter(service: &MapService, key: &str, value: &str) -> Option<String> {
    let pair = |numbers: &[&str]| match (numbers, service.is_longitude_first) {
        ([lon, lat, ..], true) | ([lat, lon, ..], false) => Some(format!("{lat}; {lon}")),
        _ => None,
    };
    let split = |text, by| str::split(text, by).collect::<Vec<_>>();
    match key {
        "map" if value.contains('/') => pair(&split(value, '/')[1..]),
        "map" => pair(&split(value, ',')),
        "cp" => pair(&split(value, '~')),
        "sp" if !value.contains('~') => pair(&split(value.strip_prefix("point.")?, '_')),
        "to" => Some(value.strip_prefix("ll.")?.into()),
        // These hold what somebody typed, or several places.
        "sp" | "route" | "rtp" | "text" | "cid" | "ftid" | "auid" | "oid" | "address" => None,
        _ if service.is_longitude_first => pair(&split(value, ',')).filter(|_| key != "q" && !value.contains('~')),
        // A search such as `q=10 20` is an address as likely as a position.
        _ => Some(without_label(value)).filter(|pin| pin.contains(['.', ',', '°', '+'])),
    }
}

/// A path such as `maps/place/NAME/@VIEW/data=...!3dLAT!4dLON`.
fn of_google_path(path: &str) -> Result<Option<String>, String> {
    let steps: Vec<&str> = path.split('/').collect();
    if steps.contains(&"dir") && steps.iter().filter(|step| !step.is_empty()).count() > 2 {
        return Err("the link is a route; share one of its places".into());
    }
    // Earlier searches leave their pins in the data too. The last one is the link's own.
    let pin = path.rsplit_once("!3d").and_then(|(_, rest)| rest.split_once("!4d"));
    let pin = pin.map(|(lat, rest)| format!("{lat}; {}", rest.split(['!', '/']).next().unwrap_or_default()));
    let sought = steps.windows(2).find(|pair| ["place", "search"].contains(&pair[0])).map(|pair| pair[1].to_owned());
    let view = steps.iter().find_map(|step| step.strip_prefix('@')).filter(|view| !view.is_empty());
    Ok(pin.or(sought).or(view.map(|view| view.split(',').take(2).collect::<Vec<_>>().join("; "))))
}
