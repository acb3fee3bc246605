//! How many triangles and how much work improving may spend.

use super::strips::Strips;
use crate::edit::Workpiece;
use crate::error::{Error, Result};
use crate::note::Note;
use crate::words;

/// A request that would need more triangles than this is refused.
pub const MOST_TRIANGLES: usize = 30_000_000;
/// Up to this floor, which is the default, a run is never refused: what it cannot afford is reported instead.
const MODEST_FLOOR: f64 = 0.5;
/// Enough for one stubborn triangle.
const LEAST_WORK: usize = 10_000;
const GROWTH_WORTH_TELLING: usize = 100;

/// How many triangles the narrow strips of a mesh of so many may be refined into.
pub fn room_to_refine(triangles: usize) -> usize {
    (200_000 + 10 * triangles).min(MOST_TRIANGLES / 2)
}

/// How many edits may be considered in a cell that has this share of so many bad triangles. One that can be lifted at
/// all takes about 50.
pub fn work_to_polish(bad: usize, share: f64) -> usize {
    LEAST_WORK + (share * (100_000 + 400 * bad).min(1_000_000 + 60 * bad) as f64) as usize
}

pub fn work_to_blunt(corners: usize, share: f64) -> usize {
    LEAST_WORK + (share * (50_000 + 2000 * corners).min(200_000 + 20 * corners) as f64) as usize
}

pub fn work_on_debris(narrow: usize, share: f64) -> usize {
    LEAST_WORK + (share * (50_000 + 1000 * narrow).min(500_000 + 100 * narrow) as f64) as usize
}

/// A note if narrow strips will multiply the triangles.
pub fn growth(work: &Workpiece, strips: &Strips) -> Option<Note> {
    let given = work.setting.model.triangles.len();
    (strips.affordable > (GROWTH_WORTH_TELLING * given) as f64).then(|| {
        let message = format!(
            "{} will become about {}, as faces only {} wide need triangles of that size all along them; \
             a lower --min-quality needs fewer",
            words::counted(given, "triangle"),
            roughly(strips.affordable),
            words::significant(strips.costliest.1, 2),
        );
        Note::change("triangles_multiply", 1, message).at(strips.costliest.0).by(strips.costliest.1)
    })
}

/// Refuses a raised floor that would need an absurd number of triangles.
pub fn check_floor(floor: f64, estimate: f64) -> Result<()> {
    if floor <= MODEST_FLOOR || estimate <= MOST_TRIANGLES as f64 {
        return Ok(());
    }
    Err(Error::usage(
        format!(
            "--min-quality {floor} would need about {} triangles along narrow faces, and the limit is {}",
            roughly(estimate),
            words::grouped(MOST_TRIANGLES)
        ),
        "leave out --min-quality to have the narrow faces listed, or remove them with a larger --tolerance",
    ))
}

/// An estimated count, to two digits.
pub fn roughly(count: f64) -> String {
    let rounded: f64 = words::significant(count, 2).parse().unwrap_or(count);
    if rounded < 1e15 { words::grouped(rounded as usize) } else { words::significant(count, 2) }
}
