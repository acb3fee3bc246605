//! Cubes, spheres, cylinders, tori, polyhedra, and parts without volume.

use glam::{DAffine2, DVec2};

use super::check_triangles;
use super::facets::{Chord, Facets};
use super::fill::Filling;
use super::outline::Outline;
use super::revolve::{Lathe, rotate_extrude};
use super::surfaces::Solid;
use crate::curved::TrueSurface;
use crate::error::Result;
use crate::formats::Splitter;
use crate::geometry::{Bounds, Point};
use crate::model::{LoosePoint, Model, Patch, PatchId, VertexId, WireEdge};
use crate::scene::degrees::step_direction;

/// The faces of a box, anticlockwise from outside. Bit `n` of a corner's index picks the high end of axis `n`.
pub const BOX_FACES: [[u32; 4]; 6] =
    [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];

pub fn box_corners(bounds: Bounds) -> Vec<Point> {
    let is_high = |bits: u32| glam::BVec3::new(bits & 1 != 0, bits & 2 != 0, bits & 4 != 0);
    (0..8).map(|bits| Point::select(is_high(bits), bounds.high, bounds.low)).collect()
}

pub fn cuboid(bounds: Bounds) -> Model {
    let triangles = BOX_FACES.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
    Model::solid(box_corners(bounds), triangles.map(|triangle| triangle.map(VertexId)).collect())
}

pub fn sphere(radius: f64, facets: &Facets, chord: Chord) -> Result<Solid> {
    let segments = facets.segments(radius, chord)?;
    check_triangles(segments * segments / 2)?;
    if facets.is_smooth() {
        return Ok(Solid::round(subdivided_octahedron(radius, segments / 4), TrueSurface::sphere(radius)));
    }
    // OpenSCAD's rings lie half a step from the poles, so both ends are flat.
    let rings = segments.div_ceil(2);
    let on_ring = |ring: usize| radius * step_direction(2 * ring + 1, 4 * rings);
    let mut profile: Vec<DVec2> = (0..rings).map(on_ring).map(|point| DVec2::new(point.y, -point.x)).collect();
    profile.extend([profile[rings - 1], profile[0]].map(|point| point.with_x(0.0)));
    Lathe { segments: &|_| segments, degrees: None, is_opposite: false, is_smooth: false }
        .turn(&Outline::simple(profile))
}

/// Each face of an octahedron, cut into `steps²` triangles. Points are evenly spaced along the three equators.
fn subdivided_octahedron(radius: f64, steps: usize) -> Model {
    let mut model = Model::solid(Vec::new(), Vec::new());
    let sine = |step: usize| step_direction(step, 4 * steps).y;
    for signs in box_corners(Bounds { low: Point::NEG_ONE, high: Point::ONE }) {
        let mut add = |x: usize, y: usize| {
            let point = Point::new(sine(x), sine(y), sine(steps - x - y));
            let on_sphere = if point.min_element() == 0.0 { point } else { point.normalize() };
            model.add_point(radius * on_sphere * signs + 0.0)
        };
        let rows: Vec<Vec<VertexId>> = (0..=steps).map(|y| (0..=steps - y).map(|x| add(x, y)).collect()).collect();
        for (row, above) in rows.iter().zip(&rows[1..]) {
            let upright = (0..above.len()).map(|x| [row[x], row[x + 1], above[x]]);
            for [a, b, c] in upright.chain((1..above.len()).map(|x| [row[x], above[x], above[x - 1]])) {
                model.add_triangle(if signs.element_product() > 0.0 { [a, b, c] } else { [a, c, b] }, PatchId(0));
            }
        }
    }
    model.merge_equal_points();
    model
}

/// A cylinder or a cone, from the radius and height of each end.
pub fn cylinder([bottom, top]: [DVec2; 2], facets: &Facets, chord: Chord) -> Result<Solid> {
    let widest = bottom.x.max(top.x);
    let most = facets.segments(widest, chord)?;
    // Rings thin out towards a tip, where a full ring would make needles.
    let chord = if bottom.x.min(top.x) == 0.0 { Chord(Some(chord.at(widest))) } else { chord };
    let segments = |radius: f64| if facets.is_smooth() { (chord.segments(radius) as usize).min(most) } else { most };
    let mut profile = vec![bottom.with_x(0.0), bottom, top, top.with_x(0.0)];
    profile.dedup();
    Lathe { segments: &segments, degrees: None, is_opposite: false, is_smooth: facets.is_smooth() }
        .turn(&Outline::simple(profile))
}

pub fn torus([ring, tube]: [f64; 2], facets: &Facets, chord: Chord) -> Result<Solid> {
    let section = Outline::circle(tube, facets, chord)?;
    rotate_extrude(&section.transformed(DAffine2::from_translation(DVec2::X * ring)), 360.0, facets, chord)
}

/// Faces run clockwise when seen from outside, as in OpenSCAD.
pub fn polyhedron(points: &[Point], faces: &[Vec<u32>]) -> Result<Model> {
    let mut triangles = Vec::new();
    let mut splitter = Splitter::default();
    for face in faces {
        let start = triangles.len();
        triangles.extend(face[1..].windows(2).rev().map(|pair| [face[0], pair[1], pair[0]].map(VertexId)));
        if face.len() > 3 && !splitter.split(points, &mut triangles[start..]) {
            return Err(crate::Error::input("a face is too tangled to be split into triangles", "give smaller faces"));
        }
    }
    let mut model = Model::solid(points.to_vec(), triangles);
    model.merge_equal_points();
    // A face may name a corner twice, as at the poles of a generated grid. That adds no surface.
    model.retain_triangles(|_, [a, b, c]| a != b && b != c && c != a);
    model.drop_unused_points();
    Ok(model)
}

/// A 2D shape as a surface in the plane z = 0.
pub fn flat_sheet(outline: &Outline) -> Result<Model> {
    let mut model = without_volume(outline.points.iter().map(|point| point.extend(0.0)).collect());
    let border: Vec<VertexId> = (0..outline.points.len()).map(VertexId::new).collect();
    Filling::new(outline, outline.is_even_curve())?.add_to(&mut model, &border, |point| point.extend(0.0), false);
    Ok(model)
}

pub fn wire(points: &[Point]) -> Model {
    let mut model = without_volume(points.to_vec());
    let edge = |index| WireEdge { ends: [index - 1, index].map(VertexId::new), patch: PatchId(0) };
    model.wire_edges.extend((1..points.len()).map(edge));
    model.merge_equal_points();
    model
}

pub fn loose_point(point: Point) -> Model {
    Model { loose_points: vec![LoosePoint { vertex: VertexId(0), patch: PatchId(0) }], ..without_volume(vec![point]) }
}

fn without_volume(points: Vec<Point>) -> Model {
    Model { points, patches: vec![Patch::loose("")], ..Model::default() }
}
