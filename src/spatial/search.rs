//! What the trees have in common.

/// How many children a node has, at most.
pub const WIDTH: usize = 8;

/// Told of so many more steps out of so many, and asked whether to go on.
pub type Proceed<'a> = &'a (dyn Fn(usize, usize) -> bool + Sync);

/// Items of one group are not paired with each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct Group(pub u32);

impl Group {
    /// Items that are paired with all others.
    pub const NONE: Self = Self(u32::MAX);

    #[inline]
    pub(super) fn excludes(self, other: Self) -> bool {
        self == other && self != Self::NONE
    }
}

/// Gives up to three more groups of each item. Two items with any in common are not paired.
pub type Hubs<'a> = &'a (dyn Fn(usize) -> [Group; 3] + Sync);

/// The lanes whose bits are set.
#[inline]
pub fn lanes(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize % WIDTH);
        bits &= bits.wrapping_sub(1);
        lane
    })
}
