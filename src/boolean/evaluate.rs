//! From operands and an expression to a draft of the result: arrange, classify, select.

use super::arrangement::{Arrangement, Scope, Trust};
use super::classify::{Surroundings, classify};
use super::components::Components;
use super::decision::{Decider, Loose, State};
use super::draft::Draft;
use super::expression::{Expression, Rules};
use super::extents::{Extent, extents};
use super::names::Name;
use super::overlaps::{Claims, Overlaps};
use super::select::{PatchTable, Verdict, keeps_face};
use super::welder::Welder;
use super::{cutters, loose, remarks};
use crate::error::Result;
use crate::model::adjacency::Edges;
use crate::model::{LoosePoint, OperandId, Operands, WireEdge};
use crate::note::Note;
use crate::watch::Watch;

/// The exact value of an expression with its new points rounded to the nearest doubles.
///
/// `edges` are those of the operands, which have to be closed; trusted operands need none.
pub fn draft(
    operands: &Operands,
    expression: &Expression,
    rules: &Rules,
    (trust, edges): (Trust, Option<Edges>),
    watch: Watch,
) -> Result<(Draft, Vec<Note>)> {
    let has_assembly = expression.has_assembly();
    let (active_patches, mut dropped) = active_patches(operands, expression, rules);
    // An assembly measures its parts, and loose parts may lie anywhere, so either needs the whole arrangement.
    let buries = !has_assembly && !rules.non_regular;
    let scope = Scope { trust, expression: buries.then_some(expression), active_patches: &active_patches, watch };
    let arrangement = Arrangement::new(operands, &scope)?;
    let (components, welder) =
        rayon::join(|| Components::new(&arrangement, edges.as_ref()), || Welder::new(&arrangement));
    drop(edges);
    let surroundings = classify(&arrangement, &components)?;

    let mut decider = Decider::new(operands, expression, rules.overlap);
    let extents =
        (has_assembly || rules.non_regular || dropped.is_possible).then(|| extents(&arrangement, &components));
    if let Some(extents) = extents.as_ref().filter(|_| has_assembly) {
        measure_parts(operands, &mut decider, &surroundings, extents);
    }
    let mut overlaps = Overlaps::new(operands, expression);
    let decide = |(number, around): (usize, &Option<Surroundings>)| {
        let Some(around) = around else { return State::default() };
        let mut claims = [Claims::new(), Claims::new()];
        let state = decider.decide_before(around.presences(operands), &mut |region, side| claims[side].push(region));
        if let Some(extents) = extents.as_ref().filter(|_| has_assembly) {
            overlaps.add(claims, &state, &extents[number]);
        }
        state
    };
    let states: Vec<State> = surroundings.iter().enumerate().map(decide).collect();
    let mut notes = remarks::on_inputs(&arrangement, &components, &surroundings);
    notes.extend(overlaps.notes(decider.region_names(), rules.overlap)?);
    // Where sheets, wires and points are kept, a cutter may be meant for those alone.
    if let Expression::Difference(parts) = expression
        && let Some(parts) = parts.split_first().filter(|_| !(rules.non_regular && dropped.is_possible))
    {
        notes.extend(cutters::on_idle_cutters(operands, parts, &surroundings, trust, watch)?);
    }

    let mut patches = PatchTable::default();
    let mut verdicts: Vec<Option<Verdict>> = vec![None];
    for (around, state) in surroundings.iter().zip(&states) {
        let kept = around.as_ref().filter(|_| keeps_face(state, rules.non_regular));
        verdicts.push(kept.map(|around| patches.face(operands, around, state.sides)));
        if kept.is_none() && state.loose >= Loose::Given {
            dropped.triangles += extents.as_ref().map_or(0, |extents| extents[verdicts.len() - 2].triangles);
        }
        dropped.has_contact |= kept.is_none() && state.loose == Loose::Contact && !state.is_solid(0);
    }
    let with_contacts = rules.non_regular && expression.contains(&|node| matches!(node, Expression::Intersection(_)));
    let candidates = loose::candidates(&arrangement, &mut decider, with_contacts);
    let names: Vec<Name> = candidates.iter().flat_map(|candidate| candidate.ends).collect();
    let (mut draft, vertices) = Draft::new(&arrangement, &components, welder, &verdicts, &names);
    let strands =
        loose::add_kept(&mut draft.model, &mut patches, operands, (&candidates, &vertices), rules.non_regular);
    dropped.wire_edges += strands.wire_edges;
    dropped.points += strands.points;
    if !candidates.is_empty() {
        draft.compact();
    }
    draft.model.patches = patches.patches;
    draft.model.region_names = decider.region_names().to_vec();
    notes.extend(dropped.note());
    notes.extend(remarks::on_lost_names(operands, &surroundings, &verdicts[1..], &draft.model));
    // Freeing the cuts one by one takes a while, and what follows leaves a core idle.
    let Arrangement { cuts, marks, .. } = arrangement;
    if rayon::current_num_threads() > 1 {
        rayon::spawn(move || drop((cuts, marks)));
    }
    Ok((draft, notes))
}

/// Tells the decider the volume of each part of an assembly, which may itself be the result of operations.
fn measure_parts(
    operands: &Operands,
    decider: &mut Decider,
    surroundings: &[Option<Surroundings>],
    extents: &[Extent],
) {
    let mut volumes = vec![0.0; decider.region_names().len() + 1];
    for (around, extent) in surroundings.iter().zip(extents) {
        if let Some(around) = around {
            decider.decide_before(around.presences(operands), &mut |region, side| {
                if let Some(volume) = volumes.get_mut(region.index()) {
                    *volume += if side == 0 { extent.volume } else { -extent.volume };
                }
            });
        }
    }
    decider.set_volumes(volumes);
}

/// Which patches can affect the result, and the loose parts that are left out for bounding no volume.
fn active_patches(operands: &Operands, expression: &Expression, rules: &Rules) -> (Vec<bool>, remarks::Dropped) {
    let model = &operands.model;
    let mut has_loose = vec![false; operands.names.len()];
    for (patch, owner) in model.patches.iter().zip(&operands.patch_operands) {
        has_loose[owner.index()] |= !patch.bounds_volume();
    }
    let mut roles = vec![Role::Idle; operands.names.len()];
    assign_roles(expression, if rules.non_regular { Role::Kept } else { Role::Dropped }, &has_loose, &mut roles);
    let role = |patch: usize| match model.patches[patch].bounds_volume() {
        true => Role::Kept,
        false => roles[operands.patch_operands[patch].index()],
    };
    let mut dropped = remarks::Dropped { is_possible: has_loose.contains(&true), ..Default::default() };
    if dropped.is_possible {
        dropped.triangles = model.triangle_patches.iter().filter(|patch| role(patch.index()) == Role::Dropped).count();
        dropped.wire_edges = model.wire_edges.iter().filter(|edge| role(edge.patch.index()) == Role::Dropped).count();
        dropped.points = model.loose_points.iter().filter(|point| role(point.patch.index()) == Role::Dropped).count();
    }
    ((0..model.patches.len()).map(|patch| role(patch) == Role::Kept).collect(), dropped)
}

/// What an operand's sheets, wires and points can do.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Kept,
    Dropped,
    /// They are subtracted from solids only, which they cannot change.
    Idle,
}

fn assign_roles(expression: &Expression, role: Role, has_loose: &[bool], roles: &mut [Role]) {
    let may_be_loose = |node: &Expression| match node {
        Expression::Operand(OperandId(operand)) => has_loose[*operand as usize],
        _ => matches!(node, Expression::Intersection(_)),
    };
    let (first_role, other_role) = match expression {
        Expression::Operand(operand) => return roles[operand.index()] = role,
        Expression::Assembly(_) if role == Role::Dropped => (Role::Kept, Role::Kept),
        Expression::Difference(parts)
            if role == Role::Kept && !parts.first().is_some_and(|first| first.contains(&may_be_loose)) =>
        {
            (role, Role::Idle)
        }
        _ => (role, role),
    };
    for (position, child) in expression.children().iter().enumerate() {
        assign_roles(child, if position == 0 { first_role } else { other_role }, has_loose, roles);
    }
}

/// Every piece of a soup with its own patch; of coincident pieces, the first.
pub fn all_pieces(operands: &Operands, watch: Watch) -> Result<Draft> {
    let model = &operands.model;
    let scope =
        Scope { trust: Trust::Nothing, expression: None, active_patches: &vec![true; model.patches.len()], watch };
    let arrangement = Arrangement::new(operands, &scope)?;
    let components = Components::new(&arrangement, Some(&Edges::new(model)));
    let verdict = |around: Surroundings| Verdict {
        patch: model.triangle_patches[around.coincident[0].index()],
        is_flipped: false,
    };
    let surroundings = classify(&arrangement, &components)?.into_iter();
    let verdicts: Vec<Option<Verdict>> =
        std::iter::once(None).chain(surroundings.map(|around| around.map(verdict))).collect();
    let pieces = || arrangement.strands.all.iter().flat_map(|strand| strand.pieces().map(|ends| (ends, strand.patch)));
    let names: Vec<Name> = pieces().flat_map(|piece| piece.0).collect();
    let (mut draft, vertices) = Draft::new(&arrangement, &components, Welder::new(&arrangement), &verdicts, &names);
    for ((names, patch), &ends) in pieces().zip(vertices.as_chunks().0) {
        match names[0] == names[1] {
            true => draft.model.loose_points.push(LoosePoint { vertex: ends[0], patch }),
            false => draft.model.wire_edges.push(WireEdge { ends, patch }),
        }
    }
    (draft.model.patches, draft.model.region_names) = (model.patches.clone(), model.region_names.clone());
    Ok(draft)
}
