//! Finds the true surface that each triangle of a primitive stands for.

use std::sync::Arc;

use glam::DVec2;
use rustc_hash::FxHashMap;

use super::formula::Formula;
use super::outline::{Outline, ROUNDING};
use crate::curved::{Faceting, Profile, SurfaceId, Sweep, TrueSurface};
use crate::geometry::triangle::{angle_between, nearest_on_segment};
use crate::geometry::{Bounds, Point, sides};
use crate::model::{Model, TriangleId, VertexId};
use crate::spatial::PackedTree;

/// Straight edges that bend by less than this sweep one surface, so that a curve drawn as points gets no seams.
const GENTLE_BEND_DEGREES: f64 = 15.0;
/// An edge of an implicit solid crosses a crease if the normals at its ends differ by more than this.
const CREASE_DEGREES: f64 = 20.0;
/// A polyline is searched from end to end, so a long one is cut into pieces of this many edges.
const LONGEST_POLYLINE: usize = 256;

/// A primitive's triangles, and what they stand for.
pub struct Solid {
    pub model: Model,
    form: Form,
}

enum Form {
    Faceted,
    Round(TrueSurface),
    Swept(Outline, Sweep),
}

impl From<Model> for Solid {
    fn from(model: Model) -> Self {
        Self { model, form: Form::Faceted }
    }
}

impl Solid {
    /// The triangles whose corners lie on the surface stand for it.
    pub(super) fn round(model: Model, surface: TrueSurface) -> Self {
        Self { model, form: Form::Round(surface) }
    }

    /// A surface with a crease keeps its facets: they cut across it, and no refinement would bring them onto it.
    pub fn implicit(model: Model, formula: &Formula) -> Self {
        let surface = TrueSurface::implicit(Arc::new(formula.clone()));
        let bends = |ends: [VertexId; 2]| {
            let [tail, head] = ends.map(|end| surface.normal(model.point(end)));
            angle_between(tail, head).to_degrees() > CREASE_DEGREES
        };
        let has_crease =
            formula.has_branches() && model.triangles.iter().flat_map(|&corners| sides(corners)).any(bends);
        if has_crease { model.into() } else { Self::round(model, surface) }
    }

    pub fn keeps_facets(&self) -> bool {
        matches!(self.form, Form::Faceted)
    }

    pub(super) fn swept(model: Model, profile: Outline, sweep: Sweep) -> Self {
        Self { model, form: Form::Swept(profile, sweep) }
    }

    pub fn faceting(&self) -> Faceting {
        let model = &self.model;
        match &self.form {
            Form::Faceted => Faceting::default(),
            Form::Round(surface) => {
                let rounding = ROUNDING * model.bounds().magnitude();
                let is_on: Vec<bool> = model.points.iter().map(|point| surface.distance(*point) <= rounding).collect();
                let all_on = model.triangles.iter().map(|corners| corners.iter().all(|vertex| is_on[vertex.index()]));
                Faceting::new(
                    model,
                    std::slice::from_ref(surface),
                    all_on.map(|is_on| is_on.then_some(SurfaceId(0))).collect(),
                )
            }
            Form::Swept(profile, sweep) => swept_faceting(model, profile, *sweep),
        }
    }
}

/// A triangle stands for what an edge of the profile sweeps if all its corners come from that edge.
fn swept_faceting(model: &Model, profile: &Outline, sweep: Sweep) -> Faceting {
    let (curves, of_edges) = curves_of(profile, sweep);
    if curves.is_empty() {
        return Faceting::default();
    }
    let segment = |edge: usize| profile.ends(profile.edges[edge]).map(|end| end.extend(0.0));
    let tree = PackedTree::new(profile.edges.len(), |edge| Bounds::around(segment(edge)));
    let sources: Vec<Option<Point>> =
        model.points.iter().map(|point| Some(sweep.profile_point(*point)?.extend(0.0))).collect();
    let rounding = ROUNDING * profile.bounds().magnitude();
    let surface_of = |triangle: TriangleId| {
        let corners = model.vertices(triangle).into_iter().filter_map(|vertex| sources[vertex.index()]);
        let miss = |edge: usize| {
            corners
                .clone()
                .map(|corner| nearest_on_segment(corner, segment(edge)).distance_squared(corner))
                .fold(0.0, f64::max)
        };
        of_edges[tree.nearest(corners.clone().next()?, rounding, miss)?.0]
    };
    let surfaces: Vec<_> = curves.into_iter().map(|curve| TrueSurface::swept(curve, sweep)).collect();
    Faceting::new(model, &surfaces, model.triangle_ids().map(surface_of).collect())
}

/// The parts of a profile that sweep curved surfaces, and which of them each edge belongs to.
fn curves_of(profile: &Outline, sweep: Sweep) -> (Vec<Profile>, Vec<Option<SurfaceId>>) {
    let (mut curves, mut known) = (Vec::new(), FxHashMap::default());
    let mut add_arc = |arc: super::outline::Arc| {
        *known.entry(arc.curve.to_cols_array().map(f64::to_bits)).or_insert_with(|| {
            curves.push(Profile::Ellipse(arc.curve.inverse()));
            SurfaceId::new(curves.len() - 1)
        })
    };
    let mut of_edges: Vec<_> = profile.arcs_of_edges().into_iter().map(|arc| arc.map(&mut add_arc)).collect();
    let is_flat = |[tail, head]: [DVec2; 2]| match sweep {
        Sweep::Revolved => tail.y == head.y || (tail.x == 0.0 && head.x == 0.0),
        Sweep::Extruded { .. } => sweep.keeps_lines_flat(),
    };
    let edges = 0..profile.edges.len();
    let is_line: Vec<bool> =
        edges.clone().map(|edge| of_edges[edge].is_none() && !is_flat(profile.ends(profile.edges[edge]))).collect();
    let continuation = |(edge, next): (usize, usize)| {
        let bend = profile.direction(edge).angle_to(profile.direction(next)).abs().to_degrees();
        (is_line[edge] && is_line[next] && bend < GENTLE_BEND_DEGREES - 1e-6).then_some(next)
    };
    let continuations: Vec<Option<usize>> = profile.successors().into_iter().enumerate().map(continuation).collect();
    let mut is_start = vec![true; edges.len()];
    continuations.iter().flatten().for_each(|&next| is_start[next] = false);
    // Closed chains have no start, and long ones leave a rest; both come up in the second round.
    for first in edges.clone().filter(|&edge| is_start[edge]).chain(edges).filter(|&edge| is_line[edge]) {
        let mut points = vec![profile.ends(profile.edges[first])[0]];
        for edge in std::iter::successors(Some(first), |&edge| continuations[edge]).take(LONGEST_POLYLINE) {
            if of_edges[edge].is_some() {
                break;
            }
            of_edges[edge] = Some(SurfaceId::new(curves.len()));
            points.push(profile.ends(profile.edges[edge])[1]);
        }
        curves.extend((points.len() > 1).then(|| Profile::Polyline(points.into())));
    }
    (curves, of_edges)
}
