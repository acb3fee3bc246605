//! The true surfaces that a scene hands on.

use std::f64::consts::PI;

use super::*;
use crate::boolean::{self, Rules};
use crate::curved::{SurfaceId, project_onto_all};
use crate::geometry::Point;
use crate::geometry::triangle::{area, centroid};
use crate::model::{Model, Operands};

/// The exact result of a scene, and the surface of each triangle.
fn assigned(text: &str) -> (Model, CurvedSurfaces, Vec<Option<SurfaceId>>) {
    let settings = SceneSettings { text: Some(text.into()), ..SceneSettings::default() };
    let scene = load(Path::new("scene.scad"), &settings, Watch::default()).unwrap();
    let model =
        boolean::evaluate(&Operands::gather(scene.operands), &scene.expression, &Rules::default()).unwrap().model;
    let ids = scene.curved.assign(&model);
    (model, scene.curved, ids)
}

#[test]
fn curved_faces_get_their_surfaces_and_flat_ones_none() {
    let pappus = |radius: f64, length: f64| 2.0 * PI * radius * length;
    for (text, surfaces, curved_area) in [
        ("difference() { sphere(10); translate([0, 0, 19.9]) cube(20, center = true); }", 1, pappus(10.0, 19.9)),
        ("mirror([1, 1, 0]) cylinder(r1 = 3, r2 = 0, h = 4);", 1, pappus(1.5, 5.0)),
        ("cylinder(r = 3, h = 1); translate([0, 0, 1]) cylinder(r = 3, h = 1);", 1, pappus(3.0, 2.0)),
        ("cylinder(r = 3, h = 1); translate([0, 0, 1]) cylinder(r = 3, h = 1, $fn = 64);", 1, pappus(3.0, 1.0)),
        ("cylinder(r = 3, h = 5); sphere(3);", 2, pappus(3.0, 5.0 + 3.0)),
        ("rotate_extrude(angle = 90) translate([-5, 0]) circle(1);", 1, pappus(5.0, 2.0 * PI) / 4.0),
        ("rotate_extrude() translate([2, 0]) square([1, 4]);", 2, pappus(2.0 + 3.0, 4.0)),
        ("linear_extrude(2) difference() { square(6); circle(3); }", 1, pappus(3.0, 2.0) / 4.0),
        ("linear_extrude(4, scale = 0) circle(3);", 1, pappus(1.5, 5.0)),
        ("linear_extrude(1) offset(1) square(4);", 4, pappus(1.0, 1.0)),
        ("linear_extrude(1) offset(delta = 1) circle(4);", 1, pappus(5.0, 1.0)),
        ("linear_extrude(1) hull() { circle(1); translate([5, 0]) circle(1); }", 2, pappus(1.0, 1.0)),
        ("implicit(\"x^2 + y^2 + z^2 - 4\", 3, 0.25);", 1, pappus(2.0, 4.0)),
        (
            "rotate([20, 30, 0]) difference() { sphere(5); cylinder(r = 3, h = 20, center = true); }",
            2,
            pappus(5.0 + 3.0, 8.0),
        ),
    ] {
        let (model, curved, ids) = assigned(text);
        let mut used: Vec<SurfaceId> = ids.iter().flatten().copied().collect();
        used.sort();
        used.dedup();
        assert_eq!(used.len(), surfaces, "{text}");
        let mut found = 0.0;
        for (corners, id) in
            model.triangle_ids().zip(ids).filter_map(|(triangle, id)| Some((model.corners(triangle), id?)))
        {
            let centre = centroid(corners);
            assert!(curved[id].project(centre).unwrap().distance(centre) < 0.005 * model.bounds().diagonal(), "{text}");
            found += area(corners);
        }
        assert!((found / curved_area - 1.0).abs() < 0.006, "{text}: {found}, not {curved_area}");
    }
}

#[test]
fn a_mesh_that_is_moved_onto_its_surfaces_keeps_them() {
    let text = "torus(6, 2); translate([6, 0, 0]) scale([1, 1.2, 2]) sphere(3);";
    let (mut model, curved, ids) = assigned(text);
    let mut around = vec![Vec::new(); model.points.len()];
    for (triangle, id) in model.triangles.iter().zip(&ids) {
        triangle.iter().for_each(|vertex| around[vertex.index()].push(&curved[id.unwrap()]));
    }
    for (point, surfaces) in model.points.iter_mut().zip(&around) {
        *point = project_onto_all(*point, surfaces).unwrap();
    }
    assert!(curved.assign(&model) == ids);
    for (triangle, id) in model.triangle_ids().zip(ids) {
        for point in model.corners(triangle) {
            let off_ring = (point.truncate().length() - 6.0).hypot(point.z) - 2.0;
            let off_egg = ((point - Point::X * 6.0) / Point::new(1.0, 1.2, 2.0)).length() - 3.0;
            assert!([off_ring, off_egg][id.unwrap().index()].abs() < 1e-11);
        }
    }
}

#[test]
fn an_implicit_solid_keeps_its_facets_only_if_it_has_a_crease() {
    assert!(assigned("implicit(\"max(x^2 + y^2 - 4, abs(z) - 1)\", 3, 0.5);").1.is_empty());
    assert!(assigned("implicit(\"abs(x)^2 + y^2 + z^2 - 4\", 3, 0.25);").2.iter().all(Option::is_some));
}

#[test]
fn a_twisted_wall_is_the_surface_that_its_profile_sweeps() {
    let (model, curved, ids) = assigned("linear_extrude(6, twist = 90, scale = 2) translate([2, 0]) circle(1);");
    for triangle in model.triangle_ids() {
        let corners @ [a, b, c] = model.corners(triangle);
        let Some(id) = ids[triangle.index()] else {
            assert!(a.z == b.z && b.z == c.z);
            continue;
        };
        let point = curved[id].project(centroid(corners)).unwrap();
        let (share, section) = (point.z / 6.0, point.truncate() / (1.0 + point.z / 6.0));
        assert!((section.distance(2.0 * glam::DVec2::from_angle(-share * PI / 2.0)) - 1.0).abs() < 1e-11);
    }
}
