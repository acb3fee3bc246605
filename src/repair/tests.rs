//! Each kind of damage, on shapes whose volume and area are known.

use std::f64::consts::PI;

use super::*;
use crate::geometry::sides;
use crate::geometry::triangle;
use crate::model::samples::{assert_valid, ball, cuboid, mapped, rod, sheet, subdivided, turned};
use crate::model::validity::sharp_folds;
use crate::model::{LoosePoint, Patch, PatchId, RegionId, VertexId, WireEdge};
use crate::snap::repeats::reversed;

fn cube() -> Model {
    cuboid([0, 0, 0], [2, 2, 2])
}

fn fine_cube() -> Model {
    subdivided(&subdivided(&subdivided(&cube())))
}

/// Several shells in one region, as a plain file has them.
fn together(parts: impl IntoIterator<Item = Model>) -> Model {
    let mut all = Model::default();
    parts.into_iter().for_each(|part| all.append(&part));
    Model::solid(all.points, all.triangles)
}

fn flipped(model: Model) -> Model {
    flipped_where(model, |_| true)
}

fn flipped_where(mut model: Model, is_flipped: impl Fn(usize) -> bool) -> Model {
    let chosen = model.triangles.iter_mut().enumerate().filter(|(index, _)| is_flipped(*index));
    chosen.for_each(|(_, vertices)| *vertices = reversed(*vertices));
    model
}

/// Without the triangles whose centroid is accepted.
fn without(model: Model, is_missing: impl Fn(Point) -> bool) -> Model {
    let mut rest = model.clone();
    rest.retain_triangles(|id, _| !is_missing(triangle::centroid(model.corners(id))));
    rest
}

/// Each triangle on vertices of its own, moved by up to `noise` along each axis.
fn scattered(model: &Model, noise: f64) -> Model {
    let mut random = fastrand::Rng::with_seed(7);
    let mut shake = |point: Point| point + Point::from([(); 3].map(|()| noise * (2.0 * random.f64() - 1.0)));
    let points = model.triangle_ids().flat_map(|id| model.corners(id)).map(&mut shake).collect();
    Model::solid(points, model.triangle_ids().map(|id| [0, 1, 2].map(|corner| VertexId(3 * id.0 + corner))).collect())
}

fn attempt(model: &mut Model) -> Result<Vec<Note>> {
    repair(
        model,
        &RepairLimits { tolerance: 1e-6 * model.bounds().diagonal(), ..RepairLimits::default() },
        Default::default(),
    )
}

#[track_caller]
fn repaired(mut model: Model) -> (Model, Vec<Note>) {
    let notes = attempt(&mut model).unwrap();
    assert_valid(&model);
    assert_eq!(sharp_folds(&model), []);
    (model, notes)
}

#[track_caller]
fn note<'a>(notes: &'a [Note], kind: &str) -> &'a Note {
    notes.iter().find(|note| note.kind == kind).unwrap_or_else(|| panic!("no {kind} in {notes:#?}"))
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected.abs(), "{found} is not {expected}");
}

#[track_caller]
fn assert_becomes(model: Model, volume: f64, area: f64) -> Vec<Note> {
    let (model, notes) = repaired(model);
    assert_near(model.volume(), volume, 1e-5);
    assert_near(model.area(), area, 1e-5);
    notes
}

fn sheet_area(model: &Model) -> f64 {
    let loose = model.triangle_ids().filter(|&id| !model.patch_of(id).bounds_volume());
    loose.map(|id| triangle::area(model.corners(id))).sum()
}

#[test]
fn a_valid_model_is_unchanged_even_with_shells_within_the_tolerance() {
    let given = together([cube(), cuboid([2.000_000_1, 0.0, 0.0], [4, 2, 2]), ball([9, 0, 0], 1.0, 2)]);
    let (model, notes) = repaired(given.clone());
    assert_eq!((model, notes), (given, Vec::new()));
}

#[test]
fn a_noisy_soup_is_welded_at_any_scale() {
    for scale in [1e-9, 1.0, 1e6] {
        let whole = ball([0, 0, 0], scale, 3);
        let (model, notes) = repaired(scattered(&whole, 1e-8 * scale));
        assert_eq!((model.points.len(), model.triangles.len()), (258, 512));
        let welded = note(&notes, "vertices_welded");
        assert_eq!(welded.count, 3 * 512 - 258);
        assert!(welded.distance.unwrap() < 4e-8 * scale && welded.place.is_some());
    }
}

#[test]
fn cracks_wider_than_the_tolerance_are_closed() {
    let whole = ball([0, 0, 0], 1.0, 3);
    let (model, notes) = repaired(flipped_where(scattered(&whole, 1e-3), |index| index % 2 == 0));
    assert_eq!(model.triangles.len(), 512);
    assert_near(model.volume(), whole.volume(), 1e-3);
    assert!(note(&notes, "cracks_closed").distance.unwrap() < 4e-3);
}

#[test]
fn t_junctions_are_closed_on_a_tilted_cube() {
    let is_top = |point: Point| point.z == 2.0;
    let model = together([without(cube(), is_top), without(fine_cube(), |point| !is_top(point))]);
    let notes = assert_becomes(turned(model, 17.0), 8.0, 24.0);
    assert_eq!(note(&notes, "t_junctions_closed").count, 4 * 7);
}

#[test]
fn faces_that_divide_a_curved_edge_differently_are_zipped() {
    let is_cap = |point: Point| point.z == 0.0 || point.z == 3.0;
    let caps = turned_about_z(without(rod(1.0, 0.0, 3.0, 37), |point| !is_cap(point)), 0.05);
    let (model, _) = repaired(together([without(rod(1.0, 0.0, 3.0, 48), is_cap), caps]));
    assert_near(model.volume(), 3.0 * PI, 0.005);
    assert_near(model.area(), 8.0 * PI, 0.005);
}

fn turned_about_z(model: Model, radians: f64) -> Model {
    mapped(model, |point| point.rotate_z(radians))
}

/// With one triangle split at a point.
fn poked(mut model: Model, point: impl Fn([Point; 3]) -> Point) -> Model {
    let middle = model.add_point(point(model.triangles[0].map(|id| model.point(id))));
    let [first, second, third] = sides(model.triangles[0]).map(|[tail, head]| [tail, head, middle]);
    model.triangles[0] = first;
    [second, third].into_iter().for_each(|part| _ = model.add_triangle(part, PatchId(0)));
    model
}

#[test]
fn a_flat_triangle_goes_without_opening_the_surface() {
    let notes = assert_becomes(poked(cube(), |[a, b, _]| a.midpoint(b)), 8.0, 24.0);
    assert_eq!(note(&notes, "flat_triangles_removed").count, 1);
}

#[test]
fn needles_stay_where_a_sheet_may_end_on_them_even_if_the_part_has_to_be_welded() {
    let given = poked(cube(), |[a, b, c]| a.midpoint(b).lerp(c, 1e-10));
    let limits = RepairLimits { tolerance: 1e-12, keeps_needles: true, ..RepairLimits::default() };
    for mut model in [given.clone(), scattered(&given, 0.0)] {
        let notes = repair(&mut model, &limits, Default::default()).unwrap();
        assert_valid(&model);
        assert!(given.points.iter().all(|point| model.points.contains(point)));
        assert!(notes.iter().all(|note| !note.kind.starts_with("needles")), "{notes:?}");
    }
}

#[test]
fn needles_too_thin_for_a_mesher_go_from_a_valid_model() {
    let cap = poked(cube(), |[a, b, c]| a.midpoint(b).lerp(c, 1e-10));
    let needle = poked(cube(), |[a, b, c]| a.lerp(b.midpoint(c), 1e-10));
    for given in [cap, needle] {
        assert_valid(&given);
        let (model, notes) = repaired(given);
        assert!(model.worst_quality() > 0.3 && note(&notes, "needles_removed").distance.unwrap() < 1e-9);
        assert_near(model.volume(), 8.0, 1e-9);
    }
}

#[test]
fn a_blade_is_opened_to_an_angle_that_meshers_accept() {
    let mut blade = rod(1.0, 0.0, 1.0, 3);
    blade.points.iter_mut().for_each(|point| point.y *= 1e-3);
    assert_eq!(sharp_folds(&blade).len(), 1);
    let (model, notes) = repaired(blade);
    assert!(note(&notes, "folds_opened").distance.unwrap() < 1e-3);
    assert!(model.volume() > 0.0);
}

#[test]
fn repeated_and_double_sided_faces_are_kept_once() {
    let top = || without(cube(), |point| point.z < 2.0);
    for extra in [cube(), flipped(cube()), top(), flipped(top())] {
        let count = extra.triangles.len();
        let notes = assert_becomes(together([cube(), extra]), 8.0, 24.0);
        assert_eq!(note(&notes, "repeated_triangles_removed").count, count);
    }
}

#[test]
fn a_double_sided_solid_with_other_diagonals_on_the_back_is_one_solid() {
    let mut back = cube();
    for pair in back.triangles.chunks_mut(2) {
        let ([a, b, c], d) = (pair[0], pair[1][2]);
        pair.copy_from_slice(&[[a, d, b], [b, d, c]]);
    }
    assert_becomes(together([cube(), back]), 8.0, 24.0);
}

#[test]
fn mixed_and_inside_out_windings_are_turned_outward() {
    assert_eq!(note(&assert_becomes(flipped(cube()), 8.0, 24.0), "triangles_flipped").count, 12);
    let mixed = flipped_where(cube(), |index| index % 3 != 0);
    assert_eq!(note(&assert_becomes(mixed, 8.0, 24.0), "triangles_flipped").count, 8);
}

#[test]
fn a_cavity_stays_a_cavity() {
    let hollow = || together([cube(), flipped(cuboid([0.5; 3], [1.5; 3]))]);
    assert_becomes(flipped(hollow()), 7.0, 30.0);
    assert_becomes(flipped_where(hollow(), |index| index % 2 == 0), 7.0, 30.0);
    assert_becomes(without(hollow(), |point| point.z == 2.0 || point.x == 0.5), 7.0, 30.0);
}

#[test]
fn an_outward_shell_inside_a_solid_is_buried() {
    let notes = assert_becomes(together([cube(), cuboid([0.5; 3], [1.5; 3])]), 8.0, 24.0);
    assert_eq!(note(&notes, "buried_shells_dropped").count, 1);
}

#[test]
fn overlapping_parts_are_united_and_all_kept_whichever_way_they_face() {
    let parts = [cube(), flipped(cuboid([1, 1, 1], [3, 3, 3])), flipped(cuboid([5, 0, 0], [6, 1, 1]))];
    assert!(note(&assert_becomes(together(parts), 16.0, 48.0), "crossings_resolved").count > 0);
}

#[test]
fn blocks_that_share_faces_lose_their_walls_but_keep_their_cavity() {
    let corners = (0..27).filter(|&index| index != 13).map(|index| [index % 3, index / 3 % 3, index / 9]);
    let blocks = together(corners.map(|low| cuboid(low, low.map(|value| value + 1))));
    assert_becomes(blocks.clone(), 26.0, 60.0);
    assert_becomes(flipped_where(blocks, |index| index == 0), 26.0, 60.0);
}

#[test]
fn a_single_inner_wall_is_removed() {
    let next = without(cuboid([2, 0, 0], [4, 2, 2]), |point| point.x == 2.0);
    assert_eq!(note(&assert_becomes(together([cube(), next]), 16.0, 40.0), "walls_removed").count, 2);
}

#[test]
fn parts_that_touch_after_rounding_leave_no_film() {
    let parts = together([subdivided(&cuboid([0, 0, 0], [10, 10, 2])), subdivided(&cuboid([2, 3, 2], [7, 6, 6]))]);
    assert_becomes(mapped(turned(parts, 17.0), |point| point.as_vec3().as_dvec3()), 260.0, 344.0);
}

#[test]
fn a_surface_that_passes_through_itself_keeps_both_lobes() {
    let hourglass = mapped(cube(), |point| if point.z == 0.0 { point } else { point.with_x(3.0 - 2.0 * point.x) });
    let (model, notes) = repaired(hourglass);
    // The sides cross a third of the way up: wedges 2 wide and 2/3 high, and 4 wide and 4/3 high.
    assert_near(model.volume(), 2.0 * (2.0 / 3.0 + 8.0 / 3.0), 1e-5);
    note(&notes, "inverted_lobes_kept");
}

/// The walls of a square pipe 4 wide, with a bore 2 wide.
fn pipe_walls(height: f64) -> Model {
    let pipe = together([cuboid([0, 0, 0], [4.0, 4.0, height]), flipped(cuboid([1, 1, 0], [3.0, 3.0, height]))]);
    without(pipe, |point| point.z == 0.0 || point.z > 0.99 * height)
}

#[test]
fn flat_holes_are_filled_around_their_islands() {
    for height in [0.1, 5.0] {
        let notes = assert_becomes(turned(pipe_walls(height), 17.0), 12.0 * height, 24.0 + 24.0 * height);
        assert_eq!(note(&notes, "flat_holes_filled").count, 2);
    }
}

#[test]
fn a_thin_plate_gets_back_its_top_or_its_sides() {
    let plate = || cuboid([0, 0, 0], [10.0, 10.0, 0.25]);
    assert_becomes(without(plate(), |point| point.z == 0.25), 25.0, 210.0);
    assert_becomes(without(plate(), |point| point.z > 0.0 && point.z < 0.25), 25.0, 210.0);
}

#[test]
fn a_hole_across_a_sharp_edge_keeps_the_edge() {
    assert_becomes(without(cube(), |point| point.x == 2.0 || point.z == 2.0), 8.0, 24.0);
    assert_becomes(
        without(fine_cube(), |point| point.x > 1.5 && point.z > 1.5 && (point.y - 1.0).abs() < 0.5),
        8.0,
        24.0,
    );
}

#[test]
fn a_curved_hole_follows_the_ball_with_triangles_like_its_border() {
    let (whole, axis) = (ball([0, 0, 0], 1.0, 5), Point::new(1.0, 2.0, 3.0).normalize());
    let (model, notes) = repaired(without(whole.clone(), |point| point.dot(axis) > 0.8));
    assert_eq!(note(&notes, "curved_holes_filled").count, 1);
    // A flat lid would lie 0.2 below the ball.
    assert!(model.points.iter().all(|point| (point.length() - 1.0).abs() < 0.03));
    let fill_count = |model: Model| without(model, |point| point.dot(axis) <= 0.8).triangles.len() as f64;
    assert!(model.worst_quality() > 0.3);
    assert_near(fill_count(model), fill_count(whole), 0.5);
}

#[test]
fn a_missing_band_is_bridged() {
    let whole = turned(ball([0, 0, 0], 1.0, 4), 17.0);
    let (model, notes) = repaired(without(whole.clone(), |point| point.z.abs() < 0.15));
    assert_eq!(note(&notes, "gaps_bridged").count, 1);
    assert_near(model.volume(), whole.volume(), 0.01);
}

#[test]
fn a_surface_with_a_third_of_its_triangles_missing_is_closed() {
    let (whole, mut random) = (ball([0, 0, 0], 1.0, 4), fastrand::Rng::with_seed(3));
    let mut model = whole.clone();
    model.retain_triangles(|_, _| random.f64() > 0.33);
    assert_near(repaired(model).0.volume(), whole.volume(), 0.01);
}

#[test]
fn panels_that_overshoot_enclose_their_box() {
    let panel = |axis: usize, at: f64| {
        let corners = [[-0.2, -0.2], [2.2, -0.2], [2.2, 2.2], [-0.2, 2.2]].map(|[u, v]| {
            let mut corner = [at, u, v];
            corner.rotate_right(axis);
            corner
        });
        sheet(corners)
    };
    let (model, _) = repaired(together((0..3).flat_map(|axis| [panel(axis, 0.0), panel(axis, 2.0)])));
    assert_near(model.volume(), 8.0, 1e-9);
}

#[test]
fn a_soup_with_no_clean_border_is_rebuilt_from_its_winding_number() {
    let whole = ball([0, 0, 0], 1.0, 3);
    let (model, notes) = repaired(flipped_where(scattered(&whole, 0.07), |index| index % 2 == 0));
    assert_near(model.volume(), whole.volume(), 0.05);
    assert!(note(&notes, "surface_rebuilt").distance.unwrap() < 0.15);
}

#[test]
fn noise_just_above_the_tolerance_makes_no_false_t_junctions() {
    let (model, _) = repaired(scattered(&ball([0, 0, 0], 1.0, 4), 3e-6));
    assert_eq!((model.points.len(), model.triangles.len()), (1026, 2048));
}

#[test]
fn a_plain_sheet_is_refused_with_a_pointer_to_the_option() {
    let square = together([sheet([[0, 0, 0], [4, 0, 0], [4, 4, 0], [0, 4, 0]])]);
    let wavy = mapped(subdivided(&subdivided(&subdivided(&square))), |point| point.with_z(0.4 * (point.x * 2.0).sin()));
    let shallow_dish = without(ball([0, 0, 0], 1.0, 4), |point| point.z < 0.8);
    for given in [together([square.clone(), flipped(square.clone())]), square, wavy, shallow_dish] {
        let mut model = given.clone();
        assert!(attempt(&mut model).unwrap_err().help().contains("--sheet"));
        assert_eq!(model, given);
    }
}

#[test]
fn fins_and_cracks_become_sheets() {
    let fin = sheet([[2, 0, 0], [3, -1, 0], [3, -1, 2], [2, 0, 2]]);
    let crack = sheet([[0.5, 0.5, 1.0], [1.5, 0.5, 1.0], [1.5, 1.5, 1.0], [0.5, 1.5, 1.0]]);
    let (model, notes) = repaired(together([cube(), fin, crack]));
    assert_near(model.volume(), 8.0, 1e-12);
    assert_near(sheet_area(&model), 1.0 + 8f64.sqrt(), 1e-12);
    assert_eq!(note(&notes, "sheets_found").count, 2);
    assert!(model.patches.iter().any(|patch| (patch.back, patch.front) == (RegionId::FIRST, RegionId::FIRST)));
}

#[test]
fn a_declared_sheet_is_cleaned_but_not_closed() {
    let tray = without(cube(), |point| point.z == 2.0);
    let mut model = scattered(&together([tray.clone(), flipped(tray)]), 1e-9);
    model.make_sheet();
    let (model, _) = repaired(model);
    assert_eq!((model.triangles.len(), model.points.len(), model.volume()), (10, 8, 0.0));
}

#[test]
fn names_wires_and_points_survive() {
    let mut model = without(cube(), |point| point.z == 2.0);
    model.triangle_patches[0] = model.add_patch(Patch::skin("inlet"));
    let [tail, head, probe] = [3.0, 4.0, 5.0].map(|x| model.add_point(Point::X * x));
    let patch = model.add_patch(Patch::loose("lead"));
    model.wire_edges.push(WireEdge { ends: [tail, head], patch });
    model.loose_points.push(LoosePoint { vertex: probe, patch });
    let (model, _) = repaired(model);
    assert_eq!(model.triangle_ids().filter(|&id| model.patch_of(id).name == "inlet").count(), 1);
    assert_eq!(model.wire_edges[0].ends.map(|end| model.point(end).x), [3.0, 4.0]);
    assert_eq!(model.point(model.loose_points[0].vertex).x, 5.0);
    assert_eq!(model.patches[model.wire_edges[0].patch.index()].name, "lead");
}

#[test]
fn regions_keep_their_names_and_share_their_doubled_wall() {
    let mut model = without(cube(), |point| point.x == 0.0);
    model.append(&flipped(subdivided(&cuboid([2, 0, 0], [5, 2, 2]))));
    model.region_names = vec!["core".into(), "coat".into()];
    let (model, _) = repaired(turned(model, 17.0));
    assert_eq!(model.region_names, ["core", "coat"]);
    assert_near(model.region_volumes()[1], 8.0, 1e-9);
    assert_near(model.region_volumes()[2], 12.0, 1e-9);
    assert_near(model.area(), 24.0 + 32.0 - 4.0, 1e-9);
}

#[test]
fn a_hole_in_a_curved_interface_is_filled_once_for_both_regions() {
    let mut model = cuboid([-2, -2, -2], [2, 2, 2]);
    model.append(&without(ball([0, 0, 0], 1.0, 4), |point| point.dot(Point::new(1.0, 2.0, 3.0)) > 3.2));
    model.patches[1].front = RegionId::FIRST;
    let (model, _) = repaired(model);
    assert_near(model.volume(), 64.0, 1e-12);
    assert_near(model.area(), 96.0 + 4.0 * PI, 0.002);
}

#[test]
fn thin_boards_that_have_lost_a_quarter_of_their_triangles_are_mended_or_refused() {
    let boards =
        [([0, 0, 0], [60, 40, 2]), ([0, 0, 2], [2, 40, 30]), ([58, 0, 2], [60, 40, 30]), ([2, 0, 2], [58, 2, 30])];
    let (whole, mut refusals) = (together(boards.map(|(low, high)| cuboid(low, high))), 0);
    for seed in 0..20 {
        let (mut model, mut random) = (whole.clone(), fastrand::Rng::with_seed(seed));
        model.retain_triangles(|_, _| random.f64() > 0.25);
        match attempt(&mut model) {
            Ok(_) => assert_near(model.volume(), whole.volume(), 0.1),
            Err(error) => refusals += usize::from(error.to_string().contains('(')),
        }
    }
    assert!(refusals > 0);
}

#[test]
fn a_shifted_and_reversed_copy_is_never_taken_for_a_film() {
    let solid = ball([0, 0, 0], 1.0, 3);
    let mut model =
        together([solid.clone(), flipped(mapped(solid.clone(), |point| point + Point::new(1e-3, 4e-4, 0.0)))]);
    match attempt(&mut model) {
        Ok(_) => assert_near(model.volume(), solid.volume(), 0.01),
        Err(error) => assert!(error.to_string().contains("reversed copy"), "{error}"),
    }
}

#[test]
fn caps_are_named_from_the_largest() {
    let mut model =
        mapped(rod(1.0, 0.0, 3.0, 24), |at| Point::new(at.x * (1.0 + 0.1 * at.z), at.y * (1.0 + 0.1 * at.z), at.z));
    let sides = model.clone();
    model.retain_triangles(|id, _| sides.corners(id).iter().any(|corner| corner.z != sides.corners(id)[0].z));
    repair(
        &mut model,
        &RepairLimits { tolerance: 1e-6, caps_of: Some("pipe".into()), ..RepairLimits::default() },
        Default::default(),
    )
    .unwrap();
    let level =
        |name: &str| model.triangle_ids().find(|&id| model.patch_of(id).name == name).map(|id| model.corners(id)[0].z);
    assert_eq!([level("pipe_cap_1"), level("pipe_cap_2")], [Some(3.0), Some(0.0)]);
}

#[track_caller]
fn assert_refused(mut model: Model, cause: &str) {
    let error = attempt(&mut model).unwrap_err();
    assert!(error.kind() == crate::error::ErrorKind::NoValidResult && error.to_string().contains(cause), "{error}");
}

#[test]
fn a_cavity_that_the_span_of_a_hole_cuts_through_stays_unless_its_winding_is_in_doubt() {
    let outer = without(ball([0; 3], 1.0, 4), |at| at.z > 0.9);
    let inner = flipped(ball([0; 3], 0.95, 4));
    let (model, _) = repaired(together([outer.clone(), inner.clone()]));
    assert_near(model.volume(), 4.0 / 3.0 * PI * (1.0 - 0.95f64.powi(3)), 0.05);
    assert_refused(together([flipped_where(outer, |index| index % 20 != 0), inner]), "whether it is a cavity");
}

#[test]
fn a_cavity_that_is_joined_to_the_skin_the_wrong_way_round_is_refused() {
    let [outer, inner] =
        [1.0, 0.95].map(|radius| without(ball([0; 3], radius, 3), |at| at.x + at.y + at.z > 1.6 * radius));
    // Their borders are made one, and the inner surface is turned to close the loop.
    let mut joined = together([outer.clone(), flipped(inner.clone())]);
    let edges = crate::model::adjacency::Edges::new(&outer);
    let [tail, head] = edges.iter().find(|uses| uses.len() == 1).unwrap()[0].ends;
    let twin = |vertex: VertexId| VertexId::new(vertex.index() + outer.points.len());
    joined.rename_vertices(|vertex| {
        if vertex == twin(tail) {
            head
        } else if vertex == twin(head) {
            tail
        } else {
            vertex
        }
    });
    assert_refused(joined, "whether it is a cavity");
}

#[test]
fn what_is_left_of_a_ball_beside_a_solid_is_not_dropped_as_a_sheet() {
    let cap = without(ball([1, 1, 2], 0.9, 4), |at| at.z < 2.35);
    assert_refused(together([cube(), cap]), "does not decide the solid");
}

#[test]
fn the_needles_at_the_hub_of_a_very_fine_disc_all_go() {
    let original = turned(rod(1.0, -2.0, 2.0, 30_000), 31.0);
    let (model, notes) = repaired(original.clone());
    assert_eq!(notes.iter().map(|note| note.kind).collect::<Vec<_>>(), ["needles_removed"]);
    assert_near(model.volume(), original.volume(), 1e-9);
}
