//! Exact booleans, repair and remeshing of triangulated solids for finite-element analysis.
//!
//! A [`Job`] takes [`Input`]s, from files or from [`Model`]s in memory, through the whole pipeline: it repairs them,
//! combines them exactly, improves the triangles, and checks the result by exact predicates. `Ok` means that the
//! result is valid: every region is closed and oriented, no triangle is flat or repeated, and triangles meet only in
//! shared corners and edges.
//!
//! ```
//! use meshwright::{Input, Job, Operation, Options, Report};
//!
//! let mut options = Options::default();
//! options.min_quality = 0.6;
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("part.vtu");
//! let inputs = [Input::file("meshes/cube.stl").named("steel"), Input::file("meshes/sphere.stl")];
//! let outcome = Job::new(Operation::Difference, inputs).options(options).output(path).run()?;
//!
//! let part = outcome.model();
//! assert!(part.region_names().eq(["steel"]));
//! assert!(part.worst_quality() >= 0.6);
//! assert!(Report::new([&outcome]).is_ready());
//! for note in outcome.notes() {
//!     println!("{note}");
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The library never prints. What it changed or found comes back as [`Note`]s, and a failure as an [`Error`] with a
//! place, a cause and a remedy.
//!
//! ```
//! use meshwright::{ErrorKind, Input, Job, Operation};
//!
//! let error = Job::new(Operation::Repair, [Input::file("missing.stl")]).run().unwrap_err();
//! assert_eq!(error.kind(), ErrorKind::Input);
//! eprintln!("error: {error}\n  help: {}", error.help());
//! ```
//!
//! The feature `meshx` adds conversions between [`Model`] and that crate's `TriMesh`.
#![warn(missing_docs)]

mod api;
mod boolean;
mod curved;
mod edit;
mod enclose;
mod error;
mod external;
mod formats;
mod geometry;
mod improve;
mod join;
mod mesher;
mod model;
mod naming;
mod note;
mod pipeline;
mod repair;
mod report;
mod scale;
mod scene;
mod selector;
mod snap;
mod spatial;
mod watch;
mod words;

pub use api::{Digest, Input, Job, ModelBuilder, Outcome, PatchLabel, Report, check_side_output};
pub use boolean::Overlap;
pub use error::{Error, ErrorKind, Result};
pub use formats::{MshVersion, Unit, VolumeMesh};
pub use improve::{Shortfall, ShortfallCause};
pub use mesher::{FilledRegion, Filling, Mesher, MesherOptions, WorstPlace};
pub use model::Model;
pub use note::Note;
pub use pipeline::{Length, Operation, Options};
pub use selector::{Selector, parse_point};
pub use watch::CancelToken;

/// Runs the example in the manual as a test.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
