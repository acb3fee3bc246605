//! The commands, and their help.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, CommandFactory, Parser, Subcommand};

use super::tuning::{self, Tuning};

const EXAMPLES: &str = "\
Examples:
  meshwright difference cube.stl sphere.stl -o part.vtu --report part.html
  meshwright assemble iron=core.stl copper=coil.stl air=box.stl -o motor.poly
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

/// What every command that makes a surface takes.
#[derive(Clone, Debug, Args)]
pub struct Making {
    /// Where to write the result: .stl .obj .off .ply .vtu .msh .geo .poly or .mesh; may be repeated
    #[arg(short = 'o', long = "output", value_name = "OUT", required = true)]
    pub outputs: Vec<PathBuf>,
    /// Also write a report: .json .csv .html or .png; may be repeated
    #[arg(long = "report", value_name = "FILE")]
    pub reports: Vec<PathBuf>,
    #[command(flatten)]
    pub tuning: Tuning,
}

/// The parser. Each command's help shows only the options that affect it; the rest are accepted with a warning.
pub fn parser() -> clap::Command {
    Arguments::command().mut_subcommands(|command| {
        let name = command.get_name().to_owned();
        command.mut_args(|option| {
            let is_idle = option.get_long().is_some_and(|long| !tuning::affects(long, &name));
            option.hide(is_idle)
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
