//! The partners of an edit on the opposite sides of a periodic cell. They are found by their coordinates.

use smallvec::SmallVec;

use super::face_tree::FaceTree;
use super::mesh::Mesh;
use super::operations::{Change, Edit};
use crate::geometry::{Bounds, Point};
use crate::model::VertexId;

pub struct Period {
    bounds: Bounds,
    axes: [bool; 3],
}

impl Period {
    pub fn new(bounds: Bounds, axes: [bool; 3]) -> Option<Self> {
        axes.contains(&true).then_some(Self { bounds, axes })
    }

    /// As [`Bounds::sides_at`], for the periodic sides only.
    fn sides(&self, point: Point) -> u32 {
        self.bounds.sides_at(point) & (0b001_001 * glam::BVec3::from_array(self.axes).bitmask())
    }

    /// Whether an edge lies in one of the sides.
    pub fn holds(&self, [tail, head]: [Point; 2]) -> bool {
        self.sides(tail) & self.sides(head) != 0
    }

    /// A point of the sides along some axes, on the opposite ones.
    fn image(&self, mut point: Point, axes: u32) -> Point {
        for axis in (0..3).filter(|axis| axes >> axis & 1 == 1) {
            point[axis] =
                if point[axis] == self.bounds.low[axis] { self.bounds.high[axis] } else { self.bounds.low[axis] };
        }
        point
    }

    /// The sides that an edit works in; `None` if it would take something into or out of a side.
    pub fn sides_of(&self, mesh: &Mesh, edit: &Edit) -> Option<u32> {
        let common =
            |vertices: &[VertexId]| vertices.iter().fold(u32::MAX, |all, &vertex| all & self.sides(mesh.point(vertex)));
        let (sides, afterwards) = match edit.change {
            Change::Flip { old, new } => (common(&old), common(&new)),
            Change::Collapse { gone, kept } => (common(&[gone]), common(&[gone, kept])),
            Change::Split { edge, place, .. } => (common(&edge), self.sides(place)),
            Change::Move { vertex, place } => (common(&[vertex]), self.sides(place)),
            Change::Excise { .. } => {
                (edit.old.iter().flat_map(|&id| mesh.corners(id)).fold(0, |any, at| any | self.sides(at)), 0)
            }
        };
        let stays_inside = edit.new.iter().flat_map(|face| edit.corners(mesh, face)).all(|point| {
            (0..3)
                .all(|axis| !self.axes[axis] || (self.bounds.low[axis]..=self.bounds.high[axis]).contains(&point[axis]))
        });
        let lies_in_other_side =
            |face| edit.corners(mesh, face).iter().fold(!sides, |all, &corner| all & self.sides(corner)) != 0;
        (sides == afterwards && stays_inside && !edit.new.iter().any(lies_in_other_side)).then_some(sides)
    }

    /// The changes that have to go with an edit: none away from the sides. `None` if it would spoil their match.
    pub fn images(&self, mesh: &Mesh, tree: &mut FaceTree, edit: &Edit) -> Option<SmallVec<[Change; 7]>> {
        let sides = self.sides_of(mesh, edit)?;
        let own_axes = (sides | sides >> 3) & 7;
        let image = |axes: u32| {
            let mut partner = |vertex: VertexId| {
                let (place, mut found) = (self.image(mesh.point(vertex), axes), None);
                tree.any_overlap(
                    mesh,
                    |node, _| node.bounds.overlaps(&Bounds { low: place, high: place }),
                    |id| {
                        found = mesh.face(id).vertices.into_iter().find(|&corner| mesh.point(corner) == place);
                        found.is_some()
                    },
                );
                found
            };
            Some(match edit.change {
                Change::Flip { old, new } => Change::Flip { old: [partner(old[0])?, partner(old[1])?], new },
                Change::Collapse { gone, kept } => Change::Collapse { gone: partner(gone)?, kept: partner(kept)? },
                Change::Split { edge, middle, place } => Change::Split {
                    edge: [partner(edge[0])?, partner(edge[1])?],
                    middle,
                    place: self.image(place, axes),
                },
                Change::Move { vertex, place } => {
                    Change::Move { vertex: partner(vertex)?, place: self.image(place, axes) }
                }
                Change::Excise { .. } => return None,
            })
        };
        (1..8).filter(|axes| axes & !own_axes == 0).map(image).collect()
    }
}
