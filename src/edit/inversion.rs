//! Whether an edit would turn a small closed piece inside out, which takes no crossing.
//!
//! The volumes cannot tell where the piece hangs on a larger shell by a vertex or an edge, as it then counts with that.

use smallvec::SmallVec;

use super::mesh::{Face, Mesh};
use super::operations::Edit;
use crate::geometry::{Point, triangle};
use crate::model::VertexId;

/// A piece that keeps more triangles than this as they are would have to pass through those.
const MOST_KEPT: usize = 16;

/// It also holds for an edit that would cut such a piece off, as nothing then says which way it should face.
pub fn would_invert_piece(mesh: &Mesh, edit: &Edit) -> bool {
    let mut is_seen: SmallVec<[bool; 16]> = smallvec::smallvec![false; edit.new.len()];
    while let Some(seed) = is_seen.iter().position(|&is_seen| !is_seen) {
        let (new, kept) = flood(mesh, edit, seed, &mut is_seen);
        if kept.len() > MOST_KEPT || !is_closed(new.iter().chain(&kept)) {
            continue;
        }
        let origin = edit.point(mesh, new[0].vertices[0]);
        let volume = |corners: [Point; 3]| triangle::scaled_normal(corners).dot(corners[0] - origin);
        let of = |faces: &[Face]| faces.iter().map(|face| volume(edit.corners(mesh, face))).sum::<f64>();
        let old: f64 = edit.old.iter().map(|&id| volume(mesh.corners(id))).sum();
        if new.len() < edit.new.len() || (of(&kept) + old) * (of(&kept) + of(&new)) < 0.0 {
            return true;
        }
    }
    false
}

type Faces = SmallVec<[Face; 32]>;

/// The new triangles that edges link to one, and the first of those that are linked to them and stay.
fn flood(mesh: &Mesh, edit: &Edit, seed: usize, is_seen: &mut [bool]) -> (Faces, Faces) {
    let (mut new, mut kept, mut waiting) = (Faces::new(), Faces::new(), Faces::new());
    let mut ids: SmallVec<[_; 32]> = SmallVec::new();
    is_seen[seed] = true;
    new.push(edit.new[seed]);
    waiting.push(edit.new[seed]);
    // Each triangle waits once, so it ends.
    while let Some(face) = waiting.pop() {
        for edge in face.edges() {
            let made: SmallVec<[usize; 4]> =
                (0..edit.new.len()).filter(|&index| edge.iter().all(|&end| edit.new[index].has(end))).collect();
            let mut staying =
                if edge.iter().all(|&end| end < mesh.next_vertex()) { mesh.faces_on(edge) } else { SmallVec::new() };
            staying.retain(|id| !edit.old.contains(id));
            if made.len() + staying.len() != 2 {
                continue;
            }
            for index in made.into_iter().filter(|&index| !std::mem::replace(&mut is_seen[index], true)) {
                new.push(edit.new[index]);
                waiting.push(edit.new[index]);
            }
            for id in staying {
                if kept.len() <= MOST_KEPT && !ids.contains(&id) {
                    ids.push(id);
                    kept.push(*mesh.face(id));
                    waiting.push(*mesh.face(id));
                }
            }
        }
    }
    (new, kept)
}

fn is_closed<'a>(faces: impl Iterator<Item = &'a Face>) -> bool {
    let mut forward: Vec<[VertexId; 2]> = faces.flat_map(Face::edges).collect();
    let mut backward: Vec<[VertexId; 2]> = forward.iter().map(|&[tail, head]| [head, tail]).collect();
    forward.sort_unstable();
    backward.sort_unstable();
    forward == backward
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::edit::excision::Cavity;
    use crate::edit::rules::Rules;
    use crate::model::Model;
    use crate::model::samples::ball;

    #[test]
    fn the_tip_of_a_tetrahedron_on_a_ball_may_not_pass_its_base() {
        let mut model = ball([0, 0, 0], 1.0, 2);
        let top = *model.points.iter().max_by(|first, second| first.z.total_cmp(&second.z)).unwrap();
        let points = [Point::ZERO, Point::new(1.0, 0.0, 1.0), Point::new(0.0, 1.0, 1.0), Point::new(0.2, 0.2, 1.0)];
        let triangles = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]].map(|corners| corners.map(VertexId));
        model.append(&Model::solid(points.map(|point| top + point).into(), triangles.into()));
        model.merge_equal_points();
        let (mesh, rules) = (Mesh::new(&model), Rules::new(model.bounds(), std::iter::empty(), 0.0));
        let inverts = |vertex: Point, lift: f64| {
            let id = mesh.vertex_ids().find(|&id| mesh.point(id) == vertex).unwrap();
            let cavity = Cavity::around(&mesh, vec![id]).unwrap();
            would_invert_piece(&mesh, &cavity.excise(&mesh, &rules, &[vertex + lift * Point::Z]))
        };
        assert!(inverts(top + points[3], -0.8));
        assert!(!inverts(top + points[3], -0.3) && !inverts(-top, 0.3));
    }
}
