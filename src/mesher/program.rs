//! One run of a mesher: its input, its options and its output.

use crate::error::{Error, Result};
use crate::external::{Log, Mesher, Milestones, Program, Scratch};
use crate::formats::{self, Spaces, Tetrahedron};
use crate::model::{Model, RegionId};
use crate::watch::Watch;

/// Fill a boundary (p), bound the ratio of radius to edge (q), mark regions (A), merge no faces or points (M), and
/// flip, smooth and split (O4/7) where a dihedral angle exceeds 145° (o/145). With the default of 165°, an even
/// surface keeps dozens of times as many slivers.
const TETGEN_SWITCHES: &str = "-pq1.414AMO4/7o/145";

/// On a graded surface HXT leaves fewer slivers than Delaunay, and is faster.
/// A higher threshold gains a degree for five times the time.
const GMSH_HXT: &str = "Mesh.Algorithm3D = 10;\nMesh.OptimizeThreshold = 0.35;\n";
const GMSH_DELAUNAY: &str = "Mesh.Algorithm3D = 1;\nMesh.OptimizeThreshold = 0.4;\n";

const MILESTONES: Milestones = Milestones {
    task: "tetrahedra",
    lines: &[
        ("Meshing 3D", 0.05),
        ("Recovering boundar", 0.15),
        ("Refining mesh", 0.3),
        ("Delaunay of", 0.3),
        ("3D refinement", 0.6),
        ("Improving", 0.6),
        ("Optimizing mesh", 0.7),
        ("Writing", 0.9),
    ],
};

/// What a mesher made: its points and its boundary faces, without labels, and its tetrahedra.
pub struct RawMesh {
    pub surface: Model,
    pub tetrahedra: Vec<Tetrahedron>,
}

/// A mesher's way of working. Each fills some surfaces that the mesher's other one cannot.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    TetGenKeeping,
    TetGenSplitting,
    GmshHxt,
    GmshDelaunay,
}

impl Method {
    /// The end of a sentence that starts with `it succeeded when it`.
    pub fn description(self) -> &'static str {
        match self {
            Self::TetGenKeeping => "kept the triangles",
            Self::TetGenSplitting => "could split the triangles",
            Self::GmshHxt => "used HXT",
            Self::GmshDelaunay => "used Delaunay refinement in place of HXT",
        }
    }
}

/// A surface that is to be filled, and the program for it.
pub struct Task<'a> {
    pub program: &'a Program,
    pub surface: &'a Model,
    pub spaces: &'a Spaces,
    pub size: Option<f64>,
    pub watch: Watch<'a>,
}

/// A mesh; or else what the mesher did wrong, as the end of a sentence that starts with its name.
pub type Attempt<T> = std::result::Result<T, String>;

impl Task<'_> {
    /// An error is trouble that no other method would avoid.
    pub fn run(&self, method: Method) -> Result<Attempt<RawMesh>> {
        let mut scratch = Scratch::new()?;
        let mut numbered = self.surface.clone();
        numbered.region_names = self.surface.region_ids().map(|region| region.0.to_string()).collect();
        numbered.patches.iter_mut().for_each(|patch| patch.name.clear());
        match self.program.mesher {
            Mesher::TetGen => self.run_tetgen(&numbered, method, &mut scratch),
            Mesher::Gmsh => self.run_gmsh(&numbered, method, &mut scratch),
        }
    }

    fn run_tetgen(&self, model: &Model, method: Method, scratch: &mut Scratch) -> Result<Attempt<RawMesh>> {
        const INPUT: &str = "surface.poly";
        formats::write_for_mesher(model, self.spaces, &scratch.path(INPUT))?;
        let mut switches = format!("{TETGEN_SWITCHES}{}", if method == Method::TetGenKeeping { "Y" } else { "" });
        if let Some(size) = self.size {
            // Most tetrahedra end at about half the bound, so it is twice a regular one's volume.
            switches += &format!("a{:e}", size.powi(3) / 18f64.sqrt());
        }
        let log = scratch.run(self.program, &[&switches, INPUT], MILESTONES, self.watch)?;
        Ok(collect(&log, || formats::read_tetgen_mesh(&scratch.path(INPUT))))
    }

    fn run_gmsh(&self, model: &Model, method: Method, scratch: &mut Scratch) -> Result<Attempt<RawMesh>> {
        const OUTPUT: &str = "volume.msh";
        formats::write_for_mesher(model, self.spaces, &scratch.path("surface.geo"))?;
        let options = if method == Method::GmshHxt { GMSH_HXT } else { GMSH_DELAUNAY };
        scratch.write("fill.geo", format!("Include \"surface.geo\";\n{options}"))?;
        // Binary output keeps every digit, and one thread gives the same mesh each time.
        let mut arguments = vec!["fill.geo", "-3", "-nt", "1", "-v", "4", "-format", "msh41", "-bin", "-o", OUTPUT];
        let size = self.size.map(|size| format!("{size:e}"));
        arguments.extend(size.iter().flat_map(|size| ["-clmax", size]));
        let log = scratch.run(self.program, &arguments, MILESTONES, self.watch)?;
        Ok(collect(&log, || {
            let (surface, mut tetrahedra) = formats::read_gmsh_mesh(&scratch.path(OUTPUT))?;
            let numbers: Vec<u32> = surface.region_names.iter().map(|name| name.parse().unwrap_or(0)).collect();
            tetrahedra.iter_mut().for_each(|cell| cell.region = RegionId(numbers[cell.region.index() - 1]));
            Ok((surface, tetrahedra))
        }))
    }

    pub fn failure(&self, what: &str) -> Error {
        let mesher = self.program.mesher;
        let help = format!(
            "`meshwright check` shows sharp folds, and `meshwright improve` removes slivers; or try --mesher {}",
            if mesher == Mesher::TetGen { Mesher::Gmsh } else { Mesher::TetGen }.command()
        );
        Error::no_valid_result(format!("{} {what}", mesher.title()), help)
    }
}

fn collect(log: &Log, read: impl FnOnce() -> Result<(Model, Vec<Tetrahedron>)>) -> Attempt<RawMesh> {
    if !log.status.success() {
        return Err(format!("failed ({}){}", log.status, log.complaints()));
    }
    let (surface, tetrahedra) =
        read().map_err(|error| format!("left no readable mesh ({error}){}", log.complaints()))?;
    if tetrahedra.is_empty() {
        return Err(format!("made no tetrahedra{}", log.complaints()));
    }
    Ok(RawMesh { surface, tetrahedra })
}
