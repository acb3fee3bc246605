//! Whether an edit is legal: within the cell and the deviation, with no fold, no crossing and enough clearance.
//!
//! The guards are quick rather than complete. What they let through is checked when the cell is done.

use smallvec::SmallVec;

use super::clearance::would_collide;
use super::editor::{Editor, Verdict};
use super::features::{FLAT_BEND, Licence};
use super::folds;
use super::inversion::would_invert_piece;
use super::mesh::{Access, CreaseKind, Face};
use super::operations::{self, Change, Edit};
use super::surfaces::SAG_SHARE;
use super::volumes::Transfers;
use crate::geometry::triangle::{least_height, scaled_normal};
use crate::geometry::{Bounds, Point};
use crate::model::{TriangleId, VertexId};

/// The guards measure at a few places only. The rest of the deviation covers what can lie between those.
const GUARDED_SHARE: f64 = 0.9;
/// An edit is not measured while the shifts since the last measurement sum to less than this share of the limit.
const UNMEASURED_SHARE: f64 = 0.9;
/// Measuring against this share of the limit first leaves room for the next edits to go unmeasured.
const CLOSE_SHARE: f64 = 0.3;
/// In radians; a tenth of the sharpest fold that meshers accept.
const BARELY_A_TURN: f64 = 1.7e-4;
const FRUGAL_DETAILS: f64 = 4.0;
/// Separate surfaces are kept this many details apart, unless they were nearer. It is a thousand times what TetGen
/// takes for one point, and leaves room for rounding to single precision.
const CLEARANCE_DETAILS: f64 = 0.02;

/// Why a guard turned an edit down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// It would stray too far, or change a volume too much.
    Deviation,
    /// It would cross or fold onto something.
    Collision,
    /// It lies outside the cell.
    Frozen,
}

impl Editor<'_> {
    /// Makes the edit if it is legal, and says whether it was.
    pub fn attempt(&mut self, edit: &Edit) -> bool {
        let Some(period) = &self.setting.period else { return self.attempt_alone(edit) };
        let Some(images) = period.images(&self.mesh, &mut self.tree, edit) else { return false };
        if images.is_empty() {
            return self.attempt_alone(edit);
        }
        let trial = self.begin_trial();
        let keep = self.attempt_alone(edit)
            && images.into_iter().all(|change| {
                // What lies behind the other side has a say too.
                let is_no_worse = |image: &Edit| {
                    image.worst_after()
                        >= 0.99 * image.worst_before(&self.mesh).min(edit.worst_after()).min(self.rules.aim)
                };
                let image = operations::propose(&self.mesh, &self.rules, change, edit.licence)
                    .filter(|image| period.sides_of(&self.mesh, image).is_some());
                let image = image.filter(|image| {
                    matches!(change, Change::Split { .. }) || edit.licence == Licence::Degenerate || is_no_worse(image)
                });
                image.is_some_and(|image| self.attempt_alone(&Edit { crease_shift: edit.crease_shift, ..image }))
            });
        self.end_trial(trial, keep)
    }

    fn attempt_alone(&mut self, edit: &Edit) -> bool {
        self.judge(edit).map(|verdict| self.commit(edit, verdict)).is_ok()
    }

    /// Asks every guard, the cheapest first.
    pub fn judge(&mut self, edit: &Edit) -> Result<Verdict, Refusal> {
        self.count_work();
        let check = |is_legal: bool, refusal| if is_legal { Ok(()) } else { Err(refusal) };
        check(!self.is_stopped() && self.stays_in_cell(edit), Refusal::Frozen)?;
        let boldness = self.caution.boldness(&self.mesh, edit).ok_or(Refusal::Collision)?;
        let (zone, is_degenerate) = (edit.zone(&self.mesh), edit.licence == Licence::Degenerate);
        let (thinnest, detail) = (self.rules.thinnest(zone), self.setting.largest_detail(zone));
        let is_exact = edit.shift.max(edit.crease_shift) <= self.rules.rounding;
        let is_slight = !is_degenerate && (is_exact || (boldness == 1.0 && self.is_free(edit)));
        // Edits that simplify are few, so they need not keep to what the volumes could afford everywhere.
        let allowed = |&id: &TriangleId| match edit.licence >= Licence::Simplify && self.setting.curved.is_empty() {
            true => self.setting.bound(self.mesh.face(id)),
            false => self.setting.allowance(self.mesh.face(id)),
        };
        let deviation = edit.old.iter().map(allowed).reduce(f64::min);
        let deviation = deviation.unwrap_or(self.setting.wire_deviation);
        let limit = match is_slight {
            true => deviation,
            false if is_degenerate => boldness * deviation,
            false => {
                let ceiling = if self.is_frugal { FRUGAL_DETAILS * detail } else { f64::INFINITY };
                boldness * GUARDED_SHARE * self.thrift * deviation.min(ceiling)
            }
        };
        let is_on_true_surface = !is_exact && self.is_on_true_surface(&edit.old);
        check(!is_on_true_surface || is_degenerate || self.follows_surfaces(edit, limit), Refusal::Deviation)?;
        let slack = |&id: &TriangleId| self.setting.lengths[self.mesh.face(id).zone.index()].slack;
        let slack = if is_on_true_surface {
            boldness * GUARDED_SHARE * edit.old.iter().map(slack).fold(0.0, f64::max)
        } else {
            0.0
        };
        let limit = (limit + slack).max(self.rules.rounding);

        let mut strayed = edit.old.iter().map(|&id| self.mesh.face(id).strayed).fold(0.0, f64::max) + edit.shift;
        check(is_degenerate || !self.makes_degenerate(edit, thinnest), Refusal::Collision)?;
        if !is_slight {
            let is_simplifying = edit.licence == Licence::Simplify && self.is_refined;
            check(!(is_simplifying && folds::is_on_thin_wall(&self.mesh, edit)), Refusal::Collision)?;
            check(edit.licence >= Licence::Debris || !self.dents_flat_face(edit), Refusal::Deviation)?;
            check(boldness > 0.0 && self.drift_after(edit) <= limit, Refusal::Deviation)?;
            if self.setting.reference.is_none() {
                check(strayed <= limit, Refusal::Deviation)?;
            } else if edit.licence != Licence::Keep || edit.crease_shift > 0.0 || strayed > UNMEASURED_SHARE * limit {
                let close = CLOSE_SHARE * limit;
                let is_close = edit.shift < close && self.follows_reference(edit, close);
                check(is_close || self.follows_reference(edit, limit), Refusal::Deviation)?;
                strayed = if is_close { close } else { limit };
            }
        }
        let sample_limit = if is_slight && edit.licence == Licence::Keep { f64::INFINITY } else { limit };
        check(self.samples.rehouse(&self.mesh, edit, sample_limit, &mut self.homes), Refusal::Deviation)?;
        // To a narrow triangle, even the noise of an export is a turn.
        let barely_turns = |face: &Face| edit.shift < BARELY_A_TURN * least_height(edit.corners(&self.mesh, face));
        let is_harmless = is_slight && (is_exact || edit.new.iter().all(barely_turns));
        check(is_harmless || !folds::would_fold(&self.mesh, edit, thinnest), Refusal::Collision)?;
        check(!(self.caution.bars_folds() && folds::leaves_sharp_fold(&self.mesh, edit)), Refusal::Collision)?;
        let mut transfers = Transfers::new();
        if !is_exact {
            // The volume of facets is not that of their true surface, so there the deviation alone holds it.
            if let Some(budget) = self.budget.as_ref().filter(|_| !is_on_true_surface) {
                transfers = budget.transfers(&self.mesh, edit).ok_or(Refusal::Deviation)?;
            }
            let obstacles = self.setting.obstacles.as_ref();
            check(!obstacles.is_some_and(|obstacles| obstacles.block(&self.mesh, edit)), Refusal::Collision)?;
        }
        if self.caution.is_wary || !(is_harmless || is_degenerate) {
            let clearance = if is_slight || is_degenerate { 0.0 } else { CLEARANCE_DETAILS * detail.min(deviation) };
            let is_wary = self.caution.is_wary || edit.licence == Licence::Debris;
            let collides = would_collide(&mut self.tree, &self.mesh, edit, clearance, is_wary);
            check(!collides, Refusal::Collision)?;
        }
        let may_invert = edit.licence >= Licence::Simplify && !is_exact;
        check(!(may_invert && would_invert_piece(&self.mesh, edit)), Refusal::Collision)?;
        Ok(Verdict { transfers, strayed })
    }

    /// Whether the new triangles are within the limit of their true surfaces, or no farther than the old ones were.
    fn follows_surfaces(&self, edit: &Edit, limit: f64) -> bool {
        let sag = |face: &Face| {
            self.setting.surface(face.zone).map_or(0.0, |surface| surface.sag(edit.corners(&self.mesh, face)))
        };
        let greatest = edit.new.iter().map(sag).fold(0.0, f64::max);
        let old = |&id: &TriangleId| {
            self.setting.surface(self.mesh.face(id).zone).map(|surface| surface.sag(self.mesh.corners(id)))
        };
        matches!(edit.change, Change::Split { .. })
            || greatest <= SAG_SHARE * limit
            || edit.old.iter().filter_map(old).any(|old| greatest <= old)
    }

    fn stays_in_cell(&self, edit: &Edit) -> bool {
        let is_in_room = match edit.change {
            Change::Move { place, .. } => self.room.overlaps(&Bounds { low: place, high: place }),
            _ => true,
        };
        is_in_room && edit.old.iter().all(|&id| self.mesh.face_access(id) != Access::Frozen)
    }

    /// Whether the edit would make a triangle so flat that rounding decides which way it faces.
    fn makes_degenerate(&self, edit: &Edit, thinnest: f64) -> bool {
        let slender = edit.new.iter().filter(|face| face.score < 0.01);
        slender
            .map(|face| least_height(edit.corners(&self.mesh, face)))
            .any(|new| new < thinnest && edit.old.iter().all(|&id| new < 0.4 * self.mesh.width(id) || new == 0.0))
    }

    /// Whether a vertex that a junction or a border holds within a broad flat face would leave its plane.
    fn dents_flat_face(&self, edit: &Edit) -> bool {
        let (vertex, place) = match edit.change {
            Change::Collapse { gone, kept } => (gone, self.mesh.point(kept)),
            Change::Move { vertex, place } => (vertex, place),
            _ => return false,
        };
        let (creases, step) = (&self.mesh.vertex(vertex).creases, place - self.mesh.point(vertex));
        let bounds_volume = |id| self.setting.model.patches[self.mesh.face(id).patch.index()].bounds_volume();
        let mut flat = edit
            .old
            .iter()
            .filter(|&&id| self.mesh.face(id).is_flat && bounds_volume(id))
            .map(|&id| self.mesh.normal(id).normalize_or_zero());
        let is_within_face = !creases.is_empty() && creases.iter().all(|crease| crease.kind >= CreaseKind::Drawn);
        // Where several faces meet, the vertex is on their border, and that may be cut short.
        let first =
            flat.next().filter(|first| is_within_face && flat.all(|other| other.cross(*first).length() < FLAT_BEND));
        first.is_some_and(|normal| step.dot(normal).abs() > self.rules.thinnest(edit.zone(&self.mesh)))
    }

    /// How far a wire, a border or a junction would have strayed.
    fn drift_after(&self, edit: &Edit) -> f64 {
        edit.drifting_vertex(&self.mesh)
            .map_or(0.0, |vertex| operations::greatest_drift(&self.mesh, vertex) + edit.crease_shift)
    }

    /// Whether every edge that the edit makes or moves stays near the reference.
    fn follows_reference(&mut self, edit: &Edit, limit: f64) -> bool {
        match edit.change {
            Change::Flip { new: [hub, _], .. }
            | Change::Collapse { kept: hub, .. }
            | Change::Move { vertex: hub, .. } => self.spokes_follow_reference(edit, hub, limit),
            Change::Excise { first, count, .. } => {
                (first.index()..).take(count).all(|hub| self.spokes_follow_reference(edit, VertexId::new(hub), limit))
            }
            Change::Split { .. } => true,
        }
    }

    fn spokes_follow_reference(&mut self, edit: &Edit, hub: VertexId, limit: f64) -> bool {
        let Some(reference) = self.setting.reference.filter(|_| !edit.new.is_empty()) else { return true };
        let (mesh, centre, is_new) = (&self.mesh, edit.point(&self.mesh, hub), hub >= self.mesh.next_vertex());
        let near = if is_new { edit.new[0].source } else { mesh.vertex(hub).near };
        let Some(closest) = reference.closest_from(centre, near, limit) else { return false };
        let mut spokes: SmallVec<[(VertexId, Point); 10]> = SmallVec::new();
        for face in edit.new.iter().filter(|face| face.has(hub)) {
            let normal = scaled_normal(edit.corners(mesh, face)).normalize_or_zero();
            for far in face.after(hub) {
                match spokes.iter_mut().find(|spoke| spoke.0 == far) {
                    Some(spoke) => spoke.1 += normal,
                    None => spokes.push((far, normal)),
                }
            }
        }
        let is_new_spoke = |far: VertexId| match edit.change {
            Change::Flip { new, .. } => far == new[1],
            Change::Collapse { .. } => !edit.old[edit.new.len()..].iter().any(|&id| mesh.face(id).has(far)),
            _ => true,
        };
        let mut new_spokes = spokes.into_iter().filter(|spoke| is_new_spoke(spoke.0));
        let follows =
            new_spokes.all(|(far, up)| reference.runs_along([centre, mesh.point(far)], up, closest.triangle, limit));
        if !is_new {
            self.mesh.vertex_mut(hub).near = closest.triangle;
        }
        follows
    }
}
