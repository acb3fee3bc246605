use super::*;
use crate::boolean::Expression::Difference;
use crate::join::{body_boxes, remove_debris};
use crate::model::adjacency::Edges;
use crate::model::samples::cuboid;
use crate::scale::DeviationLimit::Local;

fn swept(operands: &Operands) -> (Model, bool) {
    let mut model = evaluate(Difference, operands);
    let edges = Edges::new(&model);
    let note = remove_debris(&mut model, &edges, || body_boxes(&operands.model), Local(f64::INFINITY));
    (model, note.is_some())
}

#[test]
fn a_crumb_that_large_cutters_leave_goes() {
    let cutters = [([0.5, 1e-4, -1.0], [2.0; 3]), ([0.5, -1.0, 1e-4], [2.0; 3]), ([0.5, -1.0, -1.0], [0.99, 2.0, 2.0])];
    let parts = std::iter::once(cuboid([0; 3], [1; 3])).chain(cutters.map(|(low, high)| cuboid(low, high)));
    let (model, has_note) = swept(&gather(parts));
    assert!(has_note && model.bounds().high.x == 0.5);
}

#[test]
fn a_cavity_of_that_size_which_a_small_cutter_makes_stays() {
    let (model, has_note) = swept(&gather([cuboid([0; 3], [1; 3]), cuboid([0.5; 3], [0.51, 0.5001, 0.5001])]));
    assert!(!has_note && model.triangles.len() == 24);
}
