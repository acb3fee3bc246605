//! The commands, and their help.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, CommandFactory, Parser, Subcommand};

use super::batch::Controls;
use super::batch::sweep::{self, Sweep};
use super::task::Definition;
use super::tuning::{self, Making, Reading};

const EXAMPLES: &str = "\
Examples:
  meshwright difference cube.stl sphere.stl -o part.vtu --report part.html
  meshwright assemble iron=core.stl copper=coil.stl air=box.stl --tetrahedra -o motor.msh
  meshwright check part.stl

Exit codes:
  0  done: the file is valid in the precision in which it was written
  1  check found a fault, --strict was not met, or a job of a batch failed
  2  bad usage, or a file that cannot be read or written
  3  no valid result could be made";

/// Exact booleans, repair and remeshing of triangulated solids for finite-element analysis
#[derive(Debug, Parser)]
#[command(name = "meshwright", version, after_help = EXAMPLES, arg_required_else_help = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Threads to use [default: all cores]
    #[arg(long, global = true, value_name = "N", help_heading = "General")]
    pub threads: Option<NonZeroUsize>,
    /// Print no summary and no progress; warnings and errors still show
    #[arg(short, long, global = true, help_heading = "General")]
    pub quiet: bool,
    /// Also print how long each stage took
    #[arg(short, long, global = true, help_heading = "General")]
    pub verbose: bool,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Fuse solids into one region
    #[command(after_help = "Examples:
  meshwright union base.stl boss.stl rib.stl -o bracket.vtu
  meshwright union scan1.ply scan2.ply --exact -o both.ply")]
    Union(ManyInputs),
    /// Keep what lies in every operand
    #[command(after_help = "Examples:
  meshwright intersection motor.vtu half.stl -o half-motor.vtu
  meshwright intersection a.obj b.obj --non-regular -o contact.obj")]
    Intersection(ManyInputs),
    /// Subtract all the other operands from the first
    #[command(after_help = "Examples:
  meshwright difference cube.stl sphere.stl -o part.vtu
  meshwright difference plate.stl drills/*.stl --min-quality 0.7 --strict -o plate.msh")]
    Difference(ManyInputs),
    /// Make one region of each part, with each shared face stored once
    #[command(after_help = "Examples:
  meshwright assemble iron=core.stl copper=coil.stl air=box.stl -o motor.poly
  meshwright assemble block.stl crack.obj --sheet crack --tolerance 0.01 -o cracked.geo")]
    Assemble(ManyInputs),
    /// Make one region of each volume that surfaces, open or closed, enclose together
    #[command(after_help = "Examples:
  meshwright enclose box.stl horizon.obj fault.obj -o layers.vtu
  meshwright enclose wall.stl lids.stl --region fluid=0,0,5 --mark leak.vtu -o pipe.msh")]
    Enclose(ManyInputs),
    /// Make a damaged mesh valid, changing as little as possible
    #[command(after_help = "Examples:
  meshwright repair scan.stl -o scan.obj
  meshwright repair export.stl --tolerance 0.01 -o closed.vtu --report changes.html")]
    Repair(OneInput),
    /// Repair a mesh, then raise its triangle quality
    #[command(after_help = "Examples:
  meshwright improve part.stl -o part.vtu
  meshwright improve motor.vtu --size 2% --size coil=0.5 -o fine.vtu")]
    Improve(OneInput),
    /// Smooth the planar patches of a mesh, which leaves its shape as it is
    #[command(after_help = "Example:\n  meshwright smooth part.obj -o smooth.obj")]
    Smooth(OneInput),
    /// Write the same triangles in another format
    #[command(after_help = "Examples:
  meshwright convert part.3mf -o part.stl --ascii
  meshwright convert motor.vtu -o motor.poly --facets")]
    Convert(OneInput),
    /// Say what would stop a mesher, and where; exit 1 if anything would
    #[command(after_help = "Examples:
  meshwright check part.stl
  meshwright check part.stl --mark faults.vtu --report faults.html")]
    Check(Check),
    /// Print quality factors, overall and for each region
    #[command(after_help = "Examples:
  meshwright quality before.stl after.vtu
  meshwright quality motor.vtu --json")]
    Quality {
        /// Mesh files, each PATH or NAME=PATH
        #[arg(required = true, value_name = "IN", value_hint = clap::ValueHint::FilePath)]
        operands: Vec<OsString>,
        #[command(flatten)]
        looking: Looking,
    },
    /// Build a model from a scene file, once or for each value of a sweep
    #[command(after_help = "Examples:
  meshwright run core.scad -D gap=0.5 -o core.poly
  meshwright run core.scad --sweep gap=0.5,1,2 -o 'core-{gap}.vtu' --report summary.csv

In a sweep, a --report with no {name} in it is the table of all jobs.")]
    Run(Scene),
    /// Run the jobs that a TOML file lists
    #[command(after_help = "Examples:
  meshwright batch jobs.toml --jobs 4 --report index.html
  meshwright batch jobs.toml --shard 2/8 --resume

A batch file:
  schema = 1

  [defaults]
  min-quality = 0.6

  [[job]]
  command = \"improve\"
  input = \"parts/*.stl\"
  output = \"out/{stem}.vtu\"")]
    Batch {
        /// The batch file; the paths in it start from its folder
        #[arg(value_name = "JOBS.toml")]
        file: PathBuf,
        /// Also write the table of jobs: .csv, .json, or an .html index with pictures; may be repeated
        #[arg(long = "report", value_name = "FILE")]
        tables: Vec<PathBuf>,
        #[command(flatten)]
        controls: Controls,
    },
    /// Fill a surface with tetrahedra by running the installed TetGen or Gmsh
    #[command(after_help = "Examples:
  meshwright tetrahedralize motor.vtu -o motor.msh
  meshwright tetrahedralize part.vtu --mesher gmsh --size 2% -o filled.vtu

The surface is taken as it is. Any other command with --tetrahedra first grades it, which gives better tetrahedra.")]
    Tetrahedralize(OneInput),
    /// Print a script that completes commands and options in a shell
    #[command(after_help = "Example:
  meshwright completions bash > ~/.local/share/bash-completion/completions/meshwright")]
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
    /// Print the manual page, or write a page for every command
    #[command(after_help = "Examples:\n  meshwright man | man -l -\n  meshwright man ~/.local/share/man/man1")]
    Man {
        /// The folder to write all pages to
        folder: Option<PathBuf>,
    },
}

#[derive(Debug, Args)]
pub struct ManyInputs {
    /// Mesh files, each PATH or NAME=PATH; the default name is the file's stem
    #[arg(required = true, value_name = "OPERAND", value_hint = clap::ValueHint::FilePath)]
    pub operands: Vec<OsString>,
    #[command(flatten)]
    pub making: Making,
}

#[derive(Debug, Args)]
pub struct OneInput {
    /// A mesh file, PATH or NAME=PATH; the default name is the file's stem
    #[arg(value_name = "IN", value_hint = clap::ValueHint::FilePath)]
    pub operand: OsString,
    #[command(flatten)]
    pub making: Making,
}

#[derive(Debug, Args)]
pub struct Scene {
    /// A .scad file in a subset of OpenSCAD's language, or a .csg file that OpenSCAD exported
    #[arg(value_name = "SCENE")]
    pub path: PathBuf,
    /// Replace the value of a variable; may be repeated
    #[arg(short = 'D', long = "define", value_name = "NAME=VALUE", value_parser = sweep::definition)]
    pub definitions: Vec<Definition>,
    /// Run once for each value, which replaces {NAME} in the names of files; several sweeps make a grid
    #[arg(long = "sweep", value_name = "NAME=V1,V2,...", value_parser = Sweep::parse)]
    pub sweeps: Vec<Sweep>,
    #[command(flatten)]
    pub making: Making,
    #[command(flatten)]
    pub controls: Controls,
}

#[derive(Debug, Args)]
pub struct Check {
    /// A mesh file, PATH or NAME=PATH
    #[arg(value_name = "IN", value_hint = clap::ValueHint::FilePath)]
    pub operand: OsString,
    /// Write the faulty triangles and edges to this mesh file, such as faults.vtu for ParaView
    #[arg(long, value_name = "FILE")]
    pub mark: Option<PathBuf>,
    #[command(flatten)]
    pub looking: Looking,
}

/// What every command that only looks at meshes takes.
#[derive(Debug, Args)]
pub struct Looking {
    /// Print JSON instead of text
    #[arg(long)]
    pub json: bool,
    /// Also write a report: .json .csv .html or .png; may be repeated
    #[arg(long = "report", value_name = "FILE")]
    pub reports: Vec<PathBuf>,
    /// This input is an open surface, not a damaged solid; may be repeated
    #[arg(long = "sheet", value_name = "NAME")]
    pub sheets: Vec<String>,
    #[command(flatten)]
    pub reading: Reading,
}

/// The parser. Each command's help shows only the options that affect it; the rest are accepted with a warning.
pub fn parser() -> clap::Command {
    Arguments::command().mut_subcommands(|command| {
        let name = command.get_name().to_owned();
        command.mut_args(|option| {
            let is_idle = option.get_long().is_some_and(|long| !tuning::affects(long, &name));
            match option.get_long().filter(|_| name == "tetrahedralize") {
                Some("output") => {
                    option.help("Where to write the tetrahedra: .msh .vtu .inp .bdf .nas or .mesh; may be repeated")
                }
                Some("size") => option
                    .value_name("LEN")
                    .help("The edge length inside the volume [default: follow the surface's triangles]"),
                Some("strict") => option.help("Exit 1 if --min-dihedral was not reached; the files are still written"),
                Some("periodic") => {
                    option.help("Keep the matching triangles of opposite sides along these axes, such as x or xyz")
                }
                Some("tetrahedra") => option.hide(true),
                _ => option.hide(is_idle),
            }
        })
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_command_is_well_formed_and_has_an_example() {
        super::parser().debug_assert();
        for command in super::parser().get_subcommands() {
            let example = format!("meshwright {}", command.get_name());
            assert!(command.get_after_help().is_some_and(|help| help.to_string().contains(&example)), "{example}");
        }
    }
}
