//! Draws the buildings, wires, masts and woods of a scenario. They may stand anywhere, on the outline's edge too, and
//! may be higher than the lines fly.

use std::f64::consts::TAU;

use ugs_base::geometry::Point;

use super::draws::{Draws, ring};

/// The lines for `obstacles` and `cover` under a mission's `area`. There is one thing or more.
pub fn draw(outline: &[Point], draws: &mut Draws) -> String {
    let (mut obstacles, mut cover) = (Vec::new(), Vec::new());
    for _ in 0..draws.0.usize(1..=3) {
        let middle =
            outline[draws.0.usize(..outline.len())].lerp(outline[draws.0.usize(..outline.len())], draws.0.f64());
        let along = Point::from_angle(draws.between(0.0, TAU));
        let mut block = |most_m: f64| {
            let [ahead, aside] = [along, along.perp()].map(|side| side * draws.between(2.0, most_m));
            [ahead + aside, aside - ahead, -ahead - aside, ahead - aside].map(|corner| middle + corner).to_vec()
        };
        let (shed, wood) = (block(8.0), block(25.0));
        let (list, corners, height_m) = match draws.0.u8(..7) {
            0 | 1 => (&mut obstacles, shed, draws.rounded(3.0, 15.0)),
            2 | 3 => (&mut obstacles, vec![middle - along * 200.0, middle + along * 200.0], draws.rounded(8.0, 40.0)),
            4 => (&mut obstacles, vec![middle], draws.rounded(15.0, 130.0)),
            _ => (&mut cover, wood, draws.rounded(2.0, 35.0)),
        };
        list.push(format!("{{height_m: {height_m}, corners: {}}}", ring(&corners)));
    }
    let keys = [("obstacles", obstacles), ("cover", cover)].into_iter().filter(|(_, list)| !list.is_empty());
    keys.map(|(key, list)| format!("  {key}: [{}]\n", list.join(", "))).collect()
}
