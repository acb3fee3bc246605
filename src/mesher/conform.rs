//! Puts the surface's labels on a mesher's output, and checks that the tetrahedra follow every part of it.
//!
//! A mesher may split triangles and wires, and may exit with success after leaving a volume empty, so all is matched
//! by position and then measured. The error is the end of a sentence that starts with the mesher's name.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::program::{Attempt, RawMesh};
use crate::formats::{Tetrahedron, VolumeMesh};
use crate::geometry::predicates::orient3d;
use crate::geometry::{Point, Sign, triangle};
use crate::model::adjacency::{Buckets, face_key};
use crate::model::{LoosePoint, Model, TriangleId, VertexId, WireEdge, point_key};
use crate::spatial::PackedTree;
use crate::words::{place, significant};

/// How far, as a share, a volume or an area may differ from the surface's. New points are rounded, and no more.
const AGREEMENT: f64 = 1e-6;

/// The tetrahedra with their labelled faces, wires and points.
pub fn label(original: &Model, raw: RawMesh) -> Attempt<VolumeMesh> {
    let RawMesh { surface, mut tetrahedra } = raw;
    let (patches, region_names) = (original.patches.clone(), original.region_names.clone());
    let mut model = Model { points: surface.points, patches, region_names, ..Model::default() };
    if !model.points.iter().all(|point| point.is_finite()) {
        return Err("made a point that is not finite".into());
    }
    orient(&model, &mut tetrahedra)?;
    check_volumes(original, &model, &tetrahedra)?;
    add_faces(original, &surface.triangles, &mut model, &tetrahedra)?;
    add_wires_and_points(original, &mut model, &tetrahedra)?;
    Ok(VolumeMesh { surface: model, cells: tetrahedra, midside: Default::default() })
}

fn orient(model: &Model, tetrahedra: &mut [Tetrahedron]) -> Attempt<()> {
    for cell in tetrahedra {
        let [a, b, c, d] = cell.corners.map(|vertex| model.point(vertex));
        if !(1..=model.region_names.len()).contains(&cell.region.index()) {
            return Err(format!("filled a space at {} that is in no region", place(a)));
        }
        match orient3d(a, b, c, d) {
            Sign::Positive => {}
            Sign::Negative => cell.corners.swap(0, 1),
            Sign::Zero => return Err(format!("made a flat tetrahedron at {}", place(a))),
        }
    }
    Ok(())
}

/// The volume of each region's tetrahedra, indexed by its number.
pub fn filled_volumes(model: &Model, tetrahedra: &[Tetrahedron]) -> Vec<f64> {
    let mut volumes = vec![0.0; model.region_names.len() + 1];
    for cell in tetrahedra {
        let [a, b, c, d] = cell.corners.map(|vertex| model.point(vertex));
        volumes[cell.region.index()] += triangle::scaled_normal([a, b, c]).dot(d - a) / 6.0;
    }
    volumes
}

/// As each tetrahedron counts as positive, this also finds any that overlap.
fn check_volumes(original: &Model, model: &Model, tetrahedra: &[Tetrahedron]) -> Attempt<()> {
    let (filled, enclosed) = (filled_volumes(model, tetrahedra), original.region_volumes());
    original.region_ids().try_for_each(|region| {
        let (filled, enclosed) = (filled[region.index()], enclosed[region.index()]);
        if (filled - enclosed).abs() <= AGREEMENT * enclosed {
            return Ok(());
        }
        let [filled, enclosed] = [filled, enclosed].map(|volume| significant(volume, 9));
        Err(format!(
            "gave the region {:?} a volume of {filled}, but its surface encloses {enclosed}",
            original.region_name(region)
        ))
    })
}

fn add_faces(original: &Model, faces: &[[VertexId; 3]], model: &mut Model, tetrahedra: &[Tetrahedron]) -> Attempt<()> {
    let mut unmatched: FxHashSet<[VertexId; 3]> = faces.iter().copied().map(face_key).collect();
    tetrahedra.iter().flat_map(Tetrahedron::faces).for_each(|face| _ = unmatched.remove(&face_key(face)));
    let tree = PackedTree::new(original.triangles.len(), |index| original.triangle_bounds(TriangleId::new(index)));
    let mut areas = vec![0.0; original.patches.len()];
    let source_of = |&face: &[VertexId; 3]| {
        let centre = triangle::centroid(face.map(|vertex| model.point(vertex)));
        let distance = |index| {
            triangle::nearest_on_triangle(centre, original.corners(TriangleId::new(index))).distance_squared(centre)
        };
        (!unmatched.contains(&face_key(face))).then(|| tree.nearest(centre, f64::INFINITY, distance))?
    };
    let sources: Vec<_> = faces.par_iter().with_min_len(1024).map(source_of).collect();
    for (&[a, b, c], source) in faces.iter().zip(sources) {
        let Some((source, _)) = source else { continue };
        let corners = [a, b, c].map(|vertex| model.point(vertex));
        let normal = triangle::scaled_normal(original.corners(TriangleId::new(source)));
        let patch = original.triangle_patches[source];
        model.add_triangle(
            if triangle::scaled_normal(corners).dot(normal) > 0.0 { [a, b, c] } else { [a, c, b] },
            patch,
        );
        areas[patch.index()] += triangle::area(corners);
    }
    let mut expected = vec![0.0; areas.len()];
    for (id, patch) in original.triangle_ids().zip(&original.triangle_patches) {
        expected[patch.index()] += triangle::area(original.corners(id));
    }
    match (0..areas.len()).find(|&patch| (areas[patch] - expected[patch]).abs() > AGREEMENT * expected[patch]) {
        Some(patch) => Err(format!("made tetrahedra that do not follow the patch {:?}", original.patches[patch].name)),
        None => Ok(()),
    }
}

fn add_wires_and_points(original: &Model, model: &mut Model, tetrahedra: &[Tetrahedron]) -> Attempt<()> {
    if original.wire_edges.is_empty() && original.loose_points.is_empty() {
        return Ok(());
    }
    let corners =
        tetrahedra.iter().enumerate().flat_map(|(index, cell)| cell.corners.map(|vertex| (vertex.index(), index)));
    let cells_at = Buckets::new(model.points.len(), corners);
    let used = (0..model.points.len()).filter(|&index| !cells_at.get(index).is_empty());
    let vertices: FxHashMap<_, _> = used.map(|index| (point_key(model.points[index]), VertexId::new(index))).collect();
    let find = |point: Point| {
        vertices.get(&point_key(point)).copied().ok_or_else(|| format!("left out the point {}", place(point)))
    };

    for &LoosePoint { vertex, patch } in &original.loose_points {
        model.loose_points.push(LoosePoint { vertex: find(original.point(vertex))?, patch });
    }
    for &WireEdge { ends, patch } in &original.wire_edges {
        let [tail, head] = ends.map(|end| original.point(end));
        let (mut vertex, last) = (find(tail)?, find(head)?);
        // Each step goes along an edge on the wire, and nearer to its end.
        while vertex != last {
            let left = |vertex: &VertexId| model.point(*vertex).distance(head);
            let is_on_wire = |vertex: &VertexId| {
                let point = model.point(*vertex);
                triangle::nearest_on_segment(point, [tail, head]).distance(point) <= AGREEMENT * tail.distance(head)
            };
            let neighbours = cells_at.get(vertex.index()).iter().flat_map(|&cell| tetrahedra[cell].corners);
            let onward = neighbours.filter(|next| left(next) < left(&vertex)).filter(is_on_wire);
            let next = (onward.max_by(|first, second| left(first).total_cmp(&left(second)))).ok_or_else(|| {
                format!("made tetrahedra that do not follow the wire at {}", place(model.point(vertex)))
            })?;
            model.wire_edges.push(WireEdge { ends: [vertex, next], patch });
            vertex = next;
        }
    }
    Ok(())
}
