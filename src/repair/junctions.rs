//! Edges where three or more triangles meet, and which of the pieces there belong to the skin.
//!
//! A skin runs along each edge as often in one direction as in the other. Fins and inner walls upset that balance.

use super::piece::Piece;
use crate::geometry::triangle;
use crate::model::adjacency::{Buckets, Edges};
use crate::model::{DisjointSets, Model};

/// A closed choice of pieces that holds less than this share of the volume of another is two faces of one surface.
const HOLLOW_SHARE: f64 = 0.05;

const DESCENT_ROUNDS: usize = 20;

/// How the pieces meet.
pub struct Junctions {
    lengths: Vec<f64>,
    /// For each piece: the junctions where it ends, and how many times it runs along each.
    ends: Buckets<(usize, i32)>,
    /// The groups of pieces that junctions tie together.
    clusters: Vec<Vec<usize>>,
}

impl Junctions {
    pub fn new(model: &Model, edges: &Edges, triangle_pieces: &[usize], piece_count: usize) -> Self {
        let (mut lengths, mut ends, mut sets) = (Vec::new(), Vec::new(), DisjointSets::new(piece_count));
        for uses in edges.iter().filter(|uses| uses.len() > 2) {
            let mut runs: Vec<_> =
                uses.iter().map(|edge| (triangle_pieces[edge.triangle.index()], edge.forward)).collect();
            runs.sort_unstable();
            let start = ends.len();
            for own in runs.chunk_by(|first, second| first.0 == second.0) {
                let flow: i32 = own.iter().map(|run| if run.1 { 1 } else { -1 }).sum();
                if flow != 0 {
                    ends.push((own[0].0, (lengths.len(), flow)));
                    sets.merge(own[0].0, ends[start].0);
                }
            }
            lengths.push(model.point(uses[0].ends[0]).distance(model.point(uses[0].ends[1])));
        }
        let ends = Buckets::new(piece_count, ends.into_iter());
        let mut clusters = vec![Vec::new(); piece_count];
        (0..piece_count)
            .filter(|&piece| !ends.get(piece).is_empty())
            .for_each(|piece| clusters[sets.find(piece)].push(piece));
        clusters.retain(|cluster| !cluster.is_empty());
        Self { lengths, ends, clusters }
    }

    /// Whether a piece ends at any junction.
    pub fn holds(&self, piece: usize) -> bool {
        !self.ends.get(piece).is_empty()
    }

    /// Joins in `sets` the pieces of the skin that meet at a junction.
    pub fn join(&self, pieces: &[Piece], sets: &mut DisjointSets) {
        let mut firsts = vec![None; self.lengths.len()];
        for piece in (0..pieces.len()).filter(|&piece| pieces[piece].weight != 0) {
            for &(junction, _) in self.ends.get(piece) {
                sets.merge(piece, *firsts[junction].get_or_insert(piece));
            }
        }
    }

    /// Weighs the pieces of each cluster so as to leave the least length of junctions out of balance.
    ///
    /// It descends from three starts: the present weights, the file's own, and only what is seen from afar.
    pub fn balance(&self, model: &Model, pieces: &mut [Piece]) {
        let mut flows = vec![0; self.lengths.len()];
        for cluster in &self.clusters {
            let origin = model.corners(pieces[cluster[0]].triangles[0])[0];
            let cone = |&id| triangle::scaled_normal(model.corners(id)).dot(model.corners(id)[0] - origin);
            let cones: Vec<f64> = cluster.iter().map(|&piece| pieces[piece].triangles.iter().map(cone).sum()).collect();
            let starts: [fn(&Piece) -> i32; 3] = [|piece| piece.weight, |piece| piece.given, |piece| piece.seen_from];
            let weights_of =
                |start: fn(&Piece) -> i32| -> Vec<i32> { cluster.iter().map(|&piece| start(&pieces[piece])).collect() };
            let volume = |weights: &[i32]| {
                cones.iter().zip(weights).map(|(cone, &weight)| cone * f64::from(weight)).sum::<f64>().abs()
            };
            let choices = starts.map(weights_of).map(|mut weights| {
                (self.descend(cluster, pieces, &mut weights, &mut flows), volume(&weights), weights)
            });
            let most = choices.iter().map(|choice| choice.1).fold(volume(&weights_of(starts[2])), f64::max);
            let solid = choices.iter().filter(|choice| choice.1 >= HOLLOW_SHARE * most);
            if let Some(best) = solid.min_by(|first, second| first.0.total_cmp(&second.0)) {
                cluster.iter().zip(&best.2).for_each(|(&piece, &weight)| pieces[piece].weight = weight);
            }
        }
    }

    /// Changes one weight at a time while that helps, and returns the length left out of balance.
    ///
    /// `flows` is all zero before and after.
    fn descend(&self, cluster: &[usize], pieces: &[Piece], weights: &mut [i32], flows: &mut [i32]) -> f64 {
        let add = |flows: &mut [i32], piece: usize, weight: i32| {
            self.ends.get(piece).iter().for_each(|&(junction, flow)| flows[junction] += weight * flow);
        };
        cluster.iter().zip(&*weights).for_each(|(&piece, &weight)| add(flows, piece, weight));
        // The smallest pieces give way first.
        let mut order: Vec<usize> = (0..cluster.len()).collect();
        order.sort_by(|&first, &second| pieces[cluster[first]].area.total_cmp(&pieces[cluster[second]].area));
        for _ in 0..DESCENT_ROUNDS {
            let mut has_changed = false;
            for &index in &order {
                let (piece, old) = (cluster[index], weights[index]);
                add(flows, piece, -old);
                // A large piece, and above all one that is seen as skin, is not given up for a short junction.
                let inertia = pieces[piece].area.sqrt() * if pieces[piece].seen_from == 0 { 0.25 } else { 2.0 };
                let cost = |weight: i32| {
                    let each = self.ends.get(piece).iter().map(|&(junction, flow)| {
                        self.lengths[junction] * f64::from((flows[junction] + weight * flow).abs())
                    });
                    each.sum::<f64>()
                        + if weight == old || (old == 0 && weight == pieces[piece].seen_from) { 0.0 } else { inertia }
                };
                weights[index] =
                    [old, 0, 1, -1].into_iter().min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(old);
                add(flows, piece, weights[index]);
                has_changed |= weights[index] != old;
            }
            if !has_changed {
                break;
            }
        }
        let junctions = cluster.iter().flat_map(|&piece| self.ends.get(piece));
        junctions
            .map(|&(junction, _)| self.lengths[junction] * f64::from(std::mem::take(&mut flows[junction]).abs()))
            .sum()
    }
}
