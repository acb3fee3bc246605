//! The edge lengths to remesh to: those that were asked for by name, and those that the shape calls for.

use rayon::prelude::*;

use super::budget::{self, MOST_TRIANGLES};
use super::limits::ImproveLimits;
use crate::edit::mesh::Mesh;
use crate::edit::{Reference, Workpiece};
use crate::error::{Error, Result};
use crate::geometry::{Point, sides, triangle};
use crate::model::{Model, RegionId, TriangleId, VertexId};
use crate::note::Note;
use crate::scale::sag::Facets;
use crate::scale::{LocalScale, SizeField, SizeSource, Zone};
use crate::words;

const TRIANGLES_AROUND_A_NEEDLE: f64 = 8.0;
/// With no other bound, about this many edges run along the diagonal of a shell.
const EDGES_ALONG_A_SHELL: f64 = 14.0;
/// One layer of tetrahedra across a wall keeps above about 20° with edges a little over twice its width.
const DEFAULT_ACROSS: f64 = 0.45;
/// An edge of length `h` on a surface of radius `r` sags by `h² / 8r`. Edges vary, so as a multiple of the root of
/// radius times deviation, their mean is kept well short of √8.
const SIZE_ON_FACETS: f64 = 2.0;
const SIZE_ON_TRUE_SURFACE: f64 = 1.5;
/// No size is less than this multiple of the width of the facets.
const FACET_SHARE: f64 = 1.1;
/// A place is crowded if its edges came out shorter than this share of their size.
const CROWDED_SHARE: f64 = 0.6;
/// How often a triangle is halved, at most, to find the widths over it.
const MOST_HALVINGS: usize = 24;

pub struct Sizes {
    /// For each patch.
    asked: Vec<Option<f64>>,
    pub is_auto: bool,
    grading: f64,
    field: SizeField,
}

impl Sizes {
    /// Refuses unknown names, and sizes that would need an absurd number of triangles.
    pub fn new(model: &Model, limits: &ImproveLimits) -> Result<Self> {
        let asked = patch_sizes(model, limits)?;
        check_count(model, &asked)?;
        let source = |corners, patch: crate::model::PatchId| Some(SizeSource { corners, size: asked[patch.index()]? });
        let mut sources = Vec::new();
        if limits.auto_size || asked.iter().any(|size| *size != asked[0]) {
            sources.extend(
                model.triangle_ids().filter_map(|id| source(model.corners(id), model.triangle_patches[id.index()])),
            );
            let wires =
                model.wire_edges.iter().map(|edge| ([0, 1, 1].map(|end| model.point(edge.ends[end])), edge.patch));
            sources.extend(wires.filter_map(|(corners, patch)| source(corners, patch)));
        }
        let field = SizeField::new(sources, limits.grading);
        Ok(Self { asked, is_auto: limits.auto_size, grading: limits.grading, field })
    }

    /// One size for all.
    pub fn uniform(model: &Model, size: f64) -> Result<Self> {
        let asked = vec![Some(size); model.patches.len()];
        check_count(model, &asked)?;
        Ok(Self { asked, is_auto: false, grading: 0.0, field: SizeField::new(Vec::new(), 0.0) })
    }

    pub fn is_any(&self) -> bool {
        self.is_auto || self.asked.iter().any(Option::is_some)
    }

    /// The size that a zone has wherever nothing near asks for less; infinite if it has none.
    fn of_zone(&self, zone: &Zone) -> f64 {
        let automatic = if self.is_auto { zone.bounds.diagonal() / EDGES_ALONG_A_SHELL } else { f64::INFINITY };
        self.asked[zone.patch.index()].map_or(automatic, |asked| asked.min(automatic))
    }

    /// A flat face narrower than its size cannot be kept as one.
    pub fn least_flat_face(&self, zone: &Zone) -> f64 {
        if self.is_auto { 0.3 * self.of_zone(zone) } else { self.asked[zone.patch.index()].unwrap_or(0.0) }
    }

    /// The sizes of the zones and wires at a vertex.
    pub fn own<'a>(&'a self, mesh: &'a Mesh, zones: &'a [Zone], vertex: VertexId) -> impl Iterator<Item = f64> + 'a {
        let wires = mesh.vertex(vertex).creases.iter().filter_map(|crease| crease.strand);
        let faces = mesh.star(vertex).iter().map(|&id| self.of_zone(&zones[mesh.face(id).zone.index()]));
        faces.chain(wires.map(|strand| self.asked[strand.patch.index()].unwrap_or(f64::INFINITY)))
    }

    pub fn at(&self, mesh: &Mesh, zones: &[Zone], vertex: VertexId) -> f64 {
        self.field.at(mesh.point(vertex), self.own(mesh, zones, vertex).fold(f64::INFINITY, f64::min))
    }

    fn add(&mut self, mut sources: Vec<SizeSource>) {
        sources.extend(std::mem::replace(&mut self.field, SizeField::new(Vec::new(), 0.0)).into_sources());
        self.field = SizeField::new(sources, self.grading);
    }

    /// Adds the sizes that the shells, the curvature and the widths of walls and gaps call for.
    pub fn add_shape(&mut self, work: &Workpiece, limits: &ImproveLimits) {
        let Some(reference) = work.setting.reference.filter(|_| self.is_auto) else { return };
        let across = limits.across.unwrap_or(DEFAULT_ACROSS);
        let facets = Facets::new(reference.model, limits.feature_angle_degrees.to_radians());
        let mut deviations = vec![f64::INFINITY; reference.model.patches.len()];
        for (id, zone) in (0..).map(crate::scale::ZoneId).zip(&work.setting.shells.zones) {
            deviations
                .get_mut(zone.patch.index())
                .into_iter()
                .for_each(|least| *least = least.min(work.setting.zone_deviation(id)));
        }
        let sources_of = |id: TriangleId| {
            let zone = reference.scale.shells.zone(id);
            let greatest = self.of_zone(zone);
            let mut sources = vec![SizeSource { corners: reference.model.corners(id), size: greatest }];
            let deviation = reference.scale.deviation(id).min(deviations[zone.patch.index()]);
            sources
                .extend(curvature_sources(reference, &facets, id, deviation).filter(|source| source.size < greatest));
            add_width_sources(&reference.scale, id, greatest, across, &mut sources);
            sources
        };
        let ids = (0..reference.model.triangles.len()).into_par_iter().map(TriangleId::new);
        let sources = ids.filter(|_| !work.watch.should_stop()).flat_map_iter(sources_of).collect();
        self.add(sources);
    }

    /// Adds the sizes of the places that came out much finer than was asked, at short features and tight bends, so that
    /// the surfaces around them are graded too. Says whether there were any.
    pub fn add_crowded_places(&mut self, work: &Workpiece) -> bool {
        if !self.is_auto {
            return false;
        }
        let (mesh, zones) = (&work.mesh, &work.setting.shells.zones);
        let crowded = mesh.map_vertices(|vertex| {
            let ring = mesh.neighbours(vertex);
            let mean = ring.iter().map(|&far| mesh.length([vertex, far])).sum::<f64>() / ring.len() as f64;
            let size = mean.max(work.setting.largest_detail(mesh.zone_at(vertex)) / 16.0);
            let is_crowded = !ring.is_empty() && size < CROWDED_SHARE * self.at(mesh, zones, vertex);
            is_crowded.then(|| SizeSource { corners: [mesh.point(vertex); 3], size })
        });
        let sources: Vec<SizeSource> = crowded.into_iter().flatten().collect();
        !sources.is_empty() && {
            self.add(sources);
            true
        }
    }

    /// Tells of a remeshed model that is much finer than was asked.
    pub fn missed(&self, model: &Model) -> Option<Note> {
        missed_size(model, &self.asked).filter(|_| !self.is_auto)
    }
}

/// For each gently bent edge of a triangle, the size at which edges across it stay within the deviation.
fn curvature_sources<'a>(
    reference: &'a Reference,
    facets: &'a Facets,
    id: TriangleId,
    deviation: f64,
) -> impl Iterator<Item = SizeSource> + 'a {
    let sides = sides(reference.model.corners(id)).into_iter().zip(reference.across[id.index()]);
    let is_smooth = move |other: TriangleId| facets.faces.get(other.index()) == Some(&facets.faces[id.index()]);
    sides.filter(move |&(_, other)| id < other && is_smooth(other)).filter_map(move |([tail, head], other)| {
        let bend = triangle::angle_between(reference.normal(id), reference.normal(other));
        let width =
            |id| (reference.normal(id).length() / tail.distance(head)).max(facets.widths[TriangleId::index(id)]);
        let (narrower, wider) = (width(id).min(width(other)), width(id).max(width(other)));
        let size = (deviation * narrower.midpoint(wider) / bend).sqrt();
        // Edges much shorter than the facets would only follow those more closely, unless a true surface lies behind.
        let size = match reference.scale.slack(id) > 0.0 {
            true => SIZE_ON_TRUE_SURFACE * size,
            false => (SIZE_ON_FACETS * size).max(FACET_SHARE * wider.min(2.0 * narrower)),
        };
        // The normal of a sliver is noise.
        (tail.distance(head) > 0.25 * size)
            .then(|| SizeSource { corners: [tail, head, head], size: size.max(4.0 * deviation) })
    })
}

/// Halves a triangle until its pieces are no longer than the walls and gaps over them allow.
fn add_width_sources(scale: &LocalScale, id: TriangleId, greatest: f64, across: f64, sources: &mut Vec<SizeSource>) {
    let least = 2.0 * crate::scale::DEVIATION_SHARE * scale.shells.zone(id).bounds.diagonal();
    let mut pieces = vec![(scale.model.corners(id), 0)];
    while let Some((corners, halvings)) = pieces.pop() {
        let chords = scale.walls_and_gaps(id, triangle::centroid(corners), greatest * across);
        let narrowest = chords.min_by(|first, second| first.width.total_cmp(&second.width));
        let size = narrowest.map_or(greatest, |chord| (chord.width / across).max(least));
        let longest = (0..3).max_by(|&a, &b| side_length(corners, a).total_cmp(&side_length(corners, b))).unwrap_or(0);
        if side_length(corners, longest) > (4.0 * size).min(greatest) && halvings < MOST_HALVINGS {
            let [tail, head, apex] = [0, 1, 2].map(|step| corners[(longest + step) % 3]);
            pieces.extend(
                [[tail, tail.midpoint(head), apex], [tail.midpoint(head), head, apex]].map(|half| (half, halvings + 1)),
            );
        } else if let Some(chord) = narrowest {
            let across = corners.map(|corner| corner + chord.width * chord.direction);
            sources.extend([corners, across].map(|corners| SizeSource { corners, size }));
        }
    }
}

fn side_length(corners: [Point; 3], side: usize) -> f64 {
    corners[side].distance(corners[(side + 1) % 3])
}

/// The edge length asked for on each patch. A patch's own name comes before its regions', and those before the rest.
fn patch_sizes(model: &Model, limits: &ImproveLimits) -> Result<Vec<Option<f64>>> {
    let names = || model.region_names.iter().chain(model.patches.iter().map(|patch| &patch.name));
    if let Some((unknown, _)) = limits.named_sizes.iter().find(|(wanted, _)| !names().any(|name| name == wanted)) {
        const MOST_LISTED: usize = 20;
        let mut known: Vec<&str> = names().map(String::as_str).filter(|name| !name.is_empty()).collect();
        known.sort_unstable();
        known.dedup();
        let rest = if known.len() > MOST_LISTED { ", ..." } else { "" };
        known.truncate(MOST_LISTED);
        return Err(Error::usage(
            format!("--size names `{unknown}`, but the result has no such region or patch"),
            format!("use one of: {}{rest}", known.join(", ")),
        ));
    }
    let named = |name: &str| limits.named_sizes.iter().rev().find(|(wanted, _)| wanted == name).map(|size| size.1);
    let of_region = |region| (region != RegionId::OUTSIDE).then(|| named(model.region_name(region))).flatten();
    let sizes = model.patches.iter().map(|patch| {
        let of_regions = [patch.back, patch.front].into_iter().filter_map(of_region).reduce(f64::min);
        named(&patch.name).or(of_regions).or(limits.size)
    });
    Ok(sizes.collect())
}

/// How many equilateral triangles of the asked size would cover each triangle that has one.
fn demands<'a>(model: &'a Model, sizes: &'a [Option<f64>]) -> impl Iterator<Item = f64> + 'a {
    model.triangle_ids().filter_map(|id| {
        let size = sizes[model.triangle_patches[id.index()].index()]?;
        Some(demand(model.corners(id), size))
    })
}

fn demand(corners: [Point; 3], size: f64) -> f64 {
    triangle::area(corners) / (0.25 * 3f64.sqrt() * size * size)
}

/// Tells of a remeshed model that is much finer than was asked.
fn missed_size(model: &Model, sizes: &[Option<f64>]) -> Option<Note> {
    let (count, wanted) = demands(model, sizes).fold((0, 0.0), |(count, wanted), demand| (count + 1, wanted + demand));
    (count as f64 > 2.0 * wanted + 20.0).then(|| {
        let (made, wanted) = (words::counted(count, "triangle"), budget::roughly(wanted.ceil()));
        let message = format!(
            "the shape needs {made} where --size alone would give {wanted}; \
             a larger --max-deviation may allow fewer"
        );
        Note::change("finer_than_size", count, message)
    })
}

/// Refuses sizes that would need an absurd number of triangles and wire edges.
fn check_count(model: &Model, sizes: &[Option<f64>]) -> Result<()> {
    let wires = model.wire_edges.iter().filter_map(|edge| {
        Some(model.point(edge.ends[0]).distance(model.point(edge.ends[1])) / sizes[edge.patch.index()]?)
    });
    // A needle of a part has next to no area, and still needs triangles all along it.
    let along = model.triangle_ids().filter_map(|id| {
        let size = sizes[model.triangle_patches[id.index()].index()]?;
        Some(TRIANGLES_AROUND_A_NEEDLE * model.triangle_bounds(id).diagonal() / size)
    });
    let estimate = demands(model, sizes).chain(wires).sum::<f64>().max(along.fold(0.0, f64::max));
    if estimate <= MOST_TRIANGLES as f64 {
        return Ok(());
    }
    let least = sizes.iter().flatten().copied().fold(f64::INFINITY, f64::min);
    Err(Error::usage(
        format!(
            "--size {} would make about {} triangles, and the limit is {}",
            words::significant(least, 4),
            budget::roughly(estimate),
            words::grouped(MOST_TRIANGLES)
        ),
        format!(
            "use a size of at least {}, in the model's units; or name only the part that needs it, as in --size NAME=LEN",
            words::significant(1.05 * least * (estimate / MOST_TRIANGLES as f64).sqrt(), 2)
        ),
    ))
}
