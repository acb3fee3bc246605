//! Finds the regions that would hide all the others, such as an air box, so that they can be drawn as outlines.

use super::raster::View;
use crate::geometry::triangle::{angle_between, area, scaled_normal};
use crate::geometry::{Bounds, Point, sides};
use crate::model::adjacency::Edges;
use crate::model::{Model, RegionId, TriangleId};

/// A region can enclose the others if it reaches this many sides of the box around them all. Air over ground has five.
const SIDES_REACHED: u32 = 4;
/// It does if it hides more than this share of what they show to the front view.
const HIDDEN_SHARE: f64 = 2.0 / 3.0;
/// A further layer goes only if what it holds is smaller by this factor: air within air, but no insulation.
const INNER_LAYER_RATIO: f64 = 0.7;
/// Contents that are at least this share of the whole are framed together with their enclosure.
const SNUG_RATIO: f64 = 0.7;
const MOST_LAYERS: usize = 4;
/// An edge that bends by more than this is part of an outline.
const OUTLINE_BEND_DEGREES: f64 = 25.0;
/// Lengths and areas that differ by less than this share are equal.
const ROUNDING: f64 = 1e-6;

/// What is drawn only as an outline. Mostly that is nothing.
pub struct Enclosure {
    /// For each region, from the outside on.
    is_enclosing: Vec<bool>,
    /// For each triangle, unless none is.
    is_outlined: Vec<bool>,
    pub outline: Vec<[Point; 2]>,
}

impl Enclosure {
    pub fn none() -> Self {
        Self { is_enclosing: Vec::new(), is_outlined: Vec::new(), outline: Vec::new() }
    }

    pub fn of(model: &Model) -> Self {
        let (is_enclosing, is_outlined) = match model.region_names.len() {
            0 => return Self::none(),
            1 => (vec![false, true], box_around_cavities(model)),
            _ => {
                let is_enclosing = enclosing_regions(model);
                let is_open = |region: RegionId| region == RegionId::OUTSIDE || is_enclosing[region.index()];
                let is_wall = |id| {
                    let patch = model.patch_of(id);
                    patch.bounds_volume() && is_open(patch.back) && is_open(patch.front)
                };
                let is_outlined = without_cavities(model, model.triangle_ids().map(is_wall).collect());
                (is_enclosing, is_outlined)
            }
        };
        if !is_outlined.contains(&true) {
            return Self::none();
        }
        Self { outline: outline(model, &is_outlined), is_enclosing, is_outlined }
    }

    pub fn is_empty(&self) -> bool {
        self.is_outlined.is_empty()
    }

    pub fn has_region(&self, region: RegionId) -> bool {
        self.is_enclosing.get(region.index()) == Some(&true)
    }

    pub fn has_triangle(&self, triangle: TriangleId) -> bool {
        self.is_outlined.get(triangle.index()) == Some(&true)
    }

    /// The first few names of its regions.
    pub fn names(&self, model: &Model) -> String {
        let names: Vec<&str> =
            model.region_ids().filter(|&id| self.has_region(id)).map(|id| model.region_name(id)).collect();
        if names.len() > 3 { format!("{}, ...", names[..3].join(", ")) } else { names.join(", ") }
    }

    /// What a view frames, and whether that takes in the outline: it does unless the contents would be much smaller.
    pub fn framed(&self, model: &Model) -> (Vec<Point>, bool) {
        let contents = self.contents(model);
        let is_snug = Bounds::around(contents.iter().copied()).diagonal() >= SNUG_RATIO * model.bounds().diagonal();
        (if is_snug { model.points.clone() } else { contents }, is_snug)
    }

    /// The points of all that is drawn in full.
    pub fn contents(&self, model: &Model) -> Vec<Point> {
        let mut is_shown = vec![self.is_empty(); model.points.len()];
        let corners = model.triangle_ids().filter(|&id| !self.has_triangle(id)).flat_map(|id| model.vertices(id));
        let ends = model.wire_edges.iter().flat_map(|edge| edge.ends);
        let dots = model.loose_points.iter().map(|point| point.vertex);
        corners.chain(ends).chain(dots).for_each(|vertex| is_shown[vertex.index()] = true);
        model.points.iter().zip(is_shown).filter(|(_, is_shown)| *is_shown).map(|(point, _)| *point).collect()
    }
}

/// How many sides of the outer box the inner one reaches.
fn sides_reached(inner: Bounds, outer: Bounds) -> u32 {
    let slack = Point::splat(0.01) * (outer.high - outer.low);
    inner.low.cmple(outer.low + slack).bitmask().count_ones()
        + inner.high.cmpge(outer.high - slack).bitmask().count_ones()
}

/// Takes off layer after layer.
fn enclosing_regions(model: &Model) -> Vec<bool> {
    let mut boxes = vec![Bounds::EMPTY; model.region_names.len() + 1];
    // The area that each patch shows to the front view, with its front and with its back.
    let mut shown = vec![[0.0; 2]; model.patches.len()];
    for id in model.triangle_ids().filter(|&id| model.patch_of(id).bounds_volume()) {
        for region in [model.patch_of(id).back, model.patch_of(id).front] {
            boxes[region.index()] = boxes[region.index()].union(model.triangle_bounds(id));
        }
        let facing = scaled_normal(model.corners(id)).dot(View::FRONT.towards_eye);
        shown[model.triangle_patches[id.index()].index()][usize::from(facing < 0.0)] += facing.abs();
    }
    let around = |is_gone: &[bool]| {
        (1..boxes.len())
            .filter(|&region| !is_gone[region])
            .map(|region| boxes[region])
            .fold(Bounds::EMPTY, Bounds::union)
    };
    let mut is_gone: Vec<bool> = (0..boxes.len()).map(|region| region == 0).collect();
    for layer in 0..MOST_LAYERS {
        let all = around(&is_gone);
        let next: Vec<bool> = boxes
            .iter()
            .zip(&is_gone)
            .map(|(own, is_gone)| *is_gone || sides_reached(*own, all) >= SIDES_REACHED)
            .collect();
        let (mut hidden, mut open) = (0.0, 0.0);
        for (patch, [front, back]) in model.patches.iter().zip(&shown) {
            for (near, far, area) in [(patch.front, patch.back, front), (patch.back, patch.front, back)] {
                if next[near.index()] && !next[far.index()] {
                    *(if is_gone[near.index()] { &mut open } else { &mut hidden }) += area;
                }
            }
        }
        if hidden <= HIDDEN_SHARE * (hidden + open)
            || (layer > 0 && around(&next).diagonal() > INNER_LAYER_RATIO * all.diagonal())
        {
            break;
        }
        is_gone = next;
    }
    is_gone[0] = false;
    is_gone
}

/// Unmarks the connected walls that reach few sides of the model. They are bodies that were cut out of the enclosure.
fn without_cavities(model: &Model, mut is_wall: Vec<bool>) -> Vec<bool> {
    let is_skin = |id: &TriangleId| [model.patch_of(*id).back, model.patch_of(*id).front].contains(&RegionId::OUTSIDE);
    let skin: Vec<TriangleId> = model.triangle_ids().filter(|id| is_wall[id.index()]).filter(is_skin).collect();
    let mut shells = crate::model::DisjointSets::new(model.points.len());
    for [a, b, c] in skin.iter().map(|&id| model.vertices(id)) {
        shells.merge(a.index(), b.index());
        shells.merge(a.index(), c.index());
    }
    let shell_of: Vec<usize> = skin.iter().map(|&id| shells.find(model.vertices(id)[0].index())).collect();
    let mut boxes = rustc_hash::FxHashMap::default();
    for (&id, &shell) in skin.iter().zip(&shell_of) {
        let bounds = boxes.entry(shell).or_insert(Bounds::EMPTY);
        *bounds = bounds.union(model.triangle_bounds(id));
    }
    let all = model.bounds();
    for (id, shell) in skin.iter().zip(&shell_of) {
        is_wall[id.index()] = sides_reached(boxes[shell], all) >= SIDES_REACHED;
    }
    is_wall
}

/// The skin of a lone region, if that is a plain box with cavities, sheets or wires in it.
fn box_around_cavities(model: &Model) -> Vec<bool> {
    let (all, slack) = (model.bounds(), Point::splat(ROUNDING * model.bounds().diagonal()));
    let is_in_side = |id| {
        let own = model.triangle_bounds(id);
        (own.high.cmple(all.low + slack) | own.low.cmpge(all.high - slack)).any()
    };
    let is_skin: Vec<bool> = model.triangle_ids().map(is_in_side).collect();
    let covered: f64 = model.triangle_ids().filter(|id| is_skin[id.index()]).map(|id| area(model.corners(id))).sum();
    let Point { x, y, z } = all.high - all.low;
    let is_closed = covered >= (1.0 - ROUNDING) * 2.0 * (x * y + y * z + z * x);
    if is_closed && (is_skin.contains(&false) || !model.wire_edges.is_empty()) { is_skin } else { Vec::new() }
}

/// The sharp edges of some triangles; and where these are curved, their sections by the three middle planes.
fn outline(model: &Model, is_outlined: &[bool]) -> Vec<[Point; 2]> {
    let triangles = model.triangle_ids().filter(|id| is_outlined[id.index()]);
    let normal = |id: TriangleId| scaled_normal(model.corners(id)).normalize_or_zero();
    let mut lines = Vec::new();
    for uses in Edges::among(model, triangles.clone(), |_| true).iter() {
        let is_sharp = match uses {
            [one, other] => {
                let side = if one.forward == other.forward { -1.0 } else { 1.0 };
                angle_between(normal(one.triangle), side * normal(other.triangle)).to_degrees() > OUTLINE_BEND_DEGREES
            }
            _ => uses.len() > 2,
        };
        lines.extend(is_sharp.then(|| uses[0].ends.map(|vertex| model.point(vertex))));
    }
    let (slanted, middle) =
        (triangles.filter(|&id| normal(id).abs().max_element() < 1.0 - ROUNDING), model.bounds().centre());
    lines
        .extend((0..3).flat_map(|axis| cut_segments(model, slanted.clone(), axis, middle[axis]).map(|(_, ends)| ends)));
    lines
}

/// The segments in which triangles meet the plane where a coordinate has some value.
pub fn cut_segments(
    model: &Model,
    triangles: impl Iterator<Item = TriangleId>,
    axis: usize,
    level: f64,
) -> impl Iterator<Item = (TriangleId, [Point; 2])> {
    triangles.filter_map(move |id| {
        let crossed =
            sides(model.corners(id)).into_iter().filter(|[tail, head]| (tail[axis] > level) != (head[axis] > level));
        let mut ends = crossed.map(|[tail, head]| tail.lerp(head, (level - tail[axis]) / (head[axis] - tail[axis])));
        Some((id, [ends.next()?, ends.next()?]))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::samples::{ball, cuboid};
    use crate::{Input, Job, Operation, Options};

    fn made(operation: Operation, parts: Vec<(&str, Model)>) -> Model {
        let inputs = parts.into_iter().map(|(name, model)| Input::model(model).named(name));
        Job::new(operation, inputs).options(Options { exact: true, ..Options::default() }).run().unwrap().into_model()
    }

    #[test]
    fn only_what_hides_the_rest_is_outlined() {
        let core = || ("core", cuboid([4, 4, 4], [6, 6, 6]));
        for (parts, names) in [
            (vec![core(), ("air", cuboid([0, 0, 0], [9, 9, 9]))], "air"),
            (vec![core(), ("air", cuboid([0, 0, 5], [9, 9, 9])), ("soil", cuboid([0, 0, 0], [9, 9, 5]))], "air, soil"),
            (vec![core(), ("near", ball([5, 5, 5], 4.0, 2)), ("far", ball([5, 5, 5], 5.0, 2))], "near, far"),
            (vec![core(), ("half", cuboid([4, 0, 0], [9, 9, 9]))], "half"),
            (vec![core(), ("plate", cuboid([0, 0, 3], [9, 9, 4]))], ""),
            (vec![core(), ("lid", cuboid([4, 4, 6], [6, 6, 7]))], ""),
        ] {
            let model = made(Operation::Assemble, parts);
            let enclosure = Enclosure::of(&model);
            assert_eq!(enclosure.names(&model), names);
            assert!(names.is_empty() || Bounds::around(enclosure.contents(&model)) == core().1.bounds());
        }
    }

    #[test]
    fn a_box_is_outlined_around_a_cavity_but_not_around_a_bore() {
        let cut = |top| {
            made(
                Operation::Difference,
                vec![("air", cuboid([0, 0, 0], [9, 9, 9])), ("body", cuboid([4, 4, 4], [6, 6, top]))],
            )
        };
        assert_eq!(Enclosure::of(&cut(6)).outline.len(), 12);
        assert!(Enclosure::of(&cut(10)).is_empty());
    }
}
