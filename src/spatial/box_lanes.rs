//! Eight boxes in single precision, laid out for vector compares.

use glam::Vec3;
use wide::{f32x8, i32x8};

use super::search::{Group, WIDTH};

/// A box in the tree's own frame.
#[derive(Clone, Copy)]
pub struct SmallBox {
    pub low: [f32; 3],
    pub high: [f32; 3],
}

/// A ray in the tree's own frame.
pub struct SmallRay {
    pub start: Vec3,
    /// The reciprocal of its direction.
    pub pace: Vec3,
    /// Boxes count as this much larger, which covers all rounding.
    pub margin: f32,
}

#[derive(Clone, Copy)]
pub struct Node {
    pub low: [[f32; WIDTH]; 3],
    pub high: [[f32; WIDTH]; 3],
    pub groups: [Group; WIDTH],
}

/// A bit for each lane in which some row has a group that [excludes](Group::excludes) one of `groups`.
#[inline]
pub fn excluded<const COUNT: usize>(rows: &[[Group; WIDTH]; COUNT], groups: [Group; COUNT]) -> u32 {
    let mut found = i32x8::ZERO;
    for group in groups {
        // No item has the number before that of none.
        let group = i32x8::splat(group.0.min(Group::NONE.0 - 1) as i32);
        rows.iter().for_each(|row| found |= bytemuck::cast::<_, i32x8>(*row).simd_eq(group));
    }
    found.to_bitmask()
}

impl Node {
    /// Unused lanes hold NaN, which overlaps nothing.
    #[inline]
    pub fn new(children: impl Iterator<Item = (SmallBox, Group)>) -> Self {
        let mut node = Self { low: [[f32::NAN; WIDTH]; 3], high: [[f32::NAN; WIDTH]; 3], groups: [Group::NONE; WIDTH] };
        let mut count = 0;
        for (lane, (bounds, group)) in (0..WIDTH).zip(children) {
            for axis in 0..3 {
                (node.low[axis][lane], node.high[axis][lane]) = (bounds.low[axis], bounds.high[axis]);
            }
            (node.groups[lane], count) = (group, lane + 1);
        }
        for lane in count.max(1)..WIDTH {
            node.groups[lane] = node.groups[0];
        }
        node
    }

    #[inline]
    pub fn child(&self, lane: usize) -> SmallBox {
        let pick = |rows: &[[f32; WIDTH]; 3]| [rows[0][lane], rows[1][lane], rows[2][lane]];
        SmallBox { low: pick(&self.low), high: pick(&self.high) }
    }

    pub fn summary(&self) -> (SmallBox, Group) {
        let low = self.low.map(|row| row.into_iter().fold(f32::INFINITY, f32::min));
        let high = self.high.map(|row| row.into_iter().fold(f32::NEG_INFINITY, f32::max));
        let is_pure = self.groups == [self.groups[0]; WIDTH];
        (SmallBox { low, high }, if is_pure { self.groups[0] } else { Group::NONE })
    }

    /// A bit for each child that overlaps the box.
    #[inline]
    pub fn overlapping(&self, query: &SmallBox) -> u32 {
        let along = |axis: usize| {
            f32x8::from_array(self.low[axis]).simd_le(f32x8::splat(query.high[axis]))
                & f32x8::from_array(self.high[axis]).simd_ge(f32x8::splat(query.low[axis]))
        };
        (along(0) & along(1) & along(2)).to_bitmask()
    }

    /// How far a ray runs before it enters each child, and a bit for each that it meets.
    #[inline]
    pub fn entries(&self, ray: &SmallRay) -> ([f32; WIDTH], u32) {
        let (mut enters, mut leaves) = (f32x8::ZERO, f32x8::splat(f32::INFINITY));
        for axis in 0..3 {
            let low = (f32x8::from_array(self.low[axis]) - (ray.start[axis] + ray.margin)) * ray.pace[axis];
            let high = (f32x8::from_array(self.high[axis]) - (ray.start[axis] - ray.margin)) * ray.pace[axis];
            (enters, leaves) = (enters.fast_max(low.fast_min(high)), leaves.fast_min(low.fast_max(high)));
        }
        (enters.to_array(), enters.simd_le(leaves).to_bitmask())
    }
}
