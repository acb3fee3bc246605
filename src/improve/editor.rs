//! Makes edits, each only after every guard has passed it, and takes back trials that did not pay.

use super::ImproveLimits;
use super::clearance::{Obstacles, would_cross};
use super::edits::{self, Change, Edit};
use super::face_tree::FaceTree;
use super::features::{self, FeatureSizes, Licence};
use super::folds;
use super::mesh::{CreaseKind, Mesh, width};
use super::reference::{Rails, Reference};
use super::rules::Rules;
use super::safety::{Caution, Vigilance};
use super::site::Site;
use super::volumes::{Transfers, Volumes};
use super::witnesses::{Home, Witnesses};
use crate::geometry::Point;
use crate::geometry::triangle::scaled_normal;
use crate::model::{RegionId, TriangleId, VertexId};

/// The guards measure at a few places only. The rest of the deviation covers what can lie between those.
const GUARDED_SHARE: f64 = 0.9;
/// An edit is not measured while the shifts since the last measurement sum to less than this share of the limit.
const UNMEASURED_SHARE: f64 = 0.9;
const CLOSE_SHARE: f64 = 0.3;
/// Whatever the deviation, things larger than this share of the model's diagonal are not details.
const LARGEST_DETAIL: f64 = 1e-3;
/// A flat face is a feature if it is this many details wide.
const BROAD_IN_DETAILS: f64 = 10.0;

/// Why a guard turned an edit down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// It would stray too far, or change a volume too much.
    Deviation,
    /// It would cross or fold onto something.
    Collision,
    /// It lies outside the site.
    Frozen,
}

/// What the guards worked out about an edit that they passed.
pub struct Verdict {
    transfers: Transfers,
    strayed: f64,
}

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
    /// Which edits are tested for crossings.
    pub vigilance: Vigilance,
    /// Whether refinement has begun, after which the rim of a thin wall looks like any small feature.
    pub is_refined: bool,
    /// The share of the allowed deviation that the stage in hand may use.
    pub thrift: f64,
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
            thrift: 1.0,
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

    /// Asks every guard, the cheapest first.
    pub fn judge(&mut self, edit: &Edit) -> Result<Verdict, Refusal> {
        self.work += 1;
        let check = |is_legal: bool, refusal| if is_legal { Ok(()) } else { Err(refusal) };
        check(!edit.old.iter().any(|&id| self.is_frozen(id)), Refusal::Frozen)?;
        let boldness = self.caution.boldness(&self.mesh, edit).ok_or(Refusal::Collision)?;
        let is_dust = edit.licence == Licence::Dust;
        let is_exact = edit.shift.max(edit.crease_shift) <= self.rules.rounding;
        let is_slight = !is_dust && (is_exact || (boldness == 1.0 && self.is_free(edit)));
        let deviation = edit.old.iter().map(|&id| self.deviation_at(id)).reduce(f64::min);
        let deviation = deviation.unwrap_or_else(|| self.deviations.iter().copied().fold(0.0, f64::max));
        let share = if is_slight { 1.0 } else { boldness * if is_dust { 1.0 } else { GUARDED_SHARE * self.thrift } };
        let limit = (share * deviation).max(self.rules.rounding);

        let mut strayed = edit.old.iter().map(|&id| self.mesh.face(id).strayed).fold(0.0, f64::max) + edit.shift;
        check(is_dust || !self.makes_dust(edit), Refusal::Collision)?;
        if !is_slight {
            let is_simplifying = edit.licence == Licence::Simplify;
            check(
                !(is_simplifying && self.is_refined && folds::is_on_thin_wall(&self.mesh, edit)),
                Refusal::Collision,
            )?;
            check(self.drift_after(edit) <= limit, Refusal::Deviation)?;
            // Measuring against a part of the limit first leaves room for the next edits to go unmeasured.
            if edit.licence != Licence::Keep || edit.crease_shift > 0.0 || strayed > UNMEASURED_SHARE * limit {
                let close = CLOSE_SHARE * limit;
                let is_close = edit.shift < close && self.follows_reference(edit, close);
                check(is_close || self.follows_reference(edit, limit), Refusal::Deviation)?;
                strayed = if is_close { close } else { limit };
            }
        }
        let witness_limit = if is_slight && edit.licence == Licence::Keep { f64::INFINITY } else { limit };
        check(self.witnesses.rehouse(&self.mesh, edit, witness_limit, &mut self.homes), Refusal::Deviation)?;
        check(is_slight || !folds::would_fold(&self.mesh, edit, self.rules.dust), Refusal::Collision)?;
        let mut transfers = Transfers::new();
        if !is_exact {
            if let Some(volumes) = &self.volumes {
                transfers = volumes.transfers(&self.mesh, edit).ok_or(Refusal::Deviation)?;
            }
            check(!self.obstacles.as_ref().is_some_and(|wires| wires.block(&self.mesh, edit)), Refusal::Collision)?;
        }
        if self.vigilance >= if is_slight || is_dust { Vigilance::All } else { Vigilance::Reshaping } {
            check(!self.tree.as_mut().is_some_and(|tree| would_cross(tree, &self.mesh, edit)), Refusal::Collision)?;
        }
        Ok(Verdict { transfers, strayed })
    }

    /// Whether a bad triangle has come up against the edge of the site.
    pub fn is_cramped(&self) -> bool {
        let is_hemmed_in = |id| {
            self.mesh.face(id).vertices.iter().flat_map(|&vertex| self.mesh.star(vertex)).any(|&id| self.is_frozen(id))
        };
        self.site.is_cropped() && self.mesh.face_ids().any(|id| self.is_bad(id) && is_hemmed_in(id))
    }

    /// Whether a triangle is there only to be kept clear of.
    fn is_frozen(&self, face: TriangleId) -> bool {
        self.site.is_cropped() && self.mesh.face(face).vertices.iter().any(|&vertex| self.site.is_frozen(vertex))
    }

    /// From now on, tests at least these edits for crossings. No trial may be open.
    pub fn raise_vigilance(&mut self, vigilance: Vigilance) {
        self.vigilance = self.vigilance.max(vigilance);
        self.tree.get_or_insert_with(|| FaceTree::new(&self.mesh));
    }

    /// Whether the edit would make a triangle so flat that rounding decides which way it faces.
    fn makes_dust(&self, edit: &Edit) -> bool {
        let slender = edit.new.iter().filter(|face| face.score < 0.01);
        slender.map(|face| width(edit.corners(&self.mesh, face))).any(|new| {
            new < self.rules.dust && edit.old.iter().all(|&id| new < 0.4 * self.mesh.width(id) || new == 0.0)
        })
    }

    /// How far a wire or a drawn border would have strayed.
    fn drift_after(&self, edit: &Edit) -> f64 {
        edit.drifting_vertex(&self.mesh)
            .map_or(0.0, |vertex| edits::greatest_drift(&self.mesh, vertex) + edit.crease_shift)
    }

    /// Whether every edge that the edit makes or moves stays near the reference.
    fn follows_reference(&mut self, edit: &Edit, limit: f64) -> bool {
        let hub = match edit.change {
            Change::Flip { new, .. } => new[0],
            Change::Collapse { kept: vertex, .. } | Change::Move { vertex, .. } => vertex,
            Change::Split { .. } => return true,
        };
        if edit.new.is_empty() {
            return true;
        }
        let (mesh, centre) = (&self.mesh, edit.point(&self.mesh, hub));
        let Some(foot) = self.reference.foot(centre, mesh.vertex(hub).foot, limit) else { return false };
        let mut spokes: smallvec::SmallVec<[(VertexId, Point); 10]> = smallvec::SmallVec::new();
        for face in &edit.new {
            let normal = scaled_normal(edit.corners(mesh, face)).normalize_or_zero();
            for far in face.after(hub) {
                match spokes.iter_mut().find(|spoke| spoke.0 == far) {
                    Some(spoke) => spoke.1 += normal,
                    None => spokes.push((far, normal)),
                }
            }
        }
        let is_new = |far: VertexId| match edit.change {
            Change::Flip { new, .. } => far == new[1],
            Change::Collapse { .. } => !edit.old[edit.new.len()..].iter().any(|&id| mesh.face(id).has(far)),
            _ => true,
        };
        let mut new_spokes = spokes.into_iter().filter(|spoke| is_new(spoke.0));
        let follows =
            new_spokes.all(|(far, up)| self.reference.runs_along([centre, mesh.point(far)], up, foot.triangle, limit));
        self.mesh.vertex_mut(hub).foot = foot.triangle;
        follows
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
