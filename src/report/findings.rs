//! What would stop a mesher, and where.

use crate::geometry::Point;
use crate::model::adjacency::Edges;
use crate::model::validity::{self, Fault, FaultKind, Pinches};
use crate::model::{LoosePoint, Model, Patch, TriangleId, VertexId, WireEdge};
use crate::watch::Watch;
use crate::words::counted;

/// The outcome of the exact check.
#[derive(Clone, Debug)]
pub struct Findings {
    /// Sorted by kind.
    faults: Vec<Fault>,
    pinches: Pinches,
}

impl Findings {
    /// Checks a model. If it is known to be valid, only folds and pinches are looked for.
    pub(super) fn of(model: &Model, known_valid: bool) -> Self {
        let edges = Edges::new(model);
        let faults_and_pinches = || match known_valid {
            true => (Vec::new(), validity::pinches(model, &edges)),
            false => validity::faults_and_pinches(model, &edges, Watch::default()),
        };
        let ((mut faults, pinches), folds) =
            rayon::join(faults_and_pinches, || validity::sharp_folds_among(model, &edges));
        faults.extend(folds);
        faults.sort_by_key(|fault| fault.kind);
        let mut findings = Self { faults, pinches };
        if !findings.is_valid() {
            // The rims of holes would count as contacts too.
            findings.pinches = Pinches::default();
        }
        findings
    }

    /// Whether nothing would stop a mesher: the surface is valid and has no sharp fold.
    pub fn is_ready(&self) -> bool {
        self.faults.is_empty()
    }

    /// Whether the surface is closed, oriented and free of flat, repeated and crossing triangles.
    pub fn is_valid(&self) -> bool {
        self.faults.iter().all(|fault| fault.kind == FaultKind::SharpFold)
    }

    /// The faults of each kind that occurs.
    pub(super) fn by_kind(&self) -> impl Iterator<Item = (Wording, &[Fault])> {
        self.faults.chunk_by(|first, second| first.kind == second.kind).map(|same| (Wording::of(same[0].kind), same))
    }

    /// All faults in a phrase: `3 open edges, 1 crossing`.
    pub(super) fn tally(&self) -> String {
        self.by_kind().map(|(wording, same)| counted(same.len(), wording.noun)).collect::<Vec<_>>().join(", ")
    }

    /// The edges that are at fault.
    pub(super) fn faulty_edges(&self) -> impl Iterator<Item = [VertexId; 2]> {
        self.faults.iter().filter_map(|fault| fault.edge)
    }

    /// For each triangle, whether it is at fault itself rather than through an edge.
    pub(super) fn faulty_triangles(&self, model: &Model) -> Vec<bool> {
        let mut faulty = vec![false; model.triangles.len()];
        let triangles = self.faults.iter().filter(|fault| fault.edge.is_none()).flat_map(|fault| &fault.triangles);
        triangles.for_each(|id| faulty[id.index()] = true);
        faulty
    }

    /// The middles of the edges along which solids touch, and the points at which they do.
    pub(super) fn pinch_places(&self, model: &Model) -> [Vec<Point>; 2] {
        let middles = self.pinches.edges.iter().map(|&[tail, head]| model.point(tail).midpoint(model.point(head)));
        [middles.collect(), self.pinches.vertices.iter().map(|&vertex| model.point(vertex)).collect()]
    }

    /// Each way in which solids touch, as `along 3 edges` or `at 1 point`, with the places.
    pub(super) fn touching(&self, model: &Model) -> impl Iterator<Item = (String, Vec<Point>)> + use<> {
        let ways = [("along", "edge"), ("at", "point")].into_iter().zip(self.pinch_places(model));
        let found = ways.filter(|(_, places)| !places.is_empty());
        found.map(|((word, noun), places)| (format!("{word} {}", counted(places.len(), noun)), places))
    }

    /// The faulty triangles as sheets and the faulty edges as wires, in a patch named for each kind.
    pub(super) fn marks(&self, model: &Model) -> Model {
        let mut marks = Model { points: model.points.clone(), ..Model::default() };
        for (wording, same) in self.by_kind() {
            let patch = marks.add_patch(Patch::loose(wording.tag));
            let mut triangles: Vec<TriangleId> = same.iter().flat_map(|fault| &fault.triangles).copied().collect();
            triangles.sort_unstable();
            triangles.dedup();
            for id in triangles {
                marks.add_triangle(model.vertices(id), patch);
            }
            for fault in same {
                if let Some(ends) = fault.edge {
                    marks.wire_edges.push(WireEdge { ends, patch });
                } else if fault.triangles.is_empty() || fault.kind == FaultKind::FlatTriangle {
                    // Without a point there would be nothing to see.
                    let vertex = marks.add_point(fault.place);
                    marks.loose_points.push(LoosePoint { vertex, patch });
                }
            }
        }
        marks.drop_unused_points();
        marks
    }
}

/// At most `most` of the items, each as far as can be from those before it. Neighbours in a list of faults tend to be
/// the same hole or crossing, and a reader wants to see each once.
pub(super) fn spread<T>(items: &[T], most: usize, place: impl Fn(&T) -> Point) -> Vec<&T> {
    const MOST_CANDIDATES: usize = 20_000;
    let step = items.len().div_ceil(MOST_CANDIDATES).max(1);
    let mut candidates: Vec<(&T, f64)> = items.iter().step_by(step).rev().map(|item| (item, f64::INFINITY)).collect();
    let mut chosen = Vec::new();
    for _ in 0..most.min(candidates.len()) {
        let gaps = candidates.iter().map(|(_, gap)| gap).enumerate();
        let farthest = gaps.max_by(|first, second| first.1.total_cmp(second.1)).map_or(0, |(index, _)| index);
        let (item, _) = candidates.remove(farthest);
        candidates.iter_mut().for_each(|(other, gap)| *gap = gap.min(place(other).distance_squared(place(item))));
        chosen.push(item);
    }
    chosen
}

/// How reports speak of one kind of fault.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wording {
    /// As in JSON.
    pub tag: &'static str,
    pub noun: &'static str,
    pub meaning: &'static str,
}

impl Wording {
    fn of(kind: FaultKind) -> Self {
        let (tag, noun, meaning) = match kind {
            FaultKind::OpenEdge => ("open_edge", "open edge", "the surface has a hole or a gap"),
            FaultKind::MisorientedEdge => {
                ("misoriented_edge", "misoriented edge", "neighbours disagree about which side is inside")
            }
            FaultKind::FlatTriangle => ("flat_triangle", "flat triangle", "the corners lie on one line"),
            FaultKind::RepeatedTriangle => {
                ("repeated_triangle", "repeated triangle", "another triangle has the same corners")
            }
            FaultKind::Crossing => ("crossing", "crossing", "parts meet other than in shared corners and edges"),
            FaultKind::InsideOut => {
                ("inside_out", "inside-out shell", "it faces the wrong way, or lies inside other material")
            }
            FaultKind::SharpFold => {
                ("sharp_fold", "sharp fold", "triangles meet at under 0.1°, which TetGen and Gmsh reject")
            }
        };
        Self { tag, noun, meaning }
    }
}
