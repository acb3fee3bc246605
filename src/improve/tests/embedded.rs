use super::*;
use crate::model::{LoosePoint, WireEdge};

/// Adds a wire through some points, which are joined to any vertices at the same places.
fn add_wire(model: &mut Model, region: RegionId, points: &[[f64; 3]]) -> PatchId {
    let patch = model.add_patch(Patch { name: format!("wire{}", model.patches.len()), back: region, front: region });
    let ids: Vec<VertexId> = points.iter().map(|&point| model.add_point(point.into())).collect();
    model.wire_edges.extend(ids.windows(2).map(|ends| WireEdge { ends: [ends[0], ends[1]], patch }));
    model.merge_equal_points();
    patch
}

fn wire_lengths(model: &Model, patch: PatchId) -> Vec<f64> {
    let edges = model.wire_edges.iter().filter(|edge| edge.patch == patch);
    edges.map(|edge| model.point(edge.ends[0]).distance(model.point(edge.ends[1]))).collect()
}

#[test]
fn wires_on_into_and_off_the_surface_are_resampled_and_points_stay() {
    let mut original = subdivided(&cuboid([0, 0, 0], [2, 2, 2]));
    let on_face = add_wire(&mut original, RegionId::FIRST, &[[0.0, 0.0, 0.0], [1.0, 1.0, 0.0], [2.0, 2.0, 0.0]]);
    let inward = add_wire(&mut original, RegionId::FIRST, &[[1.0, 1.0, 2.0], [1.0, 1.0, 1.0], [1.6, 1.0, 1.0]]);
    let free = add_wire(&mut original, RegionId::OUTSIDE, &[[3.0, 0.0, 0.0], [3.0, 0.0, 1.3]]);
    let probes = [Point::new(0.0, 1.0, 1.0), Point::new(0.5, 0.5, 0.5)];
    for probe in probes {
        let vertex = original.add_point(probe);
        original.loose_points.push(LoosePoint { vertex, patch: inward });
    }
    original.merge_equal_points();

    // Validity also holds that wires and points meet the surface in shared vertices only.
    let (model, _) = improved(&original, &ImproveLimits { size: Some(0.15), ..defaults(&original) });
    for (patch, length) in [(on_face, 8f64.sqrt()), (inward, 1.6), (free, 1.3)] {
        let lengths = wire_lengths(&model, patch);
        assert_near(lengths.iter().sum(), length, 1e-12);
        assert!(lengths.iter().all(|length| (0.08..0.25).contains(length)), "{lengths:?}");
        let edges: Vec<_> = model.wire_edges.iter().filter(|edge| edge.patch == patch).collect();
        assert!(edges.windows(2).all(|pair| pair[0].ends[1] == pair[1].ends[0]), "out of order");
    }
    assert_eq!(model.loose_points.iter().map(|point| model.point(point.vertex)).collect::<Vec<_>>(), probes);
}

#[test]
fn a_wire_alone_is_coarsened_within_the_deviation() {
    let mut original = Model::default();
    let arc: Vec<[f64; 3]> = (0..=300).map(|step| f64::from(step) / 100.0).map(|t| [t.cos(), t.sin(), 0.0]).collect();
    let wire = add_wire(&mut original, RegionId::OUTSIDE, &arc);
    let (model, _) =
        improved(&original, &ImproveLimits { size: Some(1.0), deviation: Everywhere(0.01), ..defaults(&original) });
    // A chord of length c lies c²/8 from a unit circle.
    let lengths = wire_lengths(&model, wire);
    assert!(lengths.len() < 30 && lengths.iter().all(|length| length * length / 8.0 <= 0.01), "{lengths:?}");
}

#[test]
fn coarsening_leaves_a_point_and_a_wire_just_under_the_surface_inside() {
    let mut original = ball([0, 0, 0], 1.0, 4);
    let under = |x: f64, y: f64, z: f64| (0.992 * Point::new(x, y, z).normalize()).to_array();
    let patch = add_wire(&mut original, RegionId::FIRST, &[under(1.0, 2.0, 3.0), under(1.2, 2.0, 3.0)]);
    let vertex = original.add_point(under(-3.0, 1.0, 1.0).into());
    original.loose_points.push(LoosePoint { vertex, patch });
    let limits =
        ImproveLimits { size: Some(0.7), deviation: Everywhere(0.1), max_volume_change: None, ..defaults(&original) };
    let (model, _) = improved(&original, &limits);
    assert!(model.triangles.len() < 400);
    for eye in model.loose_spans().into_iter().flatten().map(|vertex| model.point(vertex)) {
        let solid_angle: f64 = model.triangle_ids().map(|id| triangle::solid_angle(eye, model.corners(id))).sum();
        assert_near(solid_angle, 4.0 * std::f64::consts::PI, 1e-9);
    }
}

#[test]
fn a_crack_keeps_its_border() {
    let mut original = cuboid([0, 0, 0], [10, 10, 10]);
    original.append(&sheet([[1.0, 4.0, 5.0], [9.0, 4.0, 5.0], [9.0, 4.3, 5.0], [1.0, 4.3, 5.0]]));
    original.patches[1] = Patch { name: "crack".into(), back: RegionId::FIRST, front: RegionId::FIRST };
    for size in [None, Some(0.5)] {
        let (model, _) = improved(&original, &ImproveLimits { size, ..defaults(&original) });
        assert!(model.worst_quality() >= 0.5);
        assert_near(patch_area(&model, PatchId(1)), 2.4, 1e-12);
    }
}

#[test]
fn a_patch_drawn_on_a_flat_face_keeps_its_area() {
    let mut original = subdivided(&cuboid([0, 0, 0], [16, 1, 1]));
    let mark = original.add_patch(Patch::skin("mark"));
    original.triangle_patches[..4].fill(mark);
    let (model, _) = improved(&original, &ImproveLimits { size: Some(0.4), ..defaults(&original) });
    assert_near(patch_area(&model, mark), 8.0, 1e-12);
}
