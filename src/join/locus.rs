//! Where a vertex, or a point on an edge or in a face, may go without changing the shape.

use smallvec::{SmallVec, smallvec};

use super::simplex::{Seams, Simplex};
use crate::edit::features::{Freedom, freedom_among};
use crate::edit::mesh::{Crease, CreaseKind};
use crate::geometry::sides;
use crate::geometry::{Point, triangle};
use crate::model::{TriangleId, VertexId};
use crate::snap::plane::{Confined, Plane, rounding_at};

/// Faces and edges that bend by fewer radians are flat and straight. It allows for single-precision input.
const FLAT_ANGLE: f64 = 1e-6;

/// Loci that meet at an angle with a smaller sine have no well-defined common point.
pub const LEAST_SINE: f64 = 0.1;

#[derive(Clone, Copy, Debug)]
pub enum Locus {
    /// A corner stays.
    Fixed(Point),
    /// A point on a straight edge or patch border slides along it: the common line of these planes.
    Line([Plane; 2]),
    /// A point in a flat face moves in its plane.
    Flat(Plane),
    /// A point on a curved surface moves in its tangent plane, which costs deviation.
    Curved(Plane),
}

impl Locus {
    fn planes(&self) -> &[Plane] {
        match self {
            Self::Fixed(_) => &[],
            Self::Line(planes) => planes,
            Self::Flat(plane) | Self::Curved(plane) => std::slice::from_ref(plane),
        }
    }

    /// The point nearest to `wish` that both loci hold.
    pub fn common_point(&self, other: &Self, wish: Point) -> Option<Point> {
        let planes = || self.planes().iter().chain(other.planes());
        let point = match (*self, *other) {
            (Self::Fixed(first), Self::Fixed(second)) => (first == second).then_some(first)?,
            (Self::Fixed(point), _) | (_, Self::Fixed(point)) => point,
            _ => planes().fold(Confined::new(wish), |at, plane| at.onto(plane, LEAST_SINE).unwrap_or(at)).point,
        };
        let slack =
            |plane: &Plane| if plane.axis().is_some() { 0.0 } else { 2.0 * rounding_at(&[point, plane.origin]) };
        planes().all(|plane| plane.height(point).abs() <= slack(plane)).then_some(point)
    }
}

/// How the surface runs across an edge.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Bend {
    Flat,
    Gentle,
    /// A sharp edge, a patch border, or an edge without exactly two triangles.
    Feature,
}

/// Infers loci from the angles between triangles.
pub struct Loci<'a> {
    pub surface: &'a Seams,
    /// In radians.
    pub feature_angle: f64,
}

impl Loci<'_> {
    /// The loci of a simplex at `place`, the one that changes the shape least first.
    pub fn of(&self, simplex: Simplex, place: Point) -> SmallVec<[Locus; 2]> {
        let is_pinned = self.surface.is_pinned(simplex);
        match simplex {
            Simplex::Vertex(vertex) => {
                let freedom =
                    if is_pinned || self.surface.settled.contains(&vertex) { None } else { self.of_vertex(vertex) };
                smallvec![freedom.unwrap_or(Locus::Fixed(place))]
            }
            _ if is_pinned => SmallVec::new(),
            Simplex::Edge(ends) => match self.bend(ends) {
                Bend::Flat => self.flat(simplex).into_iter().collect(),
                Bend::Gentle => self.line(ends).into_iter().chain(self.curved(simplex, place)).collect(),
                Bend::Feature => self.line(ends).into_iter().collect(),
            },
            Simplex::Face(_) => self.flat(simplex).into_iter().collect(),
        }
    }

    fn of_vertex(&self, vertex: VertexId) -> Option<Locus> {
        let (mesh, simplex) = (&self.surface.mesh, Simplex::Vertex(vertex));
        let triangles = self.surface.triangles(simplex);
        let mut neighbours: SmallVec<[VertexId; 24]> =
            triangles.iter().flat_map(|&id| mesh.face(id).after(vertex)).collect();
        neighbours.sort_unstable();
        neighbours.dedup();
        let crease = |&far: &VertexId| match self.bend([vertex, far]) {
            Bend::Flat => None,
            Bend::Gentle => Some(Crease::new(far, CreaseKind::Soft)),
            Bend::Feature => Some(Crease::new(far, CreaseKind::Sharp)),
        };
        let creases: SmallVec<[Crease; 8]> = neighbours.iter().filter_map(crease).collect();
        match freedom_among(mesh, vertex, creases.iter(), |before, after| {
            triangle::angle_between(before, after) > FLAT_ANGLE
        }) {
            Freedom::Surface => self.flat(simplex),
            Freedom::Line([_, after]) => self.line([vertex, after]),
            Freedom::Fixed if creases.iter().all(|crease| crease.kind == CreaseKind::Soft) => {
                self.curved(simplex, mesh.point(vertex))
            }
            Freedom::Fixed => None,
        }
    }

    fn bend(&self, ends: [VertexId; 2]) -> Bend {
        let mesh = &self.surface.mesh;
        let [first, second] = self.surface.triangles(Simplex::Edge(ends))[..] else { return Bend::Feature };
        let normal = |id: TriangleId| triangle::scaled_normal(mesh.corners(id));
        let angle = triangle::angle_between(normal(first), normal(second));
        if mesh.face(first).patch != mesh.face(second).patch {
            Bend::Feature
        } else if angle <= FLAT_ANGLE {
            Bend::Flat
        } else if angle <= self.feature_angle {
            Bend::Gentle
        } else {
            Bend::Feature
        }
    }

    fn flat(&self, simplex: Simplex) -> Option<Locus> {
        let planes = self.surface.planes(simplex)?;
        // Two parts that share only this vertex have a plane each.
        let first = *planes.first()?;
        planes.iter().all(|plane| plane.sine(&first) <= 8.0 * FLAT_ANGLE).then_some(Locus::Flat(first))
    }

    fn line(&self, ends: [VertexId; 2]) -> Option<Locus> {
        let [tail, head] = ends.map(|end| self.surface.mesh.point(end));
        let face = self.surface.planes(Simplex::Edge(ends))?.into_iter().max_by_key(|plane| plane.axis().is_some())?;
        Some(Locus::Line([face, Plane::new(tail, face.normal.cross(head - tail))?]))
    }

    /// The tangent plane, unless moving in it would bend a flat face.
    fn curved(&self, simplex: Simplex, place: Point) -> Option<Locus> {
        if self.surface.triangles(simplex).iter().any(|&id| self.is_in_flat_face(id)) {
            return None;
        }
        Plane::new(place, self.surface.planes(simplex)?.iter().map(|plane| plane.normal).sum()).map(Locus::Curved)
    }

    /// Whether a triangle is one of at least three in a plane. Two are only a facet of a curved surface.
    fn is_in_flat_face(&self, triangle: TriangleId) -> bool {
        let flat_sides = |id: TriangleId| -> SmallVec<[[VertexId; 2]; 3]> {
            sides(self.surface.mesh.face(id).vertices)
                .into_iter()
                .filter(|&side| self.bend(side) == Bend::Flat)
                .collect()
        };
        let mut beside = flat_sides(triangle).into_iter().flat_map(|side| self.surface.triangles(Simplex::Edge(side)));
        beside.any(|id| flat_sides(id).len() > 1)
    }
}
