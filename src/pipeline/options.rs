//! What a user may choose about a run.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::{Duration, Instant};

use crate::boolean::Overlap;
use crate::error::{Error, Result};
use crate::formats::{MshVersion, Unit};
use crate::mesher::{Mesher, MesherOptions};
use crate::selector::Selector;

/// What to make of the inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operation {
    /// Everything that lies in any input, fused into one region.
    Union,
    /// What lies in every input. It keeps the regions of the first.
    Intersection,
    /// The first input minus all the others. It keeps the regions of the first.
    Difference,
    /// One region for each part, with each shared face stored once.
    Assemble,
    /// One input made valid, changing as little as possible.
    Repair,
    /// One input repaired, with better triangles.
    Improve,
    /// One input repaired, with Laplacian smoothing on its planar patches.
    Smooth,
    /// One input as it is, valid or not.
    Convert,
    /// One region for each volume that the inputs, which are surfaces, enclose together.
    Enclose,
    /// One valid input as it is, filled with tetrahedra. The option `size` is the edge length inside it.
    Tetrahedralize,
}

impl Operation {
    /// The program's command for it, such as `union`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Union => "union",
            Self::Intersection => "intersection",
            Self::Difference => "difference",
            Self::Assemble => "assemble",
            Self::Repair => "repair",
            Self::Improve => "improve",
            Self::Smooth => "smooth",
            Self::Convert => "convert",
            Self::Enclose => "enclose",
            Self::Tetrahedralize => "tetrahedralize",
        }
    }

    pub(crate) fn takes_one_input(self) -> bool {
        matches!(self, Self::Repair | Self::Improve | Self::Smooth | Self::Convert | Self::Tetrahedralize)
    }
}

/// A length in the model's units, or relative to the model's size.
///
/// ```
/// use meshwright::Length;
///
/// assert_eq!("0.5".parse(), Ok(Length::Units(0.5)));
/// assert_eq!("0.1%".parse(), Ok(Length::Percent(0.1)));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Length {
    /// In the model's units.
    Units(f64),
    /// A percentage of the diagonal of the box that must hold the result: around all operands, around the first for
    /// a difference, their overlap for an intersection.
    Percent(f64),
}

impl Length {
    /// In the model's units, given the diagonal that a percentage refers to.
    pub fn in_units(self, diagonal: f64) -> f64 {
        match self {
            Self::Units(length) => length,
            Self::Percent(percent) => percent / 100.0 * diagonal,
        }
    }

    fn number(self) -> f64 {
        let (Self::Units(number) | Self::Percent(number)) = self;
        number
    }
}

impl FromStr for Length {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let length = match text.trim().strip_suffix('%') {
            Some(number) => number.trim().parse().map(Self::Percent),
            None => text.trim().parse().map(Self::Units),
        };
        length.map_err(|_| {
            Error::usage(
                format!("`{text}` is not a length"),
                "give a number in the model's units, such as 0.5, or a share of its size, such as 0.1%",
            )
        })
    }
}

impl fmt::Display for Length {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Units(length) => write!(formatter, "{length}"),
            Self::Percent(percent) => write!(formatter, "{percent}%"),
        }
    }
}

/// The settings of a [`Job`](crate::Job). Each is the program's option of the same name, with the same default.
///
/// ```
/// use meshwright::{Length, Options};
///
/// let mut options = Options::default();
/// options.min_quality = 0.7;
/// options.max_deviation = Some(Length::Percent(0.05));
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Things nearer than this were meant to coincide, and are made to. `None` is 0.0001%, and no less than the
    /// precision of the input files.
    pub tolerance: Option<Length>,
    /// Where two triangles cut each other, join points and edges nearer than this share of their shortest edge.
    /// 0 is off; the default is 0.1.
    pub join: f64,
    /// Joining and improving leave the surface within this distance of the exact result, both ways. `None` is 0.1%,
    /// and also holds each region's volume to 0.5%.
    pub max_deviation: Option<Length>,
    /// The worst quality factor to aim for, 0.5 by default. 0 leaves only joining and planar smoothing.
    pub min_quality: f64,
    /// The edge length to remesh to everywhere. `None` keeps good triangles as they are.
    pub size: Option<Length>,
    /// Edge lengths for the regions and patches of these names.
    pub named_sizes: Vec<(String, Length)>,
    /// Edges that bend by more degrees than this are sharp; 35 by default.
    pub feature_angle: f64,
    /// Make the set-theoretic result, rounded validly: no tolerance, repair, joining or improving.
    pub exact: bool,
    /// Each operand is promised closed, oriented and free of self-intersection; skip those checks.
    pub trust_input: bool,
    /// Who owns a volume that several parts of an assembly claim.
    pub overlap: Overlap,
    /// Keep the faces, edges and points of a result that bound no volume.
    pub non_regular: bool,
    /// How far the facets of a scene's curved primitives may lie from the true surface. `None` is in proportion to
    /// each one's radius.
    pub chord: Option<Length>,
    /// Write STL as text, in double precision and with patch names.
    pub ascii: bool,
    /// Write each flat patch to POLY as one polygon with holes.
    pub facets: bool,
    /// `--region`: each name goes to the region that holds its point.
    pub region_points: Vec<(String, [f64; 3])>,
    /// `--void`: the volume that holds each of these points is left empty.
    pub void_points: Vec<[f64; 3]>,
    /// `--patch`: names for faces of the result. A later one wins.
    pub patches: Vec<(String, Selector)>,
    /// Give each filled hole a patch of its own: `OPERAND_cap_1` and so on, the largest first.
    pub name_caps: bool,
    /// `--size auto`: remesh to a size field made from curvature, short features, walls and gaps. `size` is then the
    /// upper bound.
    pub auto_size: bool,
    /// How fast the edge length may grow with distance; 0.3 by default.
    pub grading: f64,
    /// With `auto_size`, edges are no longer than a wall's or gap's width over this. `None` is what tetrahedra need.
    pub across: Option<f64>,
    /// For x, y and z: whether the opposite sides of the bounding box get the same triangles, shifted.
    pub periodic: [bool; 3],
    /// Fill the result with tetrahedra, which the outputs then hold. [`Options::for_tetrahedra`] also sets the size
    /// and quality that they need, as the program's option does.
    pub tetrahedra: bool,
    /// The mesher that makes the tetrahedra. `None` takes one that is installed.
    pub mesher: Option<Mesher>,
    /// The mesher's program, if it is not on the `PATH` under its usual name.
    pub mesher_path: Option<PathBuf>,
    /// Gmsh's program, for reading STEP, IGES and BREP files, if it is not on the `PATH`. It also fills the result,
    /// unless another mesher or program is chosen.
    pub gmsh_path: Option<PathBuf>,
    /// The order of the tetrahedra: 1, or 2 for a node on each edge.
    pub order: u8,
    /// Tetrahedra with a dihedral angle below this many degrees get a warning; 10 by default.
    pub min_dihedral: f64,
    /// The version in which MSH files are written.
    pub msh_version: MshVersion,
    /// The factor that scales the operands as they are read; 1 by default.
    pub scale: f64,
    /// Factors for the operands of these names, in place of `scale`.
    pub named_scales: Vec<(String, f64)>,
    /// The unit to which the inputs that state theirs are converted.
    pub units: Option<Unit>,
    /// In a scene, an unknown or surplus argument is a warning and not an error.
    pub lenient: bool,
    /// `--library`: more folders in which a scene's `use` and `include` look for files.
    pub library_paths: Vec<PathBuf>,
    /// The seconds that a job may take. If they pass during improving, the valid mesh reached so far is the result;
    /// before that, the job fails. It is the one thing that may make two runs differ.
    pub time_limit: Option<f64>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            tolerance: None,
            join: 0.1,
            max_deviation: None,
            min_quality: 0.5,
            size: None,
            named_sizes: Vec::new(),
            feature_angle: 35.0,
            exact: false,
            trust_input: false,
            overlap: Overlap::default(),
            non_regular: false,
            chord: None,
            ascii: false,
            facets: false,
            region_points: Vec::new(),
            void_points: Vec::new(),
            patches: Vec::new(),
            name_caps: false,
            auto_size: false,
            grading: 0.3,
            across: None,
            periodic: [false; 3],
            tetrahedra: false,
            mesher: None,
            mesher_path: None,
            gmsh_path: None,
            order: 1,
            min_dihedral: 10.0,
            msh_version: MshVersion::default(),
            scale: 1.0,
            named_scales: Vec::new(),
            units: None,
            lenient: false,
            library_paths: Vec::new(),
            time_limit: None,
        }
    }
}

impl Options {
    /// The defaults of `--tetrahedra`: a graded surface with a quality of 0.7, which is then filled.
    pub fn for_tetrahedra() -> Self {
        Self { tetrahedra: true, auto_size: true, min_quality: 0.7, ..Self::default() }
    }

    /// When the time limit will have passed, counted from now.
    pub(crate) fn deadline(&self) -> Option<Instant> {
        Instant::now().checked_add(Duration::try_from_secs_f64(self.time_limit?).ok()?)
    }

    /// The options that the mesher needs. The surface sets the size.
    pub(crate) fn for_mesher(&self) -> MesherOptions {
        let gmsh = self.gmsh_path.clone().filter(|_| self.mesher_path.is_none() && self.mesher != Some(Mesher::TetGen));
        MesherOptions {
            mesher: self.mesher.or(gmsh.as_ref().map(|_| Mesher::Gmsh)),
            program: self.mesher_path.clone().or(gmsh),
            size: None,
            order: self.order,
            min_dihedral: self.min_dihedral,
            periodic: self.periodic,
            msh_version: self.msh_version,
        }
    }

    /// Refuses values that make no sense. A job does this before it runs.
    pub fn check(&self) -> Result<()> {
        let refuse = |option: &str, value: &dyn fmt::Display, help: &str| {
            Err(Error::usage(format!("{option} {value} is out of range"), help))
        };
        for (option, length) in [("--tolerance", self.tolerance), ("--max-deviation", self.max_deviation)] {
            if let Some(length) = length.filter(|length| !(0.0..f64::INFINITY).contains(&length.number())) {
                return refuse(option, &length, "give a length of 0 or more");
            }
        }
        let sizes = self.size.iter().chain(self.named_sizes.iter().map(|(_, size)| size)).map(|size| ("--size", size));
        for (option, length) in sizes.chain(self.chord.iter().map(|chord| ("--chord", chord))) {
            if !(length.number() > 0.0 && length.number().is_finite()) {
                return refuse(option, length, "give a length above 0");
            }
        }
        if !(0.0..1.0).contains(&self.join) {
            return refuse("--join", &self.join, "give a share from 0 (off) to below 1, such as 0.1");
        }
        if !(0.0..=1.0).contains(&self.min_quality) {
            return refuse("--min-quality", &self.min_quality, "give a factor from 0 (flat) to 1 (equilateral)");
        }
        if !(0.0..=180.0).contains(&self.feature_angle) {
            return refuse("--feature-angle", &self.feature_angle, "give an angle from 0 to 180 degrees");
        }
        let scales = self.named_scales.iter().map(|(_, scale)| scale).chain([&self.scale]);
        let positives = (scales.map(|scale| ("--scale", scale)).chain([("--grading", &self.grading)]))
            .chain(self.across.iter().map(|across| ("--across", across)))
            .chain(self.time_limit.iter().map(|seconds| ("--time-limit", seconds)));
        for (option, number) in positives {
            if !(*number > 0.0 && number.is_finite()) {
                return refuse(option, number, "give a number above 0");
            }
        }
        self.for_mesher().check_ranges()?;
        self.check_places()
    }

    fn check_places(&self) -> Result<()> {
        let mut points = self.void_points.clone();
        let regions = self.region_points.iter().map(|(name, _)| ("--region", name));
        for (option, name) in regions.chain(self.patches.iter().map(|(name, _)| ("--patch", name))) {
            if name.trim().is_empty() {
                return Err(Error::usage(format!("{option} was given an empty name"), "put a name before the `=`"));
            }
        }
        points.extend(self.region_points.iter().map(|(_, point)| point));
        for (name, selector) in &self.patches {
            match selector {
                Selector::At(point) => points.push(*point),
                Selector::Side { axis: 3.., .. } => {
                    return Err(Error::usage(format!("--patch {name} names no axis"), "give 0, 1 or 2 for x, y or z"));
                }
                _ => {}
            }
        }
        match points.iter().find(|point| !point.iter().all(|number| number.is_finite())) {
            Some([x, y, z]) => Err(Error::usage(format!("{x},{y},{z} is not a point"), "give three finite numbers")),
            None => Ok(()),
        }
    }
}
