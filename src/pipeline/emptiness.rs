//! Names what the user probably got wrong when an operation leaves nothing.

use super::Operation;
use crate::boolean::unit_factor;
use crate::geometry::Bounds;
use crate::words::significant;

/// The names and boxes of a command's operands.
pub struct Layout {
    pub operation: Operation,
    pub names: Vec<String>,
    pub boxes: Vec<Bounds>,
}

impl Layout {
    /// Why the result is empty.
    pub fn cause_of_emptiness(&self) -> Option<String> {
        let (first, own) = (self.names.first()?, self.boxes.first()?);
        let mut others = 1..self.boxes.len();
        let empty = self.boxes.iter().position(Bounds::is_empty);
        Some(match (self.operation, empty) {
            (Operation::Difference, Some(operand @ 0)) | (Operation::Intersection, Some(operand)) => {
                format!("{} is empty", self.names[operand])
            }
            (Operation::Difference, _) => {
                let cutter = others.find(|&cutter| self.boxes[cutter].union(*own) == self.boxes[cutter]);
                let remedy = cutter.map(|cutter| format!("; the operands may be swapped{}", self.scale_hint(cutter)));
                format!("{first} lies wholly within what is subtracted{}", remedy.unwrap_or_default())
            }
            (Operation::Intersection, _) => match others.find(|&other| !self.boxes[other].overlaps(own)) {
                Some(other) => format!("{first} and {} do not meet{}", self.names[other], self.scale_hint(other)),
                None => "the operands have no volume in common; --non-regular keeps where they only touch".into(),
            },
            _ => return None,
        })
    }

    /// Sizes about 1,000 or 25.4 times apart suggest that one file is in metres or inches and one in millimetres.
    fn scale_hint(&self, other: usize) -> String {
        let size = |operand: usize| self.boxes[operand].diagonal();
        let (small, large) = if size(0) < size(other) { (0, other) } else { (other, 0) };
        let ratio = size(large) / size(small);
        let Some(factor) = unit_factor(1.0 / ratio) else { return String::new() };
        let (small, large, ratio) = (&self.names[small], &self.names[large], significant(ratio, 2));
        format!("; {large} is {ratio} times as large, so if the units differ, try --scale {small}={factor}")
    }
}
