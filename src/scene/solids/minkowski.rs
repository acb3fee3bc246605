//! Minkowski sums, as unions of the hulls of sums of convex pieces.
//!
//! A point x is in A + B when A meets x − B. Then their boundaries meet, or a shell of one lies inside the other. So
//! the sum is that of the boundaries, with a copy of each shape at one point of each shell of the other. A convex
//! shape is one piece, and needs no copy.

use glam::{DAffine2, DVec2};
use rayon::prelude::*;

use super::check_triangles;
use super::hull::{flat_hull, hull};
use super::outline::Outline;
use super::overlay::check_edges;
use crate::error::{Error, Result};
use crate::geometry::triangle::scaled_normal;
use crate::geometry::{Point, sides};
use crate::model::adjacency::Edges;
use crate::model::{DisjointSets, Model, TriangleId, VertexId};
use crate::scene::limits;
use crate::watch::Watch;
use crate::words::grouped;

/// A shape is convex if its hull is larger by less than this share, and faces are coplanar within this angle.
const ROUNDING: f64 = 1e-12;

/// One of the two shapes of a sum.
struct Summand<P> {
    /// The corners of all of it if it is convex, or else of convex pieces of its boundary.
    pieces: Vec<Vec<P>>,
    is_convex: bool,
    /// A point of each shell.
    anchors: Vec<P>,
}

impl<P: Copy + std::ops::Add<Output = P> + std::ops::Div<f64, Output = P> + std::iter::Sum> Summand<P> {
    /// Its anchor lies inside, which keeps the other's copy from touching the sum's boundary.
    fn convex(corners: Vec<P>) -> Self {
        let centre = corners.iter().copied().sum::<P>() / corners.len() as f64;
        Self { pieces: vec![corners], is_convex: true, anchors: vec![centre] }
    }

    /// Where copies of this shape go in its sum with another.
    fn copies<'a>(&self, other: &'a Self) -> &'a [P] {
        if self.is_convex { &[] } else { &other.anchors }
    }

    /// The pairs of pieces, once it is known that they are not too many.
    fn pairs<'a>(&'a self, other: &'a Self) -> Result<Vec<[&'a [P]; 2]>> {
        let corners = |summand: &Self| summand.pieces.iter().map(Vec::len).sum::<usize>();
        if self.pieces.len() * other.pieces.len() > limits::SUM_PIECES
            || corners(self) * corners(other) > limits::SUM_POINTS
        {
            let [pieces, points] = [limits::SUM_PIECES, limits::SUM_POINTS].map(grouped);
            let message = format!("this sum passes the limit of {pieces} convex pieces or of {points} points");
            return Err(Error::input(message, "lower `$fn`; or round an outline with `offset`, and extrude it"));
        }
        Ok(self.pieces.iter().flat_map(|own| other.pieces.iter().map(move |theirs| [&own[..], theirs])).collect())
    }
}

fn sums<P: Copy + std::ops::Add<Output = P>>([first, second]: [&[P]; 2]) -> Vec<P> {
    first.iter().flat_map(|&one| second.iter().map(move |&other| one + other)).collect()
}

/// Solids whose union is the sum of two valid ones.
pub fn minkowski(shapes: [&Model; 2], watch: Watch) -> Result<Vec<Model>> {
    // On this grid every sum is exact, so the faces that pieces share are exactly coplanar.
    let magnitude = shapes[0].bounds().magnitude() + shapes[1].bounds().magnitude();
    let grid = magnitude.log2().ceil().exp2() * f64::EPSILON;
    let snapped = |point: Point| (point / grid).round() * grid + 0.0;
    let shapes =
        shapes.map(|shape| Model::solid(shape.points.iter().copied().map(snapped).collect(), shape.triangles.clone()));
    let summands = shapes.each_ref().map(solid_summand);
    let pairs = summands[0].pairs(&summands[1])?;
    let mut solids: Vec<Model> =
        pairs.into_par_iter().filter(|_| !watch.should_stop()).map(|pair| hull(&sums(pair))).collect();
    watch.check()?;
    solids.retain(|solid| !solid.is_empty());
    let mut triangles = solids.iter().map(|solid| solid.triangles.len()).sum();
    for own in [0, 1] {
        let anchors = summands[own].copies(&summands[1 - own]);
        triangles += anchors.len() * shapes[own].triangles.len();
        check_triangles(triangles)?;
        for &anchor in anchors {
            let points = shapes[own].points.iter().map(|&point| point + snapped(anchor)).collect();
            solids.push(Model::solid(points, shapes[own].triangles.clone()));
        }
    }
    Ok(solids)
}

fn solid_summand(model: &Model) -> Summand<Point> {
    let around = hull(&model.points);
    if around.volume() <= (1.0 + ROUNDING) * model.volume() && !around.is_empty() {
        return Summand::convex(around.points);
    }
    let mut shells = DisjointSets::new(model.points.len());
    for [tail, head] in model.triangles.iter().flat_map(|&triangle| sides(triangle)) {
        shells.merge(tail.index(), head.index());
    }
    let anchors =
        (0..model.points.len()).filter(|&vertex| shells.find(vertex) == vertex).map(|vertex| model.points[vertex]);
    Summand { pieces: convex_faces(model), is_convex: false, anchors: anchors.collect() }
}

/// Grows triangles into convex flat polygons, since fewer pieces make a much quicker union.
fn convex_faces(model: &Model) -> Vec<Vec<Point>> {
    let edges = Edges::new(model);
    let normal_of = |triangle: TriangleId| scaled_normal(model.corners(triangle)).normalize_or_zero();
    let mut is_taken = vec![false; model.triangles.len()];
    let mut faces = Vec::new();
    for seed in model.triangle_ids() {
        if std::mem::replace(&mut is_taken[seed.index()], true) {
            continue;
        }
        let (normal, mut corners) = (normal_of(seed), model.vertices(seed).to_vec());
        let bends_inwards = |path: [VertexId; 3]| {
            let [a, b, c] = path.map(|vertex| model.point(vertex));
            (b - a).normalize().cross((c - b).normalize()).dot(normal) < -ROUNDING
        };
        let mut side = 0;
        while side < corners.len() {
            let [before, tail, head, after] =
                [corners.len() - 1, 0, 1, 2].map(|step| corners[(side + step) % corners.len()]);
            let beyond = edges.between(tail, head).iter().find(|other| {
                !is_taken[other.triangle.index()]
                    && normal != Point::ZERO
                    && normal_of(other.triangle).distance(normal) <= ROUNDING
                    && !bends_inwards([before, tail, other.apex(model)])
                    && !bends_inwards([other.apex(model), head, after])
            });
            match beyond {
                Some(other) => {
                    is_taken[other.triangle.index()] = true;
                    corners.insert(side + 1, other.apex(model));
                }
                None => side += 1,
            }
        }
        faces.push(corners.into_iter().map(|vertex| model.point(vertex)).collect());
    }
    faces
}

/// The sum of two 2D shapes, neither of them empty.
pub fn flat_minkowski(shapes: [&Outline; 2]) -> Result<Outline> {
    let summands = shapes.map(flat_summand);
    let mut parts: Vec<Outline> =
        summands[0].pairs(&summands[1])?.into_iter().map(|pair| flat_hull(sums(pair))).collect();
    for own in [0, 1] {
        let anchors = summands[own].copies(&summands[1 - own]);
        check_edges(anchors.len() * shapes[own].edges.len())?;
        parts.extend(anchors.iter().map(|&anchor| shapes[own].clone().transformed(DAffine2::from_translation(anchor))));
    }
    Outline::union(&parts)
}

fn flat_summand(outline: &Outline) -> Summand<DVec2> {
    let area = |outline: &Outline| {
        let from_first = outline.edges.iter().map(|&edge| outline.ends(edge).map(|end| end - outline.points[0]));
        from_first.map(|[tail, head]| tail.perp_dot(head)).sum::<f64>()
    };
    let around = flat_hull(outline.points.clone());
    if area(&around) <= (1.0 + ROUNDING) * area(outline) && !around.points.is_empty() {
        return Summand::convex(around.points);
    }
    let mut chains = DisjointSets::new(outline.points.len());
    for &[tail, head] in &outline.edges {
        chains.merge(tail as usize, head as usize);
    }
    let anchors =
        (0..outline.points.len()).filter(|&point| chains.find(point) == point).map(|point| outline.points[point]);
    let pieces = outline.edges.iter().map(|&edge| outline.ends(edge).to_vec()).collect();
    Summand { pieces, is_convex: false, anchors: anchors.collect() }
}
