//! Tells whether a surface's triangles are graded through space.

use crate::geometry::{Bounds, triangle};
use crate::model::{Model, TriangleId};
use crate::spatial::PackedTree;

/// A triangle is dwarfed by one with edges this many times as long, if it lies within half such an edge of it.
const DWARFING_RATIO: f64 = 4.0;

/// A triangle of lower quality makes a sliver of the tetrahedron on it.
const SLIVER_QUALITY: f64 = 0.3;

/// Whether no more than a few hundred triangles, or one in a hundred, force bad tetrahedra.
///
/// On twelve surfaces, those on which HXT stalled had over 900 dwarfed triangles, and even ones under 10.
pub fn is_graded(model: &Model) -> bool {
    let allowed = (model.triangles.len() / 100).max(300);
    let corners = |index: usize| model.corners(TriangleId::new(index));
    let count = model.triangles.len();
    let mut is_bad: Vec<bool> = (0..count).map(|index| triangle::quality(corners(index)) < SLIVER_QUALITY).collect();
    let mut bad = is_bad.iter().filter(|&&is_bad| is_bad).count();
    let shapes: Vec<_> =
        (0..count).map(corners).map(|corners| (triangle::centroid(corners), triangle::longest_edge(corners))).collect();
    let centres = PackedTree::new(count, |index| Bounds::around([shapes[index].0]));
    for &(centre, length) in &shapes {
        if bad > allowed {
            break;
        }
        centres.for_each_overlap(&Bounds::around([centre]).grown(length / 2.0), |other| {
            let (other_centre, other_length) = shapes[other];
            if DWARFING_RATIO * other_length < length && other_centre.distance(centre) < length / 2.0 {
                bad += usize::from(!std::mem::replace(&mut is_bad[other], true));
            }
        });
    }
    bad <= allowed
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::samples::{ball, cuboid};

    #[test]
    fn a_fine_ball_is_graded_unless_a_coarse_wall_is_near() {
        let mut model = ball([10, 10, 2], 1.0, 4);
        assert!(model.triangles.len() > 300 && is_graded(&model));
        model.append(&cuboid([0, 0, 0], [20, 20, 20]));
        assert!(!is_graded(&model));
    }
}
