//! Limits on the size of a region. The work of planning grows faster than the region does, so a larger one is refused
//! at once.

use geo::{Area, Polygon};
use ugs_base::error::{Error, Result};
use ugs_maps::Environment;

/// Both are about three times the largest floor of `benches/floors.rs`.
const MAX_FLOOR_SQUARE_SPACINGS: f64 = 3000.0;
const MAX_OBSTACLES: usize = 1500;
const REMEDY: &str = "Search it in parts: `area.outline` clips a map.";

pub fn check_floor(environment: &Environment, spacing_m: f64) -> Result<()> {
    let (area_m2, most_m2) = (environment.ground.unsigned_area(), MAX_FLOOR_SQUARE_SPACINGS * spacing_m.powi(2));
    if environment.indoor && area_m2 > most_m2 {
        return Err(Error::Refused(format!(
            "the floor is too large to plan: {area_m2:.0} m², and the limit with this sensor is {most_m2:.0} m²\n  {REMEDY}"
        )));
    }
    Ok(())
}

/// `region` is what lines may fly over, so obstacles that no drone fits between count as one.
pub fn check_obstacles(region: &Polygon) -> Result<()> {
    match region.interiors().len() {
        ..=MAX_OBSTACLES => Ok(()),
        count => Err(Error::Refused(format!(
            "the area has too many obstacles to plan: {count}, and the limit is {MAX_OBSTACLES}\n  {REMEDY}"
        ))),
    }
}

#[cfg(test)]
mod tests {
    use geo::Rect;

    use super::*;

    #[test]
    fn a_floor_is_refused_by_its_area_in_spacings_and_any_region_by_its_obstacles() {
        let square =
            |corner: f64, side_m: f64| Rect::new((corner, corner), (corner + side_m, corner + side_m)).to_polygon();
        let field = Environment::level(square(0.0, 400.0));
        let floor = Environment { indoor: true, ..field.clone() };
        assert!(check_floor(&field, 5.7).is_ok() && check_floor(&floor, 8.0).is_ok());
        assert!(check_floor(&floor, 5.7).unwrap_err().to_string().contains("97470 m²"));

        let with = |count: u16| {
            let holes = (0..count).map(|index| square(1.0 + 2.0 * f64::from(index), 1.0).exterior().clone());
            check_obstacles(&Polygon::new(square(0.0, 4000.0).exterior().clone(), holes.collect()))
        };
        assert!(with(1500).is_ok() && with(1501).is_err());
    }
}
