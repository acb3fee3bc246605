//! Brings a mesh onto the true surfaces that its facets stand for, and within the deviation of them.

use super::refining;
use crate::edit::mesh::{Access, Mesh};
use crate::edit::setting::Setting;
use crate::edit::surfaces::{SAG_SHARE, is_off_surface, sag_of};
use crate::edit::{Progress, Workpiece};
use crate::model::{TriangleId, VertexId};
use crate::note::Note;
use crate::words::counted;

/// A vertex that cannot move may be able to once its neighbours have.
const SWEEPS: usize = 3;
/// Each split of a triangle leaves about half its sag.
const MOST_SPLITTING_WAVES: usize = 12;

/// Moves every vertex that is off its true surfaces onto them.
pub fn project_vertices(work: &mut Workpiece) {
    if work.setting.curved.is_empty() {
        return;
    }
    let is_off = |work: &Workpiece, id| {
        work.mesh.face(id).vertices.iter().any(|&own| is_off_surface(&work.mesh, &work.setting, own))
    };
    work.run("following surfaces", is_off, |editor| {
        let mut vertices: Vec<VertexId> =
            editor.mesh.vertex_ids().filter(|&own| editor.mesh.access(own) == Access::Free).collect();
        for _ in 0..SWEEPS {
            vertices.retain(|&vertex| is_off_surface(&editor.mesh, editor.setting, vertex) && !editor.project(vertex));
        }
        Progress::Done
    });
}

fn sags_too_far(mesh: &Mesh, setting: &Setting, id: TriangleId) -> bool {
    let face = mesh.face(id);
    let sag = if face.exists() { sag_of(mesh, setting, id) } else { 0.0 };
    sag > 0.0 && sag > SAG_SHARE * setting.deviation(face).max(1e-3 * setting.largest_detail(face.zone))
}

/// Splits the triangles that lie too far from their true surfaces, up to so many in all. Says whether there were any.
pub fn split_sagging(work: &mut Workpiece, most_faces: usize) -> bool {
    let before = work.tally.edits;
    let needs_work =
        |work: &Workpiece, id| work.mesh.face_count() < most_faces && sags_too_far(&work.mesh, &work.setting, id);
    if !work.setting.curved.is_empty() {
        work.run("following surfaces", needs_work, |editor| {
            editor.changed = editor.mesh.face_ids().collect();
            for _ in 0..MOST_SPLITTING_WAVES {
                for id in std::mem::take(&mut editor.changed) {
                    if sags_too_far(&editor.mesh, editor.setting, id)
                        && editor.is_within_reach(id)
                        && editor.mesh.face_count() < most_faces
                    {
                        let edge = refining::end_of_path(&editor.mesh, editor.mesh.edges_by_length(id)[2]);
                        if !editor.defer_if_frozen(id, edge) && editor.insert(edge, 0.5, true).is_some() {
                            editor.changed.push(id);
                        }
                    }
                }
                editor.changed.sort_unstable();
                editor.changed.dedup();
            }
            Progress::Done
        });
    }
    work.tally.edits > before
}

/// Counts the distance from the true surfaces as deviation, and warns of the vertices that are off them.
pub fn conclude(work: &mut Workpiece) -> Option<Note> {
    let (mesh, setting) = (&work.mesh, &work.setting);
    if setting.curved.is_empty() {
        return None;
    }
    for id in mesh.face_ids() {
        let (sag, finding) = (sag_of(mesh, setting, id), &mut work.finding);
        (finding.distance, finding.share) =
            (finding.distance.max(sag), finding.share.max(sag / setting.deviation(mesh.face(id))));
    }
    let off: Vec<VertexId> = mesh.vertex_ids().filter(|&vertex| is_off_surface(mesh, setting, vertex)).collect();
    let message = format!(
        "left {} on the facets, as the true surfaces touch or crowd each other there",
        counted(off.len(), "vertex")
    );
    Some(Note::change("vertices_off_surface", off.len(), message).at(mesh.point(*off.first()?)))
}
