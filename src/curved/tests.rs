//! Projections against closed forms, and the choice of surfaces.

use glam::{DAffine2, DAffine3, DVec2};

use super::*;
use crate::model::samples::{ball, cuboid, mapped, subdivided};

fn cylinder(radius: f64) -> TrueSurface {
    TrueSurface::swept(Profile::Polyline([DVec2::new(radius, 0.0), DVec2::new(radius, 1.0)].into()), Sweep::Revolved)
}

fn torus(ring: f64, tube: f64) -> TrueSurface {
    let section = DAffine2::from_scale_angle_translation(DVec2::splat(tube), 0.0, DVec2::X * ring);
    TrueSurface::swept(Profile::Ellipse(section.inverse()), Sweep::Revolved)
}

#[track_caller]
fn assert_at(found: Option<Point>, expected: Point) {
    assert!(found.unwrap().distance(expected) <= 1e-12 * expected.length(), "{found:?} is not {expected}");
}

#[test]
fn a_point_on_a_normal_of_an_ellipsoid_projects_to_its_foot() {
    let mut random = fastrand::Rng::with_seed(1);
    let axes = Point::new(1.0, 2.0, 3.0);
    for scale in [1e-9, 1.0, 1e9] {
        let place = DAffine3::from_scale(Point::splat(scale))
            * DAffine3::from_translation(Point::new(7.0, -5.0, 9.0))
            * DAffine3::from_rotation_x(0.7);
        let ellipsoid = TrueSurface::sphere(1.0).transformed(&DAffine3::from_scale(axes)).transformed(&place);
        for _ in 0..200 {
            let unit = (Point::new(random.f64(), random.f64(), random.f64()) - 0.5).normalize();
            let beside = unit * axes + (unit / axes).normalize() * (random.f64() - 0.2);
            assert_at(ellipsoid.project(place.transform_point3(beside)), place.transform_point3(unit * axes));
        }
    }
}

#[test]
fn normals_match_closed_forms() {
    let stretched = TrueSurface::sphere(1.0).transformed(&DAffine3::from_scale(Point::new(1.0, 2.0, 3.0)));
    for (surface, point, normal) in [
        (cylinder(2.0), Point::new(0.0, 2.0, 9.0), Point::Y),
        (torus(3.0, 2.0), Point::new(1.8, 0.0, 1.6), Point::new(-0.6, 0.0, 0.8)),
        (stretched, Point::new(0.6, 0.0, 2.4), Point::new(0.6, 0.0, 0.8 / 3.0).normalize()),
    ] {
        assert!(surface.normal(point).dot(normal).abs() > 1.0 - 1e-15);
    }
}

#[test]
fn seams_and_corners_lie_on_all_their_surfaces() {
    let (ball, bore) = (TrueSurface::sphere(5.0), cylinder(3.0));
    assert_at(project_onto_all(Point::new(2.9, 0.0, 4.2), &[&ball, &bore]), Point::new(3.0, 0.0, 4.0));
    let side = TrueSurface::plane(Point::X * 1.8, Point::X * 7.0);
    assert_at(project_onto_all(Point::new(2.0, 2.0, 4.2), &[&ball, &bore, &side]), Point::new(1.8, 2.4, 4.0));
    assert_eq!(project_onto_all(Point::X * 5.0, &[&ball, &cylinder(6.0)]), None);
}

#[test]
fn tangent_and_repeated_surfaces_do_no_harm() {
    let (ball, rod) = (TrueSurface::sphere(5.0), cylinder(5.0));
    assert_at(project_onto_all(Point::new(2.97, 3.96, 0.0), &[&ball, &rod, &ball]), Point::new(3.0, 4.0, 0.0));
    let found = project_onto_all(Point::new(2.97, 3.96, 0.1), &[&rod, &ball]).unwrap();
    assert!(ball.distance(found).max(rod.distance(found)) < 1e-12 && found.distance(Point::new(3.0, 4.0, 0.0)) < 1e-5);
}

#[test]
fn triangles_find_their_surface_on_the_facets_and_off_them() {
    let (coarse, fine, block) = (ball([0, 0, 0], 1.0, 2), ball([0, 0, 0], 1.0, 3), cuboid([-2, -2, 1], [2, 2, 2]));
    let round = |model: &Model| {
        Faceting::new(model, &[TrueSurface::sphere(1.0)], vec![Some(SurfaceId(0)); model.triangles.len()])
    };
    let facetings = [round(&coarse), round(&fine), Faceting::default()];
    let curved = CurvedSurfaces::new([&coarse, &fine, &block].into_iter().zip(&facetings));
    let refined = mapped(subdivided(&subdivided(&fine)), Point::normalize);
    for model in [&coarse, &fine, &subdivided(&coarse), &refined] {
        assert!(curved.assign(model).iter().all(|id| *id == Some(SurfaceId(0))));
    }
    let tangent = (0..6).fold(block, |model, _| subdivided(&model));
    assert!(curved.assign(&tangent).iter().all(Option::is_none));
}
