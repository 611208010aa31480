//! A [`Distance`] is the geodesic distance from one edge to each point of another, as a convex function in pieces.

/// Places are lengths along the edge from its start.
#[derive(Default)]
pub struct Distance {
    /// In order along the edge, which they cover.
    pub pieces: Vec<DistancePiece>,
}

/// A part of the edge whose shortest paths share their last bend.
pub struct DistancePiece {
    pub ends: [f64; 2],
    pub shape: PieceShape,
    /// The first vertex that these paths have on their right hand.
    pub touch: Option<usize>,
}

pub enum PieceShape {
    /// The paths leave the other edge at right angles, and do not bend.
    Direct { at_start: f64, slope: f64 },
    /// The paths come round a vertex that is `before` from the other edge, and stands `height` off the place `foot`.
    Round { before: f64, foot: f64, height: f64 },
}

impl Distance {
    pub fn edge_length(&self) -> f64 {
        self.pieces[self.pieces.len() - 1].ends[1]
    }

    /// The least distance, its place and its piece.
    pub fn least(&self) -> (f64, f64, &DistancePiece) {
        let lows = self.pieces.iter().map(|piece| (piece.at(piece.lowest()), piece.lowest(), piece));
        lows.min_by(|a, b| a.0.total_cmp(&b.0)).expect("an edge has a piece")
    }

    pub fn greatest(&self) -> f64 {
        self.pieces[0].at(0.0).max(self.pieces[self.pieces.len() - 1].at(self.edge_length()))
    }

    /// The first and last place within `reach`, which is the least distance or more.
    pub fn stretch(&self, reach: f64) -> [f64; 2] {
        let within = |piece: &&DistancePiece| piece.at(piece.lowest()) <= reach;
        let outermost = [self.pieces.iter().find(within), self.pieces.iter().rfind(within)];
        [0, 1].map(|end| outermost[end].expect("the least distance is within reach").limit(reach, end))
    }
}

impl DistancePiece {
    fn at(&self, place: f64) -> f64 {
        match self.shape {
            PieceShape::Direct { at_start, slope } => at_start + slope * place,
            PieceShape::Round { before, foot, height } => before + ((place - foot).powi(2) + height * height).sqrt(),
        }
    }

    fn lowest(&self) -> f64 {
        match self.shape {
            PieceShape::Direct { slope, .. } => self.ends[usize::from(slope < 0.0)],
            PieceShape::Round { foot, .. } => foot.clamp(self.ends[0], self.ends[1]),
        }
    }

    /// The place within `reach` that is nearest to one end.
    fn limit(&self, reach: f64, end: usize) -> f64 {
        if self.at(self.ends[end]) <= reach {
            return self.ends[end];
        }
        let place = match self.shape {
            PieceShape::Direct { at_start, slope } => (reach - at_start) / slope,
            PieceShape::Round { before, foot, height } => {
                foot + [-1.0, 1.0][end] * ((reach - before).powi(2) - height * height).max(0.0).sqrt()
            }
        };
        place.clamp(self.ends[0], self.ends[1])
    }
}
