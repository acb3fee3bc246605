//! A model that is being edited, and the schedule that runs each stage over it, cell by cell and on all cores.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::caution::Caution;
use super::cells::{Cell, Planner};
use super::clearance::Obstacles;
use super::distance::{self, Finding};
use super::editor::{Editor, Tally};
use super::features::{self, FeatureSizes};
use super::mesh::{Face, Mesh};
use super::operations;
use super::period::Period;
use super::reference::Reference;
use super::rules::{Rules, THINNEST_PER_FLATNESS, export_noise};
use super::samples::DistanceSamples;
use super::setting::{Setting, ZoneLengths};
pub use super::transaction::Progress;
use super::transaction::{Outcome, Transaction};
use super::volumes::Accounts;
use crate::curved::CurvedSurfaces;
use crate::geometry::{Bounds, triangle};
use crate::model::{Model, TriangleId};
use crate::scale::{DEVIATION_SHARE, DeviationLimit, Shells, Zone};
use crate::spatial::SegmentTree;
use crate::watch::Watch;

/// A flat face is a feature if it is this many details wide.
const BROAD_IN_DETAILS: f64 = 10.0;
/// Debris is no larger than this share of the mean thickness of its shell.
const DEBRIS_PER_THICKNESS: f64 = 0.1;
/// How far from its work a cell may edit in the first round. Each later round adds a ring.
pub const FIRST_RINGS: usize = 5;
/// A round about doubles a mesh that is being refined, or leaves a fifth of its work; so few stages need ten.
const MOST_ROUNDS: usize = 40;
/// All the edits that remove a stack of slivers may together move the surface by this many of their widths.
const SLIVER_TRAVEL: f64 = 8.0;

pub struct Workpiece<'a> {
    pub mesh: Mesh,
    pub rules: Rules,
    pub setting: Setting<'a>,
    pub tally: Tally,
    /// What has been proved of the distance from the reference.
    pub finding: Finding,
    pub watch: Watch<'a>,
    /// Those of each triangle, until the first edit.
    pub neighbours: Option<Vec<[TriangleId; 3]>>,
    samples: DistanceSamples,
    accounts: Option<Accounts>,
    /// Whether the whole mesh has to be one cell.
    is_indivisible: bool,
}

impl<'a> Workpiece<'a> {
    /// A valid model with the features that its labels give, but not yet those of its shape, and with no reference.
    pub fn new(model: &'a Model, limit: DeviationLimit, feature_angle: f64, watch: Watch<'a>) -> Self {
        Self::on_surfaces(model, &CurvedSurfaces::default(), limit, feature_angle, watch)
    }

    /// The same, with the true surfaces that new and moved vertices are to lie on.
    pub fn on_surfaces(
        model: &'a Model,
        curved: &CurvedSurfaces,
        limit: DeviationLimit,
        feature_angle: f64,
        watch: Watch<'a>,
    ) -> Self {
        let surfaces = if curved.is_empty() { Vec::new() } else { curved.assign(model) };
        let (mut mesh, shells) = rayon::join(|| Mesh::new(model), || Shells::on_surfaces(model, &surfaces));
        mesh.faces.iter_mut().for_each(|face| face.zone = shells.zone_id(face.source));
        let neighbours = Some(features::mark_labelled(&mut mesh, model, &surfaces));
        let bounds = model.bounds();
        let own_bounds = |zone: &Zone| if matches!(limit, DeviationLimit::Local(_)) { zone.bounds } else { bounds };
        let lengths = |zone: &Zone| {
            let (diagonal, greatest) = (own_bounds(zone).diagonal(), limit.on_shell(zone.bounds.diagonal()));
            let is_solid = model.patches[zone.patch.index()].bounds_volume();
            let thickness = if is_solid { shells.thickness(zone) } else { f64::INFINITY };
            let largest_detail = DEVIATION_SHARE * diagonal;
            let largest_debris = largest_detail.min(DEBRIS_PER_THICKNESS * thickness);
            ZoneLengths { greatest, deviation: greatest, largest_detail, largest_debris, slack: 0.0 }
        };
        let flatness = shells.zones.iter().map(|zone| export_noise(own_bounds(zone), lengths(zone).greatest));
        let wires = Bounds::around(model.wire_edges.iter().flat_map(|edge| edge.ends).map(|end| model.point(end)));
        Self {
            rules: Rules::new(bounds, flatness, feature_angle),
            tally: Tally::default(),
            finding: Finding::default(),
            watch,
            samples: DistanceSamples::default(),
            accounts: None,
            neighbours,
            // Wires and points have no triangles by which a cell could find them.
            is_indivisible: model.loose_spans().into_iter().any(|span| mesh.faces_on(span).is_empty()),
            setting: Setting {
                model,
                reference: None,
                curved: curved.clone(),
                period: None,
                leeway: 1.0,
                curves: SegmentTree::new([]),
                obstacles: Obstacles::new(model, &mesh, &shells, limit.greatest()),
                lengths: shells.zones.iter().map(lengths).collect(),
                wire_deviation: limit.on_shell(wires.diagonal()),
                shells,
            },
            mesh,
        }
    }

    /// A workpiece on which triangles narrower than `thinnest` are degenerate, and nothing moves much farther.
    pub fn for_slivers(model: &'a Model, thinnest: f64, watch: Watch<'a>) -> Self {
        let mut work = Self::new(model, DeviationLimit::Everywhere(SLIVER_TRAVEL * thinnest), 0.0, watch);
        let flatness = work.setting.lengths.iter().map(|_| thinnest / THINNEST_PER_FLATNESS);
        work.rules = Rules::new(model.bounds(), flatness, 0.0);
        work
    }

    /// Holds all edits to a reference, and each volume to a share of the reference's. Nothing has been edited yet.
    pub fn hold_to(&mut self, reference: &'a Reference, volume_share: Option<f64>) {
        let model = self.setting.model;
        let is_own = std::ptr::eq(model, reference.model);
        let twins =
            if is_own { model.triangle_ids().map(Some).collect() } else { distance::twins(model, reference.model) };
        let locate = |(face, twin): (&mut Face, &Option<TriangleId>)| {
            let centre = triangle::centroid(model.corners(face.source));
            let closest = || reference.nearest(centre, f64::INFINITY).map(|closest| closest.triangle);
            face.source = twin.or_else(closest).unwrap_or_default();
            face.strayed = if twin.is_some() { 0.0 } else { f64::INFINITY };
        };
        self.mesh.faces.par_iter_mut().zip(&twins).with_min_len(4096).for_each(locate);
        let spread = || {
            for face in &self.mesh.faces {
                face.vertices.iter().for_each(|vertex| self.mesh.vertices[vertex.index()].near = face.source);
                let slack = &mut self.setting.lengths[face.zone.index()].slack;
                *slack = slack.max(reference.scale.slack(face.source));
            }
        };
        ((), self.samples) = rayon::join(spread, || DistanceSamples::new(model, reference.model, &twins));
        self.accounts =
            volume_share.map(|share| Accounts::new(model, &self.setting.shells, &reference.scale.shells, share));
        self.setting.reference = Some(reference);
    }

    /// From now on, makes each edit on a side of the model's box on the opposite side too. They have the same triangles.
    pub fn repeat_along(&mut self, axes: [bool; 3]) {
        self.setting.period = Period::new(self.setting.model.bounds(), axes);
        self.is_indivisible |= self.setting.period.is_some();
    }

    /// Marks sharp edges and flat faces. A face narrower than `least_width` of its zone is not kept as one.
    pub fn find_features(&mut self, angle: f64, least_width: impl Fn(&Zone) -> f64) {
        let broad = |(lengths, zone): (&ZoneLengths, &Zone)| {
            let least = if zone.surface.is_some() { f64::INFINITY } else { least_width(zone) };
            (BROAD_IN_DETAILS * lengths.deviation.min(lengths.largest_detail)).max(least)
        };
        let broad: Vec<f64> = self.setting.lengths.iter().zip(&self.setting.shells.zones).map(broad).collect();
        let long_wire = BROAD_IN_DETAILS * self.setting.wire_deviation;
        let sizes = FeatureSizes { angle, rules: &self.rules, broad: &broad, long_wire };
        let across = self.neighbours.take().unwrap_or_else(|| features::neighbours_in(&self.mesh));
        let curved_areas = features::mark_shaped(&mut self.mesh, &across, &sizes);
        self.record_curves();
        let affordable = self.accounts.iter().flat_map(|accounts| accounts.affordable_deviations(&curved_areas));
        self.setting.lengths.iter_mut().zip(affordable).for_each(|(own, cap)| own.deviation = own.deviation.min(cap));
    }

    /// Keeps the edges between the long facets of a coarse curved face. See [`features::mark_ridges`].
    pub fn keep_ridges(&mut self) {
        let setting = &self.setting;
        let deviation =
            |zone| if setting.surface(zone).is_some() { f64::INFINITY } else { setting.zone_deviation(zone) };
        features::mark_ridges(&mut self.mesh, deviation);
        self.record_curves();
    }

    fn record_curves(&mut self) {
        self.setting.curves = SegmentTree::new(self.mesh.crease_edges().map(|edge| self.mesh.ends(edge)));
    }

    /// Sets the quality to work towards.
    pub fn set_floor(&mut self, floor: f64, excuses_corners: bool) {
        // Unless corners are excused, the score is the quality, whatever the floor.
        let is_scored_alike = !excuses_corners && !self.rules.excuses_corners;
        let was_plain = self.rules.plain_score();
        self.rules.set_floor(floor, excuses_corners);
        if !is_scored_alike {
            operations::rescore(&mut self.mesh, &self.rules, was_plain.max(self.rules.plain_score()));
        }
    }

    pub fn is_bad(&self, face: TriangleId) -> bool {
        self.mesh.score(face) < self.rules.floor
    }

    /// Runs a stage around the triangles that need it, round after round, until it is done everywhere or stopped.
    ///
    /// The stage gets an editor of one cell, and should work on those of its triangles that are not yet settled.
    pub fn run(
        &mut self,
        task: &str,
        needs_work: impl Fn(&Self, TriangleId) -> bool + Sync,
        stage: impl Fn(&mut Editor) -> Progress + Sync,
    ) {
        self.run_within(FIRST_RINGS, task, &needs_work, &stage);
    }

    /// As [`run`](Self::run), with so many rings around the work in the first round.
    pub fn run_within(
        &mut self,
        rings: usize,
        task: &str,
        needs_work: &(dyn Fn(&Self, TriangleId) -> bool + Sync),
        stage: &(dyn Fn(&mut Editor) -> Progress + Sync),
    ) {
        self.mesh.vertices.par_iter_mut().with_min_len(8192).for_each(|vertex| vertex.is_settled = false);
        let (mut first_load, mut last_load, mut has_grown) = (0, usize::MAX, true);
        for round in 0..MOST_ROUNDS {
            let work = self.mesh.faces_where(|id| needs_work(self, id) && !self.mesh.is_settled(id));
            let (load, size) = (work.len(), self.mesh.face_count());
            // Wires may need work where no triangle does.
            if (load == 0 && !(self.is_indivisible && round == 0)) || self.watch.should_stop() {
                break;
            }
            first_load = first_load.max(load).max(1);
            // Cuts that do not halve the work are only in its way.
            let cells = self.cells(work, rings + round, has_grown || 2 * load < last_load);
            let (transactions, done) = (self.transactions(&cells, first_load), AtomicUsize::new(0));
            let run = |transaction: &Transaction| {
                let outcome = transaction.run(stage);
                let done = done.fetch_add(transaction.cell.load, Ordering::Relaxed) + transaction.cell.load;
                // Each round takes half of what is left of the bar.
                self.watch
                    .report(task, 1.0 - 0.5f64.powi(round as i32) * (1.0 - 0.5 * done as f64 / load.max(1) as f64));
                outcome
            };
            let outcomes: Vec<Option<Outcome>> = transactions.par_iter().with_max_len(1).map(run).collect();
            drop(transactions);
            self.merge(&cells, outcomes);
            (last_load, has_grown) = (load, self.mesh.face_count() > size + size / 8);
        }
    }

    /// Lets `look` judge edits around some triangles, in one cell. It is given their ids there. Nothing is kept.
    pub fn inspect<T>(&self, faces: &[TriangleId], look: impl FnOnce(&mut Editor, Vec<TriangleId>) -> T) -> Option<T> {
        let cells = self.cells(faces.to_vec(), 2, false);
        let mut transaction = self.transactions(&cells, faces.len()).pop()?;
        transaction.watch = transaction.watch.without_deadline();
        let own = (0..cells[0].editable).filter(|&own| faces.binary_search(&cells[0].faces[own]).is_ok());
        Some(look(&mut transaction.editor(&Caution::default()).0, own.map(TriangleId::new).collect()))
    }

    fn cells(&self, work: Vec<TriangleId>, rings: usize, may_cut: bool) -> Vec<Cell> {
        match self.is_indivisible {
            true => vec![Cell::whole(&self.mesh, work.len())],
            false => Planner { mesh: &self.mesh, setting: &self.setting, rings, may_cut }.cells(work),
        }
    }

    /// What is left of each volume's allowance is shared among the cells by the area that they may edit.
    fn transactions<'b>(&'b self, cells: &'b [Cell], total_load: usize) -> Vec<Transaction<'b>> {
        let areas_of = |cell: &Cell| {
            let area = |&id: &TriangleId| (self.mesh.face(id).zone, triangle::area(self.mesh.corners(id)));
            self.accounts
                .as_ref()
                .map_or(Vec::new(), |accounts| accounts.sums(cell.faces[..cell.editable].iter().map(area)))
        };
        let areas: Vec<Vec<f64>> = cells.par_iter().map(areas_of).collect();
        let total = |account: usize| areas.iter().map(|own| own[account]).sum::<f64>().max(f64::MIN_POSITIVE);
        let totals: Vec<f64> = (0..areas.first().map_or(0, Vec::len)).map(total).collect();
        let transaction = |(cell, areas): (&'b Cell, &Vec<f64>)| Transaction {
            cell,
            mesh: &self.mesh,
            samples: &self.samples,
            setting: &self.setting,
            rules: &self.rules,
            budget: self.accounts.as_ref().map(|all| all.budget(areas.iter().zip(&totals).map(|(own, all)| own / all))),
            share: cell.load as f64 / total_load.max(1) as f64,
            known: &self.finding,
            watch: self.watch,
        };
        cells.iter().zip(&areas).map(transaction).collect()
    }

    fn merge(&mut self, cells: &[Cell], outcomes: Vec<Option<Outcome>>) {
        let mut next = [self.mesh.points.len(), self.mesh.faces.len()];
        let mut passed = Vec::new();
        for (cell, outcome) in cells.iter().zip(outcomes) {
            let Some(outcome) = outcome else {
                cell.vertices.iter().filter(|own| own.1).for_each(|own| self.mesh.vertex_mut(own.0).is_settled = true);
                continue;
            };
            let added = [outcome.mesh.points.len() - cell.vertices.len(), outcome.mesh.faces.len() - cell.faces.len()];
            passed.push((cell, outcome, next));
            next = [next[0] + added[0], next[1] + added[1]];
        }
        passed.par_iter_mut().for_each(|(cell, outcome, firsts)| cell.renumber(&mut outcome.mesh, *firsts));
        for (cell, outcome, [_, first_face]) in passed {
            cell.faces[..cell.editable].iter().for_each(|&id| self.samples.clear(id));
            outcome.homes.iter().for_each(|&(sample, own)| self.samples.file(sample, cell.face_id(own, first_face)));
            self.accounts.iter_mut().for_each(|accounts| accounts.book(&outcome.booked));
            self.neighbours.take_if(|_| outcome.tally.edits > 0);
            self.tally.add(&outcome.tally);
            self.finding.add(outcome.finding);
            cell.merge(outcome.mesh, &mut self.mesh);
        }
    }

    /// The model as it is now.
    pub fn to_model(&self) -> Model {
        let mut model = self.mesh.to_model(self.setting.model);
        model.drop_unused_points();
        model
    }
}
