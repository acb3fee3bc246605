//! Removes needles and opens sharp folds in a valid model, by local edits that are each checked exactly first.

use rayon::prelude::*;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::changes::{Change, Changes};
use super::edits::{Edge, triangle_tree};
use crate::geometry::meeting::triangles_cross;
use crate::geometry::predicates::is_flat;
use crate::geometry::sides;
use crate::geometry::triangle::least_height;
use crate::geometry::{Bounds, Point, triangle};
use crate::model::validity::{SHARPEST_FOLD_DEGREES, sharp_folds};
use crate::model::{Model, PatchId, TriangleId, VertexId};
use crate::spatial::PackedTree;

const ROUNDS: usize = 8;

/// A triangle is no needle, however small, if its quality factor is above this.
const NEEDLE_QUALITY: f64 = 0.05;

/// The triangles that are less than `thinnest` high, or badly shaped and less than `slender` high.
pub fn needles(model: &Model, thinnest: f64, slender: f64) -> Vec<TriangleId> {
    let is_needle = |id: &TriangleId| {
        let height = least_height(model.corners(*id));
        height < thinnest || (height < slender && triangle::quality(model.corners(*id)) < NEEDLE_QUALITY)
    };
    (0..model.triangles.len()).into_par_iter().map(TriangleId::new).filter(is_needle).collect()
}

/// Removes what [`needles`] finds and opens the folds, as far as that can be done without making triangles cross.
pub fn remove_needles_and_folds(model: &mut Model, thinnest: f64, slender: f64, changes: &mut Changes) {
    for _ in 0..ROUNDS {
        let (needles, folds) = (needles(model, thinnest, slender), sharp_folds(model));
        if needles.is_empty() && folds.is_empty() {
            break;
        }
        let mut editor = Editor::new(model, thinnest, slender);
        for id in needles {
            let place = triangle::centroid(editor.model.corners(id));
            editor.remove_needle(id).into_iter().for_each(|moved| changes.record(Change::Needles, place, moved));
        }
        for fold in folds {
            let moved = fold.edge.and_then(|ends| editor.open_fold(ends));
            moved.into_iter().for_each(|moved| changes.record(Change::Folds, fold.place, moved));
        }
        let is_gone = editor.is_gone;
        model.retain_triangles(|id, _| !is_gone[id.index()]);
        model.drop_unused_points();
        if !is_gone.contains(&true) {
            break;
        }
    }
}

type Labelled = ([VertexId; 3], PatchId);

/// A model whose triangles can be found by place while they are being replaced.
struct Editor<'a> {
    model: &'a mut Model,
    thinnest: f64,
    slender: f64,
    is_gone: Vec<bool>,
    /// Vertices of wires and loose points.
    is_pinned: Vec<bool>,
    old: PackedTree,
    added: RTree<GeomWithData<Rectangle<[f64; 3]>, TriangleId>>,
}

impl<'a> Editor<'a> {
    fn new(model: &'a mut Model, thinnest: f64, slender: f64) -> Self {
        let mut is_pinned = vec![false; model.points.len()];
        let wire_ends = model.wire_edges.iter().flat_map(|wire| wire.ends);
        wire_ends
            .chain(model.loose_points.iter().map(|loose| loose.vertex))
            .for_each(|id| is_pinned[id.index()] = true);
        let (is_gone, old) = (vec![false; model.triangles.len()], triangle_tree(model));
        Self { model, thinnest, slender, is_gone, is_pinned, old, added: RTree::new() }
    }

    fn corners(&self, vertices: [VertexId; 3]) -> [Point; 3] {
        vertices.map(|vertex| self.model.point(vertex))
    }

    fn labelled(&self, id: TriangleId) -> Labelled {
        (self.model.vertices(id), self.model.triangle_patches[id.index()])
    }

    fn near(&self, bounds: Bounds) -> Vec<TriangleId> {
        let envelope = AABB::from_corners(bounds.low.to_array(), bounds.high.to_array());
        let mut found: Vec<_> = self.added.locate_in_envelope_intersecting(envelope).map(|entry| entry.data).collect();
        self.old.for_each_overlap(&bounds, |index| found.push(TriangleId::new(index)));
        found.retain(|id| !self.is_gone[id.index()]);
        found.sort_unstable();
        found
    }

    /// The triangles that have all of these vertices.
    fn holding(&self, vertices: &[VertexId]) -> Vec<TriangleId> {
        let mut found = self.near(Bounds::around([self.model.point(vertices[0])]));
        found.retain(|&id| vertices.iter().all(|vertex| self.model.vertices(id).contains(vertex)));
        found
    }

    /// Collapses a short side or flips the long one, and returns how far the surface moved.
    fn remove_needle(&mut self, id: TriangleId) -> Option<f64> {
        if self.is_gone[id.index()] {
            return None;
        }
        let length = |[tail, head]: [VertexId; 2]| self.model.point(tail).distance(self.model.point(head));
        let mut by_length = sides(self.model.vertices(id));
        by_length.sort_by(|&first, &second| length(first).total_cmp(&length(second)));
        let ([tail, head], shortest) = (by_length[0], length(by_length[0]));
        let thickness = least_height(self.model.corners(id));
        if shortest <= 2.0 * self.slender && (self.collapse(head, tail) || self.collapse(tail, head)) {
            return Some(shortest);
        }
        self.flip(by_length[2], id, 0).then_some(thickness)
    }

    fn collapse(&mut self, from: VertexId, onto: VertexId) -> bool {
        let old = self.holding(&[from]);
        let moved = old.iter().map(|&id| self.labelled(id)).filter(|(vertices, _)| !vertices.contains(&onto));
        let rename = |vertex| if vertex == from { onto } else { vertex };
        let new: Vec<Labelled> = moved.map(|(vertices, patch)| (vertices.map(rename), patch)).collect();
        !self.is_pinned.get(from.index()).is_some_and(|&pinned| pinned) && self.replace(&old, &new, 0)
    }

    //      apex                apex
    //     / thin \            /  |  \
    //  tail ---- head  =>  tail  |  head
    //     \ wide /            \  |  /
    //       far                 far
    fn flip(&mut self, ends: Edge, thin: TriangleId, folds_fewer: usize) -> bool {
        let old = self.holding(&ends);
        let &[first, second] = &old[..] else { return false };
        let (wide, patch) = self.labelled(if first == thin { second } else { first });
        let apex = apex_of(self.model.vertices(thin), ends);
        let new = ends.map(|end| (wide.map(|vertex| if vertex == end { apex } else { vertex }), patch));
        let lowest = new.iter().map(|part| least_height(self.corners(part.0))).fold(f64::INFINITY, f64::min);
        lowest > least_height(self.model.corners(thin)).min(self.slender) && self.replace(&old, &new, folds_fewer)
    }

    /// Takes away the sliver between the two triangles of a fold, or else bends one of them away from the other.
    fn open_fold(&mut self, ends: Edge) -> Option<f64> {
        let mut around = self.holding(&ends);
        around.sort_by(|&a, &b| least_height(self.model.corners(a)).total_cmp(&least_height(self.model.corners(b))));
        let pairs = around.iter().enumerate().flat_map(|(at, &a)| around[at + 1..].iter().map(move |&b| [a, b]));
        let [thin, wide] = pairs.into_iter().find(|pair| self.is_fold(pair.map(|id| self.model.vertices(id))))?;
        let normal = triangle::scaled_normal(self.model.corners(wide)).normalize_or_zero();
        let apex = self.model.point(apex_of(self.model.vertices(thin), ends));
        let thickness = (apex - self.model.point(ends[0])).dot(normal).abs();
        if self.flip(ends, thin, 1) {
            return Some(thickness);
        }
        // The lower the dent, the less the surface moves; but the triangle on the fold is then more of a needle.
        let attempts = [0.1, 0.3, 0.02].into_iter().flat_map(|share| [(thin, wide, share), (wide, thin, share)]);
        attempts.into_iter().find_map(|(bent, other, share)| self.dent(ends, bent, other, share))
    }

    /// Splits `bent` at a point `share` of the way from the fold to its apex, lifted off `other` by twice the limit.
    fn dent(&mut self, ends: Edge, bent: TriangleId, other: TriangleId, share: f64) -> Option<f64> {
        let ((vertices, patch), [tail, head]) = (self.labelled(bent), ends.map(|end| self.model.point(end)));
        let [apex, opposite] = [bent, other].map(|id| self.model.point(apex_of(self.model.vertices(id), ends)));
        let foot = tail.midpoint(head).lerp(apex, share);
        let normal = (head - tail).cross(apex - tail).normalize_or_zero();
        let reach = (foot - tail).reject_from(head - tail).length();
        let lift = reach * (2.0 * SHARPEST_FOLD_DEGREES).to_radians();
        let middle = self.model.add_point(foot - normal * lift.copysign(normal.dot(opposite - tail)));
        let new = sides(vertices).map(|[first, second]| ([first, second, middle], patch));
        let is_thick = new.iter().all(|part| least_height(self.corners(part.0)) >= self.slender.max(self.thinnest));
        (is_thick && self.replace(&[bent], &new, 1)).then_some(lift)
    }

    fn is_fold(&self, [first, second]: [[VertexId; 3]; 2]) -> bool {
        let Some(ends) = sides(first).into_iter().find(|side| side.iter().all(|end| second.contains(end))) else {
            return false;
        };
        let [tail, head] = ends.map(|end| self.model.point(end));
        let [one, other] = [first, second].map(|own| (head - tail).cross(self.model.point(apex_of(own, ends)) - tail));
        triangle::angle_between(one, other) < SHARPEST_FOLD_DEGREES.to_radians()
    }

    /// Replaces triangles if the new ones cross nothing, and have at least `folds_fewer` fewer folds.
    fn replace(&mut self, old: &[TriangleId], new: &[Labelled], folds_fewer: usize) -> bool {
        let removed: Vec<_> = old.iter().map(|&id| self.model.vertices(id)).collect();
        let added: Vec<_> = new.iter().map(|part| part.0).collect();
        if added.is_empty() || added.iter().any(|&part| is_flat(self.corners(part))) {
            return false;
        }
        let mut folds = [0, 0];
        for (is_new, group) in [(true, &added), (false, &removed)] {
            for (index, &part) in group.iter().enumerate() {
                let near = self.near(Bounds::around(self.corners(part)));
                let staying = near.iter().filter(|id| !old.contains(id)).map(|&id| self.model.vertices(id));
                for other in staying.chain(group[..index].iter().copied()) {
                    let is_repeat = other.iter().all(|vertex| part.contains(vertex));
                    if is_new && (is_repeat || triangles_cross(self.corners(part), self.corners(other))) {
                        return false;
                    }
                    folds[usize::from(is_new)] += usize::from(self.is_fold([part, other]));
                }
            }
        }
        if folds[1] + folds_fewer > folds[0] {
            return false;
        }
        old.iter().for_each(|id| self.is_gone[id.index()] = true);
        for &(vertices, patch) in new {
            let (id, bounds) = (self.model.add_triangle(vertices, patch), Bounds::around(self.corners(vertices)));
            self.added.insert(GeomWithData::new(Rectangle::from_corners(bounds.low.into(), bounds.high.into()), id));
            self.is_gone.push(false);
        }
        true
    }
}

fn apex_of(vertices: [VertexId; 3], ends: Edge) -> VertexId {
    vertices.into_iter().find(|vertex| !ends.contains(vertex)).unwrap_or(vertices[0])
}
