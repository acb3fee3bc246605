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
use crate::model::adjacency::Buckets;
use crate::model::{Model, TriangleId, VertexId, point_key};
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

/// The distance between two models, or places where it could not be shown to be within the limit.
pub fn distance_within(first: &Model, second: &Model, limit: f64) -> Result<f64, Vec<Point>> {
    let noise = rounding(first.bounds().union(second.bounds()));
    let spans = |model: &Model| model.loose_spans().into_iter().map(|[tail, head]| [tail, head, head]).collect();
    let (first_spans, second_spans): (Vec<_>, Vec<_>) = (spans(first), spans(second));
    let mut finding = Finding::default();
    for (own, other) in [(&first.triangles, &second.triangles), (&first_spans, &second_spans)] {
        let sides = [Side { model: first, triangles: own }, Side { model: second, triangles: other }];
        let unshared = unshared(sides);
        for (source, target) in [(0, 1), (1, 0)] {
            if !unshared[source].is_empty() {
                let target = Target::new(sides[target], limit.max(noise), noise);
                finding = target.measure(sides[source], &unshared[source], finding);
            }
        }
    }
    if finding.strays.is_empty() { Ok(finding.bound.min(limit)) } else { Err(finding.strays) }
}

/// Triangles of a model; a wire edge or a point is a flat one.
#[derive(Clone, Copy)]
struct Side<'a> {
    model: &'a Model,
    triangles: &'a [[VertexId; 3]],
}

impl Side<'_> {
    #[inline]
    fn corners(&self, index: usize) -> [Point; 3] {
        let [a, b, c] = self.triangles[index];
        [self.model.point(a), self.model.point(b), self.model.point(c)]
    }
}

/// For each side, the triangles that the other does not have.
fn unshared([first, second]: [Side; 2]) -> [Vec<usize>; 2] {
    let twins = twins_of(first, second);
    let mut is_shared = vec![false; second.triangles.len()];
    twins.iter().flatten().for_each(|twin| is_shared[twin.index()] = true);
    let own = (0..twins.len()).filter(|&index| twins[index].is_none());
    [own.collect(), (0..is_shared.len()).filter(|&index| !is_shared[index]).collect()]
}

/// For each triangle of the first model, the one of the second that has the same corners.
pub fn twins(first: &Model, second: &Model) -> Vec<Option<TriangleId>> {
    twins_of(Side { model: first, triangles: &first.triangles }, Side { model: second, triangles: &second.triangles })
}

fn twins_of(first: Side, second: Side) -> Vec<Option<TriangleId>> {
    if first.triangles.is_empty() || second.triangles.is_empty() {
        return vec![None; first.triangles.len()];
    }
    let sorted = |mut triangle: [VertexId; 3]| {
        triangle.sort_unstable();
        triangle
    };
    let (ids, by_least_corner) = rayon::join(
        || {
            let keys = second.model.points.iter().map(|&point| point_key(point));
            let known: FxHashMap<_, _> = keys.zip((0..).map(VertexId)).collect();
            first.model.points.par_iter().map(|&point| known.get(&point_key(point)).copied()).collect::<Vec<_>>()
        },
        || {
            let least = second.triangles.iter().map(|&[a, b, c]| a.min(b).min(c).index());
            Buckets::new(second.model.points.len(), least.zip((0..).map(TriangleId)))
        },
    );
    let twin = |&[a, b, c]: &[VertexId; 3]| {
        let wanted = sorted([ids[a.index()]?, ids[b.index()]?, ids[c.index()]?]);
        by_least_corner.get(wanted[0].index()).iter().copied().find(|id| sorted(second.triangles[id.index()]) == wanted)
    };
    first.triangles.par_iter().with_min_len(4096).map(twin).collect()
}

#[derive(Clone, Debug, Default)]
struct Finding {
    /// The greatest distance that some point was found to have.
    reached: f64,
    /// No point looked at is farther than this.
    bound: f64,
    strays: Vec<Point>,
}

struct Target<'a> {
    side: Side<'a>,
    tree: PackedTree,
    limit: f64,
    noise: f64,
}

impl<'a> Target<'a> {
    fn new(side: Side<'a>, limit: f64, noise: f64) -> Self {
        let tree = PackedTree::new(side.triangles.len(), |index| Bounds::around(side.corners(index)));
        Self { side, tree, limit, noise }
    }

    /// The nearest triangle and its distance, if that is within the limit.
    fn nearest(&self, point: Point) -> Option<(usize, f64)> {
        let distance = |index| nearest_on_triangle(point, self.side.corners(index)).distance_squared(point);
        self.tree.nearest(point, self.limit, distance).map(|(index, squared)| (index, squared.sqrt()))
    }

    /// A triangle that a point lies straight above or below, within a distance. It is much quicker to find.
    fn beneath(&self, point: Point, distance: f64) -> Option<usize> {
        let mut found = None;
        self.tree.for_each_overlap(&Bounds { low: point, high: point }.grown(distance), |index| {
            if found.is_none() {
                let [a, b, c] = self.side.corners(index);
                let normal = scaled_normal([a, b, c]);
                let is_inside = |tail: Point, head: Point| (head - tail).cross(point - tail).dot(normal) > 0.0;
                let is_close = (point - a).dot(normal).powi(2) <= distance * distance * normal.length_squared();
                found = (is_close && is_inside(a, b) && is_inside(b, c) && is_inside(c, a)).then_some(index);
            }
        });
        found
    }

    /// Adds some triangles of the source to what has been found.
    fn measure(&self, source: Side, indices: &[usize], mut finding: Finding) -> Finding {
        // The more is known to be reached, the less has to be cut.
        for &index in indices.iter().step_by(indices.len() / SEEDS + 4) {
            let [a, b, _] = source.corners(index);
            finding.reached = finding.reached.max(self.nearest(a.midpoint(b)).map_or(0.0, |nearest| nearest.1));
        }
        let measure_batch = |batch: &[usize]| {
            let mut found = Finding { reached: finding.reached, ..Finding::default() };
            let (mut pieces, mut hint) = (Vec::new(), None);
            for &index in batch {
                pieces.push((Piece::from_slice(&source.corners(index)), 0));
                let stray = self.cover(&mut pieces, &mut hint, &mut found).err();
                found.strays.extend(stray);
                pieces.clear();
            }
            found
        };
        let batches: Vec<Finding> = indices.par_chunks(BATCH).map(measure_batch).collect();
        for batch in batches {
            (finding.reached, finding.bound) = (finding.reached.max(batch.reached), finding.bound.max(batch.bound));
            finding.strays.extend(batch.strays);
        }
        finding
    }

    /// Shows each piece, with the number of times that it has been halved, to be near; or returns a point that is not.
    fn cover(&self, pieces: &mut Vec<(Piece, u32)>, hint: &mut Option<Tile>, found: &mut Finding) -> Result<(), Point> {
        let mut patience = 4096 + 64 * self.side.triangles.len();
        while let Some((mut piece, halvings)) = pieces.pop() {
            let enough = |found: &Finding| match halvings {
                ..PATIENT_HALVINGS => {
                    (SLACK * found.reached).max(NEGLIGIBLE * self.limit).clamp(self.noise, self.limit)
                }
                _ => self.limit,
            };
            let accept = |piece: &Piece, tile: &Tile, found: &mut Finding| {
                tile.bound_within(piece, enough(found)).inspect(|&bound| found.bound = found.bound.max(bound)).is_some()
            };
            if hint.as_ref().is_some_and(|tile| accept(&piece, tile, found)) {
                continue;
            }
            let centre = piece[0] + piece.iter().map(|&corner| corner - piece[0]).sum::<Point>() / piece.len() as f64;
            patience = patience.checked_sub(1).filter(|_| halvings < MOST_HALVINGS).ok_or(centre)?;
            // What is only beneath the centre may not be the best, so a piece that has given trouble asks for that.
            let (index, distance) = match self.beneath(centre, enough(found)).filter(|_| halvings == 0) {
                Some(index) => (index, 0.0),
                None => self.nearest(centre).ok_or(centre)?,
            };
            let tile = &*hint.insert(Tile::new(self.side.corners(index)));
            found.reached = found.reached.max(distance);
            let mut was_cut = false;
            let is_near = accept(&piece, tile, found)
                || (0..3).any(|side| {
                    let height = |point: Point| tile.beyond(side, point);
                    let margin = (0.25 * enough(found)).max(self.noise);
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
            found.reached = found.reached.max(self.nearest(farthest).ok_or(farthest)?.1);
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
}

impl Tile {
    fn new(corners @ [a, b, c]: [Point; 3]) -> Self {
        let scaled = scaled_normal(corners);
        let is_sound = scaled.length_squared() > 1e-12 * (a.distance_squared(b) + b.distance_squared(c)).powi(2);
        let wall = |along: Point| if scaled == Point::ZERO { -along } else { along.cross(scaled) }.normalize_or_zero();
        let normal = if is_sound { scaled.normalize_or_zero() } else { Point::ZERO };
        Self { corners, normal, walls: [wall(b - a), wall(c - b), wall(a - c)] }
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
