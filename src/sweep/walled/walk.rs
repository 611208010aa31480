//! A [`Walk`] is the sequence of a mesh's diagonals from one junction or dead end to the next. It determines a
//! corridor, and so serves as the key by which corridors are reused.

use std::sync::Arc;

use super::mesh::{next, previous};
use super::nooks::Trimmed;
use crate::Nook;

#[derive(Clone, Default, PartialEq)]
pub struct Walk {
    pub first_edge: usize,
    /// The boundary points at the right and left end of each diagonal.
    pub chords: Vec<[usize; 2]>,
    /// In order.
    pub nooks: Vec<Arc<Nook>>,
    /// The corners behind the first and the last chord, where those are dead ends.
    pub tips: [Option<usize>; 2],
}

impl Walk {
    /// Becomes the walk from `edge` on. Returns the half-edge by which it enters the first triangle that `stops`.
    pub fn follow(&mut self, trimmed: &Trimmed, mut edge: usize, stops: impl Fn(usize) -> bool) -> usize {
        let mesh = &*trimmed.mesh;
        let tip = |edge: usize| (mesh.diagonals(edge / 3).count() == 1).then(|| mesh.origins[previous(edge)]);
        (self.first_edge, self.tips[0]) = (edge, tip(edge));
        self.chords.clear();
        self.nooks.clear();
        loop {
            let entry = mesh.twins[edge].expect("a walk follows diagonals");
            self.chords.push([mesh.origins[edge], mesh.origins[entry]]);
            if stops(entry) {
                self.tips[1] = tip(entry);
                return entry;
            }
            self.nooks.extend(trimmed.nook(entry / 3));
            edge = if mesh.twins[next(entry)].is_some() { next(entry) } else { previous(entry) };
        }
    }

    /// Goes on through the triangle in which a walk round a ring began.
    pub fn close(&mut self, trimmed: &Trimmed) {
        self.nooks.extend(trimmed.nook(self.first_edge / 3));
        self.chords.push(self.chords[0]);
    }
}
