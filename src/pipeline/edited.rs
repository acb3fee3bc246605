//! Which triangles a stage has changed, so that the boolean has to distrust only those.

use std::hash::BuildHasher;

use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::model::{Model, TriangleId, point_key};

/// Stages keep the order of the triangles that they leave alone. After a longer gap than this, only hashing finds them.
const LONGEST_GAP: usize = 256;

/// The triangles that a model did not have before, with the same corners in the same patch.
pub fn edited_triangles(before: &Model, after: &Model) -> Vec<TriangleId> {
    let is_same = |old: TriangleId, new: TriangleId| {
        before.triangle_patches[old.index()] == after.triangle_patches[new.index()]
            && before.corners(old) == after.corners(new)
    };
    let (mut skipped, mut unmatched, mut next, mut misses) = (Vec::new(), Vec::new(), 0, 0);
    for id in after.triangle_ids() {
        if misses > LONGEST_GAP {
            unmatched.extend((id.index()..after.triangles.len()).map(TriangleId::new));
            break;
        }
        let mut ahead = next..before.triangles.len().min(next + LONGEST_GAP);
        match ahead.find(|&old| is_same(TriangleId::new(old), id)) {
            Some(old) => {
                skipped.extend((next..old).map(TriangleId::new));
                (next, misses) = (old + 1, 0);
            }
            None => {
                unmatched.push(id);
                misses += 1;
            }
        }
    }
    skipped.extend((next..before.triangles.len()).map(TriangleId::new));

    let hash = |model: &Model, id: TriangleId| {
        FxBuildHasher.hash_one((model.triangle_patches[id.index()], model.corners(id).map(point_key)))
    };
    // Of two with one hash, one then counts as edited, which only costs a test.
    let hashes: Vec<_> = skipped.into_par_iter().map(|id| (hash(before, id), id)).collect();
    let known: FxHashMap<u64, TriangleId> = hashes.into_iter().collect();
    unmatched.into_par_iter().filter(|&id| !known.get(&hash(after, id)).is_some_and(|&old| is_same(old, id))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::samples::ball;

    #[test]
    fn only_the_triangles_at_a_moved_vertex_are_edited_whatever_else_has_gone() {
        let before = ball([0, 0, 0], 1.0, 4);
        for gap in [0, 10, 400] {
            let mut after = before.clone();
            after.retain_triangles(|id, _| !(100..100 + gap).contains(&id.0));
            let vertex = after.triangles[700][0];
            after.points[vertex.index()] *= 1.01;
            assert_eq!(edited_triangles(&before, &after), after.triangles_where(|_, all| all.contains(&vertex)));
        }
    }
}
