//! Rids a valid model of the sharp folds that meshers reject: it closes the tips of wedges, and opens what is left.

use super::slivers::absorb;
use crate::edit::editor::Editor;
use crate::edit::features::Licence;
use crate::edit::mesh::Mesh;
use crate::edit::{Progress, Workpiece, operations};
use crate::error::Result;
use crate::geometry::triangle;
use crate::model::validity::{SHARPEST_FOLD_DEGREES, sharp_folds};
use crate::model::{Model, TriangleId, VertexId};
use crate::scale::DeviationLimit;
use crate::snap::imprint::Changes;
use crate::watch::Watch;

/// Films are closed up to these shares of the deviation in turn, for as long as folds are left.
const FILM_SHARES: [f64; 2] = [0.01, 0.1];
/// Closing films may change a region's volume by this share. More, and the film was the region.
const MOST_VOLUME_CHANGE: f64 = 5e-4;
/// A fold is opened to this many times the least angle that meshers accept.
const OPENING: f64 = 2.5;
/// Where a triangle may be dented, as shares of the way from the fold to its apex. The nearer, the less the surface
/// moves; but the more of a needle is left on the fold.
const DENT_SHARES: [f64; 3] = [0.1, 0.3, 0.02];

/// Moves the surface by no more than `limit`. With `closes_films` it may also close them, which moves it far less.
pub fn open_folds(model: &mut Model, limit: DeviationLimit, closes_films: bool, watch: Watch) -> Result<Changes> {
    let mut changes = Changes::default();
    let mut folds = sharp_folds(model);
    for share in FILM_SHARES.into_iter().filter(|_| closes_films) {
        if folds.is_empty() {
            break;
        }
        let shells = crate::scale::Shells::new(model);
        let deviations = folds.iter().map(|fold| limit.on_shell(shells.zone(fold.triangles[0]).bounds.diagonal()));
        let (mut closed, mut tally) = (model.clone(), changes);
        absorb(&mut closed, &(share * deviations.fold(f64::INFINITY, f64::min)).into(), false, &mut tally, watch)?;
        let mut volumes = closed.region_volumes().into_iter().zip(model.region_volumes());
        if closed.region_names == model.region_names
            && volumes.all(|(new, old)| (new - old).abs() <= MOST_VOLUME_CHANGE * old)
        {
            (*model, changes) = (closed, tally);
            folds = sharp_folds(model);
        }
    }
    if folds.is_empty() {
        return Ok(changes);
    }
    let mut work = Workpiece::new(model, limit, 0.0, watch);
    work.run(
        "opening folds",
        |work, id| folded_side(&work.mesh, id).is_some(),
        |editor| {
            for id in (0..editor.mesh.face_slots()).map(TriangleId::new) {
                // A triangle has three sides to be folded on.
                let _ = (0..3).all(|_| editor.mesh.face(id).exists() && editor.is_within_reach(id) && open(editor, id));
            }
            Progress::Done
        },
    );
    let moved = work.mesh.face_ids().map(|id| work.mesh.face(id).strayed).fold(0.0, f64::max);
    let opened = work.to_model();
    folds.iter().skip(sharp_folds(&opened).len()).for_each(|fold| changes.add(fold.place, moved));
    *model = opened;
    watch.check().map(|()| changes)
}

/// An edge of a triangle on which it is folded onto another, and that one.
fn folded_side(mesh: &Mesh, id: TriangleId) -> Option<([VertexId; 2], TriangleId)> {
    mesh.face(id).edges().into_iter().find_map(|edge| {
        let [tail, head] = mesh.ends(edge);
        let wing = |id: TriangleId| triangle::scaled_normal([tail, head, mesh.point(mesh.face(id).apex(edge))]);
        let is_folded = |&other: &TriangleId| {
            other != id && triangle::angle_between(wing(id), wing(other)) < SHARPEST_FOLD_DEGREES.to_radians()
        };
        mesh.faces_on(edge).into_iter().find(is_folded).map(|other| (edge, other))
    })
}

/// Flips away the sliver between the two triangles of a fold, or else bends one of them away from the other.
fn open(editor: &mut Editor, id: TriangleId) -> bool {
    let Some((edge, other)) = folded_side(&editor.mesh, id) else { return false };
    let count_folds = |editor: &Editor| {
        let stars = edge.into_iter().flat_map(|end| editor.mesh.star(end).iter().take(64));
        stars.filter(|&&id| folded_side(&editor.mesh, id).is_some()).count()
    };
    let before = count_folds(editor);
    let mut keep_if_fewer = |change: &dyn Fn(&mut Editor) -> bool| {
        let trial = editor.begin_trial();
        let keep = change(editor) && count_folds(editor) < before;
        editor.end_trial(trial, keep)
    };
    let flip = |editor: &mut Editor| {
        operations::flip(&editor.mesh, &editor.rules, edge, Licence::Degenerate)
            .is_some_and(|flip| editor.attempt(&flip))
    };
    let mut dents = DENT_SHARES.into_iter().flat_map(|share| [[id, other], [other, id]].map(|pair| (pair, share)));
    keep_if_fewer(&flip)
        || dents.any(|(pair, share)| {
            edge.into_iter().any(|end| keep_if_fewer(&|editor| dent(editor, edge, end, pair, share)))
        })
}

/// Splits the side of `bent` that leaves one end of the fold, and lifts the new vertex off `other`.
fn dent(editor: &mut Editor, edge: [VertexId; 2], end: VertexId, [bent, other]: [TriangleId; 2], share: f64) -> bool {
    let (mesh, middle) = (&editor.mesh, editor.mesh.next_vertex());
    let ([tail, head], apex) = (mesh.ends(edge), mesh.face(bent).apex(edge));
    let normal = mesh.normal(bent).normalize_or_zero();
    let away = -normal * normal.dot(mesh.point(mesh.face(other).apex(edge)) - tail).signum();
    let lift = share
        * (mesh.point(apex) - tail).reject_from(head - tail).length()
        * (OPENING * SHARPEST_FOLD_DEGREES).to_radians();
    let split = operations::split(mesh, &editor.rules, [end, apex], share);
    editor.attempt(&split) && {
        let place = editor.mesh.point(middle) + lift * away;
        operations::shift(&editor.mesh, &editor.rules, middle, place, Licence::Simplify)
            .is_some_and(|lift| editor.attempt(&lift))
    }
}
