//! The edits, as proposals: what they would change, if topology, labels and freedoms allow them at all.

use rayon::prelude::*;
use smallvec::{SmallVec, smallvec};

use super::features::{Freedom, Licence, freedom};
use super::mesh::{Crease, CreaseKind, Face, Hold, Mesh};
use super::rules::Rules;
use crate::geometry::Point;
use crate::geometry::triangle::{self, least_height, nearest_on_segment, scaled_normal};
use crate::model::{TriangleId, VertexId};
use crate::scale::ZoneId;

pub const MOST_HOLES: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    Flip {
        old: [VertexId; 2],
        new: [VertexId; 2],
    },
    Collapse {
        gone: VertexId,
        kept: VertexId,
    },
    Split {
        edge: [VertexId; 2],
        middle: VertexId,
        place: Point,
    },
    Move {
        vertex: VertexId,
        place: Point,
    },
    /// Triangles go, and each of the `count` holes that they leave gets a fan around a new vertex.
    Excise {
        first: VertexId,
        hubs: [Point; MOST_HOLES],
        count: usize,
    },
}

/// Some triangles, and those that would take their place inside the same border.
#[derive(Clone, Debug)]
pub struct Edit {
    pub change: Change,
    pub licence: Licence,
    pub old: SmallVec<[TriangleId; 10]>,
    pub new: SmallVec<[Face; 10]>,
    /// About how far the surface would move; nothing but rounding if it stays where it is.
    pub shift: f64,
    /// How far the creases through the vertex would move.
    pub crease_shift: f64,
}

impl Edit {
    pub(super) fn new(change: Change, licence: Licence) -> Self {
        Self { change, licence, old: SmallVec::new(), new: SmallVec::new(), shift: 0.0, crease_shift: 0.0 }
    }

    /// Where a vertex would be afterwards.
    #[inline]
    pub fn point(&self, mesh: &Mesh, id: VertexId) -> Point {
        match self.change {
            Change::Split { middle: vertex, place, .. } | Change::Move { vertex, place } if vertex == id => place,
            Change::Excise { first, ref hubs, .. } if id >= first => hubs[id.index() - first.index()],
            _ => mesh.point(id),
        }
    }

    #[inline]
    pub fn corners(&self, mesh: &Mesh, face: &Face) -> [Point; 3] {
        let [a, b, c] = face.vertices;
        [self.point(mesh, a), self.point(mesh, b), self.point(mesh, c)]
    }

    /// The vertex that it moves or removes.
    pub fn vertex(&self) -> Option<VertexId> {
        match self.change {
            Change::Collapse { gone: vertex, .. } | Change::Move { vertex, .. } => Some(vertex),
            Change::Flip { .. } | Change::Split { .. } | Change::Excise { .. } => None,
        }
    }

    /// That vertex, if it takes along a line whose place the shape of the surface does not fix: a wire, a border on a
    /// smooth surface, or the foot of a wall that stands on one.
    pub fn drifting_vertex(&self, mesh: &Mesh) -> Option<VertexId> {
        let drifts = |crease: &Crease| {
            crease.kind >= CreaseKind::Drawn
                || (crease.kind == CreaseKind::Seam && matches!(self.licence, Licence::Simplify | Licence::Debris))
        };
        self.vertex().filter(|&vertex| mesh.vertex(vertex).creases.iter().any(drifts))
    }

    /// The zone that it works in; the first if it edits only a wire.
    #[inline]
    pub fn zone(&self, mesh: &Mesh) -> ZoneId {
        self.old.first().map_or(ZoneId(0), |&id| mesh.face(id).zone)
    }

    /// The middle of its last old triangle, which in a collapse is one that vanishes.
    pub fn place(&self, mesh: &Mesh) -> Option<Point> {
        self.old.last().map(|&id| triangle::centroid(mesh.corners(id)))
    }

    /// What kind of crease an edge would be afterwards.
    pub fn crease_kind(&self, mesh: &Mesh, [first, second]: [VertexId; 2]) -> Option<CreaseKind> {
        let kind = |edge| mesh.crease(edge).map(|crease| crease.kind);
        let other_than = |vertex| [[first, second], [second, first]].into_iter().find(|pair| pair[0] == vertex);
        match self.change {
            Change::Collapse { gone, kept } => {
                kind([first, second]).max(other_than(kept).and_then(|[_, far]| kind([gone, far])))
            }
            Change::Split { edge, middle, .. } => match other_than(middle) {
                Some([_, far]) => kind(edge).filter(|_| edge.contains(&far)),
                None => kind([first, second]),
            },
            _ => kind([first, second]),
        }
    }

    pub fn worst_before(&self, mesh: &Mesh) -> f64 {
        self.old.iter().map(|&id| mesh.face(id).score).fold(1.0, f64::min)
    }

    pub fn worst_after(&self) -> f64 {
        self.new.iter().map(|face| face.score).fold(1.0, f64::min)
    }

    /// By how much the penalties of the triangles would fall.
    pub fn gain(&self, mesh: &Mesh, rules: &Rules) -> f64 {
        self.old.iter().map(|&id| rules.penalty(mesh.face(id).score)).sum::<f64>()
            - self.new.iter().map(|face| rules.penalty(face.score)).sum::<f64>()
    }

    pub(super) fn scored(mut self, mesh: &Mesh, rules: &Rules) -> Self {
        for index in 0..self.new.len() {
            let face = self.new[index];
            let is_sharp = |edge| self.crease_kind(mesh, edge) >= Some(CreaseKind::Sharp);
            self.new[index].score = rules.score(face.vertices, self.corners(mesh, &face), is_sharp);
        }
        self
    }
}

//      left                left
//     /    \              /  |  \
//  tail -- head   =>   tail  |  head
//     \    /              \  |  /
//      right               right
pub fn flip(mesh: &Mesh, rules: &Rules, edge: [VertexId; 2], licence: Licence) -> Option<Edit> {
    if mesh.crease(edge).is_some_and(|crease| licence.respects(crease.kind)) {
        return None;
    }
    let [upper, lower] = mesh.faces_on(edge)[..] else { return None };
    let (left, right) = (mesh.face(upper).apex(edge), mesh.face(lower).apex(edge));
    if mesh.has_edge([left, right]) {
        return None;
    }
    let [tail, head] = mesh.face(upper).after(left);
    let mut edit = Edit::new(Change::Flip { old: edge, new: [left, right] }, licence);
    edit.old = smallvec![upper, lower];
    edit.new.push(Face { vertices: [tail, right, left], ..*mesh.face(upper) });
    edit.new.push(Face { vertices: [head, left, right], ..*mesh.face(lower) });
    let up = mesh.normal(upper) + mesh.normal(lower);
    let is_upright = |face: &Face| {
        let corners = edit.corners(mesh, face);
        scaled_normal(corners).dot(up) > 0.0 || rules.may_turn_over(licence, face.zone, || least_height(corners))
    };
    if !edit.new.iter().all(is_upright) {
        return None;
    }
    let ([tail, head], [left, right]) = (mesh.ends([tail, head]), mesh.ends([left, right]));
    let across = (head - tail).cross(left - right);
    edit.shift = ((left - tail).dot(across) / across.length()).abs();
    if licence == Licence::Degenerate {
        edit.shift = edit.shift.min(mesh.width(upper)).min(mesh.width(lower));
    }
    Some(edit.scored(mesh, rules))
}

//      apex                 apex
//     /    \              /  |   \
//  tail -- head   =>   tail-middle-head      and the same for every other triangle on the edge
pub fn split(mesh: &Mesh, rules: &Rules, edge: [VertexId; 2], share: f64) -> Edit {
    unscored_split(mesh, edge, triangle::point_along(mesh.ends(edge), share)).scored(mesh, rules)
}

/// A split whose new vertex lies beside the edge; `None` if a triangle would turn over.
pub fn split_at(mesh: &Mesh, rules: &Rules, edge: [VertexId; 2], place: Point) -> Option<Edit> {
    let mut edit = unscored_split(mesh, edge, place);
    edit.shift = nearest_on_segment(place, mesh.ends(edge)).distance(place);
    let is_upright =
        |(face, &old): (&Face, &TriangleId)| scaled_normal(edit.corners(mesh, face)).dot(mesh.normal(old)) > 0.0;
    edit.new.iter().zip(edit.old.iter().cycle()).all(is_upright).then(|| edit.scored(mesh, rules))
}

fn unscored_split(mesh: &Mesh, edge: [VertexId; 2], place: Point) -> Edit {
    let middle = mesh.next_vertex();
    let mut edit = Edit::new(Change::Split { edge, middle, place }, Licence::Keep);
    edit.old.extend(mesh.faces_on(edge));
    for end in edge {
        edit.new.extend(edit.old.iter().map(|&id| mesh.face(id).renamed(end, middle)));
    }
    edit
}

//   \  apex  /            \ apex /
//    \ /  \ /              \ |  /
//   gone--kept     =>       kept
//    / \  / \              / |  \
pub fn collapse(mesh: &Mesh, rules: &Rules, [gone, kept]: [VertexId; 2], licence: Licence) -> Option<Edit> {
    if !may_leave(mesh, rules, [gone, kept], licence) {
        return None;
    }
    let mut edit = Edit::new(Change::Collapse { gone, kept }, licence);
    let mut apexes: SmallVec<[VertexId; 4]> = SmallVec::new();
    let (staying, vanishing): (SmallVec<_>, SmallVec<[TriangleId; 10]>) =
        mesh.star(gone).iter().copied().partition(|&id| !mesh.face(id).has(kept));
    apexes.extend(vanishing.iter().map(|&id| mesh.face(id).apex([gone, kept])));
    edit.old = staying;
    edit.new.extend(edit.old.iter().map(|&id| mesh.face(id).renamed(gone, kept)));
    edit.shift = shift_of_fan(mesh, rules, &edit, gone, mesh.point(kept))?;
    if !keeps_topology(mesh, [gone, kept], &apexes, licence) {
        return None;
    }
    edit.old.extend(vanishing);
    if edit.new.is_empty() && !edit.old.is_empty() {
        edit.shift = mesh.length([gone, kept]);
    }
    for crease in mesh.vertex(gone).creases.iter().filter(|crease| crease.far != kept) {
        let nearest = nearest_on_segment(mesh.point(gone), [mesh.point(kept), mesh.point(crease.far)]);
        edit.crease_shift = edit.crease_shift.max(nearest.distance(mesh.point(gone)));
    }
    Some(edit.scored(mesh, rules))
}

/// Whether the freedom of a vertex lets it go to a neighbour.
fn may_leave(mesh: &Mesh, rules: &Rules, [gone, kept]: [VertexId; 2], licence: Licence) -> bool {
    match freedom(mesh, gone, licence, rules.corner_cosine) {
        Freedom::Surface => true,
        Freedom::Line(ends) if ends.contains(&kept) => true,
        _ if licence < Licence::Simplify || mesh.vertex(gone).hold >= Hold::Pinned => false,
        _ => {
            // A border may be drawn to another border, but never away into a patch.
            let strongest = |vertex| mesh.vertex(vertex).creases.iter().map(|crease| crease.kind).max();
            let along = mesh.crease([gone, kept]);
            if strongest(gone) < Some(CreaseKind::Junction) {
                strongest(kept) >= Some(CreaseKind::Seam)
            } else {
                let is_wired = mesh.vertex(gone).creases.iter().any(|crease| crease.strand.is_some());
                let is_along_junction = along.is_some_and(|crease| crease.kind == CreaseKind::Junction);
                !is_wired
                    && ((licence == Licence::Degenerate && is_along_junction)
                        || (licence == Licence::Debris && is_on_walls(mesh, gone) && is_on_walls(mesh, kept)))
            }
        }
    }
}

/// Whether three or more walls meet at a vertex, and no wire or free border. Two such lines that run side by side, as
/// where a fault barely shifts a layer, may become one.
fn is_on_walls(mesh: &Mesh, vertex: VertexId) -> bool {
    let mut junctions = mesh.vertex(vertex).creases.iter().filter(|own| own.kind == CreaseKind::Junction).peekable();
    junctions.peek().is_some()
        && junctions.all(|own| own.strand.is_none() && mesh.faces_on([vertex, own.far]).len() > 2)
}

/// The link condition (Dey et al., 1999), which keeps the genus, and its like for the lines drawn on the surface.
fn keeps_topology(mesh: &Mesh, [gone, kept]: [VertexId; 2], apexes: &[VertexId], licence: Licence) -> bool {
    let is_new_or_apex = |&far: &VertexId| far == kept || apexes.contains(&far) || !mesh.has_edge([kept, far]);
    if !mesh.neighbours(gone).iter().all(is_new_or_apex) {
        return false;
    }
    let would_repeat = |&id: &TriangleId| {
        let base = mesh.face(id).after(gone);
        base.iter().all(|end| apexes.contains(end))
            && mesh.faces_on(base).iter().any(|&other| mesh.face(other).has(kept))
    };
    let merges_lines = |&apex: &VertexId| {
        let kind = |edge| mesh.crease(edge).map(|crease| crease.kind);
        let sides = [kind([gone, apex]), kind([kept, apex])];
        let weaker = sides[0].min(sides[1]);
        let is_whole_patch = weaker.min(kind([gone, kept])) >= Some(CreaseKind::Seam);
        match licence {
            Licence::Keep | Licence::Soften => weaker.is_some_and(|kind| licence.respects(kind)),
            Licence::Debris if weaker == Some(CreaseKind::Junction) => {
                !(is_on_walls(mesh, gone) && is_on_walls(mesh, kept))
            }
            Licence::Simplify | Licence::Debris => weaker == Some(CreaseKind::Junction) || is_whole_patch,
            Licence::Degenerate => weaker == Some(CreaseKind::Junction),
        }
    };
    !mesh.star(gone).iter().any(would_repeat) && !apexes.iter().any(merges_lines)
}

/// The edit that makes a change. A split gets the next vertex, whichever it names.
pub fn propose(mesh: &Mesh, rules: &Rules, change: Change, licence: Licence) -> Option<Edit> {
    match change {
        Change::Flip { old, .. } => flip(mesh, rules, old, licence),
        Change::Collapse { gone, kept } => collapse(mesh, rules, [gone, kept], licence),
        Change::Split { edge, place, .. } => split_at(mesh, rules, edge, place).filter(|edit| !edit.old.is_empty()),
        Change::Move { vertex, place } => shift(mesh, rules, vertex, place, licence),
        Change::Excise { .. } => None,
    }
}

/// Moves a vertex to a place that its freedom allows.
pub fn shift(mesh: &Mesh, rules: &Rules, vertex: VertexId, place: Point, licence: Licence) -> Option<Edit> {
    let mut edit = Edit::new(Change::Move { vertex, place }, licence);
    edit.old.extend_from_slice(mesh.star(vertex));
    edit.new.extend(edit.old.iter().map(|&id| *mesh.face(id)));
    edit.shift = shift_of_fan(mesh, rules, &edit, vertex, place)?;
    if !mesh.vertex(vertex).creases.is_empty() {
        let distance = |from: Point, to: Point| {
            let ends = mesh.vertex(vertex).creases.iter().filter(|crease| licence.respects(crease.kind));
            let distances = ends.map(|crease| nearest_on_segment(from, [to, mesh.point(crease.far)]).distance(from));
            distances.reduce(f64::min).unwrap_or(0.0)
        };
        edit.crease_shift = distance(mesh.point(vertex), place).max(distance(place, mesh.point(vertex)));
    }
    Some(edit.scored(mesh, rules))
}

/// How far the triangles around a vertex leave their planes if it goes to `place`; `None` if one would turn over.
fn shift_of_fan(mesh: &Mesh, rules: &Rules, edit: &Edit, vertex: VertexId, place: Point) -> Option<f64> {
    let start = mesh.point(vertex);
    let (mut off_old, mut off_new) = (0.0f64, 0.0f64);
    for &id in &edit.old {
        let [a, b] = mesh.ends(mesh.face(id).after(vertex));
        let [before, after] = [scaled_normal([start, a, b]), scaled_normal([place, a, b])];
        if before.dot(after) <= 0.0
            && !rules.may_turn_over(edit.licence, mesh.face(id).zone, || least_height([start, a, b]))
        {
            return None;
        }
        let squared_volume = before.dot(place - start).powi(2);
        off_old = off_old.max(squared_volume / before.length_squared());
        off_new = off_new.max(squared_volume / after.length_squared());
    }
    // The plane of a needle is uncertain, so believe whichever fan says less.
    Some(off_old.min(off_new).sqrt().min(start.distance(place)))
}

/// Makes an edit, and returns the ids of its new triangles in order. `finish` gets the last word on each.
pub fn apply(mesh: &mut Mesh, edit: &Edit, finish: impl Fn(Face) -> Face) -> SmallVec<[TriangleId; 10]> {
    let drift = edit.drifting_vertex(mesh).map(|vertex| greatest_drift(mesh, vertex) + edit.crease_shift);
    let drifted = |crease: Crease| Some(Crease { drift: drift.unwrap_or(crease.drift), ..crease });
    match edit.change {
        Change::Flip { old, .. } => {
            if mesh.crease(old).is_some() {
                mesh.set_crease(old, None);
            }
        }
        Change::Split { edge: [tail, head], middle, place } => {
            mesh.add_vertex(place, mesh.vertex(tail).near, mesh.vertex(tail).scale.min(mesh.vertex(head).scale));
            if let Some(crease) = mesh.crease([tail, head]) {
                mesh.set_crease([tail, head], None);
                mesh.set_crease([tail, middle], Some(crease));
                mesh.set_crease([middle, head], Some(crease));
            }
        }
        Change::Collapse { gone, kept } => {
            for crease in mesh.vertex(gone).creases.clone() {
                mesh.set_crease([gone, crease.far], None);
                if crease.far != kept && mesh.crease([kept, crease.far]).is_none_or(|old| old.kind < crease.kind) {
                    mesh.set_crease([kept, crease.far], drifted(crease));
                }
            }
        }
        Change::Excise { hubs, count, .. } => {
            let old = mesh.vertex(mesh.face(edit.old[0]).vertices[0]);
            let (near, scale) = (old.near, old.scale);
            hubs[..count].iter().for_each(|&hub| mesh.add_vertex(hub, near, scale));
            let edges: Vec<[VertexId; 2]> = edit.old.iter().flat_map(|&id| mesh.face(id).edges()).collect();
            for edge in
                edges.into_iter().filter(|edge| !edit.new.iter().any(|face| face.has(edge[0]) && face.has(edge[1])))
            {
                mesh.set_crease(edge, None);
            }
        }
        Change::Move { vertex, place } => {
            mesh.set_point(vertex, place);
            if drift.is_some() {
                for crease in mesh.vertex(vertex).creases.clone() {
                    mesh.set_crease([vertex, crease.far], drifted(crease));
                }
            }
        }
    }
    let mut ids = SmallVec::new();
    for (index, face) in edit.new.iter().copied().map(finish).enumerate() {
        ids.push(
            edit.old.get(index).copied().inspect(|&id| mesh.set_face(id, face)).unwrap_or_else(|| mesh.add_face(face)),
        );
    }
    edit.old.iter().skip(edit.new.len()).for_each(|&id| mesh.set_face(id, Face::GONE));
    ids
}

/// Puts `joint` in place of a vertex, an edge or a triangle, with no guard. Each triangle that has all of `simplex`
/// gives one piece for each of its vertices, in which `joint` replaces that vertex:
///
/// ```text
///    vertex            edge               face
///    \  |  /           / | \               /|\
///  -- joint --     a - joint - b          /joint\
///    /  |  \           \ | /             a ----- b
/// ```
///
/// Returns each piece with the triangle that it came from.
pub fn put(mesh: &mut Mesh, simplex: &[VertexId], joint: VertexId) -> SmallVec<[[TriangleId; 2]; 8]> {
    let mut pieces = SmallVec::new();
    for id in mesh.faces_with(simplex) {
        let face = *mesh.face(id);
        mesh.set_face(id, face.renamed(simplex[0], joint));
        pieces.push([id, id]);
        pieces.extend(simplex[1..].iter().map(|&replaced| [mesh.add_face(face.renamed(replaced, joint)), id]));
    }
    pieces
}

/// Scores the triangles anew, after the floor has changed. Scores above `plain` are qualities before and after.
pub fn rescore(mesh: &mut Mesh, rules: &Rules, plain: f64) {
    let (mut faces, rest) = (std::mem::take(&mut mesh.faces), &*mesh);
    let is_sharp = |edge| rest.crease(edge).is_some_and(|crease| crease.kind >= CreaseKind::Sharp);
    faces.par_iter_mut().with_min_len(4096).filter(|face| face.score <= plain).for_each(|face| {
        face.score = rules.score(face.vertices, face.vertices.map(|vertex| rest.point(vertex)), is_sharp);
    });
    mesh.faces = faces;
}

/// The most that a crease at a vertex has strayed.
pub fn greatest_drift(mesh: &Mesh, vertex: VertexId) -> f64 {
    mesh.vertex(vertex).creases.iter().map(|crease| crease.drift).fold(0.0, f64::max)
}

/// Whether the angles across from an edge sum to more than a half turn, so that Delaunay's rule would flip it.
pub fn is_encroached(mesh: &Mesh, edge: [VertexId; 2]) -> bool {
    let [first, second] = mesh.faces_on(edge)[..] else { return false };
    let [tail, head] = mesh.ends(edge);
    let (left, right) = (mesh.point(mesh.face(first).apex(edge)), mesh.point(mesh.face(second).apex(edge)));
    let (first_cosine, second_cosine) = ((tail - left).dot(head - left), (tail - right).dot(head - right));
    if first_cosine >= 0.0 && second_cosine >= 0.0 {
        return false;
    }
    let sine = |apex| scaled_normal([apex, tail, head]).length();
    let (first_sine, second_sine) = (sine(left), sine(right));
    // The margin keeps four points on one circle from flipping back and forth.
    let terms = [first_cosine * second_sine, second_cosine * first_sine];
    terms[0] + terms[1] < -1e-6 * (terms[0].abs() + terms[1].abs() + first_sine * second_sine)
}
