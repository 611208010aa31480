//! Draws `plan.svg`, which is the plan on one page with north up. No two things in it differ by red and green alone.

use geo::{BoundingRect, MultiPolygon, Polygon};
use ugs_base::geometry::{Point, from_coord, length, point_along};
use ugs_base::text::{drones, markup};
use ugs_maps::{Environment, LandmarkKind, ObstacleKind};
use ugs_mission::Mission;

use super::hillshade;
use super::snapshots::{snapshots, track};
use crate::airspace::polygons::rings;
use crate::model::Plan;
use crate::scope::SearchScope;

const WIDTH_PX: f64 = 1200.0;
const TALLEST_MAP_PX: f64 = 1100.0;
const HEADER_PX: f64 = 76.0;
const ROW_PX: f64 = 22.0;
/// Line numbers are at least this far apart.
const LABEL_PITCH_PX: f64 = 46.0;

const SEARCHED: &str = r##"fill="#cfe6f5" fill-opacity="0.55" stroke="#1b4965""##;
const UNSEARCHED: &str = r##"fill="url(#hatch)" stroke="#b34700" stroke-width="0.6""##;
const WALL: &str = r##"fill="#3a3a3a""##;
const NO_FLY: &str = r##"fill="#7b2d8e" fill-opacity="0.15" stroke="#7b2d8e" stroke-width="2" stroke-dasharray="7 4""##;
const OBSTACLES: [(ObstacleKind, &str, &str); 3] = [
    (ObstacleKind::Cover, r##"fill="#4f8f4a" fill-opacity="0.3""##, "Trees and other cover"),
    (ObstacleKind::Building, r##"fill="#857a70" stroke="#3a3a3a" stroke-width="0.6""##, "Buildings, flown over"),
    (ObstacleKind::Wire, r##"fill="#000" fill-opacity="0.2" stroke="#000" stroke-dasharray="2 3""##, "Wires and masts"),
];
const TRACK: &str = r##"fill="none" stroke="#666" stroke-opacity="0.5" stroke-width="0.7""##;
const PAD: &str = r##"fill="#fff" stroke="#000" stroke-width="1.5""##;
const HATCH: &str = r##"<pattern id="hatch" width="6" height="6" patternUnits="userSpaceOnUse" patternTransform="rotate(45)"><rect width="6" height="6" fill="#ffe3c2" fill-opacity="0.35"/><rect width="1.5" height="6" fill="#e06c00"/></pattern>"##;

/// The part of the map that is shown, and what has been drawn.
struct SvgPage {
    low: Point,
    high: Point,
    px_per_m: f64,
    parts: Vec<String>,
}

pub fn draw(plan: &Plan, mission: &Mission, environment: &Environment) -> String {
    let mut page = SvgPage::around(plan, environment);
    let (map_px, summary) = (page.map_height_px(), &plan.summary);
    if let Some(terrain) = &environment.terrain {
        let picture = hillshade::shaded(terrain, page.low, page.high);
        page.parts.push(format!(r#"<image y="{HEADER_PX}" width="{WIDTH_PX}" height="{map_px:.1}" preserveAspectRatio="none" href="{picture}"/>"#));
    }
    page.landmarks(environment);
    page.area(&environment.solids, WALL);
    page.area(&plan.searched, SEARCHED);
    plan.unsearched.iter().for_each(|part| page.area(&part.ground, UNSEARCHED));
    OBSTACLES.into_iter().for_each(|(kind, style, _)| page.area(&environment.ground_under(kind), style));
    page.area(&environment.no_fly, NO_FLY);
    plan.slots.iter().for_each(|slot| page.path(&track(slot), TRACK));
    page.lines(plan);
    for (visit, number) in plan.whole_regions().iter().zip(1..) {
        if let Some(bounds) = visit.searched.bounding_rect() {
            let at = page.pixel(Point::new(bounds.min().x, bounds.max().y)) - Point::Y * 6.0;
            page.text(at, &format!("{number}. {}", visit.name), r#"font-weight="bold""#);
        }
    }
    for slot in &plan.slots {
        let at = page.pixel(slot.pad.truncate()) - 4.0;
        page.parts.push(format!(r#"<rect x="{:.1}" y="{:.1}" width="8" height="8" {PAD}/>"#, at.x, at.y));
    }

    // The map may run on under the margins.
    let foot_px = HEADER_PX + map_px;
    page.parts
        .push(format!(r##"<path d="M0 0H{WIDTH_PX}V{HEADER_PX}H0ZM0 {foot_px:.1}H{WIDTH_PX}v999H0Z" fill="#fff"/>"##));
    page.text(Point::new(16.0, 34.0), &mission.name, r#"font-size="24" font-weight="bold""#);
    let scope = SearchScope::new(mission, environment, Some(plan));
    let figures = format!(
        "{} (smallest team {}), sweep {:.0} s, flight {:.0} s, {:.0} of {:.0} m² searched; {} if nothing fails",
        drones(summary.drones),
        summary.team,
        summary.sweep_s,
        summary.duration_s,
        summary.searched_m2,
        scope.whole_m2(),
        scope.best_verdict().word()
    );
    page.text(Point::new(16.0, 60.0), &figures, r#"font-size="16""#);
    page.scale(foot_px + 30.0);
    if let Some(credit) = environment.credit() {
        page.text(Point::new(WIDTH_PX - 16.0, foot_px + 30.0 + 2.0 * ROW_PX), credit, r#"text-anchor="end""#);
    }
    let height_px = page.legend(plan, environment, foot_px + 30.0);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH_PX} {height_px:.0}\" width=\"{WIDTH_PX}\" height=\"{height_px:.0}\" \
         font-family=\"sans-serif\" font-size=\"14\" fill-rule=\"evenodd\" stroke-linejoin=\"round\" stroke-linecap=\"round\">\n\
         <defs>{HATCH}</defs><rect width=\"100%\" height=\"100%\" fill=\"#f7f7f4\"/>\n{}\n</svg>\n",
        page.parts.join("\n")
    )
}

/// From light blue at the start to near black at the end.
fn line_ink(progress: f64) -> String {
    let [red, green, blue] =
        [(40.0, 10.0), (160.0, 10.0), (255.0, 70.0)].map(|(from, to)| (from + (to - from) * progress) as u8);
    format!("rgb({red},{green},{blue})")
}

impl SvgPage {
    fn around(plan: &Plan, environment: &Environment) -> Self {
        let grounds = environment.grounds();
        let grounds = plan.unsearched.iter().flat_map(|part| &part.ground).chain(&grounds);
        let corners =
            grounds.filter_map(Polygon::bounding_rect).flat_map(|bounds| [bounds.min(), bounds.max()]).map(from_coord);
        let points = corners.chain(plan.slots.iter().flat_map(track));
        let (low, high) = points.fold((Point::MAX, Point::MIN), |(low, high), at| (low.min(at), high.max(at)));
        let size = high - low + 0.08 * (high - low).max_element();
        let px_per_m = (WIDTH_PX / size.x).min(TALLEST_MAP_PX / size.y);
        let half = Point::new(WIDTH_PX / px_per_m, size.y) / 2.0;
        Self { low: low.midpoint(high) - half, high: low.midpoint(high) + half, px_per_m, parts: Vec::new() }
    }

    fn map_height_px(&self) -> f64 {
        (self.high.y - self.low.y) * self.px_per_m
    }

    fn pixel(&self, at: Point) -> Point {
        Point::new(at.x - self.low.x, self.high.y - at.y) * self.px_per_m + Point::new(0.0, HEADER_PX)
    }

    fn steps(&self, points: &[Point]) -> String {
        let steps: Vec<String> =
            points.iter().map(|at| self.pixel(*at)).map(|at| format!("{:.1} {:.1}", at.x, at.y)).collect();
        format!("M{}", steps.join("L"))
    }

    fn path(&mut self, points: &[Point], style: &str) {
        self.parts.push(format!(r#"<path d="{}" {style}/>"#, self.steps(points)));
    }

    fn area(&mut self, shape: &MultiPolygon, style: &str) {
        let outline: String = shape.iter().flat_map(rings).map(|ring| self.steps(&ring) + "Z").collect();
        if !outline.is_empty() {
            self.parts.push(format!(r#"<path d="{outline}" {style}/>"#));
        }
    }

    fn text(&mut self, at: Point, text: &str, style: &str) {
        self.parts.push(format!(r#"<text x="{:.1}" y="{:.1}" {style}>{}</text>"#, at.x, at.y, markup(text)));
    }

    fn landmarks(&mut self, environment: &Environment) {
        let mut landmarks = Vec::from_iter(&environment.landmarks);
        landmarks.sort_by_key(|landmark| landmark.kind);
        for landmark in landmarks {
            let style = match landmark.kind {
                LandmarkKind::Wood => r##"fill="#8fbf7f" fill-opacity="0.4""##,
                LandmarkKind::Water => r##"fill="#8fc1e8""##,
                LandmarkKind::Building => r##"fill="#b5aca3""##,
                LandmarkKind::Stream => r##"fill="none" stroke="#4f97d1" stroke-width="1.5""##,
                LandmarkKind::Path => r##"fill="none" stroke="#7a5a34" stroke-width="1.2" stroke-dasharray="4 3""##,
                LandmarkKind::Road => r##"fill="none" stroke="#c9a24a" stroke-width="4""##,
            };
            let steps: String = landmark.lines.iter().map(|line| self.steps(line)).collect();
            self.parts.push(format!(r#"<path d="{steps}" {style}/>"#));
        }
    }

    fn lines(&mut self, plan: &Plan) {
        let mut labels: Vec<(Point, String)> = Vec::new();
        for snapshot in snapshots(plan) {
            let ink = line_ink((snapshot.at_s - plan.sweep_start_s) / plan.summary.sweep_s);
            self.path(snapshot.pose, &format!(r#"fill="none" stroke="{ink}" stroke-width="2""#));
            let middle = self.pixel(point_along(snapshot.pose, length(snapshot.pose) / 2.0));
            if labels.iter().all(|(other, _)| other.distance(middle) >= LABEL_PITCH_PX) {
                labels.push((middle, ink));
            }
        }
        for (index, (at, ink)) in labels.into_iter().enumerate() {
            self.parts
                .push(format!(r##"<circle cx="{:.1}" cy="{:.1}" r="10" fill="#fff" stroke="{ink}"/>"##, at.x, at.y));
            self.text(at + Point::new(0.0, 3.5), &(index + 1).to_string(), r#"font-size="10" text-anchor="middle""#);
        }
    }

    fn scale(&mut self, y_px: f64) {
        let longest_m = 200.0 / self.px_per_m;
        let decade_m = 10f64.powf(longest_m.log10().floor());
        let bar_m = [5.0, 2.0].into_iter().find(|factor| factor * decade_m <= longest_m).unwrap_or(1.0) * decade_m;
        let (right_px, bar_px) = (WIDTH_PX - 16.0, bar_m * self.px_per_m);
        self.parts.push(format!(
            r##"<path d="M{right_px} {:.1}v6h{:.1}v-6" fill="none" stroke="#000" stroke-width="2"/>"##,
            y_px - 6.0,
            -bar_px
        ));
        self.text(Point::new(right_px, y_px + ROW_PX), &format!("{bar_m} m; north is up"), r#"text-anchor="end""#);
    }

    /// Gives the page's height.
    fn legend(&mut self, plan: &Plan, environment: &Environment, mut y_px: f64) -> f64 {
        let line = format!(r#"fill="none" stroke="{}" stroke-width="2""#, line_ink(0.3));
        let (patch, stroke) = ("m0 -12h24v14h-24z", "m0 -5h24");
        let mut rows = vec![
            (stroke, &*line, "Lines, numbered in order, from light to dark".to_owned()),
            (stroke, TRACK, "Tracks".into()),
            ("m8 -9h8v8h-8z", PAD, "Pads".into()),
            (patch, SEARCHED, "Searched".into()),
        ];
        rows.extend((!environment.solids.0.is_empty()).then(|| (patch, WALL, "Walls".into())));
        let shown = OBSTACLES.into_iter().filter(|(kind, ..)| environment.obstacles.iter().any(|it| it.kind == *kind));
        rows.extend(shown.map(|(_, style, words)| (patch, style, words.into())));
        rows.extend((!environment.no_fly.0.is_empty()).then(|| (patch, NO_FLY, "No-fly zones".into())));
        rows.extend(plan.unsearched.iter().map(|part| (patch, UNSEARCHED, format!("Not searched, {part}"))));
        for (shape, style, words) in rows {
            self.parts.push(format!(r#"<path d="M16 {y_px:.1}{shape}" {style}/>"#));
            self.text(Point::new(50.0, y_px), &words, "");
            y_px += ROW_PX;
        }
        y_px
    }
}
