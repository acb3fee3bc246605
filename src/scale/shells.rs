//! The shells of a model, and the size of the shell that each triangle lies on.
//!
//! A body is a connected set of triangles. A shell is the part of one region's boundary that lies in one body.

use rustc_hash::FxHashMap;

use crate::curved::SurfaceId;
use crate::geometry::{Bounds, Point, triangle};
use crate::model::{DisjointSets, Model, PatchId, RegionId, TriangleId};

/// The triangles of one patch in one body, and on one true surface or none. They lie on the same shells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ZoneId(pub u32);

impl ZoneId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
pub struct Zone {
    pub patch: PatchId,
    pub body: u32,
    /// The true surface that its triangles stand for.
    pub surface: Option<SurfaceId>,
    /// The box around the smaller of its shells.
    pub bounds: Bounds,
    /// The positions in [`Shells::shells`] of those behind and in front of it. The outside has none.
    pub shells: [Option<usize>; 2],
}

#[derive(Clone, Debug)]
pub struct Shell {
    pub region: RegionId,
    /// Negative for a cavity.
    pub volume: f64,
    area: f64,
    bounds: Bounds,
}

#[derive(Clone, Debug)]
pub struct Shells {
    pub shells: Vec<Shell>,
    pub zones: Vec<Zone>,
    zone_of: Vec<ZoneId>,
}

/// The number of the body that each vertex is in, and how many there are. A vertex on no triangle is one of its own.
pub fn bodies(model: &Model) -> (Vec<u32>, usize) {
    let mut bodies = DisjointSets::new(model.points.len());
    for &[a, b, c] in &model.triangles {
        bodies.merge(a.index(), b.index());
        bodies.merge(a.index(), c.index());
    }
    bodies.into_numbers()
}

impl Shells {
    pub fn new(model: &Model) -> Self {
        Self::on_surfaces(model, &[])
    }

    /// `surfaces` has one for each triangle, or is empty.
    pub fn on_surfaces(model: &Model, surfaces: &[Option<SurfaceId>]) -> Self {
        let (bodies, _) = bodies(model);
        let (mut known, mut zones, mut latest) = (FxHashMap::default(), Vec::new(), None);
        let zone = |id: TriangleId| {
            let (patch, body) = (model.triangle_patches[id.index()], bodies[model.vertices(id)[0].index()]);
            let key @ (_, _, surface) = (patch, body, surfaces.get(id.index()).copied().flatten());
            let look_up = || {
                *known.entry(key).or_insert_with(|| {
                    zones.push(Zone { patch, body, surface, bounds: Bounds::EMPTY, shells: [None; 2] });
                    ZoneId(zones.len() as u32 - 1)
                })
            };
            let id = latest.filter(|&(same, _)| same == key).map_or_else(look_up, |(_, id)| id);
            latest = Some((key, id));
            id
        };
        let zone_of = model.triangle_ids().map(zone).collect();
        let mut shells = Self { shells: Vec::new(), zones, zone_of };
        shells.measure(model);
        shells
    }

    #[inline]
    pub fn zone_id(&self, triangle: TriangleId) -> ZoneId {
        self.zone_of[triangle.index()]
    }

    #[inline]
    pub fn zone(&self, triangle: TriangleId) -> &Zone {
        &self.zones[self.zone_id(triangle).index()]
    }

    /// The mean thickness of the thicker shell that a zone lies on, which is twice its volume over its area.
    pub fn thickness(&self, zone: &Zone) -> f64 {
        let shells = zone.shells.into_iter().flatten().map(|shell| &self.shells[shell]);
        shells.map(|shell| 2.0 * shell.volume.abs() / shell.area).fold(0.0, f64::max)
    }

    fn measure(&mut self, model: &Model) {
        // Each body is measured from a point of its own, so that being far from the origin costs no digits.
        let mut origins: FxHashMap<u32, Point> = FxHashMap::default();
        let mut sums: Vec<(Option<Point>, f64, f64)> = vec![(None, 0.0, 0.0); self.zones.len()];
        for (id, zone) in model.triangle_ids().zip(&self.zone_of) {
            let (corners, (origin, volume, area)) = (model.corners(id), &mut sums[zone.index()]);
            let zone = &mut self.zones[zone.index()];
            let origin = *origin.get_or_insert_with(|| *origins.entry(zone.body).or_insert(corners[0]));
            *volume += triangle::scaled_normal(corners).dot(corners[0] - origin) / 6.0;
            *area += triangle::area(corners);
            zone.bounds = zone.bounds.union(Bounds::around(corners));
        }
        let mut known = FxHashMap::default();
        for (zone, (_, volume, area)) in self.zones.iter_mut().zip(sums) {
            let patch = &model.patches[zone.patch.index()];
            for (side, (region, sign)) in [(patch.back, 1.0), (patch.front, -1.0)].into_iter().enumerate() {
                if region != RegionId::OUTSIDE || !patch.bounds_volume() {
                    let position = *known.entry((region, zone.body)).or_insert_with(|| {
                        self.shells.push(Shell { region, volume: 0.0, area: 0.0, bounds: Bounds::EMPTY });
                        self.shells.len() - 1
                    });
                    let shell = &mut self.shells[position];
                    (shell.volume, shell.bounds) = (shell.volume + sign * volume, shell.bounds.union(zone.bounds));
                    shell.area += area;
                    zone.shells[side] = Some(position);
                }
            }
        }
        for zone in &mut self.zones {
            let boxes = zone.shells.into_iter().flatten().map(|shell| self.shells[shell].bounds);
            zone.bounds = boxes.min_by(|a, b| a.diagonal().total_cmp(&b.diagonal())).unwrap_or(zone.bounds);
        }
    }
}
