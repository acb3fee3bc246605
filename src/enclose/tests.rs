use super::*;
use crate::error::ErrorKind;
use crate::geometry::meeting::segment_meeting;
use crate::geometry::{Point, triangle};
use crate::model::samples::{assert_valid, ball, cuboid, sheet, subdivided, turned};
use crate::model::{Operand, Patch, RegionId, TriangleId, WireEdge};

/// The six sides of a unit cube, each too large by `overshoot`; the last is the lid.
fn walls(overshoot: f64) -> Vec<Model> {
    let (low, high) = (-overshoot, 1.0 + overshoot);
    let corner = |axis: usize, side: f64, [u, v]: [f64; 2]| [[side, u, v], [v, side, u], [u, v, side]][axis];
    let square = [[low, low], [high, low], [high, high], [low, high]];
    (0..6).map(|wall| sheet(square.map(|flat| corner(wall / 2, (wall % 2) as f64, flat)))).collect()
}

fn level(height: f64, end: f64) -> Model {
    sheet([[-1.0, -1.0, height], [end, -1.0, height], [end, 2.0, height], [-1.0, 2.0, height]])
}

fn operands(models: &[Model]) -> Vec<Operand> {
    models.iter().zip('a'..).map(|(model, name)| Operand { name: name.into(), model: model.clone() }).collect()
}

fn seed(name: &str, point: [f64; 3]) -> Seed {
    Seed { name: Some(name.to_owned()).filter(|name| !name.is_empty()), point: point.into() }
}

fn enclosed(models: &[Model], seeds: &[Seed]) -> Result<Outcome, Failure> {
    let mut surfaces = operands(models);
    surfaces.iter_mut().for_each(|operand| as_surface(&mut operand.model));
    let outcome = enclose(&Operands::gather(surfaces), seeds, &Rules::default(), |_, _| Ok(()), Watch::default())?;
    assert_valid(&outcome.model);
    Ok(outcome)
}

#[track_caller]
fn assert_volumes(model: &Model, expected: &[f64]) {
    let found = &model.region_volumes()[1..];
    let is_close = |(found, expected): (&f64, &f64)| (found - expected).abs() < 1e-10;
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(is_close), "{found:?}, not {expected:?}");
}

/// Asserts that a path keeps clear of the surfaces, and returns its points.
#[track_caller]
fn clear_path(failure: Failure, models: &[Model]) -> Vec<Point> {
    let points = failure.path.expect("a leak has a path").points;
    for (model, pair) in models.iter().flat_map(|model| points.windows(2).map(move |pair| (model, pair))) {
        assert!(model.triangle_ids().all(|id| segment_meeting(&model.corners(id), [pair[0], pair[1]]).is_none()));
    }
    points
}

#[test]
fn overshooting_sides_in_any_winding_enclose_a_cube_and_keep_their_names() {
    let mut sides: Vec<Model> = walls(0.25).iter().map(|wall| turned(subdivided(wall), 17.0)).collect();
    sides.iter_mut().for_each(|side| side.triangles.iter_mut().step_by(3).for_each(|corners| corners.reverse()));
    let Outcome { model, notes } = enclosed(&sides, &[]).unwrap();
    assert_volumes(&model, &[1.0]);
    for name in ["a", "b", "c", "d", "e", "f"] {
        let own = model.triangle_ids().filter(|&id| model.patch_of(id).name == name);
        assert!((own.map(|id| triangle::area(model.corners(id))).sum::<f64>() - 1.0).abs() < 1e-12);
    }
    assert!(notes.iter().any(|note| note.kind == "outside_dropped") && !notes.iter().any(|note| note.warning));
}

#[test]
fn points_name_and_empty_volumes_and_what_ends_inside_stays_embedded() {
    let mut wire = Model::default();
    let ends = [[0.25, 0.0, 0.125], [0.75, 0.0, 0.125], [0.75, -1.0, 0.125]].map(|point| wire.add_point(point.into()));
    let patch = wire.add_patch(Patch::loose("gauge"));
    wire.wire_edges.extend(ends.windows(2).map(|pair| WireEdge { ends: [pair[0], pair[1]], patch }));
    let inner =
        [level(0.25, 2.0), level(0.5, 2.0), level(0.875, 0.5), cuboid([0.25, 0.25, 0.625], [0.5, 0.5, 0.75]), wire];
    let seeds = [seed("rock", [0.5, 0.5, 0.1]), seed("", [0.3, 0.3, 0.7]), seed("rock", [0.5, 0.5, 0.3])];
    let model = enclosed(&[&walls(0.0)[..], &inner].concat(), &seeds).unwrap().model;
    assert_eq!(model.region_names, ["rock", ""]);
    assert_volumes(&model, &[0.5, 0.5 - 1.0 / 128.0]);
    let sides =
        |name: &str| model.patches.iter().find(|patch| patch.name == name).map(|patch| [patch.back.0, patch.front.0]);
    assert_eq!(["g", "h", "i", "j", "gauge"].map(sides), [[1, 1], [1, 2], [2, 2], [2, 0], [1, 1]].map(Some));
    assert_eq!(model.wire_edges.len(), 1, "the stretch on the wall stays");
}

/// The part of a convex solid behind a plane, as its faces.
fn clipped(faces: &[Vec<Point>], normal: Point, height: f64) -> Vec<Vec<Point>> {
    let (mut kept, mut cap) = (Vec::new(), Vec::new());
    for face in faces {
        let mut part = Vec::new();
        for (&tail, &head) in face.iter().zip(face.iter().cycle().skip(1)) {
            let (from, to) = (normal.dot(tail) - height, normal.dot(head) - height);
            part.extend((from < 0.0).then_some(tail));
            if (from < 0.0) != (to < 0.0) {
                part.push(tail.lerp(head, from / (from - to)));
                cap.extend(part.last().filter(|_| from < 0.0));
            }
        }
        kept.extend((!part.is_empty()).then_some(part));
    }
    let (middle, (u, v)) = (cap.iter().sum::<Point>() / cap.len() as f64, normal.any_orthonormal_pair());
    let angle = |point: &Point| (*point - middle).dot(u).atan2((*point - middle).dot(v));
    cap.sort_by(|first, second| angle(first).total_cmp(&angle(second)));
    // Each face has to run the same way round, for the next cut to find each corner of its cap once.
    if u.cross(v).dot(normal) > 0.0 {
        cap.reverse();
    }
    kept.extend((!cap.is_empty()).then_some(cap));
    kept
}

#[test]
fn random_planes_in_a_box_give_the_cells_that_clipping_gives() {
    let mut random = fastrand::Rng::with_seed(14);
    let cube = cuboid([0, 0, 0], [1, 1, 1]);
    for round in 0..30 {
        let mut cells = vec![cube.triangle_ids().map(|id| cube.corners(id).to_vec()).collect::<Vec<_>>()];
        let mut surfaces = if round % 2 == 0 { vec![cube.clone()] } else { walls(0.5 * random.f64()) };
        for _ in 0..1 + round % 7 {
            let mut point = || Point::new(random.f64(), random.f64(), random.f64());
            let (origin, normal) = (point(), (point() - 0.5).normalize());
            let (u, v) = normal.any_orthonormal_pair();
            surfaces.push(sheet([u, v, -u, -v].map(|way| (origin + 3.0 * way).to_array())));
            let halves = |cell: &Vec<Vec<Point>>| [normal, -normal].map(|side| clipped(cell, side, side.dot(origin)));
            cells = cells.iter().flat_map(halves).filter(|cell| !cell.is_empty()).collect();
        }
        let cone =
            |face: &Vec<Point>| face.windows(2).map(|pair| face[0].dot(pair[0].cross(pair[1])) / 6.0).sum::<f64>();
        let mut expected: Vec<f64> = cells.iter().map(|cell| cell.iter().map(cone).sum()).collect();
        // The planes also close off cells outside the box.
        let model = enclosed(&surfaces, &[]).unwrap().model;
        let is_outside =
            |id: TriangleId| model.corners(id).iter().any(|corner| (*corner - 0.5).abs().max_element() > 0.5 + 1e-12);
        let outer: Vec<u32> =
            model.triangle_ids().filter(|&id| is_outside(id)).flat_map(|id| model.region_labels(id)).collect();
        let volumes = model.region_volumes();
        let mut found: Vec<f64> =
            model.region_ids().filter(|id| !outer.contains(&id.0)).map(|id| volumes[id.index()]).collect();
        expected.sort_by(f64::total_cmp);
        found.sort_by(f64::total_cmp);
        assert_eq!(found.len(), expected.len(), "round {round}");
        assert!(found.iter().zip(&expected).all(|(found, expected)| (found - expected).abs() < 1e-12), "round {round}");
    }
}

#[test]
fn a_leak_is_found_however_narrow_it_is_and_past_islands_and_baffles() {
    for (width, text) in [(0.1, "0.1"), (1e-6, "1e-6")] {
        let mut surfaces = walls(0.0);
        surfaces[5] = sheet([[0.0, 0.0, 1.0], [1.0 - width, 0.0, 1.0], [1.0 - width, 1.0, 1.0], [0.0, 1.0, 1.0]]);
        surfaces.extend([level(0.5, 0.75), ball([0.5, 0.5, 0.25], 0.2, 2)]);
        let failure = enclosed(&surfaces, &[seed("fluid", [0.1, 0.5, 0.25])]).unwrap_err();
        let message = failure.error.to_string();
        assert!(message.starts_with("region fluid at (0.1, 0.5, 0.25) is not enclosed"), "{message}");
        assert!(message.contains(&format!("a gap about {text} wide")) && message.ends_with(", 1)"), "{message}");
        assert_eq!(failure.error.kind(), ErrorKind::NoValidResult);
        let path = clear_path(failure, &surfaces);
        assert_eq!(path[0], Point::new(0.1, 0.5, 0.25));
        assert!((path[path.len() - 1] - 0.5).abs().max_element() > 0.6);
    }
    let message = enclosed(&walls(0.0)[..5], &[]).unwrap_err().error.to_string();
    assert!(message.starts_with("the surfaces enclose no volume: their middle leaks"), "{message}");
}

#[test]
fn bad_points_are_refused_with_their_place() {
    let surfaces = [&walls(0.0)[..], &[level(0.5, 0.999)]].concat();
    let message = |seeds: &[Seed]| enclosed(&surfaces, seeds).unwrap_err().error.to_string();
    assert_eq!(message(&[seed("oil", [0.3, 0.2, 0.5])]), "region oil at (0.3, 0.2, 0.5) lies on the surface g");
    assert_eq!(
        message(&[seed("", [9.0, 0.0, 0.0])]),
        "the void at (9, 0, 0) is not enclosed: it lies outside the surfaces"
    );
    let rivals = [seed("oil", [0.2, 0.5, 0.2]), seed("gas", [0.2, 0.5, 0.8])];
    assert!(
        message(&rivals).contains("joined through a gap about 0.001 wide at the edge of g"),
        "{}",
        message(&rivals)
    );
    let path = clear_path(enclosed(&surfaces, &rivals).unwrap_err(), &surfaces);
    assert_eq!([path[0], path[path.len() - 1]], rivals.map(|seed| seed.point));
}

#[test]
fn points_name_the_pieces_that_sheets_cut_from_a_solid() {
    let parts = Operands::gather(operands(&[
        cuboid([0, 0, 0], [1, 1, 1]),
        level(0.25, 2.0),
        level(0.5, 2.0),
        level(0.875, 2.0),
    ]));
    let all = Expression::Assembly((0..4).map(OperandId).map(Expression::Operand).collect());
    let mut model = boolean::evaluate(&parts, &all, &Rules::default()).unwrap().model;
    assert!(name_regions(&mut model, &[seed("sky", [0.5, 0.5, 2.0])], Watch::default()).is_err());
    let seeds = [("clay", 0.1), ("sand", 0.3), ("clay", 0.6), ("", 0.9)].map(|(name, z)| seed(name, [0.5, 0.5, z]));
    name_regions(&mut model, &seeds, Watch::default()).unwrap();
    assert_valid(&model);
    let volume = |name: &str| model.region_ids().find(|&id| model.region_name(id) == name).map(RegionId::index);
    assert_eq!(["clay", "sand"].map(|name| model.region_volumes()[volume(name).unwrap()]), [0.625, 0.25]);
    assert_eq!(model.region_names.len(), 2);
}

#[test]
fn open_operands_are_pointed_to_enclose_only_if_their_rims_meet() {
    let hint = |models: &[Model]| on_shared_rims(&operands(models).iter().collect::<Vec<_>>());
    let without_lid = |mut model: Model| {
        model.retain_triangles(|id, _| id.0 / 2 != 1);
        model
    };
    let cup = without_lid(cuboid([0, 0, 0], [1, 1, 1]));
    let lid = Model::solid(walls(0.0)[5].points.clone(), walls(0.0)[5].triangles.clone());
    assert!(hint(&[cup.clone(), lid]).unwrap().message.contains("meshwright enclose"));
    assert_eq!(hint(&walls(0.0)).unwrap().count, 6);
    assert_eq!(hint(&[cup.clone(), without_lid(cuboid([1, 0, 0], [2, 1, 1]))]), None);
    assert_eq!(hint(&[cup, cuboid([0, 0, 1], [1, 1, 2])]), None);
    assert_eq!(hint(&[&walls(0.0)[..], &[cuboid([-1, -1, -1], [2, 2, 2])]].concat()), None);
}

#[test]
fn a_film_between_two_copies_of_a_surface_is_warned_of_unless_it_is_named() {
    let surfaces = [&walls(0.0)[..], &[level(0.5, 2.0), level(0.500_02, 2.0)]].concat();
    let warning = |seeds: &[Seed]| on_thin_regions(&enclosed(&surfaces, seeds).unwrap().model);
    assert!((warning(&[]).unwrap().distance.unwrap() / 2e-5 - 1.0).abs() < 1e-3);
    assert_eq!(warning(&[seed("glue", [0.3, 0.4, 0.500_01])]), None);
}

#[test]
fn an_unnamed_volume_that_leaks_is_warned_of_but_a_deep_slot_is_not() {
    let mut surfaces = [&walls(0.25)[..], &[level(0.5, 2.0)]].concat();
    let leaks = |surfaces: &[Model]| {
        enclosed(surfaces, &[]).unwrap().notes.into_iter().find(|note| note.kind == "volume_leaks")
    };
    assert_eq!(leaks(&[&surfaces[..], &[level(0.51, 2.0), level(0.52, 2.0)]].concat()), None);
    surfaces[5] = sheet([[-0.25, -0.25, 1.0], [0.999, -0.25, 1.0], [0.999, 1.25, 1.0], [-0.25, 1.25, 1.0]]);
    let note = leaks(&surfaces).unwrap();
    assert!((note.distance.unwrap() - 0.001).abs() < 1e-9 && note.place.unwrap()[0] == 0.999, "{note:?}");
}

#[test]
fn turned_partitions_whose_rims_only_meet_the_walls_part_all_their_cells() {
    for degrees in (0..12).map(|step| 7.0 + 29.0 * f64::from(step)) {
        let across = |axis: usize, at: f64| {
            let corner = |[u, v]: [f64; 2]| [[at, u, v], [v, at, u], [u, v, at]][axis];
            subdivided(&sheet([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(corner)))
        };
        let surfaces = walls(0.0).into_iter().chain([across(0, 0.3), across(1, 0.45), across(2, 0.6)]);
        let inputs = surfaces.map(|surface| crate::Input::model(turned(surface, degrees)));
        let model = crate::Job::new(crate::Operation::Enclose, inputs).run().unwrap().into_model();
        assert_eq!(model.region_names.len(), 8, "turned by {degrees}°");
        assert!((model.volume() - 1.0).abs() < 1e-6);
    }
}
