//! The account of what repair did: one note for each kind of change.

use crate::geometry::Point;
use crate::note::Note;
use crate::words::{counted, significant};

/// A kind of change, in the order in which they are told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    Welded,
    TJunctions,
    Cracks,
    FlatTriangles,
    RepeatedTriangles,
    Ribbons,
    Cut,
    Flipped,
    InnerWalls,
    FlatHoles,
    CurvedHoles,
    Gaps,
    Rebuilt,
    Snapped,
    Crossings,
    BuriedShells,
    InvertedLobes,
    Needles,
    Folds,
    Sheets,
    Scraps,
    NeedlesLeft,
    FoldsLeft,
}

#[derive(Clone, Copy, Debug)]
struct Tally {
    count: usize,
    place: Point,
    distance: f64,
}

/// The changes so far. Each kind keeps the place of its largest instance.
#[derive(Clone, Debug, Default)]
pub struct Changes {
    tallies: std::collections::BTreeMap<Change, Tally>,
    passed_on: Vec<Note>,
}

impl Changes {
    /// Records one instance, which moved the surface by `distance` or spans a gap of that width.
    pub fn record(&mut self, change: Change, place: Point, distance: f64) {
        self.record_many(change, 1, place, distance);
    }

    pub fn record_many(&mut self, change: Change, count: usize, place: Point, distance: f64) {
        if count > 0 {
            let tally = self.tallies.entry(change).or_insert(Tally { count: 0, place, distance });
            tally.count += count;
            if distance > tally.distance {
                (tally.place, tally.distance) = (place, distance);
            }
        }
    }

    /// Keeps the notes of another stage that repair called.
    pub fn pass_on(&mut self, notes: Vec<Note>) {
        self.passed_on.extend(notes);
    }

    pub fn absorb(&mut self, other: Self) {
        for (change, tally) in other.tallies {
            self.record_many(change, tally.count, tally.place, tally.distance);
        }
        self.pass_on(other.passed_on);
    }

    pub fn into_notes(self) -> Vec<Note> {
        self.tallies.into_iter().map(|(change, tally)| describe(change, tally)).chain(self.passed_on).collect()
    }
}

fn describe(change: Change, Tally { count, place, distance }: Tally) -> Note {
    let some = |noun: &str| counted(count, noun);
    let length = significant(distance, 3);
    let moved = if distance > 0.0 { format!(", moving the surface by up to {length}") } else { String::new() };
    let across = format!("up to {length} across");
    let done = |kind, message: String| Note::change(kind, count, message);
    let warn = |kind, message: String| Note::warning(kind, count, message);
    let note = match change {
        Change::Welded => done("vertices_welded", format!("welded {}{moved}", some("vertex"))),
        Change::TJunctions => done("t_junctions_closed", format!("closed {}{moved}", some("T-junction"))),
        Change::Cracks => {
            warn("cracks_closed", format!("closed cracks wider than the tolerance at {}{moved}", some("vertex")))
        }
        Change::FlatTriangles => done("flat_triangles_removed", format!("removed {}", some("flat triangle"))),
        Change::RepeatedTriangles => {
            done("repeated_triangles_removed", format!("removed {}", some("repeated triangle")))
        }
        Change::Ribbons => {
            done("ribbons_redrawn", format!("redrew {} that had only slivers{moved}", some("narrow face")))
        }
        Change::Cut => done("panels_cut", format!("cut open surfaces where they cross, adding {}", some("triangle"))),
        Change::Flipped => done("triangles_flipped", format!("flipped {} to face outward", some("triangle"))),
        Change::InnerWalls => {
            done("walls_removed", format!("removed {} of walls that bound no solid", some("triangle")))
        }
        Change::FlatHoles => warn("flat_holes_filled", format!("filled {}, {across}", some("flat hole"))),
        Change::CurvedHoles => warn("curved_holes_filled", format!("filled {}, {across}", some("curved hole"))),
        Change::Gaps => warn("gaps_bridged", format!("bridged {} between borders, {across}", some("gap"))),
        Change::Rebuilt => warn(
            "surface_rebuilt",
            format!("rebuilt a soup of {} from its winding number, as it has no clean border{moved}", some("triangle")),
        ),
        Change::Snapped => {
            done("contacts_joined", format!("joined surfaces that nearly touch at {}{moved}", some("place")))
        }
        Change::Crossings => done(
            "crossings_resolved",
            format!("cut the surface at {} of crossing triangles, and dropped what was buried", some("pair")),
        ),
        Change::BuriedShells => {
            warn("buried_shells_dropped", format!("dropped {} buried inside the solid", some("outward-facing shell")))
        }
        Change::InvertedLobes => warn(
            "inverted_lobes_kept",
            format!("kept as solid the inside-out lobes of {} that passes through itself", some("surface")),
        ),
        Change::Needles => done("needles_removed", format!("removed {}{moved}", some("needle"))),
        Change::Folds => done("folds_opened", format!("opened {} sharper than 0.1°{moved}", some("fold"))),
        Change::Sheets => {
            warn("sheets_found", format!("labelled {} that no solid lies behind as sheet", some("open surface")))
        }
        Change::Scraps => warn("scraps_dropped", format!("dropped {} that enclosed no volume", some("stray triangle"))),
        Change::NeedlesLeft => {
            warn("needles_left", format!("could not remove {}, which a mesher may reject", some("needle")))
        }
        Change::FoldsLeft => {
            warn("folds_left", format!("could not open {} sharper than 0.1°, which a mesher may reject", some("fold")))
        }
    };
    note.at(place).by(distance)
}
