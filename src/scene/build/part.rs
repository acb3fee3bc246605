//! A tree of placed meshes, kept flat and free of empty branches as it is put together.

use glam::DAffine3;
use rustc_hash::FxHashMap;

use crate::curved::{CurvedSurfaces, Faceting};
use crate::geometry::Bounds;
use crate::model::{Model, Patch, PatchId, RegionId};
use crate::scene::solids::HalfSpace;
use crate::scene::syntax::Span;

#[derive(Clone, Debug)]
pub struct Leaf {
    pub model: Model,
    pub bounds: Bounds,
    /// What messages call it.
    pub label: String,
    /// Whether it is valid by construction.
    pub is_sound: bool,
    /// How far its file's number format may have moved a coordinate.
    pub precision: f64,
    pub faceting: Faceting,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Union,
    Intersection,
    Difference,
    /// Regions and loose parts side by side, with at most one solid that has no name yet.
    Group,
}

#[derive(Clone, Debug, Default)]
pub enum Part {
    #[default]
    Empty,
    Leaf(Box<Leaf>),
    /// What some half-spaces have in common. It may be unbounded.
    Cell(Vec<HalfSpace>, Span),
    Combined(Operation, Vec<Part>),
    /// A name that the scene did not give is only a suggestion, and is numbered if it is taken.
    Region {
        name: String,
        is_given: bool,
        part: Box<Part>,
    },
}

impl Part {
    pub fn leaf(model: Model, label: String, is_sound: bool, precision: f64) -> Self {
        if model.is_empty() {
            return Self::Empty;
        }
        Self::Leaf(Box::new(Leaf {
            bounds: model.bounds(),
            model,
            label,
            is_sound,
            precision,
            faceting: Faceting::default(),
        }))
    }

    /// Says what the triangles of a leaf stand for.
    pub fn with_faceting(mut self, faceting: Faceting) -> Self {
        if let Self::Leaf(leaf) = &mut self {
            leaf.faceting = faceting;
        }
        self
    }

    /// Puts what is embedded in a leaf beside it, since the kernel keeps only what an assembly embeds.
    pub fn with_embedded_apart(self) -> Self {
        let is_embedded = |patch: &Patch| !patch.bounds_volume() && patch.back != RegionId::OUTSIDE;
        let Self::Leaf(leaf) = &self else { return self };
        if !leaf.model.patches.iter().any(is_embedded) {
            return self;
        }
        let curved = CurvedSurfaces::new([(&leaf.model, &leaf.faceting)].into_iter());
        let halves = [false, true].map(|is_loose| {
            let mut model = leaf.model.clone();
            let belongs = |patch: PatchId| is_embedded(&leaf.model.patches[patch.index()]) == is_loose;
            model.retain_triangles(|id, _| belongs(leaf.model.triangle_patches[id.index()]));
            model.wire_edges.retain(|edge| belongs(edge.patch));
            model.loose_points.retain(|point| belongs(point.patch));
            if is_loose {
                model.make_sheet();
            }
            model.drop_unused_points();
            model.drop_unused_labels();
            let faceting = curved.faceting_of(&model);
            Self::leaf(model, leaf.label.clone(), false, leaf.precision).with_faceting(faceting)
        });
        Self::group(halves.into())
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Empty)
    }

    pub fn children(&self) -> &[Self] {
        match self {
            Self::Combined(_, parts) => parts,
            Self::Region { part, .. } => std::slice::from_ref(part),
            _ => &[],
        }
    }

    pub fn children_mut(&mut self) -> &mut [Self] {
        match self {
            Self::Combined(_, parts) => parts,
            Self::Region { part, .. } => std::slice::from_mut(part),
            _ => &mut [],
        }
    }

    /// Whether it or anything in it passes a test.
    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.children().iter().any(|child| child.any(test))
    }

    /// Visits it and everything in it.
    pub fn visit(&self, visitor: &mut impl FnMut(&Self)) {
        visitor(self);
        self.children().iter().for_each(|child| child.visit(visitor));
    }

    /// The number of primitives in it, and of their triangles.
    pub fn size(&self) -> [usize; 2] {
        let [mut primitives, mut triangles] = [0, 0];
        self.visit(&mut |part| match part {
            Self::Leaf(leaf) => (primitives, triangles) = (primitives + 1, triangles + leaf.model.triangles.len()),
            Self::Cell(half_spaces, _) => primitives += half_spaces.len(),
            _ => {}
        });
        [primitives, triangles]
    }

    /// Whether it has regions of its own, which standing beside something else does not fuse.
    pub fn has_regions(&self) -> bool {
        match self {
            Self::Leaf(leaf) => leaf.model.region_names.len() > 1,
            Self::Region { .. } | Self::Combined(Operation::Group, _) => true,
            Self::Combined(Operation::Intersection | Operation::Difference, parts) => parts[0].has_regions(),
            _ => false,
        }
    }

    /// Whether it is only sheets, wires and points.
    pub fn is_loose(&self) -> bool {
        match self {
            Self::Leaf(leaf) => leaf.model.region_names.is_empty(),
            Self::Combined(Operation::Union | Operation::Group, parts) => parts.iter().all(Self::is_loose),
            Self::Combined(Operation::Intersection, parts) => parts.iter().any(Self::is_loose),
            Self::Combined(Operation::Difference, parts) => parts[0].is_loose(),
            _ => false,
        }
    }

    /// Adds the names that the scene gave to its regions.
    pub fn collect_region_names(&self, names: &mut Vec<String>) {
        match self {
            Self::Region { name, is_given: true, .. } => names.push(name.clone()),
            Self::Combined(Operation::Group, parts) => parts.iter().for_each(|part| part.collect_region_names(names)),
            Self::Combined(Operation::Intersection | Operation::Difference, parts) => {
                parts[0].collect_region_names(names)
            }
            _ => {}
        }
    }

    /// Transforms are applied one by one, never multiplied out: what coincides inside one then coincides after it.
    pub fn transform(&mut self, map: &DAffine3, stretch: f64) {
        match self {
            Self::Leaf(leaf) => {
                leaf.model.points.iter_mut().for_each(|point| *point = map.transform_point3(*point) + 0.0);
                if map.matrix3.determinant() < 0.0 {
                    leaf.model.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
                }
                leaf.bounds = leaf.model.bounds();
                leaf.precision *= stretch;
                leaf.faceting.transform(map, stretch);
            }
            Self::Cell(half_spaces, _) => {
                for HalfSpace { point, normal, .. } in half_spaces {
                    *point = map.transform_point3(*point) + 0.0;
                    let across = map.matrix3.inverse().transpose() * *normal;
                    *normal = across / across.length();
                }
            }
            _ => self.children_mut().iter_mut().for_each(|child| child.transform(map, stretch)),
        }
    }

    /// An operation on any number of parts.
    pub fn combined(operation: Operation, mut parts: Vec<Self>) -> Self {
        if parts.len() > 1 || (operation == Operation::Union && parts.iter().any(Self::has_regions)) {
            Self::Combined(operation, parts)
        } else {
            parts.pop().unwrap_or_default()
        }
    }

    /// Adds the pieces whose union it is.
    pub fn fuse_into(self, pieces: &mut Vec<Self>) {
        match self {
            Self::Empty => {}
            Self::Region { part, .. } => part.fuse_into(pieces),
            Self::Combined(Operation::Union | Operation::Group, parts) => {
                parts.into_iter().for_each(|part| part.fuse_into(pieces));
            }
            _ => pieces.push(self),
        }
    }

    /// One region without a name.
    pub fn union(parts: Vec<Self>) -> Self {
        let mut pieces = Vec::new();
        parts.into_iter().for_each(|part| part.fuse_into(&mut pieces));
        Self::combined(Operation::Union, pieces)
    }

    pub fn intersection(parts: Vec<Self>) -> Self {
        let mut flat: Vec<Self> = Vec::new();
        let mut cell = None;
        for part in parts.into_iter().flat_map(|part| part.members(Operation::Intersection)) {
            match (part, cell.map(|index| &mut flat[index])) {
                (Self::Empty, _) => return Self::Empty,
                (Self::Cell(more, _), Some(Self::Cell(half_spaces, _))) => half_spaces.extend(more),
                (part, _) => {
                    cell = cell.or(matches!(part, Self::Cell(..)).then_some(flat.len()));
                    flat.push(part);
                }
            }
        }
        Self::combined(Operation::Intersection, flat)
    }

    pub fn difference(parts: Vec<Self>) -> Self {
        let mut parts = parts.into_iter();
        let mut flat = parts.next().unwrap_or_default().members(Operation::Difference);
        let mut removed = Vec::new();
        parts.for_each(|part| part.fuse_into(&mut removed));
        for part in removed {
            match (&mut flat[0], part) {
                (Self::Empty, _) => break,
                (Self::Cell(half_spaces, _), Self::Cell(other, _)) if other.len() == 1 => {
                    half_spaces.extend(other.into_iter().map(|half| HalfSpace { normal: -half.normal, ..half }));
                }
                (_, part) => flat.push(part),
            }
        }
        Self::combined(Operation::Difference, flat)
    }

    /// Its children if it is this operation, or else itself.
    fn members(self, operation: Operation) -> Vec<Self> {
        match self {
            Self::Combined(own, parts) if own == operation => parts,
            _ => vec![self],
        }
    }

    /// Parts side by side. Regions of one name become one, and so do all solids that are in no region.
    pub fn group(parts: Vec<Self>) -> Self {
        let mut members: Vec<(Option<String>, Vec<Self>)> = Vec::new();
        let mut places = FxHashMap::default();
        for part in parts.into_iter().flat_map(|part| part.members(Operation::Group)).filter(|part| !part.is_empty()) {
            let name = match &part {
                Self::Region { name, is_given: true, .. } => Some(name.clone()),
                _ => None,
            };
            let stands_alone = name.is_none() && (part.has_regions() || part.is_loose());
            let place = if stands_alone { members.len() } else { *places.entry(name.clone()).or_insert(members.len()) };
            match members.get_mut(place) {
                Some((_, same)) => same.push(part),
                None => members.push((name, vec![part])),
            }
        }
        let fused = members.into_iter().map(|(name, mut same)| match name {
            _ if same.len() == 1 => same.swap_remove(0),
            Some(name) => Self::Region { name, is_given: true, part: Box::new(Self::union(same)) },
            None => Self::union(same),
        });
        Self::combined(Operation::Group, fused.collect())
    }

    /// Fuses its solids into a region. Sheets, wires and points that stand beside them still do.
    pub fn in_region(self, name: &str) -> Self {
        let (mut members, solids): (Vec<_>, _) = self.members(Operation::Group).into_iter().partition(Self::is_loose);
        let part = Self::union(solids);
        if !part.is_empty() {
            members.insert(0, Self::Region { name: name.to_owned(), is_given: true, part: Box::new(part) });
        }
        Self::combined(Operation::Group, members)
    }

    /// Makes a region of the solid in it that is in none yet.
    pub fn titled(self, title: &str) -> Self {
        match self {
            Self::Combined(operation @ Operation::Group, parts) => {
                Self::Combined(operation, parts.into_iter().map(|part| part.titled(title)).collect())
            }
            Self::Combined(operation @ (Operation::Intersection | Operation::Difference), mut parts)
                if parts[0].has_regions() =>
            {
                parts[0] = std::mem::take(&mut parts[0]).titled(title);
                Self::Combined(operation, parts)
            }
            _ if self.is_empty() || self.has_regions() || self.is_loose() => self,
            _ => Self::Region { name: title.to_owned(), is_given: false, part: Box::new(self) },
        }
    }
}
