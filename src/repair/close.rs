//! Makes the surface of one region closed and outward-facing. It may still cross itself.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::changes::{Change, Changes};
use super::evidence::{GuessedFill, Guesses, cancelling_copy, is_clear_cut};
use super::holes::{Hole, find_holes};
use super::piece::Facing;
use super::pieces::Pieces;
use super::shells::{Role, Shell, find_shells};
use super::soup::{Faces, Probes, contour};
use super::stitch::close_cracks;
use super::winding::WindingTree;
use crate::error::{Error, Result};
use crate::geometry::{Point, triangle};
use crate::model::{Model, PatchId, TriangleId, point_key};
use crate::snap::repeats::reversed;
use crate::watch::Watch;
use crate::{boolean, words};

/// A closed surface is believed if it disagrees with the winding number on no more than this share of the solid.
const BELIEVED_MISMATCH: f64 = 0.05;

/// With more disagreement than this, no result is better than the one at hand.
const WORST_MISMATCH: f64 = 0.2;

/// With more than this share of the area in fills and sheets, the borders may not be those of holes at all.
const DOUBTFUL_SHARE: f64 = 0.25;

/// A surface of this many open pieces is rebuilt rather than refused, if closing it piece by piece is in doubt.
const FINE_SOUP: usize = 30;

/// More pieces than this are loose triangles, not panels, and cutting them would only take time.
const MOST_PANELS: usize = 3000;

/// A closed skin, and the open surfaces that are no part of it.
#[derive(Default)]
pub struct Closed {
    pub skin: Faces,
    pub sheets: Vec<Faces>,
    /// The area of each fill, and where its faces are in the skin.
    pub fills: Vec<(f64, std::ops::Range<usize>)>,
}

/// The fills made so far, by their border, so that two regions close a hole in their common wall alike.
#[derive(Default)]
pub struct KnownFills(FxHashMap<Vec<[u64; 3]>, Vec<[Point; 3]>>);

/// Closes a surface along its own borders if that agrees with its winding number, and by that number otherwise.
pub fn close(
    mut model: Model,
    tolerance: f64,
    fills: &mut KnownFills,
    changes: &mut Changes,
    watch: Watch,
) -> Result<Closed> {
    let mut account = Changes::default();
    let given = model.clone();
    close_cracks(&mut model, tolerance, &mut account);
    let mut surface = Pieces::new(model, &mut account);
    surface.weigh_by_sight(tolerance);
    let mut plan = Plan::new(surface, tolerance, account);
    if plan.holes.is_empty() {
        return plan.finish(fills, changes);
    }
    watch.check()?;
    let faces = plan.oriented_faces();
    let field = WindingTree::new(faces.iter().map(|face| face.0));
    let probes = Probes::new(&field);
    let mut mismatch = probes.mismatch(&plan.solid());
    let is_doubtful = plan.fill_area() + plan.sheet_area() > DOUBTFUL_SHARE * plan.surface.model.area();
    let open_pieces = plan.surface.pieces.iter().filter(|piece| piece.has_free_border).count();
    let is_soup = open_pieces > 2;
    if (mismatch > BELIEVED_MISMATCH || (is_doubtful && is_soup))
        && let Some(cut) = plan.cut(tolerance, watch, |point| field.winding(point) > probes.level())
    {
        let after = probes.mismatch(&cut.solid());
        if after <= BELIEVED_MISMATCH && (mismatch > BELIEVED_MISMATCH || cut.fill_area() < 0.5 * plan.fill_area()) {
            (plan, mismatch) = (cut, after);
        }
    }
    watch.check()?;
    let is_in_doubt = || plan.guesses().doubt(&WindingTree::new(plan.evidence()), &plan.solid()).is_some();
    if plan.is_in_shreds() || (open_pieces >= FINE_SOUP && plan.solid_shells().next().is_some() && is_in_doubt()) {
        mismatch = 1.0;
    }
    if mismatch > BELIEVED_MISMATCH && is_soup {
        // Closing cracks in a very noisy soup can join the wrong edges, and so wind whole stretches the wrong way.
        let limit = mismatch.min(WORST_MISMATCH);
        let skin = rebuilt(&faces, &given, limit, changes)
            .or_else(|| rebuilt(&seen_faces(given.clone(), tolerance), &given, limit, changes));
        if let Some(skin) = skin {
            return Ok(Closed { skin, ..Closed::default() });
        }
    }
    if mismatch > WORST_MISMATCH && (is_soup || plan.solid_shells().next().is_some()) {
        let place = words::place(plan.holes[0].centre);
        return Err(Error::no_valid_result(
            format!("the surface is too damaged to tell inside from outside; one of its open borders is at {place}"),
            "if its triangles were meant to meet, give a larger --tolerance; if it is an open surface, declare it with --sheet NAME",
        ));
    }
    plan.finish(fills, changes)
}

fn too_much_missing(place: Point) -> Error {
    Error::no_valid_result(
        format!(
            "so much of the surface is missing near {} that what is left does not decide the solid",
            words::place(place)
        ),
        "export the part again, or close its largest holes where it was made: `meshwright check --mark FILE` shows them. \
         If it is an open surface, declare it with --sheet NAME",
    )
}

/// The level surface of the winding number of some faces, if it is within `most_mismatch` of that number.
fn rebuilt(faces: &Faces, soup: &Model, most_mismatch: f64, changes: &mut Changes) -> Option<Faces> {
    let field = WindingTree::new(faces.iter().map(|face| face.0));
    let (probes, mut account) = (Probes::new(&field), Changes::default());
    let skin = contour(faces, soup, &field, &probes, &mut account);
    let solid = WindingTree::new(skin.iter().map(|face| face.0));
    let is_sound =
        !skin.is_empty() && probes.mismatch(&solid) < most_mismatch && is_clear_cut(&field, &solid, probes.level());
    is_sound.then(|| changes.absorb(account)).map(|()| skin)
}

/// The triangles of a soup, each piece facing where it is seen from.
fn seen_faces(soup: Model, tolerance: f64) -> Faces {
    let mut surface = Pieces::new(soup, &mut Changes::default());
    surface.weigh_by_sight(tolerance);
    let labelled = |piece: usize| {
        let patches = surface.pieces[piece].triangles.iter().map(|id| surface.model.triangle_patches[id.index()]);
        surface.faces(piece).zip(patches)
    };
    (0..surface.pieces.len()).flat_map(labelled).collect()
}

/// One way to close a surface.
struct Plan {
    surface: Pieces,
    holes: Vec<Hole>,
    shells: Vec<Shell>,
    changes: Changes,
    /// Whether panels were cut where they cross, so that the sheets are their flaps.
    is_cut: bool,
}

impl Plan {
    fn new(surface: Pieces, tolerance: f64, changes: Changes) -> Self {
        let holes = find_holes(&surface, tolerance);
        let shells = find_shells(&surface, &holes, tolerance);
        Self { surface, holes, shells, changes, is_cut: false }
    }

    /// The plan for the same surface cut where it crosses itself, so that panels which overshoot meet at junctions.
    fn cut(&self, tolerance: f64, watch: Watch, is_inside: impl Fn(Point) -> bool + Sync) -> Option<Self> {
        if self.surface.pieces.len() > MOST_PANELS {
            return None;
        }
        let whole = &self.surface.model;
        let cut =
            boolean::cut_crossings(whole, watch).ok().filter(|cut| cut.triangles.len() != whole.triangles.len())?;
        let first_new = cut.points.last().copied()?;
        let added = cut.triangles.len().abs_diff(whole.triangles.len());
        let mut changes = self.changes.clone();
        changes.record_many(Change::Cut, added, first_new, 0.0);
        let mut surface = Pieces::new(cut, &mut changes);
        surface.weigh_by_sides(tolerance, is_inside);
        Some(Self { is_cut: true, ..Self::new(surface, tolerance, changes) })
    }

    fn solid_shells(&self) -> impl Iterator<Item = &Shell> + Clone {
        self.shells.iter().filter(|shell| shell.bounds_volume())
    }

    fn solid(&self) -> WindingTree {
        WindingTree::new(self.solid_shells().flat_map(Shell::faces))
    }

    fn fill_area(&self) -> f64 {
        self.solid_shells().flat_map(|shell| &shell.holes).map(|&hole| self.holes[hole].area).sum()
    }

    fn sheet_area(&self) -> f64 {
        self.shells.iter().filter(|shell| !shell.bounds_volume()).map(|shell| shell.area).sum()
    }

    /// Whether planes leave no doubt of a fill's shape. Among several holes, flat faces might as well join other borders.
    fn is_certain(&self, hole: &Hole) -> bool {
        hole.is_certain(&self.surface.model) || (self.holes.len() == 1 && hole.is_of_flat_faces(&self.surface.model))
    }

    /// What the plan guesses, for [`Guesses::doubt`].
    fn guesses(&self) -> Guesses {
        let (surface, weights) = (&self.surface, self.weights());
        // For triangles whose winding the file states or not: the area that is turned, dropped and kept.
        let mut areas = [[0.0; 3]; 2];
        for id in surface.model.triangle_ids() {
            let (piece, area) = (surface.piece_of(id), triangle::area(surface.model.corners(id)));
            let sense = if surface.senses[id.index()] == 0 { weights[piece] } else { surface.senses[id.index()] };
            areas[usize::from(surface.pieces[piece].facing != Facing::Given)]
                [((weights[piece] * sense).signum() + 1) as usize] += area;
        }
        let holes = self.solid_shells().flat_map(|shell| &shell.holes).map(|&hole| &self.holes[hole]);
        let guessed = |hole: &Hole| GuessedFill {
            area: hole.reach(),
            span: hole.span(),
            place: hole.centre,
            is_certain: self.is_certain(hole),
        };
        Guesses {
            area: areas.iter().map(|[turned, _, kept]| turned + kept).sum(),
            fills: holes.map(guessed).collect(),
            // A file that is inside out as a whole is no guess, and nor are the flaps of panels.
            overruled: areas.map(|[turned, dropped, kept]| if self.is_cut { 0.0 } else { dropped + turned.min(kept) }),
        }
    }

    /// The triangles that the file has, and the fills that its planes leave no doubt of.
    fn evidence(&self) -> Vec<[Point; 3]> {
        let (model, weights) = (&self.surface.model, self.weights());
        // What is left out as a sheet may be the rest of a solid, so it counts too. A wall does not.
        let weight = |piece: usize| match &self.surface.pieces[piece] {
            own if weights[piece] == 0 && (own.has_free_border || own.weight != 0) => 1,
            _ => weights[piece],
        };
        let given = model.triangle_ids().map(|id| (id, weight(self.surface.piece_of(id)))).filter(|own| own.1 != 0);
        let holes =
            self.solid_shells().flat_map(|shell| shell.holes.iter().map(|&hole| (&self.holes[hole], shell.turn)));
        let fills = holes.filter(|(hole, _)| self.is_certain(hole)).flat_map(|(hole, turn)| {
            let corners = hole.triangles.iter().map(|vertices| vertices.map(|id| model.point(id)));
            corners.map(move |corners| if turn < 0 { reversed(corners) } else { corners })
        });
        given.map(|(id, weight)| self.face(id, weight).0).chain(fills).collect()
    }

    /// Whether most of the surface fell apart into many sheets, so that any solid found is only a remnant.
    fn is_in_shreds(&self) -> bool {
        let sheets = self.shells.iter().filter(|shell| !shell.bounds_volume()).count();
        sheets >= 10 && sheets < self.shells.len() && self.sheet_area() > 0.5 * self.surface.model.area()
    }

    fn patch(&self, triangle: TriangleId) -> PatchId {
        self.surface.model.triangle_patches[triangle.index()]
    }

    fn face(&self, triangle: TriangleId, weight: i32) -> ([Point; 3], PatchId) {
        let corners = self.surface.model.corners(triangle);
        (if weight < 0 { reversed(corners) } else { corners }, self.patch(triangle))
    }

    /// How many times each piece is in the skin.
    fn weights(&self) -> Vec<i32> {
        let mut weights = vec![0; self.surface.pieces.len()];
        for shell in self.solid_shells() {
            let turn = shell.turn;
            shell.pieces.iter().for_each(|&piece| weights[piece] = turn * self.surface.pieces[piece].weight);
        }
        weights
    }

    /// The triangles that the file has, facing outward as far as that is known.
    fn oriented_faces(&self) -> Faces {
        let pieces = &self.surface.pieces;
        let mut weights: Vec<i32> =
            pieces.iter().map(|piece| if piece.seen_from == 0 { piece.weight } else { piece.seen_from }).collect();
        // The volume of a shell says which way it faces only if little of the shell is guessed.
        for shell in self.solid_shells() {
            let fill_area: f64 = shell.holes.iter().map(|&hole| self.holes[hole].area).sum();
            let is_lone = self.shells.len() < 3;
            if is_lone || fill_area < DOUBTFUL_SHARE * shell.area {
                let unseen = shell.pieces.iter().filter(|&&piece| pieces[piece].seen_from == 0);
                unseen.for_each(|&piece| weights[piece] *= shell.turn);
            }
        }
        let weighted = self.surface.model.triangle_ids().map(|id| (id, weights[self.surface.piece_of(id)]));
        weighted.filter(|(_, weight)| *weight != 0).map(|(id, weight)| self.face(id, weight)).collect()
    }

    /// Carries the plan out, unless it rests on guesses that the triangles do not bear out.
    fn finish(self, fills: &mut KnownFills, changes: &mut Changes) -> Result<Closed> {
        if let Some(shell) = self.shells.iter().find(|shell| shell.role == Role::Undecided) {
            let place = words::place(shell.place());
            return Err(Error::no_valid_result(
                format!("the shell at {place} lies inside another, and is too damaged to tell whether it is a cavity"),
                "export the part again, with the triangles of a cavity facing into it",
            ));
        }
        if let Some(shell) = self.shells.iter().find(|shell| shell.role == Role::Remnant) {
            return Err(too_much_missing(shell.place()));
        }
        let (guesses, evidence) = (self.guesses(), self.evidence());
        let closed = self.carry_out(fills, changes);
        if closed.skin.is_empty() {
            return Ok(closed);
        }
        let solid = WindingTree::new(closed.skin.iter().map(|face| face.0));
        if let Some(place) = cancelling_copy(&solid) {
            return Err(Error::no_valid_result(
                format!(
                    "the surface and a reversed copy of it pass through each other at {}, and cancel",
                    words::place(place)
                ),
                "export the part with each face once, or give a --tolerance larger than the distance between the copies",
            ));
        }
        let has_guessed = !closed.fills.is_empty() || !closed.sheets.is_empty();
        let doubt = has_guessed.then(|| guesses.doubt(&WindingTree::new(evidence), &solid)).flatten();
        doubt.map_or(Ok(closed), |place| Err(too_much_missing(place)))
    }

    fn carry_out(self, fills: &mut KnownFills, changes: &mut Changes) -> Closed {
        let (surface, weights, mut closed) = (&self.surface, self.weights(), Closed::default());
        for id in surface.model.triangle_ids() {
            let weight = weights[surface.piece_of(id)];
            closed.skin.extend(std::iter::repeat_n(self.face(id, weight), weight.unsigned_abs() as usize));
            if weight * surface.senses[id.index()] < 0 {
                changes.record(Change::Flipped, triangle::centroid(surface.model.corners(id)), 0.0);
            }
        }
        self.add_fills(&mut closed, fills, changes);
        for shell in self.shells.iter().filter(|shell| shell.role == Role::Buried) {
            changes.record(Change::BuriedShells, shell.place(), 0.0);
        }
        for (piece, _) in surface.pieces.iter().zip(weights).filter(|(_, weight)| *weight == 0) {
            if piece.has_free_border || piece.weight != 0 {
                closed.sheets.push(piece.triangles.iter().map(|&id| self.face(id, 1)).collect());
            } else {
                let place = triangle::centroid(surface.model.corners(piece.triangles[0]));
                changes.record_many(Change::InnerWalls, piece.triangles.len(), place, 0.0);
            }
        }
        changes.absorb(self.changes);
        closed
    }

    fn add_fills(&self, Closed { skin, fills, .. }: &mut Closed, known: &mut KnownFills, changes: &mut Changes) {
        let holes =
            self.solid_shells().flat_map(|shell| shell.holes.iter().map(|&hole| (&self.holes[hole], shell.turn)));
        let (holes, model): (Vec<_>, _) = (holes.collect(), &self.surface.model);
        let made: Vec<_> = holes.par_iter().map(|(hole, _)| hole.fill(model)).collect();
        let vector_area = |fill: &[[Point; 3]]| fill.iter().copied().map(triangle::scaled_normal).sum::<Point>();
        for ((hole, turn), own) in holes.into_iter().zip(made) {
            let mut border: Vec<_> = hole.border_points().map(point_key).collect();
            border.sort_unstable();
            let fill = known.0.entry(border).or_insert_with(|| own.clone());
            let (wanted, found) = (f64::from(turn) * vector_area(&own), vector_area(fill));
            let Some(patch) = hole.neighbours().next().map(|id| self.patch(id)) else { continue };
            let is_reversed = if *fill == own { turn < 0 } else { wanted.dot(found) < 0.0 };
            fills.push((hole.area, skin.len()..skin.len() + fill.len()));
            skin.extend(fill.iter().map(|&corners| (if is_reversed { reversed(corners) } else { corners }, patch)));
            changes.record(hole.kind, hole.centre, hole.across);
        }
    }
}
