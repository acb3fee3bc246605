use std::f64::consts::TAU;

use super::*;
use crate::boolean::Expression::{Assembly, Difference, Union};
use crate::join::make_all_contact;
use crate::model::samples::{cuboid, rod};
use crate::model::{LoosePoint, Patch};
use crate::watch::Watch;

fn bush(radius: f64, sides: u32) -> Model {
    let mut bush = evaluate(Difference, &gather([cuboid([-8, -8, 0], [8, 8, 10]), rod(radius, -1.0, 11.0, sides)]));
    // The diagonals of the block pass through edges of the bore, and leave needles that repair would remove.
    absorbed(&mut bush, 1e-9);
    bush.region_names[0].clear();
    bush
}

/// The result at a tolerance far below the sag, and whether curved contact was made.
fn fitted(operation: Operation, models: impl IntoIterator<Item = Model>) -> (Model, bool) {
    let (mut operands, tolerance) = (gather(models), 2e-5);
    let notes = make_all_contact(&mut operands, &mut tolerance.into(), 35f64.to_radians(), Watch::default()).unwrap();
    let mut model = evaluate(operation, &operands);
    absorbed(&mut model, tolerance);
    assert_valid(&model);
    (model, notes.iter().any(|note| note.kind == "curved_contact_made"))
}

#[test]
fn a_pin_shares_the_whole_wall_of_a_bore_with_other_facets() {
    for (pin, bore, [bottom, top]) in
        [(36, 48, [0.0, 10.0]), (100, 24, [0.0, 10.0]), (40, 56, [-3.0, 14.0]), (30, 64, [4.0, 14.0])]
    {
        let parts = [rod(5.0, bottom, top, pin), bush(5.0, bore)];
        for parts in [parts.clone(), parts.map(|part| exported(part, 23.0))] {
            let (model, is_fitted) = fitted(Assembly, parts);
            assert!(is_fitted && crate::model::validity::sharp_folds(&model).is_empty(), "{pin} in {bore}");
            assert_near(interface_area(&model), TAU * 5.0 * (10.0 - f64::max(bottom, 0.0)), 0.002);
        }
    }
}

#[test]
fn a_clearance_that_the_facets_resolve_stays() {
    let (model, is_fitted) = fitted(Assembly, [rod(5.0, 0.0, 10.0, 96), bush(5.02, 128)]);
    assert!(!is_fitted && interface_area(&model) == 0.0);
}

#[test]
fn a_roller_that_only_grazes_a_bore_is_no_fit() {
    assert!(!fitted(Assembly, [moved(rod(3.0, 0.0, 10.0, 48), [2.0, 0.0, 0.0]), bush(5.0, 64)]).1);
}

#[test]
fn rods_that_butt_with_other_facets_leave_no_ledge() {
    let (model, _) = fitted(Union, [rod(1.0, 0.0, 2.0, 24), rod(1.0, 2.0, 4.0, 40)]);
    assert!(model.triangle_ids().all(|id| model.corners(id).iter().any(|corner| corner.z != 2.0)));
}

#[test]
fn points_on_the_true_wall_become_vertices_of_its_facets() {
    let mut probes = Model::default();
    let patch = probes.add_patch(Patch::loose("probe"));
    for angle in [0.3f64, 1.0, 2.5] {
        let vertex = probes.add_point(Point::new(angle.cos(), angle.sin(), 0.7));
        probes.loose_points.push(LoosePoint { vertex, patch });
    }
    let (model, _) = fitted(Assembly, [rod(1.0, 0.0, 2.0, 36), probes]);
    assert_eq!(model.loose_points.len(), 3);
    assert!(model.loose_points.iter().all(|point| model.triangles.as_flattened().contains(&point.vertex)));
}

#[test]
fn coarse_rods_that_press_into_each_other_side_by_side_are_no_fit() {
    assert!(!fitted(Assembly, [rod(1.0, 0.0, 4.0, 14), moved(rod(1.0, 1.0, 3.0, 17), [1.93, 0.1, 0.0])]).1);
}

#[test]
fn a_bolt_shares_the_bores_of_two_stacked_plates() {
    let (model, _) =
        fitted(Assembly, [bush(5.0, 48), moved(bush(5.0, 56), [0.0, 0.0, 10.0]), rod(5.0, -2.0, 23.0, 40)]);
    assert!(crate::model::validity::sharp_folds(&model).is_empty());
    assert_near(interface_area(&model), TAU * 5.0 * 20.0 + 256.0 - TAU * 12.5, 0.003);
}

#[test]
fn a_pocket_between_two_diagonals_of_an_interface_is_closed_but_a_drawn_one_stays() {
    for (depth, is_closed) in [(1e-4, true), (0.1, false)] {
        // Both blocks have the same warped square in the middle of their common face, divided along other diagonals.
        let block = |bottom: f64, top: f64, diagonal: usize| {
            let ring = |half: f64, height: &dyn Fn(usize) -> f64| {
                [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]]
                    .into_iter()
                    .enumerate()
                    .map(|(corner, [x, y])| Point::new(half * x, half * y, height(corner)))
                    .collect::<Vec<_>>()
            };
            let far = if bottom < 0.0 { bottom } else { top };
            let points =
                [ring(2.0, &|_| far), ring(2.0, &|_| 0.0), ring(1.0, &|corner| depth * (corner % 2) as f64)].concat();
            let mut quads = vec![[3, 2, 1, 0], [0, 1, 2, 3].map(|step| 8 + (step + diagonal) % 4)];
            quads
                .extend((0..8).map(|low| [low, low / 4 * 4 + (low + 1) % 4, low / 4 * 4 + (low + 1) % 4 + 4, low + 4]));
            let faces = quads.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
            let faces = faces
                .map(|[a, b, c]| if bottom < 0.0 { [a, b, c] } else { [a, c, b] }.map(crate::model::VertexId::new));
            Model::solid(points, faces.collect())
        };
        let mut model = evaluate(Assembly, &gather([block(-1.0, 0.0, 0), block(0.0, 1.0, 1)]));
        let (edges, limit) = (crate::model::adjacency::Edges::new(&model), crate::scale::DeviationLimit::Local(1.0));
        assert_eq!(crate::join::close_pockets(&mut model, &edges, limit).is_some(), is_closed);
        assert_valid(&model);
        assert_near(interface_area(&model), if is_closed { 16.0 } else { 12.0 }, 0.01);
    }
}
