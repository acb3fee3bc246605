//! The inputs of an operation, side by side in one model.

use super::{Model, OperandId, RegionId, TriangleId};
use crate::geometry::Bounds;

/// One named input of an operation.
#[derive(Clone, Debug)]
pub struct Operand {
    pub name: String,
    pub model: Model,
}

/// All operands in one model. They may cross, and after joining they may share vertices and whole triangles.
///
/// No patch or region belongs to two operands, so a patch tells whose a triangle, wire edge or point is.
#[derive(Clone, Debug, Default)]
pub struct Operands {
    pub model: Model,
    pub names: Vec<String>,
    /// One for each patch.
    pub patch_operands: Vec<OperandId>,
    /// The owner of region `n` is at `n - 1`.
    pub region_operands: Vec<OperandId>,
}

impl Operands {
    /// Gathers the operands. A region without a name takes its operand's.
    pub fn gather(operands: impl IntoIterator<Item = Operand>) -> Self {
        let (mut all, operands) = (Self::default(), Vec::from_iter(operands));
        let further = |count: fn(&Model) -> usize| operands.iter().skip(1).map(|own| count(&own.model)).sum();
        let (points, triangles) = (further(|model| model.points.len()), further(|model| model.triangles.len()));
        for Operand { name, mut model } in operands {
            let id = OperandId::new(all.names.len());
            let is_alone = model.region_names.len() == 1;
            for (index, region) in model.region_names.iter_mut().enumerate().filter(|(_, region)| region.is_empty()) {
                *region = if is_alone { name.clone() } else { format!("{name}_{}", index + 1) };
            }
            all.patch_operands.extend(model.patches.iter().map(|_| id));
            all.region_operands.extend(model.region_names.iter().map(|_| id));
            if all.names.is_empty() {
                all.model = model;
                all.model.reserve(points, triangles);
            } else {
                all.model.append(&model);
            }
            all.names.push(name);
        }
        all
    }

    /// One nameless operand, with its regions named as they are.
    pub fn alone(model: Model) -> Self {
        let owners = |count| vec![OperandId(0); count];
        Self {
            patch_operands: owners(model.patches.len()),
            region_operands: owners(model.region_names.len()),
            names: vec![String::new()],
            model,
        }
    }

    #[inline]
    pub fn owner_of_triangle(&self, triangle: TriangleId) -> OperandId {
        self.patch_operands[self.model.triangle_patches[triangle.index()].index()]
    }

    /// The box around each operand's triangles.
    pub fn bounds(&self) -> Vec<Bounds> {
        let mut boxes = vec![Bounds::EMPTY; self.names.len()];
        for id in self.model.triangle_ids() {
            let own = &mut boxes[self.owner_of_triangle(id).index()];
            *own = own.union(self.model.triangle_bounds(id));
        }
        boxes
    }

    /// The owner of a region other than the outside.
    pub fn owner_of_region(&self, region: RegionId) -> OperandId {
        self.region_operands[region.index() - 1]
    }
}
