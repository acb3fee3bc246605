//! Makes edits, each only after every guard has passed it, and takes back trials that did not pay.

mod guards;

pub use guards::Refusal;
use guards::Verdict;

use super::ImproveLimits;
use super::clearance::Obstacles;
use super::edits::{self, Edit};
use super::face_tree::FaceTree;
use super::features::{self, FeatureSizes, Licence};
use super::mesh::{CreaseKind, Mesh};
use super::reference::{Rails, Reference};
use super::rules::Rules;
use super::safety::{Caution, Vigilance};
use super::site::Site;
use super::volumes::Volumes;
use super::witnesses::{Home, Witnesses};
use crate::geometry::Point;
use crate::model::{RegionId, TriangleId};

/// Whatever the deviation, things larger than this share of the model's diagonal are not details.
const LARGEST_DETAIL: f64 = 1e-3;
/// A flat face is a feature if it is this many details wide.
const BROAD_IN_DETAILS: f64 = 10.0;

/// A state that the editor can go back to.
pub struct Trial {
    mesh: usize,
    witnesses: usize,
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
}

pub struct Editor<'a> {
    pub mesh: Mesh,
    pub rules: Rules,
    pub reference: &'a Reference<'a>,
    pub rails: Rails,
    /// The triangles that edits have made or moved, for the stage in hand to drain.
    pub changed: Vec<TriangleId>,
    pub tally: Tally,
    /// Counts every edit that was asked for, also in trials that were taken back. Stages bound their work by it.
    pub work: usize,
    /// The work at which trials stop.
    pub most_work: usize,
    /// Strips narrower than this would take too many triangles, and are left as they are.
    pub narrowest_strip: f64,
    /// No trial may leave a triangle below this.
    pub attained: f64,
    /// Which edits are tested for crossings.
    pub vigilance: Vigilance,
    /// Whether refinement has begun, after which the rim of a thin wall looks like any small feature.
    pub is_refined: bool,
    /// The share of the allowed deviation that the stage in hand may use.
    pub thrift: f64,
    /// Whether the stage in hand keeps to a few details, however generous the deviation is.
    pub is_frugal: bool,
    /// For each patch, how far it may stray.
    deviations: Vec<f64>,
    largest_detail: f64,
    site: &'a Site<'a>,
    caution: &'a Caution,
    witnesses: Witnesses<'a>,
    homes: Vec<(u32, Home)>,
    volumes: Option<Volumes<'a>>,
    transfers: Vec<(RegionId, f64)>,
    obstacles: Option<Obstacles>,
    tree: Option<FaceTree>,
    open_trials: usize,
}

impl<'a> Editor<'a> {
    /// An editor that knows the features that labels give, but not yet those of the shape.
    pub fn new(site: &'a Site, reference: &'a Reference, limits: &ImproveLimits, caution: &'a Caution) -> Self {
        let model = &site.part;
        let mut mesh = Mesh::new(model);
        features::mark_labelled(&mut mesh, model);
        let witnesses = Witnesses::new(site, &mesh);
        reference.place(&mut mesh, site);
        let bounds = site.whole.bounds();
        Self {
            rules: Rules::new(bounds, limits.max_deviation, limits.feature_angle_degrees.to_radians()),
            reference,
            rails: Rails::new(&mesh),
            changed: Vec::new(),
            tally: Tally::default(),
            work: 0,
            most_work: 0,
            narrowest_strip: 0.0,
            attained: 0.0,
            thrift: 1.0,
            is_frugal: false,
            deviations: vec![limits.max_deviation; model.patches.len()],
            largest_detail: LARGEST_DETAIL * bounds.diagonal(),
            caution,
            site,
            witnesses,
            homes: Vec::new(),
            volumes: limits.max_volume_change.map(|share| Volumes::new(site.whole, site.whole_reference, share)),
            transfers: Vec::new(),
            obstacles: Obstacles::new(model, &mesh),
            tree: (caution.vigilance > Vigilance::None).then(|| FaceTree::new(&mesh)),
            vigilance: caution.vigilance,
            is_refined: false,
            open_trials: 0,
            mesh,
        }
    }

    /// Marks sharp edges and flat faces. A face narrower than its patch's size cannot be kept as one.
    pub fn find_features(&mut self, angle: f64, patch_sizes: &[Option<f64>]) {
        let broad = |(&deviation, size): (&f64, &Option<f64>)| {
            (BROAD_IN_DETAILS * deviation.min(self.largest_detail)).max(size.unwrap_or(0.0))
        };
        let broad: Vec<f64> = self.deviations.iter().zip(patch_sizes).map(broad).collect();
        let sizes = FeatureSizes { angle, flatness: self.rules.flatness, broad: &broad };
        let curved_areas = features::mark_shaped(&mut self.mesh, &sizes, |vertex| self.site.is_frozen(vertex));
        self.rails = Rails::new(&self.mesh);
        if let Some(volumes) = &self.volumes {
            let affordable = volumes.affordable_deviations(&curved_areas);
            self.deviations.iter_mut().zip(affordable).for_each(|(deviation, cap)| *deviation = deviation.min(cap));
        }
    }

    /// Sets the quality to work towards, and returns the triangles below it.
    pub fn set_floor(&mut self, floor: f64, excuses_corners: bool) -> Vec<TriangleId> {
        self.rules.set_floor(floor);
        self.rules.excuses_corners = excuses_corners;
        for id in (0..self.mesh.face_slots()).map(TriangleId::new) {
            let (mesh, mut face) = (&self.mesh, *self.mesh.face(id));
            if face.exists() && face.vertices.iter().any(|&vertex| !mesh.vertex(vertex).creases.is_empty()) {
                let is_sharp = |edge| mesh.crease(edge).is_some_and(|crease| crease.kind >= CreaseKind::Sharp);
                face.score = self.rules.score(face.vertices, mesh.corners(id), is_sharp);
                self.mesh.set_face(id, face);
            }
        }
        self.changed.clear();
        self.mesh.face_ids().filter(|&id| self.is_bad(id)).collect()
    }

    pub fn is_bad(&self, face: TriangleId) -> bool {
        self.mesh.score(face) < self.rules.floor && !self.is_frozen(face)
    }

    /// How far a triangle may stray.
    pub fn deviation_at(&self, face: TriangleId) -> f64 {
        self.deviations[self.mesh.face(face).patch.index()]
    }

    /// The size of a detail near a triangle: the deviation, unless that is generous.
    pub fn detail_at(&self, face: TriangleId) -> f64 {
        self.deviation_at(face).min(self.largest_detail)
    }

    /// Whether an edit leaves the shape as it is, to within what an export may have rounded.
    pub fn is_free(&self, edit: &Edit) -> bool {
        edit.shift.max(edit.crease_shift) <= self.rules.flatness
    }

    /// Makes the edit if it is legal, and says whether it was.
    pub fn attempt(&mut self, edit: &Edit) -> bool {
        self.judge(edit).map(|verdict| self.commit(edit, verdict)).is_ok()
    }

    /// From now on, tests at least these edits for crossings. No trial may be open.
    pub fn raise_vigilance(&mut self, vigilance: Vigilance) {
        self.vigilance = self.vigilance.max(vigilance);
        self.tree.get_or_insert_with(|| FaceTree::new(&self.mesh));
    }

    fn commit(&mut self, edit: &Edit, Verdict { transfers, strayed }: Verdict) {
        self.tally.gain += edit.gain(&self.mesh, &self.rules);
        self.tally.edits += 1;
        self.tally.reshapings += usize::from(edit.shift.max(edit.crease_shift) > self.rules.rounding);
        if edit.licence == Licence::Simplify && !self.is_free(edit) {
            self.tally.simplifications += 1;
            self.tally.first_simplification = self.tally.first_simplification.or(edit.place(&self.mesh));
        }
        let new = edits::apply(&mut self.mesh, edit, strayed);
        self.witnesses.settle(edit, &new, &self.homes);
        if let Some(volumes) = &mut self.volumes {
            transfers.iter().for_each(|&transfer| volumes.book(transfer));
            self.transfers.extend(transfers.into_iter().filter(|_| self.open_trials > 0));
        }
        if let Some(tree) = &mut self.tree {
            new.iter().zip(edit.old.iter().cycle()).for_each(|(&id, &replaced)| tree.update(&self.mesh, id, replaced));
        }
        self.changed.extend(new);
        self.tidy();
    }

    /// Starts a run of edits that [`end_trial`](Self::end_trial) keeps or takes back. Trials may nest.
    pub fn begin_trial(&mut self) -> Trial {
        self.open_trials += 1;
        Trial {
            mesh: self.mesh.mark(),
            witnesses: self.witnesses.mark(),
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
            self.witnesses.go_back(trial.witnesses);
            if let Some(volumes) = &mut self.volumes {
                self.transfers.drain(trial.transfers..).for_each(|(region, volume)| volumes.book((region, -volume)));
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
            self.witnesses.forget_history();
            self.transfers.clear();
            self.tally.gain = 0.0;
            if self.tree.as_ref().is_some_and(|tree| tree.is_worn(&self.mesh)) {
                self.tree = Some(FaceTree::new(&self.mesh));
            }
        }
    }
}
