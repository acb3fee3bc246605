//! A surface that can be edited in place, and taken back to an earlier state.
//!
//! Each vertex lists the triangles around it, so any number of them may share an edge.

use rayon::prelude::*;
use smallvec::SmallVec;

use crate::geometry::{Bounds, Point, triangle};
use crate::model::{Model, PatchId, TriangleId, VertexId, WireEdge};
use crate::scale::ZoneId;
use crate::spatial::{gathered, tabulated};

/// Why an edge is kept, from the weakest reason to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum CreaseKind {
    /// A gentle bend at the border of a broad flat face.
    Soft,
    /// A bend of more than the feature angle.
    Sharp,
    /// A sharp edge between two patches.
    Seam,
    /// A border between two patches where the surface does not bend sharply.
    Drawn,
    /// A wire, a free border, or an edge of more than two triangles.
    Junction,
}

/// The wire edge of the input that an edge is a part of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Strand {
    pub origin: u32,
    pub patch: PatchId,
    /// Whether the wire runs from the vertex that holds the crease to the far one.
    pub outward: bool,
}

/// A kept edge, as one of its ends sees it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Crease {
    pub far: VertexId,
    pub kind: CreaseKind,
    pub strand: Option<Strand>,
    /// A bound on how far it has strayed, for the lines whose place the shape of the surface does not fix.
    pub drift: f64,
}

impl Crease {
    pub fn new(far: VertexId, kind: CreaseKind) -> Self {
        Self { far, kind, strand: None, drift: 0.0 }
    }

    pub fn to(self, far: VertexId) -> Self {
        Self { far, ..self }
    }
}

/// What holds a vertex in place, apart from its creases.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hold {
    #[default]
    None,
    /// A gentle bend between two long straight creases.
    Bend,
    /// A place where surfaces touch, or a corner of a broad flat face.
    Pinned,
    /// A loose point.
    Embedded,
}

/// What may be done at a vertex of a mesh that is an excerpt of a larger one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Access {
    #[default]
    Free,
    /// Some of its triangles are frozen.
    Border,
    /// Its triangles are there only to be kept clear of, and some may be missing.
    Frozen,
}

#[derive(Clone, Debug, Default)]
pub struct Vertex {
    pub star: SmallVec<[TriangleId; 8]>,
    pub creases: Vec<Crease>,
    pub hold: Hold,
    /// Whether the stage in hand has done all that it can here.
    pub is_settled: bool,
    /// Whether an edit made it.
    pub is_added: bool,
    /// A triangle of the reference that is probably close by.
    pub near: TriangleId,
    /// A length that the stage in hand keeps for each vertex. A split passes the lesser of its ends' on.
    pub scale: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Face {
    pub vertices: [VertexId; 3],
    pub patch: PatchId,
    pub zone: ZoneId,
    /// Whether it lies in a broad flat face.
    pub is_flat: bool,
    /// A triangle of the reference beneath it, whose deviation it keeps to.
    pub source: TriangleId,
    /// The quality factor, marked up where an acute corner allows no better.
    pub score: f64,
    /// About how far it may be from the reference, at most. It spares measuring after edits that move it little.
    pub strayed: f64,
}

impl Face {
    pub const GONE: Self = Self {
        vertices: [VertexId(u32::MAX); 3],
        patch: PatchId(0),
        zone: ZoneId(0),
        is_flat: false,
        source: TriangleId(0),
        score: f64::INFINITY,
        strayed: 0.0,
    };

    #[inline]
    pub fn exists(&self) -> bool {
        self.vertices[0] != Self::GONE.vertices[0]
    }

    #[inline]
    pub fn has(&self, vertex: VertexId) -> bool {
        (self.vertices[0] == vertex) | (self.vertices[1] == vertex) | (self.vertices[2] == vertex)
    }

    /// The two corners that follow one of its corners.
    #[inline]
    pub fn after(&self, vertex: VertexId) -> [VertexId; 2] {
        match self.vertices {
            [a, b, c] if a == vertex => [b, c],
            [a, b, c] if b == vertex => [c, a],
            [a, b, _] => [a, b],
        }
    }

    /// The corner that is not on one of its edges.
    #[inline]
    pub fn apex(&self, [tail, head]: [VertexId; 2]) -> VertexId {
        let [a, b, c] = self.vertices;
        VertexId(a.0 ^ b.0 ^ c.0 ^ tail.0 ^ head.0)
    }

    #[inline]
    pub fn edges(&self) -> [[VertexId; 2]; 3] {
        let [a, b, c] = self.vertices;
        [[a, b], [b, c], [c, a]]
    }

    #[inline]
    pub fn renamed(&self, old: VertexId, new: VertexId) -> Self {
        let ([a, b, c], rename) = (self.vertices, |vertex| if vertex == old { new } else { vertex });
        Self { vertices: [rename(a), rename(b), rename(c)], ..*self }
    }
}

/// What a change overwrote.
#[derive(Clone, Debug)]
enum Record {
    Face(TriangleId, Face),
    Point(VertexId, Point),
    Crease([VertexId; 2], Option<Crease>),
    NewVertex,
    NewFace,
}

#[derive(Clone, Debug, Default)]
pub struct Mesh {
    pub(super) points: Vec<Point>,
    pub(super) vertices: Vec<Vertex>,
    /// Empty unless it is an excerpt. Vertices beyond its end are free.
    pub(super) access: Vec<Access>,
    pub(super) faces: Vec<Face>,
    pub(super) face_count: usize,
    /// Kept only while there is a state to go back to.
    history: Option<Vec<Record>>,
}

impl Mesh {
    /// The triangles of a model, with no creases yet.
    pub fn new(model: &Model) -> Self {
        let face = |id: TriangleId| Face {
            vertices: model.vertices(id),
            patch: model.triangle_patches[id.index()],
            source: id,
            score: triangle::quality(model.corners(id)),
            ..Face::GONE
        };
        let faces = tabulated(model.triangles.len(), |index| face(TriangleId::new(index)));
        Self::from_parts(model.points.clone(), tabulated(model.points.len(), |_| Vertex::default()), faces)
    }

    /// The stars of the vertices are empty, and are filled here.
    pub(super) fn from_parts(points: Vec<Point>, mut vertices: Vec<Vertex>, faces: Vec<Face>) -> Self {
        for (id, face) in (0..).map(TriangleId).zip(&faces) {
            face.vertices.iter().for_each(|vertex| vertices[vertex.index()].star.push(id));
        }
        Self { points, vertices, access: Vec::new(), face_count: faces.len(), faces, history: None }
    }

    /// The triangles alone, with no labels. Every vertex keeps its id.
    pub fn to_surface(&self) -> Model {
        Model::solid(
            self.points.clone(),
            self.faces.iter().filter(|face| face.exists()).map(|face| face.vertices).collect(),
        )
    }

    /// The model that this was made from, with the triangles and wires as they are now. Every vertex keeps its id.
    pub fn to_model(&self, original: &Model) -> Model {
        let faces = self.faces.iter().filter(|face| face.exists());
        Model {
            points: self.points.clone(),
            triangles: faces.clone().map(|face| face.vertices).collect(),
            triangle_patches: faces.map(|face| face.patch).collect(),
            patches: original.patches.clone(),
            region_names: original.region_names.clone(),
            wire_edges: self.wire_edges(original),
            loose_points: original.loose_points.clone(),
        }
    }

    /// The wire edges in their original order and direction.
    fn wire_edges(&self, original: &Model) -> Vec<WireEdge> {
        if original.wire_edges.is_empty() {
            return Vec::new();
        }
        let mut pieces = Vec::new();
        for tail in self.vertex_ids() {
            for crease in &self.vertex(tail).creases {
                if let Some(Strand { origin, patch, outward: true }) = crease.strand {
                    let [start, end] = original.wire_edges[origin as usize].ends.map(|end| original.point(end));
                    let reach = (self.point(tail) - start).dot(end - start);
                    pieces.push((origin, reach, WireEdge { ends: [tail, crease.far], patch }));
                }
            }
        }
        pieces.sort_by(|first, second| first.0.cmp(&second.0).then(first.1.total_cmp(&second.1)));
        pieces.into_iter().map(|(_, _, edge)| edge).collect()
    }

    #[inline]
    pub fn point(&self, vertex: VertexId) -> Point {
        self.points[vertex.index()]
    }

    #[inline]
    pub fn vertex(&self, vertex: VertexId) -> &Vertex {
        &self.vertices[vertex.index()]
    }

    /// For the fields that history does not cover: all but the star and the creases.
    #[inline]
    pub fn vertex_mut(&mut self, vertex: VertexId) -> &mut Vertex {
        &mut self.vertices[vertex.index()]
    }

    #[inline]
    pub fn access(&self, vertex: VertexId) -> Access {
        self.access.get(vertex.index()).copied().unwrap_or_default()
    }

    /// The zone of one of the triangles at a vertex; the first if it has none.
    #[inline]
    pub fn zone_at(&self, vertex: VertexId) -> ZoneId {
        self.star(vertex).first().map_or(ZoneId(0), |&id| self.face(id).zone)
    }

    /// Whether the stage in hand is done with a triangle.
    pub fn is_settled(&self, face: TriangleId) -> bool {
        self.face(face).vertices.iter().all(|&vertex| self.vertex(vertex).is_settled)
    }

    /// The least free of a triangle's corners.
    #[inline]
    pub fn face_access(&self, face: TriangleId) -> Access {
        let [a, b, c] = self.face(face).vertices;
        self.access(a).max(self.access(b)).max(self.access(c))
    }

    #[inline]
    pub fn bounds(&self, face: TriangleId) -> Bounds {
        Bounds::of_triangle(self.corners(face))
    }

    #[inline]
    pub fn star(&self, vertex: VertexId) -> &[TriangleId] {
        &self.vertex(vertex).star
    }

    #[inline]
    pub fn face(&self, face: TriangleId) -> &Face {
        &self.faces[face.index()]
    }

    /// The score of a triangle; infinite if it has gone or was taken back.
    #[inline]
    pub fn score(&self, face: TriangleId) -> f64 {
        self.faces.get(face.index()).map_or(f64::INFINITY, |face| face.score)
    }

    #[inline]
    pub fn corners(&self, face: TriangleId) -> [Point; 3] {
        let [a, b, c] = self.face(face).vertices;
        [self.point(a), self.point(b), self.point(c)]
    }

    #[inline]
    pub fn normal(&self, face: TriangleId) -> Point {
        triangle::scaled_normal(self.corners(face))
    }

    #[inline]
    pub fn ends(&self, [tail, head]: [VertexId; 2]) -> [Point; 2] {
        [self.point(tail), self.point(head)]
    }

    /// The far corners of a triangle, as seen from its corner at a vertex.
    #[inline]
    pub fn spokes(&self, face: TriangleId, vertex: VertexId) -> [Point; 2] {
        let ([a, b], hub) = (self.ends(self.face(face).after(vertex)), self.point(vertex));
        [a - hub, b - hub]
    }

    #[inline]
    pub fn length(&self, [tail, head]: [VertexId; 2]) -> f64 {
        self.point(tail).distance(self.point(head))
    }

    /// The edges of a triangle, from the shortest to the longest.
    pub fn edges_by_length(&self, face: TriangleId) -> [[VertexId; 2]; 3] {
        let ([a, b, c], [at_a, at_b, at_c]) = (self.face(face).vertices, self.corners(face));
        let mut edges = [
            (at_a.distance_squared(at_b), [a, b]),
            (at_b.distance_squared(at_c), [b, c]),
            (at_c.distance_squared(at_a), [c, a]),
        ];
        for [first, second] in [[0, 1], [1, 2], [0, 1]] {
            if edges[first].0 > edges[second].0 {
                edges.swap(first, second);
            }
        }
        [edges[0].1, edges[1].1, edges[2].1]
    }

    /// The least height of a triangle.
    pub fn width(&self, face: TriangleId) -> f64 {
        triangle::least_height(self.corners(face))
    }

    pub fn face_count(&self) -> usize {
        self.face_count
    }

    /// One more than the greatest id that a triangle has had.
    pub fn face_slots(&self) -> usize {
        self.faces.len()
    }

    pub fn face_ids(&self) -> impl Iterator<Item = TriangleId> + Clone {
        (0..self.faces.len()).map(TriangleId::new).filter(|&id| self.face(id).exists())
    }

    /// The triangles that pass a test, which runs in parallel.
    pub fn faces_where(&self, test: impl Fn(TriangleId) -> bool + Sync) -> Vec<TriangleId> {
        gathered(self.faces.len(), 4096, |index, found| {
            if self.faces[index].exists() && test(TriangleId::new(index)) {
                found.push(TriangleId::new(index));
            }
        })
    }

    /// A value for each vertex, worked out in parallel.
    pub fn map_vertices<T: Send>(&self, value: impl Fn(VertexId) -> T + Sync + Send) -> Vec<T> {
        (0..self.points.len()).into_par_iter().with_min_len(1024).map(VertexId::new).map(value).collect()
    }

    pub fn set_scales(&mut self, scales: Vec<f64>) {
        self.vertices.iter_mut().zip(scales).for_each(|(vertex, scale)| vertex.scale = scale);
    }

    /// Every vertex, those that have gone included: they have no triangles and no creases.
    pub fn vertex_ids(&self) -> impl ExactSizeIterator<Item = VertexId> + Clone + use<> {
        (0..self.points.len()).map(VertexId::new)
    }

    pub fn next_vertex(&self) -> VertexId {
        VertexId::new(self.points.len())
    }

    /// The triangles on an edge; none if there is no such edge.
    #[inline]
    pub fn faces_on(&self, [first, second]: [VertexId; 2]) -> SmallVec<[TriangleId; 4]> {
        let (near, far) =
            if self.star(first).len() <= self.star(second).len() { (first, second) } else { (second, first) };
        let mut faces = SmallVec::new();
        for &id in self.star(near) {
            if self.face(id).has(far) {
                faces.push(id);
            }
        }
        faces
    }

    /// The triangles that have all of some vertices.
    pub fn faces_with(&self, vertices: &[VertexId]) -> SmallVec<[TriangleId; 8]> {
        let smallest = vertices.iter().map(|&vertex| self.star(vertex)).min_by_key(|star| star.len());
        let holds = |id: &TriangleId| vertices.iter().all(|&vertex| self.face(*id).has(vertex));
        smallest.unwrap_or_default().iter().copied().filter(holds).collect()
    }

    pub fn has_edge(&self, edge: [VertexId; 2]) -> bool {
        let [near, far] = if self.star(edge[0]).len() <= self.star(edge[1]).len() { edge } else { [edge[1], edge[0]] };
        self.star(near).iter().any(|&id| self.face(id).has(far)) || self.crease(edge).is_some()
    }

    /// The vertices that share an edge or a wire with this one, in ascending order.
    pub fn neighbours(&self, vertex: VertexId) -> SmallVec<[VertexId; 16]> {
        // Whatever does not follow the vertex in some triangle lies across a junction.
        let following = self.star(vertex).iter().map(|&id| self.face(id).after(vertex)[0]);
        let mut all: SmallVec<_> =
            following.chain(self.vertex(vertex).creases.iter().map(|crease| crease.far)).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    #[inline]
    pub fn crease(&self, [near, far]: [VertexId; 2]) -> Option<Crease> {
        self.vertices.get(near.index())?.creases.iter().find(|crease| crease.far == far).copied()
    }

    /// Every crease once, from its lesser end.
    pub fn crease_edges(&self) -> impl Iterator<Item = [VertexId; 2]> {
        let from = |near| self.vertex(near).creases.iter().map(move |crease| [near, crease.far]);
        self.vertex_ids().flat_map(from).filter(|[near, far]| near < far)
    }

    pub fn add_vertex(&mut self, point: Point, near: TriangleId, scale: f64) {
        self.record(Record::NewVertex);
        self.points.push(point);
        self.vertices.push(Vertex { near, scale, is_added: true, ..Vertex::default() });
    }

    pub fn set_point(&mut self, vertex: VertexId, point: Point) {
        let old = std::mem::replace(&mut self.points[vertex.index()], point);
        self.record(Record::Point(vertex, old));
    }

    pub fn add_face(&mut self, face: Face) -> TriangleId {
        self.record(Record::NewFace);
        self.faces.push(Face::GONE);
        let id = TriangleId::new(self.faces.len() - 1);
        self.set_face(id, face);
        id
    }

    pub fn set_face(&mut self, id: TriangleId, face: Face) {
        let old = std::mem::replace(&mut self.faces[id.index()], face);
        self.record(Record::Face(id, old));
        if old.vertices == face.vertices {
            return;
        }
        self.face_count = self.face_count + usize::from(face.exists()) - usize::from(old.exists());
        for vertex in old.vertices.into_iter().filter(|&vertex| old.exists() && !face.has(vertex)) {
            let star = &mut self.vertices[vertex.index()].star;
            if let Some(place) = star.iter().rposition(|&other| other == id) {
                star.swap_remove(place);
            }
        }
        for vertex in face.vertices.into_iter().filter(|&vertex| face.exists() && !old.has(vertex)) {
            self.vertices[vertex.index()].star.push(id);
        }
    }

    /// Marks or unmarks an edge. The crease is given as its first end sees it.
    pub fn set_crease(&mut self, [near, far]: [VertexId; 2], crease: Option<Crease>) {
        self.record(Record::Crease([near, far], self.crease([near, far])));
        let reversed = crease.map(|crease| Crease {
            strand: crease.strand.map(|strand| Strand { outward: !strand.outward, ..strand }),
            ..crease
        });
        for (from, to, crease) in [(near, far, crease), (far, near, reversed)] {
            let creases = &mut self.vertices[from.index()].creases;
            creases.retain(|old| old.far != to);
            creases.extend(crease.map(|crease| crease.to(to)));
        }
    }

    #[inline]
    fn record(&mut self, record: Record) {
        if let Some(history) = &mut self.history {
            history.push(record);
        }
    }

    /// Starts to keep history, if it has not yet, and returns the present place in it.
    pub fn mark(&mut self) -> usize {
        self.history.get_or_insert_default().len()
    }

    pub fn forget_history(&mut self) {
        self.history = None;
    }

    /// Takes back every change since a mark.
    pub fn go_back(&mut self, mark: usize) {
        let mut history = self.history.take().unwrap_or_default();
        for record in history.drain(mark..).rev() {
            match record {
                Record::Face(id, face) => self.set_face(id, face),
                Record::Point(vertex, point) => self.set_point(vertex, point),
                Record::Crease(edge, crease) => self.set_crease(edge, crease),
                Record::NewFace => self.faces.truncate(self.faces.len() - 1),
                Record::NewVertex => {
                    self.points.pop();
                    self.vertices.pop();
                }
            }
        }
        self.history = Some(history);
    }
}
