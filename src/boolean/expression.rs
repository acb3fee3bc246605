//! What to make of the operands.

use crate::model::OperandId;

/// A tree of operations. Each operand appears in it at most once.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expression {
    Operand(OperandId),
    /// Fuses everything into one region, named after the first.
    Union(Vec<Expression>),
    /// Keeps the regions of the first.
    Intersection(Vec<Expression>),
    /// The first minus all the others; keeps the regions of the first.
    Difference(Vec<Expression>),
    /// Keeps every region, and whatever is embedded. A sheet that cuts a region through splits it.
    Assembly(Vec<Expression>),
    /// Fuses everything below into the region of this name.
    Region(String, Box<Expression>),
}

impl Expression {
    pub fn has_assembly(&self) -> bool {
        self.contains(&|node| matches!(node, Self::Assembly(_)))
    }

    pub fn children(&self) -> &[Self] {
        match self {
            Self::Operand(_) => &[],
            Self::Region(_, child) => std::slice::from_ref(child),
            Self::Union(parts) | Self::Intersection(parts) | Self::Difference(parts) | Self::Assembly(parts) => parts,
        }
    }

    pub fn as_operand(&self) -> Option<OperandId> {
        if let Self::Operand(operand) = self { Some(*operand) } else { None }
    }

    /// The operands at and below this node, in order.
    pub fn operands(&self) -> Vec<OperandId> {
        self.as_operand().into_iter().chain(self.children().iter().flat_map(Self::operands)).collect()
    }

    /// Whether this node or any below it passes a test.
    pub fn contains(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.children().iter().any(|child| child.contains(test))
    }
}

/// How an expression is evaluated.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rules {
    pub overlap: Overlap,
    /// Each operand is known to be valid on its own, so only pairs from different operands are tested.
    pub trusted: bool,
    /// Keep the sheets, wires and points that bound no volume.
    pub non_regular: bool,
    /// Warn of sharp folds along the seams, for a result that nothing else will look at.
    pub tells_folds: bool,
    /// Leave it to the caller to split the regions that sheets cut through, once it has sealed their rims.
    pub splits_later: bool,
}

/// Who owns a volume that several parts of an assembly claim.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Overlap {
    /// The part with the least volume, so that an inclusion survives in its host.
    #[default]
    Smaller,
    /// The part given first.
    First,
    /// The part given last.
    Last,
    /// A region of its own.
    Split,
    /// Nobody: the assembly fails.
    Error,
    /// A part wholly inside another owns its volume; any other overlap fails.
    Nested,
}
