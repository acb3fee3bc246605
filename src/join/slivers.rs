//! Removes what is thinner than the tolerance from a valid model: needles by guarded edits, and films, steps and folds
//! by imprinting the model on itself.

use rayon::prelude::*;

use crate::boolean;
use crate::edit::{Workpiece, degenerate};
use crate::error::Result;
use crate::geometry::triangle::{self, least_height};
use crate::geometry::{Bounds, Point};
use crate::model::adjacency::{EdgeUse, Edges};
use crate::model::{Model, TriangleId, TriangleIndex, VertexId, validity};
use crate::note::Note;
use crate::scale::Tolerance;
use crate::snap::elements;
use crate::snap::imprint::{Changes, imprint, members};
use crate::snap::reach::Reach;
use crate::snap::repeats::cancel_repeats;
use crate::watch::Watch;
use crate::words;

/// Imprinting can leave slivers of its own, so it is repeated up to this many times.
const ROUNDS: usize = 3;
/// Guarded edits take the slivers up to this share of the diagonal. Wider ones may be facets, and are imprinted.
const WIDEST_NEEDLE: f64 = 4e-6;
/// The triangles around a vertex are imprinted on each other only up to this many.
const LARGEST_FAN: usize = 256;
const UNSEALED: &str = "sheet_unsealed";

/// Removes the films, steps and slivers thinner than the tolerance from a valid model, which stays valid.
///
/// The model may have been sealed before its cells were told apart, so a leak that is among the notes is not told again.
pub fn absorb_slivers(
    model: &mut Model,
    tolerance: impl Into<Tolerance>,
    notes: &mut Vec<Note>,
    watch: Watch,
) -> Result<()> {
    let tolerance = tolerance.into();
    if tolerance.greatest <= 0.0 {
        return Ok(());
    }
    let (mut changes, region_names) = (Changes::default(), model.region_names.clone());
    let leaks = absorb(model, &tolerance, true, &mut changes, watch)?;
    let leak = leaks.first().filter(|_| notes.iter().all(|note| note.kind != UNSEALED)).map(|&id| {
        let message = "the edge of a sheet could not be joined to the surface that it lies on, so two volumes may have \
                       run together; try a larger --tolerance";
        Note::warning(UNSEALED, leaks.len(), message).at(triangle::centroid(model.corners(id)))
    });
    let note = changes.note("slivers_absorbed", |count, distance| {
        format!("removed slivers at {}, none thicker than {distance}", words::counted(count, "place"))
    });
    let lost = region_names.iter().filter(|name| !model.region_names.contains(name)).map(|name| {
        Note::warning("region_absorbed", 1, format!("{name} is thinner than the tolerance, and was absorbed"))
            .by(tolerance.greatest)
    });
    notes.extend(note.into_iter().chain(lost).chain(leak));
    Ok(())
}

/// Closes the films that end in sharp folds, and with `takes_slivers` whatever else is thinner than the tolerance.
///
/// Returns the triangles whose free edge is left within the tolerance of another surface.
pub fn absorb(
    model: &mut Model,
    tolerance: &Tolerance,
    takes_slivers: bool,
    changes: &mut Changes,
    watch: Watch,
) -> Result<Vec<TriangleId>> {
    let find_flaws = |model: &mut Model, changes: &mut Changes| {
        let flaws = Flaws::new(model, tolerance);
        let flaws = if flaws.remove_needles(model, changes, watch) { Flaws::new(model, tolerance) } else { flaws };
        if takes_slivers { flaws } else { Flaws { slivers: Vec::new(), unsealed: Vec::new(), ..flaws } }
    };
    let mut flaws = find_flaws(model, changes);
    for _ in 0..ROUNDS {
        watch.check()?;
        if flaws.counts() == [0; 3] {
            break;
        }
        let (mut mended, mut tally) = (model.clone(), *changes);
        let zone = members(model, &flaws.zone(model));
        let Some(imprinted) = imprint(&mut mended, &zone, None, &flaws.reach, &mut tally) else { break };
        // Two sides of a film that have become one are a fault too, which the arrangement cancels.
        if !validity::faults_near(&mended, &imprinted.changed).is_empty() {
            let Ok(outcome) = boolean::resolve_near(&mended, &imprinted.changed, watch) else { break };
            mended = outcome.model;
        }
        mended.drop_unused_labels();
        let left = find_flaws(&mut mended, &mut tally);
        if left.counts() >= flaws.counts() {
            break;
        }
        (*model, *changes, flaws) = (mended, tally, left);
    }
    watch.check().map(|()| flaws.unsealed)
}

/// Joins whatever lies within the tolerance of some triangles, and of the films that go on from them.
///
/// Closed regions stay closed, but triangles may cross afterwards. Returns the places of the triangles that cancelled.
pub fn snap_together(model: &mut Model, seeds: Vec<TriangleId>, tolerance: f64, changes: &mut Changes) -> Vec<Point> {
    let reach = Reach::new(model, vec![tolerance; model.points.len()]);
    imprint(model, &members(model, &zone_around(model, seeds, &reach)), None, &reach, changes);
    cancel_repeats(model)
}

/// The signs that a model has parts thinner than the tolerance.
struct Flaws {
    reach: Reach,
    slivers: Vec<TriangleId>,
    /// A film of well-shaped triangles shows only in the sharp folds along its edge.
    folded: Vec<TriangleId>,
    /// Those whose free edge lies on another surface without being joined to it, so that a volume leaks there.
    unsealed: Vec<TriangleId>,
}

impl Flaws {
    fn new(model: &Model, tolerance: &Tolerance) -> Self {
        let (reach, edges) =
            rayon::join(|| Reach::new(model, tolerance.at_vertices_of_result(model)), || Edges::new(model));
        let (folds, unsealed) = (validity::sharp_folds_among(model, &edges), unsealed(model, &edges, &reach));
        let is_sliver = |&id: &TriangleId| {
            let height = least_height(model.corners(id));
            height <= tolerance.greatest && model.vertices(id).iter().all(|&vertex| height <= reach.at(vertex))
        };
        let slivers = model.triangles_where(|id, _| is_sliver(&id));
        Self { reach, slivers, unsealed, folded: folds.into_iter().flat_map(|fold| fold.triangles).collect() }
    }

    /// Leaks come first, because they change the regions; then folds, because a mesher rejects them.
    fn counts(&self) -> [usize; 3] {
        [self.unsealed.len(), self.folded.len(), self.slivers.len()]
    }

    /// Says whether it changed the model.
    fn remove_needles(&self, model: &mut Model, changes: &mut Changes, watch: Watch) -> bool {
        let widths = self.slivers.iter().map(|&id| self.reach.at(model.vertices(id)[0]));
        let width = widths.fold(f64::INFINITY, f64::min).min(WIDEST_NEEDLE * model.bounds().diagonal());
        let heights = self.slivers.iter().map(|&id| (least_height(model.corners(id)), model.corners(id)[0]));
        let Some((height, place)) = heights.filter(|own| own.0 < width).max_by(|a, b| a.0.total_cmp(&b.0)) else {
            return false;
        };
        let mut work = Workpiece::for_slivers(model, width, watch);
        degenerate::remove_all(&mut work);
        let edits = work.tally.edits;
        if edits > 0 {
            (0..edits).for_each(|_| changes.add(place, height));
            *model = work.to_model();
            model.drop_unused_labels();
        }
        edits > 0
    }

    fn zone(&self, model: &Model) -> Vec<usize> {
        zone_around(model, [&self.slivers[..], &self.folded, &self.unsealed].concat(), &self.reach)
    }
}

/// The triangles with a free edge whose middle is within reach of another triangle.
fn unsealed(model: &Model, edges: &Edges, reach: &Reach) -> Vec<TriangleId> {
    let free: Vec<&EdgeUse> = edges.iter().filter(|uses| uses.len() == 1).map(|uses| &uses[0]).collect();
    if free.is_empty() {
        return Vec::new();
    }
    let index = TriangleIndex::of_all(model);
    let is_unsealed = |edge: &&&EdgeUse| {
        lies_on_another(model, &index, edge.triangle, model.span_bounds(edge.ends).centre(), reach.across(&edge.ends))
    };
    free.par_iter().filter(is_unsealed).map(|edge| edge.triangle).collect()
}

/// Whether a point of one triangle is within a margin of another.
fn lies_on_another(model: &Model, index: &TriangleIndex, own: TriangleId, point: Point, margin: f64) -> bool {
    let is_near =
        |other| other != own && triangle::nearest_on_triangle(point, model.corners(other)).distance(point) <= margin;
    index.find_overlap(&Bounds::around([point]).grown(margin), is_near).is_some()
}

/// The elements within reach of some triangles, and of every film that goes on from those.
fn zone_around(model: &Model, mut front: Vec<TriangleId>, reach: &Reach) -> Vec<usize> {
    let index = TriangleIndex::of_all(model);
    let margin = |id: TriangleId| 2.0 * reach.tolerance(model.vertices(id)[0]);
    let is_film =
        |&id: &TriangleId| lies_on_another(model, &index, id, triangle::centroid(model.corners(id)), margin(id));
    let mut valences = vec![0; model.points.len()];
    model.triangles.as_flattened().iter().for_each(|vertex| valences[vertex.index()] += 1);
    // All of a fan is near each of its triangles, at the hub, and imprinting it on itself would take quadratic time.
    let is_hub = |vertex: VertexId| valences[vertex.index()] > LARGEST_FAN;
    let mut is_taken = vec![false; model.triangles.len()];
    front = elements::distinct(front);
    front.iter().for_each(|id| is_taken[id.index()] = true);
    // Each round takes at least one more triangle, or is the last.
    while !front.is_empty() {
        let near = |&id: &TriangleId| {
            let (corners, margin, mut found) = (model.corners(id), margin(id), Vec::new());
            index.for_each_beside(model, (id, margin), is_hub, |other| {
                let is_new = !is_taken[other.index()] && elements::may_be_near(corners, model.corners(other), margin);
                found.extend(is_new.then_some(other));
            });
            found
        };
        let mut reached: Vec<TriangleId> = front.par_iter().flat_map_iter(near).collect();
        reached.retain(|id| !std::mem::replace(&mut is_taken[id.index()], true));
        front = reached.into_par_iter().filter(is_film).collect();
    }
    (0..elements::count(model)).filter(|&index| is_taken.get(index).is_none_or(|&is_taken| is_taken)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::samples::rod;

    #[test]
    fn the_zone_of_one_triangle_does_not_take_in_its_whole_fan() {
        let model = rod(1.0, 0.0, 1.0, 1000);
        let cap = model.triangles_where(|id, _| model.corners(id).iter().all(|corner| corner.z == 0.0));
        let reach = Reach::exactly(vec![1e-9; model.points.len()]);
        let zone = zone_around(&model, vec![cap[cap.len() / 2]], &reach);
        assert!((3..20).contains(&zone.len()), "{}", zone.len());
    }
}
