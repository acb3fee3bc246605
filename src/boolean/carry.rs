//! Carries winding numbers across the seams of pruned triangles, whose many small fields would each need a ray.

use super::arrangement::Arrangement;
use super::classify::Surroundings;
use super::components::Components;
use super::cut::Cut;
use super::decision::Decider;
use super::expression::{Expression, Overlap};
use super::hinges::Hinge;
use super::select::keeps_face;
use crate::model::TriangleId;
use crate::model::adjacency::Buckets;
use crate::model::rays::Winding;

/// Two triangles that pass through each other.
struct Cross {
    triangles: [TriangleId; 2],
    /// For each, its samples behind the other and in front of it.
    samples: [[usize; 2]; 2],
}

pub struct Carrier<'a> {
    arrangement: &'a Arrangement<'a>,
    components: &'a Components,
    decider: Decider,
    crosses: Vec<Cross>,
    /// For each sample, four times each of its crosses, plus its place there.
    places: Buckets<u32>,
}

impl<'a> Carrier<'a> {
    /// `None` if there is nothing to carry across.
    pub fn new(arrangement: &'a Arrangement, components: &'a Components, expression: &Expression) -> Option<Self> {
        let cuts = &arrangement.cuts;
        cuts.iter().find(|cut| !cut.hinges.is_empty())?;
        // Cuts ask in the order in which the others list them, so each list is read once.
        let mut unread: Vec<&[Hinge]> = cuts.iter().map(|cut| &cut.hinges[..]).collect();
        let (numbers, mut crosses) = (arrangement.cut_numbers(), Vec::new());
        for (own, &Cut { triangle, ref hinges, .. }) in cuts.iter().enumerate() {
            let cross = |hinge: &Hinge| {
                let other =
                    Some(numbers[hinge.other.index()] as usize).filter(|&cut| cuts[cut].triangle == hinge.other)?;
                let passed = unread[other].iter().take_while(|twin| twin.other < triangle).count();
                unread[other] = &unread[other][passed..];
                let mut twins = unread[other].iter().take_while(|twin| twin.other == triangle);
                let twin = twins.find(|twin| twin.ends == hinge.ends)?;
                let samples = |cut: usize, hinge: &Hinge| {
                    let sample = |side: usize| components.of_field(cut, hinge.fields[side]).checked_sub(1);
                    Some([sample(0)?, sample(1)?])
                };
                Some(Cross {
                    triangles: [triangle, hinge.other],
                    samples: [samples(own, hinge)?, samples(other, twin)?],
                })
            };
            crosses.extend(hinges[hinges.partition_point(|hinge| hinge.other < triangle)..].iter().filter_map(cross));
        }
        (!crosses.is_empty()).then(|| {
            let samples = crosses.iter().flat_map(|cross| cross.samples.as_flattened()).copied();
            let places = Buckets::new(components.samples.len(), samples.zip(0..));
            Self {
                arrangement,
                components,
                decider: Decider::new(arrangement.operands, expression, Overlap::First),
                crosses,
                places,
            }
        })
    }

    /// Fills in the surroundings that follow from those that are known.
    ///
    /// They follow only from a field on the result's surface: in any other, pruning may have left out a change.
    pub fn carry(&mut self, all: &mut [Option<Surroundings>]) {
        let (operands, model) = (self.arrangement.operands, self.arrangement.model());
        let mut pending: Vec<usize> = (0..all.len()).filter(|&sample| all[sample].is_some()).collect();
        while let Some(sample) = pending.pop() {
            let is_open = |all: &[Option<Surroundings>], place: u32| {
                self.crosses[place as usize / 4].samples.as_flattened().iter().any(|&other| all[other].is_none())
            };
            let is_wanted = self.places.get(sample).iter().any(|&place| is_open(all, place));
            let Some(known) = all[sample].as_ref().filter(|known| is_wanted && known.coincident.len() == 1) else {
                continue;
            };
            if !keeps_face(&self.decider.decide(known.presences(operands)), false) {
                continue;
            }
            let known = known.windings.clone();
            for &place in self.places.get(sample) {
                if !is_open(all, place) {
                    continue;
                }
                let Cross { triangles, samples } = self.crosses[place as usize / 4];
                let (own, side) = (place as usize / 2 % 2, place as usize % 2);
                let mut beyond = known.clone();
                let labels = model.region_labels(triangles[1 - own]);
                beyond.iter_mut().for_each(|winding| winding.cross(labels, if side == 1 { 1 } else { -1 }));
                let [behind, in_front] = if side == 0 { [&known, &beyond] } else { [&beyond, &known] };
                let fields: [(usize, usize, [&Winding; 2]); 3] = [
                    (own, 1 - side, beyond.each_ref()),
                    (1 - own, 0, [&behind[0], &in_front[0]]),
                    (1 - own, 1, [&behind[1], &in_front[1]]),
                ];
                for (triangle, side, windings) in fields {
                    all[samples[triangle][side]].get_or_insert_with(|| {
                        pending.push(samples[triangle][side]);
                        Surroundings {
                            windings: windings.map(Winding::clone),
                            coincident: smallvec::smallvec![self.components.samples[samples[triangle][side]].triangle],
                        }
                    });
                }
            }
        }
    }
}
