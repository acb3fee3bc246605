//! The true curved surfaces that the facets of a scene stand for.
//!
//! No label is carried through the stages. The operands' triangles are kept aside, each with its surface or none, and
//! a triangle of a later model takes after the ones that explain its corners best.

mod dual;
mod facets;
mod projection;
mod surface;
#[cfg(test)]
mod tests;

pub use dual::Dual;
pub use facets::Faceting;
pub use projection::{project_onto_all, project_onto_faces};
pub use surface::{LevelFunction, Profile, Sweep, TrueSurface};

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use smallvec::SmallVec;

use crate::geometry::triangle::{centroid, least_height, nearest_on_triangle, scaled_normal};
use crate::geometry::{Bounds, Point};
use crate::model::{DisjointSets, Model, TriangleId};
use crate::spatial::PackedTree;

/// Distances that differ by less than this share of the coordinates are equal.
const ROUNDING: f64 = 1e-11;
/// A vertex may stand for a facet this many sags away: one for the facet, and more where a seam slides along it.
const REACH_IN_SAGS: f64 = 3.0;
/// Or this share of the facet's width away, which is more than joining moves it.
const REACH_IN_WIDTHS: f64 = 0.25;
/// Two surfaces are one if so many facets' centres, put on each, lie on the other.
const SAMPLES: usize = 12;

/// One of the [`CurvedSurfaces`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SurfaceId(pub u32);

impl SurfaceId {
    pub fn new(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// All true surfaces of a scene. Clones share their data.
#[derive(Clone, Default)]
pub struct CurvedSurfaces(Arc<Catalogue>);

#[derive(Default)]
struct Catalogue {
    /// Each with the farthest that its facets lie from it.
    surfaces: Vec<(TrueSurface, f64)>,
    curved: Vec<([Point; 3], SurfaceId)>,
    /// The triangles that stand for themselves.
    flat: Vec<[Point; 3]>,
    /// Built when it is first needed.
    index: OnceLock<Index>,
}

struct Index {
    curved: PackedTree,
    flat: PackedTree,
    /// For each surface, the first that is the same.
    firsts: Vec<SurfaceId>,
}

/// A surface near a point.
#[derive(Clone, Copy)]
struct Candidate {
    surface: SurfaceId,
    /// The distance to its facets or to the surface itself, whichever is less.
    miss: f64,
    reach: f64,
}

type Candidates = SmallVec<[Candidate; 2]>;

impl std::ops::Index<SurfaceId> for CurvedSurfaces {
    type Output = TrueSurface;

    fn index(&self, id: SurfaceId) -> &TrueSurface {
        &self.0.surfaces[id.index()].0
    }
}

impl std::fmt::Debug for CurvedSurfaces {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} curved surfaces", self.0.surfaces.len())
    }
}

impl CurvedSurfaces {
    /// Those of some operands. The flat ones count too, as they tell a lid from the dome that it cuts off.
    pub fn new<'a>(operands: impl Iterator<Item = (&'a Model, &'a Faceting)> + Clone) -> Self {
        if operands.clone().all(|(_, faceting)| faceting.is_empty()) {
            return Self::default();
        }
        let mut all = Catalogue::default();
        for (model, faceting) in operands {
            for triangle in model.triangle_ids() {
                let corners = model.corners(triangle);
                match faceting.surface_of(triangle) {
                    Some(id) => all.curved.push((corners, SurfaceId::new(all.surfaces.len() + id.index()))),
                    None => all.flat.push(corners),
                }
            }
            all.surfaces.extend_from_slice(&faceting.surfaces);
        }
        Self(Arc::new(all))
    }

    pub fn is_empty(&self) -> bool {
        self.0.surfaces.is_empty()
    }

    /// The surface that each triangle stands for, in a model made from the operands, whether its vertices lie on their
    /// facets or on the true surfaces. Surfaces that are the same, as of a pin and its bore, get one id.
    pub fn assign(&self, model: &Model) -> Vec<Option<SurfaceId>> {
        if self.is_empty() {
            return vec![None; model.triangles.len()];
        }
        let all = &*self.0;
        // The lock is not held while the index is built in parallel, when a waiting thread could take up other work.
        let index = all.index.get().unwrap_or_else(|| {
            let built = all.build_index();
            all.index.get_or_init(|| built)
        });
        let near: Vec<Candidates> = model.points.par_iter().map(|&point| all.candidates(index, point)).collect();
        let choose = |triangle: TriangleId| {
            let near = model.vertices(triangle).map(|vertex| &near[vertex.index()]);
            all.choose(index, model.corners(triangle), near)
        };
        (0..model.triangles.len()).into_par_iter().map(TriangleId::new).map(choose).collect()
    }

    /// As [`assign`](Self::assign), for a model that becomes an operand itself.
    pub fn faceting_of(&self, model: &Model) -> Faceting {
        Faceting::keeping(self.assign(model), |id| self.0.surfaces[id.index()].clone())
    }
}

impl Catalogue {
    fn reach(&self, facet: usize) -> f64 {
        let (corners, id) = self.curved[facet];
        (REACH_IN_SAGS * self.surfaces[id.index()].1).max(REACH_IN_WIDTHS * least_height(corners))
    }

    fn build_index(&self) -> Index {
        let grown = |facet: usize| Bounds::around(self.curved[facet].0).grown(self.reach(facet));
        Index {
            curved: PackedTree::new(self.curved.len(), grown),
            flat: PackedTree::new(self.flat.len(), |facet| Bounds::around(self.flat[facet])),
            firsts: self.firsts(),
        }
    }

    fn firsts(&self) -> Vec<SurfaceId> {
        let mut facets = vec![Vec::new(); self.surfaces.len()];
        self.curved.iter().for_each(|(corners, id)| facets[id.index()].push(corners));
        let boxes: Vec<Bounds> =
            facets.iter().map(|own| Bounds::around(own.iter().flat_map(|facet| **facet))).collect();
        let samples: Vec<Vec<Point>> = (facets.par_iter().zip(&self.surfaces))
            .map(|(own, (surface, _))| {
                let spread = own.iter().step_by(own.len().div_ceil(SAMPLES).max(1));
                spread.filter_map(|corners| surface.project(centroid(**corners))).collect()
            })
            .collect();
        let rounding = |id: usize| ROUNDING * boxes[id].magnitude();
        let lies_on = |one: usize, other: usize| {
            let is_on = |point: &Point| self.surfaces[other].0.distance(*point) <= rounding(one);
            !samples[one].is_empty() && samples[one].iter().all(is_on)
        };
        let tree = PackedTree::new(boxes.len(), |id| boxes[id].grown(rounding(id)));
        let equal = tree.pairs(|one, other, found| {
            let can_agree = self.surfaces[one].0.is_analytic() && self.surfaces[other].0.is_analytic();
            found.extend((can_agree && lies_on(one, other) && lies_on(other, one)).then_some([one, other]));
        });
        let mut sets = DisjointSets::new(boxes.len());
        for [one, other] in equal {
            sets.merge(one, other);
        }
        (0..boxes.len()).map(|id| SurfaceId::new(sets.find(id))).collect()
    }

    fn candidates(&self, index: &Index, point: Point) -> Candidates {
        let mut found = Candidates::new();
        index.curved.for_each_overlap(&Bounds::around([point]), |facet| {
            let (corners, id) = self.curved[facet];
            let (miss, reach) = (nearest_on_triangle(point, corners).distance(point), self.reach(facet));
            let surface = index.firsts[id.index()];
            match found.iter_mut().find(|known| known.surface == surface) {
                _ if miss > reach => {}
                Some(known) => (known.miss, known.reach) = (known.miss.min(miss), known.reach.max(reach)),
                None => found.push(Candidate { surface, miss, reach }),
            }
        });
        for candidate in &mut found {
            candidate.miss = candidate.miss.min(self.surfaces[candidate.surface.index()].0.distance(point));
        }
        found.sort_unstable_by_key(|candidate| candidate.surface);
        found
    }

    /// The surface that the corners miss least, unless a flat face explains them as well.
    fn choose(&self, index: &Index, corners: [Point; 3], near: [&Candidates; 3]) -> Option<SurfaceId> {
        let at_all_corners = |first: &Candidate| {
            near[1..].iter().try_fold(*first, |worst, list| {
                let same = list.iter().find(|other| other.surface == first.surface)?;
                Some(Candidate { miss: worst.miss.max(same.miss), reach: worst.reach.max(same.reach), ..worst })
            })
        };
        let mut shared: Candidates = near[0].iter().filter_map(at_all_corners).collect();
        let (centre, rounding) = (centroid(corners), ROUNDING * Bounds::around(corners).magnitude());
        let least = shared.iter().map(|candidate| candidate.miss).reduce(f64::min)? + rounding;
        shared.retain(|candidate| candidate.miss <= least);
        // With all corners on a seam, the centre tells.
        let at_centre = if shared.len() > 1 { self.candidates(index, centre) } else { Candidates::new() };
        let miss_at_centre = |candidate: &&Candidate| {
            at_centre.iter().find(|other| other.surface == candidate.surface).map_or(f64::INFINITY, |same| same.miss)
        };
        let best = shared.iter().min_by(|a, b| miss_at_centre(a).total_cmp(&miss_at_centre(b)))?;
        let mut is_flat = false;
        index.flat.for_each_overlap(&Bounds::around([centre]).grown(best.reach), |facet| {
            let facet = self.flat[facet];
            let Some(normal) = scaled_normal(facet).try_normalize().filter(|_| !is_flat) else { return };
            is_flat = corners.iter().all(|corner| normal.dot(*corner - facet[0]).abs() <= least)
                && nearest_on_triangle(centre, facet).distance(centre) <= best.reach;
        });
        (!is_flat).then_some(best.surface)
    }
}
