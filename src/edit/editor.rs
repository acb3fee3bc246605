//! Commits the edits of one cell, and takes back trials that did not pay.

use super::caution::Caution;
use super::face_tree::FaceTree;
use super::features::Licence;
use super::mesh::{Access, Face, Mesh};
use super::operations::{self, Change, Edit};
use super::rules::Rules;
use super::samples::{DistanceSamples, Home};
use super::setting::Setting;
use super::volumes::{Budget, Transfers};
use crate::geometry::{Bounds, Point};
use crate::model::{TriangleId, VertexId};
use crate::watch::Watch;

/// How much work passes between two looks at the clock and the token.
const WORK_BETWEEN_LOOKS: usize = 2048;

/// A state that the editor can go back to.
pub struct Trial {
    mesh: usize,
    samples: usize,
    transfers: usize,
    /// The triangles that changed in the trial are those from this position of [`Editor::changed`] on.
    pub changed: usize,
    tally: Tally,
}

/// What the edits so far add up to.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// By how much the penalties have fallen.
    pub gain: f64,
    pub edits: usize,
    /// The edits that moved the surface by more than rounding.
    pub reshapings: usize,
    /// The edits that altered a sharp edge or a corner, and the place of the first.
    pub simplifications: usize,
    pub first_simplification: Option<Point>,
    /// The same for those that removed debris.
    pub debris: usize,
    pub first_debris: Option<Point>,
}

impl Tally {
    pub fn add(&mut self, other: &Self) {
        self.edits += other.edits;
        self.reshapings += other.reshapings;
        self.debris += other.debris;
        self.first_debris = self.first_debris.or(other.first_debris);
        self.simplifications += other.simplifications;
        self.first_simplification = self.first_simplification.or(other.first_simplification);
    }
}

/// What the guards worked out about an edit that they passed.
pub struct Verdict {
    pub transfers: Transfers,
    pub strayed: f64,
}

pub struct Editor<'a> {
    pub mesh: Mesh,
    pub rules: Rules,
    pub setting: &'a Setting<'a>,
    /// The triangles that edits have made or moved, for the stage in hand to drain.
    pub changed: Vec<TriangleId>,
    /// Vertices at which the work has to go on in a later round, as it came up against the edge of the cell.
    pub(super) deferred: Vec<VertexId>,
    pub tally: Tally,
    /// Counts every edit that was asked for, also in trials that were taken back. Stages bound their work by it.
    pub work: usize,
    /// The work at which trials stop.
    pub most_work: usize,
    /// The cell's share of the triangles that the stage has to work on.
    pub share: f64,
    /// Strips narrower than this would take too many triangles, and are left as they are.
    pub narrowest_strip: f64,
    /// No trial may leave a triangle below this.
    pub attained: f64,
    /// Whether refinement has begun, after which the edge of a thin wall looks like any small feature.
    pub is_refined: bool,
    /// The share of the allowed deviation that the stage in hand may use.
    pub thrift: f64,
    /// Whether the stage in hand keeps to a few details, however generous the deviation is.
    pub is_frugal: bool,
    /// No vertex may leave this box, which no other editor works in.
    pub(super) room: Bounds,
    pub(super) caution: &'a Caution,
    pub(super) samples: DistanceSamples,
    pub(super) homes: Vec<(u32, Home)>,
    pub(super) budget: Option<Budget<'a>>,
    pub(super) tree: FaceTree,
    pub(super) watch: Watch<'a>,
    next_look: usize,
    is_stopped: bool,
    transfers: Vec<(usize, f64)>,
    open_trials: usize,
}

impl<'a> Editor<'a> {
    /// An editor with no samples, volume budget or bound on its room yet.
    pub(super) fn new(mesh: Mesh, rules: Rules, setting: &'a Setting, caution: &'a Caution, watch: Watch<'a>) -> Self {
        Self {
            tree: FaceTree::default(),
            mesh,
            rules,
            setting,
            changed: Vec::new(),
            deferred: Vec::new(),
            tally: Tally::default(),
            work: 0,
            most_work: 0,
            share: 1.0,
            narrowest_strip: 0.0,
            attained: 0.0,
            is_refined: false,
            thrift: 1.0,
            is_frugal: false,
            room: Bounds::EVERYTHING,
            caution,
            samples: DistanceSamples::default(),
            homes: Vec::new(),
            budget: None,
            watch,
            next_look: 0,
            is_stopped: false,
            transfers: Vec::new(),
            open_trials: 0,
        }
    }

    /// The triangles below the floor that are still to be worked on.
    pub fn bad_faces(&self) -> Vec<TriangleId> {
        self.mesh.face_ids().filter(|&id| self.is_bad(id) && !self.mesh.is_settled(id)).collect()
    }

    /// Whether all the triangles around one may be edited.
    #[inline]
    pub fn is_within_reach(&self, face: TriangleId) -> bool {
        self.mesh.face_access(face) == Access::Free
    }

    /// Whether a triangle is below the floor, and this editor's to mend.
    #[inline]
    pub fn is_bad(&self, face: TriangleId) -> bool {
        self.mesh.score(face) < self.rules.floor && !self.is_stopped && self.is_within_reach(face)
    }

    /// Leaves a triangle for a later round if an edge that has to be split for it is too near the halo for the flips
    /// that follow, and says whether it is.
    pub fn defer_if_frozen(&mut self, face: TriangleId, edge: [VertexId; 2]) -> bool {
        let is_frozen = self.mesh.faces_on(edge).into_iter().any(|id| !self.is_within_reach(id));
        self.deferred.extend(self.mesh.face(face).vertices.into_iter().filter(|_| is_frozen));
        is_frozen
    }

    /// Whether the run was cancelled or its time is up. No edit passes after that.
    #[inline]
    pub fn is_stopped(&self) -> bool {
        self.is_stopped
    }

    /// Counts one edit that was asked for.
    #[inline]
    pub(super) fn count_work(&mut self) {
        self.work += 1;
        if self.work >= self.next_look {
            (self.next_look, self.is_stopped) = (self.work + WORK_BETWEEN_LOOKS, self.watch.should_stop());
        }
    }

    /// How far a triangle may stray.
    #[inline]
    pub fn deviation_at(&self, face: TriangleId) -> f64 {
        self.setting.deviation(self.mesh.face(face))
    }

    /// The size of a detail near a triangle: the deviation, unless that is generous.
    pub fn detail_at(&self, face: TriangleId) -> f64 {
        self.setting.detail(self.mesh.face(face))
    }

    /// Whether an edit leaves the shape as it is, to within what an export may have rounded.
    pub fn is_free(&self, edit: &Edit) -> bool {
        edit.shift.max(edit.crease_shift) <= self.rules.flatness(edit.zone(&self.mesh))
    }

    pub(super) fn commit(&mut self, edit: &Edit, Verdict { transfers, strayed }: Verdict) {
        self.tally.gain += edit.gain(&self.mesh, &self.rules);
        self.tally.edits += 1;
        self.tally.reshapings += usize::from(edit.shift.max(edit.crease_shift) > self.rules.rounding);
        if edit.licence == Licence::Debris {
            self.tally.debris += 1;
            self.tally.first_debris = self.tally.first_debris.or(edit.place(&self.mesh));
        } else if edit.licence == Licence::Simplify && !self.is_free(edit) {
            self.tally.simplifications += 1;
            self.tally.first_simplification = self.tally.first_simplification.or(edit.place(&self.mesh));
        }
        // A flip or a collapse makes triangles that reach over all the old ones.
        let spreads = matches!(edit.change, Change::Flip { .. } | Change::Collapse { .. });
        let old = edit.old.iter().filter(|_| spreads).map(|&id| (self.deviation_at(id), *self.mesh.face(id)));
        let tightest = old.min_by(|first, second| first.0.total_cmp(&second.0));
        let setting = self.setting;
        let new = operations::apply(&mut self.mesh, edit, |face| {
            let tighter = tightest.filter(|(least, old)| old.zone == face.zone && *least < setting.deviation(&face));
            Face { strayed, source: tighter.map_or(face.source, |(_, old)| old.source), ..face }
        });
        self.samples.settle(edit, &new, &self.homes);
        if let Some(budget) = &mut self.budget {
            transfers.iter().for_each(|&(account, volume)| budget.booked[account] += volume);
            self.transfers.extend(transfers.into_iter().filter(|_| self.open_trials > 0));
        }
        new.iter().zip(edit.old.iter().cycle()).for_each(|(&id, &replaced)| self.tree.update(&self.mesh, id, replaced));
        self.changed.extend(new);
        self.tidy();
    }

    /// Starts a run of edits that [`end_trial`](Self::end_trial) keeps or takes back. Trials may nest.
    pub fn begin_trial(&mut self) -> Trial {
        // Built within the trial, the tree would not hold for the state before it.
        self.tree.build(&self.mesh);
        self.open_trials += 1;
        Trial {
            mesh: self.mesh.mark(),
            samples: self.samples.mark(),
            transfers: self.transfers.len(),
            changed: self.changed.len(),
            tally: self.tally,
        }
    }

    /// By how much the penalties have fallen in a trial.
    pub fn gain_in(&self, trial: &Trial) -> f64 {
        self.tally.gain - trial.tally.gain
    }

    pub fn end_trial(&mut self, trial: Trial, keep: bool) -> bool {
        if !keep {
            self.mesh.go_back(trial.mesh);
            self.samples.go_back(trial.samples);
            if let Some(budget) = &mut self.budget {
                self.transfers.drain(trial.transfers..).for_each(|(account, volume)| budget.booked[account] -= volume);
            }
            self.changed.truncate(trial.changed);
            self.tally = trial.tally;
        }
        self.open_trials -= 1;
        self.tidy();
        keep
    }

    /// Drops what only an open trial needs.
    fn tidy(&mut self) {
        if self.open_trials == 0 {
            self.mesh.forget_history();
            self.samples.forget_history();
            self.transfers.clear();
            self.tally.gain = 0.0;
            self.tree.renew(&self.mesh);
        }
    }
}
