//! Isotropic remeshing to a size field (Botsch and Kobbelt, 2004).

use super::budget::MOST_TRIANGLES;
use super::refining;
use super::sizes::Sizes;
use crate::edit::editor::Editor;
use crate::edit::features::{Freedom, Licence, freedom};
use crate::edit::mesh::{Access, Mesh};
use crate::edit::operations::{self, Edit};
use crate::edit::{Progress, Workpiece};
use crate::geometry::Point;
use crate::model::{TriangleId, VertexId};

/// An edge is split above, and collapsed below, these multiples of its size. Halves of a long edge are then not short.
const LONG: f64 = 1.45;
const SHORT: f64 = 0.7;
/// A scene's curved walls come as grids of right triangles of about their automatic size, which no step would alter.
/// So their diagonals are split once from this multiple on.
const LONG_IN_A_GRID: f64 = 4.0 / 3.0;
/// How far from its middle an edge may be split, as a share of its length.
const JITTER: f64 = 0.1;
/// Long edges are split in steps of this factor, so that the mesh is soon fine enough to be cut into cells.
const STEP: f64 = 4.0;
const PASSES: usize = 3;
const MOST_COLLAPSING_ROUNDS: usize = 30;
/// A vertex this near its place, as a share of its size, is left there.
const SETTLED: f64 = 0.06;

/// Remeshes the patches that have a size, and refines those beside them as far as grading needs.
pub fn remesh(work: &mut Workpiece, sizes: &Sizes, thrift: f64) {
    look_up_sizes(work, sizes);
    // Splitting a fan of slivers before thinning it would make far too many vertices.
    let is_sliver =
        |mesh: &Mesh, id| stretches(mesh, id).any(|own| own < SHORT) && stretches(mesh, id).any(|own| own > LONG);
    run(work, sizes, thrift, &is_sliver, &|remesher| {
        remesher.collapse_short_edges();
        remesher.flip_everywhere();
    });
    split_to_size(work, sizes, thrift);
    let first_long = if sizes.is_auto && !work.setting.curved.is_empty() { LONG_IN_A_GRID } else { LONG };
    run(work, sizes, thrift, &|_, _| true, &|remesher| {
        for pass in 0..PASSES {
            remesher.split_long_edges(if pass == 0 { first_long } else { LONG });
            remesher.collapse_short_edges();
            remesher.flip_everywhere();
            remesher.even_out();
        }
        remesher.flip_everywhere();
    });
}

/// Splits edges until none is long.
pub fn split_to_size(work: &mut Workpiece, sizes: &Sizes, thrift: f64) {
    look_up_sizes(work, sizes);
    let longest = work.mesh.face_ids().flat_map(|id| stretches(&work.mesh, id)).fold(1.0, f64::max);
    for level in (0..(longest / LONG).log(STEP).ceil().min(32.0) as i32).rev() {
        let long = LONG * STEP.powi(level);
        let is_long = |mesh: &Mesh, id| stretches(mesh, id).any(|own| own > long);
        run(work, sizes, thrift, &is_long, &|remesher| remesher.split_long_edges(long));
    }
}

fn look_up_sizes(work: &mut Workpiece, sizes: &Sizes) {
    let scales = work.mesh.map_vertices(|vertex| sizes.at(&work.mesh, &work.setting.shells.zones, vertex));
    work.mesh.set_scales(scales);
}

fn run(
    work: &mut Workpiece,
    sizes: &Sizes,
    thrift: f64,
    needs_work: &(dyn Fn(&Mesh, TriangleId) -> bool + Sync),
    steps: &(dyn Fn(&mut Remesher) + Sync),
) {
    work.run(
        "remeshing",
        |work, id| needs_work(&work.mesh, id),
        |editor| {
            (editor.thrift, editor.is_refined) = (thrift, true);
            steps(&mut Remesher { editor, sizes });
            Progress::Done
        },
    );
}

fn stretches(mesh: &Mesh, id: TriangleId) -> impl Iterator<Item = f64> {
    mesh.face(id).edges().into_iter().map(|edge| stretch(mesh, edge))
}

/// An edge's length as a multiple of its size.
#[inline]
fn stretch(mesh: &Mesh, [tail, head]: [VertexId; 2]) -> f64 {
    2.0 * mesh.length([tail, head]) / (mesh.vertex(tail).scale + mesh.vertex(head).scale)
}

/// While it works, the scale of each vertex is its size: infinite where none reaches.
struct Remesher<'a, 'b> {
    editor: &'a mut Editor<'b>,
    sizes: &'a Sizes,
}

impl Remesher<'_, '_> {
    fn own_sizes(&self, vertex: VertexId) -> impl Iterator<Item = f64> {
        self.sizes.own(&self.editor.mesh, &self.editor.setting.shells.zones, vertex)
    }

    /// Whether a vertex is this cell's to work on. One that was added may move even in a patch without a size.
    fn is_remeshed(&self, vertex: VertexId) -> bool {
        let around = self.editor.mesh.vertex(vertex);
        !around.is_settled
            && self.editor.mesh.access(vertex) == Access::Free
            && (around.is_added || self.own_sizes(vertex).any(f64::is_finite))
    }

    #[inline]
    fn size(&self, vertex: VertexId) -> f64 {
        self.editor.mesh.vertex(vertex).scale
    }

    #[inline]
    fn stretch(&self, edge: [VertexId; 2]) -> f64 {
        stretch(&self.editor.mesh, edge)
    }

    fn look_up_size(&mut self, vertex: VertexId) {
        self.editor.mesh.vertex_mut(vertex).scale =
            self.sizes.at(&self.editor.mesh, &self.editor.setting.shells.zones, vertex);
    }

    /// The edges that `wanted` accepts, each once.
    fn edges(&self, wanted: impl Fn([VertexId; 2]) -> bool) -> Vec<[VertexId; 2]> {
        let mesh = &self.editor.mesh;
        let sides = mesh.face_ids().flat_map(|id| mesh.face(id).edges());
        let plain =
            sides.filter(|&[tail, head]| tail < head && wanted([tail, head]) && mesh.crease([tail, head]).is_none());
        plain.chain(mesh.crease_edges().filter(|&edge| wanted(edge))).collect()
    }

    /// Works depth first, so that neighbours lie close in memory.
    fn split_long_edges(&mut self, longest: f64) {
        let (mut waiting, mut patience) = (Vec::new(), MOST_TRIANGLES);
        for first in (0..self.editor.mesh.face_slots()).map(TriangleId::new) {
            waiting.push(first);
            while let Some(id) = waiting.pop().filter(|_| patience > 0) {
                let mesh = &self.editor.mesh;
                let is_long = |&edge: &[VertexId; 2]| self.stretch(edge) > longest;
                if mesh.face(id).exists()
                    && self.editor.is_within_reach(id)
                    && let Some(long) = mesh.edges_by_length(id).into_iter().rev().find(is_long)
                {
                    let Some(middle) = self.split(refining::end_of_path(mesh, long)) else {
                        let end = refining::end_of_path(&self.editor.mesh, long);
                        self.editor.defer_if_frozen(id, end);
                        continue;
                    };
                    patience -= 1;
                    waiting.push(id);
                    waiting.extend_from_slice(self.editor.mesh.star(middle));
                    self.editor.changed.clear();
                }
            }
        }
        let mesh = &self.editor.mesh;
        let mut wires: Vec<_> = mesh.crease_edges().filter(|&edge| mesh.faces_on(edge).is_empty()).collect();
        while let Some(wire) = wires.pop() {
            if self.stretch(wire) > longest
                && let Some(middle) = self.split(wire)
            {
                wires.extend(wire.map(|end| [end, middle]));
            }
        }
    }

    fn split(&mut self, edge: [VertexId; 2]) -> Option<VertexId> {
        let share = if self.editor.mesh.crease(edge).is_some() {
            // Both parts of a crease should hold a whole number of edges.
            let pieces = self.stretch(edge).round().clamp(2.0, 1e9);
            (0.5 * pieces).floor() / pieces
        } else {
            // Exact halves would lock a rectangle into a grid of right triangles, which no later step undoes.
            let noise = f64::from(self.editor.mesh.next_vertex().0.wrapping_mul(0x9E37_79B9)) / f64::from(u32::MAX);
            0.5 + JITTER * (2.0 * noise - 1.0)
        };
        self.editor.insert(edge, share, true).inspect(|&middle| self.look_up_size(middle))
    }

    fn collapse_short_edges(&mut self) {
        let mut short = self.edges(|edge| self.stretch(edge) < SHORT);
        for _ in 0..MOST_COLLAPSING_ROUNDS {
            short.retain(|&edge| edge.into_iter().any(|end| self.is_remeshed(end)));
            short.sort_by_cached_key(|&edge| (self.stretch(edge) * 16.0) as u32);
            let mut kept: Vec<VertexId> = short.iter().filter_map(|&edge| self.collapse(edge)).collect();
            kept.sort_unstable();
            kept.dedup();
            let spokes = |&near: &VertexId| self.editor.mesh.neighbours(near).into_iter().map(move |far| [near, far]);
            short = kept.iter().flat_map(spokes).filter(|&edge| self.stretch(edge) < SHORT).collect();
        }
    }

    /// Collapses an edge towards whichever end leaves the better triangles, and returns that end.
    fn collapse(&mut self, [tail, head]: [VertexId; 2]) -> Option<VertexId> {
        let (mesh, rules) = (&self.editor.mesh, &self.editor.rules);
        if !mesh.has_edge([tail, head]) {
            return None;
        }
        let propose = |[gone, kept]: [VertexId; 2]| {
            let may_go = mesh.vertex(gone).is_added || self.own_sizes(gone).all(f64::is_finite);
            let stays_short = |far: VertexId| self.stretch([kept, far]) <= LONG || self.stretch([gone, far]) > LONG;
            if !may_go || !mesh.neighbours(gone).into_iter().all(stays_short) {
                return None;
            }
            let is_sound = |edit: &Edit| edit.worst_after() > (0.5 * edit.worst_before(mesh)).min(0.2);
            operations::collapse(mesh, rules, [gone, kept], Licence::Keep).filter(is_sound).map(|edit| (kept, edit))
        };
        let mut options = [propose([tail, head]), propose([head, tail])];
        if let [Some(first), Some(second)] = &options
            && first.1.worst_after() < second.1.worst_after()
        {
            options.swap(0, 1);
        }
        let (kept, edit) = options.iter().flatten().find(|(_, edit)| self.editor.attempt(edit))?;
        self.editor.flip_outward(edit.new.iter().flat_map(|face| face.edges()).collect(), true);
        self.editor.changed.clear();
        Some(*kept)
    }

    fn flip_everywhere(&mut self) {
        let mesh = &self.editor.mesh;
        // Only an edge across from an obtuse angle can break Delaunay's rule.
        let obtuse = mesh.face_ids().filter_map(|id| {
            let longest = mesh.edges_by_length(id)[2];
            let [tail, head] = mesh.spokes(id, mesh.face(id).apex(longest));
            (tail.dot(head) < 0.0 && longest.into_iter().any(|end| self.is_remeshed(end))).then_some(longest)
        });
        let edges = obtuse.collect();
        self.editor.flip_outward(edges, true);
        self.editor.changed.clear();
    }

    /// Moves each vertex to the middle of the triangles, or the two crease edges, around it.
    fn even_out(&mut self) {
        for vertex in self.editor.mesh.vertex_ids() {
            if !self.is_remeshed(vertex) {
                continue;
            }
            let Some(step) = self.step_to_middle(vertex) else { continue };
            let least = SETTLED * self.size(vertex);
            if step.length() < least {
                continue;
            }
            let Some(range) = self.editor.range_of(vertex, Licence::Keep) else { continue };
            let step = range.restrict(step);
            if step.length() > least
                && let Some(edit) = self.editor.step(vertex, &range, step, Licence::Keep)
                && edit.worst_after() > edit.worst_before(&self.editor.mesh).min(0.6)
            {
                if self.editor.attempt(&edit) {
                    self.look_up_size(vertex);
                }
                self.editor.changed.clear();
            }
        }
    }

    fn step_to_middle(&self, vertex: VertexId) -> Option<Point> {
        let (mesh, origin) = (&self.editor.mesh, self.editor.mesh.point(vertex));
        let relative_size = |far| self.size(far) / self.size(vertex);
        let (mut sum, mut weights) = (Point::ZERO, 0.0);
        let mut add = |offset: Point, weight: f64| (sum, weights) = (sum + weight * offset, weights + weight);
        match freedom(mesh, vertex, Licence::Keep, self.editor.rules.corner_cosine) {
            Freedom::Fixed => return None,
            Freedom::Line(ends) => {
                ends.into_iter().for_each(|end| add(mesh.point(end) - origin, 1.0 / (1.0 + relative_size(end))))
            }
            Freedom::Surface => {
                for &id in mesh.star(vertex) {
                    let base = mesh.face(id).after(vertex);
                    let [a, b] = mesh.spokes(id, vertex);
                    add(
                        0.5 * (a + b),
                        a.cross(b).length() / (1.0 + relative_size(base[0]) + relative_size(base[1])).powi(3),
                    );
                }
            }
        }
        Some(sum / weights).filter(|step| step.is_finite())
    }
}
