//! Resolves `area.feature` to polygons of a file, and describes what it chose. A selector that could mean two different
//! things is refused, with a list to choose from.

use std::path::Path;

use ugs_base::error::{Error, Result};
use ugs_mission::FeatureSelector;
use ugs_mission::text::excerpt;

use super::formats::{Shape, ShapeKind, pieces};

/// Each region is planned by itself, and holds a copy of the terrain meanwhile.
const MAX_REGIONS: usize = 32;
pub const MAX_LISTED_POLYGONS: usize = 30;

type ShapeTest<'a> = dyn Fn(&Shape) -> bool + 'a;

/// The shapes that `feature` chooses from: the polygons or, where there are none, the circles and the lines that can be
/// closed into one. Lines that meet end to end count as the ring that they form.
pub fn candidates(mut shapes: Vec<Shape>) -> Vec<Shape> {
    shapes.retain(|shape| shape.kind != ShapeKind::Unread);
    if shapes.iter().any(|shape| shape.kind != ShapeKind::Line) {
        shapes.retain(|shape| shape.kind != ShapeKind::Line);
        return shapes;
    }
    let rings = pieces::rings(&shapes);
    // A ring takes the place of its first piece.
    let mut slots: Vec<Vec<Shape>> = shapes.into_iter().map(|shape| vec![shape]).collect();
    rings.iter().flat_map(|ring| &ring.pieces).for_each(|&piece| slots[piece].clear());
    rings.into_iter().for_each(|ring| slots[ring.pieces[0]].push(Shape { kind: ShapeKind::Line, ..ring.shape }));
    let encloses = |shape: &Shape| match shape.rings[0].len() {
        1 => shape.radius_m.is_some() || shape.doubt.is_some(),
        points => points >= 3,
    };
    slots.into_iter().flatten().filter(encloses).collect()
}

/// The value of `area.feature` that selects exactly one of the candidates.
pub fn selector(candidates: &[Shape], index: usize) -> FeatureSelector {
    if numbered(candidates, index).is_empty() {
        FeatureSelector::Index(index)
    } else {
        FeatureSelector::Position { index }
    }
}

/// The value of `area.feature` for a word that somebody typed. A number is a name where a polygon has that name.
pub fn selector_of_word(candidates: &[Shape], word: &str) -> FeatureSelector {
    match word.parse().map(|number| (number, numbered(candidates, number))) {
        Ok((index, named)) if named.is_empty() => FeatureSelector::Index(index),
        Ok((_, named)) if candidates.iter().all(|shape| shape.name != word) => {
            FeatureSelector::Name(candidates[named[0]].name.clone())
        }
        _ => FeatureSelector::Name(word.into()),
    }
}

/// The value of `area.feature` for the file's first area, with all its parts. None if the file holds no other.
pub fn selector_of_first(candidates: &[Shape]) -> Option<FeatureSelector> {
    let areas = matching(candidates, |shape| shape.kind != ShapeKind::Exclusion);
    let parts: Vec<usize> =
        areas.iter().copied().filter(|&other| is_one_feature(candidates, &[areas[0], other])).collect();
    match parts[..] {
        _ if parts.len() == areas.len() && parts.len() <= MAX_REGIONS => None,
        [_, _, ..] if parts.len() <= MAX_REGIONS => {
            Some(FeatureSelector::Several(parts.into_iter().map(|index| selector(candidates, index)).collect()))
        }
        _ => Some(selector(candidates, areas[0])),
    }
}

/// The indices of the shapes that `feature` means, in its order.
pub fn choose(file: &Path, candidates: &[Shape], feature: Option<&FeatureSelector>) -> Result<Vec<usize>> {
    let refuse = |cause: String, remedy: &str| {
        Error::input(file, cause, format!("{remedy}:\n    {}", list(candidates).join("\n    ")))
    };
    let at = |index: usize| {
        (Vec::from_iter((index < candidates.len()).then_some(index)), false, format!("with index {index}"))
    };
    let (found, may_be_several, asked) = match feature {
        _ if candidates.is_empty() => {
            return Err(Error::input(file, "it holds no polygon", "Draw the area as a polygon."));
        }
        None => (matching(candidates, |shape| shape.kind != ShapeKind::Exclusion), false, "to search".into()),
        Some(&FeatureSelector::Position { index }) => at(index),
        Some(&FeatureSelector::Index(index)) => match numbered(candidates, index) {
            named if named.is_empty() || named == [index] => at(index),
            named if index >= candidates.len() => (named, false, format!("named `{index}`")),
            named => {
                let cause = format!("{index} is the name of one polygon, and the index of another");
                let name = excerpt(&candidates[named[0]].name);
                return Err(refuse(
                    cause,
                    &format!("Set `area.feature` to \"{name}\", in quotes, or to {{index: {index}}}"),
                ));
            }
        },
        Some(FeatureSelector::Name(name)) => {
            let (found, may_be_several) = named(candidates, name);
            (
                found,
                may_be_several,
                if may_be_several { "to search".into() } else { format!("named `{}`", excerpt(name)) },
            )
        }
        Some(FeatureSelector::Several(features)) => {
            let mut found = Vec::new();
            for feature in features {
                let mut more = choose(file, candidates, Some(feature))?;
                more.retain(|index| !found.contains(index));
                found.extend(more);
            }
            (found, true, "in that list".into())
        }
    };
    if (1..=MAX_REGIONS).contains(&found.len()) && (may_be_several || is_one_feature(candidates, &found)) {
        return Ok(found);
    }
    let limit = if found.len() > MAX_REGIONS { format!(" of up to {MAX_REGIONS}") } else { String::new() };
    let remedy = format!("Set `area.feature` to an index, a name, a list{limit}, or `all`");
    Err(refuse(format!("it holds {} polygons {asked}", found.len()), &remedy))
}

/// The polygons that a name means, and whether it stands for a group: a layer, or `all`.
fn named(candidates: &[Shape], name: &str) -> (Vec<usize>, bool) {
    let (lower, is_all) = (name.trim().to_lowercase(), name == "all");
    let tests: [(&ShapeTest<'_>, bool); 6] = [
        (&|shape| shape.name == name, false),
        (&|shape| shape.name.to_lowercase() == lower, false),
        (&|shape| format!("{}/{}", shape.layer, shape.name).to_lowercase() == lower, false),
        (&|shape| !shape.layer.is_empty() && shape.layer.to_lowercase() == lower, true),
        (&|shape| is_all && matches!(shape.kind, ShapeKind::Polygon | ShapeKind::Line), true),
        (&|shape| is_all && shape.kind == ShapeKind::Inclusion, true),
    ];
    let mut found = tests.into_iter().map(|(test, is_group)| (matching(candidates, test), is_group));
    found.find(|(found, _)| !found.is_empty()).unwrap_or_default()
}

fn matching(candidates: &[Shape], test: impl Fn(&Shape) -> bool) -> Vec<usize> {
    (0..candidates.len()).filter(|&index| test(&candidates[index])).collect()
}

/// The polygons whose name is that number, also as `02` or `2.0`.
fn numbered(candidates: &[Shape], number: usize) -> Vec<usize> {
    matching(candidates, |shape| shape.name.parse() == Ok(number as f64))
}

/// Whether the shapes are the parts of one feature, or the halves of a named one that was cut at 180 degrees.
pub fn is_one_feature(candidates: &[Shape], indices: &[usize]) -> bool {
    let first = &candidates[indices[0]];
    let is_cut = |shape: &Shape| !shape.name.is_empty() && shape.rings[0].iter().any(|point| point.x.abs() == 180.0);
    indices.iter().filter(|&&index| index != indices[0]).map(|&index| &candidates[index]).all(|other| {
        first.feature.is_some() && other.feature == first.feature
            || other.name == first.name && is_cut(first) && is_cut(other)
    })
}

/// Says which shapes were chosen. None if there was no choice: the file holds one polygon, and nothing else.
pub fn describe(candidates: &[Shape], chosen: &[usize], shapes_in_file: usize) -> Option<String> {
    let first = &candidates[chosen[0]];
    if shapes_in_file == 1 && first.kind != ShapeKind::Line {
        return None;
    }
    let each = chosen.iter().map(|&index| format!("{} (index {index})", title(&candidates[index])));
    let mut words = format!("the area is {}", each.collect::<Vec<_>>().join(", "));
    let is_left_part =
        |other: &usize| !chosen.contains(other) && chosen.iter().any(|&it| is_one_feature(candidates, &[it, *other]));
    match (candidates.len() - chosen.len(), first.kind, first.rings[0].len()) {
        _ if (0..candidates.len()).any(|other| is_left_part(&other)) => words += "; its other parts are not searched",
        (0, ShapeKind::Line, 1) => words += ", a circle round a point",
        (0, ShapeKind::Line, _) => words += ", drawn as a line and closed into a ring",
        (0, ..) if shapes_in_file > chosen.len() => words += "; the file's points and lines are not used",
        (0, ..) => {}
        _ => words += &format!(", of {} polygons", candidates.len()),
    }
    Some(words)
}

fn title(shape: &Shape) -> String {
    let name = if shape.name.is_empty() { "(no name)".into() } else { excerpt(&shape.name) };
    if shape.layer.is_empty() { name } else { format!("{}/{name}", excerpt(&shape.layer)) }
}

/// A line for each of the first shapes, for a person to choose from.
pub fn list(candidates: &[Shape]) -> Vec<String> {
    let line = |(index, shape): (usize, &Shape)| {
        let (ring, holes) = (&shape.rings[0], shape.rings.len() - 1);
        format!(
            "{index}: {}, {} points, {holes} holes, from {:.5} {:.5}",
            title(shape),
            ring.len(),
            ring[0].x,
            ring[0].y
        )
    };
    let more = candidates.len().checked_sub(MAX_LISTED_POLYGONS + 1).map(|more| format!("and {} more", more + 1));
    candidates.iter().enumerate().take(MAX_LISTED_POLYGONS).map(line).chain(more).collect()
}
