//! Makes a mesh of the second order: a node on each edge, on the true surface where there is one.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::jacobian::least_jacobian_ratio;
use crate::curved::{CurvedSurfaces, project_onto_faces};
use crate::error::Result;
use crate::formats::{VolumeMesh, edges_of, opposite_sides};
use crate::geometry::Point;
use crate::model::adjacency::{EdgeUse, Edges};
use crate::model::{Model, VertexId};
use crate::note::Note;
use crate::words::counted;

/// A node that would move farther than this share of its edge has found another part of the surface. The middle of a
/// third of a circle lies 0.29 chords from its chord.
const FARTHEST_MOVE: f64 = 0.3;

/// The least share of its straight-sided Jacobian that an element keeps everywhere.
const LEAST_JACOBIAN_RATIO: f64 = 0.1;

/// How often a node's move is halved before it goes back to the middle of its edge.
const MOST_HALVINGS: u8 = 4;

/// A mid-side node that is moved off its straight edge.
struct Bend {
    node: VertexId,
    middle: Point,
    target: Point,
    halvings: u8,
    /// The nodes that are its periodic copies, with the middles of their edges.
    copies: SmallVec<[(VertexId, Point); 1]>,
}

pub fn add_nodes(mesh: &mut VolumeMesh, curved: &CurvedSurfaces, periodic: [bool; 3]) -> Result<Option<Note>> {
    let VolumeMesh { surface, cells, midside } = mesh;
    let targets = true_middles(surface, curved);
    for edge in cells.iter().flat_map(|cell| edges_of(&cell.corners)) {
        midside
            .entry(edge)
            .or_insert_with(|| surface.add_point(surface.point(edge[0]).midpoint(surface.point(edge[1]))));
    }
    let bend = |(edge, target): ([VertexId; 2], Point)| {
        let node = midside[&edge];
        Bend { node, middle: surface.point(node), target, halvings: 0, copies: SmallVec::new() }
    };
    let mut bends: Vec<Bend> = targets.into_iter().map(bend).collect();
    tie_periodic_copies(mesh, &mut bends, periodic)?;
    bend_without_inverting(mesh, &mut bends);

    let held_back = bends.iter().filter(|bend| bend.halvings > 0);
    let miss = |bend: &Bend| bend.target.distance(bend.place());
    Ok(held_back.clone().max_by(|first, second| miss(first).total_cmp(&miss(second))).map(|worst| {
        let count = held_back.count();
        let nodes = counted(count, "mid-side node");
        let message = format!("kept {nodes} short of the true surface, lest an element invert; a smaller --size helps");
        Note::warning("midside_nodes_held_back", count, message).at(worst.target).by(miss(worst))
    }))
}

/// For each edge of a curved triangle, the point near its middle that lies on all the faces around it.
fn true_middles(model: &Model, curved: &CurvedSurfaces) -> Vec<([VertexId; 2], Point)> {
    if curved.is_empty() {
        return Vec::new();
    }
    let (assigned, edges) = (curved.assign(model), Edges::new(model));
    let project = |uses: &[EdgeUse]| {
        let faces = uses
            .iter()
            .map(|edge| (assigned[edge.triangle.index()].map(|id| &curved[id]), model.corners(edge.triangle)));
        faces.clone().find_map(|face| face.0)?;
        let [tail, head] = uses[0].ends.map(|end| model.point(end));
        let middle = tail.midpoint(head);
        let target = project_onto_faces(middle, faces)?;
        (target.distance(middle) <= FARTHEST_MOVE * tail.distance(head)).then_some((uses[0].ends, target))
    };
    edges.gather(|uses, found| found.extend(project(uses)))
}

/// Makes each node on a high side of a periodic cell follow its partner, and not its own surface.
fn tie_periodic_copies(mesh: &VolumeMesh, bends: &mut Vec<Bend>, periodic: [bool; 3]) -> Result<()> {
    let sides = opposite_sides(mesh.elements(), periodic)?;
    bends.retain(|bend| sides.iter().all(|sides| !sides.partners.contains_key(&bend.node)));
    let indices: FxHashMap<VertexId, usize> =
        bends.iter().enumerate().map(|(index, bend)| (bend.node, index)).collect();
    for &copy in sides.iter().flat_map(|sides| sides.partners.keys()) {
        let original = sides.iter().fold(copy, |node, sides| sides.partners.get(&node).copied().unwrap_or(node));
        if let Some(&index) = indices.get(&original) {
            bends[index].copies.push((copy, mesh.surface.point(copy)));
        }
    }
    Ok(())
}

impl Bend {
    fn place(&self) -> Point {
        match self.halvings {
            0 => self.target,
            halvings if halvings > MOST_HALVINGS => self.middle,
            halvings => self.middle + (self.target - self.middle) / f64::from(1 << halvings),
        }
    }

    fn apply(&self, points: &mut [Point]) {
        points[self.node.index()] = self.place();
        for &(copy, middle) in &self.copies {
            points[copy.index()] = Point::select(middle.cmpeq(self.middle), self.place(), middle);
        }
    }
}

/// Each round moves at least one node nearer to its straight edge, and a straight element is sound; so this ends.
fn bend_without_inverting(mesh: &mut VolumeMesh, bends: &mut [Bend]) {
    let mut owners = FxHashMap::default();
    for (index, bend) in bends.iter().enumerate() {
        bend.apply(&mut mesh.surface.points);
        owners.extend(bend.copies.iter().map(|copy| copy.0).chain([bend.node]).map(|node| (node, index)));
    }
    let elements = mesh.cells.par_iter().map(|cell| mesh.elements().nodes(&cell.corners));
    let bent: Vec<_> = elements.filter(|nodes| nodes[4..].iter().any(|node| owners.contains_key(node))).collect();
    let mut is_changed = vec![true; bends.len()];
    while is_changed.contains(&true) {
        let bends_of = |nodes: &[VertexId]| -> SmallVec<[usize; 6]> {
            nodes[4..].iter().filter_map(|node| owners.get(node).copied()).collect()
        };
        let to_blame = bent.par_iter().filter_map(|nodes| {
            let own = bends_of(nodes);
            let points = std::array::from_fn(|node| mesh.surface.point(nodes[node]));
            let is_sound =
                !own.iter().any(|&bend| is_changed[bend]) || least_jacobian_ratio(&points) >= LEAST_JACOBIAN_RATIO;
            (!is_sound).then_some(own)
        });
        let mut to_blame: Vec<usize> =
            to_blame.flatten_iter().filter(|&bend| bends[bend].halvings <= MOST_HALVINGS).collect();
        to_blame.sort_unstable();
        to_blame.dedup();
        is_changed.fill(false);
        for index in to_blame {
            (bends[index].halvings, is_changed[index]) = (bends[index].halvings + 1, true);
            bends[index].apply(&mut mesh.surface.points);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::Tetrahedron;
    use crate::model::RegionId;

    #[test]
    fn a_node_stays_short_of_a_place_that_would_invert_its_element() {
        // With a node raised by `r` under a corner at height `h`, the Jacobian falls to `1 − 4r/h` at the edge's ends.
        for (rise, reached) in [(0.02, 0.02), (0.08, 0.02), (5.0, 0.0)] {
            let surface = Model { points: vec![Point::ZERO, Point::X, Point::Y, Point::Z / 10.0], ..Model::default() };
            let cells = vec![Tetrahedron { corners: [0, 1, 2, 3].map(VertexId), region: RegionId::FIRST }];
            let mut mesh = VolumeMesh { surface, cells, midside: Default::default() };
            assert_eq!(add_nodes(&mut mesh, &CurvedSurfaces::default(), [false; 3]), Ok(None));
            let node = mesh.midside[&[VertexId(0), VertexId(1)]];
            let middle = mesh.surface.point(node);
            let bend = Bend { node, middle, target: middle + rise * Point::Z, halvings: 0, copies: SmallVec::new() };
            bend_without_inverting(&mut mesh, &mut [bend]);
            assert_eq!(mesh.surface.point(node), Point::new(0.5, 0.0, reached));
        }
    }
}
