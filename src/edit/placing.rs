//! Where a vertex should go to make its triangles better.

use glam::{DMat2, DVec2};
use smallvec::SmallVec;

use super::editor::Editor;
use super::features::{Freedom, Licence, freedom};
use super::mesh::{Access, CreaseKind, Hold, Mesh};
use super::operations::{self, Edit};
use crate::geometry::Point;
use crate::geometry::triangle::{self, nearest_on_segment, scaled_normal};
use crate::model::VertexId;

/// A vertex with more triangles than this is not moved.
pub const HEAVY_STAR: usize = 32;
const DESCENT_STEPS: usize = 4;
/// Holds a step back in the directions that the bad triangles leave undecided.
const DAMPING: f64 = 0.02;

/// The line or the tangent plane in which a vertex may move.
pub struct Range {
    pub origin: Point,
    /// Orthonormal; the second is zero on a line.
    axes: [Point; 2],
    pub is_line: bool,
    /// Whether the shape stays as it is, wherever in the range the vertex goes.
    pub is_exact: bool,
}

impl Range {
    /// `flatness` is how far from a line or a plane a neighbour may be and still count as on it.
    pub fn of(mesh: &Mesh, vertex: VertexId, freedom: Freedom, flatness: f64) -> Option<Self> {
        let origin = mesh.point(vertex);
        let spokes = || mesh.star(vertex).iter().map(|&id| mesh.spokes(id, vertex));
        match freedom {
            Freedom::Fixed => None,
            Freedom::Line(ends) => {
                let ends = ends.map(|end| mesh.point(end));
                let is_exact = nearest_on_segment(origin, ends).distance(origin) <= flatness;
                Some(Self {
                    origin,
                    axes: [(ends[1] - ends[0]).try_normalize()?, Point::ZERO],
                    is_line: true,
                    is_exact,
                })
            }
            Freedom::Surface => {
                // Axes made by cross products keep an axis-aligned plane's coordinate to the last bit.
                let normal = spokes().map(|[a, b]| a.cross(b)).sum::<Point>().try_normalize()?;
                let first = normal.cross(spokes().next()?[0]).try_normalize()?;
                let is_exact = spokes().all(|[spoke, _]| spoke.dot(normal).abs() <= flatness);
                Some(Self { origin, axes: [first, normal.cross(first)], is_line: false, is_exact })
            }
        }
    }

    fn components(&self, direction: Point) -> DVec2 {
        DVec2::new(direction.dot(self.axes[0]), direction.dot(self.axes[1]))
    }

    fn direction(&self, components: DVec2) -> Point {
        components.x * self.axes[0] + components.y * self.axes[1]
    }

    /// The part of a step that lies in the range.
    pub fn restrict(&self, step: Point) -> Point {
        self.direction(self.components(step))
    }
}

/// The far edge of a triangle around the vertex, relative to the vertex.
struct Wedge {
    base: [Point; 2],
    normal: Point,
    /// The quality that it should reach.
    aim: f64,
}

impl Wedge {
    /// The logarithm of how far the triangle falls short with the vertex at `offset`; infinite if it turns over.
    fn deficit(&self, offset: Point) -> f64 {
        let corners = [offset, self.base[0], self.base[1]];
        if scaled_normal(corners).dot(self.normal) <= 0.0 {
            return f64::INFINITY;
        }
        let quality = triangle::quality(corners);
        if quality < self.aim { (self.aim / quality).ln() } else { 0.0 }
    }

    /// The gradient of the logarithm of the quality, from `q = 16 area² / (perimeter · abc)`.
    fn slope(&self, offset: Point) -> Point {
        let [a, b] = [offset - self.base[0], offset - self.base[1]];
        let (normal, base) = (a.cross(b), self.base[1] - self.base[0]);
        let [length_a, length_b] = [a.length(), b.length()];
        let perimeter = length_a + length_b + base.length();
        normal.cross(base) * (2.0 / normal.length_squared())
            - a * ((1.0 / perimeter + 1.0 / length_a) / length_a)
            - b * ((1.0 / perimeter + 1.0 / length_b) / length_b)
    }
}

/// The step that brings the triangles around a vertex nearest to quality `aim`, by damped Gauss-Newton steps.
fn best_step(mesh: &Mesh, vertex: VertexId, range: &Range, aim: f64) -> Option<Point> {
    let wedge = |&id| {
        let base = mesh.spokes(id, vertex);
        let markup = mesh.score(id) / triangle::quality([Point::ZERO, base[0], base[1]]);
        Wedge { base, normal: base[0].cross(base[1]), aim: if markup > 1.001 { aim / markup } else { aim } }
    };
    let wedges: SmallVec<[Wedge; 10]> = mesh.star(vertex).iter().map(wedge).collect();
    let deficits_at = |offset| wedges.iter().map(|wedge| wedge.deficit(offset)).collect::<SmallVec<[f64; 10]>>();
    let energy = |deficits: &[f64]| deficits.iter().map(|deficit| deficit * deficit).sum::<f64>();
    let (mut offset, mut deficits) = (Point::ZERO, deficits_at(Point::ZERO));
    for _ in 0..DESCENT_STEPS {
        let (mut curvature, mut pull) = (DMat2::ZERO, DVec2::ZERO);
        for (wedge, &deficit) in wedges.iter().zip(&deficits).filter(|(_, deficit)| **deficit > 0.0) {
            let slope = range.components(wedge.slope(offset));
            curvature += DMat2::from_cols(slope * slope.x, slope * slope.y);
            pull += slope * deficit;
        }
        let trace = curvature.x_axis.x + curvature.y_axis.y;
        if !(trace > 0.0 && trace.is_finite()) {
            break;
        }
        let step = range.direction((curvature / trace + DMat2::IDENTITY * DAMPING).inverse() * (pull / trace));
        let before = energy(&deficits);
        let tries = [1.0, 0.4, 0.12].into_iter().map(|share| offset + share * step);
        let Some(better) = tries.map(|at| (at, deficits_at(at))).find(|(_, after)| energy(after) < before) else {
            break;
        };
        (offset, deficits) = better;
        if energy(&deficits) > 0.97 * before {
            break;
        }
    }
    (offset != Point::ZERO).then_some(offset)
}

impl Editor<'_> {
    pub fn range_of(&self, vertex: VertexId, licence: Licence) -> Option<Range> {
        let around = self.mesh.vertex(vertex);
        if around.star.len() > HEAVY_STAR || self.mesh.access(vertex) != Access::Free {
            return None;
        }
        // A border between patches may be redrawn, as its drift is accounted for.
        let is_loose = licence == Licence::Simplify
            && around.hold < Hold::Pinned
            && around.creases.iter().all(|crease| crease.kind < CreaseKind::Junction);
        let freedom =
            if is_loose { Freedom::Surface } else { freedom(&self.mesh, vertex, licence, self.rules.corner_cosine) };
        Range::of(&self.mesh, vertex, freedom, self.rules.flatness(self.mesh.zone_at(vertex)))
    }

    /// The move that takes a step within a range, and then returns to the reference where that is curved.
    pub fn step(&mut self, vertex: VertexId, range: &Range, step: Point, licence: Licence) -> Option<Edit> {
        let mut place = range.origin + step;
        if self.is_on_true_surface(self.mesh.star(vertex)) {
            place = self.on_true_surfaces(place, self.mesh.star(vertex))?;
        } else if !range.is_exact {
            let deviation = self.mesh.star(vertex).first().map_or(0.0, |&id| self.deviation_at(id));
            let reach = deviation + 0.5 * step.length();
            place = if range.is_line {
                self.setting.curves.nearest(place, reach)?.1
            } else {
                let reference = self.setting.reference?;
                let closest = reference.closest_from(place, self.mesh.vertex(vertex).near, reach)?;
                // On a thin wall, the nearest point may be on its other side.
                if reference.normal(closest.triangle).dot(range.axes[0].cross(range.axes[1])) <= 0.0 {
                    return None;
                }
                self.mesh.vertex_mut(vertex).near = closest.triangle;
                closest.point
            };
        }
        operations::shift(&self.mesh, &self.rules, vertex, place, licence)
    }

    /// The move that brings the triangles around a vertex nearest to quality `aim`.
    pub fn best_move(&mut self, vertex: VertexId, aim: f64, licence: Licence) -> Option<Edit> {
        self.work += 1;
        let range = self.range_of(vertex, licence)?;
        let step = best_step(&self.mesh, vertex, &range, aim)?;
        self.step(vertex, &range, step, licence)
    }

    /// Moves a vertex to where its triangles are best on the whole, unless the worst gets worse and ends below `least`.
    pub fn centre(&mut self, vertex: VertexId, least: f64) -> bool {
        let Some(edit) = self.best_move(vertex, 1.0, Licence::Keep) else { return false };
        let is_made = edit.worst_after() > edit.worst_before(&self.mesh).min(least) && self.attempt(&edit);
        if is_made {
            self.flip_outward(edit.new.iter().map(|face| face.after(vertex)).collect(), false);
        }
        is_made
    }

    /// Moves a vertex if that lowers the penalties around it; half as far if the whole way is barred.
    pub fn relax(&mut self, vertex: VertexId, licence: Licence) -> bool {
        self.work += 1;
        let Some(range) = self.range_of(vertex, licence) else { return false };
        let Some(step) = best_step(&self.mesh, vertex, &range, self.rules.aim) else { return false };
        [1.0, 0.4].into_iter().any(|share| {
            let edit = self.step(vertex, &range, share * step, licence);
            edit.is_some_and(|edit| edit.gain(&self.mesh, &self.rules) > 0.0 && self.attempt(&edit))
        })
    }
}
