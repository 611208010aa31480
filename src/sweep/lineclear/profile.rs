//! A profile holds the critical steps of a sequence (definition 13), which are all that matters of it to the rest of a
//! schedule.
//!
//! It is a list of [`ProfileStage`]s, with rising drones and falling guards, that starts at no drones. Read as a
//! function, it gives the fewest drones that must be left on guard after advancing with a given number.

/// The drones that lines at rest hold. A set that costs nothing to block still ranks above one that is clear.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Guard(u32);

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ProfileStage {
    pub drones: u32,
    pub guard: Guard,
}

/// The profile of an empty set.
pub const CLEAR: [ProfileStage; 1] = [ProfileStage { drones: 0, guard: Guard::CLEAR }];

impl Guard {
    pub const CLEAR: Self = Self(0);

    pub fn blocking(drones: u32) -> Self {
        Self(drones << 1 | 1)
    }

    pub fn drones(self) -> u32 {
        self.0 >> 1
    }
}

impl std::ops::Add for Guard {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0 - (self.0 & other.0 & 1))
    }
}

/// The drones that clear the whole set, if the profile gets that far.
pub fn team(profile: &[ProfileStage]) -> Option<u32> {
    profile.last().filter(|stage| stage.guard == Guard::CLEAR).map(|stage| stage.drones)
}

pub fn guard_with(profile: &[ProfileStage], drones: u32) -> Guard {
    profile[profile.partition_point(|stage| stage.drones <= drones) - 1].guard
}

/// The profile, up to `cap`, of a set that is split by `drones` and whose parts then advance by turns.
///
/// The part whose next stage needs fewer drones in all goes first: the order of algorithm 1.
pub fn combine(
    block: u32,
    mut drones: u32,
    [left, right]: [&[ProfileStage]; 2],
    cap: u32,
    profile: &mut Vec<ProfileStage>,
) {
    profile.clear();
    profile.push(ProfileStage { drones: 0, guard: Guard::blocking(block) });
    let (mut at_left, mut at_right) = (0, 0);
    while drones <= cap {
        let (left_guard, right_guard) = (left[at_left].guard, right[at_right].guard);
        descend(profile, ProfileStage { drones, guard: left_guard + right_guard });
        let by_left = left.get(at_left + 1).map_or(u32::MAX, |next| next.drones + right_guard.drones());
        let by_right = right.get(at_right + 1).map_or(u32::MAX, |next| next.drones + left_guard.drones());
        *(if by_left <= by_right { &mut at_left } else { &mut at_right }) += 1;
        drones = drones.max(by_left.min(by_right));
    }
}

/// Whether `one` reaches as low a guard as `other` with every number of drones, which makes `other` inferior.
///
/// This takes the place of algorithm 2. It is sound because [`combine`] never does worse for a lower part.
pub fn dominates(one: &[ProfileStage], other: &[ProfileStage]) -> bool {
    let mut at = 0;
    other.iter().all(|stage| {
        while one.get(at + 1).is_some_and(|next| next.drones <= stage.drones) {
            at += 1;
        }
        one[at].guard <= stage.guard
    })
}

/// The lower of two profiles at every number of drones.
pub fn lower_envelope(mut one: &[ProfileStage], mut other: &[ProfileStage], envelope: &mut Vec<ProfileStage>) {
    envelope.clear();
    envelope.push(one[0]);
    while let (Some(a), Some(b)) = (one.first(), other.first()) {
        descend(envelope, *if a.drones <= b.drones { a } else { b });
        if a.drones <= b.drones { one = &one[1..] } else { other = &other[1..] }
    }
    one.iter().chain(other).for_each(|&stage| descend(envelope, stage));
}

/// The guards summed over all numbers of drones up to `cap`. A profile that dominates another has no greater sum.
pub fn area(profile: &[ProfileStage], cap: u32) -> u64 {
    let ends = profile[1..].iter().map(|stage| stage.drones).chain([cap + 1]);
    profile.iter().zip(ends).map(|(stage, end)| u64::from(stage.guard.0) * u64::from(end - stage.drones)).sum()
}

/// Adds a stage of no fewer drones than the last, if it lowers the guard.
fn descend(profile: &mut Vec<ProfileStage>, stage: ProfileStage) {
    match profile.last_mut() {
        Some(last) if last.guard <= stage.guard => {}
        Some(last) if last.drones == stage.drones => *last = stage,
        _ => profile.push(stage),
    }
}
