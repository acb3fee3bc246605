//! Whether an edit is legal: within the site and the deviation, with no fold and no crossing.

use smallvec::SmallVec;

use super::Editor;
use crate::geometry::Point;
use crate::geometry::triangle::scaled_normal;
use crate::improve::clearance::would_cross;
use crate::improve::edits::{self, Change, Edit};
use crate::improve::features::Licence;
use crate::improve::folds;
use crate::improve::mesh::width;
use crate::improve::safety::Vigilance;
use crate::improve::volumes::Transfers;
use crate::model::{TriangleId, VertexId};

/// The guards measure at a few places only. The rest of the deviation covers what can lie between those.
const GUARDED_SHARE: f64 = 0.9;
/// An edit is not measured while the shifts since the last measurement sum to less than this share of the limit.
const UNMEASURED_SHARE: f64 = 0.9;
/// Measuring against this share of the limit first leaves room for the next edits to go unmeasured.
const CLOSE_SHARE: f64 = 0.3;
const FRUGAL_DETAILS: f64 = 4.0;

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
    pub transfers: Transfers,
    pub strayed: f64,
}

impl Editor<'_> {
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
        let ceiling = if self.is_frugal && !is_slight { FRUGAL_DETAILS * self.largest_detail } else { f64::INFINITY };
        let limit = (share * deviation.min(ceiling)).max(self.rules.rounding);

        let mut strayed = edit.old.iter().map(|&id| self.mesh.face(id).strayed).fold(0.0, f64::max) + edit.shift;
        check(is_dust || !self.makes_dust(edit), Refusal::Collision)?;
        if !is_slight {
            let is_simplifying = edit.licence == Licence::Simplify;
            check(
                !(is_simplifying && self.is_refined && folds::is_on_thin_wall(&self.mesh, edit)),
                Refusal::Collision,
            )?;
            check(boldness > 0.0 && self.drift_after(edit) <= limit, Refusal::Deviation)?;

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
    pub(super) fn is_frozen(&self, face: TriangleId) -> bool {
        self.site.is_cropped() && self.mesh.face(face).vertices.iter().any(|&vertex| self.site.is_frozen(vertex))
    }

    /// Whether the edit would make a triangle so flat that rounding decides which way it faces.
    fn makes_dust(&self, edit: &Edit) -> bool {
        let slender = edit.new.iter().filter(|face| face.score < 0.01);
        slender.map(|face| width(edit.corners(&self.mesh, face))).any(|new| {
            new < self.rules.dust && edit.old.iter().all(|&id| new < 0.4 * self.mesh.width(id) || new == 0.0)
        })
    }

    /// How far a wire, a border or a junction would have strayed.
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
        let mut spokes: SmallVec<[(VertexId, Point); 10]> = SmallVec::new();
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
}
