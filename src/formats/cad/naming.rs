//! Finds the names of the solids and faces that Gmsh has faceted.
//!
//! Gmsh tells only the product that a solid belongs to. It keeps the order of a product's solids and of a solid's
//! faces unless OpenCASCADE has to mend them, so names go by order, once the faces are seen to have the right neighbours.

use rustc_hash::{FxHashMap, FxHashSet};

use super::faceting::Faceted;
use super::step::{Exchange, PRODUCT_MARK, StepSolid};
use super::welding::Shell;
use crate::model::VertexId;
use crate::note::Note;
use crate::words::counted;

/// What programs write where the user gave no name, without its numbers and punctuation.
const PLACEHOLDERS: [&str; 13] = [
    "",
    "none",
    "unnamed",
    "unknown",
    "face",
    "advancedface",
    "solid",
    "shell",
    "compound",
    "shapes",
    "brep",
    "opencascadesteptranslator",
    "opencascadeigestranslator",
];

/// A name is empty if the file gives none.
pub struct SolidNames {
    pub region: String,
    pub faces: Vec<String>,
}

/// The names for each body. No two regions get the same.
pub fn name_solids(
    faceted: &Faceted,
    shells: &[Shell],
    exchange: Option<&Exchange>,
    notes: &mut Vec<Note>,
) -> Vec<SolidNames> {
    let by_label = faceted.bodies.iter().map(|body| SolidNames {
        region: meaningful(body.label.rsplit('/').next().filter(|_| exchange.is_none()).unwrap_or_default()),
        faces: vec![String::new(); body.faces.len()],
    });
    let mut names: Vec<SolidNames> = by_label.collect();
    if let Some(exchange) = exchange {
        name_from_step(faceted, shells, exchange, &mut names, notes);
    }
    let mut taken: FxHashMap<String, usize> = names.iter().map(|names| (names.region.clone(), 0)).collect();
    for name in names.iter_mut().map(|names| &mut names.region).filter(|name| !name.is_empty()) {
        let stem = name.clone();
        loop {
            let count = taken.entry(stem.clone()).or_default();
            *count += 1;
            if *count == 1 {
                break;
            }
            *name = format!("{stem}_{count}");
            if !taken.contains_key(name) {
                break;
            }
        }
    }
    names
}

fn name_from_step(
    faceted: &Faceted,
    shells: &[Shell],
    exchange: &Exchange,
    names: &mut [SolidNames],
    notes: &mut Vec<Note>,
) {
    let mut listed: Vec<_> = exchange.solids_of_products().into_iter().collect();
    listed.sort_unstable();
    let (mut seen, mut bodies_of) = (FxHashSet::default(), FxHashMap::<u64, Vec<usize>>::default());
    for (index, body) in faceted.bodies.iter().enumerate() {
        if let Some(product) = product_of(&body.label) {
            bodies_of.entry(product).or_default().push(index);
            names[index].region = meaningful(&exchange.product_name(product));
        }
    }
    let (mut lost_names, mut first_lost) = (0, None);
    for (product, ids) in &listed {
        let solids: Vec<StepSolid> = ids.iter().map(|&id| exchange.solid(id, &mut seen)).collect();
        // A product that is placed several times gives all its solids each time.
        let bodies = bodies_of.get(product).map_or(&[][..], Vec::as_slice);
        let is_whole = !bodies.is_empty() && bodies.len().is_multiple_of(solids.len());
        for (turn, solid) in solids.iter().enumerate() {
            let faces: Vec<String> = solid.faces.iter().map(|face| meaningful(&face.name)).collect();
            let (own_name, mut is_matched) = (meaningful(&solid.name), is_whole);
            for &body in bodies.iter().skip(turn).step_by(solids.len()).filter(|_| is_whole) {
                if !own_name.is_empty() && (solids.len() > 1 || names[body].region.is_empty()) {
                    names[body].region.clone_from(&own_name);
                }
                if faces.iter().any(|name| !name.is_empty()) && has_same_neighbours(solid, &shells[body]) {
                    names[body].faces.clone_from(&faces);
                } else {
                    is_matched = false;
                }
            }
            let lost = faces.into_iter().filter(|name| !is_matched && !name.is_empty());
            lost.for_each(|name| (lost_names, _) = (lost_names + 1, first_lost.get_or_insert(name)));
        }
    }
    if let Some(first) = first_lost {
        let faces = counted(lost_names, "face");
        let message = format!("could not place the names of {faces}, such as {first:?}; --patch can give them again");
        notes.push(Note::warning("face_names_lost", lost_names, message));
    }
    let (in_file, read) =
        (listed.iter().map(|(_, ids)| ids.len()).sum(), faceted.bodies.iter().filter(|body| body.is_solid).count());
    if read < in_file {
        let message = format!("the file has {}, but Gmsh read only {read}", counted(in_file, "solid"));
        notes.push(Note::warning("solids_not_read", in_file - read, message));
    }
    if exchange.has_external_parts() {
        let message = "it refers to other files, which were not read; export the assembly as one file";
        notes.push(Note::warning("not_read", 1, message));
    }
}

/// The innermost product in a label.
fn product_of(label: &str) -> Option<u64> {
    let (_, after) = label.rsplit_once(PRODUCT_MARK)?;
    after.split(|letter: char| !letter.is_ascii_digit()).next()?.parse().ok()
}

fn meaningful(name: &str) -> String {
    let letters: String = name.chars().filter(|letter| letter.is_alphabetic()).flat_map(char::to_lowercase).collect();
    let is_part_number = letters.is_empty() && name.len() > 4 && !name.starts_with(['#', '=']);
    if PLACEHOLDERS.contains(&letters.as_str()) && !is_part_number { String::new() } else { name.trim().to_owned() }
}

/// Whether the faces are as many, and each two that share an edge in the file share a vertex of their facets.
fn has_same_neighbours(solid: &StepSolid, shell: &Shell) -> bool {
    if solid.faces.len() != shell.faces.len() {
        return false;
    }
    let vertices: Vec<FxHashSet<VertexId>> =
        shell.faces.iter().map(|face| face.as_flattened().iter().copied().collect()).collect();
    let mut first_faces = FxHashMap::default();
    let uses =
        solid.faces.iter().enumerate().flat_map(|(index, face)| face.edges.iter().map(move |&edge| (index, edge)));
    let neighbours: FxHashSet<[usize; 2]> =
        uses.map(|(face, edge)| [*first_faces.entry(edge).or_insert(face), face]).collect();
    neighbours
        .into_iter()
        .map(|pair| pair.map(|face| &vertices[face]))
        .all(|[first, second]| first.is_empty() || second.is_empty() || !first.is_disjoint(second))
}
