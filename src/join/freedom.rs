//! Where a vertex, or a point on an edge or in a face, may go without changing the shape.

use smallvec::{SmallVec, smallvec};

use super::plane::{Confined, Plane, rounding_at};
use super::sites::{Site, Surface};
use crate::geometry::sides;
use crate::geometry::{Point, triangle};
use crate::model::{TriangleId, VertexId};

/// Faces and edges that bend by fewer radians are flat and straight. It allows for single-precision input.
const FLAT_ANGLE: f64 = 1e-6;

/// Freedoms that meet at an angle with a smaller sine have no well-defined common point.
pub const LEAST_SINE: f64 = 0.1;

#[derive(Clone, Copy, Debug)]
pub enum Freedom {
    /// A corner stays.
    Fixed(Point),
    /// A point on a straight edge or patch border slides along it: the common line of these planes.
    Line([Plane; 2]),
    /// A point in a flat face moves in its plane.
    Flat(Plane),
    /// A point on a curved surface moves in its tangent plane, which costs deviation.
    Curved(Plane),
}

impl Freedom {
    fn planes(&self) -> &[Plane] {
        match self {
            Self::Fixed(_) => &[],
            Self::Line(planes) => planes,
            Self::Flat(plane) | Self::Curved(plane) => std::slice::from_ref(plane),
        }
    }

    /// The point nearest to `wish` that both freedoms allow.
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

/// Infers freedoms from the angles between triangles.
pub struct Freedoms<'a, 'b> {
    pub surface: &'a Surface<'b>,
    /// In radians.
    pub feature_angle: f64,
}

impl Freedoms<'_, '_> {
    /// The freedoms of a site at `place`, the one that changes the shape least first.
    pub fn of(&self, site: Site, place: Point) -> SmallVec<[Freedom; 2]> {
        let is_pinned = self.surface.is_pinned(site);
        match site {
            Site::Vertex(vertex) => {
                let freedom =
                    if is_pinned || self.surface.settled.contains(&vertex) { None } else { self.of_vertex(vertex) };
                smallvec![freedom.unwrap_or(Freedom::Fixed(place))]
            }
            _ if is_pinned => SmallVec::new(),
            Site::Edge(ends) => match self.bend(ends) {
                Bend::Flat => self.flat(site).into_iter().collect(),
                Bend::Gentle => self.line(ends).into_iter().chain(self.curved(site, place)).collect(),
                Bend::Feature => self.line(ends).into_iter().collect(),
            },
            Site::Face(_) => self.flat(site).into_iter().collect(),
        }
    }

    fn of_vertex(&self, vertex: VertexId) -> Option<Freedom> {
        let (model, site) = (&*self.surface.model, Site::Vertex(vertex));
        let triangles = self.surface.triangles(site);
        let mut neighbours: SmallVec<[VertexId; 24]> = triangles.iter().flat_map(|&id| model.vertices(id)).collect();
        neighbours.sort_unstable();
        neighbours.dedup();
        let bends =
            neighbours.iter().filter(|&&other| other != vertex).map(|&other| (other, self.bend([vertex, other])));
        let creases: SmallVec<[(VertexId, Bend); 8]> = bends.filter(|&(_, bend)| bend != Bend::Flat).collect();
        let point = model.point(vertex);
        match creases[..] {
            [] => self.flat(site),
            [(before, _), (after, _)]
                if triangle::angle_between(point - model.point(before), model.point(after) - point) <= FLAT_ANGLE =>
            {
                self.line([vertex, after])
            }
            _ if creases.iter().all(|&(_, bend)| bend == Bend::Gentle) => self.curved(site, point),
            _ => None,
        }
    }

    fn bend(&self, ends: [VertexId; 2]) -> Bend {
        let model = &*self.surface.model;
        let [first, second] = self.surface.triangles(Site::Edge(ends))[..] else { return Bend::Feature };
        let normal = |id: TriangleId| triangle::scaled_normal(model.corners(id));
        let angle = triangle::angle_between(normal(first), normal(second));
        if model.triangle_patches[first.index()] != model.triangle_patches[second.index()] {
            Bend::Feature
        } else if angle <= FLAT_ANGLE {
            Bend::Flat
        } else if angle <= self.feature_angle {
            Bend::Gentle
        } else {
            Bend::Feature
        }
    }

    fn flat(&self, site: Site) -> Option<Freedom> {
        let planes = self.surface.planes(site)?;
        // Two parts that share only this vertex have a plane each.
        let first = *planes.first()?;
        planes.iter().all(|plane| plane.sine(&first) <= 8.0 * FLAT_ANGLE).then_some(Freedom::Flat(first))
    }

    fn line(&self, ends: [VertexId; 2]) -> Option<Freedom> {
        let [tail, head] = ends.map(|end| self.surface.model.point(end));
        let face = self.surface.planes(Site::Edge(ends))?.into_iter().max_by_key(|plane| plane.axis().is_some())?;
        Some(Freedom::Line([face, Plane::new(tail, face.normal.cross(head - tail))?]))
    }

    /// The tangent plane, unless moving in it would bend a flat face.
    fn curved(&self, site: Site, place: Point) -> Option<Freedom> {
        if self.surface.triangles(site).iter().any(|&id| self.is_in_flat_face(id)) {
            return None;
        }
        Plane::new(place, self.surface.planes(site)?.iter().map(|plane| plane.normal).sum()).map(Freedom::Curved)
    }

    /// Whether a triangle is one of at least three in a plane. Two are only a facet of a curved surface.
    fn is_in_flat_face(&self, triangle: TriangleId) -> bool {
        let flat_sides = |id: TriangleId| -> SmallVec<[[VertexId; 2]; 3]> {
            sides(self.surface.model.vertices(id)).into_iter().filter(|&side| self.bend(side) == Bend::Flat).collect()
        };
        let mut beside = flat_sides(triangle).into_iter().flat_map(|side| self.surface.triangles(Site::Edge(side)));
        beside.any(|id| flat_sides(id).len() > 1)
    }
}
