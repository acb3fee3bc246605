//! The options that shape a result, and which commands they affect.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Args, FromArgMatches};
use meshwright::{Length, MshVersion, Options, Selector, Unit};

use super::failure::{Failure, Result};
use super::values::{self, Axes, MesherName, OverlapRule, Position, Size, length, number, parsed};

/// What every command that makes a surface takes.
#[derive(Clone, Debug, Args)]
pub struct Making {
    /// Where to write the result: .stl .obj .off .ply .vtu .msh .geo .poly .mesh .inp .bdf or .nas; may be repeated
    #[arg(short = 'o', long = "output", value_name = "OUT", required = true)]
    pub outputs: Vec<PathBuf>,
    /// Also write a report: .json .csv .html or .png; may be repeated
    #[arg(long = "report", value_name = "FILE")]
    pub reports: Vec<PathBuf>,
    #[command(flatten)]
    pub tuning: Tuning,
}

/// The options as the user gave them; the library holds the defaults.
#[derive(Clone, Debug, Args)]
#[command(allow_negative_numbers = true)]
pub struct Tuning {
    /// Things nearer than this were meant to coincide, and are made to. A LEN is in the model's units, or a % of the
    /// diagonal of the result's box [default: 0.0001%, and no less than the inputs' precision]
    #[arg(long, value_name = "LEN", value_parser = length, help_heading = "Geometry")]
    tolerance: Option<Length>,
    /// The set-theoretic result, rounded validly: no tolerance, repair, joining or improving
    #[arg(long, help_heading = "Geometry")]
    exact: bool,
    /// Each operand is promised closed, oriented and free of self-intersection; skip those checks
    #[arg(long, help_heading = "Geometry")]
    trust_input: bool,
    /// Who owns a volume that several parts claim [default: smaller]
    #[arg(long, value_name = "RULE", help_heading = "Geometry")]
    overlap: Option<OverlapRule>,
    /// This operand is an open surface, not a damaged solid; may be repeated
    #[arg(long = "sheet", value_name = "NAME", help_heading = "Geometry")]
    pub sheets: Vec<String>,
    /// Keep the faces, edges and points of a result that bound no volume
    #[arg(long, help_heading = "Geometry")]
    non_regular: bool,
    /// Give opposite sides of the bounding box the same triangles, along these axes, such as x or xyz
    #[arg(long, value_name = "AXES", value_parser = Axes::parse, help_heading = "Geometry")]
    periodic: Option<Axes>,

    /// Name the region that holds this point; may be repeated
    #[arg(long = "region", value_name = "NAME=X,Y,Z", value_parser = values::region, help_heading = "Names")]
    regions: Vec<(String, Position)>,
    /// Leave the volume that holds this point empty; may be repeated
    #[arg(long = "void", value_name = "X,Y,Z", value_parser = Position::parse, help_heading = "Names")]
    #[arg(allow_hyphen_values = true)]
    voids: Vec<Position>,
    /// If a --region or --void point is not enclosed, write the path of the leak to this mesh file
    #[arg(long, value_name = "FILE", help_heading = "Names")]
    pub mark: Option<PathBuf>,
    /// Name faces: xmin, xmax, ymin, ymax, zmin, zmax, at:X,Y,Z or from:OPERAND; may be repeated, and a later one wins
    #[arg(long = "patch", value_name = "NAME=WHERE", value_parser = values::patch, help_heading = "Names")]
    patches: Vec<(String, Selector)>,
    /// Give each filled hole a patch of its own: OPERAND_cap_1 and so on, the largest first
    #[arg(long, help_heading = "Names")]
    name_caps: bool,

    /// The worst quality factor to aim for, from 0 (flat) to 1 (equilateral); 0 leaves only joining and planar
    /// smoothing [default: 0.5]
    #[arg(long, value_name = "Q", value_parser = number, help_heading = "Quality")]
    min_quality: Option<f64>,
    /// Exit 1 if --min-quality or --min-dihedral was not reached, or a mesher would refuse the result; the files are
    /// still written
    #[arg(long, help_heading = "Quality")]
    pub strict: bool,
    /// Stay within this distance of the exact result, both ways [default: 0.1%, and each region's volume within 0.5%]
    #[arg(long, value_name = "LEN", value_parser = length, help_heading = "Quality")]
    max_deviation: Option<Length>,
    /// Remesh to this edge length, everywhere or on one region or patch; `auto` follows curvature, walls and gaps; may
    /// be repeated
    #[arg(long = "size", value_name = "[NAME=]LEN|auto", value_parser = Size::parse, help_heading = "Quality")]
    sizes: Vec<Size>,
    /// How fast the edge length may grow with distance [default: 0.3]
    #[arg(long, value_name = "G", value_parser = number, help_heading = "Quality")]
    grading: Option<f64>,
    /// With --size auto: edges no longer than a wall's or gap's width over N [default: what tetrahedra need]
    #[arg(long, value_name = "N", value_parser = number, help_heading = "Quality")]
    across: Option<f64>,
    /// Edges that bend more than this are sharp [default: 35]
    #[arg(long, value_name = "DEG", value_parser = number, help_heading = "Quality")]
    feature_angle: Option<f64>,
    /// Where two triangles cut each other, join points and edges nearer than this share of their shortest edge; 0 is
    /// off [default: 0.1]
    #[arg(long, value_name = "SHARE", value_parser = number, help_heading = "Quality")]
    join: Option<f64>,

    /// Fill the result with tetrahedra; unless they are given, this sets --size auto and --min-quality 0.7
    #[arg(long, help_heading = "Tetrahedra")]
    tetrahedra: bool,
    /// The mesher to run [default: one that is installed]
    #[arg(long, help_heading = "Tetrahedra")]
    mesher: Option<MesherName>,
    /// The mesher's program, if it is not on the PATH under its usual name
    #[arg(long, value_name = "PROGRAM", help_heading = "Tetrahedra")]
    mesher_path: Option<PathBuf>,
    /// 1, or 2 for a node on each edge [default: 1]
    #[arg(long, value_name = "1|2", help_heading = "Tetrahedra")]
    order: Option<u8>,
    /// Warn of tetrahedra with a dihedral angle below this [default: 10]
    #[arg(long, value_name = "DEG", value_parser = number, help_heading = "Tetrahedra")]
    min_dihedral: Option<f64>,

    #[command(flatten)]
    reading: Reading,
    /// The version of MSH to write: 2.2 or 4.1 [default: 4.1]
    #[arg(long, value_name = "VERSION", value_parser = parsed::<MshVersion>, help_heading = "Formats")]
    msh_version: Option<MshVersion>,
    /// Write STL as text, in double precision and with patch names
    #[arg(long, help_heading = "Formats")]
    ascii: bool,
    /// Write each flat patch to POLY as one polygon with holes
    #[arg(long, help_heading = "Formats")]
    facets: bool,

    /// Only warn of an unknown or surplus argument in a scene, which OpenSCAD would ignore
    #[arg(long, help_heading = "Scenes")]
    lenient: bool,
    /// Another folder in which `use` and `include` look for files; may be repeated
    #[arg(long = "library", alias = "library-path", value_name = "FOLDER", help_heading = "Scenes")]
    libraries: Vec<PathBuf>,

    /// Stop a job after this long; if it is improving by then, the valid mesh reached so far is written
    #[arg(long, value_name = "SECONDS", value_parser = number, help_heading = "General")]
    time_limit: Option<f64>,
}

/// The options of every command that reads a file.
#[derive(Clone, Debug, Args)]
pub struct Reading {
    /// Scale all operands, or one, as they are read; may be repeated
    #[arg(long = "scale", value_name = "[NAME=]FACTOR", value_parser = values::scale, help_heading = "Formats")]
    scales: Vec<(Option<String>, f64)>,
    /// Convert the inputs that state their unit (STEP, 3MF) to this one: m, cm, mm, um or in
    #[arg(long, value_name = "UNIT", value_parser = parsed::<Unit>, help_heading = "Formats")]
    units: Option<Unit>,
    /// How far the facets of a scene's primitives or a STEP file's faces may lie from the true surface [default: by
    /// each one's radius]
    #[arg(long, value_name = "LEN", value_parser = length, help_heading = "Formats")]
    chord: Option<Length>,
    /// Gmsh's program, which reads STEP, IGES and BREP files, if it is not on the PATH [default: $MESHWRIGHT_GMSH]
    #[arg(long, value_name = "PROGRAM", help_heading = "Formats")]
    gmsh_path: Option<PathBuf>,
}

impl Reading {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        self.set(&mut options);
        options
    }

    fn set(&self, options: &mut Options) {
        for (name, scale) in &self.scales {
            match name.as_ref().filter(|name| !name.is_empty()) {
                Some(name) => replace(&mut options.named_scales, name, *scale),
                None => options.scale = *scale,
            }
        }
        (options.units, options.chord) = (self.units, self.chord);
        let from_environment = || std::env::var_os("MESHWRIGHT_GMSH").filter(|path| !path.is_empty()).map(Into::into);
        options.gmsh_path = self.gmsh_path.clone().or_else(from_environment);
    }
}

/// Whether an option can change what a command does.
pub fn affects(option: &str, command: &str) -> bool {
    let combines = matches!(command, "union" | "intersection" | "difference" | "assemble" | "enclose" | "run");
    match option {
        "size" | "strict" | "periodic" | "mesher" | "order" | "min-dihedral" if command == "tetrahedralize" => true,
        "output" | "report" | "mesher-path" | "gmsh-path" | "msh-version" | "time-limit" => true,
        "scale" | "units" => command != "run",
        _ if command == "tetrahedralize" => matches!(option, "chord" | "tetrahedra"),
        "lenient" | "library" => command == "run",
        "region" | "void" | "mark" => matches!(command, "enclose" | "assemble" | "run" | "check"),
        "patch" | "name-caps" => command != "convert",
        "grading" | "across" => combines || command == "improve",
        "periodic" => combines || matches!(command, "improve" | "convert"),
        "overlap" => matches!(command, "assemble" | "run"),
        "join" => combines,
        "exact" => combines || command == "repair",
        "max-deviation" | "size" | "feature-angle" | "min-quality" | "strict" => combines || command == "improve",
        "tolerance" | "trust-input" | "non-regular" => command != "convert",
        "sheet" => command != "run",
        _ => true,
    }
}

/// Adds a named value, in place of an earlier one of that name.
fn replace<T>(list: &mut Vec<(String, T)>, name: &str, value: T) {
    list.retain(|(earlier, _)| earlier != name);
    list.push((name.to_owned(), value));
}

impl Tuning {
    /// A parser of these options alone.
    pub fn parser() -> clap::Command {
        Self::augment_args(clap::Command::new("job").no_binary_name(true).disable_help_flag(true))
    }

    pub fn parse(arguments: Vec<impl Into<OsString> + Clone>) -> Result<Self> {
        let parsed = Self::parser().try_get_matches_from(arguments).and_then(|found| Self::from_arg_matches(&found));
        parsed.map_err(|error| {
            let cause = error.to_string().lines().next().unwrap_or_default().trim_start_matches("error: ").to_owned();
            Failure::refused(cause, "`meshwright run --help` lists the options and their values")
        })
    }

    /// What [`parse`](Self::parse) would make these options of.
    pub fn arguments(&self) -> Vec<OsString> {
        let parser = Self::parser();
        let is_flag =
            |name| parser.get_arguments().any(|o| o.get_long() == Some(name) && !o.get_action().takes_values());
        let words = self
            .values()
            .into_iter()
            .map(|(name, value)| if is_flag(name) { format!("--{name}") } else { format!("--{name}={value}") }.into());
        let paths =
            self.paths().map(|(name, path)| [format!("--{name}=").as_ref(), path.as_os_str()].into_iter().collect());
        words.chain(paths).collect()
    }

    pub fn options(&self) -> Options {
        let mut options = if self.tetrahedra { Options::for_tetrahedra() } else { Options::default() };
        options.tolerance = self.tolerance;
        options.exact = self.exact;
        options.trust_input = self.trust_input;
        options.overlap = self.overlap.map_or(options.overlap, Into::into);
        options.non_regular = self.non_regular;
        self.reading.set(&mut options);
        options.min_quality = self.min_quality.unwrap_or(options.min_quality);
        options.max_deviation = self.max_deviation;
        for size in &self.sizes {
            match size {
                Size::Named(name, size) => replace(&mut options.named_sizes, name, *size),
                Size::Everywhere(size) => options.size = Some(*size),
                Size::Auto => {}
            }
        }
        options.auto_size = self.sizes.contains(&Size::Auto) || (self.tetrahedra && options.size.is_none());
        options.feature_angle = self.feature_angle.unwrap_or(options.feature_angle);
        options.join = self.join.unwrap_or(options.join);
        options.ascii = self.ascii;
        options.facets = self.facets;
        options.periodic = self.periodic.map_or(options.periodic, |axes| axes.0);
        options.region_points = self.regions.iter().map(|(name, point)| (name.clone(), point.0)).collect();
        options.void_points = self.voids.iter().map(|point| point.0).collect();
        options.patches.clone_from(&self.patches);
        options.name_caps = self.name_caps;
        options.grading = self.grading.unwrap_or(options.grading);
        options.across = self.across;
        options.mesher = self.mesher.map(Into::into);
        options.mesher_path.clone_from(&self.mesher_path);
        options.order = self.order.unwrap_or(options.order);
        options.min_dihedral = self.min_dihedral.unwrap_or(options.min_dihedral);
        options.msh_version = self.msh_version.unwrap_or(options.msh_version);
        options.lenient = self.lenient;
        let from_environment = std::env::var_os("OPENSCADPATH").unwrap_or_default();
        let from_environment = std::env::split_paths(&from_environment).filter(|path| !path.as_os_str().is_empty());
        options.library_paths = self.libraries.iter().cloned().chain(from_environment).collect();
        options.time_limit = self.time_limit;
        options
    }

    /// With the paths that it reads from taken to start from `folder`. A program's bare name is left for the system to look up.
    pub fn starting_from(mut self, folder: &Path) -> Self {
        let program = self
            .mesher_path
            .iter_mut()
            .chain(&mut self.reading.gmsh_path)
            .filter(|program| program.components().count() > 1);
        for path in program.chain(&mut self.libraries) {
            *path = folder.join(&path);
        }
        self
    }

    /// Each option that was given, with its value, in a fixed order.
    pub fn given(&self) -> Vec<(&'static str, String)> {
        self.values().into_iter().chain(self.paths().map(|(name, path)| (name, path.display().to_string()))).collect()
    }

    fn paths(&self) -> impl Iterator<Item = (&'static str, &PathBuf)> {
        let options = [
            ("mark", self.mark.as_slice()),
            ("mesher-path", self.mesher_path.as_slice()),
            ("gmsh-path", self.reading.gmsh_path.as_slice()),
            ("library", &self.libraries),
        ];
        options.into_iter().flat_map(|(name, paths)| paths.iter().map(move |path| (name, path)))
    }

    fn values(&self) -> Vec<(&'static str, String)> {
        fn value(value: Option<impl ToString>) -> Vec<String> {
            value.iter().map(ToString::to_string).collect()
        }
        let flag = |is_set: bool| value(is_set.then_some(true));
        let scale = |(name, scale): &(Option<String>, f64)| format!("{}={scale}", name.as_deref().unwrap_or_default());
        let options = [
            ("tolerance", value(self.tolerance)),
            ("exact", flag(self.exact)),
            ("trust-input", flag(self.trust_input)),
            ("overlap", value(self.overlap.map(values::spelling))),
            ("sheet", self.sheets.clone()),
            ("non-regular", flag(self.non_regular)),
            ("chord", value(self.reading.chord)),
            ("min-quality", value(self.min_quality)),
            ("strict", flag(self.strict)),
            ("max-deviation", value(self.max_deviation)),
            ("size", self.sizes.iter().map(Size::to_string).collect()),
            ("feature-angle", value(self.feature_angle)),
            ("join", value(self.join)),
            ("ascii", flag(self.ascii)),
            ("facets", flag(self.facets)),
            ("periodic", value(self.periodic)),
            ("region", self.regions.iter().map(|(name, point)| format!("{name}={point}")).collect()),
            ("void", self.voids.iter().map(Position::to_string).collect()),
            ("patch", self.patches.iter().map(|(name, selector)| format!("{name}={selector}")).collect()),
            ("name-caps", flag(self.name_caps)),
            ("grading", value(self.grading)),
            ("across", value(self.across)),
            ("tetrahedra", flag(self.tetrahedra)),
            ("mesher", value(self.mesher.map(values::spelling))),
            ("order", value(self.order)),
            ("min-dihedral", value(self.min_dihedral)),
            ("scale", self.reading.scales.iter().map(scale).collect()),
            ("units", value(self.reading.units)),
            ("msh-version", value(self.msh_version)),
            ("lenient", flag(self.lenient)),
            ("time-limit", value(self.time_limit)),
        ];
        options.into_iter().flat_map(|(name, values)| values.into_iter().map(move |value| (name, value))).collect()
    }

    /// A warning for each option that was given but will change nothing.
    pub fn warnings(&self, command: &str) -> Vec<String> {
        let command = if command == "convert" && self.tetrahedra { "tetrahedralize" } else { command };
        let warning = |(option, _)| {
            match option {
            // Any command can be made to fail on a poor result.
            "min-quality" | "strict" if self.strict => None,
            "size" if command == "tetrahedralize" && self.sizes.iter().any(|size| !matches!(size, Size::Everywhere(_))) => {
                Some("tetrahedralize takes only one plain --size; for others, use `meshwright improve` with --tetrahedra".into())
            }
            _ if !affects(option, command) => Some(format!("--{option} has no effect on {command}")),
            "tolerance" | "join" | "max-deviation" | "min-quality" | "size" | "feature-angle" | "grading"
            | "across" | "name-caps"
                if self.exact =>
            {
                Some(format!("--{option} has no effect under --exact"))
            }
            "mesher" | "order" | "min-dihedral" if !self.tetrahedra && command != "tetrahedralize" => {
                Some(format!("--{option} has no effect without --tetrahedra"))
            }
            "across" if !self.options().auto_size => Some("--across has no effect without --size auto".into()),
            _ => None,
        }
        };
        let mut warnings: Vec<String> = self.given().into_iter().filter_map(warning).collect();
        warnings.dedup();
        warnings
    }
}
