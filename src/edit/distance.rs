//! A true bound on the distance between two surfaces, both ways and over the insides of triangles too.
//!
//! The distance to one triangle is a convex function. So if every corner of a convex piece is near the same triangle,
//! the whole piece is. Each triangle of one surface is cut along the other's edges until all its pieces are such.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::rules::rounding;
use crate::geometry::triangle::{nearest_on_triangle, scaled_normal};
use crate::geometry::{Bounds, Point};
use crate::model::adjacency::{Buckets, face_key};
use crate::model::{Model, TriangleId, TriangleIndex, VertexId, point_key};
use crate::scale::{DeviationLimit, LocalScale};
use crate::spatial::PackedTree;

/// The bound may exceed the greatest distance found by this factor, which saves cutting pieces ever finer.
const SLACK: f64 = 1.04;
/// Distances below this share of the limit are not worth telling apart.
const NEGLIGIBLE: f64 = 1e-7;
/// After this many halvings a piece need only be within the limit, and after the most it counts as too far.
const PATIENT_HALVINGS: u32 = 10;
const MOST_HALVINGS: u32 = 40;
/// The triangles that one task takes. It is fixed, so that the bound does not depend on the number of threads.
const BATCH: usize = 512;
const SEEDS: usize = 2048;

type Piece = SmallVec<[Point; 8]>;

/// What is known of the distance between two surfaces.
#[derive(Clone, Debug, Default)]
pub struct Finding {
    /// The greatest share of its limit that some point was found to use.
    reached: f64,
    /// No point looked at is farther than this,
    pub distance: f64,
    /// or uses more than this share of its limit.
    pub share: f64,
    /// The points that could not be shown to be within their limit, each with that limit.
    pub strays: Vec<(Point, f64)>,
}

impl Finding {
    pub fn add(&mut self, other: Self) {
        self.reached = self.reached.max(other.reached);
        (self.distance, self.share) = (self.distance.max(other.distance), self.share.max(other.share));
        self.strays.extend(other.strays);
    }
}

/// How far a model is from a reference, both ways, given the twin of each of its triangles.
pub fn measure(model: &Model, reference: &LocalScale, twins: &[Option<TriangleId>]) -> Finding {
    let mut is_shared = vec![false; reference.model.triangles.len()];
    twins.iter().flatten().for_each(|twin| is_shared[twin.index()] = true);
    let own: Vec<TriangleId> = model.triangle_ids().filter(|id| twins[id.index()].is_none()).collect();
    let theirs: Vec<TriangleId> = reference.model.triangle_ids().filter(|id| !is_shared[id.index()]).collect();
    let mut finding = measure_loose_parts(model, reference.model, reference.limit.greatest());
    if !own.is_empty() || !theirs.is_empty() {
        let proof = Proof { model, index: &TriangleIndex::of_all(model), reference, area: None };
        finding = proof.measure(&own, |_| reference.limit.greatest(), &theirs, finding);
    }
    finding
}

/// The same for the wires and points of two models, as flat triangles.
pub fn measure_loose_parts(model: &Model, reference: &Model, limit: f64) -> Finding {
    if model.loose_spans().is_empty() && reference.loose_spans().is_empty() {
        return Finding::default();
    }
    let [model, reference] = [model, reference].map(|model| {
        Model::solid(
            model.points.clone(),
            model.loose_spans().into_iter().map(|[tail, head]| [tail, head, head]).collect(),
        )
    });
    measure(&model, &LocalScale::new(&reference, DeviationLimit::Everywhere(limit)), &twins(&model, &reference))
}

/// For each triangle of the first model, the one of the second that has the same corners.
pub fn twins(first: &Model, second: &Model) -> Vec<Option<TriangleId>> {
    if first.triangles.is_empty() || second.triangles.is_empty() {
        return vec![None; first.triangles.len()];
    }
    let (ids, by_least_corner) = rayon::join(
        || {
            let keys = second.points.iter().map(|&point| point_key(point));
            let known: FxHashMap<_, _> = keys.zip((0..).map(VertexId)).collect();
            first.points.par_iter().map(|&point| known.get(&point_key(point)).copied()).collect::<Vec<_>>()
        },
        || {
            let least = second.triangles.iter().map(|&[a, b, c]| a.min(b).min(c).index());
            Buckets::new(second.points.len(), least.zip((0..).map(TriangleId)))
        },
    );
    let twin = |&[a, b, c]: &[VertexId; 3]| {
        let wanted = face_key([ids[a.index()]?, ids[b.index()]?, ids[c.index()]?]);
        by_least_corner
            .get(wanted[0].index())
            .iter()
            .copied()
            .find(|id| face_key(second.triangles[id.index()]) == wanted)
    };
    first.triangles.par_iter().with_min_len(4096).map(twin).collect()
}

/// A model, or an excerpt of one, and the reference that it has to stay near.
pub struct Proof<'a> {
    pub model: &'a Model,
    pub index: &'a TriangleIndex,
    pub reference: &'a LocalScale<'a>,
    /// For an excerpt, the boxes within which it has to cover the reference.
    pub area: Option<&'a PackedTree>,
}

impl Proof<'_> {
    /// Adds some triangles of the model and some of the reference to what is known.
    ///
    /// `reach` is the greatest limit that one of the model's may have.
    pub fn measure(
        &self,
        own: &[TriangleId],
        reach: impl Fn(TriangleId) -> f64 + Sync,
        theirs: &[TriangleId],
        known: Finding,
    ) -> Finding {
        let (model, reference) = (self.model, self.reference);
        let noise = rounding(reference.index.bounds());
        let limit = |id| (reference.deviation(id) + reference.slack(id)).max(noise);
        let slack = |id| reference.slack(id);
        let onto_reference = Target {
            model: reference.model,
            index: &reference.index,
            limit: Some(&limit),
            area: None,
            slack: &slack,
            noise,
        };
        let onto_model = Target { model, index: self.index, limit: None, area: self.area, slack: &slack, noise };
        let known = onto_reference.measure(model, own, &|id| reach(id).max(noise), known);
        onto_model.measure(reference.model, theirs, &limit, known)
    }
}

type Limits<'a> = &'a (dyn Fn(TriangleId) -> f64 + Sync);

/// The surface that is measured to.
struct Target<'a> {
    model: &'a Model,
    index: &'a TriangleIndex,
    /// Its triangles' own limits, if the source's are only upper bounds.
    limit: Option<Limits<'a>>,
    area: Option<&'a PackedTree>,
    /// For the triangles of the reference, the part of their limit that is no deviation.
    slack: Limits<'a>,
    noise: f64,
}

impl Target<'_> {
    fn limit_of(&self, id: TriangleId) -> f64 {
        self.limit.map_or(f64::INFINITY, |limit| limit(id))
    }

    /// A triangle that a point is within the limit of, the nearest if that will do, and the share of the limit used.
    fn nearest(&self, point: Point, reach: f64) -> Option<(TriangleId, f64)> {
        let share = |id, closest: Point| (id, closest.distance(point) / self.limit_of(id).min(reach));
        let (id, closest) = self.index.closest(self.model, point, reach)?;
        let mut best = share(id, closest);
        if best.1 > 1.0 {
            self.index.for_each_overlap(&Bounds { low: point, high: point }.grown(reach), |id| {
                let closest = nearest_on_triangle(point, self.model.corners(id));
                if closest.distance(point) <= reach && share(id, closest).1 < best.1 {
                    best = share(id, closest);
                }
            });
        }
        (best.1 <= 1.0).then_some(best)
    }

    /// A triangle that a point lies straight above or below, within a distance. It is much quicker to find.
    fn beneath(&self, point: Point, distance: f64) -> Option<TriangleId> {
        self.index.find_overlap(&Bounds { low: point, high: point }.grown(distance), |id| {
            let [a, b, c] = self.model.corners(id);
            let normal = scaled_normal([a, b, c]);
            let is_inside = |tail: Point, head: Point| (head - tail).cross(point - tail).dot(normal) > 0.0;
            let is_close = (point - a).dot(normal).powi(2) <= distance * distance * normal.length_squared();
            is_close && is_inside(a, b) && is_inside(b, c) && is_inside(c, a)
        })
    }

    fn concerns(&self, points: &[Point]) -> bool {
        self.area.is_none_or(|area| area.any_overlap(&Bounds::around(points.iter().copied()), |_| true))
    }

    /// Adds some triangles of the source to what has been found.
    fn measure(&self, source: &Model, ids: &[TriangleId], reach: Limits, mut finding: Finding) -> Finding {
        // The more is known to be reached, the less has to be cut.
        let share_at = |&id: &TriangleId| {
            let [a, b, _] = source.corners(id);
            let nearest = self.concerns(&[a.midpoint(b)]).then(|| self.nearest(a.midpoint(b), reach(id))).flatten();
            nearest.map_or(0.0, |nearest| nearest.1)
        };
        let seeds = ids.par_iter().step_by(ids.len() / SEEDS + 4).with_min_len(256);
        finding.reached = seeds.map(share_at).reduce(|| finding.reached, f64::max);
        let measure_batch = |batch: &[TriangleId]| {
            let mut found = Finding { reached: finding.reached, ..Finding::default() };
            let (mut pieces, mut hint) = (Vec::new(), None);
            for &id in batch {
                pieces.push((Piece::from_slice(&source.corners(id)), 0));
                let slack = if self.limit.is_none() { (self.slack)(id) } else { 0.0 };
                let stray = self.cover(&mut pieces, [reach(id), slack], &mut hint, &mut found).err();
                found.strays.extend(stray.map(|place| (place, reach(id))));
                pieces.clear();
            }
            found
        };
        let batches: Vec<Finding> = ids.par_chunks(BATCH).map(measure_batch).collect();
        batches.into_iter().for_each(|batch| finding.add(batch));
        finding
    }

    /// Shows each piece, with the number of times that it has been halved, to be near; or returns a point that is not.
    fn cover(
        &self,
        pieces: &mut Vec<(Piece, u32)>,
        [reach, slack]: [f64; 2],
        hint: &mut Option<Tile>,
        found: &mut Finding,
    ) -> Result<(), Point> {
        let mut patience = 4096 + 64 * self.model.triangles.len();
        while let Some((mut piece, halvings)) = pieces.pop() {
            let enough = |limit: f64, found: &Finding| match halvings {
                ..PATIENT_HALVINGS => ((SLACK * found.reached).max(NEGLIGIBLE) * limit).clamp(self.noise, limit),
                _ => limit,
            };
            let accept = |piece: &Piece, tile: &Tile, found: &mut Finding| {
                let limit = tile.limit.min(reach);
                let Some(bound) = tile.bound_within(piece, enough(limit, found)) else { return false };
                let distance = bound - slack.max(tile.slack);
                (found.distance, found.share) = (found.distance.max(distance), found.share.max(distance / limit));
                true
            };
            if hint.as_ref().is_some_and(|tile| accept(&piece, tile, found)) {
                continue;
            }
            let centre = piece[0] + piece.iter().map(|&corner| corner - piece[0]).sum::<Point>() / piece.len() as f64;
            patience = patience.checked_sub(1).filter(|_| halvings < MOST_HALVINGS).ok_or(centre)?;
            // What is only beneath the centre may not be the best, so a piece that has given trouble asks for that.
            let guess = hint.as_ref().map_or(reach, |tile| tile.limit.min(reach));
            let (id, share) = match (halvings == 0).then(|| self.beneath(centre, enough(guess, found))).flatten() {
                Some(id) => (id, 0.0),
                None if self.concerns(&[centre]) => self.nearest(centre, reach).ok_or(centre)?,
                None => {
                    // The halo of the area is covered too, so halving ends at about the size of the limit.
                    let is_small = Bounds::around(piece.iter().copied()).diagonal() < 0.5 * reach;
                    match self.concerns(&piece) {
                        false => continue,
                        true if is_small => (self.nearest(centre, reach).ok_or(centre)?.0, 0.0),
                        true => {
                            pieces.extend(halve(&piece).map(|half| (half, halvings)));
                            continue;
                        }
                    }
                }
            };
            let tile = &*hint.insert(Tile::new(
                self.model.corners(id),
                self.limit_of(id),
                self.limit.map_or(0.0, |_| (self.slack)(id)),
            ));
            found.reached = found.reached.max(share);
            let mut was_cut = false;
            let is_near = accept(&piece, tile, found)
                || (0..3).any(|side| {
                    let height = |point: Point| tile.beyond(side, point);
                    let margin = (0.25 * enough(tile.limit.min(reach), found)).max(self.noise);
                    let straddles = piece.iter().any(|&corner| height(corner) > margin)
                        && piece.iter().any(|&corner| height(corner) < -margin);
                    straddles && {
                        let [inner, outer] = cut(&piece, height);
                        pieces.push((outer, halvings));
                        (piece, was_cut) = (inner, true);
                        accept(&piece, tile, found)
                    }
                });
            if is_near {
                continue;
            }
            let distance = |&corner: &Point| nearest_on_triangle(corner, tile.corners).distance_squared(corner);
            let farthest = piece.iter().copied().max_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(centre);
            if self.concerns(&[farthest]) {
                found.reached = found.reached.max(self.nearest(farthest, reach).ok_or(farthest)?.1);
            }
            if !accept(&piece, tile, found) {
                pieces.extend(halve(&piece).map(|half| (half, halvings + 1 - u32::from(was_cut && halvings == 0))));
            }
        }
        Ok(())
    }
}

/// A triangle of the target, made ready for measuring against.
struct Tile {
    corners: [Point; 3],
    /// The unit normal; zero if the triangle is too flat to have one that can be trusted.
    normal: Point,
    /// The outward unit normals of the planes that stand on its edges, or on the ends of a flat one.
    walls: [Point; 3],
    limit: f64,
    slack: f64,
}

impl Tile {
    fn new(corners @ [a, b, c]: [Point; 3], limit: f64, slack: f64) -> Self {
        let scaled = scaled_normal(corners);
        let is_sound = scaled.length_squared() > 1e-12 * (a.distance_squared(b) + b.distance_squared(c)).powi(2);
        let wall = |along: Point| if scaled == Point::ZERO { -along } else { along.cross(scaled) }.normalize_or_zero();
        let normal = if is_sound { scaled.normalize_or_zero() } else { Point::ZERO };
        Self { corners, normal, walls: [wall(b - a), wall(c - b), wall(a - c)], limit, slack }
    }

    /// How far a point lies outside one of the walls.
    #[inline]
    fn beyond(&self, side: usize, point: Point) -> f64 {
        (point - self.corners[side]).dot(self.walls[side])
    }

    /// The greatest distance from a corner of the piece, if it is within the limit.
    fn bound_within(&self, piece: &Piece, limit: f64) -> Option<f64> {
        let mut greatest = 0.0f64;
        for &corner in piece {
            let outside = self.beyond(0, corner).max(self.beyond(1, corner)).max(self.beyond(2, corner));
            greatest = greatest.max(match self.normal != Point::ZERO {
                true if outside > limit => return None,
                true if outside <= 0.0 => (corner - self.corners[0]).dot(self.normal).abs(),
                _ => nearest_on_triangle(corner, self.corners).distance(corner),
            });
        }
        (greatest <= limit).then_some(greatest)
    }
}

/// The parts of a piece below and above zero height.
fn cut(piece: &Piece, height: impl Fn(Point) -> f64) -> [Piece; 2] {
    let mut parts = [Piece::new(), Piece::new()];
    let mut tail = piece[piece.len() - 1];
    for &head in piece {
        let (from, to) = (height(tail), height(head));
        if (from > 0.0) != (to > 0.0) {
            let crossing = tail + (head - tail) * (from / (from - to));
            parts.iter_mut().for_each(|part| part.push(crossing));
        }
        parts[usize::from(to > 0.0)].push(head);
        tail = head;
    }
    parts
}

/// Cuts a piece across its greatest extent.
fn halve(piece: &Piece) -> [Piece; 2] {
    let farthest_from = |from: Point| {
        piece
            .iter()
            .copied()
            .max_by(|a, b| a.distance_squared(from).total_cmp(&b.distance_squared(from)))
            .unwrap_or(from)
    };
    let tail = farthest_from(piece[0]);
    let head = farthest_from(tail);
    let halves = cut(piece, |point| (point - tail).dot(head - tail) - 0.5 * tail.distance_squared(head));
    halves.map(|half| if half.is_empty() { piece.clone() } else { half })
}
