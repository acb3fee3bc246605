//! Removes what is far smaller than the deviation and would force tiny triangles: pleats, slits, spikes and handles.
//!
//! Repair leaves these where a surface passed through itself, and a boolean where two surfaces graze.

use rustc_hash::FxHashSet;

use crate::edit::editor::Editor;
use crate::edit::excision::{Cavity, LARGEST_CLUSTER};
use crate::edit::features::{self, Licence};
use crate::edit::mesh::Mesh;
use crate::edit::operations::{self, Edit};
use crate::edit::setting::Setting;
use crate::geometry::{Point, triangle};
use crate::model::{TriangleId, VertexId};

/// Before refining, a triangle narrower than this many details is not worth grading towards.
pub const NARROW_BEFORE: f64 = 0.1;
/// After polishing, any that is left and narrower than this may go.
pub const NARROW_AFTER: f64 = 1.0;
/// The radii, in details, of the clusters that are tried around a triangle.
const RADII: [f64; 4] = [0.1, 0.3, 0.8, 2.0];
/// How many places are tried for the hub of a fan.
const TRIED_HUBS: usize = 3;
const MOST_SWEEPS: usize = 12;

pub fn is_narrow(mesh: &Mesh, setting: &Setting, id: TriangleId, details: f64) -> bool {
    let (width, face) = (mesh.width(id), mesh.face(id));
    width < details * setting.largest_debris(face.zone) && width < details * setting.debris_scale(face)
}

/// Removes the bad triangles that are narrower than so many details, for as long as the editor's work lasts.
pub fn remove(editor: &mut Editor, details: f64) {
    let is_debris = |editor: &Editor, id| editor.is_bad(id) && is_narrow(&editor.mesh, editor.setting, id, details);
    let mut faces = editor.bad_faces();
    for _ in 0..MOST_SWEEPS {
        faces = editor.worst_first(faces);
        let mut tried: FxHashSet<VertexId> = FxHashSet::default();
        for id in std::mem::take(&mut faces) {
            if is_debris(editor, id) && editor.work < editor.most_work {
                editor.rules.debris_width = 3.0 * NARROW_BEFORE * editor.setting.debris_scale(editor.mesh.face(id));
                // Neighbours in one nest would only try the same clusters again.
                let is_fresh = editor.mesh.face(id).vertices.map(|vertex| tried.insert(vertex)).contains(&true);
                let _ = editor.mend(id, 0.0) || (is_fresh && excise(editor, id, details)) || close(editor, id);
            }
        }
        if editor.changed.is_empty() {
            break;
        }
    }
}

/// Closes a narrow triangle up by one edit, though that may make a knife edge of a blunt one.
fn close(editor: &mut Editor, id: TriangleId) -> bool {
    let (mesh, rules, width) =
        (&editor.mesh, &editor.rules, NARROW_BEFORE * editor.setting.debris_scale(editor.mesh.face(id)));
    if mesh.width(id) > width {
        return false;
    }
    let [[tail, head], _, longest] = mesh.edges_by_length(id);
    let collapses = [[tail, head], [head, tail]].map(|edge| operations::collapse(mesh, rules, edge, Licence::Debris));
    let edits = collapses.into_iter().chain([operations::flip(mesh, rules, longest, Licence::Debris)]).flatten();
    let mut edits: Vec<(f64, Edit)> =
        edits.map(|edit| (edit.gain(mesh, rules), edit)).filter(|own| own.0 > 0.0).collect();
    edits.sort_by(|first, second| second.0.total_cmp(&first.0));
    edits.iter().any(|(_, edit)| editor.attempt(edit))
        || editor.snap_apex(id, Licence::Debris, |editor, trial| editor.gain_in(trial) > 0.0)
}

/// Cuts out the run of narrow triangles that one is in, or else ever more of what lies around it.
fn excise(editor: &mut Editor, id: TriangleId, details: f64) -> bool {
    let (mesh, detail) = (&editor.mesh, editor.setting.debris_scale(editor.mesh.face(id)));
    let [shortest, _, longest] = mesh.edges_by_length(id);
    let is_needle = mesh.length(shortest) < 0.5 * mesh.length(longest);
    let seeds = if is_needle { shortest.to_vec() } else { vec![mesh.face(id).apex(longest)] };
    let centre = mesh.point(seeds[0]);
    let ball = |radius: f64| gather(mesh, &seeds, |_, far| mesh.point(far).distance(centre) < radius * detail);
    let run = |widths: f64| {
        let is_in_run = |&id: &TriangleId| mesh.width(id) < widths * detail && mesh.score(id) < editor.rules.floor;
        gather(mesh, &mesh.face(id).vertices, |near, far| mesh.faces_on([near, far]).iter().any(is_in_run))
    };
    let mut clusters: Vec<Vec<VertexId>> = RADII.map(ball).into_iter().chain([run(details.min(0.3))]).collect();
    clusters.dedup_by_key(|cluster| cluster.len());
    clusters.into_iter().any(|cluster| {
        editor.work += 2 + cluster.len();
        Cavity::around(&editor.mesh, cluster).is_some_and(|cavity| fill(editor, &cavity, detail))
    })
}

/// The vertices that can be reached from some by the steps that are accepted, up to one more than may go.
fn gather(mesh: &Mesh, seeds: &[VertexId], accept: impl Fn(VertexId, VertexId) -> bool) -> Vec<VertexId> {
    let mut found = seeds.to_vec();
    for position in 0..=LARGEST_CLUSTER {
        let Some(&near) = found.get(position).filter(|_| found.len() <= LARGEST_CLUSTER) else { break };
        for far in mesh.neighbours(near) {
            if !found.contains(&far) && accept(near, far) {
                found.push(far);
            }
        }
    }
    found
}

fn fill(editor: &mut Editor, cavity: &Cavity, detail: f64) -> bool {
    let hubs: Vec<Vec<Point>> = cavity.holes.iter().map(|hole| hubs(editor, cavity, hole, detail)).collect();
    (0..TRIED_HUBS).any(|rank| {
        let places: Vec<Point> = hubs.iter().map(|own| own[rank.min(own.len() - 1)]).collect();
        let edit = cavity.excise(&editor.mesh, &editor.rules, &places);
        editor.work += edit.new.len() / 2;
        let pays = edit.gain(&editor.mesh, &editor.rules) > 0.0
            && edit.worst_after() > (1.5 * edit.worst_before(&editor.mesh)).min(editor.rules.floor);
        pays && editor.attempt(&edit) && {
            for edge in edit.new.iter().flat_map(|face| face.edges()) {
                features::refresh(&mut editor.mesh, edge, editor.rules.corner_cosine);
            }
            editor.flip_outward(edit.new.iter().flat_map(|face| face.edges()).collect(), false);
            true
        }
    })
}

/// Places for the hub of a hole's fan, the best first: those of the cluster, and some nearer to the middle of the hole.
fn hubs(editor: &Editor, cavity: &Cavity, hole: &[VertexId], detail: f64) -> Vec<Point> {
    let mesh = &editor.mesh;
    let mean = |vertices: &[VertexId]| {
        vertices.iter().map(|&vertex| mesh.point(vertex)).sum::<Point>() / vertices.len() as f64
    };
    let (inner, outer) = (mean(&cavity.cluster), mean(hole));
    let own = cavity.cluster.iter().step_by(cavity.cluster.len() / 12 + 1).map(|&vertex| mesh.point(vertex));
    let drawn = [0.0, 0.25, 0.6].map(|details| inner + (outer - inner).clamp_length_max(details * detail));
    let on_reference = editor.setting.reference.and_then(|reference| reference.nearest(outer, f64::INFINITY));
    let merit = |hub: Point| {
        let fan = |step: usize| [hub, mesh.point(hole[step % hole.len()]), mesh.point(hole[(step + 1) % hole.len()])];
        let normal = |step| triangle::scaled_normal(fan(step)).normalize_or_zero();
        // A pleat in the fan counts against it as a bad triangle does.
        (0..hole.len())
            .map(|step| triangle::quality(fan(step)) * (1.02 + normal(step).dot(normal(step + 1))).min(1.0))
            .fold(1.0, f64::min)
    };
    let mut places: Vec<(f64, Point)> =
        own.chain(drawn).chain(on_reference.map(|closest| closest.point)).map(|hub| (merit(hub), hub)).collect();
    places.sort_by(|first, second| second.0.total_cmp(&first.0));
    places.dedup_by_key(|place| place.1);
    places.into_iter().map(|place| place.1).collect()
}
