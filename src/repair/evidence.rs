//! Whether the triangles that were given bear out the solid that repair has made of them.
//!
//! The generalised winding number is the evidence. It is compared along lines that cross the whole model, stretch by
//! stretch between the surfaces, so that a thin board counts for its volume as surely as a thick block does.

use rayon::prelude::*;

use super::winding::{WindingTree, samples, spread};
use crate::geometry::{Point, triangle};

const LINES: usize = 1200;
/// Across a hole the winding number is a half. Beyond these, it speaks for the outside or for the inside.
const OUTSIDE_BELOW: f64 = 0.4;
const INSIDE_ABOVE: f64 = 0.6;

/// The finished solid may disagree with the evidence on this share of its volume.
const MOST_DISAGREEMENT: f64 = 0.06;
/// A rebuilt solid may have this share of its volume within this share of its level of the winding number.
const MOST_UNDECIDED: f64 = 0.2;
const LEVEL_MARGIN: f64 = 0.3;
/// From this share of the area on, fills, or triangles that are turned or dropped, are more than a detail.
const GUESSED_SHARE: f64 = 0.04;
/// A curved fill may be off in volume by about a sixth of its area times its span. These may sum to this share of the solid.
const MOST_EXPOSURE: f64 = 0.5;
/// Two copies of a surface that lie within this share of the diagonal of each other, and face opposite ways, cancel.
const COPY_DISTANCE: f64 = 0.003;
const COPY_PROBES: usize = 200;

pub struct GuessedFill {
    pub area: f64,
    pub span: f64,
    pub place: Point,
    /// Whether planes leave no doubt of its shape.
    pub is_certain: bool,
}

/// What was decided without the file's word for it.
pub struct Guesses {
    /// Of the triangles that were given and are in the solid.
    pub area: f64,
    pub fills: Vec<GuessedFill>,
    /// The area that was turned or dropped where the file winds its triangles alike, and where it does not.
    pub overruled: [f64; 2],
}

impl Guesses {
    /// A place at which the solid is in doubt, if there is one.
    pub fn doubt(&self, evidence: &WindingTree, solid: &WindingTree) -> Option<Point> {
        let is_much = |area: f64| area > GUESSED_SHARE * self.area;
        let curved = || self.fills.iter().filter(|fill| !fill.is_certain);
        let fills_much = is_much(self.fills.iter().map(|fill| fill.area).sum());
        let bends_much = is_much(curved().map(|fill| fill.area).sum());
        let origin = solid.bounds().centre();
        let volume: f64 = solid
            .triangles()
            .iter()
            .map(|&corners| triangle::scaled_normal(corners).dot(corners[0] - origin) / 6.0)
            .sum();
        // Each guess would rest on the other, or the fills alone would decide much of the volume.
        let is_undecided = (fills_much && is_much(self.overruled[0]))
            || (bends_much && is_much(self.overruled[0] + self.overruled[1]))
            || (bends_much && curved().map(|fill| fill.area * fill.span).sum::<f64>() > MOST_EXPOSURE * volume);
        let largest =
            self.fills.iter().max_by(|first, second| first.area.total_cmp(&second.area)).map(|fill| fill.place);
        largest.filter(|_| is_undecided).or_else(|| {
            let (share, place) = disagreement(evidence, solid, [OUTSIDE_BELOW, INSIDE_ABOVE]);
            (share > MOST_DISAGREEMENT).then_some(place)
        })
    }
}

/// Whether a solid that is bounded by a level of the winding number would be much the same at a level near by. It is
/// not where a thin wall has lost one of its sides.
pub fn is_clear_cut(evidence: &WindingTree, solid: &WindingTree, level: f64) -> bool {
    disagreement(evidence, solid, [1.0 + LEVEL_MARGIN, 1.0 - LEVEL_MARGIN].map(|share| share * level)).0
        < MOST_UNDECIDED
}

/// A place where a surface and a reversed copy of it pass through each other, if they do so over much of their area.
/// Their winding numbers cancel, and all that is left between them is films.
pub fn cancelling_copy(surface: &WindingTree) -> Option<Point> {
    let reach = COPY_DISTANCE * surface.bounds().diagonal();
    let inverted_film = |(point, normal): (Point, Point)| {
        let gap = surface
            .hits(point, normal)
            .into_iter()
            .filter(|hit| (1e-5 * reach..reach).contains(hit))
            .reduce(f64::min)?;
        (surface.winding(point + 0.5 * gap * normal) < -0.5).then_some(point)
    };
    samples(surface.triangles().iter().copied(), COPY_PROBES)
        .into_iter()
        .filter_map(inverted_film)
        .nth(COPY_PROBES / 10)
}

/// The volume on which a solid and the evidence disagree, as a share of the solid, and a point of it.
///
/// The winding number should be at least `least_inside` in the solid, and at most `most_outside` around it.
fn disagreement(evidence: &WindingTree, solid: &WindingTree, [least_inside, most_outside]: [f64; 2]) -> (f64, Point) {
    let bounds = solid.bounds().union(evidence.bounds());
    // Lines start on the surface, so that none is wasted on a model that fills little of its box.
    let starts = samples(solid.triangles().iter().chain(evidence.triangles()).copied(), LINES);
    let along = |(index, &(start, normal)): (usize, &(Point, Point))| {
        // Lines that leave a surface by the cosine of their angle, each weighted by its hits, fill space evenly.
        let [height, turn, _] = spread(3 * index + 1).to_array();
        let (first, second) = normal.try_normalize().unwrap_or(Point::Z).any_orthonormal_pair();
        let (sine, cosine) = (std::f64::consts::TAU * turn).sin_cos();
        let direction =
            (normal * height.sqrt() + (first * cosine + second * sine) * (1.0 - height).sqrt()).normalize_or(Point::Z);
        let mut hits = [solid, evidence].map(|tree| tree.hits(start, direction)).concat();
        hits.sort_by(f64::total_cmp);
        let (mut volume, mut wrong, mut worst) = (0.0, 0.0, (0.0, start));
        for (step, ends) in hits.windows(2).enumerate().filter(|(_, ends)| ends[1] - ends[0] > 1e-9 * bounds.diagonal())
        {
            let point =
                start + direction * (ends[0] + (ends[1] - ends[0]) * (0.02 + 0.96 * spread(index + 31 * step).z));
            let (weight, is_solid) = ((ends[1] - ends[0]) / hits.len() as f64, solid.winding(point).abs() > 0.5);
            let winding = evidence.winding(point).abs();
            volume += if is_solid { weight } else { 0.0 };
            if if is_solid { winding < least_inside } else { winding > most_outside } {
                wrong += weight;
                worst = if weight > worst.0 { (weight, point) } else { worst };
            }
        }
        (volume, wrong, worst)
    };
    let lines: Vec<(f64, f64, (f64, Point))> = starts.par_iter().enumerate().map(along).collect();
    let (volume, wrong) = lines.iter().fold((f64::MIN_POSITIVE, 0.0), |sums, line| (sums.0 + line.0, sums.1 + line.1));
    let worst = lines.iter().map(|line| line.2).max_by(|first, second| first.0.total_cmp(&second.0));
    (wrong / volume, worst.map_or(bounds.centre(), |worst| worst.1))
}
