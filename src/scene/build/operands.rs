//! From a tree of parts to the kernel's operands and expression.

use rustc_hash::{FxHashMap, FxHashSet};

use super::part::{Operation, Part};
use crate::boolean::Expression;
use crate::curved::{CurvedSurfaces, Faceting};
use crate::error::{Error, Result};
use crate::model::{Operand, OperandId, Operands};
use crate::scene::limits;

pub struct Flattened {
    pub operands: Vec<Operand>,
    /// One for each operand.
    pub sound: Vec<bool>,
    facetings: Vec<Faceting>,
    pub precision: f64,
    pub expression: Expression,
}

/// A generated mesh is trusted while it is larger than this share of its coordinates; below, rounding may fold it.
const LEAST_SOUND_EXTENT: f64 = 1e-7;

#[derive(Default)]
struct Names {
    taken: FxHashSet<String>,
    /// The last number tried after each suggestion.
    numbers: FxHashMap<String, usize>,
}

impl Names {
    fn unused(&mut self, suggestion: String) -> String {
        let number = self.numbers.entry(suggestion.clone()).or_insert(1);
        let mut name = suggestion.clone();
        while !self.taken.insert(name.clone()) {
            *number += 1;
            name = format!("{suggestion}_{number}");
        }
        name
    }
}

impl Flattened {
    /// The part must hold no half-spaces.
    pub fn new(part: Part) -> Result<Self> {
        let mut names = Names::default();
        part.visit(&mut |part| {
            if let Part::Region { name, is_given: true, .. } = part {
                names.taken.insert(name.clone());
            }
        });
        let mut flattened = Self {
            operands: Vec::new(),
            sound: Vec::new(),
            facetings: Vec::new(),
            precision: 0.0,
            expression: Expression::Union(Vec::new()),
        };
        flattened.expression = flattened.add(part, 0, &mut names)?;
        Ok(flattened)
    }

    pub fn curved(&self) -> CurvedSurfaces {
        CurvedSurfaces::new(self.operands.iter().map(|operand| &operand.model).zip(&self.facetings))
    }

    pub fn gathered(self) -> (Operands, Expression) {
        (Operands::gather(self.operands), self.expression)
    }

    fn add(&mut self, part: Part, depth: usize, names: &mut Names) -> Result<Expression> {
        if depth > limits::OPERATION_DEPTH {
            let message = format!("unlike operations pass the limit of {} levels", limits::OPERATION_DEPTH);
            return Err(Error::input(message, "unite all that is added, then subtract all that is removed"));
        }
        Ok(match part {
            Part::Empty | Part::Cell(..) => Expression::Union(Vec::new()),
            Part::Leaf(leaf) => {
                let extent = (leaf.bounds.high - leaf.bounds.low).min_element();
                self.sound.push(leaf.is_sound && extent > LEAST_SOUND_EXTENT * leaf.bounds.magnitude());
                self.precision = self.precision.max(leaf.precision);
                self.facetings.push(leaf.faceting);
                self.operands.push(Operand { name: leaf.label, model: leaf.model });
                Expression::Operand(OperandId::new(self.operands.len() - 1))
            }
            Part::Region { name, is_given, part } => {
                let name = if is_given { name } else { names.unused(name) };
                Expression::Region(name, Box::new(self.add(*part, depth + 1, names)?))
            }
            Part::Combined(operation, parts) => {
                let children = parts.into_iter().map(|part| self.add(part, depth + 1, names)).collect::<Result<_>>()?;
                match operation {
                    Operation::Union => Expression::Union(children),
                    Operation::Intersection => Expression::Intersection(children),
                    Operation::Difference => Expression::Difference(children),
                    Operation::Group => Expression::Assembly(children),
                }
            }
        })
    }
}
