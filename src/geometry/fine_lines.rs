//! Lines in a triangle's plane, in pairs of doubles, for ordering crossings that nearly coincide.

use super::estimate::{Number, determinant, dot, normal, offset};
use super::fine::Fine;
use super::{Point, other_axes};

/// A triangle's plane, seen down an axis and measured from its first corner.
pub struct FineView {
    origin: Point,
    normal: [Fine; 3],
    axis: usize,
}

/// The points of a view whose dot product with `across` is `height`.
#[derive(Clone, Copy)]
pub struct FineLine {
    across: [Fine; 2],
    height: Fine,
}

impl FineView {
    pub fn new(corners: [Point; 3], axis: usize) -> Self {
        Self { origin: corners[0], normal: normal(corners), axis }
    }

    /// Where another triangle's plane cuts this one.
    pub fn cut_by(&self, plane: [Point; 3]) -> FineLine {
        let (own, other, [u, v]) = (&self.normal, normal::<Fine>(plane), other_axes(self.axis));
        let across = |axis: usize| determinant([&other[axis], &other[self.axis]], [&own[axis], &own[self.axis]]);
        let height = dot(&other, &offset(plane[0], self.origin)).times(&own[self.axis]);
        FineLine { across: [across(u), across(v)], height }
    }

    /// The line through two points of the plane.
    pub fn through(&self, [tail, head]: [Point; 2]) -> FineLine {
        let ([u, v], start) = (other_axes(self.axis), offset::<Fine>(tail, self.origin));
        let across = [Fine::difference(head[v], tail[v]), Fine::difference(tail[u], head[u])];
        FineLine { height: across[0].times(&start[u]).plus(&across[1].times(&start[v])), across }
    }
}

impl FineLine {
    /// The first or second coordinate of the point where it crosses another.
    pub fn crossing(&self, other: &Self, coordinate: usize) -> Fine {
        let column = |axis: usize| [&self.across[axis], &other.across[axis]];
        let rest = column(1 - coordinate);
        determinant([&self.height, &other.height], rest).over(&determinant(column(coordinate), rest))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::implicit::Recipe;

    #[test]
    fn lines_cross_where_their_planes_meet() {
        let mut random = fastrand::Rng::with_seed(7);
        for axis in (0..3).cycle().take(300) {
            let mut point = || Point::new(random.f64(), random.f64(), random.f64());
            let planes @ [own, first, second] = [(); 3].map(|()| [point(), point(), point()]);
            let (view, edge) = (FineView::new(own, axis), [own[1], own[2]]);
            let cases = [
                (view.cut_by(first), Recipe::ThreePlanes(planes)),
                (view.through(edge), Recipe::LineAndPlane(edge, second)),
            ];
            for (line, recipe) in cases {
                for (coordinate, along) in other_axes(axis).into_iter().enumerate() {
                    let found = line.crossing(&view.cut_by(second), coordinate).plus(&Fine::of(own[0][along]));
                    assert_eq!(found.high, recipe.rounded().point[along]);
                }
            }
        }
    }
}
