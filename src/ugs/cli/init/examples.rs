//! [`Example`] lists the missions of `missions/` that are built into the binary.

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Example {
    /// A level meadow, with simulated targets to find
    Field,
    /// Hilly ground with buildings
    Hills,
    /// A floor plan
    Floor,
}

impl Example {
    pub fn mission(self) -> &'static str {
        match self {
            Self::Field => include_str!("../../../../missions/field.yaml"),
            Self::Hills => include_str!("../../../../missions/hills.yaml"),
            Self::Floor => include_str!("../../../../missions/floor.yaml"),
        }
    }

    /// The example's map files, each with its path from the mission.
    pub fn maps(self) -> &'static [(&'static str, &'static [u8])] {
        match self {
            Self::Field => &[],
            Self::Hills => &[("maps/hills.tif", include_bytes!("../../../../missions/maps/hills.tif"))],
            Self::Floor => &[
                ("maps/floor.yaml", include_bytes!("../../../../missions/maps/floor.yaml")),
                ("maps/floor.png", include_bytes!("../../../../missions/maps/floor.png")),
            ],
        }
    }
}
