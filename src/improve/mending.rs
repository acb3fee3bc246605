//! Single edits that make a bad triangle better.

use smallvec::SmallVec;

use crate::edit::editor::Editor;
use crate::edit::features::Licence;
use crate::edit::mesh::CreaseKind;
use crate::edit::operations::{self, Change, Edit};
use crate::edit::placing::HEAVY_STAR;
use crate::edit::rules::best_in_corner;
use crate::model::{TriangleId, VertexId};

/// Features nearer to each other than this many deviations may be merged, if the guards allow it.
pub const CROWDED_BORDERS: f64 = 5.0;
const CROWDED_CREASES: f64 = 2.0;
/// An edit has to take at least this share off the bad triangle's penalty, or edits could creep on for ever.
pub const LEAST_GAIN: f64 = 0.05;

impl Editor<'_> {
    /// Whether a triangle fills a corner between creases of at least this kind that is too acute for the floor.
    pub fn is_cornered(&self, id: TriangleId, kind: CreaseKind) -> bool {
        let is_kept = |edge| self.mesh.crease(edge).is_some_and(|crease| crease.kind >= kind);
        best_in_corner(self.mesh.face(id).vertices, self.mesh.corners(id), is_kept)
            .is_some_and(|best| best < self.rules.aim)
    }

    /// Whether a length is below a local one, which is measured only if the deviation of the whole zone cannot tell.
    fn is_below(&self, length: f64, id: TriangleId, local: fn(&Self, TriangleId) -> f64) -> bool {
        length < self.setting.zone_deviation(self.mesh.face(id).zone) && length < local(self, id)
    }

    fn is_narrow(&self, id: TriangleId) -> bool {
        self.is_below(self.mesh.width(id) / CROWDED_CREASES, id, Self::deviation_at)
    }

    /// The most that a bad triangle gives reason to alter: features go only where they crowd each other.
    pub fn licence_for(&self, id: TriangleId) -> Licence {
        let [shortest, _, longest] = self.mesh.edges_by_length(id);
        let is_held = |vertex| !self.mesh.vertex(vertex).creases.is_empty();
        let mut gap = if shortest.into_iter().all(is_held) { self.mesh.length(shortest) } else { f64::INFINITY };
        if self.mesh.crease(longest).is_some() && is_held(self.mesh.face(id).apex(longest)) {
            gap = gap.min(self.mesh.width(id));
        }
        if self.is_below(gap / CROWDED_CREASES, id, Self::deviation_at) {
            Licence::Simplify
        } else if self.is_below(gap / CROWDED_BORDERS, id, Self::detail_at) || self.is_cornered(id, CreaseKind::Soft) {
            Licence::Soften
        } else {
            Licence::Keep
        }
    }

    /// The flips and collapses that would do away with a triangle, and that need just this licence.
    pub fn removals(&mut self, id: TriangleId, licence: Licence) -> SmallVec<[Edit; 4]> {
        self.work += 1;
        let (mesh, rules) = (&self.mesh, &self.rules);
        let [shortest, middle, longest] = mesh.edges_by_length(id);
        let is_needle = mesh.length(shortest) < 0.5 * mesh.length(middle);
        // Judging an edit takes time by the number of its triangles, and the hub of a fan would be judged for each.
        let is_light = |vertex| mesh.star(vertex).len() <= HEAVY_STAR;
        let collapse = |[gone, kept]: [VertexId; 2], licence| {
            (is_light(gone) || !is_light(kept))
                .then(|| operations::collapse(mesh, rules, [gone, kept], licence))
                .flatten()
        };
        let propose = |which: usize, licence| match which {
            0 => operations::flip(mesh, rules, longest, licence),
            1 => operations::flip(mesh, rules, middle, licence),
            2 => collapse(shortest, licence),
            3 => collapse([shortest[1], shortest[0]], licence),
            _ if is_needle || licence == Licence::Simplify => None,
            4 => collapse(middle, licence),
            _ => collapse([middle[1], middle[0]], licence),
        };
        let is_new = |&which: &usize| licence.stricter().is_none_or(|stricter| propose(which, stricter).is_none());
        (0..6).filter(is_new).filter_map(|which| propose(which, licence)).collect()
    }

    /// Makes the best single edit for a bad triangle among those that leave no triangle below `settle_for`.
    ///
    /// An edge shorter than a detail is collapsed even if that leaves bad triangles, as it would force tiny ones.
    pub fn mend(&mut self, id: TriangleId, settle_for: f64) -> bool {
        let least_gain = LEAST_GAIN * self.rules.penalty(self.mesh.score(id));
        let most = self.licence_for(id);
        let is_strict = settle_for >= self.rules.floor;
        let is_far_off = self.mesh.score(id) < 0.25 * settle_for;
        if is_far_off && most == Licence::Keep && !self.is_narrow(id) {
            return false;
        }
        for licence in [Licence::Keep, Licence::Soften, Licence::Simplify].into_iter().filter(|&one| one <= most) {
            let mut edits = self.removals(id, licence);
            if licence < Licence::Simplify && self.mesh.score(id) > 0.25 * settle_for.max(0.2 * self.rules.floor) {
                for vertex in self.mesh.face(id).vertices {
                    let enough = settle_for.max(0.6 * self.rules.floor);
                    // No place lifts a star that has a triangle far below that.
                    if self.mesh.star(vertex).iter().take(HEAVY_STAR).any(|&id| self.mesh.score(id) < 0.45 * settle_for)
                    {
                        continue;
                    }
                    edits.extend(
                        self.best_move(vertex, self.rules.aim, licence).filter(|edit| edit.worst_after() > enough),
                    );
                }
            }
            let mut ranked: SmallVec<[(f64, usize); 12]> = SmallVec::new();
            for (index, edit) in edits.iter().enumerate() {
                let (gain, before, after) =
                    (edit.gain(&self.mesh, &self.rules), edit.worst_before(&self.mesh), edit.worst_after());
                let pays = gain > least_gain
                    && after > 0.7 * before
                    && (after >= settle_for
                        || (!is_strict && (licence > Licence::Keep || self.merges_facets(id, edit))));
                if pays || (self.removes_detail(id, edit) && after > 0.2 * before) {
                    ranked.push((if self.is_free(edit) { gain + gain.abs() } else { gain }, index));
                }
            }
            ranked.sort_by(|first, second| second.0.total_cmp(&first.0));
            if ranked.into_iter().any(|(_, index)| self.attempt(&edits[index])) {
                return true;
            }
        }
        let is_pressed = self.mesh.crease(self.mesh.edges_by_length(id)[2]).is_some() && self.is_narrow(id);
        is_pressed && self.snap_apex(id, most, |editor, trial| editor.gain_in(trial) > least_gain)
    }

    /// Whether the edit thins out facets that are narrower than a detail, as those near the tip of a cone are.
    fn merges_facets(&self, id: TriangleId, edit: &Edit) -> bool {
        let Change::Collapse { gone, kept } = edit.change else { return false };
        !self.is_free(edit) && self.is_below(self.mesh.length([gone, kept]), id, Self::detail_at)
    }

    fn removes_detail(&self, id: TriangleId, edit: &Edit) -> bool {
        let Change::Collapse { gone, kept } = edit.change else { return false };
        let length = self.mesh.length([gone, kept]);
        length < 0.2 * self.mesh.length(self.mesh.edges_by_length(id)[2]) && self.is_below(length, id, Self::detail_at)
    }

    /// The bad ones among some triangles and those that have changed, each once, the worst first.
    pub fn worst_first(&mut self, mut faces: Vec<TriangleId>) -> Vec<TriangleId> {
        faces.append(&mut self.changed);
        self.sort_worst_first(&mut faces);
        faces
    }

    /// Keeps the bad triangles of a list, each once, the worst first.
    pub fn sort_worst_first(&self, faces: &mut Vec<TriangleId>) {
        faces.retain(|&id| self.is_bad(id));
        faces.sort_unstable_by_key(|&id| (self.mesh.score(id).to_bits(), id));
        faces.dedup();
    }

    /// Mends triangles, and those that mending changes, until no single edit helps. Returns those still bad.
    pub fn mend_all(&mut self, faces: Vec<TriangleId>, settle_for: f64) -> Vec<TriangleId> {
        const MOST_WAVES: usize = 30;
        let (mut wave, mut seen) = (faces, Vec::new());
        for _ in 0..MOST_WAVES {
            wave = self.worst_first(wave);
            for &id in &wave {
                if self.is_bad(id) {
                    self.mend(id, settle_for);
                }
            }
            seen.append(&mut wave);
        }
        self.worst_first(seen)
    }
}
