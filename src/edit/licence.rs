//! How much an edit may alter.

use super::mesh::CreaseKind;

/// Which features an edit may alter, always within the deviation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Licence {
    /// None.
    Keep,
    /// The gentle borders of flat faces.
    Soften,
    /// Sharp edges and corners too.
    Simplify,
    /// Also pleats, slits and the edges of thin blades, where they are far narrower than the deviation.
    Debris,
    /// Anything, for an edit that moves nothing by more than rounding might have.
    Degenerate,
}

impl Licence {
    /// The next licence that allows less.
    pub fn stricter(self) -> Option<Self> {
        match self {
            Self::Keep => None,
            Self::Soften => Some(Self::Keep),
            Self::Simplify => Some(Self::Soften),
            Self::Debris => Some(Self::Simplify),
            Self::Degenerate => Some(Self::Debris),
        }
    }

    /// Whether edits have to keep a crease of this kind.
    pub fn respects(self, kind: CreaseKind) -> bool {
        match self {
            Self::Keep => true,
            Self::Soften => kind > CreaseKind::Soft,
            Self::Simplify | Self::Debris | Self::Degenerate => kind > CreaseKind::Sharp,
        }
    }
}
