//! How two triangles, or a triangle and a segment, meet. Exact; no triangle may be flat.

use super::predicates::{Plane, clear_turn, orient2d, orient3d, project, turn, viewing_axis};
use super::{Point, Sign, next_corner, previous_corner, triangle};

/// A place in a closed triangle. Edge `n` leaves corner `n`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Spot {
    Corner(u8),
    Edge(u8),
    Inside,
}

impl Spot {
    /// The edges that it lies on, a bit each.
    #[inline]
    pub fn edge_bits(self) -> u8 {
        match self {
            Self::Corner(corner) => [0b101, 0b011, 0b110][usize::from(corner)],
            Self::Edge(edge) => 1 << edge,
            Self::Inside => 0,
        }
    }

    /// The spot on just these edges; at most two bits may be set.
    fn from_edge_bits(bits: u8) -> Self {
        match bits {
            0 => Self::Inside,
            0b101 => Self::Corner(0),
            0b011 => Self::Corner(1),
            0b110 => Self::Corner(2),
            _ => Self::Edge(bits.trailing_zeros() as u8),
        }
    }
}

/// One end of the segment that two triangles have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct End {
    /// Where it lies in each triangle.
    pub spots: [Spot; 2],
    /// The triangle whose corner or edge meets the other's plane there.
    pub maker: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meeting {
    Apart,
    /// They lie in one plane, and may or may not overlap.
    Coplanar,
    /// A segment in the direction of the second normal crossed with the first, or a point if its ends have equal spots.
    Along([End; 2]),
}

/// Where a triangle's border passes through a plane.
#[derive(Clone, Copy)]
struct Passage<'a> {
    spot: Spot,
    /// The edge that passes, from its end behind the plane to its end in front.
    rising: [&'a Point; 2],
}

/// The passages downward and upward through a plane, with corners for their edges, and the spot between them.
type Section = ([(Spot, [u8; 2]); 2], Spot);

/// By the sides of the corners, as digits in base 3. Looking them up spares branches that no processor can predict.
const SECTIONS: [Section; 27] = {
    let (mut sections, mut entry) = ([([(Spot::Inside, [0; 2]); 2], Spot::Inside); 27], 0);
    while entry < 27 * 3 {
        let (digits, tail, head) = (entry / 3, (entry % 3) as u8, ((entry + 1) % 3) as u8);
        let (from, to) = (digits / 3usize.pow(tail as u32) % 3, digits / 3usize.pow(head as u32) % 3);
        let spot = match (from, to) {
            (1, _) => Spot::Corner(tail),
            (_, 1) => Spot::Corner(head),
            _ => Spot::Edge(tail),
        };
        if from > to {
            sections[digits].0[0] = (spot, [head, tail]);
        } else if from < to {
            sections[digits].0[1] = (spot, [tail, head]);
        } else if from == 1 {
            sections[digits].1 = Spot::Edge(tail);
        }
        entry += 1;
    }
    sections
};

/// The passages downward and upward through a plane, given each corner's side, and the spot of what lies between them.
#[inline]
fn section(corners: &[Point; 3], [a, b, c]: [Sign; 3]) -> (Passage<'_>, Passage<'_>, Spot) {
    let ([down, up], between) = SECTIONS[(13 + a as i32 + 3 * b as i32 + 9 * c as i32) as usize];
    let passage = |(spot, [low, high]): (Spot, [u8; 2])| Passage {
        spot,
        rising: [&corners[usize::from(low)], &corners[usize::from(high)]],
    };
    (passage(down), passage(up), between)
}

/// How two triangles meet, by the order of their sections along the planes' common line (Guigue and Devillers, 2003).
pub fn meeting(first: &[Point; 3], second: &[Point; 3]) -> Meeting {
    let is_level = |sides: [Sign; 3]| sides[0] == sides[1] && sides[1] == sides[2];
    let plane = Plane::new(*second);
    let first_sides = match plane.clear_sides(first) {
        Some(sides) => sides,
        // Triangles of one flat face, once it is turned, lie within rounding of each other's planes. A view is far cheaper.
        None if are_seen_apart(second, first) => return Meeting::Apart,
        None => plane.sides(first),
    };
    if is_level(first_sides) {
        return if first_sides[0] == Sign::Zero { Meeting::Coplanar } else { Meeting::Apart };
    }
    let second_sides = Plane::new(*first).sides(second);
    if is_level(second_sides) {
        return Meeting::Apart;
    }
    // Along the common line, one triangle's section starts where it goes down, and the other's where it goes up.
    let (first_start, first_stop, first_between) = section(first, first_sides);
    let (second_stop, second_start, second_between) = section(second, second_sides);
    let order =
        |one: &Passage, other: &Passage| orient3d(*one.rising[0], *one.rising[1], *other.rising[0], *other.rising[1]);
    let both = |one: &Passage, other: &Passage| End { spots: [one.spot, other.spot], maker: 0 };
    match order(&first_start, &second_stop) {
        Sign::Positive => return Meeting::Apart,
        Sign::Zero => return Meeting::Along([both(&first_start, &second_stop); 2]),
        Sign::Negative => {}
    }
    match order(&first_stop, &second_start) {
        Sign::Negative => return Meeting::Apart,
        Sign::Zero => return Meeting::Along([both(&first_stop, &second_start); 2]),
        Sign::Positive => {}
    }
    let inner = |one: &Passage, other: &Passage, first_is_inner: Sign| match first_is_inner {
        Sign::Positive => End { spots: [one.spot, second_between], maker: 0 },
        Sign::Negative => End { spots: [first_between, other.spot], maker: 1 },
        Sign::Zero => both(one, other),
    };
    Meeting::Along([
        inner(&first_start, &second_start, order(&first_start, &second_start)),
        inner(&first_stop, &second_stop, -order(&first_stop, &second_stop)),
    ])
}

/// Whether the line of some edge is clearly seen to pass between two triangles, in the best view of the first.
#[inline]
fn are_seen_apart(first: &[Point; 3], second: &[Point; 3]) -> bool {
    let axis = triangle::scaled_normal(*first).abs().max_position();
    let seen = |corners: &[Point; 3]| [project(corners[0], axis), project(corners[1], axis), project(corners[2], axis)];
    let separates = |own: &[[f64; 2]; 3], other: &[[f64; 2]; 3]| {
        clear_turn(own[0], own[1], own[2]).is_some_and(|sense| {
            (0..3).any(|edge| {
                other.iter().all(|&point| clear_turn(own[edge], own[next_corner(edge)], point) == Some(-sense))
            })
        })
    };
    let (one, other) = (seen(first), seen(second));
    separates(&one, &other) || separates(&other, &one)
}

/// Whether two triangles meet other than in shared corners and edges. Equal coordinates count as shared.
pub fn triangles_cross(first: [Point; 3], second: [Point; 3]) -> bool {
    cross_beyond_shared(&first, &second, |one, other| first[one] == second[other])
}

/// Whether two triangles meet other than in the corners that `is_shared` pairs up, and the edges between those.
#[inline]
pub fn cross_beyond_shared(first: &[Point; 3], second: &[Point; 3], is_shared: impl Fn(usize, usize) -> bool) -> bool {
    let (mut first_bits, mut second_bits) = (0u32, 0u32);
    for one in 0..3 {
        for other in 0..3 {
            let shared = u32::from(is_shared(one, other));
            first_bits |= shared << one;
            second_bits |= shared << other;
        }
    }
    let from = |corners: &[Point; 3], bits: u32| {
        let corner = (bits.trailing_zeros() as usize).min(2);
        [corners[corner], corners[next_corner(corner)], corners[previous_corner(corner)]]
    };
    match first_bits.count_ones() {
        0 => match meeting(first, second) {
            Meeting::Apart => false,
            Meeting::Coplanar => coplanar_touch(first, second),
            Meeting::Along(_) => true,
        },
        1 => fans_cross(from(first, first_bits), from(second, second_bits)),
        2 => is_folded_flat(from(first, !first_bits), from(second, !second_bits)[0]),
        _ => true,
    }
}

/// Whether a triangle on the same edge, with its apex at `other`, lies on this one.
#[inline]
fn is_folded_flat([apex, tail, head]: [Point; 3], other: Point) -> bool {
    // The view comes first because it settles neighbours in a flat face without the costly zero.
    viewing_axis([tail, head, apex]).is_some_and(|(axis, turn)| {
        orient2d(tail, head, other, axis) == turn && orient3d(tail, head, apex, other) == Sign::Zero
    })
}

/// Whether two triangles that share their first corner meet anywhere else.
#[inline]
fn fans_cross(first: [Point; 3], second: [Point; 3]) -> bool {
    let Some((axis, sense)) = viewing_axis(first) else { return false };
    let seen = |point: Point| project(point, axis);
    let [hub, a, b, c, d] = [seen(first[0]), seen(first[1]), seen(first[2]), seen(second[1]), seen(second[2])];
    let [a, b] = if sense == Sign::Positive { [a, b] } else { [b, a] };
    let (past_a, past_b) = ([turn(hub, a, c), turn(hub, a, d)], [turn(hub, b, c), turn(hub, b, d)]);
    if past_a == [Sign::Negative; 2] || past_b == [Sign::Positive; 2] {
        return false;
    }
    let is_in_first = |end: usize| past_a[end] != Sign::Negative && past_b[end] != Sign::Positive;
    // With neither edge in the first sector, the second overlaps it in this view only by spanning it.
    if !is_in_first(0) && !is_in_first(1) {
        let sweep = turn(hub, c, d);
        if sweep != Sign::Zero && past_a != [-sweep, sweep] {
            return false;
        }
    }
    let plane = Plane::new(first);
    let second_sides = [plane.side(second[1]), plane.side(second[2])];
    if second_sides[0] == second_sides[1] {
        return second_sides[0] == Sign::Zero;
    }
    let plane = Plane::new(second);
    let first_sides = [plane.side(first[1]), plane.side(first[2])];
    // Both sections start at the hub; they overlap if they leave it in the same direction.
    first_sides[0] != first_sides[1] && (first_sides[0] < first_sides[1]) == (second_sides[0] > second_sides[1])
}

/// Whether two triangles in one plane have any point in common.
pub fn coplanar_touch(first: &[Point; 3], second: &[Point; 3]) -> bool {
    let separates = |own: &[Point; 3], other: &[Point; 3]| {
        viewing_axis(*own).is_some_and(|(axis, sense)| {
            (0..3).any(|edge| {
                other.iter().all(|&point| orient2d(own[edge], own[next_corner(edge)], point, axis) == -sense)
            })
        })
    };
    !separates(first, second) && !separates(second, first)
}

/// The spot that the side of each edge implies, where positive is inward; `None` outside the triangle.
#[inline]
pub fn spot_from_sides(sides: [Sign; 3]) -> Option<Spot> {
    let bits = (0..3).map(|edge| u8::from(sides[edge] == Sign::Zero) << edge).sum();
    (!sides.contains(&Sign::Negative)).then(|| Spot::from_edge_bits(bits))
}

/// Where a point of the triangle's plane lies in the triangle.
pub fn spot_in_plane(corners: &[Point; 3], point: Point) -> Option<Spot> {
    spots_in_plane(corners)(point)
}

/// The same for several points.
#[inline]
pub fn spots_in_plane(&[a, b, c]: &[Point; 3]) -> impl Fn(Point) -> Option<Spot> + use<> {
    let view = viewing_axis([a, b, c]);
    move |point| {
        let (axis, sense) = view?;
        let [a, b, c, point] = [project(a, axis), project(b, axis), project(c, axis), project(point, axis)];
        spot_from_sides([sense * turn(a, b, point), sense * turn(b, c, point), sense * turn(c, a, point)])
    }
}

/// Where a point lies in the triangle.
pub fn spot_of_point(corners: &[Point; 3], point: Point) -> Option<Spot> {
    spot_in_plane(corners, point).filter(|_| Plane::new(*corners).side(point) == Sign::Zero)
}

/// One end of the part of a segment that lies in a triangle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stop {
    pub spot: Spot,
    /// Which of the segment's own ends it is, if any.
    pub end: Option<u8>,
}

/// The part of a segment that lies in a triangle of the same plane; both stops are equal if it is a point.
pub fn clip_in_plane(corners: &[Point; 3], [tail, head]: [Point; 2]) -> Option<[Stop; 2]> {
    let (axis, sense) = viewing_axis(*corners)?;
    let sides = corners.map(|corner| sense * orient2d(tail, head, corner, axis));
    if sides[0] == sides[1] && sides[1] == sides[2] {
        return None;
    }
    // The line enters where the border comes down through it, and leaves where the border goes up.
    let (entry, exit, between) = section(corners, sides);
    let order =
        |point: Point, passage: &Passage| -sense * orient2d(*passage.rising[0], *passage.rising[1], point, axis);
    let at = |spot, end| Stop { spot, end };
    match (order(tail, &exit), order(head, &entry)) {
        (Sign::Positive, _) | (_, Sign::Negative) => return None,
        (Sign::Zero, _) => return Some([at(exit.spot, Some(0)); 2]),
        (_, Sign::Zero) => return Some([at(entry.spot, Some(1)); 2]),
        _ => {}
    }
    let stop = |end: u8, passage: &Passage, is_within: Sign| match is_within {
        Sign::Positive => at(between, Some(end)),
        Sign::Zero => at(passage.spot, Some(end)),
        Sign::Negative => at(passage.spot, None),
    };
    Some([stop(0, &entry, order(tail, &entry)), stop(1, &exit, -order(head, &exit))])
}

/// How a segment meets a triangle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SegmentMeeting {
    /// It passes through the plane, or ends on it.
    Through(Stop),
    InPlane([Stop; 2]),
}

pub fn segment_meeting(corners: &[Point; 3], [tail, head]: [Point; 2]) -> Option<SegmentMeeting> {
    let plane = Plane::new(*corners);
    let (spot, end) = match (plane.side(tail), plane.side(head)) {
        (Sign::Zero, Sign::Zero) => return clip_in_plane(corners, [tail, head]).map(SegmentMeeting::InPlane),
        (Sign::Zero, _) => (spot_in_plane(corners, tail), Some(0)),
        (_, Sign::Zero) => (spot_in_plane(corners, head), Some(1)),
        (from, to) if from == to => return None,
        (_, to) => {
            let sides = [0, 1, 2].map(|edge| to * orient3d(tail, head, corners[edge], corners[next_corner(edge)]));
            (spot_from_sides(sides), None)
        }
    };
    spot.map(|spot| SegmentMeeting::Through(Stop { spot, end }))
}

/// If two segments cross at a point strictly inside both, an axis down which they are seen to cross.
pub fn segments_cross([a, b]: [Point; 2], [c, d]: [Point; 2]) -> Option<usize> {
    let (axis, side) = viewing_axis([a, b, c])?;
    let straddles =
        orient2d(a, b, d, axis) == -side && orient2d(c, d, a, axis) * orient2d(c, d, b, axis) == Sign::Negative;
    (straddles && orient3d(a, b, c, d) == Sign::Zero).then_some(axis)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::predicates::is_flat;

    /// Two triangles meet beyond what they share just when an edge of one does.
    fn cross_by_edges(first: [Point; 3], second: [Point; 3]) -> bool {
        let enters = |own: [Point; 3], other: [Point; 3]| {
            (0..3).any(|edge| {
                let stops = match segment_meeting(&other, [own[edge], own[next_corner(edge)]]) {
                    None => return false,
                    Some(SegmentMeeting::Through(stop)) => [stop; 2],
                    Some(SegmentMeeting::InPlane(stops)) => stops,
                };
                stops.iter().any(|stop| stop.end.is_none() || !matches!(stop.spot, Spot::Corner(_)))
            })
        };
        enters(first, second) || enters(second, first) || first.iter().all(|corner| second.contains(corner))
    }

    #[test]
    fn triangles_on_a_small_grid_cross_just_when_their_edges_do() {
        let mut random = fastrand::Rng::with_seed(3);
        let mut crossings = 0;
        for round in 0..200_000 {
            let mut pick = |limit| f64::from(random.u8(..limit));
            let mut point = || Point::new(pick(4), pick(3), pick(1 + (round % 3) as u8));
            let (first, mut second) = ([point(), point(), point()], [point(), point(), point()]);
            if round % 2 == 0 {
                second[1] = first[2];
            }
            if !is_flat(first) && !is_flat(second) {
                assert_eq!(triangles_cross(first, second), cross_by_edges(first, second), "{first:?} {second:?}");
                crossings += usize::from(triangles_cross(first, second));
            }
        }
        assert!(crossings > 10_000);
    }

    #[test]
    fn a_blade_through_a_face_ends_inside_it_and_on_its_edge() {
        let face = [Point::ZERO, Point::new(4.0, 0.0, 0.0), Point::new(0.0, 4.0, 0.0)];
        let blade = [Point::new(1.0, 1.0, -1.0), Point::new(1.0, 1.0, 1.0), Point::new(9.0, 1.0, 0.0)];
        let Meeting::Along(ends) = meeting(&face, &blade) else { panic!("they meet") };
        assert!(ends.contains(&End { spots: [Spot::Inside, Spot::Edge(0)], maker: 1 }));
        assert!(ends.contains(&End { spots: [Spot::Edge(1), Spot::Inside], maker: 0 }));
    }
}
