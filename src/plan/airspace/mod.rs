//! Where drones may fly and what they can see from there: heights over the terrain, free space round walls and no-fly
//! zones, shortest paths through it, and the pieces of ground that lines sweep.

pub mod auto_height;
pub mod division;
pub mod free_space;
pub mod heights;
pub mod keep_out;
pub mod layers;
pub mod line_view;
pub mod occluders;
pub mod polygons;
pub mod region;
pub mod router;
pub mod size_limits;
pub mod terrain;
