//! Which way a triangle faces in a file that has no regions.

use crate::model::{Model, Patch, RegionId, TriangleId, VertexId};

/// A triangle as formats without regions store it: a skin faces outwards, whichever side its region is on.
#[inline]
pub fn outward(model: &Model, triangle: TriangleId) -> [VertexId; 3] {
    let [a, b, c] = model.vertices(triangle);
    if faces_inward(model.patch_of(triangle)) { [a, c, b] } else { [a, b, c] }
}

pub fn faces_inward(patch: &Patch) -> bool {
    patch.back == RegionId::OUTSIDE && patch.front != RegionId::OUTSIDE
}
