//! Selects the wires and points of a result: those given, and those where solids of an intersection only touch.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::arrangement::{Arrangement, Fate};
use super::classify::regions_of;
use super::decision::{Decider, Loose, Presence};
use super::names::Name;
use super::select::{PatchTable, keeps_loose};
use crate::geometry::probe::Probe;
use crate::model::adjacency::undirected;
use crate::model::adjacency::{Edges, triangles_at_vertices};
use crate::model::rays::Ray;
use crate::model::{LoosePoint, Model, Operands, PatchId, RegionId, TriangleIndex, VertexId, WireEdge};
use crate::spatial::Group;

/// A piece of wire, or a point if both ends are the same, that the expression leaves standing.
pub struct Candidate {
    pub ends: [Name; 2],
    /// The patch of the wire or point that it is a part of; `None` for a contact.
    source: Option<PatchId>,
    loose: Loose,
    /// It lies on a face of its own operand, and goes if that face does.
    is_drawn_on_face: bool,
}

impl Candidate {
    fn probe(&self, model: &Model) -> Probe {
        let [tail, head] = self.ends.map(|name| name.recipe(model));
        Probe::new([tail, head, head], None)
    }
}

/// The candidates, given ones first. Contacts are looked for only `with_contacts`.
pub fn candidates(arrangement: &Arrangement, decider: &mut Decider, with_contacts: bool) -> Vec<Candidate> {
    let candidate = |ends, source| Candidate { ends, source, loose: Loose::None, is_drawn_on_face: false };
    let mut all = Vec::new();
    for strand in &arrangement.strands.all {
        all.extend(strand.pieces().map(|ends| candidate(ends, Some(strand.patch))));
    }
    if with_contacts {
        all.extend(contact_places(arrangement).into_iter().map(|ends| candidate(ends, None)));
    }
    if all.is_empty() {
        return all;
    }
    let model = arrangement.model();
    let index = TriangleIndex::new(model, model.triangles_where(|id, _| arrangement.is_surface(id)), |_| Group::NONE);
    let presences: Vec<Vec<Presence>> =
        all.par_iter_mut().map(|candidate| presences_at(arrangement, &index, candidate)).collect();
    for (candidate, presences) in all.iter_mut().zip(presences) {
        candidate.loose = decider.decide(presences.into_iter()).loose;
    }
    all.retain(|candidate| match candidate.source {
        Some(_) => candidate.loose >= Loose::Given,
        None => candidate.loose != Loose::None,
    });
    all
}

/// Every stretch of a mark, then every point of one.
fn contact_places(arrangement: &Arrangement) -> Vec<[Name; 2]> {
    let mut places: Vec<[Name; 2]> = Vec::new();
    for cut in &arrangement.cuts {
        places.extend(cut.seams.iter().map(|ends| ends.map(|site| cut.names[site as usize])));
        places.extend(cut.names[3..].iter().map(|&name| [name; 2]));
    }
    let (model, touches) = (arrangement.model(), &arrangement.touches);
    for &id in &arrangement.marked {
        let seams = touches.seams(model, id).filter(|_| arrangement.fates[id.index()] == Fate::Touched);
        places.extend(seams.map(|mark| mark.ends).chain(touches.corners(model, id).map(|name| [name; 2])));
    }
    places.extend(arrangement.marks.iter().flat_map(|mark| mark.ends).map(|name| [name; 2]));
    places.extend(arrangement.strands.all.iter().flat_map(|strand| &strand.stops).map(|&name| [name; 2]));
    places.iter_mut().for_each(|ends| ends.sort_unstable());
    places.sort_unstable();
    places.dedup();
    places
}

fn presences_at(arrangement: &Arrangement, index: &TriangleIndex, candidate: &mut Candidate) -> Vec<Presence> {
    let (operands, model) = (arrangement.operands, arrangement.model());
    let probe = candidate.probe(model);
    let own = candidate.source.map(|patch| operands.patch_operands[patch.index()]);
    let (mut found, mut touched) = (Vec::new(), Vec::new());
    index.for_each_overlap(&probe.bounds(), |triangle| {
        if !probe.is_on_triangle(model.corners(triangle)) {
            return;
        }
        let (patch, owner) = (model.patch_of(triangle), operands.owner_of_triangle(triangle));
        if patch.bounds_volume() {
            candidate.is_drawn_on_face |= own == Some(owner);
            touched.extend([patch.back, patch.front].into_iter().filter(|&region| region != RegionId::OUTSIDE));
        } else {
            found.push(Presence::Loose(owner));
        }
    });
    found.extend(touched.iter().map(|&region| Presence::Region { region, side: 0 }));
    let sounding = Ray::new(&probe, 0, &index.bounds()).cast(model, index, |id| model.region_labels(id));
    for region in regions_of(&sounding.windings[0]).filter(|region| !touched.contains(region)) {
        found.extend([0, 1].map(|side| Presence::Region { region, side }));
    }
    // A point that happens to lie at a wire's probe says nothing about the rest of the wire.
    let is_wire = candidate.ends[0] != candidate.ends[1];
    for strand in arrangement.strands.near(&probe.bounds()) {
        if !(is_wire && strand.ends[0] == strand.ends[1])
            && probe.is_on_segment(strand.ends.map(|end| model.point(end)))
        {
            found.push(Presence::Loose(operands.patch_operands[strand.patch.index()]));
        }
    }
    found
}

/// How many wire edges and points were left out only because they bound no volume.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dropped {
    pub wire_edges: usize,
    pub points: usize,
}

/// Adds the candidates that the result keeps to its triangles. `vertices` holds the two ends of each.
pub fn add_kept(
    result: &mut Model,
    patches: &mut PatchTable,
    operands: &Operands,
    (candidates, vertices): (&[Candidate], &[VertexId]),
    non_regular: bool,
) -> Dropped {
    let mut dropped = Dropped::default();
    if candidates.is_empty() {
        return dropped;
    }
    result.patches = patches.patches.clone();
    let (edges, stars, index) = (Edges::new(result), triangles_at_vertices(result), TriangleIndex::of_all(result));
    let (mut seen, mut wire_ends) = (FxHashSet::default(), FxHashSet::default());
    let mut ordered: Vec<(&Candidate, [VertexId; 2])> =
        candidates.iter().zip(vertices.as_chunks().0.iter().copied()).collect();
    ordered.sort_by_key(|(candidate, _)| candidate.ends[0] == candidate.ends[1]);
    for (candidate, ends) in ordered {
        let is_point = candidate.ends[0] == candidate.ends[1];
        let face = match is_point {
            true => stars.get(ends[0].index()).first().copied(),
            false => edges.between(ends[0], ends[1]).first().map(|edge| edge.triangle),
        };
        let is_part_of_more = face.is_some() || (is_point && wire_ends.contains(&ends[0]));
        if (candidate.source.is_none() && is_part_of_more)
            || (!is_point && ends[0] == ends[1])
            || !seen.insert(undirected(ends))
        {
            continue;
        }
        let region = face.map(|face| result.patch_of(face).back).unwrap_or_else(|| {
            let probe = candidate.probe(&operands.model);
            let sounding = Ray::new(&probe, 0, &index.bounds()).cast(result, &index, |id| result.region_labels(id));
            regions_of(&sounding.windings[0]).next().unwrap_or(RegionId::OUTSIDE)
        });
        let is_in_solid = region != RegionId::OUTSIDE;
        if candidate.is_drawn_on_face && face.is_none() && is_in_solid && candidate.loose != Loose::Embedded {
            continue;
        }
        let loose = if candidate.source.is_none() { Loose::Contact } else { candidate.loose };
        if !keeps_loose(loose, is_in_solid, non_regular) {
            *(if is_point { &mut dropped.points } else { &mut dropped.wire_edges }) +=
                usize::from(candidate.source.is_some());
            continue;
        }
        let patch = patches.get(operands, candidate.source, [region; 2]);
        if is_point {
            result.loose_points.push(LoosePoint { vertex: ends[0], patch });
        } else {
            wire_ends.extend(ends);
            result.wire_edges.push(WireEdge { ends, patch });
        }
    }
    dropped
}
