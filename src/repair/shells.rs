//! Gathers pieces and the fills of their holes into shells, and tells solids from cavities and from sheets.

use std::sync::OnceLock;

use super::holes::Hole;
use super::piece::Facing;
use super::pieces::Pieces;
use super::winding::{WindingTree, samples};
use crate::geometry::{Bounds, Point, triangle};
use crate::model::DisjointSets;
use crate::repair::changes::Change;
use crate::snap::repeats::reversed;
use crate::spatial::PackedTree;

/// An open shell is a damaged solid if its fills have at most this share of its own area; a hemisphere's has 0.5.
const FILL_SHARE: f64 = 0.6;

/// A shell lies inside others if this share of it does.
const INSIDE_SHARE: f64 = 0.9;

/// The coarse fill of a hole may cut through a thin wall, so with holes this share is enough to be a cavity.
const DAMAGED_INSIDE_SHARE: f64 = 0.6;

/// A shell with less than this share of its host's volume is not worth a refusal.
const TELLING_VOLUME: f64 = 0.08;

/// An open shell whose fills have at most this share of its area curves round like what is left of a solid,
const REMNANT_FILL_SHARE: f64 = 0.85;
/// and is too large to drop if it holds this share of the volume of the solids.
const REMNANT_VOLUME: f64 = 0.02;

/// A shell is in doubt if this share of it had to be turned, and this share then lies inside the rest of it.
const TURNED_SHARE: f64 = 0.15;
const DOUBLED_SHARE: f64 = 0.25;

const PROBES: usize = 24;

/// What a shell turns out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Solid,
    Cavity,
    /// It faces outward, but lies inside a solid.
    Buried,
    Sheet,
    /// It lies in a solid, and damage hides whether it is a cavity.
    Undecided,
    /// It is too open to be closed, and too round to be a sheet.
    Remnant,
}

/// Pieces and fills that together are closed.
pub struct Shell {
    pub pieces: Vec<usize>,
    pub holes: Vec<usize>,
    pub role: Role,
    /// -1 if it has to be turned inside out, else 1.
    pub turn: i32,
    pub area: f64,
    faces: Vec<[Point; 3]>,
    bounds: Bounds,
    volume: f64,
    facing: Facing,
    /// -1 if the weights of its pieces are mostly against the file, else 1.
    file_sense: i32,
    /// Whether the file winds all its triangles one way.
    is_wound_alike: bool,
    /// The share of its area that runs against the rest in the file.
    turned: f64,
    fill_area: f64,
    field: OnceLock<WindingTree>,
}

impl Shell {
    fn new(surface: &Pieces, all_holes: &[Hole], pieces: Vec<usize>, holes: Vec<usize>, tolerance: f64) -> Self {
        let own = || pieces.iter().map(|&index| &surface.pieces[index]);
        let copies = |&index: &usize| {
            std::iter::repeat_n(surface.faces(index), surface.pieces[index].weight.unsigned_abs() as usize)
        };
        let fills = holes.iter().flat_map(|&hole| &all_holes[hole].triangles);
        let fills = fills.map(|vertices| vertices.map(|id| surface.model.point(id)));
        let faces: Vec<[Point; 3]> = pieces.iter().flat_map(copies).flatten().chain(fills).collect();
        let bounds = Bounds::around(faces.iter().flatten().copied());
        let cone = |&corners: &[Point; 3]| triangle::scaled_normal(corners).dot(corners[0] - bounds.centre()) / 6.0;
        let (volume, area) = (faces.iter().map(cone).sum::<f64>(), own().map(|piece| piece.area).sum::<f64>());
        let facing = own().max_by(|a, b| a.area.total_cmp(&b.area)).map_or(Facing::Given, |piece| piece.facing);
        let agreement: f64 = own().map(|piece| piece.area * f64::from(piece.weight * piece.given)).sum();
        let own_holes = holes.iter().map(|&hole| &all_holes[hole]);
        let is_solid = holes.is_empty() || (volume.abs() > tolerance * area && is_worth_closing(own_holes, area));
        let role = if is_solid { Role::Solid } else { Role::Sheet };
        let (turn, file_sense) = (if volume < 0.0 { -1 } else { 1 }, if agreement < 0.0 { -1 } else { 1 });
        let sense_area = |wanted: i32| -> f64 {
            let faces = own().flat_map(|piece| piece.triangles.iter().map(|&id| (id, piece.weight.signum())));
            let faces = faces.filter(|(id, weight)| surface.senses[id.index()] * weight == wanted);
            faces.map(|(id, _)| triangle::area(surface.model.corners(id))).sum()
        };
        let turned = sense_area(1).min(sense_area(-1)) / area;
        let fill_area = holes.iter().map(|&hole| all_holes[hole].area).sum();
        let is_wound_alike = own().all(|piece| {
            piece.triangles.iter().all(|id| surface.senses[id.index()] == surface.senses[piece.triangles[0].index()])
        });
        Self {
            pieces,
            holes,
            role,
            turn,
            area,
            faces,
            bounds,
            volume,
            facing,
            file_sense,
            is_wound_alike,
            turned,
            fill_area,
            field: OnceLock::new(),
        }
    }

    /// Whether it is closed and kept, or may be.
    pub fn bounds_volume(&self) -> bool {
        !matches!(self.role, Role::Sheet | Role::Remnant)
    }

    pub fn place(&self) -> Point {
        triangle::centroid(self.faces[0])
    }

    /// Its triangles and unsmoothed fills, turned as decided.
    pub fn faces(&self) -> impl Iterator<Item = [Point; 3]> + Clone {
        self.faces.iter().map(|&corners| if self.turn < 0 { reversed(corners) } else { corners })
    }

    /// Whether winding it one way has put much of it inside itself, as when damage joins a cavity to the outer skin.
    fn has_swallowed_itself(&self, tolerance: f64) -> bool {
        let is_doubled = |&(point, normal): &(Point, Point)| self.winding(point + 2.0 * tolerance * normal) > 0.5;
        self.turned > TURNED_SHARE && {
            let probes = samples(self.faces(), 4 * PROBES);
            probes.iter().copied().filter(is_doubled).count() as f64 > DOUBLED_SHARE * probes.len() as f64
        }
    }

    fn winding(&self, point: Point) -> f64 {
        if !self.bounds.overlaps(&Bounds::around([point])) {
            return 0.0;
        }
        f64::from(self.turn) * self.field.get_or_init(|| WindingTree::new(self.faces.iter().copied())).winding(point)
    }
}

/// Whether the fills are small, or carry the skin on, or are flat lids on walls. Otherwise they only double a sheet.
fn is_worth_closing<'a>(holes: impl Iterator<Item = &'a Hole> + Clone, skin_area: f64) -> bool {
    let area: f64 = holes.clone().map(|hole| hole.area).sum();
    let allowed_bend = |hole: &Hole| if hole.kind == Change::CurvedHoles { 70.0 } else { 115.0 };
    area <= FILL_SHARE * skin_area || holes.map(|hole| hole.area * (allowed_bend(hole) - hole.bend)).sum::<f64>() >= 0.0
}

/// The shells, largest first, each with its role.
pub fn find_shells(surface: &Pieces, holes: &[Hole], tolerance: f64) -> Vec<Shell> {
    let mut sets = DisjointSets::new(surface.pieces.len());
    surface.junctions.join(&surface.pieces, &mut sets);
    let mut members = vec![(Vec::new(), Vec::new()); surface.pieces.len()];
    let piece_at = |hole: &Hole| hole.neighbours().next().map_or(0, |id| surface.piece_of(id));
    for hole in holes {
        hole.neighbours().for_each(|id| _ = sets.merge(surface.piece_of(id), piece_at(hole)));
    }
    holes.iter().enumerate().for_each(|(index, hole)| members[sets.find(piece_at(hole))].1.push(index));
    let in_skin = (0..surface.pieces.len()).filter(|&piece| surface.pieces[piece].weight != 0);
    in_skin.for_each(|piece| members[sets.find(piece)].0.push(piece));
    members.retain(|(pieces, _)| !pieces.is_empty());
    let mut shells: Vec<Shell> =
        members.into_iter().map(|(pieces, own)| Shell::new(surface, holes, pieces, own, tolerance)).collect();
    shells.sort_by(|first, second| second.volume.abs().total_cmp(&first.volume.abs()));
    let tree = PackedTree::new(shells.len(), |index| shells[index].bounds);
    for index in 0..shells.len() {
        let mut larger = Vec::new();
        tree.for_each_overlap(&shells[index].bounds, |other| {
            larger.extend((other < index && shells[other].role != Role::Sheet).then_some(other));
        });
        larger.sort_unstable();
        let larger: Vec<&Shell> = larger.into_iter().map(|other| &shells[other]).collect();
        let shell = &shells[index];
        let role = match shell.role {
            Role::Solid if shell.has_swallowed_itself(tolerance) => Role::Undecided,
            _ if larger.is_empty() => shell.role,
            Role::Sheet => role_of_open(shell, holes, &larger, tolerance),
            _ => role_of_closed(shell, &larger, tolerance),
        };
        shells[index].role = role;
        shells[index].turn *= if role == Role::Cavity { -1 } else { 1 };
    }
    let solids = shells.iter().filter(|shell| matches!(shell.role, Role::Solid | Role::Cavity));
    let volume: f64 = solids.map(|shell| f64::from(shell.turn) * shell.volume).sum();
    for shell in shells.iter_mut().filter(|shell| shell.role == Role::Sheet && volume > 0.0) {
        if shell.fill_area <= REMNANT_FILL_SHARE * shell.area && shell.volume.abs() > REMNANT_VOLUME * volume {
            shell.role = Role::Remnant;
        }
    }
    shells
}

fn share_inside(points: &[Point], shells: &[&Shell]) -> f64 {
    let is_inside = |&&point: &&Point| shells.iter().map(|shell| shell.winding(point)).sum::<f64>() > 0.5;
    points.iter().filter(is_inside).count() as f64 / points.len().max(1) as f64
}

/// A shell inside a solid is a cavity if the file winds it against that solid, or does not say.
fn role_of_closed(shell: &Shell, larger: &[&Shell], tolerance: f64) -> Role {
    let probes: Vec<Point> =
        samples(shell.faces(), PROBES).iter().map(|&(point, normal)| point - 2.0 * tolerance * normal).collect();
    let is_host = |host: &&&Shell| host.role == Role::Solid && probes.iter().any(|&point| host.winding(point) > 0.5);
    let Some(host) = larger.iter().rev().find(is_host) else { return Role::Solid };
    // Random probes miss the tip of a part that is mostly buried; its box does not.
    let room = larger.iter().fold(Bounds::EMPTY, |room, other| room.union(other.bounds)).grown(2.0 * tolerance);
    let share = share_inside(&probes, larger);
    let is_opposed = shell.turn * shell.file_sense != host.turn * host.file_sense;
    let stands_out = share < INSIDE_SHARE || room.union(shell.bounds) != room;
    let may_only_seem_to =
        (stands_out || share < 1.0) && share >= DAMAGED_INSIDE_SHARE && shell.holes.len() + host.holes.len() > 0;
    let is_large = shell.volume.abs() > TELLING_VOLUME * host.volume.abs();
    match (shell.facing, host.facing) {
        (Facing::Given, Facing::Given) if may_only_seem_to && is_opposed => Role::Cavity,
        _ if may_only_seem_to && is_large && !(shell.is_wound_alike && host.is_wound_alike) => Role::Undecided,
        _ if stands_out => Role::Solid,
        (Facing::Given, Facing::Given) if is_opposed => Role::Cavity,
        _ if share < 1.0 => Role::Solid,
        (Facing::Given, Facing::Given) if is_large && !(shell.is_wound_alike && host.is_wound_alike) => Role::Undecided,
        (Facing::Given | Facing::BothWays, Facing::Given) => Role::Buried,
        _ => Role::Cavity,
    }
}

/// A shallow shell that is rooted in a solid and stands out of it, like an eye in a head, is a part of that solid.
fn role_of_open(shell: &Shell, holes: &[Hole], larger: &[&Shell], tolerance: f64) -> Role {
    let border: Vec<Point> = shell.holes.iter().flat_map(|&hole| holes[hole].border_points()).collect();
    let border: Vec<Point> = border.iter().copied().step_by(border.len().div_ceil(PROBES).max(1)).collect();
    let has_body = shell.volume.abs() > (tolerance + 0.01 * shell.area.sqrt()) * shell.area;
    let is_rooted = || share_inside(&border, larger) >= INSIDE_SHARE;
    let stands_out = || {
        let probes: Vec<Point> = samples(shell.faces(), 4 * PROBES).iter().map(|sample| sample.0).collect();
        share_inside(&probes, larger) < 1.0
    };
    if has_body && is_rooted() && stands_out() { Role::Solid } else { Role::Sheet }
}
