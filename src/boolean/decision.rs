//! What an expression makes of a place, given what each operand has there.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::expression::{Expression, Overlap};
use crate::model::{OperandId, Operands, RegionId};

/// A part of a model that bounds no volume.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Loose {
    #[default]
    None,
    /// Solids of an intersection only touch here.
    Contact,
    /// A sheet, wire or point of an operand.
    Given,
    /// One that an assembly holds in or on a solid.
    Embedded,
}

/// What a solid has on the two sides of a face, and in the face itself.
///
/// For a wire or a point, two equal sides mean inside or outside, and two different sides mean on the surface.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct State {
    pub sides: [RegionId; 2],
    pub loose: Loose,
    /// Whether several parts of an assembly claim each side.
    pub overlapped: [bool; 2],
    is_assembled: bool,
}

impl State {
    pub fn is_solid(&self, side: usize) -> bool {
        self.sides[side] != RegionId::OUTSIDE
    }

    fn is_present(&self) -> bool {
        self.is_solid(0) || self.is_solid(1) || self.loose != Loose::None
    }

    fn keep_sides(&mut self, keep: impl Fn(usize) -> bool) {
        for side in (0..2).filter(|&side| !keep(side)) {
            (self.sides[side], self.overlapped[side]) = (RegionId::OUTSIDE, false);
        }
    }
}

/// One thing that an operand has at a place.
#[derive(Clone, Copy, Debug)]
pub enum Presence {
    Region { region: RegionId, side: usize },
    Loose(OperandId),
}

/// The decision table: whether a place is solid, from whether the first part and how many of the others are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Operation {
    Operand,
    Union(RegionId),
    Intersection,
    Difference,
    Assembly,
}

struct Node {
    operation: Operation,
    /// Operands are ranked by their order in the expression; this is the least rank below the node.
    first_rank: u32,
    children: Vec<Node>,
}

/// An expression prepared so that a place costs only as much as there are operands around it.
pub struct Decider {
    root: Node,
    ranks: Vec<Option<u32>>,
    regions: Regions,
}

/// The regions of the result: those of the operands, under the same numbers, then any that overlaps make.
struct Regions {
    names: Vec<String>,
    owners: Vec<OperandId>,
    overlap: Overlap,
    volumes: Vec<f64>,
    shared: FxHashMap<SmallVec<[RegionId; 4]>, RegionId>,
}

/// Told of each part's own region as it enters an assembly whose regions reach the result, with the side that it is on.
type Witness<'a> = &'a mut dyn FnMut(RegionId, usize);

impl Decider {
    pub fn new(operands: &Operands, expression: &Expression, overlap: Overlap) -> Self {
        let has_groups = operands.region_operands.windows(2).any(|pair| pair[0] == pair[1]);
        let volumes = if has_groups { operands.model.region_volumes() } else { Vec::new() };
        let (names, owners) = (operands.model.region_names.clone(), operands.region_operands.clone());
        let mut builder = Builder { operands, names, named: FxHashMap::default(), order: Vec::new() };
        let root = builder.node(expression);
        let mut ranks = vec![None; operands.names.len()];
        builder.order.iter().zip(0..).for_each(|(operand, rank)| ranks[operand.index()] = Some(rank));
        Self {
            root,
            ranks,
            regions: Regions { names: builder.names, owners, overlap, volumes, shared: FxHashMap::default() },
        }
    }

    /// Sets the volume of each region, by number, for [`Overlap::Smaller`].
    pub fn set_volumes(&mut self, volumes: Vec<f64>) {
        self.regions.volumes = volumes;
    }

    pub fn region_names(&self) -> &[String] {
        &self.regions.names
    }

    pub fn decide(&mut self, presences: impl Iterator<Item = Presence>) -> State {
        self.decide_before(presences, &mut |_, _| {})
    }

    pub fn decide_before(&mut self, presences: impl Iterator<Item = Presence>, witness: Witness) -> State {
        self.root.decide(&self.ranked(presences), &mut self.regions, witness)
    }

    /// Visits the position of each child of the root that is solid on a side where the first child is.
    pub fn for_each_bite(&mut self, presences: impl Iterator<Item = Presence>, mut visit: impl FnMut(usize)) {
        let (ranked, mut stock) = (self.ranked(presences), State::default());
        for (child, own) in self.root.shares(&ranked) {
            let part = self.root.children[child].decide(own, &mut self.regions, &mut |_, _| {});
            if child == 0 {
                stock = part;
            } else if (0..2).any(|side| stock.is_solid(side) && part.is_solid(side)) {
                visit(child);
            }
        }
    }

    fn ranked(&self, presences: impl Iterator<Item = Presence>) -> SmallVec<[(u32, Presence); 16]> {
        let rank = |presence: &Presence| match *presence {
            Presence::Region { region, .. } => self.ranks[self.regions.owners[region.index() - 1].index()],
            Presence::Loose(operand) => self.ranks[operand.index()],
        };
        let mut ranked: SmallVec<[(u32, Presence); 16]> =
            presences.filter_map(|presence| Some((rank(&presence)?, presence))).collect();
        ranked.sort_by_key(|entry| entry.0);
        ranked
    }
}

impl Node {
    /// The children that have anything at a place, each with its share of the ranked presences.
    fn shares<'a>(&self, mut presences: &'a [(u32, Presence)]) -> impl Iterator<Item = (usize, &'a [(u32, Presence)])> {
        std::iter::from_fn(move || {
            let child = self.child_of(presences.first()?.0);
            let end = self.children.get(child + 1).map_or(u32::MAX, |next| next.first_rank);
            Some((child, presences.split_off(..presences.partition_point(|entry| entry.0 < end))?))
        })
    }

    fn decide(&self, presences: &[(u32, Presence)], regions: &mut Regions, witness: Witness) -> State {
        if self.operation == Operation::Operand {
            return regions.of_operand(presences);
        }
        let has_first = presences.first().is_some_and(|entry| self.child_of(entry.0) == 0);
        let keeps_regions = |child: usize| match self.operation {
            Operation::Intersection | Operation::Difference => child == 0,
            operation => operation == Operation::Assembly,
        };
        let decide = |(child, own): (usize, _)| match keeps_regions(child) {
            true => self.children[child].decide(own, regions, witness),
            false => self.children[child].decide(own, regions, &mut |_, _| {}),
        };
        let parts: SmallVec<[State; 8]> = self.shares(presences).map(decide).collect();
        let loose = parts.iter().map(|part| part.loose).max().unwrap_or_default();
        match self.operation {
            Operation::Union(region) => {
                let sides = [0, 1]
                    .map(|side| if parts.iter().any(|part| part.is_solid(side)) { region } else { RegionId::OUTSIDE });
                State { sides, loose, ..State::default() }
            }
            Operation::Intersection
                if has_first && parts.len() == self.children.len() && parts.iter().all(State::is_present) =>
            {
                let mut state = State { loose: loose.max(Loose::Contact), ..parts[0] };
                state.keep_sides(|side| parts.iter().all(|part| part.is_solid(side)));
                state
            }
            Operation::Difference if has_first => {
                let mut state = parts[0];
                state.keep_sides(|side| !parts[1..].iter().any(|part| part.is_solid(side)));
                State {
                    loose: if parts[1..].iter().any(State::is_present) { Loose::None } else { state.loose },
                    ..state
                }
            }
            Operation::Assembly => regions.assemble(&parts, loose, witness),
            _ => State::default(),
        }
    }

    fn child_of(&self, rank: u32) -> usize {
        self.children.partition_point(|child| child.first_rank <= rank) - 1
    }
}

impl Regions {
    fn of_operand(&self, presences: &[(u32, Presence)]) -> State {
        let mut state = State::default();
        for (_, presence) in presences {
            match *presence {
                Presence::Loose(_) => state.loose = Loose::Given,
                // The regions of one operand should not overlap; if they do, an inclusion survives in its host.
                Presence::Region { region, side }
                    if !state.is_solid(side) || self.size(region) < self.size(state.sides[side]) =>
                {
                    state.sides[side] = region;
                }
                Presence::Region { .. } => {}
            }
        }
        state
    }

    /// In single precision, so that equal parts tie and the first wins.
    fn size(&self, region: RegionId) -> u32 {
        (self.volumes.get(region.index()).map_or(0, |volume| (volume.abs().to_bits() + (1 << 31)) >> 32)) as u32
    }

    fn assemble(&mut self, parts: &[State], loose: Loose, witness: Witness) -> State {
        let mut state = State { loose, is_assembled: true, ..State::default() };
        for side in 0..2 {
            let mut claims: SmallVec<[RegionId; 4]> = SmallVec::new();
            for part in parts.iter().filter(|part| part.is_solid(side)) {
                state.overlapped[side] |= part.overlapped[side];
                if !claims.contains(&part.sides[side]) {
                    claims.push(part.sides[side]);
                    if !part.is_assembled {
                        witness(part.sides[side], side);
                    }
                }
            }
            state.overlapped[side] |= claims.len() > 1;
            state.sides[side] = self.owner(claims).unwrap_or(RegionId::OUTSIDE);
        }
        if loose >= Loose::Given && (state.is_solid(0) || state.is_solid(1)) {
            state.loose = Loose::Embedded;
        }
        state
    }

    fn owner(&mut self, claims: SmallVec<[RegionId; 4]>) -> Option<RegionId> {
        match self.overlap {
            Overlap::Smaller => claims.into_iter().min_by_key(|&region| self.size(region)),
            Overlap::Nested => claims
                .into_iter()
                .min_by_key(|region| self.volumes.get(region.index()).map(|volume| volume.abs().to_bits())),
            Overlap::Last => claims.last().copied(),
            Overlap::Split if claims.len() > 1 => Some(*self.shared.entry(claims).or_insert_with_key(|claims| {
                let names: Vec<&str> = claims.iter().map(|region| self.names[region.index() - 1].as_str()).collect();
                self.names.push(names.join("+"));
                RegionId::new(self.names.len())
            })),
            _ => claims.first().copied(),
        }
    }
}

struct Builder<'a> {
    operands: &'a Operands,
    names: Vec<String>,
    named: FxHashMap<&'a str, RegionId>,
    order: Vec<OperandId>,
}

impl<'a> Builder<'a> {
    fn node(&mut self, expression: &'a Expression) -> Node {
        let first_rank = self.order.len();
        let children = expression.children().iter().map(|child| self.node(child)).collect();
        let operation = match expression {
            Expression::Operand(operand) => {
                self.order.push(*operand);
                Operation::Operand
            }
            Expression::Union(parts) => Operation::Union(self.fused_region(parts, None)),
            Expression::Region(name, _) => Operation::Union(self.fused_region(expression.children(), Some(name))),
            Expression::Intersection(_) => Operation::Intersection,
            Expression::Difference(_) => Operation::Difference,
            Expression::Assembly(_) => Operation::Assembly,
        };
        Node { operation, first_rank: first_rank as u32, children }
    }

    /// The region that fused parts become. It takes the number of their first, which keeps the operands' order.
    fn fused_region(&mut self, parts: &'a [Expression], name: Option<&'a str>) -> RegionId {
        let Some((first, own_name)) = parts.iter().find_map(|part| self.first_region(part)) else {
            return RegionId::OUTSIDE;
        };
        if let Some(&known) = name.and_then(|name| self.named.get(name)) {
            return known;
        }
        let is_taken = self.named.values().any(|&region| region == first);
        let region = match name {
            None if is_taken => return first,
            Some(_) if is_taken => {
                self.names.push(String::new());
                RegionId::new(self.names.len())
            }
            _ => first,
        };
        self.named.extend(name.map(|name| (name, region)));
        if let Some(name) = name.or(own_name) {
            name.clone_into(&mut self.names[region.index() - 1]);
        }
        region
    }

    /// The first region of a part, and the part's name if it has several.
    fn first_region(&self, part: &'a Expression) -> Option<(RegionId, Option<&'a str>)> {
        match part {
            Expression::Operand(operand) => {
                let owners = &self.operands.region_operands;
                let first = owners.partition_point(|owner| owner < operand);
                let name =
                    (owners.get(first + 1) == Some(operand)).then(|| self.operands.names[operand.index()].as_str());
                (owners.get(first) == Some(operand)).then(|| (RegionId::new(first + 1), name))
            }
            Expression::Region(name, _) => self.named.get(name.as_str()).map(|&region| (region, None)),
            _ => part.children().iter().find_map(|child| self.first_region(child)),
        }
    }
}
