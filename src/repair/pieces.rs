//! Divides a surface into pieces that are each wound one way, and decides how each counts towards the solid.

use rayon::prelude::*;

use super::changes::{Change, Changes};
use super::junctions::Junctions;
use super::piece::{Facing, Piece};
use super::winding::{WindingTree, samples, spread};
use crate::geometry::{Point, triangle};
use crate::model::adjacency::{EdgeUse, Edges};
use crate::model::{Model, TriangleId};
use crate::snap::repeats::{face_alike, repeats, reversed};

/// A piece's winding says nothing once this share of its area disagrees with the rest.
const MIXED_SHARE: f64 = 0.1;

/// A surface without repeated triangles, in pieces.
pub struct Pieces {
    pub model: Model,
    pub edges: Edges,
    pub pieces: Vec<Piece>,
    /// One for each triangle.
    pub triangle_pieces: Vec<usize>,
    /// For each triangle: 1 if it runs as in the file, -1 if against, 0 if the file has both.
    pub senses: Vec<i32>,
    pub junctions: Junctions,
}

impl Pieces {
    /// Every piece starts with weight 1.
    pub fn new(mut model: Model, changes: &mut Changes) -> Self {
        let mut senses = merge_repeats(&mut model, changes);
        let pieces = wind_alike(&mut model, &mut senses);
        let mut triangle_pieces = vec![0; model.triangles.len()];
        for (index, piece) in pieces.iter().enumerate() {
            piece.triangles.iter().for_each(|id| triangle_pieces[id.index()] = index);
        }
        let edges = Edges::new(&model);
        let junctions = Junctions::new(&model, &edges, &triangle_pieces, pieces.len());
        Self { model, edges, pieces, triangle_pieces, senses, junctions }
    }

    /// Takes for skin what is seen from afar, and what closes up with that.
    pub fn weigh_by_sight(&mut self, tolerance: f64) {
        self.look_from_afar(tolerance);
        self.junctions.balance(&self.model, &mut self.pieces);
    }

    /// Takes for skin the pieces that have the inside on just one side.
    pub fn weigh_by_sides(&mut self, tolerance: f64, is_inside: impl Fn(Point) -> bool + Sync) {
        const PROBES: usize = 8;
        let weight = |piece: usize| {
            let side = |&(point, normal): &(Point, Point)| {
                i32::from(is_inside(point - tolerance * normal)) - i32::from(is_inside(point + tolerance * normal))
            };
            (f64::from(samples(self.faces(piece), PROBES).iter().map(side).sum::<i32>()) / PROBES as f64).round() as i32
        };
        let weights: Vec<i32> = (0..self.pieces.len()).into_par_iter().map(weight).collect();
        for (piece, weight) in self.pieces.iter_mut().zip(weights) {
            (piece.weight, piece.seen_from) = (weight, weight);
        }
        self.junctions.balance(&self.model, &mut self.pieces);
    }

    pub fn piece_of(&self, triangle: TriangleId) -> usize {
        self.triangle_pieces[triangle.index()]
    }

    /// How many times the skin runs along an edge from its lesser end, through this triangle.
    pub fn flow(&self, edge: &EdgeUse) -> i32 {
        self.pieces[self.piece_of(edge.triangle)].weight * if edge.forward { 1 } else { -1 }
    }

    /// The corners of a piece's triangles, the way round that its weight says.
    pub fn faces(&self, piece: usize) -> impl Iterator<Item = [Point; 3]> + Clone {
        let Piece { triangles, weight, .. } = &self.pieces[piece];
        triangles
            .iter()
            .map(move |&id| if *weight < 0 { reversed(self.model.corners(id)) } else { self.model.corners(id) })
    }

    /// Turns the pieces that have to agree with others, though no plain edge joins them, to face where rays escape.
    fn look_from_afar(&mut self, tolerance: f64) {
        let is_in_doubt = |&index: &usize| self.pieces[index].has_free_border || self.junctions.holds(index);
        let doubtful: Vec<usize> = (0..self.pieces.len()).filter(is_in_doubt).collect();
        if doubtful.len() < 2 {
            return;
        }
        let field = WindingTree::new(self.model.triangle_ids().map(|id| self.model.corners(id)));
        let rays = (200_000 / doubtful.len()).clamp(10, 128);
        let views: Vec<[f64; 2]> =
            doubtful.par_iter().map(|&index| escapes(&field, &samples(self.faces(index), rays), tolerance)).collect();
        for (&index, [front, back]) in doubtful.iter().zip(&views) {
            let is_plain = front.max(*back) > 0.2 + 2.0 * front.min(*back);
            self.pieces[index].seen_from = i32::from(is_plain) * if front > back { 1 } else { -1 };
        }
        let votes = self.pieces.iter().map(|piece| piece.area * f64::from(piece.seen_from * piece.given));
        let file_sense = if votes.sum::<f64>() < 0.0 { -1 } else { 1 };
        for (&index, [front, back]) in doubtful.iter().zip(&views) {
            let piece = &mut self.pieces[index];
            piece.weight = match piece.facing {
                _ if piece.seen_from != 0 => piece.seen_from,
                Facing::Given => file_sense * if self.junctions.holds(index) { piece.given } else { 1 },
                Facing::BothWays if self.junctions.holds(index) => 0,
                Facing::Mixed | Facing::BothWays => 1 - 2 * i32::from(back > front),
            };
        }
    }
}

/// The shares of the rays from the front and from the back of a surface that meet nothing (Takayama et al. 2014).
fn escapes(field: &WindingTree, samples: &[(Point, Point)], tolerance: f64) -> [f64; 2] {
    [1.0, -1.0].map(|side| {
        let is_free = |&(index, &(point, normal)): &(usize, &(Point, Point))| {
            let tilt = (spread(7 * index + 3) - 0.5).normalize_or_zero();
            !field.blocks(point, side * (normal + 0.9 * tilt).normalize_or_zero(), tolerance)
        };
        samples.iter().enumerate().filter(is_free).count() as f64 / samples.len().max(1) as f64
    })
}

/// Keeps one triangle on any three vertices, and returns for each how many ran its way less how many ran against.
fn merge_repeats(model: &mut Model, changes: &mut Changes) -> Vec<i32> {
    let mut counts = vec![Some(1); model.triangles.len()];
    for group in repeats(model) {
        let first = model.vertices(group[0]);
        let net = group.iter().map(|&id| if face_alike(first, model.vertices(id)) { 1 } else { -1 }).sum();
        group.iter().for_each(|id| counts[id.index()] = None);
        counts[group[0].index()] = Some(net);
        changes.record_many(
            Change::RepeatedTriangles,
            group.len() - 1,
            triangle::centroid(model.corners(group[0])),
            0.0,
        );
    }
    model.retain_triangles(|id, _| counts[id.index()].is_some());
    counts.into_iter().flatten().collect()
}

/// Finds the pieces, and winds each the way that most of its area is wound.
fn wind_alike(model: &mut Model, senses: &mut [i32]) -> Vec<Piece> {
    let mut neighbours = vec![[None; 3]; model.triangles.len()];
    let mut is_on_border = vec![false; model.triangles.len()];
    for uses in Edges::new(model).iter() {
        match uses {
            [only] => is_on_border[only.triangle.index()] = true,
            [first, second] => {
                for (own, other) in [(first, second), (second, first)] {
                    let turn = if own.forward == other.forward { -1 } else { 1 };
                    neighbours[own.triangle.index()][usize::from(own.side)] = Some((other.triangle, turn));
                }
            }
            _ => {}
        }
    }
    let (mut turns, mut pieces) = (vec![0; model.triangles.len()], Vec::new());
    for seed in model.triangle_ids() {
        if turns[seed.index()] != 0 {
            continue;
        }
        turns[seed.index()] = 1;
        let (mut triangles, mut next) = (vec![seed], 0);
        while let Some(&id) = triangles.get(next) {
            for (other, turn) in neighbours[id.index()].into_iter().flatten() {
                if turns[other.index()] == 0 {
                    turns[other.index()] = turns[id.index()] * turn;
                    triangles.push(other);
                }
            }
            next += 1;
        }
        let has_free_border = triangles.iter().any(|id| is_on_border[id.index()]);
        pieces.push(follow_majority(model, triangles, has_free_border, &turns, senses));
    }
    pieces
}

fn follow_majority(
    model: &mut Model,
    triangles: Vec<TriangleId>,
    has_free_border: bool,
    turns: &[i32],
    senses: &mut [i32],
) -> Piece {
    let (mut area, mut with, mut against, mut copies) = (f64::MIN_POSITIVE, 0.0, 0.0, 0.0);
    for &id in &triangles {
        let (own, sense) = (triangle::area(model.corners(id)), senses[id.index()] * turns[id.index()]);
        area += own;
        with += own * f64::from(sense > 0);
        against += own * f64::from(sense < 0);
        copies += own * f64::from(sense.abs());
    }
    let majority = if against > with { -1 } else { 1 };
    for &id in &triangles {
        if majority * turns[id.index()] < 0 {
            model.triangles[id.index()] = reversed(model.vertices(id));
        }
        senses[id.index()] = (senses[id.index()] * majority * turns[id.index()]).signum();
    }
    let facing = if with + against < 0.5 * area {
        Facing::BothWays
    } else if with.min(against) > MIXED_SHARE * area {
        Facing::Mixed
    } else {
        Facing::Given
    };
    let given = if facing == Facing::BothWays { 0 } else { ((copies / area).round() as i32).max(1) };
    Piece { triangles, area, facing, given, weight: 1, has_free_border, seen_from: 0 }
}
