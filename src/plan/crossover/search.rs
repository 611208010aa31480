//! Searches for quick [`Course`]s. It tries a straight one for each heading, and finds those that follow a bend of the
//! area by beam search.

use geo::{Area, ConvexHull, MultiPolygon};

use super::course::{Course, PassKind};
use super::front::{HEADINGS, PassScope, SampledOutline, TargetFront};
use super::rates::CrossoverRates;

/// A course that takes this many times as long as a plain survey gains too little with each pass to be relied on.
const MAX_SURVEYS: f64 = 8.0;
/// The same for small areas, where the turns take most of the time.
const MAX_EXTRA_S: f64 = 900.0;
/// A course is dropped after so many passes in a row that leave it no better off.
const MAX_IDLE_BAR_PASSES: usize = 4;
const BEAM_WIDTH: usize = 24;
/// How far a bending course may turn between two passes, in steps of the headings.
const TURNS: [isize; 7] = [0, -2, 2, -4, 4, -8, 8];
/// The times in hand that are tried, beyond that of the rates. The longest is taken that costs no more than its share
/// of the sweep.
const IN_HAND_S: [f64; 4] = [2.0, 5.0, 10.0, 20.0];
const IN_HAND_SHARE: f64 = 0.05;
/// An outline that fills more of its convex hull than this has no bend worth following.
const MAX_BENT_FILL: f64 = 0.8;
/// So many of the quickest courses are tried with more time in hand.
const SHORTLIST: usize = 4;

#[derive(Clone)]
pub struct CourseSearch<'a> {
    outline: &'a SampledOutline,
    front: TargetFront,
    area_m2: f64,
    /// Of the straight courses. Those far apart come first, so that a quick course soon cuts the others short.
    headings: Vec<usize>,
    /// The first heading and the scope of each bending course.
    starts: Vec<(usize, PassScope)>,
}

impl<'a> CourseSearch<'a> {
    pub fn new(outline: &'a SampledOutline, front: TargetFront, ground: &MultiPolygon) -> Self {
        let area_m2 = ground.unsigned_area();
        let is_bent = area_m2 < MAX_BENT_FILL * ground.convex_hull().unsigned_area();
        let from = |heading| front.starts(outline, heading).into_iter().map(move |at| (heading, PassScope::Joined(at)));
        let bends = is_bent && outline.rings == 1 && front.touches_outline();
        let starts = (0..HEADINGS).step_by(4).filter(|_| bends).flat_map(from).collect();
        Self { outline, area_m2, headings: (0..HEADINGS).map(|turn| turn * 25 % HEADINGS).collect(), starts, front }
    }

    /// With fewer headings, for estimates.
    pub fn coarse(mut self) -> Self {
        self.headings.retain(|heading| heading % 3 == 0);
        self
    }

    /// The best first: those with more time in hand, as long as it costs little, and then the quickest.
    pub fn courses(&self, rates: &CrossoverRates) -> Vec<Course> {
        let quickest = self.quickest(&CrossoverRates { in_hand_s: rates.in_hand_s + IN_HAND_S[0], ..*rates });
        let Some(limit_s) = quickest.first().map(|course| (1.0 + IN_HAND_SHARE) * course.sweep_s()) else {
            return quickest;
        };
        let shortlist = self.like(&quickest[..SHORTLIST.min(quickest.len())]);
        let with = |in_hand_s: f64| {
            shortlist
                .quickest(&CrossoverRates { in_hand_s: rates.in_hand_s + in_hand_s, ..*rates })
                .into_iter()
                .find(|course| course.sweep_s() <= limit_s)
        };
        IN_HAND_S.into_iter().skip(1).map_while(with).last().into_iter().chain(quickest).collect()
    }

    /// The best course's time. Later calls try only the starts of the bending courses that this one found, which makes
    /// them cheaper.
    pub fn estimate_s(&mut self, rates: &CrossoverRates) -> Option<f64> {
        let courses = self.courses(rates);
        if courses.iter().any(|course| !course.is_straight()) {
            self.starts = self.like(&courses).starts;
        }
        courses.first().map(Course::sweep_s)
    }

    /// A search for courses that begin as these do.
    fn like(&self, courses: &[Course]) -> Self {
        let (straight, bent): (Vec<_>, Vec<_>) = courses.iter().partition(|course| course.is_straight());
        let headings = straight.iter().map(|course| course.heading).collect();
        Self {
            headings,
            starts: bent.iter().map(|course| (course.first_heading, course.scope)).collect(),
            ..self.clone()
        }
    }

    /// Whether there is any course.
    pub fn is_possible(&self, rates: &CrossoverRates) -> bool {
        let rates = CrossoverRates { in_hand_s: rates.in_hand_s + IN_HAND_S[0], ..*rates };
        let limit_s = self.limit_s(&rates);
        self.headings.iter().any(|&heading| self.straight(heading, true, limit_s, &rates).is_some())
            || self.bending(limit_s, &rates).is_some()
    }

    fn limit_s(&self, rates: &CrossoverRates) -> f64 {
        rates.ready_s + MAX_EXTRA_S + MAX_SURVEYS * self.area_m2 / (rates.length_m() * rates.limits.speed_mps)
    }

    fn quickest(&self, rates: &CrossoverRates) -> Vec<Course> {
        let (mut limit_s, mut courses) = (self.limit_s(rates), Vec::new());
        for &heading in &self.headings {
            let closing = self.straight(heading, true, limit_s, rates);
            let is_other = closing.as_ref().is_some_and(|(_, has_closed)| *has_closed);
            let crossing = is_other.then(|| self.straight(heading, false, limit_s, rates)).flatten();
            for (course, _) in closing.into_iter().chain(crossing) {
                limit_s = limit_s.min(1.25 * course.now_s);
                courses.push(course);
            }
        }
        courses.extend(self.bending(limit_s, rates));
        courses.sort_by(|a, b| a.cost_s(rates).total_cmp(&b.cost_s(rates)));
        courses
    }

    /// With `closing`, the line closes wherever it can; the result tells whether it did.
    fn straight(&self, heading: usize, closing: bool, limit_s: f64, rates: &CrossoverRates) -> Option<(Course, bool)> {
        let mut course = Course::new(self.front.clone(), heading, PassScope::All, rates);
        let (mut has_closed, mut idle) = (false, 0);
        let level_m = |course: &Course| course.front.level_m(rates.drift_mps * course.now_s);
        while !course.front.is_clear() {
            let closed = closing.then(|| course.then(PassKind::Closed, heading, self.outline, rates)).flatten();
            has_closed |= closed.is_some();
            let next = closed.or_else(|| course.then(PassKind::Crossing, heading, self.outline, rates))?;
            idle = if level_m(&next) > level_m(&course) { 0 } else { idle + 1 };
            course = Some(next).filter(|next| next.now_s <= limit_s && idle <= MAX_IDLE_BAR_PASSES)?;
        }
        Some((course, has_closed))
    }

    fn bending(&self, mut limit_s: f64, rates: &CrossoverRates) -> Option<Course> {
        let start = |&(heading, scope): &(usize, PassScope)| Course::new(self.front.clone(), heading, scope, rates);
        let mut beam: Vec<Course> = self.starts.iter().map(start).collect();
        let (mut best, mut least_m2, mut idle, mut turns) = (None::<Course>, f64::INFINITY, 0, &TURNS[..1]);
        while !beam.is_empty() && idle <= 3 * MAX_IDLE_BAR_PASSES {
            let mut next = Vec::new();
            for (course, turn) in beam.iter().flat_map(|course| turns.iter().map(move |turn| (course, turn))) {
                let heading = (course.heading as isize + turn).rem_euclid(HEADINGS as isize) as usize;
                let passes =
                    [PassKind::Crossing, PassKind::Closed].map(|pass| course.then(pass, heading, self.outline, rates));
                for course in passes.into_iter().flatten() {
                    if course.now_s > limit_s {
                        continue;
                    } else if !course.front.is_clear() {
                        next.push((course.front.left_m2(self.outline, rates.drift_mps * course.now_s), course));
                    } else if best.as_ref().is_none_or(|best| course.cost_s(rates) < best.cost_s(rates)) {
                        (limit_s, best) = (course.now_s, Some(course));
                    }
                }
            }
            let left_m2 = next.iter().map(|(left_m2, _)| *left_m2).fold(f64::INFINITY, f64::min);
            (least_m2, idle) = if left_m2 < 0.99 * least_m2 { (left_m2, 0) } else { (least_m2, idle + 1) };
            (beam, turns) = (self.most_promising(next), &TURNS);
        }
        best
    }

    /// Those that have cleared the most for their time. Courses of one start and heading are alike, so one is kept.
    fn most_promising(&self, mut courses: Vec<(f64, Course)>) -> Vec<Course> {
        let rate = |(left_m2, course): &(f64, Course)| (self.area_m2 - left_m2) / course.sweep_s();
        courses.sort_by(|a, b| rate(b).total_cmp(&rate(a)));
        let mut kept: Vec<Course> = Vec::new();
        for (_, course) in courses {
            let is_like = |other: &Course| other.scope == course.scope && other.heading == course.heading;
            let kin = kept.iter().filter(|other| other.scope == course.scope).count();
            if kept.len() < BEAM_WIDTH && kin < BEAM_WIDTH / 4 && !kept.iter().any(is_like) {
                kept.push(course);
            }
        }
        kept
    }
}
