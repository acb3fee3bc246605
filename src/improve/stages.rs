//! The stages of improving, in order. Each may use more of the deviation than the one before, so some is always left.

use super::limits::ImproveLimits;
use super::sizes::Sizes;
use super::{budget, debris, following, parting, polishing, refining, remeshing, strips, wedges};
use crate::edit::{FIRST_RINGS, Progress, Workpiece, degenerate, features};
use crate::error::Result;
use crate::geometry::triangle;
use crate::model::TriangleId;
use crate::note::Note;

/// Refinement alone reaches about this quality.
const REFINED_FLOOR: f64 = 0.55;
/// A high floor is approached by these steps. If one fails, trying for the next would only spoil what was reached.
const STEPS: [f64; 6] = [0.7, 0.78, 0.83, 0.86, 0.89, 0.93];
/// Keeps a triangle above the floor when it is rounded to single precision.
const FLOOR_MARGIN: f64 = 1e-5;
/// The shares of the deviation that mending, and then remeshing and refining, may use.
const MENDING_THRIFT: f64 = 0.7;
const REFINING_THRIFT: f64 = 0.85;
/// A cell that is being refined is cut again once it has doubled, and gained at least this many triangles.
const LEAST_GROWTH: usize = 6000;
/// With automatic sizes, the triangles below each of these are worked on in turn, by moves alone or thoroughly, until the
/// mean quality is that of a good CAD mesher.
const EVENINGS: [(f64, bool); 4] = [(0.85, false), (0.8, true), (0.85, true), (0.85, true)];
const WANTED_MEAN: f64 = 0.903;
/// From this mean on, moves alone would take a sixth of the run, and add under 0.01 to the mean of the tetrahedra.
const AMPLE_MEAN: f64 = 0.91;
/// Automatic sizes spread each volume's allowance by themselves. Held to its mean as well, the edges that cross the ridges
/// between coarse facets would be refused, and the triangles would stay uneven.
const AUTOMATIC_LEEWAY: f64 = 2.0;
/// Once refining has doubled the triangles and added this many, thinning them out again saves the mesher more time than it takes.
const MANY_ADDED: usize = 100_000;
/// Facets narrower than this many details are merged by mending.
const MERGED_DETAILS: f64 = 0.5;
/// The later steps are for the last bad triangles. With more than these beside strips that were set aside, they would
/// take minutes and lift next to none.
const MOST_HEMMED_IN: usize = 10_000;
/// Bad triangles that are this rare are mended in narrower cells, as copying their surroundings would take most of the time.
const TRIANGLES_PER_SPARSE_ONE: usize = 16;
const SPARSE_RINGS: usize = 3;
const MOST_CLEARINGS: usize = 4;

/// One improvement of one model.
pub struct Stages<'a, 'b> {
    pub work: &'a mut Workpiece<'b>,
    pub limits: &'a ImproveLimits,
    /// Strips narrower than this would take too many triangles, and are left as they are.
    pub narrowest_strip: f64,
    pub notes: Vec<Note>,
}

impl Stages<'_, '_> {
    pub fn run(&mut self, sizes: &mut Sizes) -> Result<()> {
        let floor = (self.limits.min_quality * (1.0 + FLOOR_MARGIN)).min(1.0);
        degenerate::remove_all(self.work);
        self.work.find_features(self.limits.feature_angle_degrees.to_radians(), |zone| sizes.least_flat_face(zone));
        self.work.set_floor(floor.min(REFINED_FLOOR), true);
        if !sizes.is_any() {
            self.work.keep_ridges();
        }
        following::project_vertices(self.work);
        if floor == 0.0 && !sizes.is_any() {
            return Ok(());
        }
        self.mend(MENDING_THRIFT, !sizes.is_any(), false);
        self.remove_debris(debris::NARROW_BEFORE);
        let room = budget::room_to_refine(self.work.mesh.face_count());
        if !sizes.is_any() && self.has_reached(floor) {
            self.part_grazing_edges(floor, room);
            return Ok(());
        }
        self.grade(floor, room, sizes)?;
        if self.narrowest_strip > 0.0 && self.count_unexplained(floor) > MOST_HEMMED_IN {
            self.work.set_floor(floor, true);
            parting::part_grazing_edges(self.work);
        } else {
            self.lift_the_rest(floor, room, sizes);
            self.part_grazing_edges(floor, room);
        }
        following::project_vertices(self.work);
        Ok(())
    }

    /// Whether no later step would find work. Wires and true surfaces may ask for it where no triangle does.
    fn has_reached(&self, floor: f64) -> bool {
        let setting = &self.work.setting;
        setting.curved.is_empty()
            && setting.model.wire_edges.is_empty()
            && self.count(|work, id| work.is_bad(id) || triangle::quality(work.mesh.corners(id)) < floor) == 0
    }

    /// Remeshes to the sizes or refines around the bad triangles, and follows true surfaces.
    fn grade(&mut self, floor: f64, room: usize, sizes: &mut Sizes) -> Result<()> {
        let strips = strips::survey(self.work, floor, room);
        self.narrowest_strip = strips.narrowest;
        budget::check_floor(self.limits.min_quality, strips.triangles)?;
        self.notes.extend(budget::growth(self.work, &strips).inspect(self.work.watch.on_note));
        if sizes.is_any() {
            sizes.add_shape(self.work, self.limits);
            if self.limits.auto_size {
                self.work.setting.leeway = AUTOMATIC_LEEWAY;
            }
            self.remesh(sizes, room);
            if sizes.add_crowded_places(self.work) {
                self.remesh(sizes, room);
            }
        } else {
            self.divide_strips();
            self.refine(room, true);
        }
        following::project_vertices(self.work);
        if following::split_sagging(self.work, budget::MOST_TRIANGLES / 2) {
            self.mend(REFINING_THRIFT, false, true);
            self.refine(room, false);
        }
        Ok(())
    }

    /// Works on the few triangles that grading leaves, and then on the mean.
    fn lift_the_rest(&mut self, floor: f64, room: usize, sizes: &Sizes) {
        self.clear_causes(floor, room, false);
        self.polish(floor);
        self.clear_causes(floor, room, true);
        let edits = self.work.tally.edits;
        self.simplify(floor);
        if self.work.tally.edits > edits {
            self.clear_causes(floor, room, true);
        }
        if !sizes.is_any() && self.has_added_many() {
            self.thin_out(floor);
            self.clear_causes(floor, room, true);
        }
        if self.limits.auto_size {
            self.even_out(floor);
        }
    }

    /// Does what flips, collapses and moves can do by themselves.
    fn mend(&mut self, thrift: f64, is_frugal: bool, is_refined: bool) {
        let needs_work = |work: &Workpiece, id| work.is_bad(id) && !strips::is_wide(&work.mesh, &work.setting, id);
        let is_sparse = TRIANGLES_PER_SPARSE_ONE * self.count(|work, id| work.is_bad(id)) < self.work.mesh.face_count();
        self.work.run_within(if is_sparse { SPARSE_RINGS } else { FIRST_RINGS }, "mending", &needs_work, &|editor| {
            (editor.thrift, editor.is_frugal, editor.is_refined) = (thrift, is_frugal, is_refined);
            let mut bad = editor.bad_faces();
            bad.retain(|&id| !strips::is_wide(&editor.mesh, editor.setting, id));
            // Among thousands of slivers flips take quadratic time, which is wasted on those that are about to go.
            let stays = |id: &&TriangleId| editor.mesh.width(**id) > MERGED_DETAILS * editor.detail_at(**id);
            editor.flip_outward(bad.iter().filter(stays).flat_map(|&id| editor.mesh.face(id).edges()).collect(), false);
            editor.mend_all(bad, 0.0);
            Progress::Done
        });
    }

    fn remesh(&mut self, sizes: &Sizes, room: usize) {
        remeshing::remesh(self.work, sizes, REFINING_THRIFT);
        self.mend(REFINING_THRIFT, false, true);
        self.refine(room, false);
    }

    /// It is done everywhere before refining starts, which would halve the strips at the edges of its cells.
    fn divide_strips(&mut self) {
        let narrowest = self.narrowest_strip;
        let needs_work = |work: &Workpiece, id| work.is_bad(id) && strips::between_creases(&work.mesh, id).is_some();
        self.work.run("dividing strips", needs_work, |editor| {
            (editor.thrift, editor.is_frugal, editor.is_refined) = (REFINING_THRIFT, true, true);
            editor.narrowest_strip = narrowest;
            strips::divide(editor);
            Progress::Done
        });
    }

    fn refine(&mut self, room: usize, is_frugal: bool) {
        let (most_faces, narrowest) = (self.work.mesh.face_count() + 2 * room, self.narrowest_strip);
        refining::record_finest_scales(self.work);
        let needs_work = |work: &Workpiece, id| work.is_bad(id) && work.mesh.face_count() < most_faces;
        self.work.run("refining", needs_work, |editor| {
            (editor.thrift, editor.is_frugal, editor.is_refined) = (REFINING_THRIFT, is_frugal, true);
            editor.narrowest_strip = narrowest;
            let (first_new, count) = (editor.mesh.next_vertex(), editor.mesh.face_count());
            let progress = refining::refine(editor, editor.bad_faces(), count + count.max(LEAST_GROWTH));
            refining::tidy_vertices_from(editor, first_new);
            progress
        });
    }

    fn polish(&mut self, floor: f64) {
        let narrowest = self.narrowest_strip;
        let steps = STEPS.into_iter().filter(|&step| step < floor - 0.02).chain([floor]);
        let mut attained = 0.0;
        for step in steps {
            self.work.set_floor(step, true);
            let scores = |work: &Workpiece| -> Vec<f64> {
                work.mesh.faces_where(|id| work.is_bad(id)).into_iter().map(|id| work.mesh.score(id)).collect()
            };
            let before = scores(self.work);
            if step > STEPS[0] + 0.02 {
                attained = before.iter().copied().filter(|&score| score > REFINED_FLOOR).fold(step, f64::min);
            }
            self.work.run("polishing", Workpiece::is_bad, |editor| {
                let bad = editor.bad_faces();
                (editor.is_refined, editor.narrowest_strip, editor.attained) = (true, narrowest, attained);
                editor.most_work = budget::work_to_polish(before.len(), editor.share);
                polishing::polish(editor, bad);
                Progress::Done
            });
            // Triangles far below the step are those of films and spikes, and say nothing of what the rest can reach.
            if scores(self.work).into_iter().filter(|&score| score > 0.8 * step).count() > 4 + before.len() / 20 {
                break;
            }
        }
    }

    /// Bending an edge may spoil its triangles, and lifting those may bring it back.
    fn part_grazing_edges(&mut self, floor: f64, room: usize) {
        for _ in 0..MOST_CLEARINGS {
            if !parting::part_grazing_edges(self.work) {
                return;
            }
            self.work.set_floor(floor.min(REFINED_FLOOR), true);
            self.refine(room / 8, false);
            self.polish(floor);
            self.clear_causes(floor, room, true);
        }
        parting::part_grazing_edges(self.work);
    }

    /// Vertices on creases do not count, as those of strips are as few as can be.
    fn has_added_many(&self) -> bool {
        let vertices = self.work.mesh.vertex_ids().map(|id| self.work.mesh.vertex(id));
        let added = vertices.filter(|vertex| vertex.is_added && vertex.creases.is_empty() && !vertex.star.is_empty());
        2 * added.count() > self.work.setting.model.triangles.len().max(MANY_ADDED)
    }

    fn thin_out(&mut self, floor: f64) {
        self.work.set_floor(floor, false);
        let is_new =
            |work: &Workpiece, id| work.mesh.face(id).vertices.iter().any(|&own| work.mesh.vertex(own).is_added);
        self.work.run("thinning out", is_new, |editor| {
            refining::thin_out(editor);
            Progress::Done
        });
    }

    fn even_out(&mut self, floor: f64) {
        for (aim, is_thorough) in EVENINGS {
            let mesh = &self.work.mesh;
            let mean = mesh.face_ids().map(|id| mesh.score(id)).sum::<f64>() / mesh.face_count() as f64;
            if mean > if is_thorough { WANTED_MEAN } else { AMPLE_MEAN } {
                break;
            }
            self.work.set_floor(aim.max(floor), false);
            let count = self.count(|work, id| work.is_bad(id));
            self.work.run("evening out", Workpiece::is_bad, |editor| {
                (editor.is_refined, editor.attained) = (true, floor.max(REFINED_FLOOR));
                editor.most_work = budget::work_to_polish(count, editor.share);
                polishing::even_out(editor, is_thorough);
                Progress::Done
            });
        }
    }

    fn count(&self, test: impl Fn(&Workpiece, TriangleId) -> bool + Sync) -> usize {
        self.work.mesh.faces_where(|id| test(self.work, id)).len()
    }

    fn remove_debris(&mut self, details: f64) {
        let is_debris =
            |work: &Workpiece, id| work.is_bad(id) && debris::is_narrow(&work.mesh, &work.setting, id, details);
        let count = self.count(is_debris);
        self.work.run("removing debris", is_debris, |editor| {
            editor.most_work = budget::work_on_debris(count, editor.share);
            debris::remove(editor, details);
            Progress::Done
        });
    }

    fn open_wedges(&mut self) {
        let needs_work = |work: &Workpiece, id| work.is_bad(id) && wedges::is_at_knife_edge(&work.mesh, id);
        let count = self.count(needs_work);
        self.work.run("opening wedges", needs_work, |editor| {
            (editor.is_refined, editor.most_work) = (true, budget::work_to_blunt(count, editor.share));
            wedges::open(editor);
            Progress::Done
        });
    }

    /// Closes the narrowest tips, blunts other corners and melts nests.
    fn simplify(&mut self, floor: f64) {
        let narrowest = self.narrowest_strip;
        self.work.set_floor(floor.min(STEPS[0]), false);
        self.remove_debris(debris::NARROW_BEFORE);
        let count = self.count(|work, id| work.is_bad(id));
        self.work.run("simplifying", Workpiece::is_bad, |editor| {
            let left: Vec<TriangleId> = editor.bad_faces();
            (editor.is_refined, editor.narrowest_strip) = (true, narrowest);
            editor.most_work = budget::work_to_blunt(count, editor.share);
            polishing::blunt_corners(editor, &left);
            polishing::melt_nests(editor, &left);
            Progress::Done
        });
    }

    /// What refining leaves has a cause. Taking that away leaves a little to refine, which may bring up one more.
    fn clear_causes(&mut self, floor: f64, room: usize, polishes: bool) {
        let mut left = usize::MAX;
        for _ in 0..MOST_CLEARINGS {
            let count = self.count_unexplained(floor);
            if count == 0 || count >= std::mem::replace(&mut left, count) {
                break;
            }
            self.remove_debris(debris::NARROW_AFTER);
            self.refine(room / 8, false);
            if polishes {
                self.polish(floor.min(STEPS[0]));
                self.open_wedges();
            }
        }
    }

    /// How many triangles are left that refining should have lifted: those in no acute corner and on no narrow strip.
    fn count_unexplained(&mut self, floor: f64) -> usize {
        let narrowest = self.narrowest_strip;
        self.work.set_floor(floor.min(STEPS[0]), false);
        for id in self.work.mesh.faces_where(|id| self.work.is_bad(id)) {
            for edge in self.work.mesh.face(id).edges() {
                // An edge in a periodic side has to stay like its partners.
                if !self.work.setting.period.as_ref().is_some_and(|period| period.holds(self.work.mesh.ends(edge))) {
                    features::refresh(&mut self.work.mesh, edge, self.work.rules.corner_cosine);
                }
            }
        }
        self.work.set_floor(floor.min(REFINED_FLOOR), true);
        self.count(|work, id| {
            work.is_bad(id) && !strips::is_too_narrow(&work.mesh, &work.rules, &work.setting, narrowest, id)
        })
    }
}
