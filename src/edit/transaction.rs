//! The work of one stage in one cell: done on a copy, then checked and proved, and done again with care if that fails.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::caution::{Caution, MOST_ATTEMPTS};
use super::cells::Cell;
use super::distance::{self, Finding, Proof};
use super::editor::{Editor, Tally};
use super::mesh::{Access, Mesh};
use super::rules::Rules;
use super::samples::DistanceSamples;
use super::setting::Setting;
use super::volumes::Budget;
use crate::geometry::{Point, triangle};
use crate::model::adjacency::Edges;
use crate::model::validity::{self, Fault, FaultKind};
use crate::model::{Model, TriangleId, TriangleIndex, VertexId};
use crate::spatial::{Group, PackedTree, SegmentTree};
use crate::watch::Watch;

/// Care is taken within this many deviations of a place where an attempt failed.
const CAREFUL_DEVIATIONS: f64 = 2.0;

/// From this quality on, the way that a triangle faces is no accident of rounding.
const SOUND_QUALITY: f64 = 1e-3;

/// Whether a stage has done all that it can in a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    Done,
    /// It stopped early, because the cell has grown enough to be cut again.
    Outgrown,
}

/// A cell's excerpt after a stage, checked and proved.
pub struct Outcome {
    pub mesh: Mesh,
    /// Each of its samples, by its id in the whole mesh, with the triangle of the excerpt that it is filed under.
    pub homes: Vec<(u32, TriangleId)>,
    pub booked: Vec<f64>,
    pub tally: Tally,
    pub finding: Finding,
}

pub struct Transaction<'a> {
    pub cell: &'a Cell,
    pub mesh: &'a Mesh,
    pub samples: &'a DistanceSamples,
    pub setting: &'a Setting<'a>,
    pub rules: &'a Rules,
    pub budget: Option<Budget<'a>>,
    pub share: f64,
    pub known: &'a Finding,
    pub watch: Watch<'a>,
}

impl<'a> Transaction<'a> {
    /// An editor of the cell, and the id in the whole mesh of each of its samples.
    pub fn editor<'b>(&'b self, caution: &'b Caution) -> (Editor<'b>, Vec<u32>) {
        let mut editor =
            Editor::new(self.cell.excerpt(self.mesh), self.rules.clone(), self.setting, caution, self.watch);
        let (samples, ids) = self.samples.excerpt(&self.cell.faces[..self.cell.editable]);
        (editor.samples, editor.budget, editor.room, editor.share) =
            (samples, self.budget.clone(), self.cell.room, self.share);
        (editor, ids)
    }

    /// `None` if no attempt passed, and the cell stays as it is.
    pub fn run(&self, stage: &(impl Fn(&mut Editor) -> Progress + ?Sized)) -> Option<Outcome> {
        let mut caution = Caution::default();
        for _ in 0..MOST_ATTEMPTS {
            let (mut editor, ids) = self.editor(&caution);
            let progress = stage(&mut editor);
            let Editor { mut mesh, samples, budget, tally, deferred, .. } = editor;
            if self.watch.is_cancelled() {
                break;
            }
            let changed = mesh.faces_where(|id| self.has_changed(&mesh, id));
            let (faults, mut finding) = match tally.edits {
                0 => (Vec::new(), self.known.clone()),
                _ => self.check(&mesh, &changed, tally.reshapings > 0),
            };
            if faults.is_empty() && finding.strays.is_empty() {
                settle(&mut mesh, &changed, progress, &deferred);
                let homes = samples.homes().map(|(sample, face)| (ids[sample as usize], face)).collect();
                let booked = budget.map_or(Vec::new(), |budget| budget.booked);
                return Some(Outcome { mesh, homes, booked, tally, finding });
            }
            let was_wary = caution.is_wary;
            caution.is_wary |= !faults.is_empty();
            finding.strays.extend(faults.into_iter().filter(|_| was_wary));
            caution
                .beware(finding.strays.into_iter().map(|(place, limit)| (place, CAREFUL_DEVIATIONS * limit)).collect());
        }
        None
    }

    fn has_changed(&self, edited: &Mesh, id: TriangleId) -> bool {
        let is_same = |&old: &TriangleId| edited.face(id).exists() && edited.corners(id) == self.mesh.corners(old);
        !self.cell.faces.get(id.index()).is_some_and(is_same)
    }

    /// The places of the new faults, each with the deviation there, and what is known of the distance afterwards.
    fn check(&self, edited: &Mesh, changed: &[TriangleId], was_reshaped: bool) -> (Vec<(Point, f64)>, Finding) {
        let has_loose_parts = self.cell.is_whole && !self.setting.model.loose_spans().is_empty();
        let model = if has_loose_parts { edited.to_model(self.setting.model) } else { edited.to_surface() };
        let ids: Vec<TriangleId> = edited.face_ids().collect();
        let mut rest = changed.iter().peekable();
        let is_changed: Vec<bool> = ids.iter().map(|id| rest.next_if_eq(&id).is_some()).collect();
        let deviation = |id: TriangleId| self.setting.greatest_deviation(edited.face(ids[id.index()]).zone);
        let group = |id: TriangleId| if is_changed[id.index()] { Group::NONE } else { Group(0) };
        // Neighbours that face one way and have not left their surface cannot have come to cross. They are most of the pairs.
        let unmoved = |&id: &TriangleId| {
            let face = edited.face(id);
            (
                face.zone,
                if face.strayed <= self.rules.rounding && face.score > SOUND_QUALITY {
                    edited.normal(id)
                } else {
                    Point::ZERO
                },
            )
        };
        let unmoved: Vec<_> = ids.par_iter().with_min_len(8192).map(unmoved).collect();
        let may_cross = |first: TriangleId, second: TriangleId| {
            let [one, other] = [unmoved[first.index()], unmoved[second.index()]];
            one.0 != other.0
                || one.1.dot(other.1) <= 0.0
                || !model.vertices(first).iter().any(|own| model.vertices(second).contains(own))
        };
        let is_measured = was_reshaped && self.setting.reference.is_some();
        let (mut faults, index) = if is_measured || has_loose_parts {
            let (faults, index) = validity::flat_and_crossing(&model, model.triangle_ids().collect(), group, may_cross);
            (faults, Some(index))
        } else {
            (validity::crossings_of_suspects(&model, model.triangle_ids().collect(), &is_changed, may_cross), None)
        };
        if let Some(index) = index.as_ref().filter(|_| has_loose_parts) {
            faults.extend(crate::model::loose_faults::loose_faults(&model, index));
        }
        let mut is_touched = vec![false; model.points.len()];
        changed.iter().flat_map(|&id| edited.face(id).vertices).for_each(|vertex| is_touched[vertex.index()] = true);
        let is_touched = |vertex: &VertexId| is_touched[vertex.index()];
        let around = model.triangles_where(|_, vertices| vertices.into_iter().filter(is_touched).count() > 1);
        let edges = Edges::among(&model, around.iter().copied(), |ends| ends.iter().all(is_touched));
        let mut folds = validity::sharp_folds_among(&model, &edges);
        folds.retain(|fold| fold.triangles.iter().any(|id| is_changed[id.index()]));
        faults.extend(self.new_folds(folds, |fold| deviation(fold.triangles[0])));
        let places = |fault: &Fault| {
            let limit = fault.triangles.first().map_or(self.setting.wire_deviation, |&id| deviation(id));
            let centres = fault.triangles.iter().filter(|_| fault.kind == FaultKind::SharpFold || fault.edge.is_some());
            let centres: Vec<Point> = centres.map(|&id| triangle::centroid(model.corners(id))).collect();
            centres.into_iter().chain([fault.place]).map(move |place| (place, limit))
        };
        let mut finding = self.known.clone();
        if let Some(index) = index.filter(|_| is_measured && faults.is_empty()) {
            let own: Vec<TriangleId> = model.triangle_ids().filter(|id| is_changed[id.index()]).collect();
            let replaced = (0..self.cell.editable).filter(|&own| self.has_changed(edited, TriangleId::new(own)));
            let replaced: Vec<TriangleId> = replaced.map(|own| self.cell.faces[own]).collect();
            finding = self.prove(&model, &index, &own, deviation, (&replaced, edited));
        }
        (faults.iter().flat_map(places).collect(), finding)
    }

    /// Those of some sharp folds that the cell did not have within a reach before.
    fn new_folds(&self, mut folds: Vec<Fault>, reach: impl Fn(&Fault) -> f64) -> Vec<Fault> {
        if !folds.is_empty() {
            let before = self.cell.excerpt(self.mesh).to_surface();
            let ends = |fold: &Fault| Some(fold.edge?.map(|end| before.point(end)));
            let old = SegmentTree::new(validity::sharp_folds(&before).iter().filter_map(ends));
            folds.retain(|fold| old.nearest(fold.place, reach(fold)).is_none());
        }
        folds
    }

    /// Measures the changed triangles, and the reference wherever the `replaced` ones may have covered it.
    fn prove(
        &self,
        model: &Model,
        index: &TriangleIndex,
        changed: &[TriangleId],
        deviation: impl Fn(TriangleId) -> f64 + Sync,
        (replaced, edited): (&[TriangleId], &Mesh),
    ) -> Finding {
        let Some(reference) = self.setting.reference else { return self.known.clone() };
        let reach =
            |&id: &TriangleId| self.mesh.bounds(id).grown(self.setting.greatest_deviation(self.mesh.face(id).zone));
        let area = PackedTree::new(replaced.len(), |index| reach(&replaced[index]));
        // A triangle of the reference that is still there needs no measuring.
        let is_original = |&id: &TriangleId| {
            edited.face(id).strayed == 0.0 && edited.corners(id) == reference.model.corners(edited.face(id).source)
        };
        let originals: FxHashSet<TriangleId> =
            edited.face_ids().filter(is_original).map(|id| edited.face(id).source).collect();
        let mut theirs = Vec::new();
        reference.scale.index.for_each_overlap(&area.bounds(), |id| {
            if !originals.contains(&id) && area.any_overlap(&reference.model.triangle_bounds(id), |_| true) {
                theirs.push(id);
            }
        });
        let proof = Proof { model, index, reference: &reference.scale, area: (!self.cell.is_whole).then_some(&area) };
        let mut finding = proof.measure(changed, deviation, &theirs, self.known.clone());
        if self.cell.is_whole {
            finding.add(distance::measure_loose_parts(model, reference.model, reference.scale.limit.greatest()));
        }
        finding
    }
}

/// Marks where the stage is done: at the vertices whose neighbours were all free, unless it was cut short.
fn settle(mesh: &mut Mesh, changed: &[TriangleId], progress: Progress, deferred: &[VertexId]) {
    for &id in changed {
        mesh.face(id).vertices.into_iter().for_each(|vertex| mesh.vertex_mut(vertex).is_settled = false);
    }
    for vertex in mesh.vertex_ids().filter(|_| progress == Progress::Done) {
        if mesh.star(vertex).iter().all(|&id| mesh.face_access(id) == Access::Free) {
            mesh.vertex_mut(vertex).is_settled = true;
        }
    }
    for &vertex in deferred {
        mesh.vertex_mut(vertex).is_settled = false;
    }
}
