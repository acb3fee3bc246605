//! Isotropic remeshing to a given edge length (Botsch and Kobbelt, 2004), graded between patches of different sizes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::ImproveLimits;
use super::budget::{self, MOST_TRIANGLES};
use super::editor::Editor;
use super::edits::{self, Edit};
use super::features::{Freedom, Licence, freedom};
use super::mesh::Mesh;
use super::refining;
use crate::error::{Error, Result};
use crate::geometry::{Point, triangle};
use crate::model::{Model, RegionId, TriangleId, VertexId};
use crate::note::Note;
use crate::words;

/// An edge is split above, and collapsed below, these multiples of its size. Halves of a long edge are then not short.
const LONG: f64 = 1.45;
const SHORT: f64 = 0.7;
/// The size grows by at most this much for each unit of distance.
const GRADING: f64 = 0.3;
/// How far from its middle an edge may be split, as a share of its length.
const JITTER: f64 = 0.1;
const TRIANGLES_AROUND_A_NEEDLE: f64 = 8.0;
const SPLITS_BETWEEN_REPORTS: usize = 1 << 14;
const PASSES: usize = 3;

const MOST_COLLAPSING_ROUNDS: usize = 30;
/// A vertex this near its place, as a share of its size, is left there.
const SETTLED: f64 = 0.06;

/// The edge length asked for on each patch. A patch's own name comes before its regions', and those before the rest.
pub fn patch_sizes(model: &Model, limits: &ImproveLimits) -> Result<Vec<Option<f64>>> {
    let names = || model.region_names.iter().chain(model.patches.iter().map(|patch| &patch.name));
    if let Some((unknown, _)) = limits.named_sizes.iter().find(|(wanted, _)| !names().any(|name| name == wanted)) {
        const MOST_LISTED: usize = 20;
        let mut known: Vec<&str> = names().map(String::as_str).filter(|name| !name.is_empty()).collect();
        known.sort_unstable();
        known.dedup();
        let rest = if known.len() > MOST_LISTED { ", ..." } else { "" };
        known.truncate(MOST_LISTED);
        return Err(Error::usage(
            format!("--size names `{unknown}`, but the result has no such region or patch"),
            format!("use one of: {}{rest}", known.join(", ")),
        ));
    }
    let named = |name: &str| limits.named_sizes.iter().rev().find(|(wanted, _)| wanted == name).map(|size| size.1);
    let of_region = |region| (region != RegionId::OUTSIDE).then(|| named(model.region_name(region))).flatten();
    let sizes = model.patches.iter().map(|patch| {
        let of_regions = [patch.back, patch.front].into_iter().filter_map(of_region).reduce(f64::min);
        named(&patch.name).or(of_regions).or(limits.size)
    });
    Ok(sizes.collect())
}

/// How many equilateral triangles of the asked size would cover each triangle that has one.
fn demands<'a>(model: &'a Model, sizes: &'a [Option<f64>]) -> impl Iterator<Item = f64> + 'a {
    model.triangle_ids().filter_map(|id| {
        let size = sizes[model.triangle_patches[id.index()].index()]?;
        Some(demand(model.corners(id), size))
    })
}

fn demand(corners: [Point; 3], size: f64) -> f64 {
    triangle::area(corners) / (0.25 * 3f64.sqrt() * size * size)
}

/// Tells of a remeshed model that is much finer than was asked.
pub fn missed_size(model: &Model, sizes: &[Option<f64>]) -> Option<Note> {
    let (count, wanted) = demands(model, sizes).fold((0, 0.0), |(count, wanted), demand| (count + 1, wanted + demand));
    (count as f64 > 2.0 * wanted + 20.0).then(|| {
        let (made, wanted) = (words::counted(count, "triangle"), budget::roughly(wanted.ceil()));
        let message = format!(
            "the shape needs {made} where --size alone would give {wanted}; \
             a larger --max-deviation may allow fewer"
        );
        Note::change("finer_than_size", count, message)
    })
}

/// Refuses sizes that would need an absurd number of triangles and wire edges.
pub fn check_count(model: &Model, sizes: &[Option<f64>]) -> Result<()> {
    let wires = model.wire_edges.iter().filter_map(|edge| {
        Some(model.point(edge.ends[0]).distance(model.point(edge.ends[1])) / sizes[edge.patch.index()]?)
    });
    // A needle of a part has next to no area, and still needs triangles all along it.
    let along = model.triangle_ids().filter_map(|id| {
        let size = sizes[model.triangle_patches[id.index()].index()]?;
        Some(TRIANGLES_AROUND_A_NEEDLE * model.triangle_bounds(id).diagonal() / size)
    });
    let estimate = demands(model, sizes).chain(wires).sum::<f64>().max(along.fold(0.0, f64::max));
    if estimate <= MOST_TRIANGLES as f64 {
        return Ok(());
    }
    let least = sizes.iter().flatten().copied().fold(f64::INFINITY, f64::min);
    Err(Error::usage(
        format!(
            "--size {} would make about {} triangles, and the limit is {}",
            words::significant(least, 4),
            budget::roughly(estimate),
            words::grouped(MOST_TRIANGLES)
        ),
        format!(
            "use a size of at least {}, in the model's units; or name only the part that needs it, as in --size NAME=LEN",
            words::significant(1.05 * least * (estimate / MOST_TRIANGLES as f64).sqrt(), 2)
        ),
    ))
}

/// Remeshes the patches that have a size, and refines those beside them as far as grading needs.
pub fn remesh(editor: &mut Editor, sizes: &[Option<f64>], progress: impl Fn(f64)) {
    let uniform = sizes[0].filter(|_| sizes.iter().all(|&size| size == sizes[0]));
    let mesh = &editor.mesh;
    let expected: f64 =
        mesh.face_ids().filter_map(|id| Some(demand(mesh.corners(id), sizes[mesh.face(id).patch.index()]?))).sum();
    let mut sizer = Sizer { first_new: editor.mesh.next_vertex(), editor, sizes, uniform };
    for pass in 0..PASSES {
        sizer.grade();
        if pass == 0 {
            // Splitting a fan of slivers before thinning it would make far too many vertices.
            sizer.collapse_short_edges();
            sizer.flip_everywhere();
        }
        // The first splitting takes about as long as a whole pass.
        let report = |done: f64| progress((pass as f64 + done) / (PASSES + 1) as f64);
        sizer.split_long_edges(|faces| report(if pass == 0 { (faces as f64 / expected).min(1.0) } else { 1.0 }));
        sizer.collapse_short_edges();
        sizer.flip_everywhere();
        sizer.even_out();
        report(2.0);
    }
    sizer.flip_everywhere();
}

/// While it works, the scale of each vertex is its size: infinite where none reaches.
struct Sizer<'a, 'b> {
    editor: &'a mut Editor<'b>,
    sizes: &'a [Option<f64>],
    /// Vertices from this one on were made here, and so may move even in a patch without a size.
    first_new: VertexId,
    /// The size, if it is the same everywhere.
    uniform: Option<f64>,
}

impl Sizer<'_, '_> {
    /// The sizes of the patches and wires at a vertex.
    fn sizes_at(&self, vertex: VertexId) -> impl Iterator<Item = Option<f64>> {
        let mesh = &self.editor.mesh;
        let wires = mesh.vertex(vertex).creases.iter().filter_map(|crease| crease.strand).map(|strand| strand.patch);
        mesh.star(vertex).iter().map(|&id| mesh.face(id).patch).chain(wires).map(|patch| self.sizes[patch.index()])
    }

    fn own_size(&self, vertex: VertexId) -> f64 {
        self.sizes_at(vertex).flatten().fold(f64::INFINITY, f64::min)
    }

    fn is_remeshed(&self, vertex: VertexId) -> bool {
        self.uniform.is_some() || vertex >= self.first_new || self.own_size(vertex).is_finite()
    }

    #[inline]
    fn size(&self, vertex: VertexId) -> f64 {
        self.uniform.unwrap_or_else(|| self.editor.mesh.vertex(vertex).scale)
    }

    /// An edge's length as a multiple of its size.
    #[inline]
    fn stretch(&self, [tail, head]: [VertexId; 2]) -> f64 {
        2.0 * self.editor.mesh.length([tail, head]) / (self.size(tail) + self.size(head))
    }

    /// Gives each vertex the greatest size that its patches and the grading from all other vertices allow.
    fn grade(&mut self) {
        if self.uniform.is_some() {
            return;
        }
        for vertex in self.editor.mesh.vertex_ids() {
            self.editor.mesh.vertex_mut(vertex).scale = self.own_size(vertex);
        }
        let mesh = &mut self.editor.mesh;
        let entry = |mesh: &Mesh, vertex| Reverse((mesh.vertex(vertex).scale.to_bits(), vertex));
        let mut front: BinaryHeap<_> = mesh.vertex_ids().map(|vertex| entry(mesh, vertex)).collect();
        while let Some(next @ Reverse((_, near))) = front.pop() {
            for far in if next == entry(mesh, near) { mesh.neighbours(near) } else { Default::default() } {
                let graded = mesh.vertex(near).scale + GRADING * mesh.length([near, far]);
                if graded < mesh.vertex(far).scale {
                    mesh.vertex_mut(far).scale = graded;
                    front.push(entry(mesh, far));
                }
            }
        }
    }

    /// The edges that `wanted` accepts, each once.
    fn edges(&self, wanted: impl Fn([VertexId; 2]) -> bool) -> Vec<[VertexId; 2]> {
        let mesh = &self.editor.mesh;
        let sides = mesh.face_ids().flat_map(|id| mesh.face(id).edges());
        let plain =
            sides.filter(|&[tail, head]| tail < head && wanted([tail, head]) && mesh.crease([tail, head]).is_none());
        let creases =
            mesh.vertex_ids().flat_map(|near| mesh.vertex(near).creases.iter().map(move |crease| [near, crease.far]));
        plain.chain(creases.filter(|&[near, far]| near < far && wanted([near, far]))).collect()
    }

    /// Works depth first, so that neighbours lie close in memory.
    fn split_long_edges(&mut self, report: impl Fn(usize)) {
        let (mut waiting, mut patience) = (Vec::new(), MOST_TRIANGLES);
        for first in (0..self.editor.mesh.face_slots()).map(TriangleId::new) {
            waiting.push(first);
            while let Some(id) = waiting.pop().filter(|_| patience > 0) {
                let mesh = &self.editor.mesh;
                let is_long = |&edge: &[VertexId; 2]| self.stretch(edge) > LONG;
                if mesh.face(id).exists()
                    && let Some(long) = mesh.edges_by_length(id).into_iter().rev().find(is_long)
                    && let Some(middle) = self.split(refining::end_of_path(mesh, long))
                {
                    patience -= 1;
                    if patience.is_multiple_of(SPLITS_BETWEEN_REPORTS) {
                        report(self.editor.mesh.face_count());
                    }

                    waiting.push(id);
                    waiting.extend_from_slice(self.editor.mesh.star(middle));
                    self.editor.changed.clear();
                }
            }
        }
        let mesh = &self.editor.mesh;
        let wires =
            mesh.vertex_ids().flat_map(|near| mesh.vertex(near).creases.iter().map(move |crease| [near, crease.far]));
        let mut wires: Vec<_> =
            wires.filter(|&[near, far]| near < far && mesh.faces_on([near, far]).is_empty()).collect();
        while let Some(wire) = wires.pop() {
            if self.stretch(wire) > LONG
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
        self.editor.insert(edge, share, true).inspect(|&middle| self.size_new_vertex(middle))
    }

    fn size_new_vertex(&mut self, vertex: VertexId) {
        if self.uniform.is_some() {
            return;
        }
        let (ring, own) = (self.editor.mesh.neighbours(vertex), self.own_size(vertex));
        let mesh = &mut self.editor.mesh;
        let graded = |mesh: &Mesh, from, to| mesh.vertex(from).scale + GRADING * mesh.length([from, to]);
        mesh.vertex_mut(vertex).scale = ring.iter().map(|&far| graded(mesh, far, vertex)).fold(own, f64::min);
        for far in ring {
            mesh.vertex_mut(far).scale = mesh.vertex(far).scale.min(graded(mesh, vertex, far));
        }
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
            let may_go = gone >= self.first_new || self.sizes_at(gone).all(|size| size.is_some());
            let stays_short = |far: VertexId| self.stretch([kept, far]) <= LONG || self.stretch([gone, far]) > LONG;
            if !may_go || !mesh.neighbours(gone).into_iter().all(stays_short) {
                return None;
            }
            let is_sound = |edit: &Edit| edit.worst_after() > (0.5 * edit.worst_before(mesh)).min(0.2);
            edits::collapse(mesh, rules, [gone, kept], Licence::Keep).filter(is_sound).map(|edit| (kept, edit))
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
                self.editor.attempt(&edit);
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
                    let rim = mesh.face(id).after(vertex);
                    let [a, b] = mesh.spokes(id, vertex);
                    add(
                        0.5 * (a + b),
                        a.cross(b).length() / (1.0 + relative_size(rim[0]) + relative_size(rim[1])).powi(3),
                    );
                }
            }
        }
        Some(sum / weights).filter(|step| step.is_finite())
    }
}
