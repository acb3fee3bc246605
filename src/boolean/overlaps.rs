//! Tells parts of an assembly that lie inside each other from parts that clash, and finds those left with no volume.

use std::collections::{BTreeMap, BTreeSet};

use smallvec::SmallVec;

use super::decision::State;
use super::expression::{Expression, Overlap};
use super::extents::Extent;
use crate::error::{Error, Result};
use crate::geometry::Point;
use crate::model::{Operands, RegionId};
use crate::note::Note;
use crate::words::{self, counted, listed, significant};

/// A heap of parts has clashes by the thousand; the largest say enough.
const MOST_CLASHES_TOLD: usize = 50;

/// The regions of the parts that claim a place.
pub type Claims = SmallVec<[RegionId; 4]>;

/// A part of space, known by the sides of the components that bound it.
#[derive(Clone, Copy, Default)]
struct Space {
    sides: usize,
    volume: f64,
    /// The area of the largest of those components, and a point on it.
    largest: (f64, Point),
}

impl Space {
    fn add(&mut self, extent: &Extent, side: usize) {
        self.sides += 1;
        self.volume += if side == 0 { extent.volume } else { -extent.volume };
        if self.sides == 1 || extent.area > self.largest.0 {
            self.largest = (extent.area, extent.place);
        }
    }
}

/// Who claims what, and who gets it.
#[derive(Default)]
pub struct Overlaps {
    parts: BTreeMap<RegionId, Space>,
    pairs: BTreeMap<[RegionId; 2], Space>,
    contested: Space,
    /// The regions that got any of the contested space.
    winners: BTreeSet<RegionId>,
    /// Whether each part has any volume in the result.
    survives: BTreeMap<RegionId, bool>,
}

impl Overlaps {
    /// Expects a volume of each operand that is itself a part, so that one which encloses none is noticed too.
    pub fn new(operands: &Operands, expression: &Expression) -> Self {
        let parts = if let Expression::Assembly(parts) = expression { &parts[..] } else { &[] };
        let direct: BTreeSet<_> = parts.iter().filter_map(Expression::as_operand).collect();
        let regions = operands.model.region_ids().filter(|&region| direct.contains(&operands.owner_of_region(region)));
        Self { survives: regions.map(|region| (region, false)).collect(), ..Self::default() }
    }

    /// Takes in one component.
    pub fn add(&mut self, claims: [Claims; 2], state: &State, extent: &Extent) {
        for (side, mut claims) in claims.into_iter().enumerate() {
            claims.sort_unstable();
            claims.dedup();
            for &region in &claims {
                *self.survives.entry(region).or_default() |= region == state.sides[side];
                if state.is_solid(side) {
                    self.parts.entry(region).or_default().add(extent, side);
                }
            }
            if state.overlapped[side] {
                self.contested.add(extent, side);
                self.winners.insert(state.sides[side]);
                for (position, &later) in claims.iter().enumerate() {
                    for &earlier in &claims[..position] {
                        self.pairs.entry([earlier, later]).or_default().add(extent, side);
                    }
                }
            }
        }
    }

    /// What the user should know, or the error that `rule` makes of it.
    pub fn notes(&self, names: &[String], rule: Overlap) -> Result<Vec<Note>> {
        let name = |region: RegionId| names[region.index() - 1].as_str();
        // A part is inside another if it claims no place without it. Two that are inside each other are one part twice.
        let is_inside = |part: RegionId, common: &Space| self.parts[&part].sides == common.sides;
        let mut clashes: Vec<_> = self.pairs.iter().collect();
        clashes.retain(|(pair, common)| is_inside(pair[0], common) == is_inside(pair[1], common));
        clashes.sort_by(|first, second| second.1.volume.total_cmp(&first.1.volume));
        let clash = |pair: &[RegionId; 2], common: &Space| {
            let how = if is_inside(pair[0], common) { "fill the same space" } else { "run into each other" };
            let volume = significant(common.volume.abs(), 6);
            format!("{} and {} {how}: they overlap in a volume of {volume}", name(pair[0]), name(pair[1]))
        };
        let others = "choose an owner with --overlap smaller, first, last or split";
        if let Some((pair, common)) = clashes.first().filter(|_| matches!(rule, Overlap::Nested | Overlap::Error)) {
            let more = match clashes.len() - 1 {
                0 => String::new(),
                count => format!("; so do {}", counted(count, "more pair")),
            };
            let message = format!("{}, near {}{more}", clash(pair, common), words::place(common.largest.1));
            return Err(Error::no_valid_result(
                message,
                format!("move the parts apart, raise --tolerance, or {others}"),
            ));
        }
        let mut notes = Vec::new();
        if self.contested.sides > 0 {
            let (volume, place) = (self.contested.volume.abs(), self.contested.largest.1);
            let how = if clashes.is_empty() { "parts lie inside others and" } else { "parts" };
            let claimed = format!("{how} overlap in a volume of {}", significant(volume, 6));
            if rule == Overlap::Error {
                let help = format!("allow that with --overlap nested, or {others}");
                return Err(Error::no_valid_result(format!("{claimed}, near {}", words::place(place)), help));
            }
            let message = format!("{claimed}, which went to {}", listed(self.winners.iter().map(|&id| name(id))));
            notes.push(Note { volume: Some(volume), ..Note::change("overlap", self.winners.len(), message).at(place) });
        }
        let warning = |count: usize, message: String, common: &Space, volume: f64| Note {
            volume: Some(volume.abs()),
            ..Note::warning("parts_clash", count, message).at(common.largest.1)
        };
        let (told, rest) = clashes.split_at(clashes.len().min(MOST_CLASHES_TOLD));
        notes.extend(told.iter().map(|(pair, common)| warning(1, clash(pair, common), common, common.volume)));
        if let Some((_, largest)) = rest.first() {
            let message = format!("and {} of parts, with smaller overlaps", counted(rest.len(), "more pair"));
            notes.push(warning(rest.len(), message, largest, rest.iter().map(|clash| clash.1.volume).sum()));
        }
        notes.extend(self.lost_parts(names, rule));
        Ok(notes)
    }

    fn lost_parts(&self, names: &[String], rule: Overlap) -> impl Iterator<Item = Note> {
        let name = |region: RegionId| names[region.index() - 1].as_str();
        let lost = self.survives.iter().filter(|entry| !entry.1).map(|entry| *entry.0);
        lost.filter_map(move |part| {
            let start = format!("{} ends with no volume", name(part));
            let Some(space) = self.parts.get(&part) else {
                return Some(Note::warning("part_lost", 1, format!("{start}: it encloses none, or all is cut away")));
            };
            let rivals = self.pairs.keys().filter(|pair| pair.contains(&part)).flatten().filter(|&&id| id != part);
            let message = format!("{start}: it lies within {}; see --overlap", listed(rivals.map(|&id| name(id))));
            let note = Note::warning("part_lost", 1, message).at(space.largest.1);
            // A split gives its volume a region that bears its name.
            (rule != Overlap::Split).then_some(Note { volume: Some(space.volume.abs()), ..note })
        })
    }
}
