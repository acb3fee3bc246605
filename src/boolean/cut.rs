//! Cuts each marked triangle into pieces, on its own and in parallel.

use glam::DVec2;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::crowds::{Crowds, MIDDLING_MARKS, is_crowded};
use super::hinges::{Hinge, hinges, named_border};
use super::marks::Mark;
use super::names::Name;
use super::planar::{HalfEdge, next};
use super::prune::Pruner;
use super::sites::SiteId;
use super::touches::Touches;
use super::triangulate::{Segment, Triangulator};
use crate::error::{Error, Result};
use crate::geometry::meeting::Spot;
use crate::geometry::{Bounds, Point, next_corner, triangle};
use crate::model::adjacency::Buckets;
use crate::model::meter::Meter;
use crate::model::{Model, TriangleId};
use crate::spatial::curve_order;
use crate::watch::Watch;
use crate::words;

/// Pieces of one triangle that no segment separates, numbered from 0 within it.
pub type Field = u32;

#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub sites: [SiteId; 3],
    pub field: Field,
}

/// A triangle in pieces, which keep its orientation.
#[derive(Debug)]
pub struct Cut {
    pub triangle: TriangleId,
    pub names: Vec<Name>,
    pub pieces: Vec<Piece>,
    /// The largest piece of each field, where a ray starts most easily.
    pub samples: SmallVec<[u32; 4]>,
    /// The edges that segments run along.
    pub seams: SmallVec<[[SiteId; 2]; 2]>,
    /// Those where this triangle or the other is crowded, in the order of the other.
    pub hinges: Vec<Hinge>,
    /// Of a pruned triangle, the stretches of its border that no segment runs along, in the order of their ends. It lacks
    /// hidden points, so only their names pair them up with its neighbours'.
    pub named_border: Vec<([Name; 2], Field)>,
    /// Of any other, the field along each stretch of the border, edge after edge; `None` where a segment runs along it.
    border: SmallVec<[Option<Field>; 6]>,
    border_starts: [u32; 4],
}

impl Cut {
    pub fn border(&self, edge: usize) -> &[Option<Field>] {
        &self.border[self.border_starts[edge] as usize..self.border_starts[edge + 1] as usize]
    }

    pub fn corners(&self, piece: &Piece) -> [Name; 3] {
        piece.sites.map(|site| self.names[site as usize])
    }
}

/// Cuts the marked triangles that `is_wanted` accepts, in ascending order.
///
/// `pruner` is called at most once, if some triangle's marks cross each other too often.
pub fn cut_triangles<'a>(
    model: &Model,
    (marks, touches): (&[Mark], &Touches),
    is_wanted: impl Fn(TriangleId) -> bool + Sync,
    pruner: Option<impl FnOnce() -> Pruner<'a>>,
    watch: Watch,
) -> Result<Vec<Cut>> {
    let key = |(number, mark): (usize, &Mark)| match is_wanted(mark.triangle) {
        true => u64::from(mark.triangle.0) << 32 | number as u64,
        false => u64::MAX,
    };
    let mut keys: Vec<u64> = marks.par_iter().enumerate().with_min_len(8192).map(key).collect();
    keys.par_sort_unstable();
    keys.truncate(keys.partition_point(|&key| key != u64::MAX));
    let groups: Vec<&[u64]> = keys.chunk_by(|first, second| first >> 32 == second >> 32).collect();
    let triangle_of = |group: usize| TriangleId((groups[group][0] >> 32) as u32);
    let marks_of = |group: usize| {
        groups[group].iter().map(|&key| marks[key as u32 as usize]).chain(touches.seams(model, triangle_of(group)))
    };
    let is_crowded = |&group: &usize| is_crowded(model, triangle_of(group), groups[group].len(), marks_of(group));
    let all = || (0..groups.len()).into_par_iter();
    let crowded: Vec<usize> = match pruner.is_some() && all().any(|group| is_crowded(&group)) {
        true => all().filter(|group| MIDDLING_MARKS.contains(&groups[*group].len()) || is_crowded(group)).collect(),
        false => Vec::new(),
    };
    let load = keys.len() + crowded.iter().map(|&group| groups[group].len()).sum::<usize>();
    let meter = Meter::new(watch, "cutting", [0.0, 1.0]);
    let crowds = pruner.filter(|_| !crowded.is_empty()).map_or_else(Crowds::default, |make| {
        let proceed = |position: usize| meter.advance(groups[crowded[position]].len(), load);
        let triangles = crowded.iter().map(|&group| triangle_of(group)).collect();
        Crowds::new(&make(), triangles, |position| marks_of(crowded[position]), proceed)
    });
    watch.check()?;
    let cut_group = |cutter: &mut Cutter, group: usize| {
        let triangle = Some(triangle_of(group)).filter(|_| !watch.should_stop())?;
        let Some(marks) = crowds.marks(triangle) else {
            let mut cut = cutter.cut(model, triangle, marks_of(group))?;
            if !crowded.is_empty() {
                cut.hinges = hinges(&cutter.triangulator, &cut, |other| crowds.contains(other));
            }
            return Some(cut);
        };
        let cut = cutter.cut(model, triangle, marks.iter().copied())?;
        let (hinges, named_border) =
            (hinges(&cutter.triangulator, &cut, |_| true), named_border(&cutter.triangulator, &cut));
        Some(Cut { hinges, named_border, border: SmallVec::new(), border_starts: [0; 4], ..cut })
    };
    let mut cuts: Vec<Option<Cut>> = (0..groups.len()).into_par_iter().with_min_len(4096).map(|_| None).collect();
    in_tasks(&mut cuts, |group| groups[group].len()).into_par_iter().with_max_len(1).for_each(|(first, cuts)| {
        let mut cutter = Cutter::new(model, watch);
        cuts.iter_mut().zip(first..).for_each(|(cut, group)| *cut = cut_group(&mut cutter, group));
        meter.advance(groups[first..][..cuts.len()].iter().map(|marks| marks.len()).sum(), load);
    });
    watch.check()?;
    let failure = |triangle: TriangleId| {
        let place = words::place(triangle::centroid(model.corners(triangle)));
        Error::no_valid_result(
            format!("the triangle at {place} could not be cut"),
            "this is a bug; please report it with the input files",
        )
    };
    cuts.into_iter().enumerate().map(|(group, cut)| cut.ok_or_else(|| failure(triangle_of(group)))).collect()
}

/// Runs of cuts with about equally many marks, each with the position of its first. A few triangles that come in a row
/// can hold most of the work, as those of a plate with many holes do.
fn in_tasks(mut cuts: &mut [Option<Cut>], marks_in: impl Fn(usize) -> usize) -> Vec<(usize, &mut [Option<Cut>])> {
    const MARKS_IN_A_TASK: usize = 512;
    let (mut tasks, mut first, mut load, count) = (Vec::new(), 0, 0, cuts.len());
    for last in 0..count {
        load += marks_in(last);
        if load >= MARKS_IN_A_TASK || last + 1 == count {
            tasks.extend(cuts.split_off_mut(..last + 1 - first).map(|run| (first, run)));
            (first, load) = (last + 1, 0);
        }
    }
    tasks
}

struct Cutter<'a> {
    triangulator: Triangulator<'a>,
    named: FxHashMap<Name, SiteId>,
    /// The site at each end of each mark.
    end_sites: Vec<SiteId>,
    merged: Vec<SiteId>,
    pending: Vec<u32>,
    watch: Watch<'a>,
}

impl<'a> Cutter<'a> {
    fn new(model: &'a Model, watch: Watch<'a>) -> Self {
        Self {
            triangulator: Triangulator::new(model),
            named: FxHashMap::default(),
            end_sites: Vec::new(),
            merged: Vec::new(),
            pending: Vec::new(),
            watch,
        }
    }

    fn cut(&mut self, model: &Model, triangle: TriangleId, marks: impl Iterator<Item = Mark> + Clone) -> Option<Cut> {
        self.triangulator.reset(model, triangle)?;
        let site_count = self.add_sites(marks.clone());
        self.insert_sites(site_count)?;
        let segments = &mut self.triangulator.segments;
        for (mark, ends) in marks.zip(self.end_sites.as_chunks::<2>().0) {
            let [tail, head] = ends.map(|site| self.merged[site as usize]);
            let ends = [tail.min(head), tail.max(head)];
            segments.extend((tail != head).then_some(Segment {
                ends,
                line: mark.line,
                is_reversed: tail > head,
                is_alone: true,
            }));
        }
        segments.sort_unstable_by_key(|segment| u64::from(segment.ends[0]) << 32 | u64::from(segment.ends[1]));
        segments.dedup_by(|later, first| {
            first.is_alone &= later.ends != first.ends;
            later.ends == first.ends
        });
        for segment in 0..segments.len() as u32 {
            if segment % 64 == 63 && self.watch.should_stop() {
                return None;
            }
            self.triangulator.insert_segment(segment)?;
        }
        self.gather(triangle)
    }

    /// Makes a site for each different name, and returns how many sites there are.
    fn add_sites(&mut self, marks: impl Iterator<Item = Mark>) -> SiteId {
        // Clearing takes time in proportion to the most that the table has held.
        self.named.clear();
        self.named.shrink_to(256);
        self.named.reserve(marks.size_hint().0 / 2);
        self.end_sites.clear();
        for mark in marks {
            for (name, spot) in mark.ends.into_iter().zip(mark.spots) {
                self.end_sites.push(match spot {
                    Spot::Corner(corner) => corner.into(),
                    _ => *self.named.entry(name).or_insert_with(|| self.triangulator.sites.add(name, spot.edge_bits())),
                });
            }
        }
        3 + self.named.len() as SiteId
    }

    fn insert_sites(&mut self, count: SiteId) -> Option<()> {
        self.merged.clear();
        self.merged.extend(0..count);
        self.pending.clear();
        if count < 32 {
            self.pending.extend(3..count);
        } else {
            // Coarse to fine along a curve: walks stay short, and no site gathers a huge fan on the way.
            let sites = &self.triangulator.sites;
            let position = |index: usize| DVec2::from(sites.flat(index as SiteId + 3)).extend(0.0);
            let order =
                curve_order(count as usize - 3, Bounds::around((0..count as usize - 3).map(position)), position);
            let round = |rank: usize| 5 - (rank.trailing_zeros() as usize / 3).min(5);
            let rounds = Buckets::new(6, order.iter().enumerate().map(|(rank, index)| (round(rank), index + 3)));
            self.pending.extend((0..6).flat_map(|round| rounds.get(round)));
        }
        for &site in &self.pending {
            self.merged[site as usize] = self.triangulator.insert_site(site)?;
        }
        Some(())
    }

    fn gather(&mut self, triangle: TriangleId) -> Option<Cut> {
        let (planar, sites) = (&self.triangulator.planar, &self.triangulator.sites);
        let mut pieces: Vec<Piece> = planar.faces().iter().map(|&sites| Piece { sites, field: Field::MAX }).collect();
        let mut samples = SmallVec::new();
        self.pending.clear();
        for seed in 0..pieces.len() as u32 {
            if pieces[seed as usize].field != Field::MAX {
                continue;
            }
            let (field, mut largest) = (samples.len() as Field, (0.0, seed));
            pieces[seed as usize].field = field;
            self.pending.push(seed);
            while let Some(face) = self.pending.pop() {
                let flat = pieces[face as usize].sites.map(|site| sites.flat(site)).map(|[x, y]| Point::new(x, y, 0.0));
                let size = triangle::scaled_normal(flat).z;
                largest = if size > largest.0 { (size, face) } else { largest };
                for twin in (3 * face..3 * face + 3)
                    .filter(|&edge| planar.segment(edge).is_none())
                    .filter_map(|edge| planar.twin(edge))
                {
                    if std::mem::replace(&mut pieces[twin as usize / 3].field, field) != field {
                        self.pending.push(twin / 3);
                    }
                }
            }
            samples.push(largest.1);
        }
        let (mut border, mut border_starts) = (SmallVec::new(), [0; 4]);
        let on_border = |site: SiteId| planar.fan(site).find(|&edge| planar.twin(edge).is_none());
        let mut site = 0;
        for corner in 0..3 {
            for _ in 0..3 * pieces.len() {
                let edge: HalfEdge = on_border(site)?;
                border.push(planar.segment(edge).is_none().then_some(pieces[edge as usize / 3].field));
                site = planar.tail(next(edge));
                if site as usize == next_corner(corner) {
                    break;
                }
            }
            border_starts[corner + 1] = border.len() as u32;
        }
        let is_seam =
            |&edge: &HalfEdge| planar.segment(edge).is_some() && planar.twin(edge).is_none_or(|twin| edge < twin);
        let seams = (0..3 * pieces.len() as HalfEdge)
            .filter(is_seam)
            .map(|edge| [planar.tail(edge), planar.head(edge)])
            .collect();
        Some(Cut {
            triangle,
            names: sites.names(),
            pieces,
            samples,
            seams,
            hinges: Vec::new(),
            named_border: Vec::new(),
            border,
            border_starts,
        })
    }
}
