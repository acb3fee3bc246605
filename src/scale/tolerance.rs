//! The distance within which things were meant to coincide: the user's, or each part's own.

use super::shells::Shells;
use crate::model::{Model, Operands};

/// The default tolerance, as a share of a part's diagonal.
const TOLERANCE_SHARE: f64 = 1e-6;
/// Rounding three coordinates on both sides of a contact opens it by up to 2√3 times the error of one.
const TOLERANCE_PER_PRECISION: f64 = 4.0;

/// The default tolerance of a part, whose file may have moved each coordinate by `precision`.
pub fn default_tolerance(diagonal: f64, precision: f64) -> f64 {
    (TOLERANCE_SHARE * diagonal).max(TOLERANCE_PER_PRECISION * precision)
}

#[derive(Clone, Debug)]
pub struct Tolerance {
    /// No part's is greater.
    pub greatest: f64,
    /// Unless it is one length for all: each operand's own tolerance, and the least that its precision allows.
    operands: Vec<[f64; 2]>,
}

impl From<f64> for Tolerance {
    fn from(greatest: f64) -> Self {
        Self { greatest, operands: Vec::new() }
    }
}

impl Tolerance {
    /// The default, from the diagonal and the precision of each operand.
    pub fn local(operands: impl Iterator<Item = [f64; 2]>) -> Self {
        let both =
            |[diagonal, precision]: [f64; 2]| [diagonal, 0.0].map(|diagonal| default_tolerance(diagonal, precision));
        let operands: Vec<[f64; 2]> = operands.map(both).collect();
        Self { greatest: operands.iter().map(|own| own[0]).fold(0.0, f64::max), operands }
    }

    pub fn is_local(&self) -> bool {
        !self.operands.is_empty()
    }

    pub fn of_operand(&self, operand: usize) -> f64 {
        self.operands.get(operand).map_or(self.greatest, |own| own[0].min(self.greatest))
    }

    /// Raises an operand's tolerance to what the precision of another, which it comes near, calls for.
    pub fn allow_for(&mut self, operand: usize, other: usize) {
        if self.is_local() {
            self.operands[operand][0] = self.operands[operand][0].max(self.operands[other][1]);
        }
    }

    /// The tolerance at each vertex of the operands. Wires and points have no size, and take that of what they meet.
    pub fn at_vertices(&self, operands: &Operands) -> Vec<f64> {
        let model = &operands.model;
        let mut tolerances = vec![self.greatest; model.points.len()];
        for id in model.triangle_ids().filter(|_| self.is_local()) {
            let own = self.of_operand(operands.owner_of_triangle(id).index());
            model.vertices(id).iter().for_each(|vertex| tolerances[vertex.index()] = own);
        }
        tolerances
    }

    /// The tolerance at each vertex of a result, where a shell has that of a part of its size.
    pub fn at_vertices_of_result(&self, model: &Model) -> Vec<f64> {
        let mut tolerances = vec![self.greatest; model.points.len()];
        let least = (0..self.operands.len()).map(|operand| self.of_operand(operand)).fold(self.greatest, f64::min);
        if least < 0.5 * self.greatest {
            let shells = Shells::new(model);
            let own: Vec<f64> =
                shells.zones.iter().map(|zone| default_tolerance(zone.bounds.diagonal(), 0.0).max(least)).collect();
            for id in model.triangle_ids() {
                for vertex in model.vertices(id) {
                    tolerances[vertex.index()] = tolerances[vertex.index()].min(own[shells.zone_id(id).index()]);
                }
            }
        }
        tolerances
    }
}
