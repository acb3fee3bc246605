//! Finds the triangles whose marks cross too often, and has each of their marks pruned once.

use glam::DVec2;
use rayon::prelude::*;

use super::marks::Mark;
use super::names::{Line, Name};
use super::prune::Pruner;
use crate::geometry::meeting::Spot;
use crate::geometry::predicates::project;
use crate::geometry::triangle::scaled_normal;
use crate::model::{Model, TriangleId};

/// Each mark is compared with each other one, which stops paying beyond this many.
const MOST_MARKS: usize = 4000;

/// With fewer marks, crossing them all costs less than finding what hides them.
const LEAST_MARKS: usize = 24;

/// Once some triangle has to be pruned, all with so many marks are: that links them up, and spares most of their rays.
pub const MIDDLING_MARKS: std::ops::Range<usize> = 16..256;

/// Whether a sample of a triangle's marks suggests that most of them cross another. Only speed depends on it.
pub fn is_crowded(model: &Model, triangle: TriangleId, count: usize, marks: impl Iterator<Item = Mark>) -> bool {
    if !(LEAST_MARKS..=MOST_MARKS).contains(&count) {
        return false;
    }
    let axis = scaled_normal(model.corners(triangle)).abs().max_position();
    // One crossing for each two marks leaves eight or more in a sample of this size.
    let stride = (count.isqrt() / 4).max(1);
    let mut inner = marks.step_by(stride).filter(|mark| mark.ends[0] != mark.ends[1]);
    let seen = |name: Name| DVec2::from(project(name.recipe(model).estimate().0, axis));
    let straddles = |[tail, head]: [DVec2; 2], [first, second]: [DVec2; 2]| {
        (head - tail).perp_dot(first - tail) * (head - tail).perp_dot(second - tail) < 0.0
    };
    let (mut sample, mut crossings) = (Vec::new(), 0);
    inner.any(|mark| {
        let one = mark.ends.map(seen);
        crossings += sample.iter().filter(|&&other| straddles(one, other) & straddles(other, one)).count();
        sample.push(one);
        2 * stride * stride * crossings > count
    })
}

/// What is left of the marks of one crowded triangle.
#[derive(Default)]
struct Pruned {
    kept: Vec<Mark>,
    /// The makers that prune their own marks on it, in order, with the spots of those marks.
    left: Vec<(TriangleId, [Spot; 2])>,
}

/// A part of a mark, as its maker has found it.
#[derive(Clone, Copy)]
struct Part {
    /// The marked triangle, and the maker.
    pair: [TriangleId; 2],
    ends: [Name; 2],
    /// Whether each end is that of the whole mark.
    reaches: [bool; 2],
}

/// The pruned marks of all crowded triangles.
///
/// Two triangles that cross have the same segment for a mark, and the same operands hide it. So the lesser prunes it for
/// both, unless another triangle may lie on that one and hide the mark there alone.
#[derive(Default)]
pub struct Crowds {
    /// They ascend.
    triangles: Vec<TriangleId>,
    pruned: Vec<Pruned>,
    /// In the order of their pairs.
    parts: Vec<Part>,
}

impl Crowds {
    /// `marks_of` takes a position in `triangles`. Nothing is of use once `proceed` has said no.
    pub fn new<Marks: Iterator<Item = Mark>>(
        pruner: &Pruner,
        triangles: Vec<TriangleId>,
        marks_of: impl Fn(usize) -> Marks + Sync,
        proceed: impl Fn(usize) -> bool + Sync,
    ) -> Self {
        let is_bare = |&(position, _): &(usize, &TriangleId)| marks_of(position).all(|mark| mark.maker().is_some());
        let bare: Vec<TriangleId> = triangles.par_iter().enumerate().filter(is_bare).map(|entry| *entry.1).collect();
        let prune = |(position, &triangle): (usize, &TriangleId)| {
            let (mut pruned, mut parts) = (Pruned::default(), Vec::new());
            if !proceed(position) {
                return (pruned, parts);
            }
            let marks = in_order(marks_of(position));
            let mut sight = pruner.sight(triangle, &marks);
            for (number, mark) in marks.iter().enumerate() {
                let is_on_border = mark.spots[0].edge_bits() & mark.spots[1].edge_bits() != 0;
                // Between two vertices the maker may have only a touch.
                let is_mutual = !matches!(mark.ends, [Name::Vertex(_), Name::Vertex(_)]);
                let (maker, first) = (mark.maker().filter(|_| is_mutual), pruned.kept.len());
                match (sight.as_mut().filter(|_| !is_on_border && mark.ends[0] != mark.ends[1]), maker) {
                    (None, _) => pruned.kept.push(*mark),
                    (_, Some(maker)) if maker < triangle && bare.binary_search(&maker).is_ok() => {
                        pruned.left.push((maker, mark.spots))
                    }
                    (Some(sight), _) => sight.add_visible_parts(number, mark, &mut pruned.kept),
                }
                if let Some(maker) = maker.filter(|&maker| maker > triangle) {
                    let reaches = |part: &Mark| [part.ends[0] == mark.ends[0], part.ends[1] == mark.ends[1]];
                    parts.extend(pruned.kept[first..].iter().map(|part| Part {
                        pair: [maker, triangle],
                        ends: part.ends,
                        reaches: reaches(part),
                    }));
                }
            }
            (pruned, parts)
        };
        let (pruned, parts): (Vec<Pruned>, Vec<Vec<Part>>) =
            triangles.par_iter().enumerate().with_max_len(1).map(prune).unzip();
        let mut parts = parts.concat();
        parts.par_sort_by_key(|part| part.pair);
        Self { triangles, pruned, parts }
    }

    pub fn contains(&self, triangle: TriangleId) -> bool {
        self.triangles.binary_search(&triangle).is_ok()
    }

    /// If a triangle is crowded, marks that cover every point of its own that the result's surface can reach.
    pub fn marks(&self, triangle: TriangleId) -> Option<Vec<Mark>> {
        let own = &self.pruned[self.triangles.binary_search(&triangle).ok()?];
        let parts = self.parts[self.parts.partition_point(|part| part.pair[0] < triangle)..].iter();
        let as_mark = |part: &Part| {
            let (maker, spots) = own.left[own.left.binary_search_by_key(&part.pair[1], |entry| entry.0).ok()?];
            let spots = [0, 1].map(|end| if part.reaches[end] { spots[end] } else { Spot::Inside });
            Some(Mark { triangle, ends: part.ends, spots, line: Line::Face(maker), is_covered: false })
        };
        let lent = parts.take_while(|part| part.pair[0] == triangle).filter_map(as_mark);
        Some(own.kept.iter().copied().chain(lent).collect())
    }
}

/// The marks by their makers, and then those in the plane. An edge there comes from both its triangles, and is wanted once.
fn in_order(marks: impl Iterator<Item = Mark>) -> Vec<Mark> {
    let mut across: Vec<Mark> = marks.collect();
    let mut in_plane: Vec<Mark> = across.extract_if(.., |mark| mark.maker().is_none()).collect();
    let key = |mark: &Mark| (mark.ends[0].min(mark.ends[1]), mark.ends[0].max(mark.ends[1]));
    in_plane.sort_by_key(key);
    in_plane.dedup_by_key(|mark| key(mark));
    // Neighbours follow each other, and tend to be hidden by the same operand.
    across.sort_by_cached_key(Mark::maker);
    across.append(&mut in_plane);
    across
}
