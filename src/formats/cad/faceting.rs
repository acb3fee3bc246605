//! Runs Gmsh on a copy of a CAD file, and reads the facets and the list of solids that it writes.

use rustc_hash::FxHashMap;

use super::Chord;
use crate::error::{Error, Result};
use crate::external::{Log, Mesher, Milestones, Program, Scratch};
use crate::formats::text::Scanner;
use crate::formats::{ReadOptions, stl};
use crate::geometry::Point;
use crate::model::VertexId;
use crate::model::adjacency::is_collapsed;
use crate::note::Note;
use crate::words::significant;

pub const EXPORT_HELP: &str = "export the model again from the CAD program, or export it as STL";

/// The default chord, as a share of the diagonal. The angle below is nearly always the stricter limit.
const AUTOMATIC_SHARE: f64 = 2e-3;

/// With this share of the diagonal as its chord, a ball gets some three million triangles.
const LEAST_SHARE: f64 = 1e-6;

/// Loose faces are sewn across gaps of this share of the diagonal. Exporters approximate edges about so well.
const SEWING_SHARE: f64 = 2e-5;

/// OpenCASCADE lets an edge turn by half its angle between two points. These give a circle 64 segments, as in scenes;
/// and at least 16 if the user has set the chord.
const AUTOMATIC_ANGLE: f64 = 0.1964;
const COARSEST_ANGLE: f64 = 0.7855;

const MILESTONES: Milestones = Milestones { task: "facet", lines: &[("Done reading 'model", 0.5), ("Writing", 0.6)] };

pub struct Face {
    /// The centre of its bounding box.
    pub centre: Point,
    pub triangles: Vec<[VertexId; 3]>,
}

/// A solid, or all the faces that belong to none.
pub struct Body {
    pub is_solid: bool,
    /// The names of the assemblies and the part that it is in, with `/` between them.
    pub label: String,
    /// Indices into [`Faceted::faces`], in ascending order.
    pub faces: Vec<usize>,
}

pub struct Faceted {
    pub points: Vec<Point>,
    pub faces: Vec<Face>,
    pub bodies: Vec<Body>,
    pub chord: f64,
    pub notes: Vec<Note>,
}

/// The script is always the same, and the file has a fixed name; only numbers are passed on.
pub fn facet(content: &[u8], extension: &str, chord: Chord, options: &ReadOptions) -> Result<Faceted> {
    let program = Program::find(Mesher::Gmsh, options.gmsh).map_err(|error| {
        let help = format!("{}; or export the model as STL", error.help());
        Error::usage(format!("CAD files are read with Gmsh, but {error}"), help)
    })?;
    let (length, share, angle) = match chord {
        Chord::Automatic => (0.0, AUTOMATIC_SHARE, AUTOMATIC_ANGLE),
        Chord::Length(length) => (length, 0.0, COARSEST_ANGLE),
        Chord::Share(share) => (0.0, share, COARSEST_ANGLE),
    };
    let mut scratch = Scratch::new()?;
    scratch.write(&format!("model.{extension}"), content)?;
    let numbers = [
        ("chordLength", length),
        ("chordShare", share),
        ("leastShare", LEAST_SHARE),
        ("sewingShare", SEWING_SHARE),
        ("angle", angle),
    ];
    let numbers = numbers.map(|(name, value)| format!("{name} = {value:e};")).join(" ");
    scratch.write("settings.geo", format!("file = \"model.{extension}\"; {numbers}\n"))?;
    scratch.write("facet.geo", include_str!("facet.geo"))?;
    let log = scratch.run(&program, &["facet.geo", "-nt", "1", "-v", "4", "-"], MILESTONES, options.watch)?;

    let failure = |what: &str| Error::input(format!("{what}{}", log.complaints()), EXPORT_HELP);
    let listing = std::fs::read(scratch.path("listing.txt")).unwrap_or_default();
    let (mut faceted, diagonal, indices) =
        read_listing(&listing).map_err(|_| failure(&format!("Gmsh could not read it ({})", log.status)))?;
    if faceted.faces.is_empty() {
        return Err(failure("Gmsh found no faces in it"));
    } else if faceted.chord < LEAST_SHARE * diagonal {
        let cause = format!("--chord is less than a millionth of the model's diagonal, {}", significant(diagonal, 3));
        return Err(Error::usage(cause, "give a larger --chord"));
    }
    let facets = std::fs::read(scratch.path("faces.stl")).unwrap_or_default();
    add_facets(&mut faceted, &facets, &indices)
        .map_err(|error| failure(&format!("Gmsh left no readable facets ({error})")))?;
    faceted.notes.extend(reading_faults(&log));
    Ok(faceted)
}

/// Also gives the diagonal, and the index of each face by Gmsh's tag.
fn read_listing(listing: &[u8]) -> Result<(Faceted, f64, FxHashMap<i64, usize>)> {
    let mut text = Scanner::new(listing);
    let diagonal = text.keyword("diagonal").and_then(|()| text.number())?;
    let chord = text.keyword("chord").and_then(|()| text.number())?;
    let (mut faces, mut bodies, mut indices) = (Vec::new(), Vec::new(), FxHashMap::default());
    while text.accept("face") {
        indices.insert(text.integer()?, faces.len());
        faces.push(Face { centre: Point::new(text.number()?, text.number()?, text.number()?), triangles: Vec::new() });
    }
    let mut is_free = vec![true; faces.len()];
    while text.accept("solid") {
        let (label, mut walls) = (String::from_utf8_lossy(text.rest_of_line()).into_owned(), Vec::new());
        while text.accept("wall") {
            walls.extend(indices.get(&text.integer()?));
        }
        walls.sort_unstable();
        walls.dedup();
        walls.iter().for_each(|&face: &usize| is_free[face] = false);
        bodies.push(Body { is_solid: true, label, faces: walls });
    }
    text.keyword("end")?;
    let free: Vec<usize> = (0..faces.len()).filter(|&face| is_free[face]).collect();
    bodies.extend((!free.is_empty()).then(|| Body { is_solid: false, label: String::new(), faces: free }));
    Ok((Faceted { points: Vec::new(), faces, bodies, chord, notes: Vec::new() }, diagonal, indices))
}

/// Each face is a solid of the STL file, named `Gmsh Physical Surface TAG`.
fn add_facets(faceted: &mut Faceted, facets: &[u8], indices: &FxHashMap<i64, usize>) -> Result<()> {
    let model = stl::read(facets)?.model;
    let face_of = |name: &str| indices.get(&name.rsplit(' ').next()?.parse().ok()?).copied();
    let faces: Vec<Option<usize>> = model.patches.iter().map(|patch| face_of(&patch.name)).collect();
    // A pole gives triangles without area, and so does a face that could not be faceted.
    for (&corners, patch) in
        model.triangles.iter().zip(&model.triangle_patches).filter(|(corners, _)| !is_collapsed(**corners))
    {
        let face = faces[patch.index()].ok_or_else(|| Error::input("they belong to no face", EXPORT_HELP))?;
        faceted.faces[face].triangles.push(corners);
    }
    faceted.points = model.points;
    Ok(())
}

/// OpenCASCADE passes over what it cannot parse, and goes on.
fn reading_faults(log: &Log) -> Option<Note> {
    let line = log.line_with(&["*** err", "error  "])?;
    Some(Note::warning("cad_faults", 1, format!("parts of it may be missing, as Gmsh reports {line:?}")))
}
